"""Simulated macrophages around a point wound, as hard to analyse as real ones, and their truth."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..common.errors import InputError
from ..response.wound import Wound
from ..tracks import Source, Tracks, build_tracks
from ..tracks.calibration import Calibration
from .drawing import DrawnFrames, add_cell, photograph

SHAPE = (470, 400)
PIXEL_SIZE = 0.5
FRAME_INTERVAL = 30.0
NAME = "simulated macrophages"

# Lengths are in µm and times in frames. Positions and velocities are complex, x + iy.
_VIEW = (np.array(SHAPE[::-1]) - 1) * PIXEL_SIZE
_MARGIN = 60.0  # of tissue around the view, from which cells enter
_CALM_RADIUS, _FULL_PULL_RADIUS = 22.0, 45.0
_FADING_TIME = 105.0
_TURNING_TIME, _RETREAT = 5.0, 0.6  # cells leave at this share of the first pull
_OWN_STEP, _HEADING_MEMORY = 0.545, 0.47
_ACTIVITY_SPREAD, _ACTIVITY_MEMORY, _MOST_ACTIVITY = 0.8, 0.85, 2.1  # of its logarithm
_BREAK_CHANCE, _MISS_CHANCE, _FEWEST_POINTS = 1 / 60, 0.01, 3
_TEXTURE_MARGIN = 80  # pixels; beyond it the tissue is mirrored
_BLEACHING_TIME = 400.0
_CELL_SIZE = 0.65


@dataclass(frozen=True)
class _Pull:
    """The cells' mean velocity through the tissue."""

    wound: complex
    strength: float
    reach: float
    turn_away: float | None

    def __call__(self, position: np.ndarray, frame: Any) -> np.ndarray:
        speed = np.exp(-frame / _FADING_TIME)
        if self.turn_away is not None:
            turned = (1 + np.tanh((frame - self.turn_away) / _TURNING_TIME)) / 2
            speed = speed * (1 - turned) - _RETREAT * turned
        toward = self.wound - position
        distance = np.maximum(np.abs(toward), _CALM_RADIUS)
        rising = (distance - _CALM_RADIUS) / (_FULL_PULL_RADIUS - _CALM_RADIUS)
        falling = 5 * (1 - distance / self.reach)
        return self.strength * speed * np.minimum(rising, falling).clip(0, 1) * toward / distance


@dataclass(frozen=True, eq=False)
class MacrophageSample:
    """Simulated macrophages and their truth, in µm and µm/s.

    Attributes
    ----------
    tracks
        What a tracker would report: broken, with gaps, position error and drift.
    truth
        ``track_id, frame, cell, x, y, vx, vy``, row for row with ``tracks.table``: the cell that
        the point belongs to, where it was in the movie, and the velocity of its next step there.
    drift
        ``(frames, 2)`` x and y by which the tissue has moved since the first frame.
    paths
        ``(frames + 1, cells, 2)`` true positions in the movie of every cell, in view or not.
    """

    tracks: Tracks
    truth: pd.DataFrame
    drift: np.ndarray
    paths: np.ndarray
    seed: int
    _pull: _Pull
    _steady_drift: complex

    @property
    def wound(self) -> Wound:
        """The wound in the first frame. It drifts with the tissue."""
        return Wound("point", _pairs(np.array([self._pull.wound])))

    @cached_property
    def cell_of_track(self) -> np.ndarray:
        """For each of ``tracks.ids``, the cell of which it is a fragment."""
        return self.truth["cell"].to_numpy()[self.tracks.offsets[:-1]]

    def true_field(self, xy: np.ndarray, frame: Any = 0, *, drifting: bool = True) -> np.ndarray:
        """The cells' mean vx and vy in µm/s, at ``(n, 2)`` positions in µm, in one frame or in n.

        Unless ``drifting``, positions and velocities are those with the drift removed.
        """
        frame, drift = np.asarray(frame), self._steady_drift * drifting
        position = np.asarray(xy) @ [1, 1j] - drift * frame
        return _pairs(self._pull(position, frame) + drift) / FRAME_INTERVAL

    @cached_property
    def movie(self) -> Any:
        """The cell channel: a lazy ``(frames, rows, columns)`` dask array."""
        return self.channels[0].as_dask()

    @cached_property
    def tissue(self) -> Any:
        """The tissue channel, which moves with the drift and bleaches; lazy, like `movie`."""
        return self.channels[1].as_dask()

    @property
    def channels(self) -> tuple[DrawnFrames, ...]:
        """`movie` and `tissue`, for reading one frame at a time."""
        shape = len(self.drift), *SHAPE
        return DrawnFrames(self._draw_cells, shape), DrawnFrames(self._draw_tissue, shape)

    def _draw_cells(self, frame: int) -> np.ndarray:
        light = np.full(SHAPE, 8, dtype=np.float32)
        here, after = self.paths[frame : frame + 2] / PIXEL_SIZE
        for cell in np.flatnonzero(_in_view(self.paths[frame], margin=10)):
            looks = np.random.default_rng([self.seed, int(cell)])
            add_cell(light, here[cell], after[cell] - here[cell], frame, looks, _CELL_SIZE)
        return photograph(light, np.random.default_rng([self.seed, frame, 0]))

    @cached_property
    def _texture(self) -> np.ndarray:
        """The bright borders of an epithelium, which is dark where it was wounded."""
        from scipy import ndimage

        shape = [side + 2 * _TEXTURE_MARGIN for side in SHAPE]
        nuclei = np.random.default_rng(self.seed).random(shape) < 1 / 900
        nearest = ndimage.distance_transform_edt(
            ~nuclei, return_distances=False, return_indices=True
        )
        borders = ndimage.morphological_gradient(nearest, (1, 2, 2)).any(axis=0)
        y, x = (np.indices(shape) - _TEXTURE_MARGIN) * PIXEL_SIZE
        intact = np.abs(x + 1j * y - self._pull.wound) > _CALM_RADIUS / 2
        return ndimage.gaussian_filter(intact * (25 + 200 * borders.astype(np.float32)), 1.5) + 8

    def _draw_tissue(self, frame: int) -> np.ndarray:
        from scipy import ndimage

        corner = _TEXTURE_MARGIN - self.drift[frame, ::-1] / PIXEL_SIZE
        light = ndimage.affine_transform(
            self._texture, np.ones(2), corner, SHAPE, order=1, mode="mirror"
        )
        light *= np.exp(-frame / _BLEACHING_TIME)
        return photograph(light, np.random.default_rng([self.seed, frame, 1]))


def simulate_macrophages(
    seed: int = 0,
    *,
    pull: float = 0.5,
    drift: tuple[float, float] = (0.08, -0.06),
    turn_away: float | None = None,
    position_error: float = 0.12,
    frames: int = 120,
    cells: int = 75,
    wound: tuple[float, float] = (100.0, 117.0),
    reach: float = 250.0,
    jitter: float = 0.0,
) -> MacrophageSample:
    """Simulate persistent cells that a point wound attracts, ever less, in a drifting tissue.

    The view is 200 by 235 µm, filmed every 30 s. With the defaults, the tracks' lengths, gaps,
    steps, persistence and approach are those of fly macrophages at a laser wound.

    Parameters
    ----------
    seed
        Decides the tracks and the movie.
    pull
        Speed toward the wound at first, in µm per frame; 0 is an unwounded animal. It falls to a
        third in an hour, and to nothing near the wound.
    drift
        The tissue's velocity, x and y in µm per frame.
    turn_away
        The frame around which cells turn and leave the wound; by default they never do.
    position_error
        The tracker's standard deviation along each axis, in µm.
    frames
        The movie's length.
    cells
        About how many are in view at first.
    wound
        Its x and y in the first frame, in µm.
    reach
        The distance in µm beyond which there is no pull. It is full out to four fifths of that.
    jitter
        Standard deviation in µm by which the stage misses its place, anew in each frame.

    Returns
    -------
    MacrophageSample
        The tracks, the two channels of the movie, and the truth.
    """
    if frames < _FEWEST_POINTS or cells < 1 or reach <= 0 or min(position_error, jitter) < 0:
        raise InputError(
            f"A simulation needs {_FEWEST_POINTS} or more frames, a cell, a reach above 0, and a "
            "position error and jitter of 0 or more."
        )
    moving, filming, tracking = np.random.default_rng(seed).spawn(3)
    field, steady = _Pull(complex(*wound), pull, reach, turn_away), complex(*drift)
    shaking = jitter * _normal(filming, (frames + 1,))
    offsets = steady * np.arange(frames + 1) + shaking - shaking[0]
    paths = _pairs(_walk(moving, field, cells, frames, steady * frames) + offsets[:, None])

    track_id, cell, frame = _follow(tracking, _in_view(paths[:-1]))
    true_xy = paths[frame, cell]
    velocity = (paths[frame + 1, cell] - true_xy) / FRAME_INTERVAL
    x, y = (true_xy + position_error * tracking.standard_normal(true_xy.shape)).T
    rows = pd.DataFrame({"track_id": track_id, "frame": frame})
    tracks = build_tracks(
        rows.assign(x=x / PIXEL_SIZE, y=y / PIXEL_SIZE),
        Calibration("px", PIXEL_SIZE, FRAME_INTERVAL),
        Source(NAME, f"simulated data, seed {seed}"),
    )
    truth = rows.assign(
        cell=cell, x=true_xy[:, 0], y=true_xy[:, 1], vx=velocity[:, 0], vy=velocity[:, 1]
    )
    return MacrophageSample(tracks, truth, _pairs(offsets[:-1]), paths, seed, field, steady)


@cache
def default_sample() -> MacrophageSample:
    """The sample that the menu opens."""
    return simulate_macrophages()


def _walk(
    rng: np.random.Generator, pull: _Pull, cells: int, frames: int, travel: complex
) -> np.ndarray:
    """``(frames + 1, n)`` positions in all the tissue that the view passes over."""
    passed = -_pairs(np.array([0, travel]))
    low, high = passed.min(axis=0) - _MARGIN, passed.max(axis=0) + _VIEW + _MARGIN
    count = round(cells * np.prod((high - low) / _VIEW))
    path = np.empty((frames + 1, count), dtype=complex)
    path[0] = rng.uniform(low, high, (count, 2)) @ [1, 1j]
    # Spells of high and low activity give the long tail of real step lengths.
    activity = _persistent(rng.standard_normal((frames, count)), _ACTIVITY_MEMORY)
    own = _persistent(_normal(rng, (frames, count)), _HEADING_MEMORY)
    own *= _OWN_STEP * np.exp(np.minimum(_ACTIVITY_SPREAD * activity, _MOST_ACTIVITY))
    for frame in range(frames):
        path[frame + 1] = path[frame] + own[frame] + pull(path[frame], frame)
    return path


def _follow(rng: np.random.Generator, in_view: np.ndarray) -> tuple[np.ndarray, ...]:
    """Track id, cell and frame of the points found by a tracker that loses and misses cells."""
    cell, frame = np.nonzero(in_view.T)
    starts = (np.diff(cell, prepend=-1) != 0) | (np.diff(frame, prepend=-1) != 1)
    fragment = np.cumsum(starts | (rng.random(len(cell)) < _BREAK_CHANCE))
    found = rng.random(len(cell)) >= _MISS_CHANCE
    found &= np.bincount(fragment, found)[fragment] >= _FEWEST_POINTS
    return np.unique(fragment[found], return_inverse=True)[1] + 1, cell[found], frame[found]


def _persistent(noise: np.ndarray, memory: float) -> np.ndarray:
    """Correlate each row of ``noise`` with the one before, in place, keeping its variance."""
    for row in range(1, len(noise)):
        noise[row] = memory * noise[row - 1] + np.sqrt(1 - memory**2) * noise[row]
    return noise


def _in_view(xy: np.ndarray, margin: float = 0.0) -> np.ndarray:
    return (np.abs(xy - _VIEW / 2) <= _VIEW / 2 + margin).all(axis=-1)


def _normal(rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    return rng.standard_normal(shape) + 1j * rng.standard_normal(shape)


def _pairs(points: np.ndarray) -> np.ndarray:
    return np.stack([points.real, points.imag], axis=-1)
