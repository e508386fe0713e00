"""The one table of raw steps, from which all shared motion is estimated."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..field.fragments import link_fragments
from ..motion.jumps import jump_rows
from ..motion.knocks import knocked_rows
from ..tracks import Tracks

FEWEST_TRACKS = 10  # to judge any motion that cells share
# Living tissue stretches and contracts a little, and measured drift is never exact. Errors between
# cells miss both. In unwounded animals they carry cells at up to this share of their own speed.
CREEP = 0.07
_ASTRAY = 5.0  # times as far from the middle as nine tracks in ten


@dataclass(frozen=True, eq=False)
class Steps:
    """The steps that are the cells' own, in the tracks' unit and in frames.

    The tracker's jumps and knocks of the stage are left out, since one of them can outweigh all
    the rest. Vectors are ``(n, 2)`` x and y.

    Attributes
    ----------
    rows
        The row of ``tracks`` from which each step starts.
    """

    tracks: Tracks
    rows: np.ndarray

    @classmethod
    def of(cls, tracks: Tracks) -> Steps:
        wrong = _mistracked(tracks) | knocked_rows(tracks)
        return cls(tracks, np.flatnonzero(tracks.starts_step & ~wrong))

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def left_out(self) -> int:
        """How many of the tracks' steps are not in the table."""
        return int(self.tracks.starts_step.sum()) - len(self)

    @cached_property
    def track(self) -> np.ndarray:
        """The position of each step's track in ``tracks.ids``."""
        return self.tracks.track_index[self.rows]

    @cached_property
    def cell(self) -> np.ndarray:
        """The number of each step's cell, which the tracker may have broken into several tracks.

        Errors are taken between cells: one that keeps its heading is one witness, not several.
        """
        if not len(self):
            return self.track
        return np.unique(link_fragments(self.tracks, self.rows)[self.track], return_inverse=True)[1]

    @cached_property
    def frame(self) -> np.ndarray:
        """The frame in which each step starts."""
        return self.tracks.frames[self.rows]

    @cached_property
    def duration(self) -> np.ndarray:
        return self.tracks.frames[self.rows + 1] - self.frame

    @cached_property
    def displacement(self) -> np.ndarray:
        return self.tracks.xy[self.rows + 1] - self.tracks.xy[self.rows]

    @cached_property
    def middle(self) -> np.ndarray:
        """Where a step is placed.

        Reversing time then only changes its sign, so that walls, rests, position error and the
        edge of the view draw cells nowhere.
        """
        return (self.tracks.xy[self.rows + 1] + self.tracks.xy[self.rows]) / 2

    @cached_property
    def own_speed(self) -> float:
        """The cells' mean speed, whatever the direction, per ``calibration.time_unit``."""
        time = self.duration.sum() * self.tracks.calibration.time_per_frame
        return float(self.tracks.step_lengths[self.rows].sum() / time)

    @property
    def creep(self) -> float:
        """The speed that a motion must clearly exceed to be the cells' own; see `CREEP`."""
        return CREEP * self.own_speed if len(self) else 0.0

    @cached_property
    def centre(self) -> np.ndarray:
        """Where the cells are on average."""
        return self.duration @ self.middle / self.duration.sum()

    @cached_property
    def view(self) -> np.ndarray:
        """The lowest and the highest x and y at which cells are seen."""
        return np.array([self.middle.min(axis=0), self.middle.max(axis=0)])

    @cached_property
    def covariance(self) -> np.ndarray:
        """How the cells are spread about `centre`."""
        place = self.middle - self.centre
        return place.T * self.duration @ place / self.duration.sum()

    @cached_property
    def own_unit(self) -> complex:
        """A vector x + iy along the cells' long axis, as long as the SD of their positions.

        Places and steps are divided by it, so that turning or rescaling a movie changes nothing.
        """
        variances, axes = np.linalg.eigh(self.covariance)
        return complex(*axes[:, 1]) * float(np.sqrt(variances.mean()) or 1.0)

    @cached_property
    def own_place(self) -> np.ndarray:
        """`middle` as complex numbers, from `centre` and in `own_unit`."""
        return (self.middle - self.centre) @ [1, 1j] / self.own_unit

    def xy_of(self, own_place: np.ndarray) -> np.ndarray:
        """The x and y of places that are given as `own_place` is."""
        turned = np.asarray(own_place) * self.own_unit
        return np.stack([turned.real, turned.imag], axis=-1) + self.centre

    @cached_property
    def track_starts(self) -> np.ndarray:
        """The first step of each track that has one."""
        return np.flatnonzero(np.diff(self.track, prepend=-1))

    def sum_by_track(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self.track_starts, axis=0)


def _mistracked(tracks: Tracks) -> np.ndarray:
    """For each row, whether it starts a jump, or lies where only a tracking error can put it."""
    jumps = jump_rows(tracks)
    starts = tracks.xy[tracks.offsets[:-1]]
    middle = np.median(starts, axis=0)
    distance = np.hypot(*(tracks.xy - middle).T)
    farthest = np.maximum.reduceat(distance, tracks.offsets[:-1])
    wrong = distance > _ASTRAY * np.percentile(farthest, 90)
    in_sound_track = ~wrong & ~np.isin(tracks.track_index, tracks.track_index[jumps])
    if len(jumps) and in_sound_track.mean() > 0.5:
        wrong |= distance > distance[in_sound_track].max()  # stranded there by a jump
    wrong[jumps] = True
    return wrong
