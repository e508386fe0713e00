"""How fast cells approach the wound, and from how far."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...tracks.calibration import Calibration
from ..steps import FEWEST_TRACKS
from .binned_speed import BinnedSpeed, binned
from .wound_steps import PROFILE_BINS, WoundSteps

STRICT = 0.995  # stricter than the intervals' level, for when several distances or times are tried
_UNKNOWN = (np.nan, np.nan)


@dataclass(frozen=True)
class Approach:
    """The cells' net speed toward the wound, in the tracks' unit per ``calibration.time_unit``.

    Intervals are 95%, between cells. With too few cells the estimates are NaN.

    Attributes
    ----------
    cells
        How many cells have a step outside the wound.
    speed, interval
        Within ``reach``, or at all distances if there is none.
    overall_speed, overall_interval
        At all distances. Compare animals by this, since no choice of distance enters it.
    reach
        The distance out to which cells approach, to a tenth of the distances seen; NaN if no
        approach was found.
    reach_is_lower_bound
        The view, or the cells in it, end before the approach is seen to.
    drift_fitted
        The figures allow for a fitted drift, which takes cells on several sides of the wound.
    could_be_drift
        Drift was neither removed nor could it be allowed for.
    drift
        The mean vx and vy of the drift that was fitted.
    sentence
        What the finding says of it.
    """

    cells: int
    calibration: Calibration
    speed: float = np.nan
    interval: tuple[float, float] = _UNKNOWN
    overall_speed: float = np.nan
    overall_interval: tuple[float, float] = _UNKNOWN
    reach: float = np.nan
    reach_is_lower_bound: bool = False
    drift_fitted: bool = False
    could_be_drift: bool = False
    drift: tuple[float, float] = (0.0, 0.0)
    sentence: str = ""


def measure_approach(steps: WoundSteps, calibration: Calibration, drift_removed: bool) -> Approach:
    """The speed toward the wound over all distances, and in the rings in which cells approach."""
    if steps.cells < FEWEST_TRACKS:
        return Approach(steps.cells, calibration)
    edges, rings = speed_in_rings(steps)
    seen = _rings_approaching(rings)
    near, overall = rings.over(0, seen or None), rings.over()
    slows_beyond = seen < len(rings) and rings.over(seen).bounds()[1] < near.value
    drift_x, drift_y = (0.0, 0.0) if steps.drift is None else steps.drift
    return Approach(
        steps.cells,
        calibration,
        near.value,
        near.bounds(),
        overall.value,
        overall.bounds(),
        reach=float(edges[seen]) if seen else np.nan,
        reach_is_lower_bound=seen > 0 and not slows_beyond,
        drift_fitted=steps.drift is not None,
        could_be_drift=not drift_removed and steps.drift is None,
        drift=(float(drift_x), float(drift_y)),
    )


def speed_in_rings(steps: WoundSteps) -> tuple[np.ndarray, BinnedSpeed]:
    """The edges of the rings around the wound, and the speed in them, as the plot shows it."""
    edges, ring = binned(steps.distance, None, PROFILE_BINS)
    return np.minimum(edges, steps.distance.max()), steps.in_bins(ring, PROFILE_BINS)


def _rings_approaching(rings: BinnedSpeed) -> int:
    """How many rings, from the wound outward, the approach spans."""
    lowest = [rings.over(0, stop + 1).bounds(STRICT)[0] for stop in range(len(rings))]
    if max(lowest) <= 0:
        return 0
    seen = int(np.argmax(lowest)) + 1
    while seen < len(rings) and (
        rings.over(seen, seen + 1).is_positive() or rings.over(seen).is_positive()
    ):
        seen += 1
    return seen
