"""The figure that opens a report: a panel for each of its sentences, in the shape of a slide."""

from __future__ import annotations

import re
import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..field.display import DisplaySettings, field_arrows, sparser, streamlines
from ..field.solved import Field
from ..motion.chance import RandomMotion
from ..response.approach.extent import Extent
from ..response.approach.speed import Approach
from . import style
from .maps import add_speed_bar, draw_field, draw_streamlines, field_caption
from .overview import Overview
from .plane import Plane
from .plots import draw_msd
from .response_plots import draw_profile

# In inches.
_BOTTOM, _HEIGHT, _PLOT_WIDTH, _LABELS, _BAR = 1.0, 3.3, 2.6, 0.95, 0.85


def overview_figure(overview: Overview, plane: Plane, motion: RandomMotion) -> Figure:
    """The field, the cells' speed toward the wound if there is one, and their random motion."""
    profile = overview.by_distance
    plots = 1 if profile is None else 2
    width, height = plane.fitted(6.4 - plots, _HEIGHT)
    room = max(width + _BAR, 3.7)
    figure = style.fixed_figure(room + plots * (_PLOT_WIDTH + _LABELS) + 0.4, _HEIGHT + 2.15)
    # Over no single panel: the field is no evidence for it, and may be all grey beneath it.
    if found := overview.results.finding:
        figure.suptitle(found.headline, size=14, weight="bold", wrap=True)

    corner = 0.15 + (room - width - _BAR) / 2, _BOTTOM + (_HEIGHT - height) / 2
    axes = style.axes_at(figure, *corner, width, height)
    plane.draw(axes)
    if field := overview.results.shown or overview.results.field:
        _draw_field(axes, field.whole_movie, overview.results.settings.display)
    _add_title(figure, 0.15 + room / 2, "Which way cells move at each place")

    lefts = 0.15 + room + _LABELS + (_PLOT_WIDTH + _LABELS) * np.arange(plots)
    panels = [style.axes_at(figure, left, _BOTTOM, _PLOT_WIDTH, _HEIGHT) for left in lefts]
    if profile is not None:
        _add_title(figure, lefts[0] + _PLOT_WIDTH / 2, _draw_approach(panels[0], overview))
    draw_msd(panels[-1], motion, brief=True)
    verdict = f":\n{motion.said}" if motion.chance else ""
    _add_title(figure, lefts[-1] + _PLOT_WIDTH / 2, f"Random motion{verdict}")
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def _add_title(figure: Figure, middle: float, text: str) -> None:
    text = re.sub(r"(?<=\d) ", "\N{NO-BREAK SPACE}", text)  # a number stays with its unit
    lines = (textwrap.fill(line, 34) for line in text.splitlines())
    place = middle, _BOTTOM + _HEIGHT + 0.3
    figure.text(
        *place,
        "\n".join(lines),
        transform=figure.dpi_scale_trans,
        size=11,
        ha="center",
        va="center",
    )


def _draw_field(axes: Axes, field: Field, display: DisplaySettings) -> None:
    display = sparser(display)
    draw_streamlines(axes, streamlines(field, display))
    draw_field(axes, field_arrows(field, display))
    add_speed_bar(axes, field)
    handles, _ = axes.get_legend_handles_labels()
    legend = axes.legend(
        handles=handles,
        title=field_caption(field),
        title_fontsize="small",
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=2,
        columnspacing=1,
        handlelength=1.2,
        frameon=False,
        fontsize="small",
        borderaxespad=0.3,
        labelspacing=0.25,
    )
    for line in legend.get_lines():
        line.set_linewidth(1.5)


def _draw_approach(axes: Axes, overview: Overview) -> str:
    """Draw speed by distance with the reach, and return the panel's title."""
    calibration, found = overview.results.inputs.tracks.calibration, overview.results.finding
    profile = overview.by_distance
    assert profile is not None and found is not None and found.approach is not None
    target = "the wound" if found.is_about_wound else "that place"
    draw_profile(axes, profile, calibration, 1.0, interval=True)
    axes.set(
        xlabel=f"distance from {target} ({calibration.unit})",
        ylabel=f"speed toward {target} ({calibration.shown_speed_unit})",
    )
    axes.set_xlim(left=0)
    if found.extent and np.isfinite(reach := _shaded_reach(found.extent, found.approach)):
        axes.axvspan(0, reach, color=style.DIRECTED, alpha=0.12, lw=0)
    return found.speed_title


def _shaded_reach(extent: Extent, approach: Approach) -> float:
    """The distance that the finding's words name, unless they only say "at least"."""
    if np.isfinite(extent.within):
        return extent.within
    return approach.reach if extent.is_whole and not approach.reach_is_lower_bound else np.nan
