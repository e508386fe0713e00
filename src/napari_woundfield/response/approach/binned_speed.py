"""The one estimate of a speed toward the wound, its error between cells, and when it counts."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...common.errors import InputError

FEWEST_CELLS = 5
STRICT = 0.995  # stricter than the intervals' level, since several distances and times are tried


class Speed(NamedTuple):
    """An estimated speed.

    Attributes
    ----------
    influence
        What each cell adds to its error.
    cells
        How many cells it rests on, where a few long tracks among short ones count as few. It is 0
        if they are too few to give an error.
    """

    value: float
    influence: np.ndarray
    cells: float

    def bounds(self, level: float = 0.975) -> tuple[float, float]:
        """A lower and an upper bound, each of which holds at ``level``: a 95% interval."""
        from scipy.special import stdtrit

        if not self.cells:
            return -np.inf, np.inf
        error = np.linalg.norm(self.influence) * np.sqrt(self.cells / (self.cells - 1))
        margin = float(stdtrit(self.cells - 1, level) * error)
        return self.value - margin, self.value + margin

    def is_clearly_above(self, creep: float) -> bool:
        """The rule behind every verdict: neither chance nor the tissue's ``creep`` can give it."""
        return self.bounds(STRICT)[0] > creep

    def is_probably_above(self, creep: float) -> bool:
        """Weaker: the estimate exceeds ``creep``, and its 95% interval lies above 0."""
        return self.value > creep and self.bounds()[0] > 0

    def reversed(self) -> Speed:
        """The speed in the opposite direction."""
        return Speed(-self.value, -self.influence, self.cells)

    def minus(self, other: Speed) -> Speed:
        """The difference, allowing for the cells that are in both."""
        cells = min(self.cells, other.cells)
        return Speed(self.value - other.value, self.influence - other.influence, cells)


@dataclass(frozen=True, eq=False)
class BinnedSpeed:
    """How much nearer each cell came in each bin, and how long it was there: ``(cells, bins)``.

    A speed is the total gain over the total time. A plain mean of cells' speeds would count one
    that dashes through a bin as much as one that rests there for an hour, and come out too fast.
    Errors are those of Liang and Zeger, *Biometrika* 73 (1986), with cells as clusters.
    """

    gain: np.ndarray
    time: np.ndarray

    def __len__(self) -> int:
        return self.time.shape[1]

    def over(self, first: int = 0, stop: int | None = None) -> Speed:
        """The speed in a run of bins; by default, in all."""
        gain, time = self.gain[:, first:stop].sum(axis=1), self.time[:, first:stop].sum(axis=1)
        if not time.any():
            return Speed(np.nan, np.zeros_like(gain), 0)
        speed, share = float(gain.sum() / time.sum()), time / time.sum()
        enough = np.count_nonzero(time) >= FEWEST_CELLS
        cells = max(1 / float(share @ share), 2) if enough else 0
        return Speed(speed, (gain - time * speed) / time.sum(), cells)

    def table(self) -> pd.DataFrame:
        """``speed, sem, cells`` for each bin."""
        time, cells = self.time.sum(axis=0), np.count_nonzero(self.time, axis=0)
        speed = ratio(self.gain.sum(axis=0), time)
        scatter = ((self.gain - self.time * speed) ** 2).sum(axis=0)
        sem = ratio(np.sqrt(ratio(scatter * cells, cells - 1)), time)
        return pd.DataFrame({"speed": speed, "sem": sem, "cells": cells})


def binned(values: np.ndarray, given: ArrayLike | None, bins: int) -> tuple[np.ndarray, np.ndarray]:
    """The ``given`` edges or those of even ``bins``, and each value's bin: -1 beyond the edges."""
    edges = np.histogram_bin_edges(values, bins) if given is None else np.asarray(given, float)
    usable = edges.ndim == 1 and len(edges) > 1 and np.isfinite(edges).all()
    if not usable or (np.diff(edges) <= 0).any():
        raise InputError("The edges of the bins must be two or more numbers, each above the last.")
    index = np.searchsorted(edges[1:-1], values, side="right")
    return edges, np.where((values < edges[0]) | (values > edges[-1]), -1, index)


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """NaN where ``bottom`` is not above 0."""
    return np.divide(top, bottom, out=np.full(len(top), np.nan), where=bottom > 0)
