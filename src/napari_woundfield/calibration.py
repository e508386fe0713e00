"""How the numbers of a track table relate to the specimen and to the movie."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real
from typing import Literal

import numpy as np

from .errors import InputError

Unit = Literal["px", "µm"]


@dataclass(frozen=True)
class Calibration:
    """Units of a track table. The centre of the movie's first pixel is at (0, 0).

    Attributes
    ----------
    source_unit
        The unit in which the positions were given.
    pixel_size
        Micrometres per pixel, if known. Positions given in pixels are then held in µm.
    frame_interval
        Seconds per frame, if known. Velocities are then per second instead of per frame.
    first_frame
        The number that the table gives to the movie's first frame; Imaris counts from 1.
    unit_assumed
        Nothing stated the unit, so pixels were assumed.
    """

    source_unit: Unit = "px"
    pixel_size: float | None = None
    frame_interval: float | None = None
    first_frame: int = 0
    unit_assumed: bool = False

    def __post_init__(self) -> None:
        if self.source_unit not in ("px", "µm"):
            raise InputError(f"The unit must be 'px' or 'µm', not {self.source_unit!r}.")
        for name, value in (
            ("pixel size (µm)", self.pixel_size),
            ("frame interval (s)", self.frame_interval),
        ):
            if value is not None and not (isinstance(value, Real) and 1e-9 <= float(value) <= 1e9):
                raise InputError(f"The {name} must be a number from 1e-9 to 1e9, not {value!r}.")

    @property
    def unit(self) -> Unit:
        """The unit of the table and of every result."""
        return "px" if self.source_unit == "px" and self.pixel_size is None else "µm"

    @property
    def units_per_pixel(self) -> float:
        """Width of one movie pixel in ``unit``; 1 while the pixel size is unknown."""
        return self.pixel_size or 1.0

    @property
    def source_scale(self) -> float:
        """What a position in ``source_unit`` is multiplied by to be in ``unit``."""
        return self.units_per_pixel if self.source_unit == "px" else 1.0

    def scale_from(self, earlier: Calibration) -> float:
        """What positions under an ``earlier`` calibration of the same file are multiplied by."""
        return self.source_scale / earlier.source_scale

    @property
    def time_unit(self) -> str:
        return "frame" if self.frame_interval is None else "s"

    @property
    def time_per_frame(self) -> float:
        """Length of one frame in ``time_unit``."""
        return self.frame_interval or 1.0

    def time_of(self, frames: np.ndarray) -> np.ndarray:
        """Time since the movie's first frame, in ``time_unit``."""
        return (frames - self.first_frame) * self.time_per_frame

    @property
    def speed_unit(self) -> str:
        return f"{self.unit}/{self.time_unit}"

    @property
    def shown_time_unit(self) -> str:
        """Pictures and sentences use minutes, as cell biologists do; tables keep seconds."""
        return "frame" if self.frame_interval is None else "min"

    @property
    def shown_time_step(self) -> float:
        """One ``shown_time_unit`` in ``time_unit``: multiply speeds by it, divide times by it."""
        return 1.0 if self.frame_interval is None else 60.0

    @property
    def shown_speed_unit(self) -> str:
        return f"{self.unit}/{self.shown_time_unit}"

    def describe(self) -> str:
        """One phrase, such as ``µm, 0.32 µm per pixel, 150 s per frame``."""
        parts = [f"{self.unit} (assumed)" if self.unit_assumed and self.unit == "px" else self.unit]
        if self.pixel_size is not None:
            parts.append(f"{self.pixel_size:.6g} µm per pixel")
        if self.frame_interval is not None:
            parts.append(f"{self.frame_interval:.6g} s per frame")
        return ", ".join(parts)


def disagree(first: float | None, second: float | None) -> bool:
    """Whether two known calibration values differ by more than rounding in a file explains."""
    return (
        first is not None and second is not None and not math.isclose(first, second, rel_tol=0.01)
    )
