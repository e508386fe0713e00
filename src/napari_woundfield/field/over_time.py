"""A field that changes with time: one solution for each window of the movie."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..common.progress import Progress
from ..tracks import Tracks
from .grid import COARSE_NODES, EXACT_NODES, Grid
from .laplace import solve_field
from .samples import Samples
from .settings import FieldSettings
from .windows import Windows

_NODES = (EXACT_NODES, COARSE_NODES, 1_500)  # to choose from, so that the grids are shared
_NODES_IN_ALL = 600_000  # over all key frames, unless even the coarsest grid needs more


@dataclass(frozen=True, eq=False)
class FieldOverTime:
    """The field at key frames, between which it is interpolated.

    Attributes
    ----------
    grid
        Coarser than the whole movie's, the more so the more key frames there are.
    values
        ``(key frames, nodes, 3)`` vx, vy and speed; NaN where a window has no cell on an island.
    strength
        The consensus strength of the windows; None for the exact field.
    """

    windows: Windows
    grid: Grid
    values: np.ndarray
    strength: float | None

    @classmethod
    def solve(
        cls, samples: Samples, windows: Windows, strength: float | None, progress: Progress
    ) -> FieldOverTime:
        grid, visits = samples.grid, samples.visits(windows)
        values = np.empty((windows.count, grid.node_count, 3), dtype=np.float32)
        for key in range(windows.count):
            progress.report("Solving the field over time", key / windows.count)
            seen = visits.during(key, windows.periods_each)
            values[key] = solve_field(grid, seen.totals(seen.piece, len(grid)), strength, progress)
        return cls(windows, grid, values, strength)


def windows_of(tracks: Tracks, settings: FieldSettings) -> Windows | None:
    """The windows that ``settings`` ask for; None for one field over the whole movie."""
    if settings.time_window is None:
        return None
    return Windows.over(tracks.frames.min(), tracks.frames.max(), settings.time_window)


def movie_nodes(settings: FieldSettings, windows: Windows) -> int:
    """The size of the grid on which each window is solved."""
    affordable = (nodes for nodes in _NODES if nodes * windows.count <= _NODES_IN_ALL)
    return min(next(affordable, _NODES[-1]), settings.grid_nodes)
