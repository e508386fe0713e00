"""Curves with only the points that a picture needs."""

from __future__ import annotations

import numpy as np

from ..common.kernel import kernel
from .polyline import squared_distance_to_element
from .smoothed import Smoothed

_TOLERANCE = 0.25  # in h̄


def simplified_curves(smoothed: Smoothed) -> list[np.ndarray]:
    """Each track's curve as ``(n, 2)`` points, within a quarter of h̄ of the full one."""
    xy = np.ascontiguousarray(smoothed.xy)
    keep = douglas_peucker(xy, smoothed.offsets, _TOLERANCE * smoothed.spacing)
    return np.split(xy[keep], np.append(0, np.cumsum(keep))[smoothed.offsets[1:-1]])


@kernel
def douglas_peucker(xy: np.ndarray, offsets: np.ndarray, tolerance: float) -> np.ndarray:
    # Compiled, because scikit-image's takes longer than the smoothing itself.
    keep, chord = np.zeros(len(xy), dtype=np.bool_), np.empty((2, 2))
    for index in range(len(offsets) - 1):
        first, end = offsets[index], offsets[index + 1] - 1
        if first > end:
            continue
        keep[first] = keep[end] = True
        while first < end:
            last = first + 1
            while not keep[last]:
                last += 1
            for axis in range(2):
                chord[0, axis], chord[1, axis] = xy[first, axis], xy[last, axis]
            farthest, worst = -1, tolerance**2
            for i in range(first + 1, last):
                error = squared_distance_to_element(xy[i, 0], xy[i, 1], chord, 0)
                if error > worst:
                    farthest, worst = i, error
            if farthest < 0:
                first = last
            else:
                keep[farthest] = True
    return keep
