"""Whether cells converge, flow one way, or share no direction. No wound need be marked."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from ...common.bootstrap import bootstrap_counts
from ...tracks import Tracks
from ...tracks.calibration import Calibration
from ..steps import FEWEST_TRACKS, Steps
from .focus import Focus, find_focus, find_pile_up
from .gathering import Gathering, find_gathering

Verdict = Literal["converge", "flow", "none", "too little data"]
Interval = tuple[float, float]

_COPIES = 1000
_MOST_BUNDLES = 500
_ROUNDING = 1e-9
_UNKNOWN = (np.nan, np.nan)


@dataclass(frozen=True, eq=False)
class Attraction:
    """The motion that cells share, in the tracks' unit and per ``calibration.time_unit``.

    Intervals are 95%. With too little data the estimates are NaN.

    Attributes
    ----------
    verdict
        ``"converge"`` if the cells close in along both axes; otherwise ``"flow"`` if they move one
        way; otherwise ``"none"``. With fewer than ten tracks it is ``"too little data"``.
    tracks, jumps
        How many tracks have steps, and how many steps were left out because the tracker jumped or
        the stage was knocked.
    rates, rate_intervals
        The share of their distance by which cells close in per unit of time, along the weaker
        and the stronger axis. A negative rate means that they spread out.
    axes
        Those two axes, as unit vectors x, y.
    mean_rate_interval
        Of the mean of the two rates. Unlike the stronger rate, noise does not raise it.
    flow, flow_interval
        The cells' mean velocity vx, vy, and an interval for each.
    flow_speed_interval
        Of the flow along its own direction.
    flow_p_value
        How often cells with no shared direction would flow as much.
    """

    verdict: Verdict
    tracks: int
    jumps: int
    calibration: Calibration
    steps: Steps = field(repr=False)
    rates: tuple[float, float] = _UNKNOWN
    rate_intervals: tuple[Interval, Interval] = (_UNKNOWN, _UNKNOWN)
    axes: tuple[tuple[float, float], tuple[float, float]] = (_UNKNOWN, _UNKNOWN)
    mean_rate_interval: Interval = _UNKNOWN
    flow: tuple[float, float] = _UNKNOWN
    flow_interval: tuple[Interval, Interval] = (_UNKNOWN, _UNKNOWN)
    flow_speed_interval: Interval = _UNKNOWN
    flow_p_value: float = np.nan

    @property
    def convergence(self) -> float:
        """The weaker rate, which a common flow or drift does not change."""
        return self.rates[0]

    @property
    def interval(self) -> Interval:
        """The interval of `convergence`. The cells converge if it lies above 0."""
        return self.rate_intervals[0]

    @property
    def flow_speed(self) -> float:
        """The length of `flow`."""
        return float(np.hypot(*self.flow))

    @cached_property
    def focus(self) -> Focus | None:
        """Where the cells converge; None unless they do."""
        return find_focus(self.steps) if self.verdict == "converge" else None

    @cached_property
    def pile_up(self) -> Focus | None:
        """Where the cells pile up; None unless they seem to gather at a point."""
        return find_pile_up(self.steps) if self.gathering == "point" else None

    @cached_property
    def gathering(self) -> Gathering | None:
        """Whether cells seem to gather on a ``"line"`` or at a ``"point"``: a hint, not a test."""
        return None if self.verdict == "too little data" else find_gathering(self.steps)


def attraction(tracks: Tracks, seed: int = 0) -> Attraction:
    """Find whether the cells converge, flow one way, or share no direction.

    The velocity ``u + A (x - mean x)`` is fitted to the raw steps, each at its middle and weighted
    by its duration. ``u`` is the flow, and the eigenvalues of ``-(A + A.T) / 2`` are the rates.
    Intervals come from resampling whole tracks. The flow is set beside copies in which each cell
    is reversed at random. The tracker's jumps are left out.

    Parameters
    ----------
    tracks
        Unsmoothed tracks. Tracks alone cannot tell a flow from drift, so remove known drift first.
    seed
        Decides the resampling.

    Returns
    -------
    Attraction
        The verdict, the rates and the flow with their intervals, and where the cells converge.

    References
    ----------
    The paper has no such test. Resampling follows Efron and Tibshirani, *An Introduction to the
    Bootstrap* (1993), chapter 13.
    """
    steps, calibration = Steps.of(tracks), tracks.calibration
    count, jumps = len(steps.track_starts), steps.left_out
    if count < FEWEST_TRACKS:
        return Attraction("too little data", count, jumps, calibration, steps)

    rng = np.random.default_rng(seed)
    spread = float(np.sqrt(np.trace(steps.covariance))) or 1.0
    sums = _bundled(_track_sums(steps, spread))
    # The first copy is the data itself.
    copies = np.vstack([np.ones(len(sums)), bootstrap_counts(rng, len(sums), _COPIES)])
    flows, closing = _fit(np.tensordot(copies, sums, 1))
    rates, axes = np.linalg.eigh(closing)
    # On exact data, such as a perfectly even flow, rounding must not pass for a rate.
    rates[np.abs(rates) < _ROUNDING * np.abs(steps.displacement).mean()] = 0.0
    rates /= spread * calibration.time_per_frame
    flows /= calibration.time_per_frame

    p_value = _flow_p_value(steps, rng)
    weaker = _interval(rates[1:, 0])
    verdict: Verdict = "none"
    if weaker[0] > 0:
        verdict = "converge"
    elif p_value <= 0.05:
        verdict = "flow"
    return Attraction(
        verdict,
        count,
        jumps,
        calibration,
        steps,
        rates=_pair(rates[0]),
        rate_intervals=(weaker, _interval(rates[1:, 1])),
        axes=(_pair(axes[0, :, 0]), _pair(axes[0, :, 1])),
        mean_rate_interval=_interval(rates[1:].mean(axis=1)),
        flow=_pair(flows[0]),
        flow_interval=(_interval(flows[1:, 0]), _interval(flows[1:, 1])),
        flow_speed_interval=_interval(flows[1:] @ flows[0] / (np.hypot(*flows[0]) or 1.0)),
        flow_p_value=p_value,
    )


def _track_sums(steps: Steps, spread: float) -> np.ndarray:
    """``(tracks, 3, 5)`` normal equations: rows 1, x, y by columns 1, x, y, dx, dy."""
    terms = np.column_stack([np.ones(len(steps)), (steps.middle - steps.centre) / spread])
    columns = np.hstack([terms * steps.duration[:, None], steps.displacement])
    return np.stack([steps.sum_by_track(term[:, None] * columns) for term in terms.T], axis=1)


def _bundled(sums: np.ndarray) -> np.ndarray:
    """Pool very many tracks into bundles, which vary as much when resampled and cost less."""
    bundles = np.zeros_like(sums[:_MOST_BUNDLES])
    np.add.at(bundles, np.arange(len(sums)) % _MOST_BUNDLES, sums)
    return bundles


def _fit(sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The flow and ``-(A + A.T) / 2`` for each set of normal equations."""
    means = sums / sums[:, :1, :1]
    moments = means[:, 1:, 1:] - means[:, 1:, :1] * means[:, :1, 1:]
    # The pseudo-inverse gives cells on one line a rate of 0 across it.
    slopes = np.linalg.pinv(moments[..., :2], _ROUNDING, hermitian=True) @ moments[..., 2:]
    return means[:, 0, 3:], -(slopes + slopes.transpose(0, 2, 1)) / 2


def _flow_p_value(steps: Steps, rng: np.random.Generator) -> float:
    """The share of copies, with cells reversed at random, whose summed displacement is as long.

    The fragments of a cell are reversed together: one that keeps its heading is one witness.
    """
    dx, dy = (np.bincount(steps.cell, part) for part in steps.displacement.T)
    net = _bundled(dx + 1j * dy)
    total = net.sum()
    turned = net * np.exp(-1j * np.angle(total))  # so that turning the view changes no copy
    copies = rng.choice([-1.0, 1.0], (_COPIES, len(net))) @ turned
    copies += _shaking(steps) * rng.standard_normal((_COPIES, 2)) @ [1, 1j]
    as_long = np.abs(copies) >= abs(total) - _ROUNDING * np.abs(net).sum()
    return float((1 + as_long.sum()) / (1 + _COPIES))


def _shaking(steps: Steps) -> float:
    """The SD along each axis that a shaking stage gives to the summed displacement.

    Reversing tracks one by one misses this, because all share it. A stage that is off by σ in each
    frame makes the cells' consecutive mean steps covary by −σ².
    """
    usual = steps.tracks.usual_frame_step
    single = steps.duration == usual
    frames, index, cells = np.unique(steps.frame[single], return_inverse=True, return_counts=True)
    follows = np.diff(frames) == usual
    if not follows.any():
        return 0.0
    dx, dy = (np.bincount(index, step) for step in steps.displacement[single].T)
    common = (dx + 1j * dy) / cells - complex(dx.sum(), dy.sum()) / cells.sum()
    products = (common[1:] * common[:-1].conj()).real / 2
    variance = -np.average(products, weights=follows * np.minimum(cells[1:], cells[:-1]))
    # Only the frames in which tracks begin or end leave their offset in the sum.
    _, when = np.unique([steps.frame, steps.frame + steps.duration], return_inverse=True)
    ending = np.bincount(when.ravel(), np.repeat([-1, 1], len(steps)))
    return float(np.sqrt(max(variance, 0) * (ending @ ending)))


def _interval(copies: np.ndarray) -> Interval:
    return _pair(np.percentile(copies, [2.5, 97.5]))


def _pair(values: np.ndarray) -> tuple[float, float]:
    return float(values[0]), float(values[1])
