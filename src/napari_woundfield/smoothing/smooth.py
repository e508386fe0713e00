"""Smooth every track of a table."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from ..errors import InputError
from ..limits import MAX_CURVE_POINTS
from ..progress import Progress, core_count, map_in_threads
from ..tracks import Tracks
from . import batch
from .settings import SPACINGS_PER_REFERENCE, Parameters, SmoothingSettings, reference_length_for

CURVE_COLUMNS = ("x", "y", "vx", "vy", "frame")
ONE_POINT = "only one point"
WORK_LIMIT = "work limit reached; the unresolved part has no velocities"
RELEASED = "a large loop stalled, so attraction was released there"


@dataclass(frozen=True, eq=False)
class Smoothed:
    """Smoothed tracks.

    Attributes
    ----------
    reference_length
        The ℓ that was used, in the tracks' unit.
    columns
        ``(5, n)``: the x, y, vx, vy and frame of `curves`.
    outcomes
        ``(tracks, 4)``: grid points, time steps, converged, released.
    vanished
        For each row of the tracks, whether the segment from it has disappeared.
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
        return self.outcomes[:, batch.STEPS]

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
        """For each track, whether it hit the work limit or had its attraction released."""
        return (self.point_counts > 0) & (~self.converged | self.released)

    def curve(self, index: int) -> np.ndarray:
        """``(n, 5)`` x, y, vx, vy, frame of the track at ``index``."""
        return self.columns[:, self.offsets[index] : self.offsets[index + 1]].T

    def only(self, index: int) -> Smoothed:
        """The track at ``index`` alone."""
        rows = self.tracks.track_index == index
        return replace(
            self,
            tracks=self.tracks.subset(rows),
            columns=self.curve(index).T,
            outcomes=self.outcomes[index : index + 1],
            vanished=self.vanished[rows],
        )

    def with_fast_settings(self) -> Smoothed:
        """The same curves, but whatever is smoothed after their example uses the fast scheme."""
        if self.settings.scheme == "fast":
            return self
        return replace(self, settings=self.settings.but(scheme="fast", tau=None, max_steps=None))

    def describe(self) -> str:
        text = f"{self.converged.sum():,} of {len(self.tracks):,} tracks smoothed"
        if doubtful := self.needs_a_look.sum():
            text += f"; {doubtful:,} need{'s' * int(doubtful == 1)} a look"
        if single := (self.point_counts == 0).sum():
            text += f"; {single:,} with only one point"
        return text


def require_steps(tracks: Tracks) -> None:
    if not tracks.starts_step.any():
        raise _nothing_to_smooth(tracks, "every track has only one point")


def automatic_reference_length(tracks: Tracks) -> float:
    require_steps(tracks)
    if (travelled := float(tracks.step_lengths.sum())) == 0:
        raise _nothing_to_smooth(tracks, "no cell ever moves")
    return reference_length_for(travelled / int(tracks.starts_step.sum()))


def _nothing_to_smooth(tracks: Tracks, cause: str) -> InputError:
    return InputError(
        f"{tracks.source.name}: {cause}, so there is nothing to smooth. Check that the "
        "track id and position columns are the right ones."
    )


def smooth(
    tracks: Tracks,
    settings: SmoothingSettings | None = None,
    *,
    progress: Progress | None = None,
    threads: int | None = None,
) -> Smoothed:
    """Remove the loops of each track by curve evolution, and give velocities along the result.

    End points stay fixed, and a gap is one long step with its real duration. The result does not
    depend on ``threads``, which is all cores by default.
    """
    if not isinstance(tracks, Tracks):
        raise InputError("Smoothing needs Tracks: use read_tracks or Tracks.from_table first.")
    settings, progress = settings or SmoothingSettings(), progress or Progress()
    require_steps(tracks)
    reference_length = settings.reference_length or automatic_reference_length(tracks)
    spacing = reference_length / SPACINGS_PER_REFERENCE
    if (grid_points := tracks.step_lengths.sum() / spacing) > MAX_CURVE_POINTS:
        raise InputError(
            f"{tracks.source.name}: a reference length of {reference_length:g} "
            f"{tracks.calibration.unit} needs {grid_points:.2g} curve points; the limit is "
            f"{MAX_CURVE_POINTS:,}. Raise the reference length, or analyse fewer tracks at once."
        )
    parameters, paper = Parameters.of(settings), settings.scheme == "paper"
    vanished = np.zeros(len(tracks.table), dtype=bool)
    outcomes = np.zeros((len(tracks), 4), dtype=np.int64)
    xy, frames, offsets = tracks.xy, tracks.frames, tracks.offsets

    def work(share: tuple[int, int]) -> np.ndarray:
        first, stop = share
        columns = batch.smooth_tracks(
            xy,
            frames,
            offsets[first : stop + 1],
            spacing,
            parameters,
            paper or None,
            progress.flag,
            vanished,
            outcomes[first:stop],
        )
        if paper and np.isnan(columns[0]).any():
            raise InputError(
                f"{tracks.source.name}: the paper scheme is unstable with a time step of "
                f"{parameters.tau:g} and these settings. Lower the time step, or use the fast "
                "scheme."
            )
        columns[2:4] /= tracks.calibration.time_per_frame
        return columns

    # Shares of equal points, enough of them to keep the cores level and the progress bar moving.
    shares = 100 if paper else 6 * (threads or core_count())
    cuts = np.unique(np.searchsorted(offsets, np.linspace(0, offsets[-1], shares + 1)))
    parts = map_in_threads(work, list(pairwise(cuts)), "Smoothing", progress, threads)
    return Smoothed(tracks, settings, reference_length, np.hstack(parts), outcomes, vanished)
