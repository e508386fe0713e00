"""The sparse samples: what each track contributes to each grid cell that it passes through."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..common.kernel import kernel
from ..smoothing.smooth import Smoothed
from .grid import Grid
from .windows import Windows

# The sums along a curve. VX, VY and SPEED are weighted by length; DX and DY are the displacement.
# Lengths are in cell widths, and TIME is divided by the cell width too, so DX / TIME is a velocity.
LENGTH, VX, VY, SPEED, DX, DY, TIME = range(7)
_SUMS = 7
_VISITS_AT_ONCE = 100_000
_MOST_NODES_KEPT = 2_500  # the rough grid's visits are few, and many trials ask for them


class Visits(NamedTuple):
    """Stretches of curve that each stay within one piece of the grid and one period of time."""

    piece: np.ndarray
    track: np.ndarray
    period: np.ndarray
    sums: np.ndarray  # (7, visits)

    def take(self, chosen: np.ndarray | slice) -> Visits:
        return Visits(*(column[..., chosen] for column in self))

    def during(self, first: int, periods: int) -> Visits:
        """Those of some consecutive periods. The visits must be in order of period."""
        bounds = np.array([first, first + periods], dtype=self.period.dtype)
        return self.take(slice(*np.searchsorted(self.period, bounds)))

    def totals(self, bins: np.ndarray, count: int) -> np.ndarray:
        """``(7, count)``: the sums, added up by each visit's bin."""
        return np.array([np.bincount(bins, row, count) for row in self.sums], dtype=float)


@dataclass(frozen=True, eq=False)
class Samples:
    """Smoothed curves as a grid sees them.

    Curve points are evenly spaced, so length stands for the paper's number of points in a cell.
    Unresolved loops, and whatever lies outside the domain, are left out.

    References
    ----------
    Lupi et al., arXiv:2503.10552, section 4.1, "Velocity vectors on smooth trajectories".
    """

    smoothed: Smoothed
    grid: Grid

    def totals(self) -> np.ndarray:
        """``(7, pieces)``: the sums over all tracks, in memory that does not grow with them."""
        totals = np.zeros((_SUMS, len(self.grid)))
        for visits in self._batches(None):
            for total, row in zip(totals, visits.sums, strict=True):
                np.add.at(total, visits.piece, row)
        return totals

    def visits(self, windows: Windows | None = None) -> Visits:
        """Every visit, in order of period. Without ``windows`` the whole movie is period 0."""
        if windows is None and self.grid.node_count <= _MOST_NODES_KEPT:
            return self._kept_visits
        return self._traced(windows)

    @cached_property
    def _kept_visits(self) -> Visits:
        return self._traced(None)

    def _traced(self, windows: Windows | None) -> Visits:
        batches = zip(*self._batches(windows), strict=True)
        visits = Visits(*(np.concatenate(column, axis=-1) for column in batches))
        return visits if windows is None else visits.take(np.argsort(visits.period, kind="stable"))

    @cached_property
    def length(self) -> sparse.csr_array:
        """``(pieces, tracks)``: the length of each curve in each piece, in cell widths."""
        visits, shape = self.visits(), (len(self.grid), len(self.smoothed.tracks))
        return sparse.csr_array((visits.sums[LENGTH], (visits.piece, visits.track)), shape=shape)

    @cached_property
    def tracks_inside(self) -> np.ndarray:
        """Indices of the tracks that move somewhere in the domain."""
        visits = self.visits()
        return np.unique(visits.track[visits.sums[SPEED] > 0])

    @cached_property
    def means(self) -> tuple[np.ndarray, np.ndarray]:
        """Centres of the sampled cells and their mean velocities, both ``(n, 2)``."""
        totals = self.totals()
        sampled = np.flatnonzero(totals[LENGTH])
        totals = totals[:, sampled]
        return self.grid.centres(sampled), (totals[[VX, VY]] / totals[LENGTH]).T

    def _batches(self, windows: Windows | None) -> Iterator[Visits]:
        smoothed, grid = self.smoothed, self.grid
        columns = (*smoothed.xy.T, smoothed.frames, *smoothed.velocity.T)
        curves = tuple(np.ascontiguousarray(column) for column in columns)
        start, step, periods = (
            (windows.start, windows.step, windows.periods) if windows else (0.0, np.inf, 1)
        )
        corner = np.array([*grid.domain.corner, start])
        size = np.array([grid.cell_size, grid.cell_size, step])
        counts = np.array([*grid.shape[::-1], periods], dtype=float)
        room, point = _VISITS_AT_ONCE + int(counts.sum()), 0
        while True:
            keys, sums = np.empty((3, room), dtype=np.int32), np.zeros((_SUMS, room))
            found, point = _trace(
                curves, smoothed.offsets, point, (corner, size, counts), grid.lookup, keys, sums
            )
            sums[TIME, :found] *= smoothed.tracks.calibration.time_per_frame / grid.cell_size
            piece, track, period = keys[:, :found]
            yield Visits(piece, track, period, sums[:, :found])
            if point == len(smoothed.frames):
                return


@kernel
def _first_line(start: float, change: float, count: float) -> float:
    return min(max(np.floor(start) + (change > 0), 0.0), count)


@kernel
def _share_to(line: float, start: float, change: float, count: float) -> float:
    return (line - start) / change if change != 0 and 0 <= line <= count else np.inf


@kernel
def _strip_at(edges: np.ndarray, position: float, strip: int) -> int:
    """The strip that holds ``position``, found by walking from a nearby one."""
    while position < edges[strip]:
        strip -= 1
    while position >= edges[strip + 1]:
        strip += 1
    return strip


@kernel
def _trace(
    curves: tuple[np.ndarray, ...],
    offsets: np.ndarray,
    first: int,
    lattice: tuple[np.ndarray, np.ndarray, np.ndarray],
    lookup: tuple[np.ndarray, np.ndarray, np.ndarray],
    keys: np.ndarray,
    sums: np.ndarray,
) -> tuple[int, int]:
    """Follow the curves from the point ``first``, and cut them at every grid line and period.

    Fills ``keys`` (piece, track, period) and ``sums`` with a batch of visits. Returns their number
    and the point to go on from. No cell that a curve enters is missed, however fine the grid.
    """
    xs, ys, frames, vxs, vys = curves
    (corner, size, counts), (edges_x, edges_y, pieces) = lattice, lookup
    last, track, column, row = -1, 0, 0, 0
    for end in range(first, len(xs)):
        if last + 8 >= _VISITS_AT_ONCE:
            return last + 1, end
        while end >= offsets[track + 1]:
            track += 1
        vx, vy = vxs[end], vys[end]
        speed = math.sqrt(vx * vx + vy * vy)
        if end == offsets[track] or not speed < np.inf:
            continue
        x, y = (xs[end - 1] - corner[0]) / size[0], (ys[end - 1] - corner[1]) / size[1]
        dx, dy = (xs[end] - corner[0]) / size[0] - x, (ys[end] - corner[1]) / size[1] - y
        duration = frames[end] - frames[end - 1]
        t, dt = (frames[end - 1] - corner[2]) / size[2], duration / size[2]
        length = max(math.sqrt(dx * dx + dy * dy), 1e-9)  # a cell at rest is a sample too
        line_x, line_y = _first_line(x, dx, counts[0]), _first_line(y, dy, counts[1])
        line_t = _first_line(t, dt, counts[2])
        reached = 0.0
        while reached < 1:
            to_x, to_y = _share_to(line_x, x, dx, counts[0]), _share_to(line_y, y, dy, counts[1])
            to_t = _share_to(line_t, t, dt, counts[2])
            done, reached = reached, max(min(min(to_x, to_y), min(to_t, 1.0)), reached)
            if to_t < to_x and to_t < to_y:
                line_t += math.copysign(1.0, dt)
            elif to_x <= to_y:
                line_x += math.copysign(1.0, dx)
            else:
                line_y += math.copysign(1.0, dy)
            share, middle = reached - done, (done + reached) / 2
            at_x, at_y, at_t = x + middle * dx, y + middle * dy, t + middle * dt
            within = 0 <= at_x < edges_x[-1] and 0 <= at_y < edges_y[-1] and 0 <= at_t < counts[2]
            if share == 0 or not within:
                continue
            column, row = _strip_at(edges_x, at_x, column), _strip_at(edges_y, at_y, row)
            piece, period = pieces[row, column], int(at_t)
            if piece < 0:
                continue
            if (
                last < 0
                or keys[0, last] != piece
                or keys[1, last] != track
                or keys[2, last] != period
            ):
                last += 1
                keys[0, last], keys[1, last], keys[2, last] = piece, track, period
            part = share * length
            sums[LENGTH, last] += part
            sums[VX, last] += part * vx
            sums[VY, last] += part * vy
            sums[SPEED, last] += part * speed
            sums[DX, last] += share * dx
            sums[DY, last] += share * dy
            sums[TIME, last] += share * duration
    return last + 1, len(xs)
