"""Smoothed tracks: their curves, and how smoothing went."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..common.words import counted
from ..tracks import Tracks
from . import batch
from .settings import SPACINGS_PER_REFERENCE, SmoothingSettings

CURVE_COLUMNS = ("x", "y", "vx", "vy", "frame")
ONE_POINT = "only one point"
WORK_LIMIT = "some loops could not be removed, and have no velocities"
RELEASED = "smoothing stalled on a loop, which was forced out"


@dataclass(frozen=True, eq=False)
class Smoothed:
    """Smoothed tracks.

    Parameters
    ----------
    tracks, settings
        What was smoothed, and how.
    reference_length
        The ℓ that was used, in the tracks' unit.
    columns
        ``(5, n)``: the x, y, vx, vy and frame of `curves`. Read `xy`, `velocity` and `frames`.
    outcomes
        ``(tracks, 4)``: grid points, time steps, converged, released. Read `point_counts`,
        `time_steps`, `converged` and `released`.
    vanished
        For each row of the tracks, whether the segment from it has disappeared.

    References
    ----------
    Lupi et al., arXiv:2503.10552, section 4.1, "Velocity vectors on smooth trajectories".
    """

    tracks: Tracks
    settings: SmoothingSettings
    reference_length: float
    columns: np.ndarray
    outcomes: np.ndarray
    vanished: np.ndarray

    def __repr__(self) -> str:
        return f"<Smoothed: {self.describe()}>"

    @property
    def spacing(self) -> float:
        """h̄, the usual distance between grid points, in the tracks' unit."""
        return self.reference_length / SPACINGS_PER_REFERENCE

    @property
    def xy(self) -> np.ndarray:
        """``(n, 2)``: the points of all curves, in order."""
        return self.columns[:2].T

    @property
    def velocity(self) -> np.ndarray:
        """``(n, 2)``: the velocity at each point; NaN on an unresolved loop."""
        return self.columns[2:4].T

    @property
    def frames(self) -> np.ndarray:
        """The fractional frame at which the cell passes each point."""
        return self.columns[4]

    @property
    def point_counts(self) -> np.ndarray:
        """For each track, the points of its curve; 0 for a track of one point."""
        return self.outcomes[:, batch.POINTS]

    @property
    def time_steps(self) -> np.ndarray:
        """For each track, the time steps that removing its loops took."""
        return self.outcomes[:, batch.TIME_STEPS]

    @property
    def converged(self) -> np.ndarray:
        """For each track, whether smoothing finished within the work limit."""
        return self.outcomes[:, batch.CONVERGED] == 1

    @property
    def released(self) -> np.ndarray:
        """For each track, whether a loop went only once the pull toward the track was lifted."""
        return self.outcomes[:, batch.RELEASED] == 1

    @cached_property
    def offsets(self) -> np.ndarray:
        """The curve of track ``k`` has the points ``offsets[k]:offsets[k + 1]``."""
        return np.append(0, np.cumsum(self.point_counts))

    @cached_property
    def track_index(self) -> np.ndarray:
        """For each point, its track's position in ``tracks.ids``."""
        return np.repeat(np.arange(len(self.tracks)), self.point_counts)

    @cached_property
    def curves(self) -> pd.DataFrame:
        """``track_id, x, y, vx, vy, frame``: the grid points of each curve, in order.

        ``frame`` is fractional. Velocities are in ``tracks.calibration.speed_unit``, and NaN only
        on the unresolved part of a track that did not converge.
        """
        curves = pd.DataFrame(self.columns.T, columns=CURVE_COLUMNS, copy=True)
        curves.insert(0, "track_id", self.tracks.ids[self.track_index])
        return curves

    @cached_property
    def status(self) -> pd.DataFrame:
        """``track_id, converged, reason, released, steps``, a row per track."""
        causes = [self.point_counts == 0, ~self.converged, self.released]
        return pd.DataFrame(
            {
                "track_id": self.tracks.ids,
                "converged": self.converged,
                "reason": np.select(causes, [ONE_POINT, WORK_LIMIT, RELEASED], ""),
                "released": self.released,
                "steps": self.time_steps,
            }
        )

    @property
    def needs_a_look(self) -> np.ndarray:
        """For each track, whether loops were left in it, or one that stalled was forced out."""
        return (self.point_counts > 0) & (~self.converged | self.released)

    def curve(self, index: int) -> np.ndarray:
        """One track's curve.

        Parameters
        ----------
        index
            The track's position in ``tracks.ids``.

        Returns
        -------
        numpy.ndarray
            ``(n, 5)``: x, y, vx, vy and frame.
        """
        return self.columns[:, self.offsets[index] : self.offsets[index + 1]].T

    def only(self, index: int) -> Smoothed:
        """One track alone.

        Parameters
        ----------
        index
            The track's position in ``tracks.ids``.

        Returns
        -------
        Smoothed
        """
        rows = self.tracks.track_index == index
        return replace(
            self,
            tracks=self.tracks.subset(rows),
            columns=self.curve(index).T,
            outcomes=self.outcomes[index : index + 1],
            vanished=self.vanished[rows],
        )

    def with_fast_settings(self) -> Smoothed:
        """The same curves, but whatever is smoothed after their example uses the fast scheme.

        Returns
        -------
        Smoothed
        """
        if self.settings.scheme == "fast":
            return self
        return replace(self, settings=self.settings.but(scheme="fast", tau=None, max_steps=None))

    def describe(self) -> str:
        """How many tracks were smoothed, and how many need a look.

        Returns
        -------
        str
        """
        text = f"{self.converged.sum():,} of {len(self.tracks):,} tracks smoothed"
        if doubtful := self.needs_a_look.sum():
            text += f"; {counted(doubtful, 'needs', 'need')} a look"
        if single := (self.point_counts == 0).sum():
            text += f"; {single:,} with only one point"
        return text
