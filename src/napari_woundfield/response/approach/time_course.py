"""When the approach is fastest, and whether it builds up, fades or reverses."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .binned_speed import binned
from .speed import STRICT
from .wound_steps import PROFILE_BINS, WoundSteps

_RUN = 3  # bins; one alone is too noisy to compare
_ANY_TIME = 0.999  # for what can be said beside the test by distance, and adds to its false alarms


@dataclass(frozen=True)
class TimeCourse:
    """How the speed toward the wound changes, in the bins of its plot. Times are in the time unit.

    Attributes
    ----------
    approaches_for_a_time
        Over some first or last stretch of the movie, whatever happens in the rest.
    peak_time, peak_speed, peak_interval
        Of the bin that is most surely fastest.
    builds_up, fades
        The first bins, or the last, are clearly slower than those around the peak.
    late_speed, late_interval
        After ``turn_time`` if there is one, and otherwise in the last bins.
    turn_time
        From when cells clearly move away; NaN if they do not.
    """

    approaches_for_a_time: bool
    peak_time: float
    peak_speed: float
    peak_interval: tuple[float, float]
    builds_up: bool
    fades: bool
    late_speed: float
    late_interval: tuple[float, float]
    turn_time: float

    @classmethod
    def of(cls, steps: WoundSteps) -> TimeCourse:
        edges, index = binned(steps.time, None, PROFILE_BINS)
        bins, count = steps.in_bins(index, PROFILE_BINS), PROFILE_BINS

        def surely_fastest(firsts: range, width: int) -> int:
            return max(firsts, key=lambda first: bins.over(first, first + width).bounds()[0])

        run_start = surely_fastest(range(count - _RUN + 1), _RUN)
        peak_bin = surely_fastest(range(run_start, run_start + _RUN), 1)
        around_peak, peak = (
            bins.over(run_start, run_start + _RUN),
            bins.over(peak_bin, peak_bin + 1),
        )
        first, last = bins.over(0, _RUN), bins.over(count - _RUN)

        # Cells turn when they are nearest: when the distance gained so far is greatest.
        turn = int(np.argmax(np.nancumsum(bins.table()["speed"]))) + 1
        came = turn < count and bins.over(0, turn).is_positive()
        reverses = came and bins.over(turn).is_negative(_ANY_TIME)
        late = bins.over(turn) if reverses else last
        stretches = [bins.over(0, stop) for stop in range(_RUN, count)]
        stretches += [bins.over(first) for first in range(count // 2, count - _RUN + 1)]
        return cls(
            any(stretch.is_positive(_ANY_TIME) for stretch in stretches),
            float(edges[peak_bin : peak_bin + 2].mean()),
            peak.value,
            peak.bounds(),
            builds_up=around_peak.minus(first).is_positive(STRICT),
            fades=around_peak.minus(last).is_positive(STRICT),
            late_speed=late.value,
            late_interval=late.bounds(),
            turn_time=float(edges[turn]) if reverses else np.nan,
        )

    @property
    def reverses(self) -> bool:
        return not np.isnan(self.turn_time)

    @property
    def changes(self) -> bool:
        """Whether the data show any change. If not, the peak is only noise."""
        return self.builds_up or self.fades or self.reverses
