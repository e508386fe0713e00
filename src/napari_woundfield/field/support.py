"""What stands behind the field at each node: how many tracks, and what chance alone would give."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..common.progress import Progress
from .laplace import pull_of, solve_pulled
from .samples import DX, DY, LENGTH, TIME, Samples, Visits
from .windows import Windows

_NEARBY = 2  # cells beyond those that touch the node
_TURNED_COPIES = 32


def count_support(samples: Samples, windows: Windows | None) -> np.ndarray:
    """``(key frames, nodes)`` counts of the tracks that pass nearby, with no wall between.

    Without ``windows`` there is one row, for the whole movie.
    """
    grid = samples.grid
    near = corners = grid.incidence.astype(bool)
    for _ in range(_NEARBY):
        near = near @ corners.T @ corners
    counts = []
    for seen in _visits_by_window(samples, windows):
        entries = np.ones(len(seen.piece), dtype=bool), (seen.track, seen.piece)
        passes = sparse.csr_array(entries, shape=(len(samples.smoothed.tracks), len(grid)))
        counts.append(np.bincount((passes @ near).indices, minlength=grid.node_count))
    return np.array(counts, dtype=np.float32)


def chance_speeds(samples: Samples, windows: Windows | None, strength: float) -> np.ndarray:
    """``(key frames, nodes)``: the consensus's speed if the cells shared no direction.

    It is the root mean square over copies in which each track's steps are turned by an angle of
    its own. The angles are always the same, so that a field has one picture.
    """
    grid, tracks = samples.grid, len(samples.smoothed.tracks)
    turns = np.exp(2j * np.pi * np.random.default_rng(0).random((tracks, _TURNED_COPIES)))
    speeds = []
    for seen in _visits_by_window(samples, windows):
        totals = seen.totals(seen.piece, len(grid))
        if not totals[LENGTH].any():
            speeds.append(np.full(grid.node_count, np.nan))
            continue
        entries = seen.sums[DX] + 1j * seen.sums[DY], (seen.piece, seen.track)
        turned = sparse.csr_array(entries, shape=(len(grid), tracks)) @ turns
        sums = np.column_stack([turned.real, turned.imag, totals[TIME]])
        spread = solve_pulled(grid, pull_of(totals), sums, strength, Progress())
        displacement = np.sqrt((spread[:, :-1] ** 2).sum(axis=1) / _TURNED_COPIES)
        speeds.append(displacement / np.maximum(spread[:, -1], 1e-300))
    return np.array(speeds)


def _visits_by_window(samples: Samples, windows: Windows | None) -> list[Visits]:
    visits = samples.visits(windows)
    if windows is None:
        return [visits]
    return [visits.during(key, windows.periods_each) for key in range(windows.count)]
