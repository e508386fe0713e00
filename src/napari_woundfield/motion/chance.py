"""How far to trust an MSD slope: its interval, and the slope that selection alone gives."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..common.progress import Progress, map_in_threads
from ..smoothing.smoothed import Smoothed
from .displacement import Msd, msd_of_parts
from .jumps import unbroken_stretches
from .parts import RandomParts, find_parts
from .position_error import estimate_position_error
from .resampling import Influence, heavy_tracks, resampled_slopes
from .settings import DisappearingMode, MotionSettings, MsdKind, RandomMethod
from .shuffle import StepShuffler

CONFINED = "more confined than chance"
LIKE_CHANCE = "not distinguishable from chance"
PERSISTENT = "more persistent than chance"
TOO_LITTLE = "too little data"
NO_VERDICT = "no verdict"

_FEWEST_TRACKS = 5
_FEWEST_SHUFFLES = 39  # the fewest for which a two-sided p can reach 0.05
_NOTABLE_SHIFT = 0.1  # of a slope; less than this tips only a verdict that was on the edge
_BORDERLINE = (0.02, 0.1)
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
    position_error
        The standard deviation that the copies allow for, in the tracks' unit.
    error_estimated
        Whether that came from the steps, and not from the user.
    """

    interval: tuple[float, float]
    null_slopes: np.ndarray
    band: np.ndarray
    fast_slope: np.ndarray | None = None  # an array of one, so that a saved file can hold NaN
    position_error: float = 0.0
    error_estimated: bool = False


@dataclass(frozen=True, eq=False)
class RandomMotion:
    """Random parts, their MSD, and how it compares with chance once that is known.

    Parameters
    ----------
    parts
        The stretches of the tracks that count as random.
    msd
        Their mean squared displacement.
    chance
        The slope's interval and chance level; None until the steps have been shuffled.

    References
    ----------
    Lupi et al., arXiv:2503.10552, section 3, "Analysis of random parts". The chance level is not
    in the paper.
    """

    parts: RandomParts
    msd: Msd
    chance: Chance | None = None

    def __repr__(self) -> str:
        return f"<RandomMotion: {self.sentence}>"

    @property
    def alpha(self) -> float:
        """The log-log slope of the MSD."""
        return self.msd.alpha

    @property
    def hurst(self) -> float:
        """The Hurst exponent, half of `alpha`."""
        return self.msd.hurst

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval of `alpha`, from resampling whole tracks."""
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
        """Two-sided permutation p-value; NaN with too little data. It means little if `doubt`."""
        if not self._has_enough_data:
            return np.nan
        return _p_value(self.tested_slope, self.null_slopes)

    @property
    def verdict(self) -> str:
        """How the slope compares with chance, in a few words."""
        if not self._has_enough_data:
            return TOO_LITTLE
        return NO_VERDICT if self.doubt else _verdict(self.tested_slope, self.null_slopes)

    @property
    def is_borderline(self) -> bool:
        """Whether p is so near 0.05 that one track may tip the verdict."""
        return _BORDERLINE[0] < self.p_value < _BORDERLINE[1] and not self.doubt

    @property
    def said(self) -> str:
        """`verdict` as users are told it."""
        return f"{self.verdict} (borderline)" if self.is_borderline else self.verdict

    @property
    def deciding_track(self) -> int | None:
        """The position in ``parts.tracks.ids`` of the one track that decides the slope, if any.

        It holds over half of the MSD. Or it holds over a quarter at some lag, and without it the
        verdict changes and the slope moves by over 0.1.
        """
        return self._decider.track if self._decider else None

    @cached_property
    def doubt(self) -> str:
        """Why there is no verdict although there is enough data; empty if there is one."""
        if not self._has_enough_data:
            return ""
        if self._decider:
            track, without, _ = self._decider
            return (
                f"track {self.parts.tracks.ids[track]} alone decides it. Without that track "
                + ("there is no slope" if np.isnan(without) else f"the slope is {without:.2f}")
                + ". Check it for a tracking error"
            )
        if self.msd.falls:
            return (
                "the MSD falls as the time lag grows. Cells that never move can cause this, and "
                "so can a mix of very different cells"
            )
        return ""

    @property
    def label(self) -> str:
        """The slope and its verdict, for a legend.

        The paper's names, such as "diffusive", compare a slope with 1, which selected parts do not
        have by chance. They would contradict the verdict.
        """
        if np.isnan(self.alpha):
            return "no slope"
        return f"slope {self.alpha:.2f}" + (f", {self.said}" if self.chance else "")

    @property
    def sentence(self) -> str:
        """The finding in whole sentences."""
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
        if self.doubt:
            return f"There is {NO_VERDICT} on the random motion ({slope}), because {self.doubt}."
        sentence = (
            "The random motion is {}: {} (95% interval {:.2f} to {:.2f}), where shuffled steps "
            "give {:.2f} to {:.2f} (p = {:.2g})."
        ).format(self.said, slope, *self.interval, *self.null_interval, self.p_value)
        if error := self.chance.position_error:
            kind = "an estimated" if self.chance.error_estimated else "a"
            unit = self.parts.tracks.calibration.unit
            sentence += f" This allows for {kind} position error of {error:.3g} {unit}."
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

    @cached_property
    def _has_enough_data(self) -> bool:
        return (
            bool(np.isfinite(self.alpha + self.tested_slope))
            and len(self.null_slopes) >= _FEWEST_SHUFFLES
            and len(np.unique(self.msd.part_track)) >= _FEWEST_TRACKS
        )

    @cached_property
    def _decider(self) -> Influence | None:
        slope, null = self.tested_slope, self.null_slopes
        for heavy in heavy_tracks(self.msd) if self._has_enough_data else ():
            shift = heavy.slope_without - self.alpha
            if heavy.share > 0.5 or np.isnan(shift):
                return heavy
            if abs(shift) > _NOTABLE_SHIFT and _verdict(slope + shift, null) != _verdict(
                slope, null
            ):
                return heavy
        return None


def random_motion(
    smoothed: Smoothed,
    method: RandomMethod = "self_intersection",
    seed: int = 0,
    *,
    shuffles: int = 199,
    mode: DisappearingMode = "constant",
    kind: MsdKind = "eatamsd",
    progress: Progress | None = None,
    position_error: float | None = None,
) -> RandomMotion:
    """The MSD slope of the random parts, beside the slope that chance gives.

    Picking out the parts that loop makes any motion look confined. So each track's steps are
    shuffled, and the copies go through the same selection.

    Parameters
    ----------
    smoothed
        The tracks, with the settings that decide what a loop is.
    method, mode
        As for `random_steps`.
    seed
        The same seed gives the same shuffles and interval.
    shuffles
        How many copies are made; at least 199.
    kind
        As for `msd`.
    progress
        Receives reports, and can cancel the work.
    position_error
        The tracker's standard deviation along each axis, in the tracks' unit, which the copies
        allow for. None estimates it from the steps; 0 is the plain shuffle.

    Returns
    -------
    RandomMotion

    References
    ----------
    Lupi et al., arXiv:2503.10552, section 3, "Analysis of random parts".
    """
    settings = MotionSettings(
        random_method=method,
        seed=seed,
        shuffles=shuffles,
        disappearing_mode=mode,
        msd_kind=kind,
        position_error=position_error,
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
    given = settings.position_error
    error = estimate_position_error(smoothed.tracks) if given is None else given
    unbroken = unbroken_stretches(smoothed.tracks)
    shuffler = StepShuffler(unbroken, error)
    fast_slope = None
    if settings.random_method == "disappearing" and smoothed.settings.scheme == "paper":
        smoothed = smoothed.with_fast_settings()  # the paper scheme would take hours on the copies
        again = find_parts(smoothed, settings, instead=unbroken, progress=progress.quiet())
        fast_slope = np.array([measure(again, settings).alpha])

    def shuffled(seed: np.random.SeedSequence) -> np.ndarray:
        copy = shuffler.shuffled(np.random.default_rng(seed))
        parts = find_parts(smoothed, settings, instead=copy, progress=progress.quiet(), threads=1)
        result = measure(parts, settings).msd
        at_lag = dict(zip(*result.curve[:2], strict=True))
        return np.array([result.alpha, *(at_lag.get(lag, np.nan) for lag in lags)])

    slopes, *by_lag = np.transpose(map_in_threads(shuffled, seeds, "Shuffling steps", progress))
    band = np.reshape([_central(values) for values in by_lag], (-1, 2)).T
    interval = _central(resampled_slopes(observed.msd, np.random.default_rng(resampling)))
    return replace(
        observed, chance=Chance(interval, slopes, band, fast_slope, error, given is None)
    )


def _p_value(slope: float, null: np.ndarray) -> float:
    tie = 1e-9
    as_extreme = min((null <= slope + tie).sum(), (null >= slope - tie).sum())
    return min(1.0, 2 * (1 + int(as_extreme)) / (1 + len(null)))


def _verdict(slope: float, null: np.ndarray) -> str:
    if _p_value(slope, null) > 0.05:
        return LIKE_CHANCE
    return CONFINED if slope < np.median(null) else PERSISTENT


def _central(values: np.ndarray) -> tuple[float, float]:
    values = values[np.isfinite(values)]
    low, high = np.percentile(values, _TAILS) if len(values) else (np.nan, np.nan)
    return float(low), float(high)
