"""How fast cells approach the wound, and from how far."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...tracks.calibration import Calibration
from ..steps import FEWEST_TRACKS
from .binned_speed import STRICT
from .extent import ring_counts
from .wound_steps import WoundSteps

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
        In the rings in which cells approach, or at all distances if there are none.
    overall_speed, overall_interval
        At all distances. Compare animals by this, since no choice of distance enters it.
    reach
        The distance out to which cells approach, to a tenth of the distances seen; NaN if no
        approach was found.
    reach_is_lower_bound
        The approach is not seen to end. ``reach`` is then a distance beyond which cells are seen
        to approach.
    drift_fitted
        The figures allow for a fitted drift, which takes cells on several sides of the wound.
    could_be_drift
        Drift was not removed, ruled out by the user, or allowed for.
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


def measure_approach(steps: WoundSteps, calibration: Calibration, has_no_drift: bool) -> Approach:
    """The speed toward the wound over all distances, and in the rings in which cells approach."""
    if steps.cells < FEWEST_TRACKS:
        return Approach(steps.cells, calibration)
    edges, rings = steps.rings
    seen = _rings_approaching(steps)
    near = rings.over(0, seen or None)
    slows_beyond = 0 < seen < len(rings) and rings.over(seen).bounds()[1] < near.value
    reach = float(edges[seen]) if slows_beyond else np.nan
    if seen and not slows_beyond:
        # Rings near the wound can carry the sum, so the bound rests on the outer ones alone.
        outer = [
            first
            for first in range(seen)
            if any(
                rings.over(first, stop).is_clearly_above(steps.creep) for stop in (first + 1, seen)
            )
        ]
        reach = float(edges[max(outer, default=0)])
    drift_x, drift_y = (0.0, 0.0) if steps.drift is None else steps.drift
    return Approach(
        steps.cells,
        calibration,
        near.value,
        near.bounds(),
        steps.overall.value,
        steps.overall.bounds(),
        reach=reach,
        reach_is_lower_bound=seen > 0 and not slows_beyond,
        drift_fitted=steps.drift is not None,
        could_be_drift=not has_no_drift and steps.drift is None,
        drift=(float(drift_x), float(drift_y)),
    )


def _rings_approaching(steps: WoundSteps) -> int:
    """How many rings, from the wound outward, the approach spans."""
    rings, creep = steps.rings[1], steps.creep
    counts = [*ring_counts(steps), len(rings)]
    seen = max(counts, key=lambda count: rings.over(0, count).bounds(STRICT)[0])
    if not rings.over(0, seen).is_clearly_above(creep):
        return 0
    while seen < len(rings) and any(
        further.is_probably_above(creep)
        for further in (rings.over(seen, seen + 1), rings.over(seen))
    ):
        seen += 1
    return seen
