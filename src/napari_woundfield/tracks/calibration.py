"""How the numbers of a track table relate to the specimen and to the movie."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any, Literal

import numpy as np

from ..common.errors import InputError
from ..common.limits import MAX_COORDINATE, MAX_FRAME
from .pauses import Pauses, as_filmed, on_clock, shifted

Unit = Literal["px", "µm"]

# The fields that a file and a movie can both state, each with its name and its unit in words.
MEASURES = {
    "pixel_size": ("pixel size", "µm per pixel"),
    "frame_interval": ("frame interval", "s per frame"),
}
# The fields that say how the table lies over the movie, which the movie's picture can check.
OVERLAY = ("flip_y", "swap_xy", "source_unit", "first_frame")
# What only a movie says, and no user chooses. Work saved by release 0.2 or earlier is without it.
MOVIE_GEOMETRY = ("pixel_aspect", "pauses", "counts_pauses")
_ASSUMED = {
    "source_unit": "unit_assumed",
    "frame_interval": "interval_assumed",
    "frame_stride": "stride_assumed",
}
_THREE_POINTS = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])  # enough to fix an affine map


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
    origin
        For a file in stage coordinates, the x and y in ``source_unit`` of the outer corner of the
        movie's first pixel. The table is then held in the movie's coordinates.
    frame_stride
        For a file that numbers the slices of a stack from 1, how many of them make one frame.
        The table holds frames.
    stride_assumed
        The slice numbers skip, and nothing has said why.
    interval_assumed
        The file's times have no unit, so ``frame_interval`` is a guess or is missing.
    from_movie
        The names of the fields that the movie settled.
    source_pixel_size
        The pixel size with which the file worked out its µm, if it says. Another ``pixel_size``
        then rescales the positions.
    from_user
        The names of the `MEASURES` and `OVERLAY` fields that the user gave or confirmed.
    swap_xy
        The file's x runs down the movie, and its y across.
    flip_y, movie_rows
        The file's y points up. The table is mirrored once the movie has given its height.
    pixel_aspect
        The height of a pixel over its width, which is ``pixel_size``.
    pauses
        Where the movie pauses, by the file's frames. The table's frames count on through them.
    counts_pauses
        The file's frames do so already, as when they were worked out from its times.
    """

    source_unit: Unit = "px"
    pixel_size: float | None = None
    frame_interval: float | None = None
    first_frame: int = 0
    unit_assumed: bool = False
    origin: tuple[float, float] | None = None
    frame_stride: int = 1
    stride_assumed: bool = False
    interval_assumed: bool = False
    from_movie: tuple[str, ...] = field(default=(), compare=False)
    source_pixel_size: float | None = None
    from_user: tuple[str, ...] = field(default=(), compare=False)
    swap_xy: bool = False
    flip_y: bool = False
    movie_rows: int | None = None
    pixel_aspect: float = 1.0
    # The table's frames hold all that these mean for the results.
    pauses: Pauses = field(default=(), compare=False)
    counts_pauses: bool = field(default=False, compare=False)

    def __post_init__(self) -> None:
        if self.source_unit not in ("px", "µm"):
            raise InputError(f"The unit must be 'px' or 'µm', not {self.source_unit!r}.")
        for name, value in (
            ("pixel size (µm)", self.pixel_size),
            ("frame interval (s)", self.frame_interval),
        ):
            if value is not None and not (isinstance(value, Real) and 1e-9 <= float(value) <= 1e9):
                raise InputError(f"The {name} must be a number from 1e-9 to 1e9, not {value!r}.")
        if not (isinstance(self.frame_stride, Integral) and 1 <= self.frame_stride <= MAX_FRAME):
            raise InputError(
                f"The slices in a frame must be a whole number from 1, not {self.frame_stride!r}."
            )
        if not (isinstance(self.first_frame, Integral) and abs(self.first_frame) <= MAX_FRAME):
            raise InputError(
                f"The first frame must be a whole number up to {MAX_FRAME:,}, not "
                f"{self.first_frame!r}."
            )
        if self.origin is not None:
            object.__setattr__(self, "origin", _checked_origin(self.origin))
        object.__setattr__(self, "from_movie", tuple(self.from_movie))
        object.__setattr__(self, "pauses", tuple(map(tuple, self.pauses)))
        object.__setattr__(self, "from_user", tuple(self.from_user))

    def but(self, **changes: Any) -> Calibration:
        """A copy with ``changes``. What is given is no longer assumed, nor from the movie."""
        settled: dict[str, Any] = {_ASSUMED[name]: False for name in changes if name in _ASSUMED}
        settled["from_movie"] = tuple(name for name in self.from_movie if name not in changes)
        given = {*self.from_user, *changes} - set(changes.get("from_movie", ()))
        settled["from_user"] = tuple(name for name in (*MEASURES, *OVERLAY) if name in given)
        return replace(self, **(settled | changes))

    @property
    def unit(self) -> Unit:
        """The unit of the table and of every result."""
        return "px" if self.source_unit == "px" and self.pixel_size is None else "µm"

    @property
    def units_per_pixel(self) -> float:
        """Width of one movie pixel in ``unit``; 1 while the pixel size is unknown."""
        return self.pixel_size or 1.0

    @property
    def pixel_shape(self) -> tuple[float, float]:
        """Width and height of one movie pixel in ``unit``."""
        return self.units_per_pixel, self.units_per_pixel * self.pixel_aspect

    @property
    def source_scale(self) -> float:
        """What a position in ``source_unit`` is multiplied by to be in ``unit``."""
        if self.source_unit == "px":
            return self.units_per_pixel
        if self.pixel_size and self.source_pixel_size:
            return self.pixel_size / self.source_pixel_size
        return 1.0

    def scale_from(self, earlier: Calibration) -> float:
        """What positions under an ``earlier`` calibration of the same file are multiplied by."""
        return self.source_scale / earlier.source_scale

    @property
    def stretch(self) -> float:
        """What y is multiplied by beside `source_scale`: positions in pixels take their shape."""
        return self.pixel_aspect if self.source_unit == "px" else 1.0

    @property
    def shift(self) -> np.ndarray:
        """What is added to a position of the file, once it is in ``unit``."""
        if self.origin is None:
            return np.zeros(2)
        pixel = self.units_per_pixel if self.source_unit == "px" else self.pixel_size or 0.0
        half = np.array([pixel, pixel * self.pixel_aspect / self.stretch]) / 2
        return -np.multiply(self.origin, self.source_scale) - (half[::-1] if self.swap_xy else half)

    def shift_from(self, earlier: Calibration) -> np.ndarray:
        """What is added to positions under an ``earlier`` calibration, once they are scaled.

        It is for marks, which stay as they lie on the movie when the tracks are turned over.
        """
        turned = replace(
            earlier, swap_xy=self.swap_xy, flip_y=self.flip_y, movie_rows=self.movie_rows
        )
        return self.to_table(turned.to_source(np.zeros(2)))

    def to_table(self, xy: np.ndarray) -> np.ndarray:
        """Positions in the file's own coordinates, as the table holds them."""
        placed = np.asarray(xy) * self.source_scale + self.shift
        return self._mirrored(self._swapped(placed) * (1, self.stretch))

    def to_source(self, xy: np.ndarray) -> np.ndarray:
        """Positions of the table, in the file's own coordinates."""
        placed = self._swapped(self._mirrored(np.asarray(xy)) / (1, self.stretch))
        return (placed - self.shift) / self.source_scale

    def _swapped(self, xy: np.ndarray) -> np.ndarray:
        return xy[..., ::-1] if self.swap_xy else xy

    def _mirrored(self, xy: np.ndarray) -> np.ndarray:
        if not (self.flip_y and self.movie_rows):
            return xy
        return xy * (1, -1) + (0, (self.movie_rows - 1) * self.pixel_shape[1])

    def places_like(self, other: Calibration) -> bool:
        """Whether the two put each of a file's points in the same place."""
        return np.array_equal(self.to_table(_THREE_POINTS), other.to_table(_THREE_POINTS))

    def positions_from(self, earlier: Calibration, xy: np.ndarray) -> np.ndarray:
        """Positions under an ``earlier`` calibration of the same file, kept with the cells."""
        return self.to_table(earlier.to_source(xy))

    def frames_from(self, earlier: Calibration, frames: np.ndarray) -> np.ndarray:
        """Frame numbers under an ``earlier`` stride and pauses. A frame is its first slice."""
        own = frames if earlier.counts_pauses else as_filmed(frames, earlier.pauses)
        own = (own - 1) * earlier.frame_stride // self.frame_stride + 1
        return own if self.counts_pauses else on_clock(own, self.pauses)

    @property
    def movie_pauses(self) -> Pauses:
        """``pauses``, by the movie's frames from 0."""
        return shifted(self.pauses, -self.first_frame)

    def movie_frames(self, frames: np.ndarray) -> np.ndarray:
        """Which of the movie's frames, from 0, lies under each of the table's."""
        return as_filmed(frames, self.pauses) - self.first_frame

    def table_frames(self, movie_frames: np.ndarray) -> np.ndarray:
        """The table's numbers for the movie's frames, which count from 0."""
        return on_clock(movie_frames + self.first_frame, self.pauses)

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
        """The unit of time in pictures and sentences: minutes, though tables keep seconds."""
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
        if self.origin is not None:
            parts.append(f"origin at ({self.origin[0]:.8g}, {self.origin[1]:.8g})")
        return ", ".join(parts)


def _checked_origin(origin: Any) -> tuple[float, float]:
    try:
        x, y = np.asarray(origin, dtype=float).tolist()
        if abs(x) <= MAX_COORDINATE and abs(y) <= MAX_COORDINATE:
            return x, y
    except (TypeError, ValueError):
        pass
    raise InputError(f"The origin must be two numbers, x and y, not {origin!r}.")


def disagree(first: float | None, second: float | None) -> bool:
    """Whether two known calibration values differ by more than rounding in a file explains."""
    return (
        first is not None and second is not None and not math.isclose(first, second, rel_tol=0.01)
    )


def disagree_grossly(first: float | None, second: float | None) -> bool:
    """Whether two known values differ by more than a slow microscope or a binned copy explains."""
    if first is None or second is None:
        return False
    low, high = sorted((first, second))
    return high > 2 * low and disagree(high, 2 * low)
