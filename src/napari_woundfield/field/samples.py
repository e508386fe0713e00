"""The sparse samples: what each track contributes to each grid cell that it passes through."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..kernel import kernel
from ..smoothing.smooth import Smoothed
from .grid import Grid


@dataclass(frozen=True, eq=False)
class Samples:
    """Sums along the curves, as ``(pieces, tracks)`` matrices; vectors are complex, x + iy.

    Keeping tracks apart means that leaving some out, or turning them, is one matrix product.

    Attributes
    ----------
    length
        Curve length in the piece. Curve points are evenly spaced, so it stands for their number.
    velocity, speed, heading
        Length times the velocity, its size, and its unit vector.
    """

    grid: Grid
    length: sparse.csr_array
    velocity: sparse.csr_array
    speed: sparse.csr_array
    heading: sparse.csr_array

    @classmethod
    def of(cls, smoothed: Smoothed, grid: Grid) -> Samples:
        x, y, vx, vy, _ = smoothed.columns
        velocity, owner = vx + 1j * vy, smoothed.track_index
        ends = np.flatnonzero((np.diff(owner) == 0) & np.isfinite(velocity[1:])) + 1
        cuts = _cut_at_cell_borders(grid.to_cells(np.column_stack([x, y])), ends, *grid.shape)
        piece = grid.piece_at(cuts[:, :2])
        inside = piece >= 0
        end, length = cuts[inside, 3].astype(np.int64), cuts[inside, 2]
        velocity, speed = velocity[end], np.abs(velocity[end])
        heading = velocity / np.where(speed > 0, speed, 1)
        shape = len(grid), len(smoothed.tracks)
        # Neighbouring cuts mostly share their piece and track, and are summed first for speed.
        piece, owner = piece[inside], owner[end]
        runs = np.flatnonzero(np.diff(piece, prepend=-1) | np.diff(owner, prepend=-1))
        where = piece[runs], owner[runs].astype(np.int32)
        sums = (np.add.reduceat(length * value, runs) for value in (1, velocity, speed, heading))
        return cls(grid, *(sparse.csr_array((total, where), shape=shape) for total in sums))

    @property
    def tracks_inside(self) -> np.ndarray:
        """Indices of the tracks that move somewhere in the domain."""
        return np.flatnonzero(self.speed.sum(axis=0) > 0)

    def means(self) -> tuple[np.ndarray, np.ndarray]:
        """Centres of the sampled cells and their mean velocities, both ``(n, 2)``."""
        length = self.length.sum(axis=1)
        sampled = np.flatnonzero(length)
        mean = self.velocity.sum(axis=1)[sampled] / length[sampled]
        return self.grid.centres(sampled), np.column_stack([mean.real, mean.imag])


@kernel
def _cut_at_cell_borders(
    points: np.ndarray, ends: np.ndarray, rows: int, columns: int
) -> np.ndarray:
    """Cut the elements that end at ``ends`` wherever they cross a grid line.

    Returns rows of the middle's x and y, the length, and the element's end. No cell that a curve
    enters is missed, however fine the grid.
    """
    room = 0
    for end in ends:
        dx, dy = points[end, 0] - points[end - 1, 0], points[end, 1] - points[end - 1, 1]
        room += int(min(abs(dx), columns) + min(abs(dy), rows)) + 6
    cuts = np.empty((room, 4))
    count = 0
    for end in ends:
        x, y = points[end - 1, 0], points[end - 1, 1]
        dx, dy = points[end, 0] - x, points[end, 1] - y
        length = max(math.sqrt(dx * dx + dy * dy), 1e-9)  # a cell at rest is a sample too
        line_x = min(max(np.floor(x) + (dx > 0), 0.0), columns)
        line_y = min(max(np.floor(y) + (dy > 0), 0.0), rows)
        done = 0.0
        while done < 1:
            to_x = (line_x - x) / dx if dx != 0 and 0 <= line_x <= columns else np.inf
            to_y = (line_y - y) / dy if dy != 0 and 0 <= line_y <= rows else np.inf
            reached = min(to_x, to_y, 1.0)
            if reached > done:
                middle = (done + reached) / 2
                cuts[count, 0], cuts[count, 1] = x + middle * dx, y + middle * dy
                cuts[count, 2], cuts[count, 3] = (reached - done) * length, end
                count += 1
                done = reached
            if to_x <= to_y:
                line_x += math.copysign(1.0, dx)
            else:
                line_y += math.copysign(1.0, dy)
    return cuts[:count]
