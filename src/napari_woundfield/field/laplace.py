"""The two ways of filling a grid from samples: pinned to them, or pulled by them.

`solve_pinned` and `solve_pulled` take each piece's ``weight`` (0 with no sample) and its
``(pieces, k)`` weighted ``sums``, and return ``(nodes, k)`` values, NaN on islands with no sample.
One matrix serves all k columns.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..common.progress import Progress
from .grid import Grid
from .linear import solve
from .samples import DX, LENGTH, SPEED, TIME, VX

_ROUNDING = 1e-6  # of the mean speed; a smaller net velocity is the solver's error
_RESTING_PULL = 0.01  # of that of a cell at the mean speed


def solve_field(
    grid: Grid, totals: np.ndarray, strength: float | None, progress: Progress
) -> np.ndarray:
    """The exact field or, given a ``strength``, the consensus, from the ``totals`` of `Samples`.

    The consensus spreads the cells' displacement and their time over the grid alike, and divides
    one by the other. Steps that cancel therefore give no speed, and neither does a rest.

    Returns
    -------
    numpy.ndarray
        ``(nodes, 3)``: vx, vy and speed; NaN on islands with no sample.

    References
    ----------
    Lupi et al., arXiv:2503.10552, section 4, "Vector field reconstruction", for the exact field.
    """
    if not totals[LENGTH].any():
        return np.full((grid.node_count, 3), np.nan)
    if strength is None:
        return solve_pinned(grid, totals[LENGTH], totals[VX : SPEED + 1].T, progress)
    # Time is turned into a length, so that one tolerance suits all three columns.
    pace = _mean_speed(totals)
    sums = totals[DX : TIME + 1].T * (1, 1, pace)
    values = solve_pulled(grid, pull_of(totals), sums, strength, progress)
    values[:, :2] *= pace / values[:, 2:]
    values[:, 2] = np.hypot(values[:, 0], values[:, 1])
    values[values[:, 2] < _ROUNDING * pace] = 0
    return values


def pull_of(totals: np.ndarray) -> np.ndarray:
    """Each piece's weight in the consensus: its length of curve, and a little for cells at rest."""
    return np.maximum(totals[LENGTH], _RESTING_PULL * _mean_speed(totals) * totals[TIME])


def solve_pinned(
    grid: Grid, weight: np.ndarray, sums: np.ndarray, progress: Progress
) -> np.ndarray:
    """The paper's problem: Laplace's equation with Dirichlet values on the sampled cells."""
    sampled = weight > 0
    means = sums / np.where(sampled, weight, 1)[:, None]
    fill_diagonal_contacts(grid, sampled, means)
    around = grid.incidence_of(sampled).T
    touching = around.sum(axis=1)
    pinned = touching > 0
    # Solving for the difference from the mean returns a constant field exactly.
    mean = _overall_mean(weight, sums)
    values = around @ (means[sampled] - mean) / np.maximum(touching, 1)[:, None]
    solvable = _on_sampled_island(grid, pinned)
    free = np.flatnonzero(solvable & ~pinned)
    rows = grid.laplacian[free]
    right, matrix = -(rows @ values), rows[:, free]
    del rows, around, means  # the solver needs the memory on a large grid
    values[free] = solve(matrix, right, progress)
    values[~solvable] = np.nan
    return values + mean


def solve_pulled(
    grid: Grid, weight: np.ndarray, sums: np.ndarray, strength: float, progress: Progress
) -> np.ndarray:
    """The consensus: (μL + W)u = Wv, with μ = strength² · ΣW so that the grid does not matter."""
    progress.check()
    pull, stiffness = grid.gather @ weight / 4, strength**2 * weight.sum()
    empty = ~_on_sampled_island(grid, pull > 0)
    pull[empty] = stiffness or 1.0  # any pull makes such an island solvable; it is blanked below
    mean = _overall_mean(weight, sums)
    right = grid.gather @ (sums - weight[:, None] * mean) / 4
    values = grid.band.solve(right, stiffness, pull) if grid.band else None
    if values is None:
        values = solve(stiffness * grid.laplacian + sparse.diags_array(pull), right, progress)
    values[empty] = np.nan
    return values + mean


def fill_diagonal_contacts(grid: Grid, sampled: np.ndarray, means: np.ndarray) -> None:
    """Where two sampled cells share only a corner, give its other two their mean, in place."""
    around = np.full((grid.node_count, 4), -1, dtype=np.int32)
    for corner in range(4):
        around[grid.corners[:, corner], corner] = np.arange(len(grid))
    added = np.flatnonzero(sampled)
    while len(added):  # filled cells can make new contacts
        pieces = around[np.unique(grid.corners[added])]
        has = sampled[pieces] & (pieces >= 0)
        contact = (has[:, 0] == has[:, 3]) & (has[:, 1] == has[:, 2]) & (has[:, 0] != has[:, 1])
        pieces, has = pieces[contact], has[contact]
        pair, gaps = pieces[has].reshape(-1, 2), pieces[~has]
        mean = np.repeat((means[pair[:, 0]] + means[pair[:, 1]]) / 2, 2, axis=0)[gaps >= 0]
        added, gap, count = np.unique(gaps[gaps >= 0], return_inverse=True, return_counts=True)
        np.add.at(means, added[gap], mean / count[gap, None])
        sampled[added] = True


def _mean_speed(totals: np.ndarray) -> float:
    return float(totals[LENGTH].sum() / (totals[TIME].sum() or 1.0))


def _overall_mean(weight: np.ndarray, sums: np.ndarray) -> np.ndarray:
    return sums.sum(axis=0) / (weight.sum() or 1.0)


def _on_sampled_island(grid: Grid, informed: np.ndarray) -> np.ndarray:
    return np.bincount(grid.island, informed)[grid.island] > 0
