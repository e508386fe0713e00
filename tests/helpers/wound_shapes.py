"""Simulated wounds of five shapes, in a drifting, creeping tissue that is filmed in part."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import napari_woundfield as wf

MARGIN = 60


@dataclass(frozen=True)
class Shape:
    wound: wf.Wound
    view: tuple = (200, 235)
    walled: bool = False  # the tissue ends at the view's long sides
    cells: int = 75


SHAPES = {
    "central point": Shape(wf.Wound("point", (100, 117))),
    "point at the edge": Shape(wf.Wound("point", (5, 117))),
    "edge wound": Shape(wf.Wound("line", [(0, -1e3), (0, 1e3)])),
    "scratch": Shape(wf.Wound("line", [(-1e3, 117), (1e3, 117)])),
    "narrow strip": Shape(wf.Wound("point", (25, 120)), (50, 300), walled=True, cells=50),
}


def creeping(rng, speed, size):
    """A tissue's velocity by place and frame: a dozen random waves, with that RMS ``speed``.

    Each is about ``size`` long, and turns by a radian in about 30 frames, as in unwounded flies.
    """
    waves = 12
    direction, heading, phase = 2 * np.pi * rng.random((3, waves))
    number = (
        2 * np.pi / size * rng.uniform(0.5, 1.5, waves) * [np.cos(direction), np.sin(direction)]
    )
    motion = speed * np.sqrt(2 / waves) * np.column_stack([np.cos(heading), np.sin(heading)])
    turning = rng.normal(0, 1 / 30, waves)
    return lambda xy, frame: np.cos(xy @ number + phase + turning * frame) @ motion


def crawling(rng, frames, cells):
    """``(frames, cells, 1)`` paces with a mean of 1: cells rest for a third of the time."""
    spells = lfilter([1], [1, -0.9], rng.normal(size=(frames, cells, 1)), axis=0)
    return np.where(spells > np.quantile(spells, 1 / 3), 1.45, 0.1)


def mock_wounds(view):
    """25 points on a grid over the lowest and highest x and y of ``view``, and 10 lines across."""
    xs, ys = np.linspace(*view, 5).T
    wounds = [wf.Wound("point", (x, y)) for x in xs for y in ys]
    wounds += [wf.Wound("line", [(x, -1e4), (x, 1e4)]) for x in xs]
    return wounds + [wf.Wound("line", [(-1e4, y), (1e4, y)]) for y in ys]


def animal(shape, seed, pull=0.4, frames=90, still=0, creep=0.0, pauses=False, halving=60):
    """Tracks in µm at 30 s, and their drift. Cells are as persistent as fly macrophages.

    The pull halves in ``halving`` frames and ends 10 µm from the wound. Tracks break every 60
    frames on average. The tissue drifts in any direction at 0.05 to 0.14 µm a frame, and creeps at
    the share ``creep`` of the cells' own speed. With ``pauses``, only crawling cells are pulled.
    """
    rng = np.random.default_rng([seed, 7])
    view = np.array(shape.view, dtype=float)
    margin = np.array([0 if shape.walled else MARGIN, MARGIN])
    count = round(shape.cells * np.prod(1 + 2 * margin / view))
    own = lfilter([0.65], [1, -0.45], rng.normal(size=(frames, count, 2)), axis=0)
    own *= rng.lognormal(0, 0.3, (count, 1))
    extra = np.random.default_rng([seed, 8])
    pace = crawling(extra, frames, count) if pauses else np.ones((frames, 1, 1))
    tissue = creeping(extra, creep * np.hypot(*own.T).mean(), view.max())
    path = [rng.uniform(-margin, view + margin, (count, 2))]
    for frame in range(1, frames):
        toward = shape.wound.offsets(path[-1])
        distance = np.hypot(*toward.T)[:, None]
        speed = pull * 0.5 ** (frame / halving) * (distance > 10)
        crawled = pace[frame] * (own[frame] + speed * toward / np.maximum(distance, 1))
        after = path[-1] + crawled + tissue(path[-1], frame)
        if shape.walled:
            after[:, 0] = view[0] - np.abs(view[0] - np.abs(after[:, 0]))
        path.append(after)
    fixed = np.broadcast_to(rng.uniform(0, view, (still, 2)), (frames, still, 2))
    heading = 2 * np.pi * rng.random()
    velocity = rng.uniform(0.05, 0.14) * np.array([np.cos(heading), np.sin(heading)])
    drift = np.outer(np.arange(frames), velocity)
    xy = np.concatenate([fixed, path], axis=1) + drift[:, None]
    xy += rng.normal(0, 0.12, xy.shape)

    cell, frame = np.nonzero(((xy >= 0) & (xy <= view)).all(axis=-1).T)
    starts = (np.diff(cell, prepend=-1) != 0) | (np.diff(frame, prepend=-1) != 1)
    track = np.cumsum(starts | (rng.random(len(cell)) < 1 / 60))
    x, y = xy[frame, cell].T
    table = pd.DataFrame({"track_id": track, "frame": frame, "x": x, "y": y})
    return wf.Tracks.from_table(table, unit="µm", frame_interval=30), wf.Drift(drift)
