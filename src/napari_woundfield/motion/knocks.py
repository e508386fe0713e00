"""Frames in which all cells jump together, as they do when the stage is knocked."""

from __future__ import annotations

from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from ..common.words import first_few, rounded
from ..tracks import Tracks

_FEWEST_CELLS = 5
_NEARBY_FRAMES = 7
_TIMES_THE_MEAN_STEP = 2.0
_TIMES_THE_USUAL_SHAKING = 6.0
_SHARE_OF_CELLS = 0.9
_NAMED = 5

_found: WeakKeyDictionary[Tracks, pd.DataFrame] = WeakKeyDictionary()  # many stages ask


def find_knocks(tracks: Tracks) -> pd.DataFrame:
    """``frame, length``: the first frame after each knock, and how far the cells were carried.

    The cells' median step is set beside that of the frames nearby. A knock is a difference of over
    two mean steps and six times the usual one, which nine cells in ten share. Over a pause more
    is needed, since cells wander off and any drift may or may not have gone on.
    """
    if tracks not in _found:
        _found[tracks] = _search(tracks)
    return _found[tracks]


def _search(tracks: Tracks) -> pd.DataFrame:
    frames, when = np.unique(tracks.frames, return_inverse=True)
    # To the next frame in which any cell is seen: a knock often blurs a frame beyond tracking.
    rows = np.flatnonzero(tracks.starts_step & (np.diff(when, append=0) == 1))
    steps = pd.DataFrame(tracks.xy[rows + 1] - tracks.xy[rows], index=tracks.frames[rows + 1])
    by_frame = steps.groupby(level=0)
    common = by_frame.median()[by_frame.size() >= _FEWEST_CELLS]
    duration = pd.Series(np.diff(frames), index=frames[1:]).loc[common.index]
    unpaused = duration.clip(upper=tracks.usual_frame_step)
    nearby = common.div(duration, axis=0).rolling(_NEARBY_FRAMES, center=True, min_periods=1)
    drift = nearby.median()
    frames_of_drift = ((common * drift).sum(axis=1) / (drift**2).sum(axis=1)).fillna(0)
    usual = drift.mul(frames_of_drift.clip(unpaused, duration), axis=0)
    jolt = common - usual
    length = np.hypot(jolt[0], jolt[1])
    shaking = _TIMES_THE_USUAL_SHAKING * length.median() * np.sqrt(duration / unpaused)
    least = shaking.clip(lower=_TIMES_THE_MEAN_STEP * tracks.mean_step)

    def is_shared(frame: int) -> bool:
        carried = (steps.loc[frame] - usual.loc[frame]) @ jolt.loc[frame] / length[frame] ** 2
        return (carried > 0.5).mean() >= _SHARE_OF_CELLS

    knocked = [frame for frame in length.index[length > least] if is_shared(frame)]
    return pd.DataFrame(
        {"frame": np.array(knocked, dtype=np.int64), "length": length.loc[knocked].to_numpy()}
    )


def knocked_rows(tracks: Tracks) -> np.ndarray:
    """For each row, whether the step from it spans a knock."""
    knocks_so_far = np.searchsorted(find_knocks(tracks)["frame"], tracks.frames, side="right")
    return tracks.starts_step & (np.diff(knocks_so_far, append=0) > 0)


def describe_knocks(knocks: pd.DataFrame, unit: str) -> str:
    """A warning that names the rows of `find_knocks`; empty if there is none."""
    if knocks.empty:
        return ""
    named = (f"frame {each.frame} ({rounded(each.length)} {unit})" for each in knocks.itertuples())
    return (
        f"All cells jump together at {first_few(named, _NAMED)}, as if the stage was knocked. "
        "Those steps count neither as attraction nor as random motion, but they are in the "
        "smoothed tracks and the field until drift is removed."
    )
