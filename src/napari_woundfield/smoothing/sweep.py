"""The last phase of smoothing: the whole curve evolves until short wiggles are flat.

With no tether the equation is x_t = δ x_ss, under which a low wave of length Λ decays as
exp(−δt (2π/Λ)²). The frame at which the cell passes each point diffuses along the curve with it.
Lengths are in h̄.
"""

from __future__ import annotations

import math

import numpy as np

from ..common.kernel import inlined, kernel
from .loops import find_loops
from .polyline import arc_lengths

DECAY = 3.0  # a wave as long as ``smooth_over`` keeps exp(−3), a twentieth, of its height

# Columns of a point. ORIGIN is the number of the point that it comes from, and does not diffuse.
_X, _Y, _FRAME, _ORIGIN = range(4)
_STEPS = 12
_POINTS_PER_WAVE = 16
_ROUNDS_OF_PINS = 40


@kernel
def sweep_curves(
    columns: np.ndarray,
    offsets: np.ndarray,
    converged: np.ndarray,
    smooth_over: float,
    spacing: float,
    time_per_frame: float,
    counts: np.ndarray,
) -> np.ndarray:
    """New columns for the curves between ``offsets``. ``counts`` gets their numbers of points."""
    room = 0.0
    for index in range(len(counts)):
        for i in range(offsets[index], offsets[index + 1]):
            before = max(i - 1, offsets[index])
            x, y = columns[0, i] - columns[0, before], columns[1, i] - columns[1, before]
            room += 1 + math.sqrt(x * x + y * y) / spacing
    out, total = np.empty((5, int(room) + 1)), 0
    for index in range(len(counts)):
        first, stop = offsets[index], offsets[index + 1]
        points = np.empty((0, 4))
        if converged[index]:
            start = np.empty((stop - first, 4))
            for i in range(len(start)):
                for axis in range(2):
                    start[i, axis] = (columns[axis, first + i] - columns[axis, first]) / spacing
                start[i, _FRAME], start[i, _ORIGIN] = columns[4, first + i], i
            points = _without_new_crossings(start, smooth_over / spacing)
        counts[index] = len(points) or stop - first
        for i in range(0 if len(points) else stop - first):
            for column in range(5):
                out[column, total + i] = columns[column, first + i]
        for i in range(len(points)):
            end = max(i, 1)  # a point takes the velocity of the element that ends at it
            time = max((points[end, _FRAME] - points[end - 1, _FRAME]) * time_per_frame, 1e-300)
            for axis in range(2):
                place = columns[axis, first] + spacing * points[i, axis]
                out[axis, total + i] = place if i < len(points) - 1 else columns[axis, stop - 1]
                move = spacing * (points[end, axis] - points[end - 1, axis])
                out[2 + axis, total + i] = move / time
            out[4, total + i] = points[i, _FRAME]
        total += counts[index]
    return out[:, :total]


@inlined
def _without_new_crossings(start: np.ndarray, wave: float) -> np.ndarray:
    """The evolved curve, or no points if it cannot be kept from crossing itself.

    Curvature alone never makes a crossing, but a curve can slide over one of its own fixed ends.
    It is then pinned where that happened, and evolves again on either side of the pins.
    """
    room = int(arc_lengths(start)[-1]) + len(start)  # the curve only gets shorter
    pinned, points = np.zeros(len(start)), np.empty((room, 4))
    pinned[0] = pinned[-1] = 1
    for _ in range(_ROUNDS_OF_PINS):
        first, count = 0, 1
        for last in range(1, len(start)):
            if pinned[last]:
                piece = _evolve(start[first : last + 1], wave)
                for i in range(len(piece)):
                    for column in range(4):
                        points[count - 1 + i, column] = piece[i, column]
                first, count = last, count - 1 + len(piece)
        crossings = _crossings(points[:count])
        if not len(crossings) or not _pin_new(crossings, _crossings(start), wave, pinned):
            return points[:count]
    return points[:0]


@inlined
def _crossings(points: np.ndarray) -> np.ndarray:
    """Rows of the origins of each loop's start and end."""
    arc = arc_lengths(points)
    loops, i = find_loops(points, arc, 0.0, math.inf), 0
    for loop in range(len(loops)):
        for side in range(2):
            while i < len(arc) - 1 and arc[i] < loops[loop, side]:
                i += 1
            loops[loop, side] = points[i, _ORIGIN]
    return loops


@kernel
def _pin_new(crossings: np.ndarray, old: np.ndarray, slack: float, pinned: np.ndarray) -> bool:
    """Pin the nearest free points to each new crossing, and tell whether there was one.

    A loop that was left in on purpose is not new, even if its crossing has slid by ``slack``.
    """
    found = False
    for loop in range(len(crossings)):
        new = True
        for k in range(len(old)):
            if old[k, 0] - slack <= crossings[loop, 0] and crossings[loop, 1] <= old[k, 1] + slack:
                new = False
        found |= new
        for side in range(2 if new else 0):
            for attempt in range(2 * len(pinned)):
                i = int(crossings[loop, side]) + (attempt + 1) // 2 * (1 if attempt % 2 else -1)
                if 0 <= i < len(pinned) and not pinned[i]:
                    pinned[i] = 1
                    break
    return found


@kernel
def _evolve(points: np.ndarray, wave: float) -> np.ndarray:
    """Implicit steps that grow, on a grid that widens as detail fades and is h̄ again at the end."""
    diffusion = DECAY * (wave / (2 * math.pi)) ** 2
    steps = int(min(wave / 2 + 1, _STEPS))
    for step in range(steps):
        before, after = diffusion * (step / steps) ** 2, diffusion * ((step + 1) / steps) ** 2
        spacing = max(min(math.sqrt(before), wave / _POINTS_PER_WAVE), 1.0)
        arc = arc_lengths(points)
        elements = max(int(arc[-1] / (spacing if step < steps - 1 else 1.0) + 0.5), 1)
        even = np.empty((elements + 1, 4))
        _resample(points, arc, even)
        if elements > 1:
            _diffuse(even, (after - before) * (elements / arc[-1]) ** 2, np.empty(elements))
        points = even
    return points


@kernel
def _resample(points: np.ndarray, arc: np.ndarray, even: np.ndarray) -> None:
    """Fill ``even`` with points at equal distances along the curve."""
    j, last = 1, len(even) - 1
    spacing = arc[-1] / last
    for i in range(1, last):
        while arc[j] < i * spacing:
            j += 1
        share = (i * spacing - arc[j - 1]) / (arc[j] - arc[j - 1])
        for column in range(4):
            low = points[j - 1, column]
            even[i, column] = low + share * (points[j, column] - low)
    for column in range(4):
        even[0, column], even[last, column] = points[0, column], points[-1, column]


@kernel
def _diffuse(points: np.ndarray, ratio: float, carried: np.ndarray) -> None:
    """One implicit step of x, y and frame on an even grid, with ``ratio`` δτ/h², in place."""
    carried[0] = 0.0
    for i in range(1, len(points) - 1):
        inverse = 1 / (1 + ratio * (2 - carried[i - 1]))
        carried[i] = ratio * inverse
        for column in range(_ORIGIN):
            points[i, column] = points[i, column] * inverse + carried[i] * points[i - 1, column]
    for i in range(len(points) - 2, 0, -1):
        for column in range(_ORIGIN):
            points[i, column] += carried[i] * points[i + 1, column]
