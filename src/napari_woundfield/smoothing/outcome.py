"""What either scheme makes of one track, and the velocities that follow from it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.kernel import inlined, kernel
from .polyline import arc_lengths, interpolate


class Outcome(NamedTuple):
    """One track's smoothed curve, and how its smoothing ended."""

    points: np.ndarray  # (n, 2), in h̄
    vertex_arc: np.ndarray  # where along the curve each point of the track has ended up
    vanished: np.ndarray  # per segment of the track
    unresolved: np.ndarray  # per element of the curve: still in a loop at the work limit
    time_steps: int
    converged: bool
    released: bool  # the tether was switched off in a stalled loop


@inlined
def timetable(
    vertex_arc: np.ndarray, vanished: np.ndarray, frames: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Arc and frame of the ends of the surviving segments.

    A vanished run gives half its time to either neighbour, or all of it to its only one.
    """
    arcs, times = np.empty(len(frames) + 1), np.empty(len(frames) + 1)
    arcs[0], times[0] = 0.0, frames[0]
    count, previous_end = 1, -1
    for j in range(len(vanished)):
        if not vanished[j]:
            if previous_end >= 0:
                arcs[count] = (vertex_arc[previous_end] + vertex_arc[j]) / 2
                times[count] = (frames[previous_end] + frames[j]) / 2
                count += 1
            previous_end = j + 1
    arcs[count], times[count] = vertex_arc[-1], frames[-1]
    return arcs[: count + 1], times[: count + 1]


@kernel
def timed_curve(outcome: Outcome, frames: np.ndarray) -> np.ndarray:
    """Rows of x, y, vx, vy, frame, with velocities in h̄ per frame.

    A point takes the velocity of the element that ends at it, so length over speed sums to the
    track's duration exactly. Unresolved elements give NaN.
    """
    points = outcome.points
    arcs, times = timetable(outcome.vertex_arc, outcome.vanished, frames)
    time = np.empty(len(points))
    interpolate(arc_lengths(points), arcs, times, time)
    time[-1] = frames[-1]
    curve = np.empty((len(points), 5))
    for i in range(len(points)):
        end = max(i, 1)
        rate = np.nan if outcome.unresolved[end - 1] else 1 / max(time[end] - time[end - 1], 1e-300)
        for axis in range(2):
            curve[i, axis] = points[i, axis]
            curve[i, 2 + axis] = (points[end, axis] - points[end - 1, axis]) * rate
        curve[i, 4] = time[i]
    return curve
