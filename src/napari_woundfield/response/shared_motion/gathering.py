"""A search for a line, or a part of the view, toward which cells move.

It finds wounds that cells do not close in on from all sides. But tissues deform and neighbours
move together, so it also flags some controls: it is a reason to mark the wound, not a verdict.
"""

from __future__ import annotations

from typing import Literal

import numpy as np
from scipy import sparse

from ..steps import Steps

Gathering = Literal["point", "line"]

# Lengths are in standard deviations of the cells' positions. Places and steps are complex.
_CORE = 0.2  # within it a pull falls to nothing
_SHORT_RANGE = 1.0
_POINTS_ACROSS, _ANGLES = 9, 12
_LINE_QUANTILES = np.linspace(0.15, 0.85, 8)
_MOST_STRETCHES, _MOST_BUNDLES = 3000, 500
_COPIES = 499
_LEVEL = 0.95


def find_gathering(steps: Steps) -> Gathering | None:
    """What the cells approach most clearly, if copies with cells reversed at random seldom match.

    Their common flow is taken out first.
    """
    place, moved, cell = _stretches(steps)
    bundle = cell % _MOST_BUNDLES
    by_cell = sparse.csr_array((np.ones(len(cell)), (bundle, np.arange(len(cell)))))
    to_points, to_lines = _pulls_to_points(place), _pulls_to_lines(place)
    gains = by_cell @ (np.hstack([to_points, to_lines]) * moved.conj()[:, None]).real
    size = np.sqrt((gains**2).sum(axis=0))
    if size.max() < 1e-9:  # nothing moves but with the flow
        return None
    gains /= np.maximum(size, 1e-9)
    reversals = np.random.default_rng(0).choice([-1.0, 1.0], (_COPIES, len(gains)))
    clarity = gains.sum(axis=0)
    if clarity.max() <= np.quantile((reversals @ gains).max(axis=1), _LEVEL):
        return None
    return "point" if clarity.argmax() < to_points.shape[1] else "line"


def _stretches(steps: Steps) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The place, displacement and cell of runs of steps, which cost less than single ones."""
    moved = steps.displacement @ [1, 1j] / steps.own_unit
    moved = moved - steps.duration * moved.sum() / steps.duration.sum()
    every = -(-len(steps) // _MOST_STRETCHES)
    starts = np.union1d(steps.track_starts, np.arange(0, len(steps), every))
    place = np.add.reduceat(steps.own_place, starts) / np.diff(starts, append=len(steps))
    return place, np.add.reduceat(moved, starts), steps.cell[starts]


def _pulls_to_points(place: np.ndarray) -> np.ndarray:
    """``(places, candidates)``: toward each point of a grid, from everywhere or from nearby."""
    low, high = np.quantile([place.real, place.imag], [0.1, 0.9], axis=1)
    x, y = np.linspace(low, high, _POINTS_ACROSS).T
    toward = (x + 1j * y[:, None]).ravel() - place[:, None]
    squared = toward.real**2 + toward.imag**2
    pull = toward / np.sqrt(squared + _CORE**2)
    return np.hstack([pull, pull * np.exp(-squared / (2 * _SHORT_RANGE**2))])


def _pulls_to_lines(place: np.ndarray) -> np.ndarray:
    """``(places, candidates)``: toward each of many straight lines."""
    pulls = []
    for normal in np.exp(1j * np.pi * np.arange(_ANGLES) / _ANGLES):
        across = (place / normal).real
        offsets = np.quantile(across, _LINE_QUANTILES)
        pulls.append(normal * np.tanh((offsets - across[:, None]) / _CORE))
    return np.hstack(pulls)
