"""What every track reader hands over, and its conversion to calibrated tracks."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...calibration import Calibration, Unit, disagree
from ...errors import ChoiceNeededError, InputError
from ...limits import MAX_POINTS
from ...tracks import Source, Tracks, build_tracks
from ..units import MICROMETRES, length_unit


@dataclass(frozen=True)
class Points:
    """Points as a file gives them.

    Attributes
    ----------
    table
        ``track_id, frame, x, y`` and perhaps ``z``, unchecked and in any order.
    unit
        The unit of the positions as the file spells it, if it states one.
    pixel_size, frame_interval
        In µm and s, if the file states them.
    """

    table: pd.DataFrame
    source: Source
    unit: str | None = None
    pixel_size: float | None = None
    frame_interval: float | None = None
    first_frame: int = 0

    def noting(self, *notes: str) -> Points:
        return replace(self, source=self.source.noting(*notes))

    def without_default_interval(self) -> Points:
        """For ImageJ's plugins, which write 1 s per frame when the movie has no calibration."""
        if self.frame_interval is None or abs(self.frame_interval - 1) > 1e-9:
            return self
        return replace(self, frame_interval=None).noting(
            "The file's 1 s per frame is what ImageJ writes for an uncalibrated movie, so it was "
            "not used. If it is right, give it as the frame interval."
        )

    def to_tracks(
        self, unit: Unit | None, pixel_size: float | None, frame_interval: float | None
    ) -> Tracks:
        """Checked tracks. What the user gives wins over what the file states."""
        source_unit, factor, notes = self._length(unit)
        table = self.table
        if factor != 1:
            table = table.assign(x=table["x"] * factor, y=table["y"] * factor)
        if "z" in table and _varies(table["z"].to_numpy(dtype=float)):
            notes.append("The tracks have a z, which was dropped: the analysis is in x and y.")
        calibration = Calibration(
            source_unit,
            self.pixel_size if pixel_size is None else pixel_size,
            self.frame_interval if frame_interval is None else frame_interval,
            self.first_frame,
            unit_assumed=unit is None and not self.unit,
        )
        for what, given, stated in (
            ("µm per pixel", pixel_size, self.pixel_size),
            ("s per frame", frame_interval, self.frame_interval),
        ):
            if disagree(given, stated):
                notes.append(f"The file states {stated:.6g} {what}; your {given:.6g} was used.")
        return build_tracks(table, calibration, self.source.noting(*notes))

    def _length(self, given: Unit | None) -> tuple[Unit, float, list[str]]:
        stated = length_unit(self.unit)
        if given is not None:
            overruled = bool(self.unit) and stated != given
            note = f"The file states positions in {self.unit}; they were read as {given}, as asked."
            return given, 1.0, [note] * overruled
        if not self.unit:
            return "px", 1.0, ["The file states no unit for positions, so pixels were assumed."]
        if stated == "px":
            return "px", 1.0, []
        if stated in MICROMETRES:
            note = f"Positions were converted from {stated} to µm."
            return "µm", MICROMETRES[stated], [note] * (stated != "µm")
        raise ChoiceNeededError(
            f"{self.source.name} gives positions in {self.unit!r}, which is not a unit of "
            "microscopy. Calibrate the movie and export again, or say what the numbers are with "
            "--unit px or --unit um (in Python, unit=).",
            option="unit",
            choices=("px", "µm"),
        )


def _varies(values: np.ndarray) -> bool:
    values = values[np.isfinite(values)]
    return bool(len(values)) and bool(values.min() != values.max())


def check_point_count(count: int, name: str) -> None:
    if count > MAX_POINTS:
        raise InputError(
            f"{name} has more than {MAX_POINTS:,} points, which is the limit. Split it by movie."
        )
