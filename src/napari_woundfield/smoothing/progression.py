"""One track's loops part of the way through their evolution, which is where δ and λ show."""

from __future__ import annotations

import numpy as np

from ..tracks import Tracks
from .settings import SPACINGS_PER_REFERENCE, SmoothingSettings
from .smooth import Smoothed, smooth

# The moments are the same for all settings, so that a higher δ is seen to get further by then.
_TIME_STEP = 2e-5
_TIME_STEPS = (25, 100, 400)
_QUICK_SPACINGS = 30_000
_MOVED_SPACINGS = 0.7


def is_quick(one: Tracks, settings: SmoothingSettings) -> bool:
    """Whether a track can be smoothed between two moves of a slider. ``settings`` must give ℓ."""
    usual = settings.scheme == "fast" and settings.tau is None and settings.stop != "hausdorff"
    spacing = (settings.reference_length or 0) / SPACINGS_PER_REFERENCE
    return bool(usual and 0 < one.step_lengths.sum() < _QUICK_SPACINGS * spacing)


def shrinking_loops(one: Smoothed) -> list[list[np.ndarray]]:
    """For each of three moments, the stretches of x and y that are not yet in their final place."""
    from scipy.spatial import KDTree

    settings = one.with_fast_settings().settings.but(
        smooth_over=0.0, stop="self_intersection", tau=None
    )
    if not is_quick(one.tracks, settings):
        return []
    final, moments = KDTree(smooth(one.tracks, settings, threads=1).xy), []
    for count in _TIME_STEPS:
        early = smooth(one.tracks, settings.but(tau=_TIME_STEP, max_steps=count), threads=1).xy
        away = final.query(early)[0] > _MOVED_SPACINGS * one.spacing
        edges = np.flatnonzero(np.diff(away, prepend=False, append=False)).reshape(-1, 2)
        moments.append([early[max(first - 1, 0) : stop + 1] for first, stop in edges])
    return moments
