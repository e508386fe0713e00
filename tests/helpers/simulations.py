"""Simulated tracks whose answer is known."""

import numpy as np
import pandas as pd

from napari_woundfield.field.domain import Domain
from napari_woundfield.tracks import Tracks

ZIGZAG = np.column_stack([12.0 * np.arange(9), 9.0 * (np.arange(9) % 2)])


def tracks_of(*paths, frames=None, **calibration):
    """Tracks 0, 1, ... through the ``(n, 2)`` paths; ``frames`` has a sequence for each."""
    lengths = [len(path) for path in paths]
    x, y = np.concatenate(paths, dtype=float).T
    table = {
        "track_id": np.repeat(np.arange(len(paths)), lengths),
        "frame": np.concatenate(frames or [np.arange(length) for length in lengths]),
        "x": x,
        "y": y,
    }
    return Tracks.from_table(pd.DataFrame(table), **calibration)


def walks(steps, starts=0.0):
    """Tracks that take the ``(cells, n, 2)`` steps."""
    paths = np.cumsum(np.pad(steps, ((0, 0), (1, 0), (0, 0))), axis=1)
    return tracks_of(*(paths + np.broadcast_to(starts, (len(steps), 2))[:, None]))


def brownian(seed, cells=30, frames=100, drift=0.5):
    """Independent steps of unit variance in x and y, with a drift along x."""
    return walks(np.random.default_rng(seed).normal((drift, 0), size=(cells, frames - 1, 2)))


def fractional_brownian(seed, hurst, cells=200, frames=100):
    """Exact fractional Brownian motion, from the Cholesky factor of its steps' covariance."""
    lag = np.abs(np.subtract.outer(np.arange(frames - 1.0), np.arange(frames - 1.0)))
    power = 2 * hurst
    covariance = ((lag + 1) ** power - 2 * lag**power + np.abs(lag - 1) ** power) / 2
    noise = np.random.default_rng(seed).normal(size=(cells, frames - 1, 2))
    return walks(np.linalg.cholesky(covariance) @ noise)


def gliding(seed, cells=30, frames=60):
    """Cells that take steps of about 1 and slowly change heading and pace, and their velocities."""
    rng, time = np.random.default_rng(seed), np.arange(frames)
    phase = rng.uniform(0, 2 * np.pi, (3, cells, 1))
    angle = phase[0] + np.sin(2 * np.pi * time / 40 + phase[1])
    speed = 1 + 0.3 * np.sin(2 * np.pi * time / 30 + phase[2])
    steps = np.stack([speed * np.cos(angle), speed * np.sin(angle)], axis=-1)
    return walks(steps[:, :-1]), steps.reshape(-1, 2)


def aimless(seed, cells=30, frames=20):
    """Cells that each keep a random heading of their own, so that no field explains them."""
    rng = np.random.default_rng(seed)
    angle = rng.uniform(0, 2 * np.pi, (cells, 1)) + rng.normal(0, 0.4, (cells, frames - 1))
    steps = np.stack([np.cos(angle), np.sin(angle)], axis=-1)
    # Scattering the starts instead of the middles would make a real outward flow at the edges.
    return walks(steps, rng.uniform(0, 100, (cells, 2)) - steps.sum(axis=1) / 2)


def opposite_flows(seed, cells=40):
    """Noisy tracks that run right above a wall one pixel thick and left below it, and the mask."""
    rng = np.random.default_rng(seed)
    paths = []
    for cell in range(cells):
        side = 1 if cell % 2 else -1
        angle = rng.normal(0, 0.5) + rng.normal(0, 0.3, 14)
        x = 200 - side * rng.uniform(-100, 190) + side * np.cumsum(5 * np.cos(angle))
        depth = np.abs(rng.uniform(0, 30) + np.cumsum(5 * np.sin(angle)))
        paths.append(np.column_stack([x, 100 - side * (1 + depth)]))
    mask = np.ones((201, 400), dtype=bool)
    mask[100] = False
    return tracks_of(*paths), Domain(mask)


def circle_on_a_line(radius, step=15.0, lead=10):
    """A path along x that goes once round a circle on its way."""
    angle = np.linspace(0, 2 * np.pi, max(round(2 * np.pi * radius / step), 8) + 1)
    circle = radius * np.column_stack([np.sin(angle) + angle / 20, 1 - np.cos(angle)])
    line = np.outer(np.arange(1, lead + 1), (step, 0))
    return np.vstack([-line[::-1], circle, circle[-1] + line])


def with_noise(tracks, spread, seed):
    """The tracks with Gaussian localisation error in x and y."""
    error = np.random.default_rng([seed, 1]).normal(0, spread, tracks.xy.shape)
    return tracks.moved_to(tracks.xy + error)


def with_gaps(tracks, share, seed):
    return tracks.subset(np.random.default_rng(seed).random(len(tracks.table)) >= share)


def rotation(degrees):
    """The matrix that turns row vectors from +x toward +y."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[cos, sin], [-sin, cos]])


def filmed_less_often(sample, every):
    """A sample's tracks at every n-th frame, and whether each new step was mostly a rest."""
    tracks = sample.tracks
    table = tracks.table[tracks.frames % every == 0]
    resting = sample.resting["random"].to_numpy().reshape(len(tracks), -1)
    whole = resting[:, : resting.shape[1] // every * every].reshape(len(tracks), -1, every)
    thinned = Tracks.from_table(table.assign(frame=table["frame"] // every))
    return thinned, (whole.mean(axis=2) > 0.5).ravel()
