"""How exactly the tracker placed the cells, and which cells never move by more than that."""

from __future__ import annotations

import numpy as np
from scipy.special import chdtri

from ..tracks import Tracks
from .jumps import unbroken_stretches
from .settings import MotionSettings

FEWEST_STILL_POINTS = 10  # with fewer, a wandering cell often passes for a still one
_MISSED_STILL_CELLS = 0.001
_STANDARD_ERRORS = 3.0


def estimate_position_error(tracks: Tracks) -> float:
    """The tracker's error σ, from how much each step undoes the one before; 0 if none shows.

    An error σ along each axis gives neighbouring steps a covariance of −σ². The estimate is
    unbiased for a random walk with any drift. Cells that keep their direction hide the error, and
    make the estimate too low. Steps across gaps and tracker jumps are not used.
    """
    usable = unbroken_stretches(tracks).starts_usual_step
    rows = np.flatnonzero(usable)
    follows = np.diff(rows, prepend=-2) == 1
    run = np.cumsum(~follows) - 1
    steps, n = tracks.xy[rows + 1] - tracks.xy[rows], np.bincount(run)
    for axis in steps.T:
        axis -= (np.bincount(run, axis) / n)[run]
    neighbours = (steps[1:] * steps[:-1])[follows[1:]].sum()
    # Taking off a run's mean makes steps oppose each other too; this term makes up for it.
    centring = (steps**2 / n[run, None]).sum()
    weight = 2 * (n - 3 + 4 / n**2)[n > 2].sum()
    return float(np.sqrt(max(-(neighbours + centring) / weight, 0.0))) if weight else 0.0


def still_cells(tracks: Tracks, position_error: float | None = None) -> np.ndarray:
    """For each track, whether it never moves beyond the error in its positions.

    It needs ten points to be judged, or two in exactly one place. With no ``position_error``, a
    cell is still if it is no further from itself after a long time than after one step, and stays
    within a mean step of its centre.
    """
    error = MotionSettings(position_error=position_error).position_error
    owner, points = tracks.track_index, np.diff(tracks.offsets)
    steps = np.maximum(points - 1, 1)
    scatter = sum(
        np.bincount(owner, (axis - (np.bincount(owner, axis) / points)[owner]) ** 2)
        for axis in tracks.xy.T
    )
    stepping = np.bincount(owner, tracks.step_lengths**2)
    if error is None:
        # Von Neumann's ratio: for mere error the squared steps sum to twice the scatter.
        unordered = stepping >= 2 * scatter * (1 - _STANDARD_ERRORS / np.sqrt(2 * points + 20))
        within = unordered & (scatter <= steps * tracks.mean_step**2)
    else:
        within = scatter <= error**2 * chdtri(2 * steps, _MISSED_STILL_CELLS)
    return (within & (points >= FEWEST_STILL_POINTS)) | ((stepping == 0) & (points > 1))
