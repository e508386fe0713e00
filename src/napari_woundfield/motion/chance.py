"""How far to trust an MSD slope: its interval, and the slope that selection alone gives."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..progress import Progress, map_in_threads
from ..smoothing.smooth import Smoothed
from ..tracks import Tracks
from .displacement import Msd, log_slopes, msd_of_parts
from .parts import RandomParts, find_parts
from .settings import DisappearingMode, MotionSettings, MsdKind, RandomMethod

CONFINED = "more confined than chance"
LIKE_CHANCE = "not distinguishable from chance"
PERSISTENT = "more persistent than chance"
TOO_LITTLE = "too little data"
NOISE_CAVEAT = (
    "Error in the cells' positions also lowers the slope, and shuffling does not allow for it."
)

_RESAMPLES = 999
_FEWEST_TRACKS = 5
_FEWEST_SHUFFLES = 39  # the fewest for which a two-sided p can reach 0.05
_TAILS = (2.5, 97.5)


@dataclass(frozen=True, eq=False)
class Chance:
    """The uncertainty of a slope.

    Attributes
    ----------
    interval
        95% interval of the slope, from resampling whole tracks.
    null_slopes
        The slope of each shuffled copy; NaN where it had fewer than two lags.
    band
        ``(2, lags)``: the central 95% of the shuffled copies' MSD at each observed lag.
    fast_slope
        Where the paper scheme found the parts and the fast one smoothed the copies, the real
        tracks' slope by the fast scheme. The test uses it, because the two schemes select
        differently.
    """

    interval: tuple[float, float]
    null_slopes: np.ndarray
    band: np.ndarray
    fast_slope: np.ndarray | None = None  # an array of one, so that a saved file can hold NaN


@dataclass(frozen=True, eq=False)
class RandomMotion:
    """Random parts, their MSD, and how it compares with chance once that is known."""

    parts: RandomParts
    msd: Msd
    chance: Chance | None = None

    def __repr__(self) -> str:
        return f"<RandomMotion: {self.sentence}>"

    @property
    def alpha(self) -> float:
        return self.msd.alpha

    @property
    def hurst(self) -> float:
        return self.msd.hurst

    @property
    def interval(self) -> tuple[float, float]:
        return self.chance.interval if self.chance else (np.nan, np.nan)

    @property
    def null_slopes(self) -> np.ndarray:
        """The slopes of those shuffled copies that have one."""
        slopes = self.chance.null_slopes if self.chance else np.empty(0)
        return slopes[np.isfinite(slopes)]

    @property
    def null_interval(self) -> tuple[float, float]:
        """The central 95% of `null_slopes`."""
        return _central(self.null_slopes)

    @property
    def tested_slope(self) -> float:
        """The slope that is compared with `null_slopes`: by exactly their selection."""
        if self.chance is None or self.chance.fast_slope is None:
            return self.alpha
        return self.chance.fast_slope.item()

    @property
    def p_value(self) -> float:
        """Two-sided permutation p-value; NaN when there is too little data."""
        null, slope = self.null_slopes, self.tested_slope
        tracks = len(np.unique(self.msd.part_track))
        if np.isnan(self.alpha + slope) or len(null) < _FEWEST_SHUFFLES or tracks < _FEWEST_TRACKS:
            return np.nan
        tie = 1e-9
        as_extreme = min((null <= slope + tie).sum(), (null >= slope - tie).sum())
        return min(1.0, 2 * (1 + int(as_extreme)) / (1 + len(null)))

    @property
    def verdict(self) -> str:
        if np.isnan(self.p_value):
            return TOO_LITTLE
        if self.p_value > 0.05:
            return LIKE_CHANCE
        return CONFINED if self.tested_slope < np.median(self.null_slopes) else PERSISTENT

    @property
    def sentence(self) -> str:
        if np.isnan(self.alpha):
            return (
                f"There is {TOO_LITTLE} for a slope: {len(self.parts)} random parts give "
                f"{self.msd.lags_fitted} of the two time lags needed."
            )
        slope = f"slope {self.alpha:.2f} from {self.msd.lags_fitted} lags"
        if self.chance is None:
            return f"MSD {slope}; not yet compared with chance."
        if self.verdict == TOO_LITTLE:
            return f"There is {TOO_LITTLE} to compare the {slope} with chance."
        sentence = (
            "The random motion is {}: {} (95% interval {:.2f} to {:.2f}), where shuffled steps "
            "give {:.2f} to {:.2f} (p = {:.2g})."
        ).format(self.verdict, slope, *self.interval, *self.null_interval, self.p_value)
        if self.chance.fast_slope is not None:
            sentence += (
                " The shuffled copies were smoothed by the fast scheme, so the test uses that "
                f"scheme's slope, {self.tested_slope:.2f}."
            )
        return sentence

    @property
    def table(self) -> pd.DataFrame:
        """The MSD table with ``chance_low`` and ``chance_high`` at each lag."""
        low, high = self.chance.band if self.chance else (np.nan, np.nan)
        return self.msd.table.assign(chance_low=low, chance_high=high)


def random_motion(
    smoothed: Smoothed,
    method: RandomMethod = "self_intersection",
    seed: int = 0,
    *,
    shuffles: int = 199,
    mode: DisappearingMode = "constant",
    kind: MsdKind = "eatamsd",
    progress: Progress | None = None,
) -> RandomMotion:
    """The MSD slope of the random parts, beside the slope that chance gives.

    Picking out the parts that loop makes any motion look confined. So each track's steps are
    shuffled, and the copies go through the same selection. ``mode`` is that of `random_steps`
    and ``kind`` that of `msd`.
    """
    settings = MotionSettings(
        random_method=method, seed=seed, shuffles=shuffles, disappearing_mode=mode, msd_kind=kind
    )
    observed = measure(find_parts(smoothed, settings, progress=progress), settings)
    return with_chance(observed, smoothed, settings, progress or Progress())


def measure(parts: RandomParts, settings: MotionSettings) -> RandomMotion:
    return RandomMotion(
        parts, msd_of_parts(parts.tracks, parts.first, parts.last, settings.msd_kind)
    )


def with_chance(
    observed: RandomMotion, smoothed: Smoothed, settings: MotionSettings, progress: Progress
) -> RandomMotion:
    """``observed`` with its `Chance`."""
    lags = observed.msd.curve[0]
    resampling, *seeds = np.random.SeedSequence(settings.seed).spawn(settings.shuffles + 1)
    shuffler = StepShuffler(smoothed.tracks)
    fast_slope = None
    if settings.random_method == "disappearing" and smoothed.settings.scheme == "paper":
        smoothed = smoothed.with_fast_settings()  # the paper scheme would take hours on the copies
        again = find_parts(smoothed, settings, instead=smoothed.tracks, progress=progress.quiet())
        fast_slope = np.array([measure(again, settings).alpha])

    def shuffled(seed: np.random.SeedSequence) -> np.ndarray:
        copy = shuffler.shuffled(np.random.default_rng(seed))
        parts = find_parts(smoothed, settings, instead=copy, progress=progress.quiet(), threads=1)
        result = measure(parts, settings).msd
        at_lag = dict(zip(*result.curve[:2], strict=True))
        return np.array([result.alpha, *(at_lag.get(lag, np.nan) for lag in lags)])

    slopes, *by_lag = np.transpose(map_in_threads(shuffled, seeds, "Shuffling steps", progress))
    band = np.reshape([_central(values) for values in by_lag], (-1, 2)).T
    interval = _central(_resampled_slopes(observed.msd, np.random.default_rng(resampling)))
    return replace(observed, chance=Chance(interval, slopes, band, fast_slope))


class StepShuffler:
    """Reorders each track's steps. A step trades places only with steps that last as long."""

    def __init__(self, tracks: Tracks) -> None:
        self._tracks = tracks
        rows = np.flatnonzero(tracks.starts_step)
        kinds = np.column_stack([tracks.track_index[rows], np.diff(tracks.frames)[rows]])
        group = np.unique(kinds, axis=0, return_inverse=True)[1].ravel()
        order = np.argsort(group, kind="stable")
        self._rows, self._group = rows[order], group[order]
        self._steps = np.diff(tracks.xy, axis=0)

    def shuffled(self, rng: np.random.Generator) -> Tracks:
        steps = self._steps.copy()
        drawn = np.argsort(self._group + rng.random(len(self._rows)))
        steps[self._rows] = self._steps[self._rows[drawn]]
        # A track's steps keep their sum, so the jump from one track to the next stays right.
        return self._tracks.moved_to(np.cumsum(np.vstack([self._tracks.xy[:1], steps]), axis=0))


def _resampled_slopes(observed: Msd, rng: np.random.Generator) -> np.ndarray:
    """Slopes over the observed lags, drawing with replacement from the tracks that have parts."""
    owners, owner = np.unique(observed.part_track, return_inverse=True)
    if len(owners) < 2 or np.isnan(observed.alpha):
        return np.empty(0)
    lags = observed.curve[0]
    fitted = np.isin(observed.lag, lags)
    column, entry_owner = np.searchsorted(lags, observed.lag[fitted]), owner[observed.part[fitted]]
    values, slopes = observed.value[fitted], np.empty(_RESAMPLES)
    for resample in range(_RESAMPLES):
        draws = np.bincount(rng.integers(len(owners), size=len(owners)), minlength=len(owners))
        if observed.kind == "tamsd":
            drawn = np.repeat(observed.part_slopes, draws[owner])
            drawn = drawn[np.isfinite(drawn)]
            slopes[resample] = np.median(drawn) if len(drawn) else np.nan
        else:
            weight = draws[entry_owner]
            count = np.bincount(column, weight, len(lags))
            means = np.bincount(column, weight * values, len(lags)) / np.maximum(count, 1)
            slopes[resample] = log_slopes(np.zeros_like(lags), lags, means, 1)[0]
    return slopes


def _central(values: np.ndarray) -> tuple[float, float]:
    values = values[np.isfinite(values)]
    low, high = np.percentile(values, _TAILS) if len(values) else (np.nan, np.nan)
    return float(low), float(high)
