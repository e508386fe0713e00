"""The fast scheme's points: what each carries, and where they are added and dropped.

A point remembers where on the original track it came from. With no tangential velocity that
place never changes, and it gives the point's counterpart on the track, segment and time.
"""

from __future__ import annotations

import numpy as np

from ..common.kernel import kernel
from .polyline import distance

# Columns of a point. ORIGIN is arc length along the track, AGE the time spent evolving, and HELD
# is 1 until the tether is released. DIFFUSION is δτ for the coming step.
X, Y, ORIGIN, AGE, HELD, DIFFUSION = range(6)
COLUMNS = 6

# Columns of a window, a stretch of curve around a loop.
START, END, WINDOW_DIFFUSION, WINDOW_SPACING, RELEASED = range(5)

RAMP = 5.0  # δ and λ fall to zero over this arc beyond a loop, as over the paper's five points
_GRADING = 0.4  # growth of the spacing with the distance from a loop's end
_CROWDED = 0.6
_SPARSE = 1.6
_SHORTEST_ELEMENT = 0.25


@kernel
def start_points(track: np.ndarray, track_arc: np.ndarray) -> np.ndarray:
    """The track's own vertices without repeats. They are refined only where the curve moves."""
    points = np.zeros((len(track), COLUMNS))
    count = 0
    for i in range(len(track)):
        if i == 0 or track_arc[i] > track_arc[i - 1]:
            points[count, X], points[count, Y] = track[i, 0], track[i, 1]
            points[count, ORIGIN], points[count, HELD] = track_arc[i], 1.0
            count += 1
    return points[:count]


@kernel
def copy_point(source: np.ndarray, i: int, out: np.ndarray, j: int) -> None:
    for column in range(COLUMNS):
        out[j, column] = source[i, column]


@kernel
def _insert(points: np.ndarray, i: int, share: float, out: np.ndarray, j: int) -> None:
    """Write the point that lies ``share`` of the way from ``i - 1`` to ``i``."""
    for column in range(COLUMNS):
        out[j, column] = points[i - 1, column] + share * (points[i, column] - points[i - 1, column])


@kernel
def _nearest_window(windows: np.ndarray, window: int, position: float) -> tuple[int, float]:
    """The window nearest to an arc position, from ``window`` on, and the depth inside it."""
    while window + 1 < len(windows) and (
        2 * position > windows[window, END] + windows[window + 1, START]
    ):
        window += 1
    return window, min(position - windows[window, START], windows[window, END] - position)


@kernel
def remesh(
    points: np.ndarray,
    arc: np.ndarray,
    windows: np.ndarray,
    background_diffusion: float,
    background_spacing: float,
    out: np.ndarray,
) -> int:
    """Space the points for the coming step, give each its δτ, and return their number.

    Spacing is h̄ at the ends of a loop, where its extent is decided, and grows away from them.
    With constant parameters every point has ``background_diffusion``; with adaptive ones it is 0.
    """
    copy_point(points, 0, out, 0)
    count, window = 1, 0
    position, i = 0.0, 1
    spacing = min(1 + _GRADING * windows[0, START], background_spacing)
    while i < len(points):
        length, left = arc[i] - arc[i - 1], arc[i] - position
        inserting = left > _SPARSE * spacing
        position = position + min(spacing, left / 2) if inserting else arc[i]
        window, depth = _nearest_window(windows, window, position)
        if inserting:
            share = (position - arc[i - 1]) / length
            _insert(points, i, share, out, count)
        else:
            copy_point(points, i, out, count)
            i += 1
        widest = windows[window, WINDOW_SPACING] if depth > 0 else background_spacing
        spacing = min(1 + _GRADING * abs(depth), widest)
        ramp = min(max(1 + depth / RAMP, 0.0), 1.0)
        diffusion = background_diffusion or ramp * windows[window, WINDOW_DIFFUSION]
        out[count, DIFFUSION] = diffusion
        if ramp > 0 and windows[window, RELEASED]:
            out[count, HELD] = 0.0
        gap = (out[count, X] - out[count - 1, X]) ** 2 + (out[count, Y] - out[count - 1, Y]) ** 2
        if inserting or diffusion == 0 or gap >= (_CROWDED * spacing) ** 2:
            count += 1
        elif i == len(points):
            # The last point is fixed, so its crowding neighbour goes instead.
            copy_point(out, count, out, max(count - 1, 1))
            count = max(count, 2)
    return count


@kernel
def refine(points: np.ndarray, arc: np.ndarray) -> np.ndarray:
    """The same curve with points about h̄ apart throughout."""
    out = np.empty((int(arc[-1]) + 2 * len(points), COLUMNS))
    copy_point(points, 0, out, 0)
    count = 1
    for i in range(1, len(points)):
        parts = round(arc[i] - arc[i - 1])
        for part in range(1, parts):
            _insert(points, i, part / parts, out, count)
            count += 1
        copy_point(points, i, out, count)
        if distance(out, count, count - 1) >= _SHORTEST_ELEMENT:
            count += 1
        elif i == len(points) - 1:
            count = max(count, 2)
            copy_point(points, i, out, count - 1)
    return out[:count]


@kernel
def find_targets(
    points: np.ndarray, arc: np.ndarray, track: np.ndarray, track_arc: np.ndarray, out: np.ndarray
) -> None:
    """Where each inner point is drawn to: as far along its original segment as along its own.

    ``track`` starts with the segment that the first point lies on.
    """
    start_arc, start_origin = 0.0, points[0, ORIGIN]
    last, i, beyond = len(points) - 1, 1, 1
    for j in range(len(track) - 1):
        if i >= last:
            break
        end_origin = min(track_arc[j + 1], points[last, ORIGIN])
        while beyond < last and points[beyond, ORIGIN] < end_origin:
            beyond += 1
        origins = points[beyond, ORIGIN] - points[beyond - 1, ORIGIN] + 1e-300
        back = (points[beyond, ORIGIN] - end_origin) / origins
        end_arc = arc[beyond] - back * (arc[beyond] - arc[beyond - 1])
        per_length = 1 / (track_arc[j + 1] - track_arc[j] + 1e-300)
        stretch = (end_origin - start_origin) / (end_arc - start_arc + 1e-12)
        while i < last and arc[i] <= end_arc:
            along = (start_origin - track_arc[j] + (arc[i] - start_arc) * stretch) * per_length
            out[i, 0] = track[j, 0] + along * (track[j + 1, 0] - track[j, 0])
            out[i, 1] = track[j, 1] + along * (track[j + 1, 1] - track[j, 1])
            i += 1
        start_arc, start_origin = end_arc, end_origin
