"""How many different tracks pass near each node of a grid, with no wall between."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from .samples import Samples
from .windows import Windows

_REACH = 2  # cells beyond those that touch the node


def count_support(samples: Samples, windows: Windows | None) -> np.ndarray:
    """``(key frames, nodes)`` counts of tracks; one row for the whole movie without ``windows``."""
    grid, visits = samples.grid, samples.visits(windows)
    near = corners = grid.incidence.astype(bool)
    for _ in range(_REACH):
        near = near @ corners.T @ corners
    keys, periods = (windows.count, windows.periods_each) if windows else (1, 1)
    counts = np.empty((keys, grid.node_count), dtype=np.float32)
    for key in range(keys):
        seen = visits.during(key, periods)
        entries = np.ones(len(seen.piece), dtype=bool), (seen.track, seen.piece)
        passes = sparse.csr_array(entries, shape=(len(samples.smoothed.tracks), len(grid)))
        counts[key] = np.bincount((passes @ near).indices, minlength=grid.node_count)
    return counts
