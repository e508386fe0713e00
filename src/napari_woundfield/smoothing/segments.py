"""How the paper scheme follows the track's segments while grid points slide through them.

``lengths[j]`` is segment ``j``'s length on the evolving curve, 0 once it has disappeared, and
``ends[j]`` is the index of the grid point at the track's vertex ``j``. Lengths are in h̄.
"""

from __future__ import annotations

import numpy as np

from ..common.kernel import kernel
from .polyline import distance


@kernel
def initial_grid(track: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Grid points about h̄ apart on every segment, with ``ends`` and ``lengths``."""
    lengths = np.empty(len(track) - 1)
    ends = np.zeros(len(track), dtype=np.int64)
    for j in range(len(lengths)):
        lengths[j] = distance(track, j + 1, j)
        ends[j + 1] = ends[j] + (max(round(lengths[j]), 1) if lengths[j] > 0 else 0)
    points = np.empty((ends[-1] + 1, 2))
    for j in range(len(lengths)):
        parts = ends[j + 1] - ends[j]
        for part in range(parts + 1):
            for axis in range(2):
                move = (track[j + 1, axis] - track[j, axis]) * part / max(parts, 1)
                points[ends[j] + part, axis] = track[j, axis] + move
    return points, ends, lengths


@kernel
def evolve_lengths(
    lengths: np.ndarray,
    ends: np.ndarray,
    stretching: np.ndarray,
    tau: float,
    curve_length: float,
    elements: int,
) -> None:
    """Step the segment-length equation, drop what is shorter than an element, and rescale."""
    longest = 0
    for j in range(len(lengths)):
        if lengths[j] > 0:
            for i in range(ends[j] + 1, ends[j + 1] + 1):
                lengths[j] += tau * stretching[i]
        if lengths[j] > lengths[longest]:
            longest = j
    total = 0.0
    for j in range(len(lengths)):
        if lengths[j] < curve_length / elements:
            # One segment must remain to carry the curve and its time.
            lengths[j] = curve_length / elements if j == longest else 0.0
        total += lengths[j]
    for j in range(len(lengths)):
        lengths[j] *= curve_length / (total + 1e-300)


@kernel
def place_end_points(
    points: np.ndarray, arc: np.ndarray, lengths: np.ndarray, ends: np.ndarray
) -> None:
    """Move the nearest grid point onto each segment's end, and record it in ``ends``."""
    last = len(points) - 1
    total = 0.0
    for j in range(len(lengths)):
        total += lengths[j]
    unmoved = points.copy()
    reached, k = 0.0, 1
    for j in range(len(lengths)):
        reached += lengths[j]
        position = reached / (total + 1e-300) * arc[-1]
        while k < last and arc[k] < position:
            k += 1
        share = (position - arc[k - 1]) / (arc[k] - arc[k - 1] + 1e-300)
        ends[j + 1] = max(k if share > 0.5 else k - 1, ends[j]) if lengths[j] > 0 else ends[j]
        if ends[j] < ends[j + 1] < last:
            for axis in range(2):
                move = share * (unmoved[k, axis] - unmoved[k - 1, axis])
                points[ends[j + 1], axis] = unmoved[k - 1, axis] + move


@kernel
def way_to_track(
    points: np.ndarray, arc: np.ndarray, track: np.ndarray, lengths: np.ndarray, ends: np.ndarray
) -> np.ndarray:
    """w: the normal part of the vector from each point to its counterpart on the track."""
    targets = points.copy()
    for j in range(len(lengths)):
        parts = ends[j + 1] - ends[j]
        for part in range(parts + 1 if parts else 0):
            for axis in range(2):
                move = (track[j + 1, axis] - track[j, axis]) * part / parts
                targets[ends[j] + part, axis] = track[j, axis] + move
    mass, x, y = 0.0, 0.0, 0.0
    for j in range(len(lengths)):
        if lengths[j] > 0:
            mass, x, y = 0.0, 0.0, 0.0
            continue
        # A run of disappeared segments draws its one point to its centre of mass.
        weight = distance(track, j + 1, j) + 1e-300
        mass += weight
        x += weight * (track[j, 0] + track[j + 1, 0]) / 2
        y += weight * (track[j, 1] + track[j + 1, 1]) / 2
        targets[ends[j], 0], targets[ends[j], 1] = x / mass, y / mass
    pull = np.zeros(len(points))
    for i in range(1, len(points) - 1):
        nx, ny = points[i + 1, 1] - points[i - 1, 1], points[i - 1, 0] - points[i + 1, 0]
        toward = (targets[i, 0] - points[i, 0]) * nx + (targets[i, 1] - points[i, 1]) * ny
        pull[i] = toward / (arc[i + 1] - arc[i - 1] + 1e-9)
    return pull
