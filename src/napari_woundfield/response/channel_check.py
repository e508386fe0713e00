"""Whether the motion measured in a channel can be trusted to be the tissue's."""

from __future__ import annotations

from itertools import product

import numpy as np

from ..tracks import Tracks
from .registration import Frames, correlation, detail, match, shared_parts

_PAIRS = 3
_LAG = 30  # frames: long enough for cells to part ways, and short enough for tissue to last
_TILES, _TILES_JUDGED = 3, 5
_AGREEMENT = 2.0  # binned pixels
_HALO = 15  # binned pixels across which a cell's glow reaches
_BACKGROUND_MATCH = 0.1


def frame_pairs(count: int) -> list[tuple[int, int]]:
    """A few pairs of frames, well apart, from all through a movie."""
    lag = min(_LAG, count - 1)
    return [
        (first, first + lag) for first in set(np.linspace(0, count - 1 - lag, _PAIRS, dtype=int))
    ]


def moves_as_one(frames: Frames, offsets: np.ndarray) -> bool:
    """Whether the parts of the picture that have most detail all follow ``offsets``, in pixels."""
    agreeing = []
    for pair in frame_pairs(len(frames)):
        before, after = (detail(image) for image in _aligned(frames, offsets, pair))
        if not (before.any() and after.any()):
            continue
        across = int(np.clip(min(before.shape) // 48, 1, _TILES))
        rows, columns = (np.linspace(0, side, across + 1, dtype=int) for side in before.shape)
        tiles = [
            np.s_[rows[i] : rows[i + 1], columns[j] : columns[j + 1]]
            for i, j in product(range(across), repeat=2)
        ]
        for tile in sorted(tiles, key=lambda tile, seen=before: -seen[tile].std())[:_TILES_JUDGED]:
            left = match(before[tile], after[tile], np.zeros(2)).shift
            agreeing.append(np.hypot(*left) <= _AGREEMENT)
    return not agreeing or bool(np.mean(agreeing) > 0.5)


def shows_the_cells(frames: Frames, tracks: Tracks, pixel: float) -> bool:
    """Whether most tracked positions are bright. ``pixel`` is its width in the tracks' unit."""
    from skimage.filters import threshold_otsu

    movie_frame = tracks.frames - tracks.calibration.first_frame
    filmed = np.unique(movie_frame[(movie_frame >= 0) & (movie_frame < len(frames))])
    bright: list[bool] = []
    for frame in filmed[:: len(filmed) // _PAIRS + 1]:
        image = frames[int(frame)]
        at = np.floor((tracks.xy[movie_frame == frame, ::-1] / pixel + 0.5) / frames.binning)
        at = at[((at >= 0) & (at < image.shape)).all(axis=1)].astype(int)
        level = max(threshold_otsu(image), np.percentile(image, 75))
        bright.extend(image[at[:, 0], at[:, 1]] > level)
    return bool(bright) and bool(np.mean(bright) > 0.6)


def has_background(frames: Frames, offsets: np.ndarray) -> bool:
    """Whether anything away from the bright objects follows ``offsets``."""
    from scipy import ndimage
    from skimage.filters import threshold_otsu

    matches = [0.0]
    for pair in frame_pairs(len(frames)):
        before, after = _aligned(frames, offsets, pair)
        if not before.size:
            continue
        bright = (before > threshold_otsu(before)) | (after > threshold_otsu(after))
        dim = ~ndimage.maximum_filter(bright, 2 * _HALO + 1)
        if dim.mean() > 0.02:
            matches.append(correlation(detail(before)[dim], detail(after)[dim]))
    return max(matches) > _BACKGROUND_MATCH


def _aligned(
    frames: Frames, offsets: np.ndarray, pair: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray]:
    first, second = pair
    shift = (offsets[second] - offsets[first])[::-1] / frames.binning
    return shared_parts(frames[first], frames[second], shift)
