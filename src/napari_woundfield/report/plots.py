"""Plots of the MSD, of persistence and of one track, for the dock and the report alike."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullLocator

from ..motion.chance import RandomMotion
from ..motion.parts import RandomParts
from ..motion.persistence import DIRECTED, RANDOM, Persistence
from ..response.approach.binned_speed import FEWEST_CELLS
from ..smoothing.smooth import Smoothed
from . import style

_LEGEND: dict[str, Any] = {"frameon": False, "fontsize": "small"}


def draw_msd(
    axes: Axes,
    motion: RandomMotion,
    line_colour: str = style.DIRECTED_ON_WHITE,
    brief: bool = False,
) -> None:
    """Log-log MSD with its fitted slope, in a fan of the slopes that shuffled steps give.

    The verdict compares slopes and not heights, so the fan opens from the fit's first point.
    """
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
        parts = LineCollection(each, colors=style.RANDOM, linewidths=0.5, alpha=0.25)
        axes.add_collection(parts, autolim=False)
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
        start = np.exp(np.log(value).mean() - motion.alpha * np.log(time / time[0]).mean())

        def line(slope: float) -> np.ndarray:
            return start * (time / time[0]) ** slope

        label = f"slope {motion.alpha:.2f}" if brief else motion.label
        axes.plot(time, line(motion.alpha), color=line_colour, label=label)
        if np.isfinite(motion.tested_slope) and motion.tested_slope != motion.alpha:
            label = f"tested: {motion.tested_slope:.2f}, by the fast scheme"
            axes.plot(time, line(motion.tested_slope), "--", color=line_colour, label=label)
        if np.isfinite(motion.p_value):
            label = "by chance: {:.2f} to {:.2f}".format(*motion.null_interval)
            lower, upper = map(line, motion.null_interval)
            axes.fill_between(
                time, lower, upper, color=style.NEUTRAL, alpha=0.35, lw=0, label=label
            )
    low, high = axes.get_ylim()
    axes.set_ylim(low, high * (high / low) ** 0.25)  # room for the legend
    for axis, (low, high) in ((axes.xaxis, axes.get_xlim()), (axes.yaxis, axes.get_ylim())):
        axis.set_major_locator(LogLocator(subs=_ticks_in_decade(high / low)))
        axis.set_major_formatter(FormatStrFormatter("%g"))
        axis.set_minor_locator(NullLocator())
    axes.legend(loc="upper left", **_LEGEND)


def _ticks_in_decade(span: float) -> tuple[float, ...]:
    if span > 100:
        return (1,)
    if span > 6:
        return 1, 2, 5
    return 1, 1.5, 2, 3, 5, 7


def draw_track(
    figure: Figure, one: Smoothed, parts: RandomParts, shrinking: list[list[np.ndarray]]
) -> None:
    """A single track's path and speed. ``shrinking`` is its loops at some moments of smoothing."""
    left, right = figure.subplots(1, 2)
    _draw_track_path(left, one, parts)
    for number, lines in enumerate(shrinking):
        label = "shrinking" if number == 0 else None
        left.add_collection(
            LineCollection(lines, colors=style.SHRINKING[number], linewidths=0.7, label=label)
        )
    _draw_track_speed(right, one, parts, style.DIRECTED)
    tight: dict[str, Any] = {"handlelength": 1, "columnspacing": 0.8, "borderpad": 0}
    tight |= {"handletextpad": 0.3, "fontsize": 8}
    figure.legend(loc="outside upper center", ncols=5, frameon=False, **tight)


def track_figure(one: Smoothed, parts: RandomParts) -> Figure:
    """One track for print: raw and smoothed, raw with its random parts, and its speed."""
    figure = style.new_figure(10, 3.9)
    smoothed, random, speed = figure.subplots(1, 3)
    raw, unit = one.tracks.xy, one.tracks.calibration.unit
    for axes in (smoothed, random):
        axes.plot(*raw.T, ".-", color=style.NEUTRAL, lw=0.8, ms=2, label="raw")
        axes.plot(*raw[0], "o", color="black", mfc="none", ms=6, label="start", zorder=4)
        axes.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})")
        axes.set_aspect("equal", adjustable="datalim")
        axes.invert_yaxis()
    smoothed.plot(*one.xy.T, color=style.DIRECTED_ON_WHITE, lw=1.6, label="smoothed")
    loops = LineCollection(parts.paths, colors=style.RANDOM, lw=1.6, label="random", zorder=3)
    random.add_collection(loops, autolim=False)
    _draw_track_speed(speed, one, parts, style.DIRECTED_ON_WHITE)
    smoothed.set_title(f"Track {one.tracks.ids[0]}", size="medium", parse_math=False)
    random.set_title(f"Random parts by {parts.found_by}", size="medium", wrap=True)
    speed.set_title("Speed", size="medium")
    handles = [*smoothed.get_legend_handles_labels()[0], loops]
    figure.legend(handles=handles, loc="outside lower center", ncols=4, frameon=False)
    return figure


def _draw_track_path(axes: Axes, one: Smoothed, parts: RandomParts) -> None:
    raw, unit = one.tracks.xy, one.tracks.calibration.unit
    axes.plot(*raw.T, color=style.NEUTRAL, lw=0.8, label="raw")
    axes.add_collection(
        LineCollection(parts.paths, colors=style.RANDOM, linewidths=1.2, label="random", zorder=2)
    )
    axes.plot(*one.xy.T, color=style.DIRECTED, lw=1.4, label="smoothed")
    axes.plot(*raw[0], "o", color=style.DIRECTED, ms=4, label="start")
    axes.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})")
    axes.set_aspect("equal", adjustable="datalim")
    axes.invert_yaxis()


def _draw_track_speed(axes: Axes, one: Smoothed, parts: RandomParts, colour: str) -> None:
    """A single track's speed over time, raw and smoothed, shaded where it moves at random."""
    tracks, calibration = one.tracks, one.tracks.calibration
    (vx, vy), frame = one.velocity.T, one.frames
    shown = calibration.shown_time_step
    time = calibration.time_of(tracks.frames) / shown
    axes.stairs(
        tracks.step_lengths[:-1] / np.diff(time), time, baseline=None, color=style.NEUTRAL, lw=0.8
    )
    axes.step(calibration.time_of(frame) / shown, np.hypot(vx, vy) * shown, color=colour, lw=1.2)
    for first, last in zip(parts.first, parts.last, strict=True):
        axes.axvspan(time[first], time[last], color=style.RANDOM, alpha=0.25, lw=0)
    axes.set(xlabel=f"time ({calibration.shown_time_unit})", ylabel=calibration.shown_speed_unit)
    axes.set_ylim(bottom=0)


def persistence_figure(persistence: Persistence) -> Figure:
    figure = style.fixed_figure(10, 3.1)
    figure.subplots_adjust(left=0.07, right=0.985, bottom=0.17, top=0.96, wspace=0.33)
    draw_persistence(figure, persistence)
    return figure


def draw_persistence(
    figure: Figure, persistence: Persistence, directed_colour: str = style.DIRECTED_ON_WHITE
) -> None:
    """Turning angles, the autocorrelation of direction, and how long runs and rests last."""
    turns, memory, durations = figure.subplots(1, 3)
    shown, unit = persistence.calibration.shown_time_step, persistence.calibration.shown_time_unit
    for kind, colour in ((DIRECTED, directed_colour), (RANDOM, style.RANDOM)):
        counts = persistence.turns[kind]
        share = 100 * counts / max(counts.sum(), 1)
        turns.plot(persistence.turns["angle"], share, "o-", ms=3, color=colour, label=kind)
        if len(survival := persistence.survival(kind)):
            times = np.append(0, survival.index) / shown
            durations.step(times, 100 * np.append(1, survival), where="post", color=colour)
    turns.set(xlabel="turning angle (°)", ylabel="turns (%)", xticks=(0, 90, 180), ylim=(0, None))
    turns.legend(**_LEGEND)
    durations.set(xlabel=f"duration ({unit})", ylabel="last longer (%)", yticks=(0, 50, 100))
    # The curves end in the few longest episodes, which must not squeeze the rest.
    longest = persistence.episodes.query("start_seen")["duration"].nlargest(FEWEST_CELLS)
    durations.set_xlim(0, 1.1 * longest.min() / shown if len(longest) else None)

    table = persistence.autocorrelation.astype(float)
    lag, cosine = np.append(0, table["time"]) / shown, np.append(1, table["cosine"])
    error = np.append(0, table["sem"].fillna(0))
    memory.axhline(0, color=style.NEUTRAL, lw=0.8)
    memory.fill_between(lag, cosine - error, cosine + error, color=style.RAW, alpha=0.3, lw=0)
    memory.plot(lag, cosine, color=style.RAW)
    memory.set(xlabel=f"time lag ({unit})", ylabel="autocorrelation of direction")
    memory.locator_params(nbins=3)
    durations.locator_params(axis="x", nbins=3)
    turns.locator_params(axis="y", nbins=3)


def msd_figure(motions: list[RandomMotion]) -> Figure:
    figure = style.fixed_figure(5.4 * len(motions), 4)
    for place, motion in enumerate(motions):
        axes = style.axes_at(figure, 5.4 * place + 0.95, 0.55, 4.25, 3.1)
        draw_msd(axes, motion)
        axes.set_title(f"Random parts by {motion.parts.found_by}", fontsize="medium", y=1)
    return figure
