"""Telling ids that follow cells from numbers that were given afresh in every frame."""

from __future__ import annotations

import numpy as np

from ...common.errors import InputError
from ...common.words import rounded
from ...tracks import Tracks

_MOST_FRAMES = 50
# Shares of steps that end nearer to another cell of the frame before than to their own.
_SOME_JUMPS, _MANY_JUMPS = 0.05, 0.3


def checked_for_tracking(tracks: Tracks, refuse: bool) -> Tracks:
    """``tracks``, with a caution if their ids seem not to follow cells.

    With ``refuse``, ids that are also numbered 1, 2, 3… in every frame are an error.
    """
    name, cure = tracks.source.name, "Track the cells first, for instance with TrackMate."
    if refuse and not tracks.starts_step.any() and np.ptp(tracks.frames) > 0:
        raise InputError(f"The labels in {name} are not tracked: none is in two frames. {cure}")
    own, nearest = _steps(tracks)
    jumps = float(np.mean(own > nearest)) if len(own) else 0.0
    too_far = jumps > _SOME_JUMPS and own.mean() > 2 * nearest.mean()
    if not too_far and jumps <= _MANY_JUMPS:
        return tracks
    evidence = (
        f"in {jumps:.0%} of steps a label jumps past a nearer cell. Labels move "
        f"{rounded(own.mean())} {tracks.calibration.unit} a frame, and the cells only about "
        f"{rounded(nearest.mean())}."
    )
    if refuse and too_far and _count_from_one(tracks):
        raise InputError(
            f"The labels in {name} are not tracked, but numbered afresh in every frame: {evidence} "
            + cure
        )
    return tracks.noting(
        f"The labels may not be tracked, but numbered afresh in every frame: {evidence}"
    )


def _steps(tracks: Tracks) -> tuple[np.ndarray, np.ndarray]:
    """The lengths of some steps, and how far each one's end is from the nearest cell before it."""
    from scipy.spatial import KDTree

    frames = np.unique(tracks.frames[tracks.starts_step])
    own, nearest = [np.empty(0)], [np.empty(0)]
    for frame in frames[:: len(frames) // _MOST_FRAMES + 1]:
        present = np.flatnonzero(tracks.frames == frame)
        starts = present[tracks.starts_step[present]]
        ends = tracks.xy[starts + 1]
        closest = present[KDTree(tracks.xy[present]).query(ends)[1]]
        own.append(np.hypot(*(ends - tracks.xy[starts]).T))
        nearest.append(np.hypot(*(ends - tracks.xy[closest]).T))
    return np.concatenate(own), np.concatenate(nearest)


def _count_from_one(tracks: Tracks) -> bool:
    labels = tracks.table.groupby("frame")["track_id"]
    return bool((labels.max() == labels.size()).all())
