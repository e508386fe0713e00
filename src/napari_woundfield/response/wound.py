"""The wound as the user marked it, and distances to it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..common.errors import InputError

WoundKind = Literal["point", "line", "polygon"]
_FEWEST_VERTICES = {"point": 1, "line": 2, "polygon": 3}


@dataclass(frozen=True, eq=False)
class Wound:
    """A point, an open line or a filled polygon.

    Parameters
    ----------
    kind
        ``"point"``, ``"line"`` or ``"polygon"``.
    vertices
        ``(n, 2)`` x and y in the tracks' unit.
    from_tracks
        It was put where the cells gather, so their approach to it is no evidence of attraction.
    """

    kind: WoundKind
    vertices: np.ndarray
    from_tracks: bool = False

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
        """The same wound in another unit.

        Parameters
        ----------
        factor
            What lengths are multiplied by.

        Returns
        -------
        Wound
        """
        return replace(self, vertices=self.vertices * factor)

    def shifted(self, offset: ArrayLike) -> Wound:
        """The same wound in another place.

        Parameters
        ----------
        offset
            The x and y to add to every vertex.

        Returns
        -------
        Wound
        """
        return replace(self, vertices=self.vertices + np.asarray(offset))

    def same_as(self, other: Wound) -> bool:
        """Whether two wounds have the same kind and vertices, and were placed in the same way.

        Parameters
        ----------
        other
            The wound to compare with.

        Returns
        -------
        bool
        """
        alike = self.kind == other.kind and self.from_tracks == other.from_tracks
        return alike and np.array_equal(self.vertices, other.vertices)

    def offsets(self, xy: np.ndarray) -> np.ndarray:
        """The way to the nearest point of the wound.

        Parameters
        ----------
        xy
            ``(n, 2)`` positions.

        Returns
        -------
        numpy.ndarray
            ``(n, 2)`` vectors; zero inside a polygon.
        """
        if self.kind == "point":
            return self.vertices[0] - xy
        x, y = np.array(np.transpose(xy), dtype=float, order="C")
        best, shortest = np.full((2, len(x)), np.nan), np.full(len(x), np.inf)
        for (x0, y0), (x1, y1) in pairwise(self.outline):
            run, rise, dx, dy = x1 - x0, y1 - y0, x0 - x, y0 - y
            along = np.clip((dx * run + dy * rise) / -(run**2 + rise**2 or 1.0), 0, 1)
            dx += along * run
            dy += along * rise
            squared = dx * dx + dy * dy
            nearer = squared < shortest
            for kept, found in ((best[0], dx), (best[1], dy), (shortest, squared)):
                np.copyto(kept, found, where=nearer)
        if self.kind == "polygon":
            from skimage.measure import points_in_poly

            near = self._in_box(xy, 0.0)
            best[:, near[points_in_poly(np.asarray(xy)[near], self.vertices)]] = 0.0
        return best.T

    def distance(self, xy: np.ndarray) -> np.ndarray:
        """The distance to the nearest point of the wound.

        Parameters
        ----------
        xy
            ``(n, 2)`` positions.

        Returns
        -------
        numpy.ndarray
            ``(n,)`` distances; zero inside a polygon.
        """
        return np.hypot(*self.offsets(xy).T)

    def within(self, xy: np.ndarray, radius: float) -> np.ndarray:
        """Which positions are near the wound or inside it.

        Parameters
        ----------
        xy
            ``(n, 2)`` positions.
        radius
            The largest distance that counts as near.

        Returns
        -------
        numpy.ndarray
            ``(n,)`` booleans.
        """
        near, found = self._in_box(xy, radius), np.zeros(len(xy), dtype=bool)
        found[near] = self.distance(xy[near]) <= radius
        return found

    def _in_box(self, xy: np.ndarray, margin: float) -> np.ndarray:
        """The rows within ``margin`` of the bounding box, which spares measuring all the rest."""
        (left, top), (right, bottom) = self.vertices.min(axis=0), self.vertices.max(axis=0)
        x, y = np.transpose(xy)
        across = (left - x <= margin) & (x - right <= margin)
        return np.flatnonzero(across & (top - y <= margin) & (y - bottom <= margin))
