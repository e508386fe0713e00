"""What the user can say about the tracks and the tissue: drift, splits, and a first domain."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from ...common.errors import InputError
from ...common.progress import Progress
from ...field.domain import Domain
from ...io.samples import reference_to
from ...motion.jumps import whole_track_of
from ...response.drift import Drift
from ..background.runner import Step
from .session import Session


def remove_drift(session: Session, source: int | Literal["landmarks"] | None) -> None:
    """By a channel of the movie, by the landmarks, or not at all."""
    tracks, movie, landmarks = (
        session.tracks(),
        session.sources.movie,
        session.corrections.landmarks,
    )
    if source is None:
        return session.correct(drift=None)
    if isinstance(source, str):
        if not landmarks:
            raise InputError(
                "No track is a landmark yet. Press Analyse, click the track of something that is "
                "fixed in the tissue, and press Landmark under the picture."
            )
        return session.correct(drift=Drift.from_landmarks(tracks, landmarks))
    if movie is None:
        raise InputError("There is no movie to measure drift on. Open it, or mark landmarks.")

    def use(drift: Drift) -> None:
        if session.sources.tracks is None or not session.sources.tracks.same_as(tracks):
            raise InputError(
                "The tracks changed while drift was measured. Choose the channel again."
            )
        session.correct(drift=drift, drift_movie=reference_to(movie))

    def job(progress: Progress) -> Iterator[Step]:
        yield partial(use, Drift.from_channel(movie.with_channel(source), tracks, progress))

    session.tasks.submit(job)


def toggle_landmark(session: Session, track: str) -> None:
    if splits_of(session, track):
        raise InputError(f"Track {track} is split, and a landmark must be whole. Choose another.")
    landmarks = session.corrections.landmarks ^ {track}
    drift = Drift.from_landmarks(session.tracks(), landmarks) if landmarks else None
    session.correct(landmarks=landmarks, drift=drift)


def split_at_jumps(session: Session, track: str | None = None) -> None:
    """One track, or every track that is not checked."""
    session.correct(splits=session.corrections.splits | session.current().cuts_at_jumps(track))


def join(session: Session, track: str) -> None:
    """Undo the splits of the track that ``track`` is a piece of."""
    said, tracks = session.corrections, session.tracks()
    whole = whole_track_of(track, tracks)
    pieces = {
        name for name in said.excluded | said.checked if whole_track_of(name, tracks) == whole
    }
    splits = said.splits - splits_of(session, track)
    session.correct(splits=splits, excluded=said.excluded - pieces, checked=said.checked - pieces)
    session.inspector.select(whole, centre=False)
    if pieces & said.excluded:
        session.say(f"Track {whole} is whole again, and no part of it is excluded.")


def splits_of(session: Session, track: str) -> frozenset[tuple[str, int]]:
    """The cuts in the track that ``track`` is a piece of."""
    whole = session.sources.tracks and whole_track_of(track, session.sources.tracks)
    return frozenset(cut for cut in session.corrections.splits if cut[0] == whole)


def restore_unsaved(session: Session) -> None:
    """Take up the work that is on offer. Its curation is added to the present one."""
    if (offer := session.marks.offer) is not None:
        said, earlier = session.corrections, offer.curation
        session.correct(
            excluded=said.excluded | earlier.excluded,
            checked=said.checked | earlier.checked,
            splits=said.splits | earlier.splits,
        )
        session.marks.answer_offer(restore=True)


def start_domain(session: Session, make: Callable[[Domain, Progress], np.ndarray]) -> None:
    """Replace the domain by a mask that ``make`` works out, in the background, on the image."""
    session.tracks()
    blank = session.sources.whole_image

    def use(domain: Domain) -> None:
        if session.sources.whole_image is blank:  # else it is another movie's
            session.marks.set_domain(domain)
            session.views.reveal("domain")

    def job(progress: Progress) -> Iterator[Step]:
        progress.report("Making the domain", 0.0)
        yield partial(use, replace(blank, mask=make(blank, progress)))

    session.tasks.submit(job)
