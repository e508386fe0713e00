"""How fast cells approach the wound, and from how far."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..common.words import rounded
from ..tracks import Tracks
from ..tracks.calibration import Calibration
from .attraction import FEWEST_TRACKS
from .profiles import FEWEST_CELLS, WoundSteps, binned
from .wording import with_interval
from .wound import Wound

_RINGS = 10
_SURROUNDED = 0.25  # the share of a drift that no approach can mimic
_ANY_REACH_LEVEL = 0.995  # stricter than the intervals', because every reach is tried
_UNKNOWN = (np.nan, np.nan)


@dataclass(frozen=True)
class Approach:
    """The cells' net speed toward the wound, in the tracks' unit per ``calibration.time_unit``.

    Intervals are 95%, between tracks. With too few tracks the estimates are NaN.

    Attributes
    ----------
    cells
        How many tracks have a step outside the wound.
    speed, interval
        Within ``reach``, or at all distances if there is none.
    overall_speed, overall_interval
        At all distances. Compare animals by this, since no choice of distance enters it.
    reach
        The distance out to which cells approach, to a tenth of the distances seen; NaN if no
        approach was found.
    reach_is_lower_bound
        The view, or the cells in it, end before the approach is seen to.
    drift_fitted
        The figures allow for a steady drift, which takes cells on several sides of the wound.
    could_be_drift
        Drift was neither removed nor could it be allowed for.
    drift
        The vx and vy of the steady drift that was fitted.
    """

    cells: int
    calibration: Calibration
    speed: float = np.nan
    interval: tuple[float, float] = _UNKNOWN
    overall_speed: float = np.nan
    overall_interval: tuple[float, float] = _UNKNOWN
    reach: float = np.nan
    reach_is_lower_bound: bool = False
    drift_fitted: bool = False
    could_be_drift: bool = False
    drift: tuple[float, float] = (0.0, 0.0)

    @property
    def sentence(self) -> str:
        """How fast and from how far, in the units that pictures use."""
        if np.isnan(self.speed):
            return f"Too few tracks ({self.cells}) lie outside the wound to measure an approach."
        scale, unit = self.calibration.shown_time_step, self.calibration.shown_speed_unit
        speed = with_interval(self.speed, self.interval, scale, unit)
        if not np.isnan(self.reach):
            reach = f"{rounded(self.reach)} {self.calibration.unit} away"
            text = f"Cells approach the wound at {speed}, from " + (
                f"at least {reach}, beyond which too few are in view to tell"
                if self.reach_is_lower_bound
                else f"up to about {reach}"
            )
        elif self.interval[1] < 0:
            away = with_interval(-self.speed, (-self.interval[1], -self.interval[0]), scale, unit)
            text = f"Cells move away from the wound at {away}"
        else:
            return f"No clear approach to the wound was found: the net speed toward it is {speed}."
        if self.could_be_drift:
            return f"{text}; they lie to one side of it, so drift would look the same."
        return f"{text}; this allows for a steady drift." if self.drift_fitted else f"{text}."


def approach(tracks: Tracks, wound: Wound, drift_removed: bool = False) -> Approach:
    """Measure how fast cells approach the wound, and from how far.

    A speed toward the wound is fitted in each of ten rings around it. Drift carries cells toward
    the wound on one side and away on the other, so where they surround it a steady drift is fitted
    too. Where they lie to one side the two cannot be told apart, and nothing is subtracted.

    Parameters
    ----------
    tracks, wound
        Unsmoothed tracks and the wound, in the same unit.
    drift_removed
        Whether measured drift was removed from the tracks. None is fitted then.

    Returns
    -------
    Approach
        The speed and the reach, and a sentence that gives them.

    References
    ----------
    The paper has no such measure. Errors are those of Liang and Zeger, *Biometrika* 73 (1986),
    with tracks as clusters.
    """
    steps = WoundSteps.of(tracks, wound)
    cells = len(np.unique(steps.cell))
    if cells < FEWEST_TRACKS:
        return Approach(cells, tracks.calibration)
    rings = _Rings.of(steps, may_drift=not drift_removed)
    count, seen = len(rings.speed), rings.count_approaching()
    return Approach(
        cells,
        tracks.calibration,
        *rings.estimate(0, seen or count),
        *rings.estimate(0, count),
        reach=float(rings.outer_edge[seen - 1]) if seen else np.nan,
        reach_is_lower_bound=seen > 0 and not rings.slows_beyond(seen),
        drift_fitted=rings.drift_fitted,
        could_be_drift=not (drift_removed or rings.drift_fitted),
        drift=(float(rings.drift[0]), float(rings.drift[1])),
    )


@dataclass(frozen=True)
class _Rings:
    """The speed toward the wound in each ring that has steps, from the inside out."""

    outer_edge: np.ndarray
    speed: np.ndarray
    time: np.ndarray  # (cells, rings)
    influence: np.ndarray  # (cells, rings): what each cell adds to the error of each speed
    drift_fitted: bool
    drift: np.ndarray

    @classmethod
    def of(cls, steps: WoundSteps, may_drift: bool) -> _Rings:
        edges, ring = binned(steps.distance, None, _RINGS)
        filled, ring = np.unique(ring, return_inverse=True)
        cell = np.unique(steps.cell, return_inverse=True)[1]
        shape = cell.max() + 1, len(filled)

        def summed(values: np.ndarray) -> np.ndarray:
            return np.bincount(cell * shape[1] + ring, values, shape[0] * shape[1]).reshape(shape)

        time, gain = summed(steps.duration), summed(steps.gain)
        facing = np.stack([summed(steps.duration * part) for part in steps.toward.T], axis=-1)
        moved = np.column_stack([np.bincount(cell, part) for part in steps.displacement.T])
        ring_time = time.sum(axis=0)
        # Least squares for velocity = drift + the ring's speed toward the wound.
        mimicked = facing.sum(axis=0) / ring_time[:, None]
        distinct = time.sum() * np.eye(2) - mimicked.T @ facing.sum(axis=0)
        fitted = may_drift and bool(np.linalg.eigvalsh(distinct)[0] > _SURROUNDED * time.sum())
        solver = np.linalg.inv(distinct) if fitted else np.zeros((2, 2))

        def solve(gain: np.ndarray, moved: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            drift = (moved - gain @ mimicked) @ solver
            return gain / ring_time - drift @ mimicked.T, drift

        speed, drift = solve(gain.sum(axis=0), moved.sum(axis=0))
        influence, _ = solve(
            gain - time * speed - facing @ drift,
            moved - speed @ facing - np.outer(time.sum(axis=1), drift),
        )
        return cls(
            np.minimum(edges[filled + 1], steps.distance.max()),
            speed,
            time,
            influence,
            fitted,
            drift,
        )

    def estimate(
        self, first: int, stop: int, level: float = 0.975
    ) -> tuple[float, tuple[float, float]]:
        """The mean speed in a run of rings, and its bounds, which each hold at ``level``."""
        from scipy.special import stdtrit

        speed, share = self.speed[first:stop], self.time[:, first:stop]
        share = share / share.sum()
        of_ring, of_cell = share.sum(axis=0), share.sum(axis=1)
        mean = float(of_ring @ speed)
        if np.count_nonzero(of_cell) < FEWEST_CELLS:
            return mean, (-np.inf, np.inf)
        cells = max(1 / (of_cell @ of_cell), 2)  # a few long tracks among short ones count as few
        influence = self.influence[:, first:stop] @ of_ring + share @ (speed - mean)
        error = np.linalg.norm(influence) * np.sqrt(cells / (cells - 1))
        margin = float(stdtrit(cells - 1, level) * error)
        return mean, (mean - margin, mean + margin)

    def count_approaching(self) -> int:
        """How many rings, from the wound outward, the approach spans."""
        count = len(self.speed)
        lowest = [self._lowest(0, stop + 1, _ANY_REACH_LEVEL) for stop in range(count)]
        if max(lowest) <= 0:
            return 0
        seen = int(np.argmax(lowest)) + 1
        while seen < count and max(self._lowest(seen, seen + 1), self._lowest(seen, count)) > 0:
            seen += 1
        return seen

    def slows_beyond(self, seen: int) -> bool:
        """Whether cells beyond the first ``seen`` rings are clearly slower than those within."""
        if seen == len(self.speed):
            return False
        _, (_, fastest_beyond) = self.estimate(seen, len(self.speed))
        return fastest_beyond < self.estimate(0, seen)[0]

    def _lowest(self, first: int, stop: int, level: float = 0.975) -> float:
        return self.estimate(first, stop, level)[1][0]
