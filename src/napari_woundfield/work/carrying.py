"""The actions that change the files or the calibration. All of them end in `carried_to`."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from ..analysis.inputs import MovieReference
from ..analysis.settings import DECLARED, Settings
from ..drift.measured import Drift
from ..io.tracks.doubts import Answer
from ..tracks import Tracks
from ..tracks.pauses import Pauses
from .mark_placement import WOUND_UNIT, Mark, Move, moved, recalibrated_mark
from .recording import Recording
from .value import GivenLengths, Work, differences, without_lengths

_DRIFT_LOST = "Drift is no longer removed"


def calibrated(work: Work, **changes: Any) -> Work:
    """Set fields of `Calibration`. None takes an earlier answer back."""
    answers = {**work.recording.answers, **changes}
    for name, value in changes.items():
        if value is None:
            del answers[name]
    return carried_to(work, replace(work.recording, answers=answers))


def answered(work: Work, answer: Answer) -> Work:
    """Settle one of ``work.doubts``."""
    if work.unitless_wound is not None and WOUND_UNIT in answer.overrides:
        return work.with_wound(
            work.unitless_wound.read_as(answer.overrides[WOUND_UNIT], work.tracks)
        )
    return calibrated(work, **answer.overrides)


def with_files_of(work: Work, files: Recording) -> Work:
    """Go on with the same tracks, which were read again or have another movie."""
    return carried_to(work, work.opened.with_files_of(files)) if work.opened else work


def with_other_tracks(work: Work, recording: Recording, tuned: Work | None = None) -> Work:
    """Go on to other tracks, with the settings of ``tuned`` or else its own.

    The marks stay if it is the same movie.
    """
    tuned = tuned or work
    result = carried_to(work.with_corrections_of(Work()).but(remarks=()), recording)
    chosen = {*differences(tuned.settings, Settings()), *tuned.given_lengths.values}
    return with_settings_of(result, tuned).but(inherited=frozenset(chosen if tuned.opened else ()))


def resumed(present: Work, earlier: Work) -> Work:
    """``present``, which has just come back to the tracks of ``earlier``, with what was said there.

    Two trackings of one movie share its marks, so those that were made meanwhile are the newer.
    """
    work, marked_on = present.with_corrections_of(earlier), earlier.marked_on
    if marked_on is None or (present.marked_on and present.marked_on.has_same_movie(marked_on)):
        return work
    return work.with_marks_of(earlier)


def with_settings_of(work: Work, other: Work) -> Work:
    """``work`` with the settings of ``other``, whose lengths are carried to its tracks."""
    tuned = work.but(settings=other.settings, given_lengths=other.given_lengths)
    return _with_lengths(tuned, work.recording)


def carried_to(work: Work, now: Recording) -> Work:
    """``work`` on another recording, with its marks, corrections and lengths kept true."""
    if now is work.opened:
        return work
    before = work.opened
    result = _with_lengths(work, now)
    if before is None:
        return result
    result = _with_corrections(result, before, now)
    # A new animal arrives one file at a time, so each change keeps either the cells or the movie.
    # Only the recording that the marks were made on tells that both have been replaced.
    if place_moved(work.marked_on or before, now) is None or place_moved(before, now) is None:
        return result.without_marks()
    domain = work.domain
    if domain is not None and domain.mask.all() and not now.has_same_files(before):
        domain = None  # the whole image may now be another size
    return result.but(
        domain=_carried_mark(domain, before, now) if domain else None,
        wound=_carried_mark(work.wound, before, now) if work.wound else None,
        marked_on=work.marked_on or before,
    )


def describe_settings(work: Work) -> str:
    """Which of its settings were chosen for other tracks, or are not in use."""
    said, unused = [], work.unused_lengths
    if unused:
        unit = work.given_lengths.unit
        said.append(f"Set in {unit}, so not used for these tracks: {labels_of(unused)}.")
    if kept := work.inherited.intersection(differences(work.settings, Settings())):
        said.append(f"Kept from the previous tracks: {labels_of(kept)}.")
    return " ".join(said)


def labels_of(settings: Collection[str]) -> str:
    named = set(settings)
    if "method" in named:  # choosing a kind switches this off too, and users see one choice
        named.discard("consensus_if_noisy")
    return ", ".join(declared.label for name, declared in DECLARED.items() if name in named)


def place_moved(before: Recording, now: Recording) -> Move | None:
    """How a place moves if it stays on the same movie, or else with the same cells."""
    if now.has_same_movie(before):
        stretch = now.tracks.calibration.pixel_aspect / before.tracks.calibration.pixel_aspect
        return Move(_pixel_ratio(before.tracks, now.tracks), np.zeros(2), stretch)
    return _cells_moved(before, now)


def _cells_moved(before: Recording, now: Recording) -> Move | None:
    """How the cells moved. None if they are other cells, or were turned or stretched."""
    if now.key == before.key:
        return Move.of_cells(before.tracks.calibration, now.tracks.calibration)
    # A napari layer is read in the pixels of the movie, and so has another key beside each movie.
    was, xy = before.tracks.xy, now.tracks.xy
    size = np.ptp(was, axis=0).max()
    if was.shape != xy.shape or not size:
        return None
    factor = float(np.ptp(xy, axis=0).max() / size)
    shift = xy[0] - factor * was[0]
    return Move(factor, shift) if np.allclose(xy, factor * was + shift, atol=1e-6 * size) else None


def _carried_mark(mark: Mark, before: Recording, now: Recording) -> Mark:
    new, old = now.tracks.calibration, before.tracks.calibration
    if now.key == before.key and (new.source_unit, new.origin) != (old.source_unit, old.origin):
        return recalibrated_mark(mark, before.tracks, now.tracks, now.movie_reference is not None)
    move = place_moved(before, now)
    assert move is not None
    return moved(mark, move)


def _with_lengths(work: Work, now: Recording) -> Work:
    """``work`` on ``now``, with the settings that are lengths in its unit."""
    given, unit = work.given_lengths, now.tracks.calibration.unit
    if given.unit is None:  # they were typed before there were tracks
        given = GivenLengths(given.values, unit, now)
    move = _cells_moved(given.given_for, now) if given.given_for else None
    settings = without_lengths(work.settings)
    if move is not None:
        settings = settings.but(**given.values).scaled(move.factor)
    elif given.unit == unit:
        settings = settings.but(**given.values)
    return work.but(opened=now, settings=settings, length_unit=unit, given_lengths=given)


def _with_corrections(work: Work, before: Recording, now: Recording) -> Work:
    old, new = before.tracks, now.tracks
    landmarks = frozenset(map(str, new.ids[new.has_id(work.landmarks)]))
    splits = frozenset(
        (track, int(new.calibration.frames_from(old.calibration, np.array(frame))))
        for track, frame in work.splits
    )
    measured_on, channel_drift = before.movie_reference, work.channel_drift
    is_reshaped = _geometry(old) != _geometry(new)
    if is_reshaped or _is_another_movie(measured_on, now.movie_reference):
        channel_drift = None
    elif channel_drift is not None and _pixel_ratio(old, new) != 1:
        channel_drift = channel_drift.scaled(_pixel_ratio(old, new))

    remarks = work.remarks if new.calibration == old.calibration else ()
    drift = work.drift
    if drift is not None and drift.method == "channel":
        drift = channel_drift
        if drift is None and measured_on is not None:
            how = f"on another movie, {measured_on.name}"
            if not _is_another_movie(measured_on, now.movie_reference):
                how = "with other pauses or another shape of pixel. Measure it again"
            remarks += (f"{_DRIFT_LOST}: it was measured {how}.",)
    elif drift is not None and not new.same_as(old):
        drift = Drift.from_landmarks(new, landmarks) if landmarks else None
        if drift is None:
            remarks += (f"{_DRIFT_LOST}: its landmarks are not among these tracks.",)
    return work.but(
        landmarks=landmarks,
        splits=splits,
        drift=drift,
        channel_drift=channel_drift,
        remarks=remarks,
    )


def _is_another_movie(before: MovieReference | None, now: MovieReference | None) -> bool:
    """Compared by name and size, so that a movie which was only moved is still the same."""
    if before is None or now is None:
        return False
    return (before.name, before.shape, before.position) != (now.name, now.shape, now.position)


def _geometry(tracks: Tracks) -> tuple[float, Pauses]:
    return tracks.calibration.pixel_aspect, tracks.calibration.movie_pauses


def _pixel_ratio(before: Tracks, now: Tracks) -> float:
    return now.calibration.units_per_pixel / before.calibration.units_per_pixel
