"""The figure that opens a report: a panel for each of its sentences, in the shape of a slide."""

from __future__ import annotations

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ..motion.chance import RandomMotion
from ..response.profiles import FEWEST_CELLS
from ..tracks import Tracks
from . import style
from .overview import Overview
from .plane import Plane
from .plots import draw_msd
from .response_plots import draw_profile

_MOST_TRACKS = 400
# In inches.
_BOTTOM, _HEIGHT, _PLOT_WIDTH, _LABELS = 0.9, 3.3, 2.75, 0.95


def overview_figure(overview: Overview, plane: Plane, motion: RandomMotion) -> Figure:
    """Where cells go, their speed toward the wound if there is one, and their random motion."""
    profile = overview.by_distance
    plots = 1 if profile is None else 2
    width, height = plane.fitted(6.6 - plots, _HEIGHT)
    room = max(width, 3.7)
    figure = style.fixed_figure(room + plots * (_PLOT_WIDTH + _LABELS) + 0.4, _HEIGHT + 1.5)

    corner = 0.15 + (room - width) / 2, _BOTTOM + (_HEIGHT - height) / 2
    _draw_map(style.axes_at(figure, *corner, width, height), overview, plane, motion.parts.tracks)
    found = overview.results.finding
    _add_title(figure, 0.15 + room / 2, found.headline if found else "Tracks")

    lefts = 0.15 + room + _LABELS + (_PLOT_WIDTH + _LABELS) * np.arange(plots)
    panels = [style.axes_at(figure, left, _BOTTOM, _PLOT_WIDTH, _HEIGHT) for left in lefts]
    if profile is not None:
        _add_title(figure, lefts[0] + _PLOT_WIDTH / 2, _draw_approach(panels[0], overview))
    draw_msd(panels[-1], motion, brief=True)
    verdict = f":\n{motion.verdict}" if motion.chance else ""
    _add_title(figure, lefts[-1] + _PLOT_WIDTH / 2, f"Random motion{verdict}")
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def _add_title(figure: Figure, middle: float, text: str) -> None:
    lines = (textwrap.fill(line, 34) for line in text.splitlines())
    place = middle, _BOTTOM + _HEIGHT + 0.3
    figure.text(
        *place,
        "\n".join(lines),
        transform=figure.dpi_scale_trans,
        size=11,
        weight="bold",
        ha="center",
        va="center",
    )


def _draw_map(axes: Axes, overview: Overview, plane: Plane, tracks: Tracks) -> None:
    plane.draw(axes)
    paths = np.split(tracks.xy, tracks.offsets[1:-1])[:: -(-len(tracks) // _MOST_TRACKS)]
    label = "tracks" if len(paths) == len(tracks) else f"{len(paths)} of {len(tracks):,} tracks"
    lines = LineCollection(paths, colors=style.DIRECTED, lw=0.5, alpha=0.55, label=label)
    axes.add_collection(lines, autolim=False)
    legend = axes.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=2,
        frameon=False,
        fontsize="small",
        borderaxespad=0.3,
        labelspacing=0.25,
    )
    for line in legend.get_lines():
        line.set(linewidth=1.5, alpha=1)


def _draw_approach(axes: Axes, overview: Overview) -> str:
    """Draw speed by distance with the reach, and return the panel's title."""
    calibration, found = overview.results.inputs.tracks.calibration, overview.results.finding
    profile = overview.by_distance
    assert profile is not None and found is not None and found.approach is not None
    target = "the wound" if found.is_about_wound else "that place"
    profile = profile[profile["cells"] >= FEWEST_CELLS]
    draw_profile(axes, profile, calibration, 1.0, interval=True)
    axes.set(
        xlabel=f"distance from {target} ({calibration.unit})",
        ylabel=f"speed toward {target} ({calibration.shown_speed_unit})",
    )
    axes.set_xlim(left=0)
    if profile.empty:
        axes.set(xticks=[], yticks=[])
    if np.isfinite(reach := found.approach.reach):
        axes.axvspan(0, reach, color=style.DIRECTED, alpha=0.12, lw=0)
    return found.speed_title
