"""The one place that settles the unit, origin and frame numbering of tracks."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from ...sample import is_sample
from ...tracks import Tracks
from ..images.fit import fit_to_movie, movie_warnings
from ..images.lazy_movie import Movie
from .doubts import Doubt, open_doubts, overlay_doubt, overlay_warning
from .overlay import better_overlay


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
    doubts, warnings = open_doubts(tracks, movie), tuple(movie_warnings(tracks, movie))
    # A sample is drawn from its own tracks, and drawing more frames to check that takes time.
    must_fit = is_sample(tracks) and movie.name == tracks.source.name and not answers
    if must_fit or (better := better_overlay(tracks, movie)) is None:
        return Settled(tracks, doubts, warnings)
    if not set(better.changes) <= set(tracks.calibration.from_user):
        doubts = (overlay_doubt(better, tracks, movie), *doubts)
    elif any(value is False for value in better.changes.values()):  # the user turned them wrongly
        warnings = (overlay_warning(better, tracks, movie), *warnings)
    return Settled(tracks, doubts, warnings)
