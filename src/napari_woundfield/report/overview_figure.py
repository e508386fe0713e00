"""The figure that opens a report: a panel for each of its sentences, in the shape of a slide."""

from __future__ import annotations

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..analysis.summary import headline
from ..common.words import rounded
from ..motion.chance import RandomMotion
from ..response.profiles import FEWEST_CELLS
from ..tracks import Tracks
from . import style
from .maps import draw_arrows
from .overview import Overview, Squares
from .plane import Plane
from .plots import draw_msd
from .response_plots import draw_profile

_MOST_TRACKS = 400
_CLEAR_FLOW = 0.3  # of the cells' own speed; a slower net velocity never gets the longest arrow
_UNCLEAR = "#a6a6a6"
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
    _add_title(figure, 0.15 + room / 2, headline(overview.results) or "Tracks")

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
    handles, _ = axes.get_legend_handles_labels()
    title = None
    if (squares := overview.squares) and len(squares.table):
        longest = _draw_squares(axes, squares) * plane.calibration.shown_time_step
        title = f"longest arrow: {rounded(longest)} {plane.calibration.shown_speed_unit}"
        handles = [
            Line2D([], [], color=colour, marker=">", ms=5, label=text)
            for colour, text in (("black", "net velocity"), (_UNCLEAR, "could be chance"))
        ] + handles
    legend = axes.legend(
        handles=handles,
        title=title,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=2,
        frameon=False,
        fontsize="small",
        title_fontsize="small",
        borderaxespad=0.3,
        labelspacing=0.25,
    )
    for line in legend.get_lines():
        line.set(linewidth=1.5, alpha=1)


def _draw_squares(axes: Axes, squares: Squares) -> float:
    """Draw the arrows, and return the speed of the longest."""
    table = squares.table
    velocity = table[["vx", "vy"]].to_numpy()
    fastest = float(np.hypot(*velocity.T).max())
    # Cells that get nowhere must not be magnified into a convincing flow.
    full = max(fastest, _CLEAR_FLOW * squares.cell_speed) or 1.0
    draw_arrows(
        axes,
        table[["x", "y"]].to_numpy(),
        velocity / full * squares.size * 0.95,
        min(squares.size / 14, float(np.ptp(axes.get_xlim())) / 80),
        color=np.where(table["clear"], "black", _UNCLEAR).tolist(),
    )
    return fastest


def _draw_approach(axes: Axes, overview: Overview) -> str:
    """Draw speed by distance with the reach, and return the panel's title."""
    calibration, near = overview.results.inputs.tracks.calibration, overview.approach
    profile, target = overview.by_distance, "that place" if overview.stands_in else "the wound"
    assert profile is not None
    profile = profile[profile["cells"] >= FEWEST_CELLS]
    draw_profile(axes, profile, calibration, 1.0, interval=True)
    axes.set(
        xlabel=f"distance from {target} ({calibration.unit})",
        ylabel=f"speed toward {target} ({calibration.shown_speed_unit})",
    )
    axes.set_xlim(left=0)
    if profile.empty:
        axes.set(xticks=[], yticks=[])
    if near is None or not np.isfinite([near.speed, *near.interval]).all():
        return "Too few cells for a speed"
    speed = (
        f"{rounded(abs(near.speed) * calibration.shown_time_step)} {calibration.shown_speed_unit}"
    )
    caveat = " or drift" * near.could_be_drift
    if np.isnan(near.reach):
        return f"Retreat{caveat} at {speed}" if near.interval[1] < 0 else "No clear approach"
    axes.axvspan(0, near.reach, color=style.DIRECTED, alpha=0.12, lw=0)
    bound = "at least" if near.reach_is_lower_bound else "about"
    return f"Approach{caveat} at {speed},\nfrom {bound} {rounded(near.reach)} {calibration.unit}"
