"""Resampling with replacement, from which every interval between tracks is drawn."""

from __future__ import annotations

import numpy as np


def bootstrap_counts(rng: np.random.Generator, size: int, copies: int) -> np.ndarray:
    """``(copies, size)``: how often each of ``size`` things is drawn in each copy of the data."""
    counts = np.empty((copies, size), dtype=np.int32)
    for copy in counts:
        copy[:] = np.bincount(rng.integers(size, size=size), minlength=size)
    return counts
