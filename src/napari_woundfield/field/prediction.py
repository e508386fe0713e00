"""How well a field describes cells that it has not seen."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..common.progress import Progress
from ..smoothing.smooth import Smoothed
from .folds import ROUGH_NODES, Folds, Split, StrengthTrials, agreement, track_folds
from .grid import COARSE_NODES, EXACT_NODES, Grids
from .laplace import pull_of, solve_field, solve_pinned, solve_pulled
from .over_time import movie_nodes
from .samples import DX, DY, LENGTH, VX, VY, Samples, Visits
from .settings import FieldSettings
from .windows import Windows, blend

__all__ = ["Prediction", "predict", "track_folds"]

_TURNS = 99
_WELL, _ROUGHLY = 0.7, 0.3  # scores
_ACTIVITY = "Testing the field"


@dataclass(frozen=True, eq=False)
class Prediction:
    """A score of how well a field gives the direction of cells that it was built without.

    This is no evidence of attraction: cells that only drift are described well too.

    Attributes
    ----------
    cosine
        Mean cosine between the whole movie's field and left-out curves, along their length: 1 is
        perfect, 0 a guess.
    null_cosines
        The same score after turning every cell's velocities by an angle of its own, at random.
    tracks
        How many tracks move in the domain.
    varying_cosine
        The score of the field that changes with time, on the same left-out curves; None without
        a time window.
    """

    cosine: float
    null_cosines: np.ndarray
    tracks: int
    varying_cosine: float | None = None

    @cached_property
    def chance_level(self) -> float:
        """The score that 95% of the turned copies stay below."""
        return float(np.percentile(self.null_cosines, 95)) if len(self.null_cosines) else np.nan

    @property
    def p_value(self) -> float:
        """How often turned copies score as well; NaN if there were too few cells to test."""
        if not len(self.null_cosines):
            return np.nan
        return (1 + int((self.null_cosines >= self.cosine).sum())) / (1 + len(self.null_cosines))

    @property
    def falls_short(self) -> bool:
        """Whether the field was tested, and does not predict left-out cells well."""
        return self.is_like_chance() or self.cosine < _WELL

    def is_like_chance(self, in_windows: bool = False) -> bool:
        """Whether the whole movie's arrows, or those ``in_windows``, are no better than a guess."""
        if in_windows and self.varying_cosine is not None:
            return bool(self.p_value > 0.05 and not self.varying_cosine > self.chance_level)
        return bool(self.p_value > 0.05)

    @property
    def brief(self) -> str:
        """The score in a few words."""
        if np.isnan(self.p_value):
            return f"Too few tracks ({self.tracks}) of different cells to test the arrows."
        fixed = f"{self._how} (score {self.cosine:z.2f} of 1)"
        if self.varying_cosine is None:
            return f"{fixed}."
        return f"{fixed}; the arrows of the time window score {self.varying_cosine:z.2f}."

    @property
    def sentence(self) -> str:
        """The score, what it measures, and what it does not show."""
        if np.isnan(self.p_value):
            return self.brief
        return (
            f"{self.brief} The score is the mean cosine between the arrows and tracks that they "
            f"were drawn without; guessing reaches {self.chance_level:.2f} "
            f"(p = {self.p_value:.2g}). It does not say why cells move: drift alone can give a "
            "high score."
        )

    @property
    def _how(self) -> str:
        if self.is_like_chance():
            return "The arrows do not tell which way a cell will go"
        if self.cosine < _ROUGHLY:
            return "Cells lean the way of the arrows, but mostly wander"
        if self.cosine < _WELL:
            return "Cells follow the arrows loosely"
        return "Cells follow the arrows closely"


def predict(
    smoothed: Smoothed,
    grids: Grids,
    settings: FieldSettings,
    windows: Windows | None,
    seed: int,
    progress: Progress,
) -> Prediction:
    """Score a kind of field by five-fold cross-validation over cells, and find its chance level.

    A strength that is not given is chosen anew in each fold, without the cells it is scored on.
    """
    progress.report(_ACTIVITY, 0.0)
    rough, exact = Samples(smoothed, grids[ROUGH_NODES]), settings.method == "exact"
    folds = Folds.of(rough, seed)
    if not folds.count:
        return Prediction(np.nan, np.empty(0), folds.tracks)

    def strengths(during: Windows | None) -> list[float | None]:
        if exact or settings.consensus_strength:
            return [None if exact else settings.consensus_strength] * folds.count
        return [*StrengthTrials(rough, folds, during, progress).best_without_each_fold()]

    def samples(nodes: int) -> Samples:
        return Samples(smoothed, grids[min(nodes, EXACT_NODES if exact else COARSE_NODES)])

    fixed = strengths(None)
    cosine = _fixed_score(samples(settings.grid_nodes), folds, fixed, progress)
    null = _turned_scores(rough, folds, fixed, seed, progress)
    varying = None
    if windows:
        on_movie_grid = samples(movie_nodes(settings, windows))
        varying = _varying_score(on_movie_grid, windows, folds, strengths(windows), progress)
    return Prediction(cosine, null, folds.tracks, varying)


def _fixed_score(
    samples: Samples, folds: Folds, strengths: list[float | None], progress: Progress
) -> float:
    grid, visits = samples.grid, samples.visits()
    split, score = Split(grid, visits, folds), 0.0
    for fold, strength in enumerate(strengths):
        progress.report(_ACTIVITY, fold / folds.count)
        values = solve_field(grid, split.totals_without(fold), strength, progress)
        score += agreement(grid, values, split.visits_of(fold)).sum()
    return float(score / visits.sums[LENGTH].sum())


def _varying_score(
    samples: Samples,
    windows: Windows,
    folds: Folds,
    strengths: list[float | None],
    progress: Progress,
) -> float:
    """What cells do between two key frames is set against the field halfway between them."""
    grid, visits, score = samples.grid, samples.visits(windows), 0.0
    before: list[np.ndarray] = []
    for key in range(windows.count):
        progress.report(_ACTIVITY, key / windows.count)
        split = Split(grid, visits.during(key, windows.periods_each), folds)
        now = [
            solve_field(grid, split.totals_without(fold), strength, progress)
            for fold, strength in enumerate(strengths)
        ]
        between = visits.during(key + windows.periods_each // 2 - 1, 1)
        for fold, pair in enumerate(zip(before or now, now, strict=True)):
            unseen = between.take(folds.fold[between.track] == fold)
            score += agreement(grid, blend(*pair, 0.5), unseen).sum()
        before = now
    return float(score / visits.sums[LENGTH].sum())


def _turned_scores(
    samples: Samples, folds: Folds, strengths: list[float | None], seed: int, progress: Progress
) -> np.ndarray:
    """The scores of copies in which each cell's velocities are turned by an angle of its own."""
    grid, visits = samples.grid, samples.visits()
    turns = np.exp(2j * np.pi * np.random.default_rng(seed).random((folds.cell.max() + 1, _TURNS)))

    def turned(some: Visits, x: int, y: int) -> np.ndarray:
        """``(pieces, copies)`` sums of a vector, as x + iy."""
        entries = some.sums[x] + 1j * some.sums[y], (some.piece, folds.cell[some.track])
        return sparse.csr_array(entries, shape=(len(grid), len(turns))) @ turns

    split, scores = Split(grid, visits, folds), np.zeros(_TURNS)
    vector = (VX, VY) if strengths[0] is None else (DX, DY)
    by_fold = [turned(split.visits_of(fold), *vector) for fold in range(folds.count)]
    for fold, strength in enumerate(strengths):
        totals = split.totals_without(fold)
        sums = np.sum(by_fold[:fold] + by_fold[fold + 1 :], axis=0).view(np.float64)
        if strength is None:
            nodes = solve_pinned(grid, totals[LENGTH], sums, progress)
        else:
            nodes = solve_pulled(grid, pull_of(totals), sums, strength, progress)
        field = (grid.incidence @ np.where(np.isnan(nodes), 0, nodes)).view(np.complex128)
        along = (np.conj(field) * turned(split.visits_of(fold), DX, DY)).real
        scores += (along / np.maximum(np.abs(field), 1e-300)).sum(axis=0)
    return scores / visits.sums[LENGTH].sum()
