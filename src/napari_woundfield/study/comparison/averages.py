"""Each condition's mean response on bins that all movies share. Every animal weighs the same."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from ...response.approach.binned_speed import FEWEST_CELLS
from ...response.approach.wound_steps import WoundSteps
from ..movies.centred_steps import load_recruitment, load_steps, load_wound_steps

_BINS = 8


@dataclass(frozen=True, eq=False)
class Curves:
    """Speed toward the wound, in the tracks' units.

    Attributes
    ----------
    animals
        ``condition, animal, by, centre, speed``, where ``by`` is ``distance`` or ``time``.
    conditions
        ``condition, by, centre, speed, speed_sem, animals``, with no speed in sparse bins.
    clocks_reset
        Some movies start after others end, so each one's time runs from its own first step.
    """

    animals: pd.DataFrame
    conditions: pd.DataFrame
    clocks_reset: bool


@dataclass(frozen=True, eq=False)
class Recruitment:
    """The cells within the wound radius, over the time that all movies share.

    Attributes
    ----------
    animals, conditions
        ``condition, animal, time, cells``, and ``condition, time, cells, cells_sem, animals``.
    means
        Each movie's mean over that time, by name.
    clocks_reset
        As in `Curves`.
    """

    animals: pd.DataFrame
    conditions: pd.DataFrame
    means: dict[str, float]
    clocks_reset: bool


@dataclass(frozen=True, eq=False)
class MeanFields:
    """The cells' net velocity around the wound, in the tracks' units.

    Attributes
    ----------
    squares
        ``condition, x, y, vx, vy, vx_sem, vy_sem, animals``; sparse squares have no row.
    size
        The side of a square.
    movies
        Those that were used.
    """

    squares: pd.DataFrame
    size: float
    movies: pd.DataFrame


def curves_of(movies: pd.DataFrame, out: Path) -> Curves | None:
    """Of the movies that have a marked wound; None if no bin has enough cells."""
    spans = {}
    for name in movies.loc[_has_marked_wound(movies), "name"]:
        if len((steps := load_wound_steps(out / name)).time):
            spans[name] = steps.distance.max(), steps.time.min(), steps.time.max()
    if not spans:
        return None
    farthest, first, last = np.transpose(list(spans.values()))
    reset = bool(first.max() > last.min())
    if reset:
        first, last = first - first, last - first
    distances = np.linspace(0, farthest.max(), _BINS + 1)
    times = np.histogram_bin_edges([first.min(), last.max()], _BINS)

    def profiles(steps: WoundSteps) -> pd.DataFrame:
        steps = replace(steps, time=steps.time - steps.time.min()) if reset else steps
        both = {"distance": steps.by_distance(distances), "time": steps.by_time(times)}
        table = pd.concat(both, names=["by"]).reset_index("by")
        return table.assign(speed=table["speed"].where(table["cells"] >= FEWEST_CELLS))

    tables = {name: profiles(load_wound_steps(out / name)) for name in spans}
    animals, conditions = _over_animals(tables, movies, ["by", "centre"], ["speed"])
    return Curves(animals, conditions, reset) if conditions["speed"].notna().any() else None


def recruitment_of(movies: pd.DataFrame, out: Path) -> Recruitment | None:
    """Of the movies that have a marked wound, if any has."""
    counts = {
        name: load_recruitment(out / name) for name in movies["name"][_has_marked_wound(movies)]
    }
    if not counts:
        return None
    first, last = np.transpose([(each.index[0], each.index[-1]) for each in counts.values()])
    reset = bool(first.max() > last.min())
    starts = first if reset else np.zeros_like(first)
    begin, end = (first - starts).max(), (last - starts).min()
    interval = max(np.diff(each.index).min() for each in counts.values())
    times = np.linspace(begin, end, round((end - begin) / interval) + 1)
    tables = {
        name: pd.DataFrame({"time": times, "cells": np.interp(times, each.index - start, each)})
        for (name, each), start in zip(counts.items(), starts, strict=True)
    }
    means = {name: float(table["cells"].mean()) for name, table in tables.items()}
    return Recruitment(*_over_animals(tables, movies, ["time"], ["cells"]), means, reset)


def mean_fields(movies: pd.DataFrame, out: Path) -> MeanFields | None:
    """Summed displacement over summed time in each square; None if all of them are sparse.

    The solved fields are not averaged: they fill places that no cell visited, and the exact one
    has the cells' full speed even where they share no direction. A movie with no wound is used
    only if no movie of its condition has one.
    """
    marked = movies["wound"] != ""
    movies = movies[marked | ~marked.groupby(movies["condition"]).transform("any")]
    sizes = [size for name in movies["name"] if (size := load_steps(out / name).square_size())]
    if not sizes:
        return None
    size = float(np.median(sizes))
    tables = {name: load_steps(out / name).net_velocity(size) for name in movies["name"]}
    squares = _over_animals(tables, movies, ["x", "y"], ["vx", "vy"])[1].dropna(subset="vx")
    return MeanFields(squares, size, movies) if len(squares) else None


def _has_marked_wound(movies: pd.DataFrame) -> pd.Series:
    return (movies["wound"] != "") & ~movies["wound_from_tracks"]


def _over_animals(
    tables: dict[str, pd.DataFrame], movies: pd.DataFrame, bins: list[str], values: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The mean over each animal's movies, and the mean of those over each condition.

    A bin is blank unless more than half of the condition's animals have a value there.
    """
    movies = movies.loc[movies["name"].isin(list(tables)), ["name", "condition", "animal"]]
    rows = pd.concat(tables, names=["name"]).reset_index("name").merge(movies, on="name")
    animals = rows.groupby(["condition", "animal", *bins])[values].mean().reset_index()
    grouped = animals.groupby(["condition", *bins])[values]
    table = grouped.mean().join(grouped.sem().add_suffix("_sem"))
    count = grouped.count()[values[0]]
    total = movies.groupby("condition")["animal"].nunique()
    table = table.where(count.div(total, level="condition") > 0.5, axis=0)
    return animals, table.assign(animals=count).reset_index()
