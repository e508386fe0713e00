"""Plots of the MSD, of one track, and of motion relative to the wound. Each draws on given axes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from ..calibration import Calibration
from ..motion.chance import RandomMotion
from ..motion.parts import RandomParts
from ..response.toward_wound import WoundMetrics
from ..smoothing.smooth import Smoothed
from . import style

_LEGEND: dict[str, Any] = {"frameon": False, "fontsize": "small"}


def draw_msd(axes: Axes, motion: RandomMotion, line_colour: str = style.DIRECTED_ON_WHITE) -> None:
    """Log-log MSD with its fit, the band of shuffled steps, and a slope of 1 for comparison."""
    calibration, msd = motion.parts.tracks.calibration, motion.msd
    per_frame = calibration.time_per_frame / calibration.shown_time_step
    table = motion.table[motion.table["msd"] > 0]
    axes.set(
        xlabel=f"time lag ({calibration.shown_time_unit})", ylabel=f"MSD ({calibration.unit}²)"
    )
    if table.empty:
        axes.set(xticks=[], yticks=[])
        axes.text(
            0.5,
            0.5,
            "no random part is long enough",
            ha="center",
            color=style.NEUTRAL,
            transform=axes.transAxes,
        )
        return
    time, value = table["lag"].to_numpy() * per_frame, table["msd"].to_numpy()
    axes.set(xscale="log", yscale="log")
    if msd.kind == "tamsd":
        points = np.column_stack([msd.lag * per_frame, np.where(msd.value > 0, msd.value, np.nan)])
        each = np.split(points, np.flatnonzero(np.diff(msd.part)) + 1)
        axes.add_collection(LineCollection(each, colors=style.RANDOM, linewidths=0.5, alpha=0.25))
    if motion.chance is not None:
        band = table["chance_low"], table["chance_high"]
        axes.fill_between(
            time, *band, color=style.NEUTRAL, alpha=0.35, lw=0, label="shuffled steps, 95%"
        )
    axes.plot(
        time, value[0] * time / time[0], ":", color=style.NEUTRAL, label="free diffusion, slope 1"
    )
    axes.plot(
        time,
        value,
        "o",
        color=style.RANDOM,
        ms=5,
        zorder=3,
        label=f"{len(motion.parts):,} random parts",
    )
    if np.isfinite(motion.alpha):
        fitted = np.exp(np.log(value).mean() + motion.alpha * (np.log(time) - np.log(time).mean()))
        axes.plot(time, fitted, color=line_colour, label=f"slope {motion.alpha:.2f}, {msd.regime}")
    for axis, (low, high) in ((axes.xaxis, axes.get_xlim()), (axes.yaxis, axes.get_ylim())):
        multiples = (
            (1,) if high / low > 100 else (1, 2, 5) if high / low > 6 else (1, 1.5, 2, 3, 5, 7)
        )
        axis.set_major_locator(LogLocator(subs=multiples))
        axis.set_major_formatter(FormatStrFormatter("%g"))
        axis.set_minor_formatter(NullFormatter())
    axes.legend(loc="upper left", **_LEGEND)


def draw_track_path(axes: Axes, one: Smoothed, parts: RandomParts) -> None:
    """A single track as measured and as smoothed, with its random parts."""
    raw, unit = one.tracks.xy, one.tracks.calibration.unit
    axes.plot(*raw.T, color=style.NEUTRAL, lw=0.8, label="raw")
    axes.add_collection(
        LineCollection(parts.paths, colors=style.RANDOM, linewidths=1.2, label="random", zorder=2)
    )
    axes.plot(*one.columns[:2], color=style.DIRECTED, lw=1.4, label="smoothed")
    axes.plot(*raw[0], "o", color=style.WOUND, ms=4, label="start")
    axes.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})")
    axes.set_aspect("equal", adjustable="datalim")
    axes.invert_yaxis()


def draw_track_speed(axes: Axes, one: Smoothed, parts: RandomParts) -> None:
    """A single track's speed over time, raw and smoothed, shaded where it moves at random."""
    tracks, calibration = one.tracks, one.tracks.calibration
    _, _, vx, vy, frame = one.columns
    shown = calibration.shown_time_step
    time = calibration.time_of(tracks.frames) / shown
    axes.stairs(
        tracks.step_lengths[:-1] / np.diff(time), time, baseline=None, color=style.NEUTRAL, lw=0.8
    )
    axes.step(
        calibration.time_of(frame) / shown, np.hypot(vx, vy) * shown, color=style.DIRECTED, lw=1.2
    )
    for first, last in zip(parts.first, parts.last, strict=True):
        axes.axvspan(time[first], time[last], color=style.RANDOM, alpha=0.25, lw=0)
    axes.set(xlabel=f"time ({calibration.shown_time_unit})", ylabel=calibration.shown_speed_unit)
    axes.set_ylim(bottom=0)


def msd_figure(motions: list[RandomMotion]) -> Figure:
    figure = style.new_figure(5.2 * len(motions), 4)
    for axes, motion in zip(
        figure.subplots(1, len(motions), squeeze=False)[0], motions, strict=True
    ):
        draw_msd(axes, motion)
        axes.set_title(f"{motion.msd.kind.upper()}, {motion.parts.found_by}", fontsize="medium")
    return figure


def wound_figure(metrics: WoundMetrics, calibration: Calibration) -> Figure:
    figure = style.new_figure(9, 7)
    draw_wound(figure, metrics, calibration)
    return figure


def draw_wound(
    figure: Figure, metrics: WoundMetrics, calibration: Calibration, rows: int = 2
) -> None:
    """Speed toward the wound by distance and by time, the rose, and tracks from one origin."""
    shown = calibration.shown_time_step
    profiles: Mapping[str, tuple[pd.DataFrame, float]] = {
        f"distance from wound ({calibration.unit})": (metrics.by_distance, 1.0),
        f"time ({calibration.shown_time_unit})": (metrics.by_time, shown),
    }
    layout = rows, 4 // rows
    for place, (label, (table, divisor)) in enumerate(profiles.items(), start=1):
        axes = figure.add_subplot(*layout, place)
        axes.axhline(0, color=style.NEUTRAL, lw=0.8)
        speed, error = (table[name].to_numpy(dtype=float) * shown for name in ("speed", "sem"))
        axes.errorbar(
            table["centre"] / divisor, speed, error, fmt="o-", ms=4, color=style.DIRECTED_ON_WHITE
        )
        axes.set(xlabel=label, ylabel=f"toward wound ({calibration.shown_speed_unit})")

    rose: Any = figure.add_subplot(*layout, 3, projection="polar")
    width = 2 * np.pi / len(metrics.rose)
    # Area, not radius, follows the count: a wedge twice as long looks four times as large.
    rose.bar(
        np.radians(metrics.rose["angle"]),
        np.sqrt(metrics.rose["cells"]),
        width,
        color=style.DIRECTED,
        edgecolor=style.DIRECTED_ON_WHITE,
    )
    rose.set_theta_zero_location("N")
    rose.set_theta_direction(-1)
    rose.set_thetagrids([0, 90, 180, 270], ["toward wound", "", "away", ""])
    most = max(int(metrics.rose["cells"].max()), 1)
    rose.set_rgrids([np.sqrt(most)], [f"{most} cells"], angle=130, fontsize="small")
    rose.set_rmax(np.sqrt(most))

    axes = figure.add_subplot(*layout, 4)
    paths = [
        path.to_numpy()
        for _, path in metrics.common_origin.groupby("track_id")[["across", "toward"]]
    ]
    ends = np.reshape([path[-1] for path in paths], (-1, 2))
    colours = np.where(ends[:, 1] > 0, style.DIRECTED_ON_WHITE, style.RANDOM).tolist()
    axes.add_collection(LineCollection(paths, colors=colours, linewidths=0.5, alpha=0.6))
    axes.scatter(ends[:, 0], ends[:, 1], s=6, c=colours or None, zorder=3)
    axes.axhline(0, color=style.NEUTRAL, lw=0.8)
    axes.set(xlabel=f"across ({calibration.unit})", ylabel=f"toward wound ({calibration.unit})")
    axes.set_aspect("equal", adjustable="datalim")
    axes.autoscale_view()
