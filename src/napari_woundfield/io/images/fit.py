"""Placing tracks on a movie, and saying when they do not belong together."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...calibration import disagree
from ...tracks import Tracks
from .movie import Movie

# Trackers differ by a pixel on where the image starts, and drift correction moves a few points.
_EDGE_PIXELS = 1.5
_STRAY_SHARE = 0.01
# Tracks that all stay in this much of the top left corner were probably scaled wrongly.
_CORNER = 0.2


def fit_to_movie(tracks: Tracks, movie: Movie) -> tuple[Tracks, list[str]]:
    """Complete the tracks' calibration from the movie, and list what does not fit.

    Where both have a value, the tracks keep theirs.
    """
    warnings = []
    for field, what, words in (
        ("pixel_size", "pixel size", "µm per pixel"),
        ("frame_interval", "frame interval", "s per frame"),
    ):
        own, movies = getattr(tracks.calibration, field), getattr(movie, field)
        if own is None and movies is not None:
            tracks = tracks.recalibrated(**{field: movies})
            tracks = tracks.noting(f"The {what}, {movies:.6g} {words}, comes from {movie.name}.")
        elif disagree(own, movies):
            warnings.append(
                f"The analysis uses {own:.6g} {words}, but {movie.name} has {movies:.6g}. "
                f"Change the {what} if the movie is right."
            )
    length = movie.data.shape[0]
    from_one = tracks.frames.min() >= 1 and tracks.frames.max() == length
    if from_one and length > 1 and tracks.calibration.first_frame == 0:
        tracks = tracks.recalibrated(first_frame=1).noting(
            f"The tracks end at frame {length} of a movie of {length}, so they count from 1."
        )
    return tracks, warnings + fit_warnings(tracks, movie.data.shape)


def fit_warnings(tracks: Tracks, shape_tyx: Sequence[int]) -> list[str]:
    """How the tracks fail to fit an image of this shape. One frame stands for a still image."""
    length, rows, columns = shape_tyx
    warnings = _space_warnings(tracks, np.array([columns, rows]))
    first, last = int(tracks.frames.min()), int(tracks.frames.max())
    start = tracks.calibration.first_frame
    if length > 1 and (first < start or last >= start + length):
        warnings.append(
            f"The tracks run from frame {first} to {last}, but the movie has only the frames "
            f"{start} to {start + length - 1}. Check that it is the movie that was tracked, and "
            "that its time and z axes are not swapped."
        )
    return warnings


def _space_warnings(tracks: Tracks, size: np.ndarray) -> list[str]:
    calibration = tracks.calibration
    if calibration.unit == "µm" and calibration.pixel_size is None:
        return [
            "The tracks are in µm, but nothing gives the movie's pixel size, so they may not lie "
            "on their cells. Give the pixel size."
        ]

    def share_outside(xy: np.ndarray) -> float:
        return float(((xy < -_EDGE_PIXELS) | (xy > size - 1 + _EDGE_PIXELS)).any(axis=1).mean())

    pixels = tracks.xy / calibration.units_per_pixel
    # The same numbers, read in the other unit.
    in_pixels = calibration.source_unit == "px"
    other = pixels * calibration.units_per_pixel ** (-1 if in_pixels else 1)
    other_fits = calibration.pixel_size is not None and share_outside(other) <= _STRAY_SHARE
    change_unit = f"They would fit if their unit were {'µm' if in_pixels else 'pixels'}: check it."
    if (outside := share_outside(pixels)) > _STRAY_SHARE:
        if other_fits:
            cure = change_unit
        elif share_outside(pixels[:, ::-1]) <= _STRAY_SHARE:
            cure = "They would fit with x and y exchanged: check the columns."
        else:
            cure = "Check the unit and the pixel size, and that it is the movie that was tracked."
        return [
            f"The tracks do not fit the image: {outside:.0%} of their points lie outside its "
            f"{size[0]} × {size[1]} pixels. {cure}"
        ]
    reach = float((pixels.max(axis=0) / size).max())
    other_reach = float((other.max(axis=0) / size).max())
    if calibration.unit_assumed and other_fits and reach < 0.6 and other_reach > 0.8:
        return [
            f"The tracks reach only {reach:.0%} of the way across the image. Their file states "
            "no unit, and in µm they would fill it: check the unit."
        ]
    if reach < _CORNER:
        return [
            "The tracks all lie in the top left corner of the image. If they are not on their "
            "cells, check the unit and the pixel size."
        ]
    return []
