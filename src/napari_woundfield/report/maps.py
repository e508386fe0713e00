"""Figures in the plane of the movie: tracks, the field and its projections."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from ..analysis import Results
from ..field.display import Arrows, field_arrows, sample_arrows, streamlines
from ..field.reconstruct import Field
from ..motion.parts import RandomParts
from ..smoothing.simplify import simplified_curves
from ..smoothing.smooth import Smoothed
from . import style

_WIDTH = 9.0
_BACKDROP = "#14171c"
_LARGEST_BACKGROUND = 1200  # pixels; more would not show


def overlay_figure(
    results: Results, smoothed: Smoothed, parts: RandomParts, frame: np.ndarray | None
) -> Figure:
    """Smoothed tracks and random parts, over a ``frame`` of the movie if there is one."""
    figure, axes = _plane(results)
    if frame is not None:
        width, height = np.multiply(
            frame.shape[::-1], results.inputs.tracks.calibration.units_per_pixel
        )
        half = width / frame.shape[1] / 2
        shown = frame[:: (skip := max(frame.shape) // _LARGEST_BACKGROUND + 1), ::skip]
        low, high = np.nanpercentile(shown, [0.5, 99.9])
        extent = (-half, width - half, height - half, -half)
        axes.imshow(shown, cmap="gray", vmin=low, vmax=high, extent=extent, zorder=0.5)
    random, curves = parts.paths, simplified_curves(smoothed)
    axes.add_collection(
        LineCollection(random, colors=style.RANDOM, linewidths=0.5, label="random parts")
    )
    axes.add_collection(
        LineCollection(curves, colors=style.DIRECTED, linewidths=0.7, label="smoothed tracks")
    )
    for line in figure.legend(loc="outside upper center", ncols=3, frameon=False).get_lines():
        line.set_linewidth(2)
    return figure


def field_figure(results: Results, field: Field, samples: bool = False) -> Figure:
    """The field's arrows coloured by speed, or the sparse samples that it is built from."""
    figure, axes = _plane(results)
    display = results.settings.display
    if display.show_streamlines and not samples:
        axes.add_collection(
            LineCollection(streamlines(field, display), colors="w", linewidths=0.4, alpha=0.6)
        )
    _draw_arrows(
        axes, (sample_arrows if samples else field_arrows)(field, display), field.top_speed
    )
    calibration = results.inputs.tracks.calibration
    scale = Normalize(0, field.top_speed * calibration.shown_time_step or 1)
    colours = ScalarMappable(scale, ListedColormap(style.speed_colours()))
    _colour_bar(axes, colours, f"speed ({calibration.shown_speed_unit})", "max")
    return figure


def component_figure(results: Results, field: Field, axis: int) -> Figure:
    """The field's projection on x (0) or y (1), in colours centred on zero."""
    figure, axes = _plane(results)
    calibration = results.inputs.tracks.calibration
    top = field.top_speed * calibration.shown_time_step or 1
    left, upper = field.domain.corner
    lower, right = np.add((upper, left), np.multiply(field.grid.shape, field.grid.cell_size))
    image = axes.imshow(
        field.raster[..., axis] * calibration.shown_time_step,
        cmap=style.DIVERGING,
        norm=Normalize(-top, top),
        extent=(left, right, lower, upper),
        zorder=0.5,
    )
    way = ("x, positive to the right", "y, positive downward")[axis]
    _colour_bar(axes, image, f"{way} ({calibration.shown_speed_unit})", "both")
    return figure


def _plane(results: Results) -> tuple[Figure, Axes]:
    domain, unit = results.inputs.cut_domain, results.inputs.tracks.calibration.unit
    (left, upper), (right, lower) = domain.corner, domain.corner + domain.extent
    aspect = float(np.clip(domain.extent[1] / domain.extent[0], 0.25, 2.0))
    width = min(_WIDTH - 1.8, 6 / aspect)
    figure = style.new_figure(max(width + 1.8, 6), width * aspect + 0.9)
    axes = figure.subplots()
    axes.set(facecolor=_BACKDROP, xlabel=f"x ({unit})", ylabel=f"y ({unit})", aspect="equal")
    axes.set(xlim=(left, right), ylim=(lower, upper), autoscale_on=False)
    skip = max(domain.mask.shape) // _LARGEST_BACKGROUND + 1
    mask = domain.mask[::skip, ::skip]
    if mask.any() and not mask.all() and min(mask.shape) > 1:
        extent = (left, right, upper, lower)
        axes.contour(
            mask, [0.5], colors=style.NEUTRAL, linewidths=0.8, extent=extent, origin="lower"
        )
    if wound := results.inputs.wound:
        marker = "X" if wound.kind == "point" else ""
        axes.plot(
            *wound.outline.T, color=style.WOUND, lw=2, marker=marker, ms=10, label="wound", zorder=5
        )
    return figure, axes


def _draw_arrows(axes: Axes, arrows: Arrows, top_speed: float) -> None:
    if len(arrows.position):
        colours = style.colours_of_speed(arrows.speed, top_speed, arrows.opacity)
        in_data: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "units": "xy", "scale": 1}
        x, y = arrows.position.T
        axes.quiver(
            x, y, *arrows.extent.T, color=colours, pivot="mid", width=arrows.spacing / 9, **in_data
        )


def _colour_bar(axes: Axes, colours: ScalarMappable, label: str, extend: str) -> None:
    axes.figure.colorbar(
        colours, cax=axes.inset_axes((1.02, 0, 0.03, 1)), label=label, extend=extend
    )
