"""Motion relative to the wound: per track, and for the whole movie."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..motion.parts import RandomParts, find_parts
from ..motion.settings import MotionSettings
from ..smoothing.smooth import Smoothed
from .settings import WoundSettings
from .wound import Wound

_PROFILE_BINS = 10
_ROSE_SECTORS = 12
_FEWEST_CELLS = 5


@dataclass(frozen=True)
class Rayleigh:
    """Whether directions cluster. Angles are in degrees from the direction of the wound.

    Attributes
    ----------
    resultant
        Length of the mean unit vector: 0 for scattered directions, 1 for identical ones.
    """

    cells: int
    resultant: float
    mean_angle: float
    p_value: float

    @classmethod
    def of(cls, degrees: np.ndarray) -> Rayleigh:
        n = len(degrees)
        if n == 0:
            return cls(0, np.nan, np.nan, np.nan)
        total = np.exp(1j * np.radians(degrees)).sum()
        # Zar's approximation to the Rayleigh distribution, good from a handful of cells up.
        p = np.exp(np.sqrt(1 + 4 * n + 4 * max(n**2 - abs(total) ** 2, 0)) - (1 + 2 * n))
        p_value = min(float(p), 1.0) if n >= _FEWEST_CELLS else np.nan
        return cls(n, float(abs(total) / n), float(np.angle(total, deg=True)), p_value)

    @property
    def sentence(self) -> str:
        if np.isnan(self.p_value):
            return (
                f"Too few cells ({self.cells}) start outside the wound and move to test direction."
            )
        p = "p < 0.0001" if self.p_value < 1e-4 else f"p = {self.p_value:.2g}"
        figures = f"({self.cells} cells, mean resultant {self.resultant:.2f}, Rayleigh {p})"
        if self.p_value > 0.05:
            return f"Cells show no preferred direction relative to the wound {figures}."
        turn = abs(self.mean_angle)
        way = "toward" if turn <= 45 else "away from" if turn >= 135 else "sideways to"
        weakly = "weakly " * (self.resultant < 0.3)
        aim = f"on average {turn:.0f}° off its direction"
        return f"Cells move {weakly}{way} the wound, {aim} {figures}."


@dataclass(frozen=True, eq=False)
class WoundMetrics:
    """Motion relative to the wound, in the tracks' units.

    Attributes
    ----------
    per_track
        The table of `track_metrics`.
    by_distance, by_time
        ``centre, speed, sem, cells``: speed toward the wound, with its error between cells.
    rose
        ``angle, cells``: the centre of each sector in degrees, and how many cells head that way.
    common_origin
        ``track_id, frame, toward, across``: each track from its start, turned to face the wound.
    """

    wound: Wound
    arrival_distance: float
    per_track: pd.DataFrame
    by_distance: pd.DataFrame
    by_time: pd.DataFrame
    rose: pd.DataFrame
    rayleigh: Rayleigh
    common_origin: pd.DataFrame


def track_metrics(
    smoothed: Smoothed, parts: RandomParts, wound: Wound | None = None, arrival_distance: float = 0
) -> pd.DataFrame:
    """A row per track. Measures of the smoothed path have the prefix ``smoothed_``.

    ``points, duration, random_share, speed, directness`` and, with a wound, ``start_distance,
    angle, fmi_toward, fmi_across, arrived, arrival_time``. What is undefined is NaN.
    """
    tracks, calibration = smoothed.tracks, smoothed.tracks.calibration
    duration = tracks.durations * calibration.time_per_frame
    start, end = tracks.xy[tracks.offsets[:-1]], tracks.xy[tracks.offsets[1:] - 1]
    net = (end - start) @ [1, 1j]
    table = {
        "track_id": tracks.ids,
        "points": np.diff(tracks.offsets),
        "duration": duration,
        "random_share": _ratio(parts.random_frames, tracks.durations),
    }
    if wound is not None:
        relative = net * _facing(wound, start)
        table["start_distance"] = wound.distance(start)
        table["angle"] = np.where(net != 0, np.angle(relative, deg=True), np.nan)
    for prefix, xy, frames, owner in (
        ("", tracks.xy, tracks.frames, tracks.track_index),
        ("smoothed_", smoothed.columns[:2].T, smoothed.columns[4], smoothed.track_index),
    ):
        steps = np.hypot(*np.diff(xy, axis=0).T) * (np.diff(owner) == 0)
        path = np.bincount(owner[1:], steps, len(tracks))
        table[prefix + "speed"] = _ratio(path, duration)
        table[prefix + "directness"] = _ratio(np.abs(net), path)
        if wound is not None:
            table[prefix + "fmi_toward"] = _ratio(relative.real, path)
            table[prefix + "fmi_across"] = _ratio(
                np.where(np.isnan(relative), np.nan, relative.imag), path
            )
            there = wound.distance(xy) <= arrival_distance
            arrival = np.full(len(tracks), np.nan)
            np.fmin.at(arrival, owner[there], frames[there])
            table[prefix + "arrived"] = np.isfinite(arrival)
            table[prefix + "arrival_time"] = calibration.time_of(arrival)
    return pd.DataFrame(table)


def wound_metrics(
    smoothed: Smoothed,
    wound: Wound,
    settings: WoundSettings | None = None,
    *,
    parts: RandomParts | None = None,
) -> WoundMetrics:
    """Measure motion relative to ``wound``. ``parts`` are by self-intersections unless given."""
    tracks, calibration = smoothed.tracks, smoothed.tracks.calibration
    parts = find_parts(smoothed, MotionSettings()) if parts is None else parts
    reach = (settings or WoundSettings()).arrival_distance
    if reach is None:
        reach = float(tracks.step_lengths[tracks.starts_step].mean())
    per_track = track_metrics(smoothed, parts, wound, reach)

    distance, time = wound.distance(tracks.xy), calibration.time_of(tracks.frames)
    # A step that stays inside the wound has no direction toward it. Steps are placed by their
    # middle: placing them by their start would turn position error into a false approach.
    rows = np.flatnonzero(tracks.starts_step[:-1] & (distance[:-1] + distance[1:] > 0))
    steps = pd.DataFrame(
        {
            "cell": tracks.track_index[rows],
            "gain": distance[rows] - distance[rows + 1],
            "duration": time[rows + 1] - time[rows],
        }
    )

    angles = per_track["angle"].dropna().to_numpy()
    width = 360 / _ROSE_SECTORS
    sector = np.round(angles / width).astype(int) % _ROSE_SECTORS
    rose = pd.DataFrame(
        {
            "angle": np.arange(_ROSE_SECTORS) * width,
            "cells": np.bincount(sector, minlength=_ROSE_SECTORS),
        }
    )
    start = tracks.xy[tracks.offsets[:-1]]
    turned = (tracks.xy - start[tracks.track_index]) @ [1, 1j]
    turned *= _facing(wound, start)[tracks.track_index]
    origin = tracks.table[["track_id", "frame"]].assign(toward=turned.real, across=turned.imag)
    return WoundMetrics(
        wound,
        reach,
        per_track,
        _profile(steps, (distance[rows] + distance[rows + 1]) / 2),
        _profile(steps, (time[rows] + time[rows + 1]) / 2),
        rose,
        Rayleigh.of(angles),
        origin.dropna().reset_index(drop=True),
    )


def _facing(wound: Wound, start: np.ndarray) -> np.ndarray:
    """The complex factor that turns the way to the wound onto +x; NaN from inside the wound."""
    toward = wound.offsets(start) @ [1, 1j]
    return np.conj(toward) * _ratio(np.ones(len(start)), np.abs(toward))


def _profile(steps: pd.DataFrame, position: np.ndarray) -> pd.DataFrame:
    edges = np.histogram_bin_edges(position, _PROFILE_BINS)
    centres = (edges[:-1] + edges[1:]) / 2
    binned = steps.assign(centre=centres[np.searchsorted(edges[1:-1], position, side="right")])
    sums = binned.groupby(["centre", "cell"]).sum()
    # Total gain over total time. A plain mean of cells' speeds would count one that dashes through
    # a bin as much as one that rests there for an hour, and so come out too fast.
    bins = sums.groupby("centre")
    time, cells = bins["duration"].sum(), bins.size()
    speed = bins["gain"].sum() / time
    residual = sums["gain"] - sums["duration"].mul(speed, level="centre")
    variance = (residual**2).groupby("centre").sum() * cells / (cells - 1).where(cells > 1)
    return pd.DataFrame({"speed": speed, "sem": variance**0.5 / time, "cells": cells}).reset_index()


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return np.divide(top, bottom, out=np.full(len(top), np.nan), where=bottom > 0)
