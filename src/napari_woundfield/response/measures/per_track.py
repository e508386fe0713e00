"""Measures of each track: its speed and directness, its heading, and its arrival at the wound."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...motion.jumps import unbroken_stretches
from ...motion.parts import RandomParts
from ...motion.persistence import turning_angles
from ...smoothing.smooth import Smoothed
from ..approach.binned_speed import ratio
from ..wound import Wound
from .directions import facing


def track_metrics(
    smoothed: Smoothed, parts: RandomParts, wound: Wound | None = None, arrival_distance: float = 0
) -> pd.DataFrame:
    """A row per track. Measures of the smoothed path have the prefix ``smoothed_``.

    ``points, duration, random_share, speed, directness`` and, with a wound, ``start_distance,
    angle, fmi_toward, fmi_across, arrived, arrival_time``; then ``path_length,
    net_displacement, mean_turning_angle``. What is undefined is NaN. The raw measures leave out
    jumps of the tracker and the microscope stage, which a smoothed curve follows.
    """
    tracks, calibration = smoothed.tracks, smoothed.tracks.calibration
    is_own = unbroken_stretches(tracks).starts_step
    table = {
        "track_id": tracks.ids,
        "points": np.diff(tracks.offsets),
        "duration": tracks.durations * calibration.time_per_frame,
        "random_share": ratio(parts.random_frames, tracks.durations),
    }
    start, end = tracks.xy[tracks.offsets[:-1]], tracks.xy[tracks.offsets[1:] - 1]
    whole_net = (end - start) @ [1, 1j]
    own_net, own_time = whole_net.copy(), tracks.durations.copy()
    jumps = np.flatnonzero(tracks.starts_step & ~is_own)
    jumped = tracks.track_index[jumps]
    np.subtract.at(own_net, jumped, (tracks.xy[jumps + 1] - tracks.xy[jumps]) @ [1, 1j])
    np.subtract.at(own_time, jumped, tracks.frames[jumps + 1] - tracks.frames[jumps])
    if wound is not None:
        turn = facing(tracks, wound)
        table["start_distance"] = wound.distance(start)
        table["angle"] = np.where(own_net != 0, np.angle(own_net * turn, deg=True), np.nan)
    lengths = {}
    own_path = np.bincount(tracks.track_index, tracks.step_lengths * is_own)
    for prefix, points, path, net, time in (
        ("", tracks, own_path, own_net, own_time),
        ("smoothed_", smoothed, _curve_lengths(smoothed), whole_net, tracks.durations),
    ):
        lengths[prefix + "path_length"] = path
        table[prefix + "speed"] = ratio(path, time * calibration.time_per_frame)
        table[prefix + "directness"] = ratio(np.abs(net), path)
        if wound is not None:
            relative = net * turn
            table[prefix + "fmi_toward"] = ratio(relative.real, path)
            table[prefix + "fmi_across"] = ratio(
                np.where(np.isnan(relative), np.nan, relative.imag), path
            )
            there = np.flatnonzero(wound.within(points.xy, arrival_distance))
            owner = np.searchsorted(points.offsets, there, side="right") - 1
            arrival = np.full(len(tracks), np.nan)
            np.fmin.at(arrival, owner, points.frames[there])
            table[prefix + "arrived"] = np.isfinite(arrival)
            table[prefix + "arrival_time"] = calibration.time_of(arrival)
    turns = pd.Series(turning_angles(tracks)).groupby(tracks.track_index).mean().to_numpy()
    return pd.DataFrame(
        table | lengths | {"net_displacement": np.abs(own_net), "mean_turning_angle": turns}
    )


def _curve_lengths(smoothed: Smoothed) -> np.ndarray:
    """One curve at a time, since arrays over all their points would take gigabytes."""
    curves = np.split(smoothed.columns[:2], smoothed.offsets[1:-1], axis=1)
    return np.array([np.hypot(*np.diff(curve)).sum() for curve in curves])
