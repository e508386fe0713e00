"""Copies of tracks in which the order of the steps means nothing."""

from __future__ import annotations

import numpy as np

from ..common.kernel import kernel
from ..tracks import Tracks


class StepShuffler:
    """Reorders each track's steps. A step trades places only with steps that last as long.

    Error in the positions makes neighbouring steps oppose each other, which shuffling would undo.
    So the error's share is taken out of the steps, and each copy gets fresh error of its own.

    Parameters
    ----------
    tracks
        What is copied.
    position_error
        The standard deviation along each axis. A track gets no more than its steps can hold.
    """

    def __init__(self, tracks: Tracks, position_error: float = 0.0) -> None:
        self._tracks = tracks
        rows = np.flatnonzero(tracks.starts_step)
        owner, durations = tracks.track_index[rows], np.diff(tracks.frames)[rows]
        # As x + iy, which is several times quicker to reorder. Row 0 holds the first position.
        self._moves = np.diff(tracks.xy @ (1, 1j), prepend=0)
        self._error = None
        if position_error:
            self._moves[rows + 1], error = _without_error(
                self._moves[rows + 1], owner, durations, len(tracks), position_error
            )
            self._error = error[tracks.track_index, None]

        kinds = owner * (durations.max(initial=0) + 1) + durations
        order = np.argsort(kinds, kind="stable")
        _, first, group, size = np.unique(
            kinds[order], return_index=True, return_inverse=True, return_counts=True
        )
        self._rows, self._first, self._size = rows[order] + 1, first[group], size[group]
        self._steps = self._moves[self._rows]

    def shuffled(self, rng: np.random.Generator) -> Tracks:
        order, filled = np.empty_like(self._rows), np.zeros(len(self._rows) + 1, dtype=np.int64)
        _sort_groups(rng.random(len(order)), self._first, self._size, filled, order)
        moves = self._moves.copy()
        moves[self._rows] = self._steps[order]
        # A track's steps keep their sum, so the move from one track to the next stays right.
        xy = np.cumsum(moves, out=moves).view(np.float64).reshape(-1, 2)
        if self._error is not None:
            xy += self._error * rng.standard_normal(xy.shape)
        return self._tracks.moved_to(xy)


@kernel
def _sort_groups(
    draws: np.ndarray, first: np.ndarray, size: np.ndarray, filled: np.ndarray, order: np.ndarray
) -> None:
    """The order of uniform draws within each group, by buckets, in a fraction of argsort's time."""
    for i in range(len(draws)):
        filled[first[i] + int(draws[i] * size[i]) + 1] += 1
        order[i] = -1
    for i in range(len(draws)):
        filled[i + 1] += filled[i]
    for i in range(len(draws)):
        place, moving = filled[first[i] + int(draws[i] * size[i])], i
        while order[place] >= 0:
            if draws[order[place]] > draws[moving]:
                order[place], moving = moving, order[place]
            place += 1
        order[place] = moving


def _without_error(
    steps: np.ndarray, owner: np.ndarray, durations: np.ndarray, tracks: int, error: float
) -> tuple[np.ndarray, np.ndarray]:
    """The steps with the error's variance taken out of them, and each track's error."""

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(owner, values, tracks)

    velocity = (total(steps.real) + 1j * total(steps.imag)) / np.maximum(total(durations), 1)
    drift = velocity[owner] * durations
    scatter = np.maximum(total(np.abs(steps - drift) ** 2), 1e-300)
    n = np.maximum(np.bincount(owner, minlength=tracks), 1)
    per_variance = 4 * (n - 1 / n)  # two ends of each step on two axes, less what the mean takes
    share = np.minimum(error**2 * per_variance, scatter) / scatter
    kept = np.sqrt(1 - share)[owner]
    return drift + kept * (steps - drift), np.sqrt(share * scatter / np.maximum(per_variance, 1))
