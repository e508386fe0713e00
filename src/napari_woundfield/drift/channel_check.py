"""Whether the motion measured in a channel can be trusted to be the tissue's."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

import numpy as np

from ..tracks import Tracks
from .registration import Course, Frames, correlation, detail, match, shared_parts

_PAIRS = 3
_LAG = 30  # frames: long enough for cells to part ways, and short enough for tissue to last
_TILES, _TILES_JUDGED = 3, 5
_AGREEMENT = 2.0  # binned pixels
_HALO = 15  # binned pixels across which a cell's glow reaches
_BACKGROUND_MATCH = 0.1


def moves_as_one(frames: Frames, course: Course) -> bool:
    """Whether the parts of the picture that have most detail all follow ``course``."""
    agreeing = []
    for pair in _aligned_pairs(frames, course):
        before, after = map(detail, pair)
        across = int(np.clip(min(before.shape) // 48, 1, _TILES))
        rows, columns = (np.linspace(0, side, across + 1, dtype=int) for side in before.shape)
        tiles = [
            np.s_[rows[i] : rows[i + 1], columns[j] : columns[j + 1]]
            for i, j in product(range(across), repeat=2)
        ]
        for k in np.argsort([before[tile].std() for tile in tiles])[-_TILES_JUDGED:]:
            left = match(before[tiles[k]], after[tiles[k]], np.zeros(2)).shift
            agreeing.append(np.hypot(*left) <= _AGREEMENT)
    return not agreeing or bool(np.mean(agreeing) > 0.5)


def shows_the_cells(frames: Frames, tracks: Tracks, pixel: float) -> bool:
    """Whether most tracked positions are bright. ``pixel`` is its width in the tracks' unit."""
    movie_frame = tracks.calibration.movie_frames(tracks.frames)
    filmed = np.unique(movie_frame[(movie_frame >= 0) & (movie_frame < len(frames))])
    pixels = tracks.xy / (pixel, pixel * tracks.calibration.pixel_aspect)
    bright: list[bool] = []
    for frame in filmed[:: len(filmed) // _PAIRS + 1]:
        image = frames[int(frame)]
        under = values_under(image, pixels[movie_frame == frame], frames.binning)
        bright.extend(under[~np.isnan(under)] > bright_level(image))
    return bool(bright) and bool(np.mean(bright) > 0.6)


def bright_level(image: np.ndarray) -> float:
    """The value above which a pixel may be part of a cell. At most a quarter of them are."""
    from skimage.filters import threshold_otsu

    return float(max(threshold_otsu(image), np.percentile(image, 75)))


def values_under(image: np.ndarray, pixels: np.ndarray, binning: int) -> np.ndarray:
    """A binned image's values at x and y in the movie's own pixels; NaN outside it."""
    at = np.floor((pixels[..., ::-1] + 0.5) / binning)
    inside = ((at >= 0) & (at < image.shape)).all(axis=-1)
    values = np.full(inside.shape, np.nan)
    values[inside] = image[tuple(at[inside].astype(int).T)]
    return values


def has_background(frames: Frames, course: Course) -> bool:
    """Whether anything away from the bright objects follows ``course``."""
    from scipy import ndimage
    from skimage.filters import threshold_otsu

    matches = [0.0]
    for before, after in _aligned_pairs(frames, course):
        bright = (before > threshold_otsu(before)) | (after > threshold_otsu(after))
        dim = ~ndimage.maximum_filter(bright, 2 * _HALO + 1)
        if dim.mean() > 0.02:
            matches.append(correlation(detail(before)[dim], detail(after)[dim]))
    return max(matches) > _BACKGROUND_MATCH


def _aligned_pairs(frames: Frames, course: Course) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The shared parts of a few pairs of frames, well apart, from all through the movie."""
    last = len(course.measured) - 1
    lag = min(_LAG, last)
    for start in np.unique(np.linspace(0, last - lag, _PAIRS, dtype=int)):
        first, second = course.measured[[start, start + lag]].tolist()
        shift = (course.offsets[second] - course.offsets[first])[::-1] / frames.binning
        before, after = shared_parts(frames[first], frames[second], shift)
        if before.size:
            yield before, after
