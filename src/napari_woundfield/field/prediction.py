"""Does a field predict tracks that it has not seen? The answer also tunes the consensus field."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..progress import Progress
from .laplace import solve_pinned, solve_pulled
from .samples import Samples

COARSE_NODES = 4_000
FEWEST_TRACKS = 3
_FOLDS = 5
_STRENGTHS = np.geomspace(0.01, 2.56, 9)
_UNTUNED_STRENGTH = 0.1
_TURNS = 99


@dataclass(frozen=True, eq=False)
class Prediction:
    """How well a field foretells the direction of left-out tracks.

    Attributes
    ----------
    cosine
        Mean cosine between field and left-out curves, along their length: 1 is perfect, 0 a guess.
    null_cosines
        The same score after turning every track's velocities by an angle of its own, at random.
    """

    cosine: float
    null_cosines: np.ndarray
    tracks: int

    @cached_property
    def chance_level(self) -> float:
        """The score that 95% of the turned copies stay below."""
        return float(np.percentile(self.null_cosines, 95)) if len(self.null_cosines) else np.nan

    @property
    def p_value(self) -> float:
        if not len(self.null_cosines):
            return np.nan
        return (1 + int((self.null_cosines >= self.cosine).sum())) / (1 + len(self.null_cosines))

    @property
    def brief(self) -> str:
        if np.isnan(self.p_value):
            return f"Too few tracks ({self.tracks}) cross the domain to test the field."
        figures = f"cosine {self.cosine:.2f}, chance {self.chance_level:.2f}"
        return f"Predicts left-out tracks {self._how}: {figures}."

    @property
    def sentence(self) -> str:
        if np.isnan(self.p_value):
            return self.brief
        return (
            f"The field predicts left-out tracks {self._how}: mean cosine {self.cosine:.2f}, where "
            f"chance reaches {self.chance_level:.2f} (p = {self.p_value:.2g})."
        )

    @property
    def _how(self) -> str:
        if self.p_value > 0.05:
            return "no better than chance"
        return "better than chance" + ", but weakly" * (self.cosine < 0.3)


def best_strength(
    samples: Samples, seed: int, progress: Progress, among: np.ndarray | None = None
) -> float:
    """The consensus strength that best predicts left-out tracks, from those ``among`` if given."""
    among = samples.tracks_inside if among is None else among
    if len(among) < FEWEST_TRACKS:
        return _UNTUNED_STRENGTH
    unturned = np.ones((samples.length.shape[1], 1))
    folds = track_folds(among, seed)
    scores = [
        sum(_agreement(samples, *fold, strength, unturned, progress)[0] for fold in folds)
        for strength in _STRENGTHS
    ]
    best = int(np.argmax(scores))
    if best in (0, len(scores) - 1):
        return float(_STRENGTHS[best])
    # The candidates double, so the peak is placed between them by a parabola through three.
    before, top, after = scores[best - 1 : best + 2]
    shift = (after - before) / (2 * ((top - before) + (top - after)))
    return float(_STRENGTHS[best] * 2**shift)


def predict(
    fine: Samples,
    coarse: Samples,
    consensus: bool,
    strength: float | None,
    seed: int,
    progress: Progress,
) -> Prediction:
    """Score the field on its own grid by five-fold cross-validation, and chance on a coarse one.

    A strength that is not given is chosen anew in each fold, without the tracks it is scored on.
    """
    tracks = fine.tracks_inside
    if len(tracks) < FEWEST_TRACKS:
        return Prediction(np.nan, np.empty(0), len(tracks))
    turns = np.exp(2j * np.pi * np.random.default_rng(seed).random((fine.length.shape[1], _TURNS)))
    unturned = np.ones((len(turns), 1))
    score, null = 0.0, np.zeros(_TURNS)
    for number, (known, unseen) in enumerate(track_folds(tracks, seed)):
        progress.report("Testing the field", number / _FOLDS)
        used = (strength or best_strength(coarse, seed, progress, known)) if consensus else None
        score += _agreement(fine, known, unseen, used, unturned, progress)[0]
        null += _agreement(coarse, known, unseen, used, turns, progress)
    return Prediction(float(score / fine.length.sum()), null / coarse.length.sum(), len(tracks))


def track_folds(tracks: np.ndarray, seed: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """Pairs of known and unseen tracks, in which each of ``tracks`` is unseen once."""
    shuffled = np.random.default_rng(seed).permutation(tracks)
    unseen = np.array_split(shuffled, min(_FOLDS, len(tracks)))
    return [(np.setdiff1d(tracks, fold), fold) for fold in unseen]


def _agreement(
    samples: Samples,
    known: np.ndarray,
    unseen: np.ndarray,
    strength: float | None,
    turns: np.ndarray,
    progress: Progress,
) -> np.ndarray:
    """Length times cosine along the unseen tracks, summed, for each column of ``turns``.

    With no ``strength`` the field is the exact one. Where it has no direction it scores 0.
    """
    grid, weight = samples.grid, samples.length[:, known].sum(axis=1)
    vectors = samples.velocity if strength is None else samples.heading
    sums = np.ascontiguousarray(vectors[:, known] @ turns[known]).view(np.float64)
    if strength is None:
        nodes = solve_pinned(grid, weight, sums, progress)
    else:
        nodes = solve_pulled(grid, weight, sums, strength, progress)
    heading = samples.heading[:, unseen]
    visited = np.flatnonzero(np.diff(heading.indptr))
    field = np.nan_to_num(grid.incidence_of(visited) @ nodes).view(np.complex128)
    direction = field / np.maximum(np.abs(field), 1e-300)
    return (np.conj(direction) * (heading[visited] @ turns[unseen])).real.sum(axis=0)
