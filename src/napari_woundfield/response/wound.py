"""The wound as the user marked it, and distances to it."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from skimage.measure import points_in_poly

from ..errors import InputError

WoundKind = Literal["point", "line", "polygon"]
_FEWEST_VERTICES = {"point": 1, "line": 2, "polygon": 3}


@dataclass(frozen=True, eq=False)
class Wound:
    """A point, an open line or a filled polygon.

    Attributes
    ----------
    vertices
        ``(n, 2)`` x and y in the tracks' unit.
    """

    kind: WoundKind
    vertices: np.ndarray

    def __post_init__(self) -> None:
        if self.kind not in _FEWEST_VERTICES:
            raise InputError(f"A wound is a point, a line or a polygon, not {self.kind!r}.")
        vertices = np.array(self.vertices, dtype=float, ndmin=2)
        if vertices.ndim != 2 or vertices.shape[1] != 2 or not np.isfinite(vertices).all():
            raise InputError("The wound's vertices must be pairs of numbers, x and y.")
        fewest = _FEWEST_VERTICES[self.kind]
        if len(vertices) < fewest or (self.kind == "point" and len(vertices) > 1):
            raise InputError(
                f"A wound {self.kind} cannot have {len(vertices)} vertices. Mark one point, a line "
                "of two or more, or a polygon of three or more."
            )
        object.__setattr__(self, "vertices", vertices)

    @property
    def outline(self) -> np.ndarray:
        """The vertices as a path of at least two points, closed unless the wound is a line."""
        if self.kind == "line":
            return self.vertices
        return np.vstack([self.vertices, self.vertices[:1]])

    def scaled(self, factor: float) -> Wound:
        return Wound(self.kind, self.vertices * factor)

    def same_as(self, other: Wound) -> bool:
        return self.kind == other.kind and np.array_equal(self.vertices, other.vertices)

    def offsets(self, xy: np.ndarray) -> np.ndarray:
        """Vectors from ``(n, 2)`` positions to the nearest point of the wound; zero inside it."""
        best = self.vertices[0] - xy
        shortest = np.einsum("ij,ij->i", best, best)
        for start, end in pairwise(self.outline):
            edge = end - start
            along = np.clip((xy - start) @ edge / (edge @ edge or 1.0), 0, 1)
            offset = start + along[:, None] * edge - xy
            squared = np.einsum("ij,ij->i", offset, offset)
            nearer = squared < shortest
            best[nearer], shortest[nearer] = offset[nearer], squared[nearer]
        if self.kind == "polygon":
            best[points_in_poly(xy, self.vertices)] = 0.0
        return best

    def distance(self, xy: np.ndarray) -> np.ndarray:
        return np.hypot(*self.offsets(xy).T)
