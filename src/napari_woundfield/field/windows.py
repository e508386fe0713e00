"""The stretches of a movie over which a field that changes with time is solved."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..common.errors import InputError

_MOST_KEYS = 1_200


@dataclass(frozen=True)
class Windows:
    """Overlapping windows, each centred on a *key frame*.

    Time is cut into *periods* as long as the step between key frames. Window ``k`` is the periods
    ``k`` to ``k + periods_each - 1``.

    Attributes
    ----------
    first
        The first key frame, as the tracks number their frames.
    step
        Frames from one key frame to the next.
    count
        The number of key frames.
    """

    first: float
    step: float
    count: int
    periods_each: int

    @classmethod
    def over(cls, first: float, last: float, width: float) -> Windows:
        """Windows of ``width`` frames; wider ones if the movie would need too many of those."""
        span = last - first
        periods_each = 4 if width >= 4 * max(span / _MOST_KEYS, 1) else 2
        step = max(width / periods_each, span / _MOST_KEYS)
        return cls(float(first), step, math.ceil(span / step - 1e-9) + 1, periods_each)

    @property
    def width(self) -> float:
        return self.step * self.periods_each

    @property
    def start(self) -> float:
        """The frame at which the first period begins."""
        return self.first - self.width / 2

    @property
    def periods(self) -> int:
        return self.count + self.periods_each - 1

    def apart(self, most: int) -> np.ndarray:
        """At most ``most`` windows that do not overlap, spread over the movie."""
        keys = np.arange(min(self.periods_each // 2, self.count - 1), self.count, self.periods_each)
        return keys[np.linspace(0, len(keys) - 1, min(most, len(keys))).round().astype(int)]

    def at(self, keyed: np.ndarray, frame: float) -> np.ndarray:
        """Interpolate ``keyed``, which has a row per key frame. NaN if no window has ``frame``."""
        if np.ndim(frame) or not math.isfinite(frame):
            raise InputError(f"The frame must be one number, not {frame!r}.")
        place, last = (frame - self.first) / self.step, self.count - 1
        if not -self.periods_each / 2 <= place <= last + self.periods_each / 2:
            return np.full(keyed.shape[1:], np.nan)
        place = min(max(place, 0), last)
        return blend(keyed[math.floor(place)], keyed[math.ceil(place)], place % 1)


def blend(before: np.ndarray, after: np.ndarray, share: float) -> np.ndarray:
    """``share`` of the way from one key frame to the next; where one is NaN, the other."""
    mixed = before + (after - before) * np.float64(share)
    return np.where(np.isnan(mixed), np.fmax(before, after), mixed)
