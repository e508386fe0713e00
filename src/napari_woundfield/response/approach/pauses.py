"""Telling a pull from drift by the cells' pauses, where cells lie to one side of the wound.

Drift carries a resting cell as fast as a crawling one. A pull moves a cell only while it crawls.
This is evidence one way only: cells that are pulled need not show it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..steps import Steps
from .binned_speed import Speed
from .wound_steps import WoundSteps

_WINDOW = 5  # steps
_RESTING_SHARE = 1 / 3


def gain_while_crawling(steps: Steps, seen: WoundSteps) -> Speed | None:
    """How much faster crawling cells move toward the wound than resting ones, if clearly so.

    A step's activity is the SD of the steps around it. The least active third are the rests. Each
    frame's mean step is taken out first, and with it any drift, steady or not.
    """
    own = _less_the_frames_mean(steps)
    activity = _activity(own, steps.track)[seen.rows]
    known = np.isfinite(activity)
    if not known.any():
        return None
    crawls = activity > np.quantile(activity[known], _RESTING_SHARE)
    kind = np.where(known, crawls, -1)
    gain = (own[seen.rows] * seen.toward).sum(axis=1) * steps.duration[seen.rows]
    by_kind = replace(seen, gain=gain, drift_error=None).in_bins(kind, 2)
    faster = by_kind.over(1).minus(by_kind.over(0, 1))
    # Creep carries both kinds nearly alike, so only the estimate need exceed it, not its bound.
    if not (faster.is_clearly_above(0.0) and faster.value > steps.creep):
        return None
    # Cells that glide evenly and jitter at rest would swap the two kinds, and so the direction.
    pace = np.hypot(*seen.displacement.T) / seen.duration
    return faster if pace[kind == 1].mean() > pace[kind == 0].mean() else None


def _less_the_frames_mean(steps: Steps) -> np.ndarray:
    """``(n, 2)`` velocity of each step, per frame, less the mean of those that start with it."""
    velocity = steps.displacement / steps.duration[:, None]
    _, frame, count = np.unique(steps.frame, return_inverse=True, return_counts=True)
    mean = np.column_stack([np.bincount(frame, part) / count for part in velocity.T])
    return velocity - mean[frame]


def _activity(velocity: np.ndarray, track: np.ndarray) -> np.ndarray:
    """For each step, the SD of the velocities around it; NaN near the ends of its track."""
    activity = np.full(len(track), np.nan)
    if len(track) >= _WINDOW:
        windows = np.lib.stride_tricks.sliding_window_view(velocity @ [1, 1j], _WINDOW)
        in_one_track = track[: len(windows)] == track[_WINDOW - 1 :]
        activity[_WINDOW // 2 + np.flatnonzero(in_one_track)] = windows.std(axis=1)[in_one_track]
    return activity
