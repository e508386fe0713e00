"""The figures of a study. A condition has one colour, and an animal one number, in all of them."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...common.words import counted
from ...report import style
from ...tracks.calibration import Calibration
from ..comparison.averages import Curves, MeanFields, Recruitment
from ..movies.measures import MEASURES, Measure
from ..table.names import short_names

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#56B4E9", "#E69F00")
_WIDTH = 10.0  # inches
_DOT_WIDTH = 0.2
_MOST_IN_KEY = 40

Colours = dict[str, str]  # of each condition, in the order in which they are drawn


def colours_of(conditions: Sequence[str]) -> Colours:
    return {name: _COLOURS[number % len(_COLOURS)] for number, name in enumerate(conditions)}


def measures_figure(
    measures: Mapping[str, Measure],
    animals: pd.DataFrame,
    cells: pd.DataFrame,
    colours: Colours,
    calibration: Calibration,
) -> Figure:
    """A panel for each measure: cells as small dots, animals as numbered ones, and their mean."""
    conditions = list(colours)
    # Each animal has a column of its own, so that no dot hides another.
    group = animals["condition"].map(conditions.index)
    animals = animals.assign(x=group.rank(method="first") + group)
    needed = 0.7 + _DOT_WIDTH * (len(animals) + len(conditions)) * 0.8
    down = math.ceil(len(measures) / np.clip(_WIDTH // needed, 1, 4))
    across = math.ceil(len(measures) / down)
    width = max(needed, min(_WIDTH, 4.0 * across))
    lines = _wrapped(_key(animals), width)
    figure = style.new_figure(width, 3.1 * down + 0.16 * len(lines))
    cells = cells.merge(animals[["condition", "animal", "x"]])
    panels: dict[str, Any] = {}
    for number, (name, measure) in enumerate(measures.items(), start=1):
        # On a scale of its own, the noise across a flow would look as large as the flow.
        other = panels.get({"flow_x": "flow_y", "flow_y": "flow_x"}.get(name, ""))
        axes = panels[name] = figure.add_subplot(down, across, number, sharey=other)
        _draw_measure(axes, name, measure, animals, cells, colours, calibration)
        room = width / across / len(conditions)
        axes.set_xticks(
            animals.groupby("condition")["x"].mean()[conditions],
            [textwrap.fill(each, max(int(room * 10), 6), max_lines=3) for each in conditions],
            parse_math=False,
        )
    if lines:
        figure.supxlabel("\n".join(lines), fontsize=8, color="#444444", parse_math=False)
    figure.set_layout_engine("constrained", wspace=0.06, hspace=0.06)
    return figure


def _draw_measure(
    axes: Any,
    name: str,
    measure: Measure,
    animals: pd.DataFrame,
    cells: pd.DataFrame,
    colours: Colours,
    calibration: Calibration,
) -> None:
    jitter = np.random.default_rng(0)
    scale = measure.shown(calibration)[0]
    for _, pair in animals[animals["pair"] != ""].dropna(subset=name).groupby("pair"):
        sides = pair.groupby("condition")[["x", name]].mean().sort_values("x")
        axes.plot(sides["x"], sides[name] * scale, color=style.NEUTRAL, lw=0.6, zorder=2)
    for condition, colour in colours.items():
        own = animals[animals["condition"] == condition].dropna(subset=name)
        if own.empty:
            continue
        if measure.shows_cells:
            dots = cells[cells["x"].isin(own["x"])]
            x = dots["x"] + jitter.uniform(-0.3, 0.3, len(dots))
            axes.scatter(x, dots[name] * scale, 3, colour, alpha=0.2, lw=0, rasterized=True)
        values = own[name] * scale
        axes.hlines(values.mean(), own["x"].min() - 0.7, own["x"].max() + 0.7, "black", lw=1.2)
        axes.scatter(own["x"], values, 125, colour, edgecolors="white", lw=0.6, zorder=3)
        for x, y, dot in zip(own["x"], values, own["dot"], strict=True):
            axes.text(x, y, dot, color="white", ha="center", va="center_baseline", size=7)
    if not measure.shows_cells and name != "alpha":
        axes.axhline(0, color=style.NEUTRAL, lw=0.8)
    axes.margins(y=0.08)
    if name == "speed":  # a few very fast tracks would squeeze all animals into one line
        axes.set_ylim(0, 1.1 * scale * max(cells[name].quantile(0.99), animals[name].max()))
    axes.set_xlim(0, animals["x"].max() + 1)
    axes.set_ylabel(measure.label(calibration), fontsize="small")
    axes.spines[["top", "right"]].set_visible(False)


def curves_figure(curves: Curves, colours: Colours, calibration: Calibration) -> Figure:
    """Speed toward the wound by distance and by time."""
    figure, scale = style.new_figure(_WIDTH, 3.8), calibration.shown_time_step
    panels = {
        "distance": (f"Distance from the wound ({calibration.unit})", 1.0),
        "time": (f"Time ({calibration.shown_time_unit})", scale),
    }
    both = figure.subplots(1, 2, sharey=True)
    for axes, (by, (label, divisor)) in zip(both, panels.items(), strict=True):
        animals, conditions = (
            table[table["by"] == by].assign(x=table["centre"] / divisor)
            for table in (curves.animals, curves.conditions)
        )
        lines = _draw_curves(axes, animals, conditions, "speed", scale, colours, marker="o")
        axes.set_xlabel(label)
    both[0].set_ylabel(MEASURES["approach"].label(calibration))
    _add_legend(figure, lines)
    return figure


def recruitment_figure(
    recruitment: Recruitment, colours: Colours, calibration: Calibration
) -> Figure:
    figure = style.new_figure(6.5, 3.8)
    axes = figure.add_subplot()
    animals, conditions = (
        table.assign(x=table["time"] / calibration.shown_time_step)
        for table in (recruitment.animals, recruitment.conditions)
    )
    _add_legend(figure, _draw_curves(axes, animals, conditions, "cells", 1.0, colours, marker=""))
    axes.set(xlabel=f"Time ({calibration.shown_time_unit})", ylabel=MEASURES["recruitment"].name)
    return figure


def _draw_curves(
    axes: Any,
    animals: pd.DataFrame,
    conditions: pd.DataFrame,
    value: str,
    scale: float,
    colours: Colours,
    marker: str,
) -> dict[str, Any]:
    """A thin line of ``value`` against ``x`` for each animal; returns the conditions' lines."""
    axes.axhline(0, color=style.NEUTRAL, lw=0.8)
    axes.spines[["top", "right"]].set_visible(False)
    for (condition, _), own in animals.groupby(["condition", "animal"]):
        axes.plot(own["x"], own[value] * scale, color=colours[condition], lw=0.6, alpha=0.45)
    lines = {}
    for condition, colour in colours.items():
        if len(own := conditions[conditions["condition"] == condition]):
            mean, error = own[value] * scale, own[f"{value}_sem"] * scale
            (lines[condition],) = axes.plot(own["x"], mean, color=colour, marker=marker, lw=2, ms=4)
            axes.fill_between(own["x"], mean - error, mean + error, color=colour, alpha=0.2, lw=0)
    return lines


def _add_legend(figure: Figure, lines: dict[str, Any]) -> None:
    legend = figure.legend(
        list(lines.values()), list(lines), loc="outside upper center", ncols=4, frameon=False
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


def fields_figure(fields: MeanFields, order: Sequence[str], calibration: Calibration) -> Figure:
    """A map for each condition, all with the same extent, arrow length and colour scale."""
    from matplotlib.colors import ListedColormap, Normalize

    conditions = [name for name in order if name in set(fields.movies["condition"])]
    squares = fields.squares
    speed = np.hypot(squares["vx"], squares["vy"])
    top, shown = float(speed.quantile(0.97)) or 1.0, calibration.shown_time_step
    across = min(len(conditions), 3)
    down = math.ceil(len(conditions) / across)
    low, high = (
        np.minimum(squares[["x", "y"]].min().to_numpy(), 0) - fields.size,
        np.maximum(squares[["x", "y"]].max().to_numpy(), 0) + fields.size,
    )
    side, shape = min(4.2, 8.6 / across), np.clip((high - low)[1] / (high - low)[0], 0.5, 1.3)
    figure = style.new_figure(side * across + 1.4, (side * shape + 0.7) * down)
    colours, scale = ListedColormap(style.speed_colours()), Normalize(0, top * shown)
    for number, condition in enumerate(conditions, start=1):
        axes, own = figure.add_subplot(down, across, number), squares["condition"] == condition
        movies = fields.movies[fields.movies["condition"] == condition]
        x, y, vx, vy = squares.loc[own, ["x", "y", "vx", "vy"]].to_numpy().T
        # Grey marks what was measured, so that a still place does not look like a blank one.
        axes.bar(x, fields.size, fields.size, y - fields.size / 2, color="#F0F0F0")
        arrows = axes.quiver(
            *(x, y, vx, vy, speed[own] * shown),
            angles="xy",
            scale_units="xy",
            scale=top / fields.size,
            pivot="middle",
            width=0.009,
            cmap=colours,
            norm=scale,
        )
        _mark_wound(axes, set(movies["wound"]))
        count = movies["animal"].nunique()
        title = f"{_shortened(condition)} ({counted(count, 'animal')})"
        axes.set_title(title, parse_math=False, fontsize="medium")
        origin = "the wound" if (movies["wound"] != "").all() else "the cells' middle"
        axes.set(xlim=(low[0], high[0]), ylim=(high[1], low[1]), aspect="equal")
        axes.set_xlabel(f"{calibration.unit} from {origin}")
    label = f"Net velocity ({calibration.shown_speed_unit})"
    figure.colorbar(arrows, ax=figure.axes, label=label, shrink=0.8, extend="max")
    return figure


def _mark_wound(axes: Any, kinds: set[str]) -> None:
    if kinds == {"line"}:
        axes.axvline(0, color=style.WOUND, lw=2)
    elif kinds != {""}:
        axes.plot(0, 0, "P", color=style.WOUND, ms=11, mec="black", mew=0.6)


def _key(animals: pd.DataFrame) -> list[str]:
    """Which animal each number stands for, unless there are too many to list under a figure."""
    if len(animals) > _MOST_IN_KEY:
        return []
    short = short_names(list(animals["animal"]))
    return [f"{row.dot}: {_shortened(short[row.animal])}" for row in animals.itertuples()]


def _shortened(name: str) -> str:
    return name if len(name) <= 32 else f"{name[:15]}…{name[-15:]}"


def _wrapped(entries: list[str], inches: float) -> list[str]:
    unbroken = "   ".join(each.replace(" ", "\N{NO-BREAK SPACE}") for each in entries)
    letters = 14 if "".join(entries).isascii() else 8  # other scripts may be twice as wide
    return textwrap.wrap(unbroken, int(inches * letters), break_on_hyphens=False)
