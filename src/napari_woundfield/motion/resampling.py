"""How an MSD slope depends on which tracks it comes from."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.bootstrap import bootstrap_counts
from .displacement import Msd, log_slopes

_RESAMPLES = 999
_HEAVY = 0.25


class Influence(NamedTuple):
    """What one track does to a slope."""

    track: int  # its position in the tracks' ids
    slope_without: float
    share: float  # of the MSD, averaged over the lags


def resampled_slopes(observed: Msd, rng: np.random.Generator) -> np.ndarray:
    """Slopes over the observed lags, drawing with replacement from the tracks that have parts."""
    owners, owner = np.unique(observed.part_track, return_inverse=True)
    if len(owners) < 2 or np.isnan(observed.alpha):
        return np.empty(0)
    draws = bootstrap_counts(rng, len(owners), _RESAMPLES)
    if observed.kind == "tamsd":
        return np.array([_median(np.repeat(observed.part_slopes, draw[owner])) for draw in draws])
    sums = _sums_by_track(observed, owner)
    total, count = np.swapaxes([draw @ sums for draw in draws], 0, 1)
    return _slopes(observed, total, count)


def heavy_tracks(observed: Msd) -> list[Influence]:
    """The tracks that hold over a quarter of the MSD at some lag, heaviest first.

    For the median of the parts' slopes, those that hold over a quarter of the parts.
    """
    owners, owner = np.unique(observed.part_track, return_inverse=True)
    if observed.kind == "tamsd":
        shares = np.bincount(owner)[:, None] / len(owner)
        heavy = np.flatnonzero(shares > _HEAVY)
        slopes = np.array([_median(observed.part_slopes[owner != k]) for k in heavy])
    else:
        total, count = _sums_by_track(observed, owner)
        shares = total / np.maximum(total.sum(axis=0), 1e-300)
        heavy = np.flatnonzero(shares.max(axis=1) > _HEAVY)
        slopes = _slopes(
            observed, total.sum(axis=0) - total[heavy], count.sum(axis=0) - count[heavy]
        )
    found = map(Influence, owners[heavy].tolist(), slopes, shares[heavy].mean(axis=1))
    return sorted(found, key=lambda influence: -influence.share)


def _sums_by_track(observed: Msd, owner: np.ndarray) -> np.ndarray:
    """``(2, tracks, lags)``: the sum of the parts' MSDs, and the number of those parts."""
    lags = observed.curve[0]
    fitted = np.isin(observed.lag, lags)
    at = owner[observed.part[fitted]], np.searchsorted(lags, observed.lag[fitted])
    sums = np.zeros((2, owner.max() + 1, len(lags)))
    np.add.at(sums[0], at, observed.value[fitted])
    np.add.at(sums[1], at, 1)
    return sums


def _slopes(observed: Msd, total: np.ndarray, count: np.ndarray) -> np.ndarray:
    """The slope of each row of sums over the observed lags."""
    row, column = np.nonzero(count)
    means = total[row, column] / count[row, column]
    return log_slopes(row, observed.curve[0][column], means, len(count))


def _median(slopes: np.ndarray) -> float:
    slopes = slopes[np.isfinite(slopes)]
    return float(np.median(slopes)) if len(slopes) else np.nan
