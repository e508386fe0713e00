"""A study table from one track table that pools many movies."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path

import pandas as pd

from ...common.errors import InputError
from ...io.tracks.pooled import names_conditions
from ...io.tracks.read import list_groups, read_tracks
from ...tracks.attributes import column_named
from .rows import COLUMNS, selection_cell

_ONLY_CONDITION = "pooled"


def movie_columns(path: Path, sheet: str | None = None) -> list[str]:
    """The columns that are seen to separate movies and conditions; none for any other file."""
    try:
        return list(list_groups(path, sheet=sheet))
    except InputError:
        return []


def columns_to_offer(path: Path) -> tuple[list[str], list[str]]:
    """The `movie_columns`, and all columns that could name a movie, an animal or a condition."""
    seen = movie_columns(path)
    first = list_groups(path, seen).iloc[0].to_dict() if seen else None
    constant = read_tracks(path, select=first).attributes.columns.drop("track_id")
    if not (offered := list(dict.fromkeys([*seen, *constant]))):
        raise InputError(
            f"{path.name} holds the tracks of one movie. A study takes a folder of such files, a "
            "table with the columns tracks and condition, or a table that pools several movies."
        )
    return seen, offered


def pooled_cells(
    path: Path,
    movie: str | None = None,
    animal: str | None = None,
    condition: str | None = None,
    pair: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """A study's row for each movie, given the names of the columns that hold each of the four.

    Any other column that is needed to tell movies apart is used too: well A1 of one plate is not
    well A1 of another. A column that is itself called ``pair`` need not be named. Columns such
    as a dose or a date become further columns.
    """
    given = [name for name in (movie, animal, condition, pair) if name]
    wanted = [*given, *movie_columns(path, sheet)]
    groups = list_groups(path, wanted or None, sheet)
    if pair is None:
        with suppress(InputError):  # there is no such column
            groups, pair = list_groups(path, [*wanted, "pair"], sheet), "pair"
    movie, animal, condition, pair = (
        name and column_named(groups, name, path.name) for name in (movie, animal, condition, pair)
    )
    named = [name for name in (movie, animal, condition, pair) if name]
    by = _separating(groups, named)
    select = groups[list(dict.fromkeys([*named, *by]))].to_dict("records")
    further = {
        re.sub(r"\W+", "_", name.lower()).strip("_"): groups[name]
        for name in filter(names_conditions, groups)
        if name not in named
    }
    return pd.DataFrame(
        {
            "name": groups[by].agg(" ".join, axis=1).str.strip(),
            "condition": groups[condition] if condition else _ONLY_CONDITION,
            "tracks": path.resolve().as_posix(),
            "animal": groups[animal] if animal else "",
            "select": list(map(selection_cell, select)),
            "pair": groups[pair] if pair else "",
            **{name: values for name, values in further.items() if name not in COLUMNS},
        },
        dtype=object,
    )


def _separating(groups: pd.DataFrame, preferred: list[str]) -> list[str]:
    """Columns that tell the rows of ``groups`` apart, less those that add nothing."""
    by: list[str] = []
    count = 0
    for name in dict.fromkeys([*preferred, *groups]):
        if (more := len(groups.drop_duplicates([*by, name]))) > count:
            by, count = [*by, name], more
    return by
