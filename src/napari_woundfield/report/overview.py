"""The three sentences that open a report, and the numbers behind their figure."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..analysis.results import Results
from ..analysis.summary import approaches_all_the_same, headline
from ..common.words import rounded
from ..io.saved.result_tables import with_units
from ..motion.chance import NO_VERDICT, TOO_LITTLE
from ..response.approach import Approach, approach
from ..response.focus import Focus
from ..response.profiles import FEWEST_CELLS, WoundSteps
from ..response.steps import Steps
from ..response.wording import with_interval
from ..tracks.calibration import Calibration

_TRACKS_PER_SQUARE = 8
_SQUARES = 4, 36
_CLEAR = -np.log(0.05)


@dataclass(frozen=True, eq=False)
class Overview:
    """Whether cells are attracted, how fast and from how far, and what their random motion is.

    With no wound marked, the place where cells converge stands in for it.
    """

    results: Results

    @property
    def focus(self) -> Focus | None:
        return self.results.attraction.focus if self.results.attraction else None

    @property
    def stands_in(self) -> bool:
        """Whether the place where cells converge is taken for the wound."""
        return self.results.inputs.wound is None and self.focus is not None

    @cached_property
    def approach(self) -> Approach | None:
        results = self.results
        if self.stands_in and self.focus and results.points:
            return approach(results.points, self.focus.wound, results.inputs.drift is not None)
        return results.approach

    @cached_property
    def by_distance(self) -> pd.DataFrame | None:
        """Speed toward the wound or its stand-in, as `WoundSteps.by_distance` gives it."""
        if self.stands_in and self.focus and self.results.points:
            return WoundSteps.of(self.results.points, self.focus.wound).by_distance()
        return self.results.wound.by_distance if self.results.wound else None

    @cached_property
    def squares(self) -> Squares | None:
        found = self.results.attraction
        return Squares.of(found.steps, found.calibration) if found and len(found.steps) else None

    @property
    def sentences(self) -> list[str]:
        """One for each question, as far as the analysis has come."""
        return list(filter(None, [self._attraction(), self._speed(), self._random_motion()]))

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """By file name, the figure's numbers that no other table has."""
        tables = {"net_velocity.csv": self.squares.table} if self.squares else {}
        if self.stands_in and (profile := self.by_distance) is not None:
            tables["convergence_by_distance.csv"] = profile.rename(columns={"centre": "distance"})
        calibration = self.results.inputs.tracks.calibration
        return {name: with_units(table, calibration) for name, table in tables.items()}

    def _attraction(self) -> str:
        if (found := self.results.attraction) is None:
            return ""
        finding = headline(self.results)
        if found.verdict == "converge":
            return (
                f"{finding}: they close in on one place from all sides, which drift cannot cause."
            )
        if found.verdict == "too little data":
            return f"{finding} ({found.tracks})."
        if found.verdict == "flow" and self.results.inputs.drift is not None:
            return f"{finding}, after the tissue's drift is removed."
        if approaches_all_the_same(self.results):
            whole = f"Over the whole view, {finding[0].lower()}{finding[1:]}"
            return f"{whole}; but they do approach the marked wound."
        if found.verdict == "flow":
            return f"{finding}: until drift is measured, attraction is not shown."
        return f"{finding}, so attraction is not shown."

    def _speed(self) -> str:
        calibration, found = self.results.inputs.tracks.calibration, self.results.attraction
        shown = calibration.shown_time_step, calibration.shown_speed_unit
        if (near := self.approach) is None:
            if found is None or self.results.inputs.wound is not None:
                return ""
            if found.verdict != "flow":
                return "No wound is marked, so there is no speed of approach and no reach."
            flow = with_interval(found.flow_speed, found.flow_speed_interval, *shown)
            return f"The flow's speed is {flow}; no wound is marked to measure a reach from."
        if not np.isfinite([near.speed, *near.interval]).all():
            return "Too few cells lie outside the wound to say how fast they approach it."
        speed = with_interval(near.speed, near.interval, *shown)
        start, target = ("Cells", "the wound")
        if self.stands_in:
            start, target = "No wound is marked; cells", "that place"
        caveat = "; drift would look the same" * near.could_be_drift
        if np.isfinite(near.reach):
            bound = "at least" if near.reach_is_lower_bound else "up to about"
            reach = f"{bound} {rounded(near.reach)} {calibration.unit}"
            return f"{start} approach {target} at {speed}, from {reach} away{caveat}."
        if near.interval[1] < 0:
            away = with_interval(-near.speed, (-near.interval[1], -near.interval[0]), *shown)
            return f"{start} move away from {target} at {away}{caveat}."
        return f"{start} do not clearly approach {target}: their net speed toward it is {speed}."

    def _random_motion(self) -> str:
        if (motion := self.results.motion) is None:
            return ""
        start = f"Random motion takes {motion.parts.share_of_time:.0%} of the cells' time"
        if motion.chance is None:
            return f"{start}; it is not yet compared with chance."
        if motion.verdict == TOO_LITTLE:
            return f"{start}; there is too little data to say what kind it is."
        if motion.verdict == NO_VERDICT:
            cause = "the MSD falls" if motion.deciding_track is None else "one track decides it"
            return f"{start}; there is no verdict on its kind, because {cause}."
        low, high = motion.null_interval
        slopes = f"MSD slope {motion.tested_slope:.2f}; by chance {low:.2f} to {high:.2f}"
        return f"{start}, and is {motion.verdict} ({slopes})."


@dataclass(frozen=True, eq=False)
class Squares:
    """The cells' net velocity in large squares, straight from their steps.

    Attributes
    ----------
    table
        ``x, y, vx, vy, cells, clear`` for each square that five cells visit, at their mean place.
        ``clear`` is whether the cells agree more than they would by chance, 19 times in 20.
    size
        The side of a square.
    cell_speed
        The cells' mean speed, whatever the direction.
    """

    table: pd.DataFrame
    size: float
    cell_speed: float

    @classmethod
    def of(cls, steps: Steps, calibration: Calibration) -> Squares:
        low, extent = steps.middle.min(axis=0), np.ptp(steps.middle, axis=0)
        extent = np.maximum(extent, extent.max() / 8 or 1.0)
        wanted = np.clip(len(steps.track_starts) / _TRACKS_PER_SQUARE, *_SQUARES)
        counts = np.maximum(np.round(extent / np.sqrt(extent.prod() / wanted)), 1)
        place = np.minimum((steps.middle - low) / extent * counts, counts - 1).astype(int)
        time = steps.duration * calibration.time_per_frame
        sums = np.column_stack([steps.middle * time[:, None], steps.displacement, time])
        visits = (
            pd.DataFrame(sums, columns=["x", "y", "vx", "vy", "time"])
            .groupby([place @ [1, int(counts[0])], steps.track])
            .sum()
        )
        visits = visits.assign(cells=1, squared=visits["vx"] ** 2 + visits["vy"] ** 2)
        total = visits.groupby(level=0).sum()
        table = total[["x", "y", "vx", "vy"]].div(total["time"], axis=0)
        # Rayleigh's test, with each cell weighted by how far it gets within the square.
        clear = total["vx"] ** 2 + total["vy"] ** 2 > _CLEAR * total["squared"]
        table = table.assign(cells=total["cells"], clear=clear)
        return cls(
            table[table["cells"] >= FEWEST_CELLS].reset_index(drop=True),
            float((extent / counts).min()),
            float(np.hypot(*steps.displacement.T).sum() / time.sum()),
        )
