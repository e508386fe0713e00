"""Which tracks may be one cell that the tracker lost and found again."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..tracks import Tracks

_LONGEST_GAP = 10  # usual steps for which a cell can be lost
_LONG_STEP = 99  # percentile
_FURTHEST = 1.5  # long steps after one step's time; it grows with the root of the gap
_CANDIDATES = 8


def link_fragments(tracks: Tracks, own_steps: np.ndarray | None = None) -> np.ndarray:
    """For each track, the number of the presumed cell that it is a fragment of.

    A track is continued by one that starts soon after its end, within the distance that a fast
    cell wanders in that time. The likeliest links are made first, and an end or a start takes
    only one, so that the tracks of a crowd do not all merge. A wrong link costs little: two cells
    are then left out of a test together. ``own_steps`` are the rows that tell how fast cells are;
    by default, all that start a step.
    """
    from scipy.spatial import KDTree

    steps = np.flatnonzero(tracks.starts_step) if own_steps is None else own_steps
    long_step = np.percentile(tracks.step_lengths[steps], _LONG_STEP) or 1.0
    usual_duration = np.median(tracks.frames[steps + 1] - tracks.frames[steps])
    events = np.column_stack([tracks.xy / long_step, tracks.frames / usual_duration])
    starts, ends = events[tracks.offsets[:-1]], events[tracks.offsets[1:] - 1]

    squeeze = (1, 1, _LONGEST_GAP**-0.5)  # makes the longest gap as far as the longest link
    count = min(_CANDIDATES, len(tracks))
    later = KDTree(starts * squeeze).query(np.add(ends, (0, 0, 1)) * squeeze, count)[1].ravel()
    earlier = np.repeat(np.arange(len(tracks)), count)
    dx, dy, gap = (starts[later] - ends[earlier]).T
    wander = np.hypot(dx, dy) / np.sqrt(np.maximum(gap, 1))
    possible = np.flatnonzero((gap >= 0) & (gap <= _LONGEST_GAP) & (wander <= _FURTHEST))
    possible = possible[earlier[possible] != later[possible]]
    unlikeliness = (wander + 0.1) * np.maximum(gap, 1)

    successor: dict[int, int] = {}
    continuing: set[int] = set()
    for link in possible[np.argsort(unlikeliness[possible], kind="stable")]:
        if earlier[link] not in successor and later[link] not in continuing:
            successor[earlier[link]] = later[link]
            continuing.add(later[link])
    pairs = np.array(list(successor.items()), dtype=int).reshape(-1, 2).T
    links = sparse.coo_array((np.ones(len(successor)), tuple(pairs)), shape=(len(tracks),) * 2)
    return connected_components(links, directed=False)[1]
