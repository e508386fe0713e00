"""Recognising the same tracks in two rows, whatever their files.

Two exports of one movie may differ in their ids, the order of their rows, their first frame, their
unit, their rounding and the tracks that were filtered out. Their longest steps lie in the same
places all the same, which those of two animals never do.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ...tracks import Tracks

_STEPS = 200
_FEWEST_SHARED = 5
_ROUNDING = 0.02  # of a step's length


def longest_steps(tracks: Tracks, excluded: frozenset[str] = frozenset()) -> list[np.ndarray]:
    """``(n, 4)`` starts and ends: in the tracks' unit and, if that differs, in the file's own."""
    starts = np.flatnonzero(tracks.starts_step & ~tracks.has_id(excluded)[tracks.track_index])
    steps = np.hstack([tracks.xy[starts], tracks.xy[starts + 1]])
    steps = steps[np.argsort(-_lengths(steps), kind="stable")[:_STEPS]]
    steps = steps[_lengths(steps) > 0]
    in_file = tracks.calibration.to_source(steps.reshape(-1, 2)).reshape(-1, 4)
    return [steps] if np.array_equal(steps, in_file) else [steps, in_file]


def same_tracks(longest: Mapping[str, Sequence[np.ndarray]]) -> list[list[str]]:
    """The groups of names that hold the same tracks, given the `longest_steps` of each."""
    names = list(longest)
    sets = [(row, each) for row, name in enumerate(names) for each in longest[name] if len(each)]
    if not sets:
        return []
    tree = KDTree(np.vstack([steps for _, steps in sets]))
    set_of_step = np.repeat(np.arange(len(sets)), [len(steps) for _, steps in sets])
    # A full set lacks the steps that are shorter than this.
    cuts = np.array([_lengths(steps).min() if len(steps) == _STEPS else 0 for _, steps in sets])
    row_of_set, linked = np.array([row for row, _ in sets]), np.eye(len(names), dtype=bool)
    for row, steps in sets:
        lengths, shared = _lengths(steps), np.zeros(len(sets))
        for near in tree.query_ball_point(steps, _ROUNDING * lengths, p=np.inf):
            shared[set_of_step[near]] += 1
        possible = (lengths[:, None] >= cuts).sum(axis=0)
        is_same = (shared > possible / 2) & (shared >= min(_FEWEST_SHARED, len(steps)))
        linked[row, row_of_set[is_same]] = True
    count, group_of = connected_components(linked, directed=False)
    groups = ([names[row] for row in np.flatnonzero(group_of == each)] for each in range(count))
    return [group for group in groups if len(group) > 1]


def describe_same_tracks(names: Sequence[str]) -> str:
    """With no full stop."""
    return f"{', '.join(names[:-1])} and {names[-1]} hold the same tracks"


def _lengths(steps: np.ndarray) -> np.ndarray:
    return np.hypot(*(steps[:, 2:] - steps[:, :2]).T)
