"""One movie's tracks and images as they were opened, and the user's answers on their scale."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.inputs import MovieReference
from ..io.images.lazy_movie import Movie
from ..io.samples import reference_to
from ..io.tracks.settle import Settled, settle
from ..tracks import Tracks
from ..tracks.calibration import MOVIE_GEOMETRY


@dataclass(frozen=True, eq=False)
class Recording:
    """The tracks and the movie of one animal, with their calibration.

    Attributes
    ----------
    as_read
        The tracks before the movie or the user had a say in their calibration.
    answers
        The fields of `Calibration` that the user has set.
    path, part
        The file that the tracks came from, and which of its movies if it pools several.
    absent_movie
        A movie that could not be found again. It is remembered, so that saving keeps its name.
    """

    as_read: Tracks
    movie: Movie | None = None
    answers: Mapping[str, Any] = field(default_factory=dict)
    path: Path | None = None
    part: str = ""
    absent_movie: MovieReference | None = None

    @cached_property
    def settled(self) -> Settled:
        """The calibrated tracks, with the questions that are still open."""
        return settle(self.as_read, self.movie, self.answers)

    @property
    def tracks(self) -> Tracks:
        return self.settled.tracks

    @cached_property
    def key(self) -> str:
        """A name for these cells, made from the file's own numbers and so from no calibration."""
        tracks = self.as_read
        positions = tracks.calibration.to_source(tracks.xy).astype(np.float32)
        return hashlib.sha256(tracks.frames.tobytes() + positions.tobytes()).hexdigest()[:20]

    @property
    def movie_reference(self) -> MovieReference | None:
        return self.absent_movie if self.movie is None else reference_to(self.movie)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What does not fit between the tracks and the movie."""
        if self.movie is None and self.absent_movie is not None:
            return (*self.settled.warnings, movie_not_found(self.absent_movie))
        return self.settled.warnings

    def has_same_files(self, other: Recording) -> bool:
        """Whether the two differ at most in the user's answers."""
        return self.as_read is other.as_read and self.movie is other.movie

    def has_same_movie(self, other: Recording) -> bool:
        """Whether both have a movie, and it is the same one, in whichever channel."""
        own, others = self.movie_reference, other.movie_reference
        if own is None or others is None:
            return False
        same_file = (own.path or own.name) == (others.path or others.name)
        return same_file and (own.position, own.shape[1:]) == (others.position, others.shape[1:])

    def with_files_of(self, other: Recording) -> Recording:
        """The tracks and the movie of ``other``, with the answers that were given here."""
        same_answers = replace(self, as_read=other.as_read, path=other.path, part=other.part)
        if other.movie is not None and other.as_read is not self.as_read:  # they were read afresh
            kept = {name: each for name, each in self.answers.items() if name not in MOVIE_GEOMETRY}
            same_answers = replace(same_answers, answers=kept)
        return same_answers.with_movie(other.movie)

    def with_movie(self, movie: Movie | None) -> Recording:
        """A new movie may complete the calibration. One that is closed leaves its part behind."""
        if movie is self.movie:
            return self
        if movie is None:
            return self.with_movie_at_same_scale(None)
        return replace(self, movie=movie)

    def with_movie_at_same_scale(self, movie: Movie | None) -> Recording:
        """With ``movie``, which is not allowed to change the calibration."""
        changed = replace(self, movie=movie)
        wanted, found = self.tracks.calibration, changed.tracks.calibration
        lost = [name for name in wanted.from_movie if name not in found.from_movie]
        differ = [n for n in found.from_movie if getattr(found, n) != getattr(wanted, n)]
        fixed = {name: getattr(wanted, name) for name in (*lost, *differ)}
        return replace(changed, answers={**self.answers, **fixed}) if fixed else changed


def movie_not_found(reference: MovieReference) -> str:
    place = f" at {reference.path}" if reference.path else ""
    return (
        f"The movie {reference.name} was not found{place}. The results do not need it; open "
        "it again to see it."
    )
