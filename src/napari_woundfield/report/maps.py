"""Figures in the plane of the movie: tracks, the field and its projections."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from ..field.display import Arrows, DisplaySettings, field_arrows, sample_arrows, streamlines
from ..field.solved import Field
from ..io.images.movie import Movie
from ..io.saved.result_tables import field_moments
from ..motion.parts import RandomParts
from ..smoothing.simplify import simplified_curves
from ..smoothing.smoothed import Smoothed
from . import style
from .plane import Plane, add_legend

_MOST_VECTOR_TRACKS = 2_000  # more would make a PDF that takes minutes to open
_SHORTEST_BAR = 2.0  # inches
_WIDE = 1.4  # maps this much wider than high stand two by two


@dataclass(frozen=True, eq=False)
class Overlay:
    """Smoothed tracks and random parts."""

    plane: Plane
    smoothed: Smoothed
    parts: RandomParts

    def figure(self, on_dark: bool, movie: Movie | None = None) -> Figure:
        figure, axes = self.plane.figure(on_dark, with_bar=False)
        if movie is not None:
            self.plane.draw_frame(axes, movie)
        many = len(self.smoothed.tracks) > _MOST_VECTOR_TRACKS
        for lines, colour, width, label in (
            (self.parts.paths, style.RANDOM, 0.5, "random parts"),
            (self._curves, style.directed(on_dark), 0.7, "smoothed tracks"),
        ):
            drawn = LineCollection(lines, colors=colour, lw=width, label=label, rasterized=many)
            axes.add_collection(drawn, autolim=False)
        add_legend(figure, axes)
        return figure

    @cached_property
    def _curves(self) -> list[np.ndarray]:
        return simplified_curves(self.smoothed)


@dataclass(frozen=True, eq=False)
class FieldMaps:
    """Maps of a field, all on one scale of speed."""

    plane: Plane
    field: Field
    display: DisplaySettings

    def arrows_figure(self, on_dark: bool) -> Figure:
        """The whole movie's arrows, coloured by speed."""
        figure, axes = self._figure_of(self._arrows, on_dark)
        lines = LineCollection(self._streamlines, colors=style.ink(on_dark), lw=0.4, alpha=0.6)
        axes.add_collection(lines, autolim=False)
        return figure

    def samples_figure(self) -> Figure:
        """The sparse samples that the field is built from."""
        return self._figure_of(sample_arrows(self.field, self.display), on_dark=False)[0]

    def component_figure(self, axis: int) -> Figure:
        """The field's projection on x (0) or y (1), in colours centred on zero."""
        field, calibration = self.field, self.plane.calibration
        figure, axes = self.plane.figure(on_dark=False)
        axes.set_facecolor("#dddddd")  # no field, unlike the white of no motion
        left, upper = field.domain.corner
        lower, right = np.add((upper, left), np.multiply(field.grid.shape, field.grid.cell_size))
        image = axes.imshow(
            field.raster[..., axis] * calibration.shown_time_step,
            cmap=style.DIVERGING,
            norm=Normalize(-self._top, self._top),
            extent=(left, right, lower, upper),
            interpolation="nearest",
            interpolation_stage="data",
            zorder=0.5,
        )
        way = ("x, positive to the right", "y, positive downward")[axis]
        _add_bar(axes, image, f"{way}\n({calibration.shown_speed_unit})", "both")
        add_legend(figure, axes)
        return figure

    def moments_figure(self) -> Figure:
        """A field that changes with time, at a few moments side by side."""
        moments, calibration = field_moments(self.field, self.display), self.plane.calibration
        across, down = np.ptp(self.plane.box, axis=0)
        columns = min(len(moments), 2 if across > _WIDE * down else 4)
        rows = -(-len(moments) // columns)
        width, height = self.plane.fitted(9.6 / columns, 4.0)
        cell_width, cell_height = max(width, 1.3) + 0.15, max(height, 2.2 / rows) + 0.4
        figure = style.fixed_figure(max(columns * cell_width, 4) + 1.3, rows * cell_height + 0.55)
        panels = []
        for place, (frame, arrows) in enumerate(moments.items()):
            row, column = divmod(place, columns)
            corner = 0.15 + column * cell_width, 0.15 + (rows - 1 - row) * cell_height
            panels.append(axes := style.axes_at(figure, *corner, width, height))
            self.plane.draw(axes)
            self._draw_arrows(axes, arrows, on_dark=False)
            time = calibration.time_of(np.array(frame)) / calibration.shown_time_step
            when = f"frame {frame:.0f}"
            if calibration.frame_interval is not None:
                when = f"{np.format_float_positional(time, 3, fractional=False, trim='-')} min"
            axes.set_title(when + ", no cell" * (not len(arrows.position)), size="medium", y=1)
        self._add_speed_bar(panels[-1], on_dark=False, left=columns * cell_width + 0.15)
        add_legend(figure, panels[0])
        return figure

    @property
    def _top(self) -> float:
        return self.field.top_speed * self.plane.calibration.shown_time_step or 1

    @cached_property
    def _arrows(self) -> Arrows:
        return field_arrows(self.field, self.display)

    @cached_property
    def _streamlines(self) -> list[np.ndarray]:
        return streamlines(self.field, self.display) if self.display.show_streamlines else []

    def _figure_of(self, arrows: Arrows, on_dark: bool) -> tuple[Figure, Axes]:
        figure, axes = self.plane.figure(on_dark)
        self._draw_arrows(axes, arrows, on_dark)
        self._add_speed_bar(axes, on_dark)
        add_legend(figure, axes)
        return figure, axes

    def _draw_arrows(self, axes: Axes, arrows: Arrows, on_dark: bool) -> None:
        if len(arrows.position):
            top = self.field.top_speed
            colours = style.colours_of_speed(arrows.speed, top, arrows.opacity, on_dark)
            draw_arrows(axes, arrows.position, arrows.extent, arrows.spacing / 11, color=colours)

    def _add_speed_bar(self, axes: Axes, on_dark: bool, left: float | None = None) -> None:
        colours = ListedColormap(style.speed_colours(on_dark))
        speed = "net speed" if self.field.net_velocity else "speed"
        label = f"{speed} ({self.plane.calibration.shown_speed_unit})"
        _add_bar(axes, ScalarMappable(Normalize(0, self._top), colours), label, "max", left)


def draw_arrows(
    axes: Axes, position: np.ndarray, extent: np.ndarray, width: float, **look: Any
) -> None:
    """Arrows that are centred on their positions. All sizes are in the map's unit."""
    in_data: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "units": "xy", "scale": 1}
    look |= {"pivot": "mid", "headwidth": 3.5, "headlength": 3.5, "headaxislength": 3.2}
    axes.quiver(*position.T, *extent.T, width=width, zorder=4, **in_data, **look)


def _add_bar(
    axes: Axes, colours: ScalarMappable, label: str, extend: str, left: float | None = None
) -> None:
    figure = axes.get_figure(root=True)
    assert figure is not None
    box = axes.get_position().transformed(figure.transFigure - figure.dpi_scale_trans)
    height = max(box.height, _SHORTEST_BAR)
    bottom = max(box.y0 - (height - box.height) / 2, 0.15)
    bar = style.axes_at(figure, left or box.x1 + 0.12, bottom, 0.16, height)
    figure.colorbar(colours, cax=bar, label=label, extend=extend)
