"""The edge of the area in which a cell counts as having arrived."""

from __future__ import annotations

import numpy as np

from .wound import Wound

_POINTS_ACROSS = 80


def surroundings(wound: Wound, radius: float | None) -> list[np.ndarray]:
    """Closed lines of x and y at ``radius`` from the wound; none if that is too near to see."""
    from skimage.measure import find_contours

    if not radius:
        return []
    low, high = wound.vertices.min(axis=0) - 1.1 * radius, wound.vertices.max(axis=0) + 1.1 * radius
    step = (high - low).max() / _POINTS_ACROSS
    if radius < 2 * step:
        return []
    lattice = np.stack(
        np.meshgrid(*map(np.arange, low, high + step, (step, step)), indexing="ij"), -1
    )
    distance = wound.distance(lattice.reshape(-1, 2)).reshape(lattice.shape[:2])
    return [low + step * line for line in find_contours(distance, radius)]
