"""The published scheme, exactly. Lengths are in h̄.

Points are numbered 0 to n + 1 as in the paper, and element ``i`` ends at point ``i``.
"""

from __future__ import annotations

import math

import numpy as np

from ..common.kernel import kernel
from .background_grid import grid_loops, missed_loops
from .outcome import Outcome
from .polyline import (
    DIAGONAL,
    LOWER,
    RIGHT_X,
    RIGHT_Y,
    UPPER,
    arc_lengths,
    thomas_solve,
    within_hausdorff,
)
from .segments import evolve_lengths, initial_grid, place_end_points, way_to_track
from .settings import CLOSING_TIME, HAUSDORFF_INTERVAL, Parameters

_RAMP_POINTS = 6
_COS_OF_TURN_AT_120_DEGREES = 0.5


@kernel
def smooth_paper(track: np.ndarray, parameters: Parameters, cancel: np.ndarray) -> Outcome:
    """Evolve one track of non-zero length. Its points are NaN if the scheme becomes unstable."""
    points, ends, lengths = initial_grid(track)
    # The equation shortens a curve. Only explicit terms, with too long a time step, inflate one.
    longest = 2 * arc_lengths(points)[-1]
    tau, by_stillness = parameters.tau, parameters.stillness > 0
    per_interval = max(round(HAUSDORFF_INTERVAL / tau), 1)
    earlier = points.copy()
    closing_left, time_steps, converged = -1, 0, False
    loops = np.zeros((0, 2))
    while not converged and not cancel[0]:
        arc = arc_lengths(points)
        while arc[-1] < (len(points) - 1) / 2 and len(points) > 2:
            points = _halve(points)
            place_end_points(points, arc_lengths(points), lengths, ends)
            arc = arc_lengths(points)
        if closing_left < 0:
            loops = grid_loops(points, arc, parameters.widest_loop)
            if len(loops) == 0:
                loops = missed_loops(points, arc, parameters.widest_loop)
            if len(loops) == 0 and not by_stillness:
                closing_left = max(round(CLOSING_TIME / tau), 1)
                tau = CLOSING_TIME / closing_left
            elif time_steps >= parameters.max_steps:
                break
        weights = np.ones(len(points))
        if parameters.adaptive and closing_left < 0:
            adaptive_weights(loops, weights)
        delta = parameters.delta if closing_left < 0 else parameters.closing_delta
        pull = way_to_track(points, arc, track, lengths, ends)
        stretching = advance(points, arc, weights, pull, delta, parameters, tau)
        arc = arc_lengths(points)
        if not arc[-1] <= longest:
            points = np.full(points.shape, np.nan)
            break
        evolve_lengths(lengths, ends, stretching, tau, arc[-1], len(points) - 1)
        place_end_points(points, arc, lengths, ends)
        time_steps += 1
        if closing_left > 0:
            closing_left -= 1
            converged = closing_left == 0
        elif by_stillness and time_steps % per_interval == 0:
            converged = within_hausdorff(earlier, points, parameters.stillness)
            earlier = points.copy()
    return _outcome(points, lengths, loops, time_steps, converged)


@kernel
def _halve(points: np.ndarray) -> np.ndarray:
    halved = np.empty((len(points) // 2 + 1, 2))
    for i in range(len(halved)):
        source = min(2 * i, len(points) - 1)
        halved[i, 0], halved[i, 1] = points[source, 0], points[source, 1]
    return halved


@kernel
def adaptive_weights(loops: np.ndarray, weights: np.ndarray) -> None:
    """δ/δmax, which is also λ/λmax: 1 in a loop, and falling to 0 over five points beside it."""
    for i in range(len(weights)):
        weights[i] = 0.0
    for loop in range(len(loops)):
        first, last = int(loops[loop, 0]), int(loops[loop, 1])
        for i in range(max(first - _RAMP_POINTS, 0), min(last + _RAMP_POINTS, len(weights))):
            weights[i] = max(weights[i], 1 - max(first - i, i - last, 0) / _RAMP_POINTS)


@kernel
def curvature(points: np.ndarray, arc: np.ndarray) -> np.ndarray:
    """k of each element, from the angle between its two neighbours; positive turning left."""
    k = np.zeros(len(points))
    for i in range(2, len(points) - 1):
        ax, ay = points[i - 1, 0] - points[i - 2, 0], points[i - 1, 1] - points[i - 2, 1]
        bx, by = points[i + 1, 0] - points[i, 0], points[i + 1, 1] - points[i, 1]
        norms = (arc[i - 1] - arc[i - 2]) * (arc[i + 1] - arc[i]) + 1e-300
        angle = math.acos(min(max((ax * bx + ay * by) / norms, -1.0), 1.0))
        k[i] = math.copysign(angle, ax * by - ay * bx) / (2 * (arc[i] - arc[i - 1]) + 1e-9)
    if len(points) > 3:
        k[1], k[-1] = k[2], k[-2]
    return k


@kernel
def tangential_velocity(arc: np.ndarray, stretching: np.ndarray, omega: float) -> np.ndarray:
    """The asymptotically uniform redistribution, given each element's h·k·β."""
    total = 0.0
    for i in range(1, len(arc)):
        total += stretching[i]
    mean_rate, mean_length = total / (arc[-1] + 1e-300), arc[-1] / (len(arc) - 1)
    velocity = np.zeros(len(arc))
    for i in range(1, len(arc)):
        h = arc[i] - arc[i - 1]
        velocity[i] = velocity[i - 1] + h * mean_rate - stretching[i] + omega * (mean_length - h)
    return velocity


@kernel
def advance(
    points: np.ndarray,
    arc: np.ndarray,
    weights: np.ndarray,
    pull: np.ndarray,
    delta: float,
    parameters: Parameters,
    tau: float,
) -> np.ndarray:
    """One semi-implicit time step in place. Returns each element's h·k·β before it."""
    k = curvature(points, arc)
    stretching = np.zeros(len(points))
    for i in range(1, len(points)):
        beta = weights[i] * (parameters.tether * pull[i] - delta * k[i])
        stretching[i] = (arc[i] - arc[i - 1]) * k[i] * beta
    sliding = tangential_velocity(arc, stretching, parameters.omega)

    rows = np.empty((len(points), 5))
    for i in range(1, len(points) - 1):
        before, after = arc[i] - arc[i - 1] + 1e-9, arc[i + 1] - arc[i] + 1e-9
        bx, by = points[i, 0] - points[i - 1, 0], points[i, 1] - points[i - 1, 1]
        ax, ay = points[i + 1, 0] - points[i, 0], points[i + 1, 1] - points[i, 1]
        in_before, in_after = max(-sliding[i], 0.0), max(sliding[i], 0.0)
        out_before, out_after = 0.0, 0.0
        if bx * ax + by * ay >= _COS_OF_TURN_AT_120_DEGREES * before * after:
            # Inflow implicit, outflow explicit. A sharper corner keeps the first-order upwind.
            in_before, in_after = in_before / 2, in_after / 2
            out_before, out_after = min(-sliding[i], 0.0) / 2, min(sliding[i], 0.0) / 2
        volume = (before + after) / (2 * tau)
        rows[i, LOWER] = -weights[i] * delta / before - in_before
        rows[i, UPPER] = -weights[i] * delta / after - in_after
        rows[i, DIAGONAL] = volume - rows[i, LOWER] - rows[i, UPPER]
        force = weights[i] * parameters.tether * pull[i] / 2
        rows[i, RIGHT_X] = (
            volume * points[i, 0] + out_after * ax - out_before * bx + force * (ay + by)
        )
        rows[i, RIGHT_Y] = (
            volume * points[i, 1] + out_after * ay - out_before * by - force * (ax + bx)
        )
    thomas_solve(rows, points)
    return stretching


@kernel
def _outcome(
    points: np.ndarray, lengths: np.ndarray, loops: np.ndarray, time_steps: int, converged: bool
) -> Outcome:
    vertex_arc = np.zeros(len(lengths) + 1)
    vanished = np.empty(len(lengths), dtype=np.bool_)
    for j in range(len(lengths)):
        vertex_arc[j + 1], vanished[j] = vertex_arc[j] + lengths[j], lengths[j] == 0
    # Placing the end points has cut some corners since the lengths were last rescaled.
    scale = arc_lengths(points)[-1] / (vertex_arc[-1] + 1e-300)
    for j in range(len(vertex_arc)):
        vertex_arc[j] *= scale
    unresolved = np.zeros(len(points) - 1, dtype=np.bool_)
    for loop in range(0 if converged else len(loops)):
        for i in range(int(loops[loop, 0]), min(int(loops[loop, 1]), len(unresolved))):
            unresolved[i] = True
    return Outcome(points, vertex_arc, vanished, unresolved, time_steps, converged, False)
