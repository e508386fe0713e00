"""What a movie says about the calibration of its tracks, and when they do not belong together."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from ...tracks import Tracks
from ...tracks.calibration import MEASURES, Unit, disagree, disagree_grossly
from ...tracks.pauses import as_filmed, on_clock, shifted
from ..units import SECONDS
from .lazy_movie import Movie

# Trackers differ by a pixel on where the image starts, and drift correction moves a few points.
_EDGE_PIXELS = 1.5
_STRAY_SHARE = 0.01
# Tracks that all stay in this much of the top left corner were probably scaled wrongly.
_CORNER = 0.2
# The share of an image above which tracks fill it, and that below which they clearly do not.
_FILLS, _FALLS_SHORT = 0.8, 0.6


def fit_to_movie(tracks: Tracks, movie: Movie, fixed: Collection[str] = ()) -> Tracks:
    """Complete the tracks' calibration from the movie.

    Where both have a value, the tracks keep theirs. The ``fixed`` fields stay as they are.
    """

    def take(name: str, value: Any) -> Tracks:
        if value is None or (name in fixed and name != "movie_rows"):  # that is no one's to choose
            return tracks
        settled = tuple(dict.fromkeys((*tracks.calibration.from_movie, name)))
        return tracks.recalibrated(**{name: value}, from_movie=settled)

    own = tracks.calibration
    if movie.pixel_aspect != 1 and own.pixel_aspect == 1:
        tracks = take("pixel_aspect", movie.pixel_aspect)
    if own.flip_y:
        tracks = take("movie_rows", int(movie.data.shape[1]))
    if own.pixel_size is None:
        tracks = take("pixel_size", movie.pixel_size)
    if own.frame_interval is None or (own.interval_assumed and _explains_times(movie, tracks)):
        tracks = take("frame_interval", movie.frame_interval)
    if own.unit_assumed:
        tracks = take("source_unit", unit_by_fit(tracks, movie))
    if own.origin is None and "origin" not in fixed and _is_on_stage(tracks, movie):
        if tracks.calibration.source_unit != (unit := "µm" if movie.pixel_size else "px"):
            tracks = take("source_unit", unit)
        tracks = take("origin", movie.origin)
    if own.stride_assumed:
        tracks = take("frame_stride", _stride_by_fit(tracks, movie))
    length = movie.data.shape[0]
    filmed = tracks.calibration.movie_frames(tracks.frames)
    if own.first_frame == 0 and filmed.min() >= 1 and filmed.max() == length > 1:
        tracks = take("first_frame", 1)
    if _takes_pauses(tracks, movie):
        pauses = shifted(movie.pauses, tracks.calibration.first_frame)
        skips_them = (on_clock(as_filmed(tracks.frames, pauses), pauses) == tracks.frames).all()
        if not own.pauses and skips_them and filmed.max() >= length and "pauses" not in fixed:
            tracks = take("counts_pauses", True)
        tracks = take("pauses", pauses)
    return tracks


def _takes_pauses(tracks: Tracks, movie: Movie) -> bool:
    """Whether the movie's pauses apply. Tracks with another interval may have averaged them in."""
    own = tracks.calibration
    if not movie.pauses or own.stride_assumed or (own.pauses and "pauses" not in own.from_movie):
        return False
    return "frame_interval" in own.from_user or not disagree(
        own.frame_interval, movie.frame_interval
    )


def _explains_times(movie: Movie, tracks: Tracks) -> bool:
    """Whether times that state no unit are as far apart as the movie's frames, in some unit."""
    step = tracks.source.stated.time_step or 0.0
    return not all(disagree(step * unit, movie.frame_interval) for unit in SECONDS.values())


def _is_on_stage(tracks: Tracks, movie: Movie) -> bool:
    """Whether the positions are in the coordinates in which the movie's file places its image."""
    calibration, size = tracks.calibration, _width_and_height(movie)
    if movie.origin is None or tracks.source.stated.from_corner:
        return False
    pixel = np.multiply(movie.pixel_size or 1.0, (1, calibration.pixel_aspect))
    placed = (calibration.to_source(tracks.xy) - movie.origin) / pixel - 0.5
    as_they_are = tracks.xy / calibration.pixel_shape
    if movie.pixel_size is None and not _fits(placed, size):
        return False
    if calibration.source_unit == "px":
        return calibration.unit_assumed and _fits(placed, size) and not _fits(as_they_are, size)
    return _fits(placed, size) or _share_outside(placed, size) < _share_outside(as_they_are, size)


def unit_by_fit(tracks: Tracks, movie: Movie) -> Unit | None:
    """The unit in which positions that state none lie on the movie; None if it cannot tell."""
    calibration, size = tracks.calibration, _width_and_height(movie)
    if not disagree(calibration.pixel_size, 1.0):
        return None
    written = calibration.to_source(tracks.xy) - (calibration.origin or 0.0)
    as_pixels = written[:, ::-1] if calibration.swap_xy else written
    as_microns = as_pixels / calibration.pixel_shape
    if _fits(as_pixels, size) != _fits(as_microns, size):
        return "px" if _fits(as_pixels, size) else "µm"
    if not _fits(as_pixels, size):
        return None
    pixel_share, micron_share = _share_spanned(as_pixels, size), _share_spanned(as_microns, size)
    if tracks.source.stated.calibrated:
        expected = movie.pixel_size is not None and micron_share > pixel_share
        return "µm" if expected or micron_share > _FILLS > _FALLS_SHORT > pixel_share else None
    # Cells may keep to a corner, so filling the image as µm is too weak a reason to rescale them.
    return "px" if pixel_share > _FILLS > _FALLS_SHORT > micron_share else None


def possible_strides(tracks: Tracks, movie: Movie | None) -> list[int]:
    """The counts of slices in a frame that explain how numbers skip, and stay within the movie."""
    if not len(tracks.frame_steps):
        return [1]
    step = int(np.median(tracks.frame_steps))
    candidates = np.arange(1, step + 1)
    strides = [int(each) for each in candidates[step % candidates == 0]]
    if movie is not None and (length := movie.data.shape[0]) > 1:
        strides = [each for each in strides if tracks.frames.max() <= each * length] or strides
    return [stride for stride in strides if tracks.allows_stride(stride)]


def _stride_by_fit(tracks: Tracks, movie: Movie) -> int | None:
    strides = possible_strides(tracks, movie)
    length, last = movie.data.shape[0], tracks.frames.max()
    if length == 1 or not strides or last > strides[-1] * length:
        return None
    if len(strides) == 1 or strides[-1] == movie.channel_count:
        return strides[-1]
    # Slices that run through most of a plain movie, and no further, are its frames.
    return 1 if movie.channel_count == 1 and length / 2 < last <= length else None


def conflict_in(name: str, tracks: Tracks, movie: Movie | None) -> dict[str, float] | None:
    """Two values of one of the `MEASURES` that disagree grossly, unless the user has chosen.

    Each comes under the label of its source, and one of them is in use.
    """
    calibration, stated = tracks.calibration, tracks.source.stated
    used, own, movies = (getattr(each, name, None) for each in (calibration, stated, movie))
    own_other = movies_other = None
    if name == "frame_interval":
        own_other, movies_other = stated.other_interval, getattr(movie, "other_interval", None)
    if name in calibration.from_movie:
        values = {"The longer": movies, "The shorter": movies_other}
    elif movies is None:
        values = {"The longer": own, "The shorter": own_other}
    elif movies_other is None or disagree_grossly(own, movies_other):
        values = {"The tracks' file": own, "The movie": movies}
    else:
        return None
    known = {label: value for label, value in values.items() if value is not None}
    # Any other value in use is a guess, which is asked about by itself, or a saved answer.
    is_open = name not in calibration.from_user and used in known.values()
    return known if is_open and disagree_grossly(*values.values()) else None


def movie_warnings(tracks: Tracks, movie: Movie) -> list[str]:
    """Where the two calibrations differ, and how the tracks fail to fit."""
    warnings = []
    for name, (what, words) in MEASURES.items():
        own, movies = getattr(tracks.calibration, name), getattr(movie, name)
        twin = movie.other_interval if name == "frame_interval" else None
        if twin and not disagree(own, twin):
            continue
        if disagree(own, movies) and conflict_in(name, tracks, movie) is None:
            warnings.append(
                f"The analysis uses {own:.6g} {words}, but {movie.name} has {movies:.6g}. "
                f"Change the {what} if the movie is right."
            )
    if movie.pixel_aspect != 1 and tracks.calibration.pixel_aspect == 1:
        warnings.append(
            f"The pixels of {movie.name} are not square, but were taken to be. Open the track file "
            "again, to give them their height."
        )
    if movie.pauses and not tracks.calibration.pauses:
        warnings.append(
            f"{movie.name} pauses after its frame {movie.pauses[0][0]}, counted from 0, but the "
            "tracks were not matched to that. Open the track file again, and use the movie's "
            "frame interval."
        )
    return warnings + fit_warnings(tracks, movie.data.shape)


def fit_warnings(tracks: Tracks, shape_tyx: Sequence[int]) -> list[str]:
    """How the tracks fail to fit an image of this shape. One frame stands for a still image."""
    length, rows, columns = shape_tyx
    warnings = _space_warnings(tracks, np.array([columns, rows]))
    filmed = as_filmed(tracks.frames, tracks.calibration.pauses)
    first, last = int(filmed.min()), int(filmed.max())
    start = tracks.calibration.first_frame
    if length > 1 and (first < start or last >= start + length):
        warnings.append(
            f"The tracks run from frame {first} to {last}, but the movie has only the frames "
            f"{start} to {start + length - 1}. Check that it is the movie that was tracked, and "
            "that its time and z axes are not swapped."
        )
    return warnings


def _width_and_height(movie: Movie) -> np.ndarray:
    _, rows, columns = movie.data.shape
    return np.array([columns, rows])


def _share_outside(pixels: np.ndarray, size: np.ndarray) -> float:
    return float(((pixels < -_EDGE_PIXELS) | (pixels > size - 1 + _EDGE_PIXELS)).any(axis=1).mean())


def _fits(pixels: np.ndarray, size: np.ndarray) -> bool:
    return _share_outside(pixels, size) <= _STRAY_SHARE


def _share_spanned(pixels: np.ndarray, size: np.ndarray) -> float:
    """How far across the image the farthest point lies, from its top left corner."""
    return float((pixels.max(axis=0) / size).max())


def _space_warnings(tracks: Tracks, size: np.ndarray) -> list[str]:
    calibration = tracks.calibration
    if calibration.unit == "µm" and calibration.pixel_size is None:
        return [
            "The tracks are in µm, but nothing gives the movie's pixel size, so they may not lie "
            "on their cells. Give the pixel size."
        ]
    pixels = tracks.xy / calibration.pixel_shape
    # The same numbers, read in the other unit.
    in_pixels = calibration.source_unit == "px"
    other = pixels / calibration.pixel_shape if in_pixels else tracks.xy
    other_fits = calibration.pixel_size is not None and _fits(other, size)
    other_unit = "µm (--unit um)" if in_pixels else "pixels (--unit px)"
    if (outside := _share_outside(pixels, size)) > _STRAY_SHARE:
        if other_fits:
            cure = f"They would fit if their unit were {other_unit}: check it."
        elif _fits(pixels[:, ::-1], size):
            cure = "They would fit with x and y exchanged (--swap-xy): check the columns."
        elif _fits(pixels - pixels.min(axis=0), size):
            cure = (
                "They would fit if they were shifted. If they are positions on the stage, as from "
                "Imaris, give the corner of the image as the origin (--origin X,Y)."
            )
        else:
            cure = "Check the unit and the pixel size, and that it is the movie that was tracked."
        return [
            f"The tracks do not fit the image: {outside:.0%} of their points lie outside its "
            f"{size[0]} × {size[1]} pixels. {cure}"
        ]
    share, other_share = _share_spanned(pixels, size), _share_spanned(other, size)
    if calibration.unit_assumed and other_fits and other_share > _FILLS > _FALLS_SHORT > share:
        return [
            f"The tracks reach only {share:.0%} of the way across the image. Their file states "
            "no unit, and in µm they would fill it: check the unit."
        ]
    if share < _CORNER:
        return [
            "The tracks all lie in the top left corner of the image. If they are not on their "
            "cells, check the unit and the pixel size."
        ]
    return []
