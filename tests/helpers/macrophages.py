"""Measures of tracks by which the simulated macrophages are set beside real ones."""

import numpy as np
import shapely
from scipy import ndimage
from scipy.signal import lfilter

from helpers.simulations import tracks_of
from napari_woundfield.sample.point_wound import FRAME_INTERVAL
from napari_woundfield.tracks import Tracks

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


def following(field, seed, cells=100, frames=120, pieces=3):
    """Persistent cells whose mean step at complex positions is ``field``, in broken tracks."""
    rng = np.random.default_rng(seed)
    own = lfilter([0.8], [1, -0.45], rng.normal(size=(frames, cells, 2)) @ [1, 1j], axis=0)
    path = [rng.uniform(-110, 110, (cells, 2)) @ [1, 1j]]
    for step in own[1:]:
        path.append(path[-1] + step + field(path[-1]))
    xy = np.stack([np.real(path).T, np.imag(path).T], axis=-1)
    times = np.tile(np.arange(frames).reshape(pieces, -1), (cells, 1))
    return tracks_of(*xy.reshape(cells * pieces, -1, 2), frames=list(times))


def holds(focus, xy):
    return bool(shapely.contains_xy(shapely.Polygon(focus.region), *np.ravel(xy)))


def _inward(z):
    return -0.28 * z / np.maximum(np.abs(z), 20)


# Pulls toward the origin that the sample's does not resemble.
OTHER_PULLS = {
    "growing with distance": lambda z: -0.003 * z,
    "twice as strong along x": lambda z: 1.33 * _inward(z).real + 0.67j * _inward(z).imag,
    "three times as strong on one side": lambda z: _inward(z) * (1 + 0.5 * np.cos(np.angle(z))),
    "in a shearing tissue": lambda z: _inward(z) + 0.0015 * z.imag,
}


def in_pieces(tracks, length):
    """The tracks, each broken every ``length`` frames."""
    piece = tracks.track_index * 1000 + tracks.frames // length
    return Tracks.from_table(tracks.table.assign(track_id=piece))


def on_a_shaking_stage(seed, cells=40, frames=40):
    """Cells that barely move, on a stage that misses its place by far more in each frame."""
    rng = np.random.default_rng(seed)
    own = rng.normal(0, 0.05, (cells, frames, 2)).cumsum(axis=1)
    return tracks_of(*(rng.uniform(0, 100, (cells, 1, 2)) + own + rng.normal(size=(frames, 2))))


REAL_FRAMES = (
    "microglia/MAX_pg6-3CF1_20--t1-5.tif",
    "neubias/xyt_calibrated_16bit__golgi_bfa_sum_projection.tif",
    "neubias/xyt_8bit_polyp.tif",
)


def shifted_copies(image, drift):
    """A movie of one image, moved by each x, y, with black where it has left the view."""
    return np.array([ndimage.shift(image.astype(float), offset[::-1]) for offset in drift])
