"""The three sentences that open a report, and the numbers behind their figure."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ..analysis.results import Results
from ..io.saved.result_tables import with_units
from ..motion.chance import NO_VERDICT, TOO_LITTLE
from ..response.shared_motion.net_velocity import net_velocity_table


@dataclass(frozen=True, eq=False)
class Overview:
    """The opening of a report: the finding, its main figure, and the kind of random motion."""

    results: Results

    @property
    def stands_in(self) -> bool:
        """Whether no wound is marked, and speeds are toward the place where cells gather."""
        return self.results.inputs.wound is None and self.by_distance is not None

    @cached_property
    def by_distance(self) -> pd.DataFrame | None:
        """The finding's speed by distance from the wound, or from that place."""
        found = self.results.finding
        return found.steps.by_distance() if found and found.steps else None

    @property
    def sentences(self) -> list[str]:
        """One for each question, as far as the analysis has come."""
        found = self.results.finding
        attraction = [f"{found.headline}.", found.sentences[0]] if found else []
        return list(filter(None, [*attraction, self._random_motion()]))

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """By file name, the figure's numbers that no other table has."""
        found, tables = self.results.attraction, {}
        if found and (squares := net_velocity_table(found.steps)) is not None:
            tables["net_velocity.csv"] = squares
        if self.stands_in and (profile := self.by_distance) is not None:
            tables["convergence_by_distance.csv"] = profile.rename(columns={"centre": "distance"})
        calibration = self.results.inputs.tracks.calibration
        return {name: with_units(table, calibration) for name, table in tables.items()}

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
        slopes = (
            f"its MSD slope is {motion.tested_slope:.2f}, and chance gives {low:.2f} to {high:.2f}"
        )
        return f"{start}, and is {motion.said}: {slopes}."
