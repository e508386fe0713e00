"""The wound as the user marked it, and distances to it."""

from __future__ import annotations

from collections.abc import Sequence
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
    """A point, an open line or a filled polygon, or several of one kind.

    Parameters
    ----------
    kind
        ``"point"``, ``"line"`` or ``"polygon"``.
    vertices
        ``(n, 2)`` x and y in the tracks' unit.
    from_tracks
        It was put where the cells gather, so their approach to it is no evidence of attraction.
    piece_starts
        For a wound in several pieces, the row of ``vertices`` at which each but the first begins.
    """

    kind: WoundKind
    vertices: np.ndarray
    from_tracks: bool = False
    piece_starts: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        if self.kind not in _FEWEST_VERTICES:
            raise InputError(f"A wound is a point, a line or a polygon, not {self.kind!r}.")
        vertices = np.array(self.vertices, dtype=float, ndmin=2)
        if vertices.ndim != 2 or vertices.shape[1] != 2 or not np.isfinite(vertices).all():
            raise InputError("The wound's vertices must be pairs of numbers, x and y.")
        vars(self).update(vertices=vertices, piece_starts=tuple(map(int, self.piece_starts)))
        for count in map(len, self.pieces):
            if count < _FEWEST_VERTICES[self.kind] or (self.kind == "point" and count > 1):
                raise InputError(
                    f"A wound {self.kind} cannot have {count} vertices. Mark one point, a line of "
                    "two or more, or a polygon of three or more."
                )

    @classmethod
    def of_pieces(cls, kind: WoundKind, pieces: Sequence[np.ndarray]) -> Wound:
        """One wound of several pieces, such as the gaps that are left in a closing scratch.

        Parameters
        ----------
        kind
            That of every piece.
        pieces
            The ``(n, 2)`` vertices of each.

        Returns
        -------
        Wound
        """
        starts = np.cumsum([len(piece) for piece in pieces[:-1]], dtype=int)
        return cls(kind, np.vstack(pieces), piece_starts=tuple(starts))

    @property
    def pieces(self) -> list[np.ndarray]:
        """The vertices of each piece."""
        return np.split(self.vertices, self.piece_starts)

    @property
    def description(self) -> str:
        """Such as ``a line`` or ``2 polygons``."""
        return f"{len(self.pieces)} {self.kind}s" if self.piece_starts else f"a {self.kind}"

    @property
    def outline(self) -> np.ndarray:
        """A path to draw, closed unless the wound is a line. A row of NaN parts its pieces."""
        paths = [xy if self.kind == "line" else np.vstack([xy, xy[:1]]) for xy in self.pieces]
        return np.vstack([rows for path in paths for rows in (path, [[np.nan] * 2])][:-1])

    def scaled(self, factor: float | tuple[float, float]) -> Wound:
        """The same wound in another unit.

        Parameters
        ----------
        factor
            What lengths are multiplied by, or that for x and for y.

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
        alike = alike and self.piece_starts == other.piece_starts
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
        if self.piece_starts:
            ways = np.array([Wound(self.kind, piece).offsets(xy) for piece in self.pieces])
            return ways[np.hypot(ways[..., 0], ways[..., 1]).argmin(axis=0), np.arange(len(xy))]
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
