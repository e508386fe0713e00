"""Leaving cells out of a field, to see how well it describes them and to choose its strength."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..common.progress import Progress
from .fragments import link_fragments
from .grid import Grid
from .laplace import solve_field
from .samples import DX, DY, TIME, Samples, Visits
from .windows import Windows

ROUGH_NODES = 1_500  # of the grid for what is solved a hundred times over
FEWEST_CELLS = 3
UNTUNED_STRENGTH = 0.1
_FOLDS = 5
_STRENGTHS = np.geomspace(0.01, 2.56, 9)
_TUNING_WINDOWS = 8


def track_folds(tracks: np.ndarray, seed: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """Pairs of known and unseen tracks, in which each of ``tracks`` is unseen once."""
    shuffled = np.random.default_rng(seed).permutation(tracks)
    unseen = np.array_split(shuffled, min(_FOLDS, len(tracks)))
    return [(np.setdiff1d(tracks, fold), fold) for fold in unseen]


@dataclass(frozen=True, eq=False)
class Folds:
    """Groups of tracks to leave out in turn. The fragments of one cell stay together.

    Attributes
    ----------
    cell, fold
        For each track, its presumed cell and its group. Cells that never move in the domain are
        in the extra group ``count``, which is never left out.
    count
        The number of groups; 0 if there are too few cells to leave any out.
    tracks
        How many tracks move in the domain.
    """

    cell: np.ndarray
    fold: np.ndarray
    count: int
    tracks: int

    @classmethod
    def of(cls, samples: Samples, seed: int) -> Folds:
        cell, inside = link_fragments(samples.smoothed.tracks), samples.tracks_inside
        moving = np.unique(cell[inside])
        groups = track_folds(moving, seed) if len(moving) >= FEWEST_CELLS else []
        fold = np.full(cell.max() + 1, len(groups))
        for number, (_, unseen) in enumerate(groups):
            fold[unseen] = number
        return cls(cell, fold[cell], len(groups), len(inside))


class Split:
    """Visits to a grid, sorted into folds."""

    def __init__(self, grid: Grid, visits: Visits, folds: Folds) -> None:
        self.grid, self._visits, self._fold = grid, visits, folds.fold[visits.track]
        bins, shape = self._fold * len(grid) + visits.piece, (folds.count + 1, len(grid))
        self._totals = visits.totals(bins, shape[0] * shape[1]).reshape(-1, *shape)

    def totals_without(self, *left_out: int) -> np.ndarray:
        return np.delete(self._totals, left_out, axis=1).sum(axis=1)

    def visits_of(self, fold: int) -> Visits:
        return self._visits.take(np.flatnonzero(self._fold == fold))


def agreement(grid: Grid, values: np.ndarray, visits: Visits) -> np.ndarray:
    """Each visit's length times its cosine with the field ``values``; 0 where that has no arrow."""
    x, y = (grid.incidence @ values[:, :2]).T
    size = np.hypot(x, y)
    x, y = (np.divide(along, size, np.zeros(len(size)), where=size > 0) for along in (x, y))
    return x[visits.piece] * visits.sums[DX] + y[visits.piece] * visits.sums[DY]


def _explained(grid: Grid, values: np.ndarray, visits: Visits) -> np.ndarray:
    """By how much the field lowers each visit's squared velocity, integrated over its time."""
    x, y = (np.nan_to_num(along)[visits.piece] for along in (grid.incidence @ values[:, :2] / 4).T)
    return 2 * (x * visits.sums[DX] + y * visits.sums[DY]) - (x**2 + y**2) * visits.sums[TIME]


class StrengthTrials:
    """Trials of each consensus strength on left-out cells, for the whole movie or ``windows``."""

    def __init__(
        self, samples: Samples, folds: Folds, windows: Windows | None, progress: Progress
    ) -> None:
        self._folds, self._progress, visits = folds, progress, samples.visits(windows)
        parts = [visits]
        if windows:
            parts = [visits.during(k, windows.periods_each) for k in windows.apart(_TUNING_WINDOWS)]
        self._splits = [Split(samples.grid, part, folds) for part in parts if len(part.piece)]

    def best(self) -> float:
        """The strength that describes left-out cells best."""
        if not self._folds.count:
            return UNTUNED_STRENGTH
        scores = [self._scores(fold)[0] for fold in range(self._folds.count)]
        return _choose(*np.sum(scores, axis=0))

    def best_without_each_fold(self) -> list[float]:
        """For each fold, the best strength by the other folds alone."""
        count = self._folds.count
        if count <= FEWEST_CELLS:
            return [UNTUNED_STRENGTH] * count
        scores = np.zeros((count, 2, len(_STRENGTHS), self._folds.cell.max() + 1))
        # One field without two folds serves both: it scores each for the other's choice.
        for first, second in combinations(range(count), 2):
            scores[[second, first]] += self._scores(first, second)
        return [_choose(*each) for each in scores]

    def _scores(self, *left_out: int) -> np.ndarray:
        """``(left-out folds, 2, strengths, cells)``: the sums of `agreement` and `_explained`."""
        cell = self._folds.cell
        scores = np.zeros((len(left_out), 2, len(_STRENGTHS), cell.max() + 1))
        for split in self._splits:
            totals, unseen = split.totals_without(*left_out), list(map(split.visits_of, left_out))
            for trial, strength in enumerate(_STRENGTHS):
                values = solve_field(split.grid, totals, strength, self._progress)
                for (direction, velocity), visits in zip(scores[:, :, trial], unseen, strict=True):
                    np.add.at(direction, cell[visits.track], agreement(split.grid, values, visits))
                    np.add.at(velocity, cell[visits.track], _explained(split.grid, values, visits))
        return scores


def _choose(agreements: np.ndarray, explained: np.ndarray) -> float:
    """The strength with the best directions, from ``(strengths, cells)`` scores.

    Among cells with no pattern a low strength wins by luck, and would draw their noise as flow.
    So it must beat the widest in direction by a standard error, and come closer in velocity too.
    """
    gains = (agreements - agreements[-1])[:, agreements.any(axis=0)]
    if not gains.size:
        return UNTUNED_STRENGTH
    scores, errors = gains.sum(axis=1), gains.std(axis=1) * np.sqrt(gains.shape[1])
    earned = (scores > errors) & (explained.sum(axis=1) > explained[-1].sum())
    if not earned.any():
        return float(_STRENGTHS[-1])
    best = int(np.argmax(scores * earned))
    if best == 0 or scores[best] <= max(scores[best - 1], scores[best + 1]):
        return float(_STRENGTHS[best])
    # The candidates double, so the peak is placed between them by a parabola through three.
    before, top, after = scores[best - 1 : best + 2]
    shift = (after - before) / (2 * ((top - before) + (top - after)))
    return float(_STRENGTHS[best] * 2**shift)
