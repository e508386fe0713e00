"""Kernels that take many tracks at once, so that a thread seldom needs the interpreter."""

from __future__ import annotations

import numpy as np

from ..common.kernel import inlined, kernel
from .background_grid import grid_loops
from .fast import smooth_fast
from .loops import REACH, find_loops, mark_within
from .outcome import Outcome, timed_curve
from .paper import smooth_paper
from .polyline import arc_lengths
from .segments import initial_grid
from .settings import Parameters

POINTS, TIME_STEPS, CONVERGED, RELEASED = range(4)
_RESOLUTION = 2.0**20


@kernel
def normalised(xy: np.ndarray, spacing: float) -> np.ndarray:
    """A track relative to its first point, in h̄.

    Rounding to a millionth of h̄ gives the same numbers wherever the track lies and whatever its
    unit, so rounding error cannot tip a threshold.
    """
    track = np.empty((len(xy), 2))
    for i in range(len(xy)):
        for axis in range(2):
            track[i, axis] = np.rint((xy[i, axis] - xy[0, axis]) / spacing * _RESOLUTION)
            track[i, axis] /= _RESOLUTION
    return track


@inlined
def _standing_still(segments: int) -> Outcome:
    vanished, unresolved = np.ones(segments, np.bool_), np.zeros(1, np.bool_)
    return Outcome(np.zeros((2, 2)), np.zeros(segments + 1), vanished, unresolved, 0, True, False)


@kernel
def smooth_tracks(
    xy: np.ndarray,
    frames: np.ndarray,
    offsets: np.ndarray,
    spacing: float,
    parameters: Parameters,
    paper: bool | None,
    cancel: np.ndarray,
    vanished: np.ndarray,
    status: np.ndarray,
) -> np.ndarray:
    """Smooth the tracks between ``offsets``, filling their rows of ``vanished`` and ``status``.

    Returns columns of x, y, vx, vy and frame in the tracks' unit. One point makes no curve.
    ``paper`` is None, not False, for the fast scheme: numba then leaves the other uncompiled.
    """
    curves = [np.empty((0, 5))]
    total = 0
    for index in range(len(offsets) - 1):
        first, stop = offsets[index], offsets[index + 1]
        if stop - first < 2 or cancel[0]:
            continue
        track = normalised(xy[first:stop], spacing)
        if arc_lengths(track)[-1] == 0:
            outcome = _standing_still(len(track) - 1)
        elif paper is None:
            outcome = smooth_fast(track, parameters, cancel)
        else:
            outcome = smooth_paper(track, parameters, cancel)
        curve = timed_curve(outcome, frames[first:stop])
        for axis in range(2):
            for i in range(len(curve)):
                curve[i, axis] = xy[first, axis] + spacing * curve[i, axis]
                curve[i, 2 + axis] *= spacing
            curve[-1, axis] = xy[stop - 1, axis]
        for j in range(stop - first - 1):
            vanished[first + j] = outcome.vanished[j]
        status[index, POINTS], status[index, TIME_STEPS] = len(curve), outcome.time_steps
        status[index, CONVERGED], status[index, RELEASED] = outcome.converged, outcome.released
        curves.append(curve)
        total += len(curve)
    columns = np.empty((5, total))
    total = 0
    for curve in curves:
        for column in range(5):
            for i in range(len(curve)):
                columns[column, total + i] = curve[i, column]
        total += len(curve)
    return columns


@kernel
def steps_in_loops(
    xy: np.ndarray, offsets: np.ndarray, spacing: float, paper: bool | None, widest: float = np.inf
) -> np.ndarray:
    """For each row, whether the step from it lies in a self-intersecting part of its track.

    ``widest`` is that of `find_loops`, in h̄.
    """
    marked = np.zeros(len(xy), dtype=np.bool_)
    for index in range(len(offsets) - 1):
        first, stop = offsets[index], offsets[index + 1]
        if stop - first < 3:
            continue
        track = normalised(xy[first:stop], spacing)
        if paper is None:
            position = arc_lengths(track)
            loops = find_loops(track, position, REACH, widest)
        else:
            points, ends, _ = initial_grid(track)
            position = ends.astype(np.float64)
            loops = grid_loops(points, arc_lengths(points), widest)
        mark_within(position, loops, marked[first:stop])
    return marked
