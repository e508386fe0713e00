"""Figures in the plane of the movie: tracks, the field and its projections."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Colormap, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.image import BboxImage
from matplotlib.transforms import Bbox, TransformedBbox

from ..common.words import rounded
from ..field.display import (
    COULD_BE_CHANCE,
    FEW_TRACKS,
    NO_FLOW,
    Arrows,
    DisplaySettings,
    field_arrows,
    sample_arrows,
    sparser,
    speed_scale,
    streamlines,
)
from ..field.solved import Field
from ..io.images.lazy_movie import Movie
from ..io.saved.result_tables import field_moments
from ..motion.parts import RandomParts
from ..smoothing.simplify import simplified_curves
from ..smoothing.smoothed import Smoothed
from . import style
from .plane import Plane, add_legend

_MOST_VECTOR_TRACKS = 2_000  # more would make a PDF that takes minutes to open
_SHORTEST_BAR, _LONGEST_BAR, _DIGIT_WIDTH = 2.0, 3.0, 0.07  # inches
_NOTE_WIDTH = 2.1  # inches, of NO_FLOW on one line
_WIDE = 1.4  # maps this much wider than high stand two by two


@dataclass(frozen=True, eq=False)
class Overlay:
    """A map of the smoothed tracks and their random parts."""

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
            looks: dict[str, Any] = {
                "colors": colour,
                "lw": width,
                "label": label,
                "rasterized": many,
            }
            drawn = LineCollection(style.bundled(lines), **looks)
            axes.add_collection(drawn, autolim=False)
        add_legend(figure, axes)
        return figure

    @cached_property
    def _curves(self) -> list[np.ndarray]:
        return simplified_curves(self.smoothed)


@dataclass(frozen=True, eq=False)
class FieldMaps:
    """Maps of a field."""

    plane: Plane
    field: Field
    display: DisplaySettings

    def arrows_figure(self, on_dark: bool) -> Figure:
        """The whole movie's arrows, coloured by speed."""
        figure, axes = _figure_of(self.plane, self.field.whole_movie, self._arrows, on_dark)
        draw_streamlines(axes, self._streamlines, on_dark)
        return figure

    def component_figure(self, axis: int) -> Figure:
        """The field's projection on x (0) or y (1), in colours centred on zero."""
        field, calibration = self.field.whole_movie, self.plane.calibration
        figure, axes = self.plane.figure(on_dark=False)
        axes.set_facecolor("#dddddd")  # no field, unlike the white of no motion
        left, upper = field.domain.corner
        lower, right = np.add((upper, left), np.multiply(field.grid.shape, field.grid.cell_size))
        top = speed_scale(field).top
        image = axes.imshow(
            field.raster[..., axis] * calibration.shown_time_step,
            cmap=style.DIVERGING,
            norm=Normalize(-top, top),
            extent=(left, right, lower, upper),
            interpolation="nearest",
            interpolation_stage="data",
            zorder=0.5,
        )
        way = ("x, positive to the right", "y, positive downward")[axis]
        _add_bar(axes, image.get_cmap(), (-top, top), f"{way} ({calibration.shown_speed_unit})")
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
            draw_field(axes, arrows)
            time = calibration.time_of(np.array(frame)) / calibration.shown_time_step
            when = f"frame {frame:.0f}"
            if calibration.frame_interval is not None:
                when = f"{np.format_float_positional(time, 3, fractional=False, trim='-')} min"
            if not len(arrows.position):
                when += ", no cell"
            axes.set_title(when, size="medium", y=1)
        add_speed_bar(panels[-1], self.field, left=columns * cell_width + 0.15)
        add_legend(figure, panels[0])
        return figure

    @cached_property
    def _arrows(self) -> Arrows:
        return field_arrows(self.field.whole_movie, self.display)

    @cached_property
    def _streamlines(self) -> list[np.ndarray]:
        return streamlines(self.field, self.display)


def samples_figure(plane: Plane, field: Field, display: DisplaySettings) -> Figure:
    """The sparse samples that the field is built from."""
    field = field.whole_movie
    return _figure_of(plane, field, sample_arrows(field, display), on_dark=False)[0]


def _figure_of(plane: Plane, field: Field, arrows: Arrows, on_dark: bool) -> tuple[Figure, Axes]:
    figure, axes = plane.figure(on_dark)
    draw_field(axes, arrows, on_dark)
    add_speed_bar(axes, field)
    add_legend(figure, axes)
    return figure, axes


def field_caption(field: Field) -> str:
    """The kind of field, and its score."""
    kind, score = f"{field.settings.method} field", field.score
    if score is None or np.isnan(score.p_value):
        return kind
    return f"{kind}: scores {score.cosine:z.2f} of 1 (a guess: {score.chance_level:.2f})"


def both_fields_figure(plane: Plane, both: list[Field], display: DisplaySettings) -> Figure:
    """The exact field beside the consensus. Each has its own scale: single cells are faster."""
    width, height = plane.fitted(4.2, 4.4)
    cell_width, up = max(width, 2.2) + 1.1, max(height, _SHORTEST_BAR)
    figure = style.fixed_figure(2 * cell_width + 0.15, up + 0.9)
    titles = "Exact: every single cell", "Consensus: their average"
    for place, field in enumerate(both):
        left = 0.15 + place * cell_width + (cell_width - 1.1 - width) / 2
        axes = style.axes_at(figure, left, 0.15 + (up - height) / 2, width, height)
        plane.draw(axes)
        draw_field(axes, field_arrows(field, sparser(display)))
        add_speed_bar(axes, field)
        axes.set_title(titles[place], size="medium", y=1)
    add_legend(figure, axes)
    return figure


def draw_field(axes: Axes, arrows: Arrows, on_dark: bool = False) -> None:
    """The arrows, with a legend's entries for grey and faint ones, and a note if all are grey."""
    add_arrows(axes, arrows)
    add_key(axes, grey=not arrows.is_clear.all(), faint=bool((arrows.opacity < 1).any()))
    if len(arrows.position) and not arrows.is_clear.any():
        is_narrow = axes.bbox.width < _NOTE_WIDTH * axes.figure.dpi
        axes.annotate(
            textwrap.fill(NO_FLOW, 10) if is_narrow else NO_FLOW,
            (0.5, 0.93),
            xycoords="axes fraction",
            ha="center",
            va="top",
            color=style.ink(on_dark),
            bbox={"facecolor": axes.get_facecolor(), "edgecolor": style.NEUTRAL, "pad": 3},
            zorder=9,
        )


def add_key(axes: Axes, grey: bool, faint: bool) -> None:
    """A legend's entries for the arrows that say little."""
    if grey:
        axes.plot([], [], ".", color=style.NEUTRAL, label=COULD_BE_CHANCE)
    if faint:
        axes.plot([], [], ">", color=style.speed_colours()[128], alpha=0.4, mew=0, label=FEW_TRACKS)


def add_arrows(axes: Axes, arrows: Arrows) -> list[Artist]:
    """Draw arrows in the map's own unit, and return what was added to ``axes``."""
    if not len(arrows.position):
        return []
    drawn = axes.quiver(
        *arrows.position.T,
        *arrows.extent.T,
        color=style.arrow_colours(arrows),
        width=arrows.spacing / 8,
        angles="xy",
        scale_units="xy",
        units="xy",
        scale=1,
        pivot="mid",
        headwidth=3.2,
        headlength=3.0,
        headaxislength=2.7,
        minlength=1.3,  # a shorter arrow becomes a dot
        zorder=4,
    )
    return [drawn]


def draw_streamlines(axes: Axes, lines: list[np.ndarray], on_dark: bool = False) -> None:
    drawn = LineCollection(lines, colors=style.ink(on_dark), **style.STREAMLINE)
    axes.add_collection(drawn, autolim=False)


def add_speed_bar(
    axes: Axes, field: Field, on_dark: bool = False, left: float | None = None
) -> None:
    """The colour bar of a field's arrows, beside ``axes`` or at ``left`` inches."""
    scale, colours = speed_scale(field), ListedColormap(style.speed_colours())
    _add_bar(axes, colours, (0, scale.top), scale.label, on_dark, left)


def _add_bar(
    axes: Axes,
    colours: Colormap,
    limits: tuple[float, float],
    label: str,
    on_dark: bool = False,
    left: float | None = None,
) -> None:
    """A picture and a few texts. Matplotlib's own colour bar takes longer than the whole map."""
    figure = axes.get_figure(root=True)
    assert figure is not None
    box = axes.get_position().transformed(figure.transFigure - figure.dpi_scale_trans)
    height = max(min(box.height, _LONGEST_BAR), _SHORTEST_BAR)
    left, bottom = left or box.x1 + 0.12, max(box.y0 + (box.height - height) / 2, 0.15)
    place = TransformedBbox(Bbox.from_bounds(left, bottom, 0.14, height), figure.dpi_scale_trans)
    ramp = BboxImage(place, interpolation="nearest", origin="lower")
    ramp.set_data(colours(np.linspace(0, 1, 256)[:, None], bytes=True))
    figure.add_artist(ramp)
    look: dict[str, Any] = {
        "transform": figure.dpi_scale_trans,
        "color": style.ink(on_dark),
        "va": "center",
    }
    low, high = limits
    step = style.round_length((high - low) / 2.5)
    ticks = step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)
    for tick in ticks:
        level = bottom + height * (tick - low) / (high - low)
        figure.text(left + 0.135, level, f"– {rounded(tick, 3)}", size="small", **look)
    beside = left + 0.4 + _DIGIT_WIDTH * max(len(rounded(tick, 3)) for tick in ticks)
    figure.text(beside, bottom + height / 2, label, rotation=90, ha="center", **look)
