"""Where a curve meets itself, by exact geometry on elements of any length.

The paper's background grid treats two strands about 1.5 h̄ apart as crossing, unless they are
close along the curve. So does this test, but it has no grid to line up with, finds loops of any
size, and needs memory only for the curve itself. Lengths are in h̄.
"""

from __future__ import annotations

import math

import numpy as np

from ..common.kernel import kernel
from .polyline import squared_distance_to_element

REACH = 1.5
_SHORTEST_LOOP = 4.5  # above 2√2 · REACH, so a stretch that never turns back has no loop
_TOUCH = 1e-4
_LEFT, _RIGHT, _BOTTOM, _TOP = range(4)


@kernel
def find_loops(
    points: np.ndarray, arc: np.ndarray, reach: float, widest: float = math.inf
) -> np.ndarray:
    """Stretches between self-contacts, merged where they overlap, as rows of (start, end) arc.

    With ``reach`` 0, only true crossings and touches count. A stretch that strays further than
    ``widest`` from its contact does not count, though loops inside it may.
    """
    elements = len(points) - 1
    leaves = 1
    while leaves < elements:
        leaves *= 2
    boxes = np.empty((2 * leaves, 4))
    headings = np.empty(2 * leaves, dtype=np.uint8)
    _build_tree(points, max(reach, _TOUCH) / 2, boxes, headings)
    spans = np.zeros((max(elements, 1), 2))
    covered_to = np.zeros(leaves, dtype=np.int64)
    stack = np.empty((256, 3), dtype=np.int64)
    _search_tree(points, arc, reach, widest, boxes, headings, stack, covered_to, spans)
    return spans[: merge_spans(spans)]


@kernel
def merge_spans(spans: np.ndarray) -> int:
    """Merge rows of (start, end), sorted by start, into the first rows. An end of 0 is no span."""
    count = 0
    for i in range(len(spans)):
        start, end = spans[i, 0], spans[i, 1]
        if end == 0:
            continue
        if count and start <= spans[count - 1, 1]:
            spans[count - 1, 1] = max(spans[count - 1, 1], end)
        else:
            spans[count, 0], spans[count, 1] = start, end
            count += 1
    return count


@kernel
def _build_tree(points: np.ndarray, pad: float, boxes: np.ndarray, headings: np.ndarray) -> None:
    """A binary heap over the elements: padded boxes, and a bit for each of ±x, ±y travelled."""
    leaves = len(boxes) // 2
    for i in range(leaves):
        node = leaves + i
        if i < len(points) - 1:
            x0, y0, x1, y1 = points[i, 0], points[i, 1], points[i + 1, 0], points[i + 1, 1]
            boxes[node, _LEFT], boxes[node, _RIGHT] = min(x0, x1) - pad, max(x0, x1) + pad
            boxes[node, _BOTTOM], boxes[node, _TOP] = min(y0, y1) - pad, max(y0, y1) + pad
            headings[node] = (x1 > x0) + 2 * (x1 < x0) + 4 * (y1 > y0) + 8 * (y1 < y0)
        else:
            boxes[node, _LEFT], boxes[node, _RIGHT] = np.inf, -np.inf
            boxes[node, _BOTTOM], boxes[node, _TOP] = np.inf, -np.inf
            headings[node] = 0
    for node in range(leaves - 1, 0, -1):
        for side in (_LEFT, _BOTTOM):
            boxes[node, side] = min(boxes[2 * node, side], boxes[2 * node + 1, side])
            boxes[node, side + 1] = max(boxes[2 * node, side + 1], boxes[2 * node + 1, side + 1])
        headings[node] = headings[2 * node] | headings[2 * node + 1]


@kernel
def _search_tree(
    points: np.ndarray,
    arc: np.ndarray,
    reach: float,
    widest: float,
    boxes: np.ndarray,
    headings: np.ndarray,
    stack: np.ndarray,
    covered_to: np.ndarray,
    spans: np.ndarray,
) -> None:
    """Visit pairs of nodes, widest apart first: one outer contact then spares a whole tangle."""
    leaves = len(boxes) // 2
    stack[0, 0], stack[0, 1], stack[0, 2] = 1, 1, leaves
    depth = 1
    while depth:
        depth -= 1
        early, late, size = stack[depth, 0], stack[depth, 1], stack[depth, 2]
        first, last = early * size - leaves, (late + 1) * size - leaves - 1
        if covered_to[first] > last:
            continue
        if size == 1:
            start, end = _contact(points, arc, first, last, reach)
            if end > 0 and stays_within(points, arc, first, last, start, widest):
                spans[first, 0] = min(spans[first, 0], start) if spans[first, 1] else start
                spans[first, 1] = max(spans[first, 1], end)
                for inner in range(first + 1, last):
                    if covered_to[inner] >= last:
                        break
                    covered_to[inner] = last
            continue
        for step_a, step_b in ((1, 0), (1, 1), (0, 0), (0, 1)):
            a, b = 2 * early + step_a, 2 * late + step_b
            heading = headings[a] | headings[b]
            if a > b or (b - a <= 1 and heading & (heading >> 1) & 5 == 0):
                continue  # one unbroken stretch that never turns back in x or y
            if (
                boxes[a, _LEFT] <= boxes[b, _RIGHT]
                and boxes[b, _LEFT] <= boxes[a, _RIGHT]
                and boxes[a, _BOTTOM] <= boxes[b, _TOP]
                and boxes[b, _BOTTOM] <= boxes[a, _TOP]
            ):
                stack[depth, 0], stack[depth, 1], stack[depth, 2] = a, b, size // 2
                depth += 1


@kernel
def stays_within(
    points: np.ndarray, arc: np.ndarray, first: int, last: int, start: float, widest: float
) -> bool:
    """Whether the points up to ``last`` stay near arc ``start``, a place on element ``first``."""
    if arc[last] - start <= widest:
        return True
    share = (start - arc[first]) / (arc[first + 1] - arc[first] + 1e-300)
    x = points[first, 0] + share * (points[first + 1, 0] - points[first, 0])
    y = points[first, 1] + share * (points[first + 1, 1] - points[first, 1])
    for i in range(first + 1, last + 1):
        if (points[i, 0] - x) ** 2 + (points[i, 1] - y) ** 2 > widest**2:
            return False
    return True


@kernel
def _contact(
    points: np.ndarray, arc: np.ndarray, i: int, j: int, reach: float
) -> tuple[float, float]:
    """The arc where element ``i`` first, and ``j`` last, is near the other; (0, 0) if no loop."""
    length_i, length_j = arc[i + 1] - arc[i], arc[j + 1] - arc[j]
    if length_i == 0 or length_j == 0:
        return 0.0, 0.0
    ix, iy = points[i + 1, 0] - points[i, 0], points[i + 1, 1] - points[i, 1]
    jx, jy = points[j + 1, 0] - points[j, 0], points[j + 1, 1] - points[j, 1]
    neighbours = arc[j] - arc[i + 1] < 10 * _TOUCH
    if neighbours and ix * jx + iy * jy >= 0:
        return 0.0, 0.0
    radius = max(reach, _TOUCH)
    enter = _first_near(points, i, ix / length_i, iy / length_i, j, length_j, radius)
    if enter > length_i:
        return 0.0, 0.0
    leave = _first_near(points, j + 1, -jx / length_j, -jy / length_j, i, length_i, radius)
    start, end = arc[i] + enter, arc[j + 1] - min(leave, length_j)
    if end - start > _SHORTEST_LOOP:
        return start, end
    if neighbours:
        meets = abs(ix * jy - iy * jx) < _TOUCH * max(length_i, length_j)  # folded straight back
    else:
        meets = (
            _first_near(points, i, ix / length_i, iy / length_i, j, length_j, _TOUCH) <= length_i
        )
    return (start, end) if meets else (0.0, 0.0)


@kernel
def _first_near(
    points: np.ndarray, origin: int, ux: float, uy: float, j: int, length: float, radius: float
) -> float:
    """How far a ray from a point along the unit (ux, uy) runs until it is near element ``j``."""
    x, y = points[origin, 0], points[origin, 1]
    if squared_distance_to_element(x, y, points, j) <= radius**2:
        return 0.0
    nearest = np.inf
    for end in (j, j + 1):
        dx, dy = points[end, 0] - x, points[end, 1] - y
        ahead, slack = dx * ux + dy * uy, radius**2 - (dx * uy - dy * ux) ** 2
        if ahead > 0 and slack >= 0:
            nearest = min(nearest, max(ahead - math.sqrt(slack), 0.0))
    ex, ey = (points[j + 1, 0] - points[j, 0]) / length, (points[j + 1, 1] - points[j, 1]) / length
    dx, dy = x - points[j, 0], y - points[j, 1]
    height, climb = dx * ey - dy * ex, ux * ey - uy * ex
    if height * climb < 0 and abs(height) >= radius:
        run = (abs(height) - radius) / abs(climb)
        if 0 <= (dx + run * ux) * ex + (dy + run * uy) * ey <= length:
            nearest = min(nearest, run)
    return nearest


@kernel
def mark_within(arc: np.ndarray, loops: np.ndarray, marked: np.ndarray) -> None:
    """Mark each element that shares more than an end point with one of ``loops``."""
    loop = 0
    for i in range(len(arc) - 1):
        while loop < len(loops) and loops[loop, 1] <= arc[i]:
            loop += 1
        marked[i] = loop < len(loops) and loops[loop, 0] < arc[i + 1]
