"""The fast scheme: the paper's equation without its tangential velocity. Lengths are in h̄.

Tangential motion does not change a curve's shape. Without it, the curve between loops never moves
and costs nothing, each loop can keep its own clock, and time steps can grow as fine detail fades.
"""

from __future__ import annotations

import math

import numpy as np

from ..common.kernel import inlined, kernel
from . import mesh
from .loops import REACH, find_loops, mark_within
from .mesh import AGE, DIFFUSION, HELD, ORIGIN, X, Y
from .outcome import Outcome
from .polyline import (
    DIAGONAL,
    LOWER,
    RIGHT_X,
    RIGHT_Y,
    UPPER,
    arc_lengths,
    interpolate,
    thomas_solve,
    within_hausdorff,
)
from .settings import CLOSING_TIME, HAUSDORFF_INTERVAL, Parameters

_STEP_PER_AGE = 0.15  # a time step is at most this share of the time a loop has evolved,
_LOOP_PER_STEP = 30.0  # diffuses over at most 1/30 of the loop's length,
_LARGEST_PULL = 0.2  # and keeps λτ below this
_SPACING_PER_STEP = 1.4  # point spacing over the diffusion length of one time step
_FINEST = 2.0  # spacing inside a loop, whose fine detail the first time step removes anyway
_WIDEST_EVEN_SPACING = 3.0  # with constant parameters, so that single segments stay resolved
_RELEASE_AGE = 0.15  # three relaxation times of the paper's λ, and the paper scheme's work limit
_MARGIN = 30.0  # curve on either side of a loop that evolves with it
_VANISHED_LENGTH = 0.9  # a segment has disappeared when it is no longer than this,
_VANISHED_SHARE = 0.9  # and keeps no more than this share of its first length


@inlined
def smooth_fast(track: np.ndarray, parameters: Parameters, cancel: np.ndarray) -> Outcome:
    """Evolve one track of non-zero length."""
    track_arc = arc_lengths(track)
    points = mesh.start_points(track, track_arc)
    by_stillness = parameters.stillness > 0
    time_steps, converged, finished = 0, False, False
    while not finished:
        left = parameters.max_steps - time_steps
        if parameters.adaptive and not by_stillness:
            points, taken = _evolve_loops(points, track, track_arc, parameters, left, cancel)
        else:
            points, taken = _evolve(points, track, track_arc, parameters, left, cancel)
        time_steps += taken
        converged = time_steps < parameters.max_steps and not cancel[0]
        points = mesh.refine(points, arc_lengths(points))
        finished = by_stillness or not converged
        if not finished:
            for i in range(len(points)):
                points[i, DIFFUSION] = parameters.closing_delta * CLOSING_TIME
            if parameters.closing_delta > 0:
                advance(points, track, track_arc, parameters.closing_delta, parameters.tether)
            # Closing moves every point a little, so only now can the curve be called simple.
            # The margin keeps this test from finding a loop that the one with a reach passes over.
            widest = max(parameters.widest_loop - 2 * REACH, 0.0)
            finished = len(find_loops(points, arc_lengths(points), 0.0, widest)) == 0
            time_steps += 1
    arc = arc_lengths(points)
    unresolved = np.zeros(len(points) - 1, dtype=np.bool_)
    if not converged:
        mark_within(arc, find_loops(points, arc, REACH, parameters.widest_loop), unresolved)
    return _outcome(points, arc, track_arc, unresolved, time_steps, converged)


@inlined
def _evolve_loops(
    points: np.ndarray,
    track: np.ndarray,
    track_arc: np.ndarray,
    parameters: Parameters,
    time_steps_left: int,
    cancel: np.ndarray,
) -> tuple[np.ndarray, int]:
    """Evolve each group of loops as a curve of its own, until the whole has none left."""
    time_steps = 0
    while time_steps < time_steps_left and not cancel[0]:
        arc = arc_lengths(points)
        loops = find_loops(points, arc, REACH, parameters.widest_loop)
        if len(loops) == 0:
            break
        pieces = [points[:1]]
        done, loop, longest = 0, 0, 1
        while loop < len(loops):
            first = done
            while arc[first + 1] < loops[loop, 0] - _MARGIN:
                first += 1
            last = first
            while loop < len(loops) and (last == first or loops[loop, 0] - _MARGIN < arc[last]):
                while last < len(points) - 1 and arc[last] < loops[loop, 1] + _MARGIN:
                    last += 1
                loop += 1
            piece, taken = _evolve(
                points[first : last + 1],
                track,
                track_arc,
                parameters,
                time_steps_left - time_steps,
                cancel,
            )
            pieces.append(points[done + 1 : first + 1])
            pieces.append(piece[1:])
            done, longest = last, max(longest, taken)
        pieces.append(points[done + 1 :])
        points = _join(pieces)
        time_steps += longest
    return points, time_steps


@kernel
def _join(pieces: list[np.ndarray]) -> np.ndarray:
    count = 0
    for piece in pieces:
        count += len(piece)
    joined = np.empty((count, mesh.COLUMNS))
    count = 0
    for piece in pieces:
        for i in range(len(piece)):
            mesh.copy_point(piece, i, joined, count + i)
        count += len(piece)
    return joined


@kernel
def _evolve(
    points: np.ndarray,
    track: np.ndarray,
    track_arc: np.ndarray,
    parameters: Parameters,
    time_steps_left: int,
    cancel: np.ndarray,
) -> tuple[np.ndarray, int]:
    """Step a curve with fixed ends until its stopping rule holds, or the work limit is reached."""
    segment = 0
    while track_arc[segment + 1] < points[0, ORIGIN]:
        segment += 1
    track, track_arc = track[segment:], track_arc[segment:]
    by_stillness = parameters.stillness > 0
    per_interval = math.ceil(HAUSDORFF_INTERVAL / parameters.tau)
    earlier, time_steps = points, 0
    while time_steps < time_steps_left and not cancel[0]:
        arc = arc_lengths(points)
        loops = find_loops(points, arc, REACH, parameters.widest_loop)
        if len(loops) == 0 and (parameters.adaptive or not by_stillness):
            break
        windows = np.zeros((max(len(loops), 1), 5))
        fixed_step = HAUSDORFF_INTERVAL / per_interval if by_stillness else 0.0
        diffusion, spacing = _plan_step(points, arc, loops, parameters, fixed_step, windows)
        out = np.empty((int(2 * arc[-1]) + len(points) + 2, mesh.COLUMNS))
        points = out[: mesh.remesh(points, arc, windows, diffusion, spacing, out)]
        advance(points, track, track_arc, parameters.delta, parameters.tether)
        time_steps += 1
        if by_stillness and time_steps % per_interval == 0:
            if within_hausdorff(earlier, points, parameters.stillness):
                break
            earlier = points
    return points, time_steps


@kernel
def _plan_step(
    points: np.ndarray,
    arc: np.ndarray,
    loops: np.ndarray,
    parameters: Parameters,
    fixed_step: float,
    windows: np.ndarray,
) -> tuple[float, float]:
    """Fill in each loop's window, and return δτ and the spacing of the curve between loops."""
    delta, tether = parameters.delta, parameters.tether
    held_limit = _LARGEST_PULL * delta / tether if tether > 0 else np.inf
    largest, oldest, i = delta * fixed_step, 0.0, 0
    for loop in range(len(loops)):
        start, end = loops[loop, 0], loops[loop, 1]
        while arc[i + 1] < start:
            i += 1
        age, held, last = points[i, AGE], 0.0, i
        while last < len(points) - 1 and arc[last] < end:
            last += 1
            age += points[last, AGE]
            held = max(held, points[last, HELD])
        age /= last - i + 1
        # A loop this old is one where the tether balances curvature, and would stay for ever.
        released = fixed_step == 0 and tether > 0 and (age > _RELEASE_AGE or held == 0)
        diffusion = min(_STEP_PER_AGE * delta * age, ((end - start) / _LOOP_PER_STEP) ** 2)
        diffusion = max(diffusion, delta * parameters.tau)
        if not (released and parameters.adaptive):
            diffusion = min(diffusion, held_limit)
        diffusion = delta * fixed_step or diffusion
        windows[loop, mesh.START], windows[loop, mesh.END] = start, end
        windows[loop, mesh.WINDOW_DIFFUSION] = diffusion
        windows[loop, mesh.WINDOW_SPACING] = max(_FINEST, _SPACING_PER_STEP * math.sqrt(diffusion))
        windows[loop, mesh.RELEASED] = released
        largest, oldest = max(largest, diffusion), max(oldest, age)
    if parameters.adaptive:
        return 0.0, np.inf
    spacing = _SPACING_PER_STEP * math.sqrt(_STEP_PER_AGE * delta * oldest)
    return largest, 1.0 if fixed_step else min(max(spacing, _FINEST), _WIDEST_EVEN_SPACING)


@kernel
def advance(
    points: np.ndarray, track: np.ndarray, track_arc: np.ndarray, delta: float, tether: float
) -> None:
    """One time step, implicit in curvature and explicit in the tether, by each point's own δτ."""
    arc = arc_lengths(points)
    rows, targets = np.empty((len(points), 5)), np.zeros((len(points), 2))
    mesh.find_targets(points, arc, track, track_arc, targets)
    pull_per_diffusion = tether / delta
    for i in range(1, len(points) - 1):
        before, after = arc[i] - arc[i - 1] + 1e-9, arc[i + 1] - arc[i] + 1e-9
        diffusion = points[i, DIFFUSION]
        scale = 2 / (before * after * (before + after))
        rows[i, LOWER], rows[i, UPPER] = -diffusion * scale * after, -diffusion * scale * before
        rows[i, DIAGONAL] = 1 - rows[i, LOWER] - rows[i, UPPER]
        x, y = points[i, X], points[i, Y]
        nx, ny = points[i + 1, Y] - points[i - 1, Y], points[i - 1, X] - points[i + 1, X]
        pull = (targets[i, 0] - x) * nx + (targets[i, 1] - y) * ny
        pull *= min(diffusion * pull_per_diffusion, 1.0) * points[i, HELD]
        pull *= (scale * before * after / 2) ** 2
        rows[i, RIGHT_X], rows[i, RIGHT_Y] = x + pull * nx, y + pull * ny
        points[i, AGE] += diffusion * (1 / delta)
    thomas_solve(rows, points)


@kernel
def _outcome(
    points: np.ndarray,
    arc: np.ndarray,
    track_arc: np.ndarray,
    unresolved: np.ndarray,
    time_steps: int,
    converged: bool,
) -> Outcome:
    xy, origins = np.empty((len(points), 2)), np.empty(len(points))
    released = False
    for i in range(len(points)):
        xy[i, 0], xy[i, 1], origins[i] = points[i, X], points[i, Y], points[i, ORIGIN]
        released |= points[i, HELD] < 1
    vertex_arc = np.empty(len(track_arc))
    interpolate(track_arc, origins, arc, vertex_arc)
    vanished = np.empty(len(track_arc) - 1, dtype=np.bool_)
    for j in range(len(vanished)):
        # It must have shrunk too: a slow cell's steps are short from the start.
        limit = min(_VANISHED_LENGTH, _VANISHED_SHARE * (track_arc[j + 1] - track_arc[j]))
        vanished[j] = vertex_arc[j + 1] - vertex_arc[j] <= limit
    return Outcome(xy, vertex_arc, vanished, unresolved, time_steps, converged, released)
