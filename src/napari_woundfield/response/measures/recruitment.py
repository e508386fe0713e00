"""How many cells are at the wound in each frame, and how many come and go."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...common.words import counted, rounded
from ..steps import Steps
from ..wound import Wound


def recruitment(steps: Steps, wound: Wound, radius: float) -> pd.DataFrame:
    """``frame, time, cells, arrivals, departures``, for each frame in which a cell is tracked.

    ``cells`` are those within ``radius`` of the wound. An arrival or a departure is a step across
    that edge, counted in the frame in which it ends. So a track that only begins or ends there has
    neither arrived nor left, and nor has one that the tracker's jump carries across.
    """
    tracks = steps.tracks
    frames, when = np.unique(tracks.frames, return_inverse=True)
    there = wound.within(tracks.xy, radius)
    was_there, ends = there[steps.rows], steps.rows + 1

    def in_each_frame(rows: np.ndarray) -> np.ndarray:
        return np.bincount(when[rows], minlength=len(frames))

    return pd.DataFrame(
        {
            "frame": frames,
            "time": tracks.calibration.time_of(frames),
            "cells": in_each_frame(there),
            "arrivals": in_each_frame(ends[there[ends] & ~was_there]),
            "departures": in_each_frame(ends[was_there & ~there[ends]]),
        }
    )


def describe_recruitment(table: pd.DataFrame, radius: float, unit: str) -> str:
    """The table of `recruitment` in a sentence."""
    cells = table["cells"]
    near = f"within {rounded(radius)} {unit} of the wound (the setting Wound radius)"
    if not cells.any():
        return f"No cell comes {near}."
    arrivals, departures = (int(table[name].sum()) for name in ("arrivals", "departures"))
    return (
        f"Cells {near}: {cells.iloc[0]:,} at first, {cells.max():,} at most and "
        f"{cells.iloc[-1]:,} at the end, with {counted(arrivals, 'arrival')} and "
        f"{counted(departures, 'departure')} across that edge."
    )
