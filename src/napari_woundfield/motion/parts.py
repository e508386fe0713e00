"""Random parts of tracks, by either of the paper's methods."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..common.progress import Progress
from ..smoothing.batch import steps_in_loops
from ..smoothing.settings import widest_in_spacings
from ..smoothing.smooth import smooth
from ..smoothing.smoothed import Smoothed
from ..tracks import Tracks
from .jumps import unbroken_stretches
from .settings import METHOD_NAMES, DisappearingMode, MotionSettings, RandomMethod

FEWEST_POINTS = 5
_STRAIGHT = 1 - 1e-6


@dataclass(frozen=True, eq=False)
class RandomParts:
    """Part ``k`` has the rows ``first[k]`` to ``last[k]`` of the tracks, both included.

    Attributes
    ----------
    found_by
        The method, and for disappearing segments the parameters that were used.
    too_short
        How many stretches were left out for having fewer than five points.
    """

    tracks: Tracks
    first: np.ndarray
    last: np.ndarray
    found_by: str
    too_short: int

    def __len__(self) -> int:
        return len(self.first)

    @cached_property
    def random(self) -> np.ndarray:
        """For each row of the tracks, whether the step from it is random."""
        return _cover(self.first, self.last, len(self.tracks.table))

    @property
    def paths(self) -> list[np.ndarray]:
        return [self.tracks.xy[a : b + 1] for a, b in zip(self.first, self.last, strict=True)]

    @property
    def random_frames(self) -> np.ndarray:
        """For each track, the time spent in random parts, in frames."""
        durations = self.tracks.frames[self.last] - self.tracks.frames[self.first]
        return np.bincount(self.tracks.track_index[self.first], durations, len(self.tracks))

    @property
    def share_of_time(self) -> float:
        return float(self.random_frames.sum() / max(self.tracks.durations.sum(), 1))

    @property
    def steps(self) -> pd.DataFrame:
        """``track_id, frame, random``: a row per step, by its first frame."""
        table = self.tracks.table[["track_id", "frame"]].assign(random=self.random)
        steps = table[self.tracks.starts_step].reset_index(drop=True)
        steps.attrs["found_by"] = self.found_by
        return steps


def find_parts(
    smoothed: Smoothed,
    settings: MotionSettings,
    *,
    instead: Tracks | None = None,
    progress: Progress | None = None,
    threads: int | None = None,
) -> RandomParts:
    """The random parts of the smoothed tracks, or of ``instead`` by exactly the same selection.

    No part spans a jump or a knock. ``instead`` must already be broken at those.
    """
    tracks = unbroken_stretches(smoothed.tracks) if instead is None else instead
    found_by = METHOD_NAMES[settings.random_method]
    if settings.random_method == "self_intersection":
        paper = smoothed.settings.scheme == "paper"
        spacing = smoothed.spacing
        widest = widest_in_spacings(smoothed.settings, spacing)
        first, last = _runs(
            steps_in_loops(tracks.xy, tracks.offsets, spacing, paper or None, widest)
        )
    else:
        used = smoothed.settings.but(
            mode=settings.disappearing_mode,
            reference_length=smoothed.reference_length,
            smooth_over=0.0,
        )
        vanished = smoothed.vanished
        other_tracks = instead is not None or tracks is not smoothed.tracks
        if other_tracks or used.mode != smoothed.settings.mode:
            vanished = smooth(tracks, used, progress=progress, threads=threads).vanished
        found_by += f" ({used.mode} δ = {used.acting_delta:g}, λ = {used.lambda_max:g})"
        first, last = _with_neighbours(tracks, *_runs(vanished))
    long_enough = last - first + 1 >= FEWEST_POINTS
    first, last = _merged(first[long_enough], last[long_enough])
    whole = smoothed.tracks if instead is None else instead
    return RandomParts(whole, first, last, found_by, int((~long_enough).sum()))


def random_steps(
    smoothed: Smoothed,
    method: RandomMethod = "self_intersection",
    *,
    mode: DisappearingMode = "constant",
) -> pd.DataFrame:
    """Label every step as random or directed.

    Parameters
    ----------
    smoothed
        Its ``widest_loop`` decides which loops count; its ``smooth_over`` changes nothing.
    method
        ``"self_intersection"`` or ``"disappearing"``.
    mode
        Whether disappearing segments are found with ``"constant"`` parameters, as in the paper,
        or ``"adaptive"`` ones. The tracks are smoothed again if ``smoothed`` used the other.

    Returns
    -------
    pandas.DataFrame
        ``track_id, frame, random``, a row per step by its first frame. ``attrs["found_by"]``
        names the method and its parameters.

    References
    ----------
    Lupi et al., arXiv:2503.10552, sections 3.2, "Random parts extracted by evolving curves", and
    3.3, "Random parts extracted from curve self-intersections".
    """
    return find_parts(smoothed, MotionSettings(random_method=method, disappearing_mode=mode)).steps


def _runs(marked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """First and last row of each run of marked steps. A track's last row is never marked."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return edges[::2], edges[1::2]


def _merged(first: np.ndarray, last: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Parts that share a point become one, so that no step is counted twice."""
    apart = np.ones(len(first) + 1, dtype=bool)
    apart[1:-1] = first[1:] > last[:-1]
    return first[apart[:-1]], last[apart[1:]]


def _cover(first: np.ndarray, last: np.ndarray, rows: int) -> np.ndarray:
    return np.cumsum(np.bincount(first, minlength=rows) - np.bincount(last, minlength=rows)) > 0


def _with_neighbours(
    tracks: Tracks, first: np.ndarray, last: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Add the point before and after each run of disappeared segments."""
    index = tracks.track_index[first]
    first = np.maximum(first - 1, tracks.offsets[index])
    last = np.minimum(last + 1, tracks.offsets[index + 1] - 1)
    # Steps shorter than the grid spacing disappear even on a straight line, which is not random.
    travelled = np.append(0, np.cumsum(tracks.step_lengths))
    path = travelled[last] - travelled[first]
    bent = np.hypot(*(tracks.xy[last] - tracks.xy[first]).T) <= _STRAIGHT * path
    return first[bent], last[bent]


def preview_parts(
    earlier: Smoothed, widest_loop: float | None, settings: MotionSettings
) -> RandomParts | None:
    """The random parts with another ``widest_loop``, for a slider to show before the curves.

    Self-intersections are found on the raw tracks, so these are exactly the final ones. It is None
    for disappearing segments, which need the new curves.
    """
    if settings.random_method != "self_intersection":
        return None
    changed = replace(earlier, settings=earlier.settings.but(widest_loop=widest_loop))
    return find_parts(changed, settings)
