"""Telling drift from an approach by the tracks alone.

Drift carries cells toward the wound on one side and away on the other. So each step is fitted, by
least squares, as a drift plus a pull toward the wound. The pull has a speed for each ring and each
span of time. The drift has a velocity for each span too, since a stage settles and tissues creep.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

_STEADINESS = 0.01  # a faint preference for a steady drift, which decides spans with few cells


class FittedDrift(NamedTuple):
    """A drift for each span of time.

    Attributes
    ----------
    velocity
        ``(spans, 2)`` vx and vy.
    error
        ``(cells, spans, 2)``: what each cell adds to the error of those.
    """

    velocity: np.ndarray
    error: np.ndarray


def distinct_share(toward: np.ndarray, duration: np.ndarray, ring: np.ndarray) -> float:
    """The least share of a drift, in any direction, that no approach can mimic."""
    facing = np.column_stack([np.bincount(ring, duration * part) for part in toward.T])
    ring_time = np.maximum(np.bincount(ring, duration), 1e-300)
    mimicked = facing.T / ring_time @ facing / duration.sum()
    return float(1 - np.linalg.eigvalsh(mimicked)[-1])


def fit_drift(
    displacement: np.ndarray,
    toward: np.ndarray,
    duration: np.ndarray,
    ring: np.ndarray,
    span: np.ndarray,
    cell: np.ndarray,
) -> FittedDrift:
    """Fit the steps, each of which has the number of its ``ring``, ``span`` and ``cell``."""
    spans = span.max() + 1
    # A row for each step and axis. The columns are the drifts, then the pulls by span and by ring.
    axis = np.tile([0, 1], len(span))
    span, ring, cell, time = (np.repeat(each, 2) for each in (span, ring, cell, duration))
    columns = np.column_stack([2 * span + axis, 2 * spans + span, 3 * spans + ring])
    values = np.column_stack([np.ones(len(axis)), toward.ravel(), toward.ravel()])
    terms = sparse.csr_array((values.ravel(), columns.ravel(), 3 * np.arange(len(axis) + 1)))

    normal = (terms.T @ (terms * time[:, None])).toarray()
    unsteadiness = np.kron(np.eye(spans) - 1 / spans, np.eye(2))
    normal[: 2 * spans, : 2 * spans] += _STEADINESS * duration.sum() / spans * unsteadiness
    # A speed can be moved from all spans to all rings, which changes no drift.
    solver = np.linalg.pinv(normal, 1e-10, hermitian=True)
    fitted = solver @ (terms.T @ displacement.ravel())

    unexplained = displacement.ravel() - time * (terms @ fitted)
    by_cell = sparse.csr_array((unexplained, (cell, np.arange(len(cell))))) @ terms
    error = by_cell @ solver[:, : 2 * spans]
    error -= error.mean(axis=0)
    return FittedDrift(fitted[: 2 * spans].reshape(spans, 2), error.reshape(-1, spans, 2))
