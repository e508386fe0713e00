"""The one step that settles the unit, origin and frame numbering of tracks."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from ...tracks import Tracks
from ..images.fit import fit_to_movie, movie_warnings
from ..images.lazy_movie import Movie
from .doubts import Doubt, open_doubts


class Settled(NamedTuple):
    """Calibrated tracks, the questions that are still open, and what does not fit the movie."""

    tracks: Tracks
    doubts: tuple[Doubt, ...]
    warnings: tuple[str, ...]


def settle(
    tracks: Tracks, movie: Movie | None = None, answers: Mapping[str, Any] | None = None
) -> Settled:
    """Calibrate tracks by the user's answers, then by their file, then by their fit to the movie.

    ``answers`` are fields of `Calibration`, such as the ``overrides`` of an `Answer`.
    """
    answers = answers or {}
    tracks = tracks.recalibrated(**answers)
    if movie is None:
        return Settled(tracks, open_doubts(tracks, None), ())
    tracks = fit_to_movie(tracks.noting(*movie.notes), movie, fixed=answers)
    return Settled(tracks, open_doubts(tracks, movie), tuple(movie_warnings(tracks, movie)))
