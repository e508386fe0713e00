"""A simulated larva with a wounded tail fin, and the truth behind it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..field.domain import Domain
from ..response.wound import Wound
from ..tracks import Source, Tracks, build_tracks
from ..tracks.calibration import Calibration
from .drawing import DrawnFrames, add_cell, photograph

SHAPE = (1024, 2048)
PIXEL_SIZE = 0.319489
FRAME_INTERVAL = 150.0
NAME = "simulated wound"

# Lengths are in pixels and times in frames.
_WOUND_X = 90.0
_MIDLINE = 512.0
_BAND_TIP_X = 520.0
_RUN_FRAMES, _REST_FRAMES, _SHORTEST_PHASE = 14, 14, 7
_TURN_NOISE = 0.3  # radians around the field's direction
_REST_SPREAD = 9.0
_REST_MEMORY = 0.4
_CLEARANCE = 8.0  # how near a cell's centre comes to a wall


def _fin_half_width(x: np.ndarray) -> np.ndarray:
    return 330 + 140 * np.exp(-(((x - 520) / 520) ** 2)) + 90 * (x / SHAPE[1]) ** 2


def _band_half_width(x: np.ndarray) -> np.ndarray:
    return 75 * np.sqrt(np.clip(1 - np.exp(-(x - _BAND_TIP_X) / 260), 0, None))


def _in_tissue(x: np.ndarray, y: np.ndarray, clearance: float = 0.0) -> np.ndarray:
    side = np.abs(y - _MIDLINE)
    band = (x > _BAND_TIP_X - clearance) & (side < _band_half_width(x) + clearance)
    within = (x > _WOUND_X + clearance) & (x < SHAPE[1] - clearance)
    return within & (side < _fin_half_width(x) - clearance) & ~band


def _flow(xy: np.ndarray) -> np.ndarray:
    """Pixels per frame: toward the wound along the fin's outline, fastest beside the band."""
    x, offset = xy[:, 0], xy[:, 1] - _MIDLINE

    def inner(x: np.ndarray) -> np.ndarray:
        return 80 / (1 + np.exp(-(x - _BAND_TIP_X) / 110))

    def outer(x: np.ndarray) -> np.ndarray:
        return _fin_half_width(x)

    lane = np.clip((np.abs(offset) - inner(x)) / (outer(x) - inner(x)), 0, 1)
    widening = (1 - lane) * (inner(x + 1) - inner(x)) + lane * (outer(x + 1) - outer(x))
    direction = -np.column_stack([np.ones_like(x), np.sign(offset) * widening])
    speed = (15 + 7 * (1 - lane)) * (1.08 - 0.16 * x / SHAPE[1])
    return direction * (speed / np.hypot(*direction.T))[:, None]


@dataclass(frozen=True, eq=False)
class Sample:
    """Simulated data and its truth.

    Attributes
    ----------
    resting
        ``track_id, frame, random``: a row per step, true where the cell was resting.
    """

    tracks: Tracks
    resting: pd.DataFrame
    seed: int

    @cached_property
    def domain(self) -> Domain:
        y, x = np.ogrid[: SHAPE[0], : SHAPE[1]]
        return Domain.on_image(_in_tissue(x.astype(float), y.astype(float)), self.tracks)

    @property
    def wound(self) -> Wound:
        half = float(_fin_half_width(np.array(_WOUND_X)))
        ends = np.array([[_WOUND_X, _MIDLINE - half], [_WOUND_X, _MIDLINE + half]])
        return Wound("line", ends * PIXEL_SIZE)

    def true_field(self, xy: np.ndarray) -> np.ndarray:
        """The velocity, in µm/s, that running cells follow at ``(n, 2)`` positions in µm."""
        return _flow(np.asarray(xy) / PIXEL_SIZE) * PIXEL_SIZE / FRAME_INTERVAL

    @cached_property
    def movie(self) -> Any:
        """A lazy ``(frames, rows, columns)`` dask array; each frame is drawn when it is read."""
        return self.frames.as_dask()

    @property
    def frames(self) -> DrawnFrames:
        """`movie`, for reading one frame at a time."""
        return DrawnFrames(self._draw_frame, (int(self.tracks.frames.max()) + 1, *SHAPE))

    @cached_property
    def _autofluorescence(self) -> np.ndarray:
        from scipy import ndimage

        rng = np.random.default_rng(self.seed)
        texture = np.kron(rng.normal(size=np.floor_divide(SHAPE, 8)), np.ones((8, 8)))
        glow = self.domain.mask * (24 + 4 * texture.astype(np.float32))
        return 5 + ndimage.uniform_filter(glow, 11)

    def _draw_frame(self, frame: int) -> np.ndarray:
        tracks, light = self.tracks, self._autofluorescence.copy()
        for row in np.flatnonzero(tracks.frames == frame):
            looks = np.random.default_rng([self.seed, tracks.track_index[row]])
            step = tracks.xy[row + 1 if tracks.starts_step[row] else row - 1] - tracks.xy[row]
            add_cell(light, tracks.xy[row] / PIXEL_SIZE, step / PIXEL_SIZE, frame, looks)
        return photograph(light, np.random.default_rng([self.seed, frame]))


def simulate_wound(seed: int = 0, *, cells: int = 100, frames: int = 130) -> Sample:
    """Simulate cells that alternate between following a known field and resting.

    A resting cell jitters around a fixed spot. A cell that reaches the wound stays there.

    Parameters
    ----------
    seed
        Decides the tracks and the movie.
    cells, frames
        How many tracks there are, and how many points each has.

    Returns
    -------
    Sample
        The tracks, the movie, the tissue, the wound along its left edge, and the truth.
    """
    rng = np.random.default_rng(seed)
    candidates = rng.uniform((1000, 0), SHAPE[::-1], size=(20 * cells + 100, 2))
    position = candidates[_in_tissue(candidates[:, 0], candidates[:, 1], 3 * _CLEARANCE)][:cells]
    anchor, resting = position.copy(), rng.random(cells) < 0.5

    def phase_lengths() -> np.ndarray:
        mean = np.where(resting, _REST_FRAMES, _RUN_FRAMES)
        return _SHORTEST_PHASE + rng.poisson(rng.exponential(mean - _SHORTEST_PHASE))

    left = phase_lengths()
    path, states = [position], []
    for _ in range(frames - 1):
        switch = (left == 0) | (~resting & (position[:, 0] < _WOUND_X + 50))
        arrived = position[:, 0] < _WOUND_X + 50
        starts_rest = switch & ~resting
        resting = (resting ^ switch) | arrived
        anchor[starts_rest] = position[starts_rest]
        left = np.where(switch, phase_lengths(), left) - 1
        flow = _flow(position) @ [1, 1j]
        moved = position
        blocked = np.ones(cells, dtype=bool)
        for _ in range(20):  # a step into a wall is drawn again
            run = (
                flow * rng.gamma(25, 1 / 25, cells) * np.exp(1j * rng.normal(0, _TURN_NOISE, cells))
            )
            jitter = rng.normal(0, _REST_SPREAD * np.sqrt(1 - _REST_MEMORY**2), (cells, 2))
            rest = anchor + _REST_MEMORY * (position - anchor) + jitter
            tried = np.where(
                resting[:, None], rest, position + np.column_stack([run.real, run.imag])
            )
            free = blocked & _in_tissue(tried[:, 0], tried[:, 1], _CLEARANCE)
            moved, blocked = np.where(free[:, None], tried, moved), blocked & ~free
            if not blocked.any():
                break
        position = moved
        path.append(position)
        states.append(resting)

    xy = np.stack(path, axis=1).reshape(-1, 2)
    track_id, frame = np.divmod(np.arange(cells * frames), frames)
    table = pd.DataFrame({"track_id": track_id + 1, "frame": frame, "x": xy[:, 0], "y": xy[:, 1]})
    calibration = Calibration("px", PIXEL_SIZE, FRAME_INTERVAL)
    tracks = build_tracks(table, calibration, Source(NAME, f"simulated data, seed {seed}"))
    steps = tracks.table.loc[tracks.starts_step, ["track_id", "frame"]].reset_index(drop=True)
    return Sample(tracks, steps.assign(random=np.stack(states, axis=1).ravel()), seed)


@cache
def default_sample() -> Sample:
    """The sample that the menu and ``--sample`` open."""
    return simulate_wound()
