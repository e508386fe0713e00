"""Measures of tracks by which the simulated macrophages are set beside real ones."""

import numpy as np

from napari_woundfield.sample.point_wound import FRAME_INTERVAL

STILL = (0.0, 0.0)


def figures_of(sample):
    """In µm and frames."""
    tracks = sample.tracks
    rows = np.flatnonzero(tracks.starts_step)
    whole = np.diff(tracks.frames)[rows] == 1
    gaps, rows = 1 - whole.mean(), rows[whole]
    steps, frame = np.diff(tracks.xy, axis=0), tracks.frames[rows]
    lengths = tracks.step_lengths[rows]
    distance = sample.wound.distance(tracks.xy - sample.drift[tracks.frames])
    gain, middle = -np.diff(distance)[rows], (distance[rows] + distance[rows + 1]) / 2

    def correlation(lag):
        first = rows[np.isin(rows + 1, rows) & np.isin(rows + lag, rows)]
        return np.corrcoef(steps[first].ravel(), steps[first + lag].ravel())[0, 1]

    return {
        "tracks": len(tracks),
        "median points": np.median(np.diff(tracks.offsets)),
        "share of gaps": gaps,
        "mean step": lengths.mean(),
        "median step": np.median(lengths),
        "99th percentile step": np.percentile(lengths, 99),
        "largest step": lengths.max(),
        "correlation with the next step": correlation(1),
        "correlation with the one after": correlation(2),
        "approach at first": gain[frame < 10].mean(),
        "approach after an hour": gain[frame >= 110].mean(),
        "approach within 30 µm": gain[middle < 30].mean(),
        "drift": np.hypot(*sample.true_field(sample.wound.vertices)[0]) * FRAME_INTERVAL,
    }
