"""The raw steps of tracks, from which shared motion is estimated."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..motion.jumps import jump_rows
from ..tracks import Tracks


@dataclass(frozen=True, eq=False)
class Steps:
    """Steps in the tracks' unit and in frames.

    Attributes
    ----------
    track
        Its track's position in ``Tracks.ids``.
    middle
        Where a step is placed. Reversing time then only changes its sign, so that walls, rests,
        position error and the edge of the view draw cells nowhere.
    """

    track: np.ndarray
    frame: np.ndarray
    duration: np.ndarray
    middle: np.ndarray
    displacement: np.ndarray

    @classmethod
    def of(cls, tracks: Tracks) -> Steps:
        """All steps but the tracker's jumps, and those that a jump put beyond all other cells."""
        rows = np.flatnonzero(tracks.starts_step & ~_mistracked(tracks))
        start, end, frame = tracks.xy[rows], tracks.xy[rows + 1], tracks.frames[rows]
        duration = tracks.frames[rows + 1] - frame
        return cls(tracks.track_index[rows], frame, duration, (start + end) / 2, end - start)

    def __len__(self) -> int:
        return len(self.track)

    @cached_property
    def centre(self) -> np.ndarray:
        """Where the cells are on average."""
        return self.duration @ self.middle / self.duration.sum()

    @cached_property
    def covariance(self) -> np.ndarray:
        """How the cells are spread about `centre`."""
        place = self.middle - self.centre
        return place.T * self.duration @ place / self.duration.sum()

    @cached_property
    def track_starts(self) -> np.ndarray:
        """The first step of each track that has one."""
        return np.flatnonzero(np.diff(self.track, prepend=-1))

    def sum_by_track(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self.track_starts, axis=0)


def _mistracked(tracks: Tracks) -> np.ndarray:
    """For each row, whether it starts a jump or was stranded by one, and would sway any fit."""
    jumps, wrong = jump_rows(tracks), np.zeros(len(tracks.xy), dtype=bool)
    sound = ~np.isin(tracks.track_index, tracks.track_index[jumps])
    if len(jumps) and sound.mean() > 0.5:
        distance = np.hypot(*(tracks.xy - tracks.xy[sound].mean(axis=0)).T)
        wrong = distance > distance[sound].max()
    wrong[jumps] = True
    return wrong
