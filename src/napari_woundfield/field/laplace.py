"""The two ways of filling a grid from samples: pinned to them, or pulled by them.

Both take each piece's ``weight`` (0 with no sample) and its ``(pieces, k)`` weighted ``sums``, and
return ``(nodes, k)`` values, NaN on islands with no sample. One matrix serves all k columns.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..progress import Progress
from .grid import Grid
from .linear import solve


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
    pull = grid.incidence.T @ weight / 4
    free = np.flatnonzero(_on_sampled_island(grid, pull > 0))
    matrix = strength**2 * weight.sum() * grid.laplacian + sparse.diags_array(pull)
    if len(free) < grid.node_count:
        matrix = sparse.csr_array(matrix)[free][:, free]
    values = np.full((grid.node_count, sums.shape[1]), np.nan)
    mean = _overall_mean(weight, sums)
    right = grid.incidence.T @ (sums - weight[:, None] * mean) / 4
    values[free] = mean + solve(matrix, right[free], progress)
    return values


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


def _overall_mean(weight: np.ndarray, sums: np.ndarray) -> np.ndarray:
    return sums.sum(axis=0) / (weight.sum() or 1.0)


def _on_sampled_island(grid: Grid, informed: np.ndarray) -> np.ndarray:
    return np.bincount(grid.island, informed)[grid.island] > 0
