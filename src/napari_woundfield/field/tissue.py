"""A first guess at the tissue, from the movie."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..common.errors import InputError
from ..common.progress import Progress

_FRAMES_READ = 24
_BLUR = 1 / 200  # of the image's longer side
_SMALLEST_REGION = 0.002  # of its area


def bright_over_time(movie: Any, progress: Progress) -> np.ndarray:
    """Where a ``(T, Y, X)`` movie is bright at some time, without specks or pinholes.

    The threshold is taken on a log scale, so that it parts background from dim tissue, and not
    tissue from bright cells.
    """
    from scipy import ndimage
    from skimage.filters import threshold_otsu

    frames = np.unique(np.linspace(0, len(movie) - 1, _FRAMES_READ).astype(int))
    brightest = np.full(movie.shape[1:], -np.inf, dtype=np.float32)
    for number, frame in enumerate(frames):
        progress.report("Reading the movie", number / len(frames))
        np.fmax(brightest, np.asarray(movie[frame], dtype=np.float32), out=brightest)
    known = np.isfinite(brightest)
    if not known.any() or np.ptp(brightest[known]) == 0:
        raise InputError("The movie is equally bright everywhere. Start from the tracks instead.")
    above = np.where(known, brightest - brightest[known].min(), 0)
    above = ndimage.uniform_filter(above, max(round(2 * _BLUR * max(above.shape)), 3))
    level = np.log(np.maximum(above, 0) + 0.01 * above.max())
    mask = level > threshold_otsu(level)
    for _ in range(2):  # drop small regions of the inside, then of the outside
        regions = ndimage.label(mask)[0]
        mask = ~(mask & (np.bincount(regions.ravel())[regions] >= _SMALLEST_REGION * mask.size))
    return mask
