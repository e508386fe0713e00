"""A solved field, and all that can be asked of it."""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..common.errors import InputError
from ..common.progress import Progress
from ..common.words import first_few, percent, rounded
from ..smoothing.smooth import Smoothed
from .domain import Domain
from .folds import ROUGH_NODES
from .grid import COARSE_NODES, Grid, Grids
from .over_time import FieldOverTime
from .prediction import Prediction, predict
from .samples import Samples
from .settings import FieldSettings
from .support import chance_speeds, count_support

_CANCELLED = 1e-4  # components below this share of the speed have no direction
_POINTS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Field:
    """A velocity field, in the tracks' ``calibration.speed_unit``. `reconstruct_field` makes one.

    Attributes
    ----------
    smoothed, settings
        What it was made from.
    grid
        The grid of the whole movie's field.
    values
        ``(nodes, 3)``: that field's x component, y component and length.
    strength
        The consensus strength that was used for it; None for the exact field.
    net_velocity
        Whether the lengths are the cells' net velocity; see `has_old_speeds`.
    movie
        The field over time, if the settings have a ``time_window``.
    score
        Its `prediction`, if it is the field that the pictures show.

    References
    ----------
    Lupi et al., arXiv:2503.10552, section 4, "Vector field reconstruction".
    """

    smoothed: Smoothed
    settings: FieldSettings
    grid: Grid
    values: np.ndarray
    strength: float | None
    net_velocity: bool = False
    movie: FieldOverTime | None = None
    score: Prediction | None = None

    def __repr__(self) -> str:
        return f"<Field: {self.describe()}>"

    @property
    def domain(self) -> Domain:
        """Where the field is solved, without any unpainted padding."""
        return self.grid.domain

    @property
    def has_old_speeds(self) -> bool:
        """Whether this is a consensus saved in format 1, whose arrows are too fast."""
        return self.strength is not None and not self.net_velocity

    @property
    def frames(self) -> range:
        """The tracks' frames, from the first to the last."""
        frames = self.smoothed.tracks.frames
        return range(frames.min(), frames.max() + 1)

    def at(self, xy: np.ndarray, frame: float | None = None) -> np.ndarray:
        """The field's vectors.

        Parameters
        ----------
        xy
            ``(n, 2)`` positions, in the tracks' unit.
        frame
            A frame, as the tracks number them. Without one, or without a ``time_window``, the
            field is that of the whole movie.

        Returns
        -------
        numpy.ndarray
            ``(n, 2)`` vx, vy. Zero where directions cancel. NaN outside the domain, and on an
            island that has no cell, at all or around that frame.
        """
        return self.during(frame)(_positions(xy))

    def during(self, frame: float | None) -> Callable[[np.ndarray], np.ndarray]:
        """`at` for one frame, which is quicker when it is asked many times."""
        if frame is None or self.movie is None:
            return lambda xy: self._vectors(self.grid.interpolate(self.values, xy))
        grid, values = self.movie.grid, self.movie.windows.at(self.movie.values, frame)
        return lambda xy: self._movie_vectors(grid.interpolate(values, xy))

    def support_at(self, xy: np.ndarray, frame: float | None = None) -> np.ndarray:
        """How many different tracks pass near each position without a wall between.

        Near is within about 4% of the image's size. At 0 the field is only extrapolation.

        Parameters
        ----------
        xy
            ``(n, 2)`` positions, in the tracks' unit.
        frame
            With a ``time_window``, count only the tracks in the window around this frame.

        Returns
        -------
        numpy.ndarray
            ``(n,)`` interpolated counts; NaN outside the domain.
        """
        if frame is None or self.movie is None:
            counts = self._support
        else:
            counts = np.nan_to_num(self.movie.windows.at(self._movie_support, frame))
        return self.grids[COARSE_NODES].interpolate(counts[:, None], _positions(xy))[:, 0]

    def chance_speed_at(self, xy: np.ndarray, frame: float | None = None) -> np.ndarray:
        """The net speed that the consensus would show if the cells shared no direction.

        Parameters
        ----------
        xy, frame
            As for `at`.

        Returns
        -------
        numpy.ndarray
            ``(n,)`` root mean square speeds. Chance exceeds 1.7 times this once in twenty. They
            are 0 for the exact field, which averages nothing.
        """
        if not self.net_velocity:
            return np.zeros(len(_positions(xy)))
        if frame is None or self.movie is None:
            speeds = self._chance_speeds
        else:
            speeds = self.movie.windows.at(self._movie_chance_speeds, frame)
        return self.grids[ROUGH_NODES].interpolate(speeds[:, None], _positions(xy))[:, 0]

    def prediction(self, seed: int = 0, *, progress: Progress | None = None) -> Prediction:
        """How well this kind of field describes cells that it was built without.

        Parameters
        ----------
        seed
            Decides which cells are left out together, and the chance level's copies.
        progress
            Receives reports, and can cancel.

        Returns
        -------
        Prediction
            The score and its chance level, and the score with the ``time_window`` if there is one.
        """
        windows = self.movie.windows if self.movie else None
        return predict(
            self.smoothed, self.grids, self.settings, windows, seed, progress or Progress()
        )

    def with_score(self, score: Prediction) -> Field:
        """The same field, whose pictures show no more confidence than ``score`` allows."""
        return self._but(score=score)

    @cached_property
    def whole_movie(self) -> Field:
        """The same field without its time windows, whose faster arrows would top its scale."""
        if self.movie is None:
            return self
        fixed = self._but(movie=None, settings=self.settings.but(time_window=None))
        vars(fixed).pop("top_speed", None)
        return fixed

    @cached_property
    def samples(self) -> Samples:
        """The measured velocities on the field's grid."""
        return Samples(self.smoothed, self.grid)

    @cached_property
    def grids(self) -> Grids:
        """The domain's grids of other sizes, on which the field is tested and its support found."""
        return Grids(self.domain)

    @property
    def centres(self) -> np.ndarray:
        """``(rows, columns, 2)``: x and y of the middle of every grid cell."""
        return self.grid.raster_centres

    @cached_property
    def raster(self) -> np.ndarray:
        """``(rows, columns, 2)``: vx and vy of the whole movie's field at `centres`."""
        return self.at(self.centres.reshape(-1, 2)).reshape(self.centres.shape)

    @cached_property
    def top_speed(self) -> float:
        """The 99th percentile of speed, which ends colour scales. One value serves all frames."""
        solutions = [self._vectors(self.values)]
        if self.movie:
            solutions.append(self._movie_vectors(self.movie.values.reshape(-1, 3)))
        speeds = (np.hypot(*vectors[np.isfinite(vectors[:, 0])].T) for vectors in solutions)
        return max(float(np.percentile(speed, 99)) for speed in speeds if len(speed))

    @cached_property
    def cell_speed(self) -> float:
        """The cells' mean speed from point to point of their tracks, whatever the direction."""
        tracks = self.smoothed.tracks
        time = tracks.durations.sum() * tracks.calibration.time_per_frame
        return float(tracks.step_lengths.sum() / time)

    @cached_property
    def samples_outside(self) -> int:
        """Curve points that lie outside the domain, and so were not used."""
        xy = self.smoothed.xy
        batches = np.array_split(xy, len(xy) // _POINTS_AT_ONCE + 1)
        return len(xy) - sum(int(self.domain.contains(batch).sum()) for batch in batches)

    @cached_property
    def empty_islands(self) -> list[tuple[float, float]]:
        """A point (x, y) in each separate region of the domain that no track enters."""
        first_corner = self.grid.corners[:, 0]
        empty = np.flatnonzero(np.isnan(self.values[first_corner, 0]))
        empty = empty[np.argsort(self.grid.island[first_corner[empty]], kind="stable")]
        _, start, count = np.unique(
            self.grid.island[first_corner[empty]], return_index=True, return_counts=True
        )
        return [(float(x), float(y)) for x, y in self.grid.centres(empty[start + count // 2])]

    def describe(self) -> str:
        """Its kind, grid, time window and how far it averages, without a full stop."""
        shown, unit = self.movie or self, self.smoothed.tracks.calibration.unit
        text = f"{self.settings.method.capitalize()} field"
        text += f" on a grid of {shown.grid.cell_size:.3g} {unit}"
        if self.movie:
            text += f", over {self.movie.windows.width:g} frames at a time"
        if shown.strength is None:
            return text
        return f"{text}, averaged over {self.describe_averaging(shown.strength)}"

    def describe_averaging(self, strength: float) -> str:
        """How far a ``strength`` averages here, such as ``about 23 µm`` or ``the whole domain``."""
        length = strength * self.domain.size
        if length >= self.domain.extent.max():
            return "the whole domain"
        return f"about {rounded(length)} {self.smoothed.tracks.calibration.unit}"

    def describe_domain(self) -> str:
        """How much of the tracks is outside it and which islands are empty, without a full stop."""
        outside, total = self.samples_outside, len(self.smoothed.xy)
        text = "All tracks lie inside the domain"
        if outside:
            text = f"{percent(outside / total)} of the tracks' length lies outside the domain"
        if islands := self.empty_islands:
            places = first_few((f"({x:.0f}, {y:.0f})" for x, y in islands), 3)
            which = "1 island has" if len(islands) == 1 else f"{len(islands)} islands have"
            unit = self.smoothed.tracks.calibration.unit
            text += f"; {which} no track and no field, at (x, y) = {places} {unit}"
        return text

    def _but(self, **changes: object) -> Field:
        """A copy that keeps what has been worked out."""
        changed = copy.copy(self)
        vars(changed).update(changes)
        vars(changed).pop("whole_movie", None)
        return changed

    def _vectors(self, solved: np.ndarray) -> np.ndarray:
        components, length = solved[:, :2], solved[:, 2]
        if not self.settings.solve_length:
            return components
        size = np.hypot(*components.T)
        directed = size > _CANCELLED * np.abs(length)
        return components * np.divide(length, size, np.zeros(len(size)), where=directed)[:, None]

    def _movie_vectors(self, solved: np.ndarray) -> np.ndarray:
        # A net velocity that reverses between two key frames must pass through zero.
        return solved[:, :2] if self.net_velocity else self._vectors(solved)

    @cached_property
    def _support(self) -> np.ndarray:
        return count_support(Samples(self.smoothed, self.grids[COARSE_NODES]), None)[0]

    @cached_property
    def _movie_support(self) -> np.ndarray:
        windows = self.movie.windows if self.movie else None
        return count_support(Samples(self.smoothed, self.grids[COARSE_NODES]), windows)

    @cached_property
    def _chance_speeds(self) -> np.ndarray:
        assert self.strength is not None
        rough = Samples(self.smoothed, self.grids[ROUGH_NODES])
        return chance_speeds(rough, None, self.strength)[0]

    @cached_property
    def _movie_chance_speeds(self) -> np.ndarray:
        assert self.movie is not None and self.movie.strength is not None
        rough = Samples(self.smoothed, self.grids[ROUGH_NODES])
        return chance_speeds(rough, self.movie.windows, self.movie.strength)


def _positions(xy: np.ndarray) -> np.ndarray:
    positions = np.atleast_2d(np.asarray(xy, dtype=float))
    if positions.ndim != 2 or positions.shape[1] != 2:
        raise InputError(f"Positions must have the shape (n, 2), not {positions.shape}.")
    return positions
