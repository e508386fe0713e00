"""The paper's detection of self-intersections on two shifted grids. Lengths are in h̄."""

from __future__ import annotations

import math

import numpy as np

from ..common.kernel import kernel
from .loops import find_loops, merge_spans, stays_within

_PIXEL = 2.0
_INDEX_GAP = 4
_PIXEL_DIAGONAL = _PIXEL * math.sqrt(2)


@kernel
def grid_loops(points: np.ndarray, arc: np.ndarray, widest: float = math.inf) -> np.ndarray:
    """Rows of the first and last point index of each self-intersecting part.

    The pixels live in a hash table, so that memory follows the curve's length, not its extent.
    """
    slots = 16
    while slots < 2 * len(points):
        slots *= 2
    spans = np.zeros((len(points), 2))
    keys = np.empty(slots, dtype=np.int64)
    for shift in (0.0, _PIXEL / 2):
        first_in_pixel = np.full(slots, -1, dtype=np.int32)
        for j in range(len(points)):
            column = math.floor((points[j, 0] + shift) / _PIXEL)
            row = math.floor((points[j, 1] + shift) / _PIXEL)
            key = (column << 32) + row
            slot = (column * 73_856_093 + row * 19_349_663) & (slots - 1)
            while first_in_pixel[slot] >= 0 and keys[slot] != key:
                slot = (slot + 1) & (slots - 1)
            i = first_in_pixel[slot]
            if i < 0:
                first_in_pixel[slot], keys[slot] = j, key
            # Six crowded points of a straight diagonal share a pixel too, hence the arc test.
            elif j - i > _INDEX_GAP and arc[j] - arc[i] > _PIXEL_DIAGONAL:
                if stays_within(points, arc, i, j, arc[i], widest):
                    spans[i, 0], spans[i, 1] = i, max(spans[i, 1], j)
                else:
                    first_in_pixel[slot] = j  # a narrower loop may start at this visit
    return spans[: merge_spans(spans)]


@kernel
def missed_loops(points: np.ndarray, arc: np.ndarray, widest: float = math.inf) -> np.ndarray:
    """True crossings, in the form of `grid_loops`.

    A crossing that lies on pixel borders of both grids is invisible to them. In thousands of steps
    a moving crossing finds such a place, and the run would stop there with a loop of any size.
    """
    loops = find_loops(points, arc, 0.0, widest)
    i = 0
    for loop in range(len(loops)):
        for side in range(2):
            while i < len(arc) - 2 and arc[i + 1] < loops[loop, side]:
                i += 1
            loops[loop, side] = i + side
    return loops
