"""Drift from tracks of things that are fixed in the tissue."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..common.errors import InputError
from ..tracks import Tracks
from .registration import Course

_REFINEMENTS = 5


def follow_landmarks(landmarks: Tracks) -> tuple[Course, np.ndarray]:
    """The drift by movie frame, and for each landmark its root-mean-square distance from it.

    Every position is taken as its landmark's own place plus its frame's offset. So landmarks may
    come and go, errors do not add up from step to step, and the median outvotes one that moves.
    """
    frame = landmarks.frames - landmarks.calibration.first_frame
    if frame.min() < 0:
        raise InputError(
            f"{landmarks.source.name} has a landmark in frame {landmarks.frames.min()}, before the "
            f"movie's first, {landmarks.calibration.first_frame}. Number frames as in the movie."
        )
    useful = (landmarks.durations > 0)[landmarks.track_index]
    if not useful.any():
        raise InputError(
            f"{landmarks.source.name} has no landmark that is seen in two frames. Mark tracks of "
            "things that stay fixed in the tissue."
        )
    xy, owner = landmarks.xy[useful], landmarks.track_index[useful]
    frames, when = np.unique(frame[useful], return_inverse=True)
    offsets, breaks = _first_guess(xy, owner, when)
    for _ in range(_REFINEMENTS):
        places = pd.DataFrame(xy - offsets[when]).groupby(owner).transform("mean").to_numpy()
        offsets = pd.DataFrame(xy - places).groupby(when).median().to_numpy()
    squares = ((xy - places - offsets[when]) ** 2).sum(axis=1)
    straying = np.sqrt(np.bincount(owner, squares, len(landmarks)) / np.diff(landmarks.offsets))
    return Course.through(frames, offsets, int(frame.max()) + 1, breaks), straying


def _first_guess(xy: np.ndarray, owner: np.ndarray, when: np.ndarray) -> tuple[np.ndarray, int]:
    """Offsets frame by frame, placing each landmark when it first appears; and the breaks."""
    places = np.full((owner.max() + 1, 2), np.nan)
    offsets, breaks = [np.zeros(2)], -1
    for rows in np.split(np.argsort(when), np.cumsum(np.bincount(when))[:-1]):
        moved = xy[rows] - places[owner[rows]]
        new = np.isnan(moved[:, 0])
        breaks += int(new.all())
        offsets.append(offsets[-1] if new.all() else np.median(moved[~new], axis=0))
        places[owner[rows[new]]] = xy[rows[new]] - offsets[-1]
    return np.array(offsets[1:]), breaks
