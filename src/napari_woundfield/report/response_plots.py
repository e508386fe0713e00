"""Plots of motion relative to the wound, and of drift."""

from __future__ import annotations

from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..common.words import counted, rounded
from ..drift.measured import Drift
from ..response.approach.binned_speed import FEWEST_CELLS
from ..response.measures.wound_metrics import WoundMetrics
from ..tracks.calibration import Calibration
from . import style

_BLUE = "#2A93D0"  # between the blues for dark and for white, since the dock may be either
_MOST_VECTOR_TRACKS = 2_000


def drift_figure(drift: Drift, calibration: Calibration) -> Figure:
    figure = style.fixed_figure(7, 2.8)
    figure.subplots_adjust(left=0.13, right=0.97, bottom=0.19, top=0.95)
    draw_drift(figure, drift, calibration)
    return figure


def draw_drift(figure: Figure, drift: Drift, calibration: Calibration) -> None:
    """How far the tissue has moved along x and y, over time."""
    axes = figure.subplots()
    time = np.arange(len(drift.offsets)) * calibration.time_per_frame / calibration.shown_time_step
    axes.axhline(0, color=style.NEUTRAL, lw=0.8)
    axes.plot(time, drift.offsets[:, 0], color=_BLUE, label="x, to the right")
    axes.plot(time, drift.offsets[:, 1], color=style.RANDOM, label="y, downward")
    axes.set(xlabel=f"time ({calibration.shown_time_unit})", ylabel=f"drift ({calibration.unit})")
    axes.legend(frameon=False)


def wound_figure(metrics: WoundMetrics, calibration: Calibration) -> Figure:
    figure = style.fixed_figure(10, 6.6)
    figure.subplots_adjust(left=0.085, right=0.95, bottom=0.085, top=0.97, wspace=2.2, hspace=0.36)
    draw_wound(figure, metrics, calibration)
    return figure


def draw_wound(
    figure: Figure, metrics: WoundMetrics, calibration: Calibration, rows: int = 2
) -> None:
    """Speed toward the wound by distance, time and both; the rose; and tracks from one origin.

    One row has room for the cells at the wound, speed by distance and by both, and the rose.
    """
    speed = f"toward wound ({calibration.shown_speed_unit})"
    distance = f"distance from wound ({calibration.unit})"
    if rows == 1:
        grid = figure.add_gridspec(1, 4, width_ratios=(1, 1, 1.15, 0.7))
        by_distance, both, rose = grid[1], grid[2], grid[3]
        draw_recruitment(figure.add_subplot(grid[0]), metrics, calibration)
    else:
        grid = figure.add_gridspec(2, 8)
        by_distance, both, rose = grid[0, :4], grid[1, :3], grid[1, 3:5]
        axes = figure.add_subplot(grid[0, 4:])
        draw_profile(axes, metrics.by_time, calibration, calibration.shown_time_step)
        axes.set(xlabel=f"time ({calibration.shown_time_unit})", ylabel=speed)
        _draw_common_origin(figure.add_subplot(grid[1, 5:]), metrics.common_origin, calibration)
    axes = figure.add_subplot(by_distance)
    draw_profile(axes, metrics.by_distance, calibration, 1.0)
    axes.set(xlabel=distance, ylabel=speed)
    _draw_distance_and_time(figure.add_subplot(both), metrics.by_distance_and_time, calibration)
    _draw_rose(figure.add_subplot(rose, projection="polar"), metrics.rose)


def recruitment_figure(metrics: WoundMetrics, calibration: Calibration) -> Figure:
    figure = style.fixed_figure(7, 3)
    figure.subplots_adjust(left=0.11, right=0.97, bottom=0.18, top=0.95)
    draw_recruitment(figure.subplots(), metrics, calibration)
    return figure


def draw_recruitment(axes: Axes, metrics: WoundMetrics, calibration: Calibration) -> None:
    """The cells at the wound in each frame, with the arrivals and departures so far."""
    table = metrics.recruitment
    time = table["time"] / calibration.shown_time_step
    axes.plot(time, table["cells"], color=_BLUE, lw=2, label="present")
    for name, line in (("arrivals", "--"), ("departures", ":")):
        axes.plot(time, table[name].cumsum(), line, color=style.NEUTRAL, label=name)
    within = f"cells within {rounded(metrics.arrival_distance)} {calibration.unit}"
    axes.set(xlabel=f"time ({calibration.shown_time_unit})", ylabel=within)
    axes.set_ylim(0, max(axes.get_ylim()[1], 1))
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.legend(frameon=False, fontsize="small", loc="upper left", handlelength=1.2)


def draw_profile(
    axes: Axes, table: pd.DataFrame, calibration: Calibration, per: float, interval: bool = False
) -> None:
    """Speed at each ``centre / per``, with its standard error or with its 95% ``interval``.

    Bins with too few cells for an error are left out, since one cell would set the axis.
    """
    table = table[table["cells"] >= FEWEST_CELLS]
    if table.empty:
        axes.set(xticks=[], yticks=[])
        _say_too_few(axes)
        return
    speed, error = (table[name].to_numpy(dtype=float) for name in ("speed", "sem"))
    if interval:
        from scipy.special import stdtrit

        error = error * stdtrit(table["cells"].to_numpy(dtype=float) - 1, 0.975)
    shown, place = calibration.shown_time_step, table["centre"].to_numpy() / per
    axes.axhline(0, color=style.NEUTRAL, lw=0.8)
    axes.errorbar(place, speed * shown, error * shown, fmt="o-", ms=4, color=_BLUE)
    axes.locator_params(nbins=5)


def _draw_distance_and_time(axes: Axes, table: pd.DataFrame, calibration: Calibration) -> None:
    shown = calibration.shown_time_step
    grid = table.pivot(index="distance", columns="time", values="speed")
    speed = np.ma.masked_invalid(grid.to_numpy(dtype=float) * shown)
    axes.set(
        xlabel=f"time ({calibration.shown_time_unit})", ylabel=f"distance ({calibration.unit})"
    )
    if not speed.count():
        axes.set(xticks=[], yticks=[])
        _say_too_few(axes)
        return
    top = float(np.abs(speed).max()) or 1.0
    mesh = axes.pcolor(
        grid.columns / shown, grid.index, speed, cmap=style.TOWARD_WOUND, norm=Normalize(-top, top)
    )
    mesh.set(edgecolor=style.NEUTRAL, linewidth=0.4)  # or a speed of 0 would look like a blank
    axes.locator_params(nbins=5)
    axes.figure.colorbar(
        mesh,
        ax=axes,
        label=f"toward wound ({calibration.shown_speed_unit})",
        ticks=MaxNLocator(5, symmetric=True),
        pad=0.04,
    )


def _say_too_few(axes: Axes) -> None:
    axes.text(0.5, 0.5, "too few cells", ha="center", color=style.NEUTRAL, transform=axes.transAxes)


def _draw_rose(axes: Any, rose: pd.DataFrame) -> None:
    # Area, not radius, follows the count: a wedge twice as long looks four times as large.
    axes.bar(
        np.radians(rose["angle"]),
        np.sqrt(rose["cells"]),
        2 * np.pi / len(rose),
        color=style.DIRECTED,
        edgecolor=style.DIRECTED_ON_WHITE,
    )
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    axes.set_thetagrids([0, 180], ["toward wound", "away"])
    most = max(int(rose["cells"].max()), 1)
    axes.set(rticks=[], rmax=np.sqrt(most), xlabel=f"longest wedge: {counted(most, 'cell')}")


def _draw_common_origin(axes: Axes, table: pd.DataFrame, calibration: Calibration) -> None:
    starts = np.flatnonzero(np.diff(pd.factorize(table["track_id"])[0])) + 1
    paths = np.split(table[["across", "toward"]].to_numpy(), starts) if len(table) else []
    ends = np.reshape([path[-1] for path in paths], (-1, 2))
    colours = np.where(ends[:, 1] > 0, style.DIRECTED_ON_WHITE, style.RANDOM).tolist()
    many = len(paths) > _MOST_VECTOR_TRACKS
    axes.add_collection(LineCollection(paths, colors=colours, lw=0.5, alpha=0.6, rasterized=many))
    axes.scatter(ends[:, 0], ends[:, 1], s=3, c=colours or None, zorder=3, rasterized=many)
    axes.axhline(0, color=style.NEUTRAL, lw=0.8)
    axes.set(xlabel=f"across ({calibration.unit})", ylabel=f"toward wound ({calibration.unit})")
    axes.set_aspect("equal", adjustable="datalim")
    axes.locator_params(nbins=5)
    if len(paths) >= FEWEST_CELLS:  # a track that ends far beyond all others runs off the plot
        reach = np.array([np.abs(path).max() for path in paths])
        usual = reach <= 2 * np.percentile(reach, 95, method="lower")
        axes.dataLim.update_from_data_xy(np.vstack([*compress(paths, usual)]), ignore=True)
    axes.autoscale_view()
