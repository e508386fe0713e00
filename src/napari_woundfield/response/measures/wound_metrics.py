"""All measures of one movie's motion relative to the wound."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...motion.parts import RandomParts, find_parts
from ...motion.settings import MotionSettings
from ...smoothing.smooth import Smoothed
from ..approach.wound_steps import WoundSteps
from ..finding import Finding
from ..steps import Steps
from ..wound import Wound
from .directions import Rayleigh, cell_headings, common_origin, rose
from .per_track import track_metrics
from .recruitment import recruitment
from .wound_radius import WoundSettings, automatic_arrival_distance


@dataclass(frozen=True, eq=False)
class WoundMetrics:
    """Motion relative to the wound, in the tracks' units.

    Attributes
    ----------
    arrival_distance
        The wound's radius that was used, whether set or automatic.
    per_track
        The table of `track_metrics`.
    by_distance, by_time
        ``centre, speed, sem, cells``: speed toward the wound, with its error between cells.
    rose
        ``angle, cells``: the centre of each sector in degrees, and how many cells head that way.
    common_origin
        ``track_id, frame, toward, across``: each track from its start, turned to face the wound.
    by_distance_and_time
        ``distance, time, speed, sem, cells``: a row for every bin, with no speed in sparse ones.
    steps
        From which the three tables of speed can be made again on other bins.
    recruitment
        ``frame, time, cells, arrivals, departures``: the cells within the wound's radius.
    cells_without_direction
        How many are not in the rose: they start in the wound, or end where they start.
    """

    wound: Wound
    arrival_distance: float
    per_track: pd.DataFrame
    by_distance: pd.DataFrame
    by_time: pd.DataFrame
    rose: pd.DataFrame
    rayleigh: Rayleigh
    common_origin: pd.DataFrame
    by_distance_and_time: pd.DataFrame
    steps: WoundSteps = field(repr=False)
    recruitment: pd.DataFrame = field(repr=False)
    cells_without_direction: int = 0


def wound_metrics(
    smoothed: Smoothed,
    wound: Wound,
    settings: WoundSettings | None = None,
    *,
    parts: RandomParts | None = None,
    distance_edges: ArrayLike | None = None,
    time_edges: ArrayLike | None = None,
    finding: Finding | None = None,
) -> WoundMetrics:
    """Measure motion relative to the wound.

    Parameters
    ----------
    smoothed
        The smoothed tracks, with the raw ones that they carry.
    wound
        In the tracks' unit.
    settings
        How near a cell must come to have arrived.
    parts
        The random parts; by default they are found by self-intersections.
    distance_edges, time_edges
        Edges of the bins for speed toward the wound, in the tracks' unit and in
        ``calibration.time_unit``. Give the same ones to movies that are to be compared.
    finding
        What `judge_attraction` gave for these tracks and this wound. The speeds then come from its
        steps. By default they are as if no measured drift had been removed.

    Returns
    -------
    WoundMetrics
        Tables by track, distance, time and direction.

    References
    ----------
    The paper has no such measures. The test of direction is that of Zar, *Biostatistical
    Analysis*, chapter 27.
    """
    tracks = smoothed.tracks
    parts = find_parts(smoothed, MotionSettings()) if parts is None else parts
    radius = (settings or WoundSettings()).arrival_distance
    if radius is None:
        radius = automatic_arrival_distance(tracks)
    per_track = track_metrics(smoothed, parts, wound, radius)
    all_steps = finding.attraction.steps if finding else Steps.of(tracks)
    steps = finding.steps if finding and finding.steps else WoundSteps.of(all_steps, wound)
    headings = cell_headings(all_steps, wound)
    angles = headings[np.isfinite(headings)]
    return WoundMetrics(
        wound,
        radius,
        per_track,
        steps.by_distance(distance_edges),
        steps.by_time(time_edges),
        rose(angles),
        Rayleigh.of(angles),
        common_origin(tracks, wound),
        steps.by_distance_and_time(distance_edges, time_edges),
        steps,
        recruitment(all_steps, wound, radius),
        len(headings) - len(angles),
    )
