"""What all maps share: the part of the plane on show, the domain, the wound and a scale."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from ..analysis.results import Results
from ..io.images.lazy_movie import Movie
from ..tracks.calibration import Calibration
from ..tracks.pauses import on_clock
from . import style

_BACKDROP = "#14171c"
_LARGEST_MAP = 7.2, 5.6  # inches
_LARGEST_BACKGROUND = 1100  # pixels; more would not show
_STRAY = 0.1  # percent of the points; a tracker's wild one must not shrink the map


@dataclass(frozen=True, eq=False)
class Plane:
    """The part of the plane that every map of one analysis shows.

    Maps on dark have axes, to find places by. Those on white are for print, and have none.
    """

    results: Results

    @property
    def calibration(self) -> Calibration:
        return self.results.inputs.tracks.calibration

    @cached_property
    def box(self) -> np.ndarray:
        """The lowest and the highest x and y: the domain, the tracks, and a wound near them."""
        inputs, smoothed = self.results.inputs, self.results.smoothed
        domain = inputs.cut_domain.trimmed()
        xy = (smoothed.tracks if smoothed else inputs.tracks).xy
        tracks = np.percentile(xy, [_STRAY, 100 - _STRAY], axis=0)
        box = _around(domain.corner, domain.corner + domain.extent, tracks)
        if inputs.wound:
            size = np.ptp(box, axis=0).max()
            near = inputs.wound.vertices.clip(box[0] - size / 2, box[1] + size / 2)
            box = _around(box, near - size / 50, near + size / 50)
        return box

    def fitted(self, width: float, height: float) -> tuple[float, float]:
        """The size of the largest map that fits in a space."""
        across, down = np.ptp(self.box, axis=0)
        scale = min(width / across, height / down)
        return scale * across, scale * down

    def figure(self, on_dark: bool, with_bar: bool = True) -> tuple[Figure, Axes]:
        """A map with room for a legend above it, and for a colour bar beside it."""
        width, height = self.fitted(*_LARGEST_MAP)
        left, bottom = (0.85, 0.55) if on_dark else (0.15, 0.15)
        across, up = left + width + (1.25 if with_bar else 0.2), max(height, 2.2)
        spare = max(7 - across, 0)
        figure = style.fixed_figure(across + spare, bottom + up + 0.45)
        axes = style.axes_at(figure, left + spare / 2, bottom + (up - height) / 2, width, height)
        self.draw(axes, on_dark, with_axes=on_dark)
        return figure, axes

    def draw(self, axes: Axes, on_dark: bool = False, with_axes: bool = False) -> None:
        """Set up ``axes``, and draw the domain's edge, the wound and where cells converge."""
        (left, upper), (right, lower) = self.box
        axes.set(xlim=(left, right), ylim=(lower, upper), autoscale_on=False, aspect="equal")
        axes.set_facecolor(_BACKDROP if on_dark else "white")
        unit = self.calibration.unit
        if with_axes:
            axes.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})")
            axes.locator_params(nbins=4)
        else:
            axes.xaxis.set_visible(False)
            axes.yaxis.set_visible(False)
            axes.spines[:].set_color(style.NEUTRAL)
        style.add_scale_bar(axes, unit, on_dark)
        axes.add_collection(LineCollection(self._edge, colors=style.NEUTRAL, lw=0.8, zorder=3))
        if (found := self.results.finding) and found.place and found.region is not None:
            ring = np.vstack([found.region, found.region[:1]])
            axes.plot(*ring.T, "--", color=style.FOCUS, label="where cells gather", zorder=5)
            axes.plot(*found.place, "+", color=style.FOCUS, ms=10, mew=2, zorder=6)
        if wound := self.results.inputs.wound:
            colour = style.WOUND if on_dark else style.WOUND_ON_WHITE
            shape = "X" if wound.kind == "point" else "-"
            axes.plot(*wound.outline.T, shape, color=colour, lw=2, ms=10, label="wound", zorder=5)

    def draw_frame(self, axes: Axes, movie: Movie) -> None:
        """The movie's middle frame."""
        middle = len(movie.data) // 2
        pixels = frame_pixels(movie, middle)
        self.draw_pixels(axes, movie, middle, pixels, grey_range([pixels]))

    def draw_pixels(
        self, axes: Axes, movie: Movie, index: int, pixels: np.ndarray, greys: tuple[float, float]
    ) -> AxesImage:
        """The `frame_pixels` of a frame, moved back by the drift to lie under the results."""
        size = np.array(self.calibration.pixel_shape)
        # The first of each few pixels stands for them, so its centre stays where it was.
        corner = -_skip(movie) * size / 2
        if drift := self.results.inputs.drift:
            corner -= drift.at(on_clock(np.array(index), self.calibration.movie_pauses))
        left, upper = corner
        right, lower = corner + np.multiply(pixels.shape[1::-1], _skip(movie) * size)
        if movie.is_in_colour:  # Matplotlib scales only grey pictures
            pixels = ((pixels - greys[0]) / (greys[1] - greys[0])).clip(0, 1)
        return axes.imshow(
            pixels,
            cmap="gray",
            vmin=greys[0],
            vmax=greys[1],
            extent=(left, right, lower, upper),
            interpolation="nearest",
            interpolation_stage="data",
            zorder=0.5,
        )

    @cached_property
    def _edge(self) -> list[np.ndarray]:
        domain = self.results.inputs.cut_domain
        return [] if domain.trimmed().mask.all() else domain.outline()


def frame_pixels(movie: Movie, index: int) -> np.ndarray:
    """A frame, with no more pixels than a figure can show."""
    return np.asarray(movie.pictures[index])[:: _skip(movie), :: _skip(movie)].astype(np.float32)


def grey_range(frames: list[np.ndarray]) -> tuple[float, float]:
    """The values to show as black and as white."""
    known = np.concatenate([frame[np.isfinite(frame)] for frame in frames])
    if not len(known):
        return 0.0, 1.0
    low, high = np.percentile(known[:: len(known) // 100_000 + 1], [0.5, 99.9])
    if high == low:  # a few bright cells on an even background
        high = max(known.max(), low + 1)
    return float(low), float(high)


def add_legend(figure: Figure, axes: Axes) -> None:
    """One line at the top of the figure, for whatever has a label in ``axes``."""
    handles, labels = axes.get_legend_handles_labels()
    if handles:
        legend = figure.legend(
            handles, labels, loc="upper center", ncols=4, frameon=False, columnspacing=1.2
        )
        for line in legend.get_lines():
            line.set_linewidth(2)


def _skip(movie: Movie) -> int:
    return int(max(movie.data.shape[1:])) // _LARGEST_BACKGROUND + 1


def _around(*points: np.ndarray) -> np.ndarray:
    together = np.vstack(points)
    return np.array([together.min(axis=0), together.max(axis=0)])
