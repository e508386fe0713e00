"""Geometry and algebra that both schemes use. Points are rows that start with x and y."""

from __future__ import annotations

import math

import numpy as np

from ..common.kernel import kernel


@kernel
def distance(points: np.ndarray, i: int, j: int) -> float:
    return math.sqrt((points[i, 0] - points[j, 0]) ** 2 + (points[i, 1] - points[j, 1]) ** 2)


@kernel
def arc_lengths(points: np.ndarray) -> np.ndarray:
    """Distance along the polyline from its start to each point."""
    arc = np.empty(len(points))
    arc[0] = 0.0
    for i in range(1, len(points)):
        arc[i] = arc[i - 1] + distance(points, i, i - 1)
    return arc


@kernel
def squared_distance_to_element(x: float, y: float, points: np.ndarray, i: int) -> float:
    """From (x, y) to the element between points ``i`` and ``i + 1``."""
    ex, ey = points[i + 1, 0] - points[i, 0], points[i + 1, 1] - points[i, 1]
    px, py = x - points[i, 0], y - points[i, 1]
    along = min(max((px * ex + py * ey) / (ex * ex + ey * ey + 1e-300), 0.0), 1.0)
    return (px - along * ex) ** 2 + (py - along * ey) ** 2


@kernel
def _stays_near(first: np.ndarray, second: np.ndarray, tolerance: float) -> bool:
    elements = len(second) - 1
    near = 0
    for i in range(len(first)):
        # Searching outward from the last hit makes the usual case linear.
        for attempt in range(2 * elements + 1):
            j = near + (attempt + 1) // 2 * (1 if attempt % 2 else -1)
            if 0 <= j < elements and (
                squared_distance_to_element(first[i, 0], first[i, 1], second, j) < tolerance**2
            ):
                near = j
                break
        else:
            return False
    return True


@kernel
def within_hausdorff(first: np.ndarray, second: np.ndarray, tolerance: float) -> bool:
    """Whether every point of each polyline is nearer than ``tolerance`` to the other."""
    return _stays_near(first, second, tolerance) and _stays_near(second, first, tolerance)


@kernel
def interpolate(at: np.ndarray, known_at: np.ndarray, known: np.ndarray, out: np.ndarray) -> None:
    """Piecewise-linear interpolation in one pass; ``at`` and ``known_at`` do not decrease."""
    j = 0
    for i in range(len(at)):
        while j < len(known_at) - 2 and known_at[j + 1] < at[i]:
            j += 1
        width = known_at[j + 1] - known_at[j]
        share = min((at[i] - known_at[j]) / width, 1.0) if width > 0 else 0.0
        out[i] = known[j] + share * (known[j + 1] - known[j])


LOWER, DIAGONAL, UPPER, RIGHT_X, RIGHT_Y = range(5)


@kernel
def thomas_solve(rows: np.ndarray, points: np.ndarray) -> None:
    """Solve a tridiagonal system for x and y of the inner points; the end points stay.

    ``rows[i]`` holds point ``i``'s coefficients and right-hand sides, and is overwritten.
    """
    upper, x, y = 0.0, points[0, 0], points[0, 1]
    for i in range(1, len(points) - 1):
        lower = rows[i, LOWER]
        inverse = 1.0 / (rows[i, DIAGONAL] - lower * upper)
        upper = rows[i, UPPER] * inverse
        x = (rows[i, RIGHT_X] - lower * x) * inverse
        y = (rows[i, RIGHT_Y] - lower * y) * inverse
        rows[i, UPPER], rows[i, RIGHT_X], rows[i, RIGHT_Y] = upper, x, y
    x, y = points[-1, 0], points[-1, 1]
    for i in range(len(points) - 2, 0, -1):
        x = rows[i, RIGHT_X] - rows[i, UPPER] * x
        y = rows[i, RIGHT_Y] - rows[i, UPPER] * y
        points[i, 0], points[i, 1] = x, y
