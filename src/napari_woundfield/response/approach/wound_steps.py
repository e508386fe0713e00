"""The steps as seen from the wound, with the one treatment of drift, and their speed in bins."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..steps import FEWEST_TRACKS, Steps
from ..wound import Wound
from .binned_speed import FEWEST_CELLS, BinnedSpeed, Speed, binned
from .drift_fit import distinct_share, fit_drift

PROFILE_BINS = 10
_GRID_BINS = 8
_SHARE_BEHIND = 0.1  # of the cells' time, on the far side of a wound that they surround
# Shares of a drift that no approach can mimic.
_TO_SUBTRACT, _TO_TEST = 0.25, 0.05


@dataclass(frozen=True, eq=False)
class WoundSteps:
    """The table of `Steps` as seen from the wound, in the tracks' unit and time unit.

    Where cells surround the wound, drift is fitted and taken out. Where they lie to one side, it
    cannot be told from an approach, and nothing is subtracted.

    Attributes
    ----------
    cell, creep
        As in `Steps`.
    rows
        Where each step is in that table.
    gain
        How much nearer to the wound a step ends than it starts.
    distance, time
        At its middle. Placing steps by their start would turn position error into an approach.
    toward
        ``(n, 2)`` direction of the wound.
    drift
        If a drift was fitted and taken out of ``gain`` and ``displacement``, its mean vx and vy.
    drift_span, drift_error
        Each step's span of time in that fit, and the error of its `FittedDrift`.
    """

    cell: np.ndarray
    gain: np.ndarray
    duration: np.ndarray
    distance: np.ndarray
    time: np.ndarray
    displacement: np.ndarray
    toward: np.ndarray
    rows: np.ndarray
    creep: float
    drift: np.ndarray | None = None
    drift_span: np.ndarray | None = None
    drift_error: np.ndarray | None = None

    @classmethod
    def of(cls, steps: Steps, wound: Wound, drift_removed: bool = False) -> WoundSteps:
        """Measure every step but those that stay inside the wound, which have no way toward it.

        No drift is fitted if measured drift was removed from the tracks.
        """
        tracks = steps.tracks
        offsets, time = wound.offsets(tracks.xy), tracks.calibration.time_of(tracks.frames)
        distance = np.hypot(*offsets.T)
        outside = distance[steps.rows] + distance[steps.rows + 1] > 0
        start, end = steps.rows[outside], steps.rows[outside] + 1
        both = distance[start] + distance[end]
        measured = cls(
            cell=steps.cell[outside],
            gain=distance[start] - distance[end],
            duration=time[end] - time[start],
            distance=both / 2,
            time=(time[start] + time[end]) / 2,
            displacement=steps.displacement[outside],
            toward=(offsets[start] + offsets[end]) / both[:, None],
            rows=np.flatnonzero(outside),
            creep=steps.creep,
        )
        if drift_removed or measured.cells < FEWEST_TRACKS or not measured.surround_the_wound:
            return measured
        return measured.less_fitted_drift(_TO_SUBTRACT) or measured

    @property
    def cells(self) -> int:
        """How many cells have a step."""
        return int(np.count_nonzero(np.bincount(self.cell)))

    def less_fitted_drift(self, least_distinct: float = _TO_TEST) -> WoundSteps | None:
        """These steps without the drift that fits best; None if an approach can mimic it."""
        ring = binned(self.distance, None, PROFILE_BINS)[1]
        span = binned(self.time, None, PROFILE_BINS)[1]
        if distinct_share(self.toward, self.duration, ring) <= least_distinct:
            return None
        fitted = fit_drift(self.displacement, self.toward, self.duration, ring, span, self.cell)
        carried = self.duration[:, None] * fitted.velocity[span]
        return replace(
            self,
            gain=self.gain - (carried * self.toward).sum(axis=1),
            displacement=self.displacement - carried,
            drift=carried.sum(axis=0) / self.duration.sum(),
            drift_span=span,
            drift_error=fitted.error,
        )

    def in_bins(self, index: np.ndarray, bins: int) -> BinnedSpeed:
        """The speed in ``bins`` bins, given each step's ``index``. Steps with -1 are not used."""
        used, cells = index >= 0, int(self.cell.max(initial=-1)) + 1
        visit = self.cell[used] * bins + index[used]
        gain, time = (
            np.bincount(visit, part[used], cells * bins).reshape(cells, bins)
            for part in (self.gain, self.duration)
        )
        if self.drift_error is not None and self.drift_span is not None:
            facing = np.zeros((bins, *self.drift_error.shape[1:]))
            ways = self.duration[used, None] * self.toward[used]
            np.add.at(facing, (index[used], self.drift_span[used]), ways)
            # This sums to 0 over the cells, so it changes only the errors.
            gain -= np.einsum("csx,bsx->cb", self.drift_error, facing)
        return BinnedSpeed(gain, time)

    @cached_property
    def rings(self) -> tuple[np.ndarray, BinnedSpeed]:
        """The edges of the rings around the wound, and the speed in them, as the plot shows it."""
        edges, ring = binned(self.distance, None, PROFILE_BINS)
        return np.minimum(edges, self.distance.max()), self.in_bins(ring, PROFILE_BINS)

    @cached_property
    def spans(self) -> tuple[np.ndarray, BinnedSpeed]:
        """The same for the spans of time."""
        edges, span = binned(self.time, None, PROFILE_BINS)
        return edges, self.in_bins(span, PROFILE_BINS)

    @property
    def overall(self) -> Speed:
        """The speed at all distances and times."""
        return self.rings[1].over()

    @cached_property
    def surround_the_wound(self) -> bool:
        """Whether there are cells on the far side of the wound too."""
        behind = self.toward @ (self.duration @ self.toward) <= 0
        return bool(self.duration[behind].sum() >= _SHARE_BEHIND * self.duration.sum())

    def by_distance(self, edges: ArrayLike | None = None) -> pd.DataFrame:
        """``centre, speed, sem, cells``: speed toward the wound, with its error between cells.

        With rising ``edges``, each bin has a row, and steps beyond them are not used. By default
        ten bins span the steps, and empty ones have no row.
        """
        return self._profile(self.distance, edges)

    def by_time(self, edges: ArrayLike | None = None) -> pd.DataFrame:
        """As `by_distance`, by time since the movie's first frame."""
        return self._profile(self.time, edges)

    def by_distance_and_time(
        self, distance_edges: ArrayLike | None = None, time_edges: ArrayLike | None = None
    ) -> pd.DataFrame:
        """``distance, time, speed, sem, cells``: a row for every bin, by default eight by eight.

        Speed and error are missing where there are fewer than five cells.
        """
        distances, row = binned(self.distance, distance_edges, _GRID_BINS)
        times, column = binned(self.time, time_edges, _GRID_BINS)
        grid = pd.MultiIndex.from_product(
            [_centres(distances), _centres(times)], names=["distance", "time"]
        )
        index = np.where((row < 0) | (column < 0), -1, row * (len(times) - 1) + column)
        table = self.in_bins(index, len(grid)).table()
        table.loc[table["cells"] < FEWEST_CELLS, ["speed", "sem"]] = np.nan
        return table.set_index(grid).reset_index()

    def _profile(self, position: np.ndarray, given: ArrayLike | None) -> pd.DataFrame:
        edges, index = binned(position, given, PROFILE_BINS)
        table = self.in_bins(index, len(edges) - 1).table()
        table.insert(0, "centre", _centres(edges))
        return table[table["cells"] > 0].reset_index(drop=True) if given is None else table


def _centres(edges: np.ndarray) -> np.ndarray:
    return (edges[:-1] + edges[1:]) / 2
