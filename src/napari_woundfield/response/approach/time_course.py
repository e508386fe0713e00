"""When the approach is fastest, and whether it builds up, fades or reverses."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .extent import SHORTEST_RUN
from .wound_steps import PROFILE_BINS, WoundSteps


@dataclass(frozen=True)
class TimeCourse:
    """How the speed toward the wound changes, in the bins of its plot. Times are in the time unit.

    Attributes
    ----------
    peak_time, peak_speed, peak_interval
        Of the bin that is most surely fastest.
    builds_up, fades
        The first bins, or the last, are clearly slower than those around the peak.
    late_speed, late_interval
        After ``turn_time`` if there is one, and otherwise in the last bins.
    turn_time
        From when cells clearly move away; NaN if they do not.
    """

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
        (edges, bins), count, run, creep = steps.spans, PROFILE_BINS, SHORTEST_RUN, steps.creep

        def surely_fastest(firsts: range, width: int) -> int:
            return max(firsts, key=lambda first: bins.over(first, first + width).bounds()[0])

        run_start = surely_fastest(range(count - run + 1), run)
        peak_bin = surely_fastest(range(run_start, run_start + run), 1)
        around_peak, peak = bins.over(run_start, run_start + run), bins.over(peak_bin, peak_bin + 1)
        first, last = bins.over(0, run), bins.over(count - run)

        # Cells turn when they are nearest: when the distance gained so far is greatest.
        turn = int(np.argmax(np.nancumsum(bins.table()["speed"]))) + 1
        came = turn < count and bins.over(0, turn).is_probably_above(creep)
        reverses = came and bins.over(turn).reversed().is_clearly_above(creep)
        late = bins.over(turn) if reverses else last
        return cls(
            float(edges[peak_bin : peak_bin + 2].mean()),
            peak.value,
            peak.bounds(),
            # The tissue can creep one way in one run, and the other way in the other.
            builds_up=around_peak.minus(first).is_clearly_above(2 * creep),
            fades=around_peak.minus(last).is_clearly_above(2 * creep),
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
