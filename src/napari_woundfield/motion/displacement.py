"""Mean squared displacement in the paper's three forms, and its log-log slope."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..common.errors import InputError
from ..common.kernel import kernel
from ..common.limits import MAX_POINTS
from ..tracks import Tracks
from .settings import MotionSettings, MsdKind

_REGIME_TOLERANCE = 0.1
_DIP = 2 / 3


@dataclass(frozen=True, eq=False)
class Msd:
    """Mean squared displacement of parts of tracks, in the square of the tracks' unit.

    Positions are paired by frame difference, so a lag with no pair is missing, not zero.

    Parameters
    ----------
    tracks, kind
        What was measured, and by which average of `msd`.
    part_track
        For each part, the index of its track.
    part, lag, value
        One entry for each part and lag that has a pair.

    References
    ----------
    Lupi et al., arXiv:2503.10552, section 3.1, "Mean squared displacement".
    """

    tracks: Tracks
    kind: MsdKind
    part_track: np.ndarray
    part: np.ndarray
    lag: np.ndarray
    value: np.ndarray

    def __repr__(self) -> str:
        return f"<Msd: alpha {self.alpha:.3f} from {self.lags_fitted} lags, {self.regime}>"

    @cached_property
    def curve(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Lags that at least a quarter of the parts reach, their mean, and how many do."""
        count, total = np.bincount(self.lag), np.bincount(self.lag, self.value)
        lags = np.flatnonzero((count > 0) & (4 * count >= len(self.part_track)))
        return lags, total[lags] / count[lags], count[lags]

    @property
    def table(self) -> pd.DataFrame:
        """``lag`` in frames, ``msd``, and the number ``n`` of parts behind it."""
        return pd.DataFrame(dict(zip(("lag", "msd", "n"), self.curve, strict=True)))

    @property
    def per_part(self) -> pd.DataFrame:
        """``part, track_id, lag, msd`` before averaging over parts."""
        ids = self.tracks.ids[self.part_track[self.part]]
        return pd.DataFrame(
            {"part": self.part, "track_id": ids, "lag": self.lag, "msd": self.value}
        )

    @cached_property
    def part_slopes(self) -> np.ndarray:
        """Each part's own log-log slope; NaN with fewer than two lags."""
        return log_slopes(self.part, self.lag, self.value, len(self.part_track))

    @property
    def lags_fitted(self) -> int:
        """How many lags the slope of the mean curve rests on."""
        return int((self.curve[1] > 0).sum())

    @cached_property
    def alpha(self) -> float:
        """The log-log slope; for TAMSD, the median over parts. NaN with fewer than two lags."""
        if self.kind == "tamsd":
            slopes = self.part_slopes[np.isfinite(self.part_slopes)]
            return float(np.median(slopes)) if len(slopes) else np.nan
        lags, means, _ = self.curve
        return float(log_slopes(np.zeros_like(lags), lags, means, 1)[0])

    @property
    def hurst(self) -> float:
        """The Hurst exponent, half of `alpha`."""
        return self.alpha / 2

    @property
    def falls(self) -> bool:
        """Whether the MSD falls with the lag, overall or by a third from one lag to a later one.

        It happens when different parts feed different lags, or when there is only position error.
        """
        means = self.curve[1]
        dips = self.kind != "tamsd" and (means < _DIP * np.maximum.accumulate(means)).any()
        return bool(self.alpha < 0 or dips)

    @property
    def regime(self) -> str:
        """The paper's name for this slope. Within 0.1 of 1 or 2 counts as that value."""
        if np.isnan(self.alpha):
            return "no slope"
        for slope, below, at in (
            (1, "subdiffusive", "diffusive"),
            (2, "superdiffusive", "ballistic"),
        ):
            if self.alpha <= slope + _REGIME_TOLERANCE:
                return below if self.alpha < slope - _REGIME_TOLERANCE else at
        return "superballistic"


def msd(tracks: Tracks, kind: MsdKind = "eatamsd") -> Msd:
    """The MSD of whole tracks.

    Parameters
    ----------
    tracks
        Each counts as one part.
    kind
        ``"eatamsd"`` averages each track over time, for lags up to a quarter of its length, and
        then over tracks. ``"tamsd"`` fits each track alone. ``"eamsd"`` measures from each first
        point.

    Returns
    -------
    Msd
        Its table has the lags that a quarter of the tracks reach.

    References
    ----------
    Lupi et al., arXiv:2503.10552, section 3.1, "Mean squared displacement".
    """
    kind = MotionSettings(msd_kind=kind).msd_kind
    return msd_of_parts(tracks, tracks.offsets[:-1], tracks.offsets[1:] - 1, kind)


def track_msd(tracks: Tracks) -> pd.DataFrame:
    """``track_id, lag, time, msd``: each whole track's own MSD, averaged over time.

    Lags run to a quarter of its length, so a track of under four frames has no row.
    """
    table = msd(tracks, "tamsd").per_part.drop(columns="part")
    table.insert(2, "time", table["lag"] * tracks.calibration.time_per_frame)
    return table


def msd_of_parts(tracks: Tracks, first: np.ndarray, last: np.ndarray, kind: MsdKind) -> Msd:
    """The MSD of the parts with the rows ``first[k]`` to ``last[k]``."""
    frames, from_start = tracks.frames, kind == "eamsd"
    points, span = last - first + 1, frames[last] - frames[first]
    longest = span if from_start else (span + 1) // 4
    if (room := int(np.minimum(longest, points * (points - 1) // 2).sum())) > 5 * MAX_POINTS:
        raise InputError(
            f"{tracks.source.name} has too many different time lags ({room:,}). Check that the "
            "frame column holds frame numbers."
        )
    entries = _squared_displacements(tracks.xy, frames, first, last, longest, from_start, room)
    return Msd(tracks, kind, tracks.track_index[first], *entries)


@kernel
def _squared_displacements(
    xy: np.ndarray,
    frames: np.ndarray,
    first: np.ndarray,
    last: np.ndarray,
    longest: np.ndarray,
    from_start: bool,
    room: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    parts, lags, means = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room)
    count = 0
    for part in range(len(first)):
        total, pairs = np.zeros(longest[part] + 1), np.zeros(longest[part] + 1, np.int64)
        for i in range(first[part], first[part] + 1 if from_start else last[part]):
            for j in range(i + 1, last[part] + 1):
                lag = frames[j] - frames[i]
                if lag > longest[part]:
                    break
                total[lag] += (xy[j, 0] - xy[i, 0]) ** 2 + (xy[j, 1] - xy[i, 1]) ** 2
                pairs[lag] += 1
        for lag in range(len(pairs)):
            if pairs[lag]:
                parts[count], lags[count], means[count] = part, lag, total[lag] / pairs[lag]
                count += 1
    return parts[:count], lags[:count], means[:count]


def log_slopes(group: np.ndarray, lag: np.ndarray, value: np.ndarray, groups: int) -> np.ndarray:
    """Least-squares log-log slope in each group; NaN without two positive values."""
    usable = value > 0
    group, x, y = group[usable], np.log(lag[usable]), np.log(value[usable])
    n, sx, sy, sxx, sxy = (np.bincount(group, w, groups) for w in (None, x, y, x * x, x * y))
    return np.divide(n * sxy - sx * sy, n * sxx - sx * sx, out=np.full(groups, np.nan), where=n > 1)
