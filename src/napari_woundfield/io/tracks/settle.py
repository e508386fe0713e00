"""The one step that settles the unit, origin and frame numbering of tracks."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from ...tracks import Tracks
from ..images.fit import fit_to_movie, movie_warnings
from ..images.movie import Movie
from .doubts import Doubt, open_doubts


class Settled(NamedTuple):
    """Calibrated tracks, the questions that are still open, and what does not fit the movie."""

    tracks: Tracks
    doubts: tuple[Doubt, ...]
    warnings: tuple[str, ...]

    @property
    def all_warnings(self) -> tuple[str, ...]:
        """For `Inputs.warnings`: the open doubts that scale the results, then the misfits."""
        return (*(doubt.warning for doubt in self.doubts if doubt.warning), *self.warnings)


def settle(
    tracks: Tracks, movie: Movie | None = None, answers: Mapping[str, Any] | None = None
) -> Settled:
    """Calibrate tracks by the user's answers, then by their file, then by their fit to the movie.

    Parameters
    ----------
    tracks
        As they were read, with what their format and their file state.
    movie
        Only its size and calibration are used.
    answers
        Fields of `Calibration` that the user has set, such as the ``overrides`` of an `Answer`.

    Returns
    -------
    Settled
    """
    tracks = tracks.recalibrated(**(answers or {}))
    if movie is not None:
        tracks = fit_to_movie(tracks.noting(*movie.notes), movie, fixed=answers or ())[0]
    return review(tracks, movie)


def review(tracks: Tracks, movie: Movie | None = None) -> Settled:
    """The doubts and warnings about tracks as they stand, such as those of a saved analysis."""
    warnings = () if movie is None else tuple(movie_warnings(tracks, movie))
    return Settled(tracks, open_doubts(tracks, movie), warnings)
