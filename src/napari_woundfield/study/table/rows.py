"""The study table: a row for each movie."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from ...common.errors import InputError
from ...common.words import listed
from ...io.file_roles import STUDY_COLUMNS
from ...io.tables.read_table import read_text_table
from ...io.tables.values import parse_number, without_thousands_marks
from ...work.opening import STILL, Files, as_point
from .names import folder_name, name_key

COLUMNS = {
    "name": "Of this movie's folder of results.",
    "condition": "Such as control or treated.",
    "pair": "Optional: the donor, clutch or day. Conditions are then compared within each.",
    "animal": "Optional: movies of one animal count once.",
    "unit": "px or um: what the positions are in, if the track file does not say.",
    "pixel_size": "µm per pixel, if neither the tracks nor the movie state it.",
    "frame_interval": "Seconds per frame, if neither the tracks nor the movie state it.",
    "tracks": "A track file or a saved analysis.",
    "movie": "Optional.",
    "domain": "Optional: a mask or an ImageJ ROI.",
    "wound": "Optional: an ROI, a table of vertices, or X,Y. Give unwounded animals a mock one.",
    "select": "Only these rows of the track file, such as: animal=larva a; type=macrophage",
    "drift": "The movie's channel, from 0, on which drift is measured and then removed.",
    "landmarks": "Or still, to use the cells that stay still; or ids of fixed tracks: 3, 7, 12",
    "split_jumps": "yes, to split tracks where the tracker jumped.",
    "origin": "X,Y of the image's corner, for positions on the stage.",
    "frame_stride": "Slices per frame, if the track file counts slices.",
    "wound_unit": "px or um, for a wound's table that states none.",
    "wound_shape": "Which shape is the wound, if its file has several.",
    "position": "The movie's stage position: its name, or its number from 0.",
    "channel": "The movie's channel, from 0.",
    "axes": "The movie's axes, such as TZYX, if it does not name them.",
    "sheet": "The sheet of a workbook of tracks.",
    "marks": "Where the dock keeps what you marked on this movie. Empty it to start afresh.",
    "tissue_is_still": "yes, if you have seen that it is, or registered the movie before tracking.",
    "flip_y": "yes, if the track file's y points up. It needs the movie.",
    "swap_xy": "yes, if the track file has x and y exchanged.",
    "first_frame": "The track file's number for the movie's first frame.",
}
_ALIASES = {
    "pixel_size_um": "pixel_size",
    "pixel_size_µm": "pixel_size",
    "pixel_size_μm": "pixel_size",
    "frame_interval_s": "frame_interval",
    "frame_interval_sec": "frame_interval",
}
_FILE_COLUMNS = ("tracks", "movie", "domain", "wound", "marks")
_YES_OR_NO = dict.fromkeys(("yes", "y", "true", "1", "x"), True)
_YES_OR_NO |= dict.fromkeys(("no", "n", "false", "0"), False)

Value = TypeVar("Value")


@dataclass(frozen=True)
class Row:
    """One movie of a study. A row with a ``problem`` cannot be analysed, and may have no ``files``.

    Attributes
    ----------
    name
        Unique in the study, and usable as a folder name on every system.
    animal
        Movies of one condition that share it count as one animal.
    paths
        Every file that the row names, even if it has a problem.
    pair
        The donor, clutch or day that it shares with movies of other conditions; or empty.
    called
        The animal's name as the table gives it, before it was made unique; or empty.
    marks
        The file with what was marked on its movie in the viewer.
    source
        Its cells ``tracks`` and ``select``, by which it is known after the table has been edited.
    further
        Its cells in the table's own further columns, such as a dose.
    """

    name: str
    condition: str
    animal: str
    files: Files | None
    problem: str = ""
    paths: tuple[Path, ...] = ()
    pair: str = ""
    called: str = ""
    marks: Path | None = None
    source: tuple[str, str] = ("", "")
    further: Mapping[str, str] = field(default_factory=dict)


def rows_of(table: pd.DataFrame, path: Path) -> tuple[list[Row], list[str]]:
    """The rows of a table, and notes on how it was read. Their paths are relative to ``path``."""
    if table.empty:
        raise InputError(f"{path.name} lists no movie. Add a row with its tracks and condition.")
    folder, rows, notes = path.resolve().parent, list[Row](), list(table.attrs.get("notes", ()))
    if further := [name for name in table if name not in COLUMNS and (table[name] != "").any()]:
        notes.append(
            f"These columns of {path.name} play no part in the analysis, and are copied to the "
            f"tables of results: {', '.join(further)}."
        )
    spellings, taken = dict[tuple[str, str], str](), set[str]()

    def as_first_spelled(column: str, typed: str) -> str:
        first = spellings.setdefault((column, name_key(typed)), typed) if name_key(typed) else ""
        if first not in (typed, ""):
            notes.append(f"The {column} {typed!r} is taken to be {first!r}.")
        return first

    for number, cells in enumerate(table.to_dict("records"), start=1):
        wanted = cells.get("name") or Path(cells["tracks"].replace("\\", "/")).stem
        name = folder_name(wanted or f"row {number}", taken)
        taken.add(name_key(name))
        if cells.get("name") and name != wanted:
            notes.append(
                f"Row {number} is called {name!r}, because {wanted!r} cannot name its folder."
            )
        group = {
            column: as_first_spelled(column, cells.get(column, ""))
            for column in ("condition", "pair", "animal", *further)
        }
        try:
            files = _files(cells, folder)
            problem = "" if group["condition"] else "has no condition. Fill in that cell."
        except InputError as error:
            files, problem = None, str(error)
        paths = (_path(cells, column, folder) for column in _FILE_COLUMNS)
        rows.append(
            Row(
                name=name,
                condition=group["condition"],
                animal=group["animal"] or as_first_spelled("animal", name),
                files=files,
                problem=problem and f"Row {number} of {path.name} {problem}",
                paths=tuple(filter(None, paths)),
                pair=group["pair"],
                called=group["animal"] or cells.get("name", ""),
                marks=_path(cells, "marks", folder),
                source=(cells["tracks"], cells.get("select", "")),
                further={column: group[column] for column in further},
            )
        )
    return _with_distinct_animals(rows), list(dict.fromkeys(notes))


def _with_distinct_animals(rows: list[Row]) -> list[Row]:
    """Larva 1 of one clutch is not larva 1 of another."""
    pairs: dict[tuple[str, str], set[str]] = {}
    for row in rows:
        pairs.setdefault((row.condition, row.animal), set()).add(row.pair)
    return [
        replace(row, animal=f"{row.animal} ({row.pair})")
        if row.pair and len(pairs[row.condition, row.animal]) > 1
        else row
        for row in rows
    ]


def read_cells(path: Path) -> pd.DataFrame:
    """The table as text, without the apostrophes that keep cells from being formulas."""
    table = read_text_table(path, STUDY_COLUMNS).rename(columns=_ALIASES)
    for column in {"pixel_size", "frame_interval"} & set(table):
        table[column] = without_thousands_marks(table[column].tolist())
    return table.map(lambda cell: re.sub(r"^'(?=[=+\-@])", "", cell))


def filled(table: pd.DataFrame, values: Mapping[str, Any]) -> pd.DataFrame:
    """``table`` with a value in each empty cell of the columns that ``values`` names."""
    for column, value in values.items():
        if column not in COLUMNS:
            raise InputError(f"A study has no column {column!r}. It has {listed(list(COLUMNS))}.")
        text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        table = table.assign(
            **{column: table[column].replace("", text) if column in table else text}
        )
    return table


def selection_cell(select: Mapping[str, str]) -> str:
    """``animal=larva a;type=macrophage``. A pair that holds a semicolon is put in quotes."""
    line = io.StringIO()
    csv.writer(line, delimiter=";").writerow(f"{name}={value}" for name, value in select.items())
    return line.getvalue().strip()


def _selection(cell: str) -> dict[str, list[str]]:
    select: dict[str, list[str]] = {}
    for pair in filter(None, next(csv.reader([cell], delimiter=";", skipinitialspace=True))):
        column, value = map(str.strip, pair.split("=", 1))
        select.setdefault(column, []).append(value)
    return select


def _whole_number(cell: str) -> int:
    if not (number := float(parse_number(cell))).is_integer():
        raise ValueError(cell)
    return int(number)


def _landmarks(cell: str) -> tuple[str, ...]:
    if name_key(cell) == STILL:
        return (STILL,)
    return tuple(filter(None, re.split(r"\s*[,;]\s*", cell)))


def _point(cell: str) -> tuple[float, float]:
    x, y = map(float, cell.split(","))
    return x, y


def _path(cells: dict[str, str], column: str, folder: Path) -> Path | None:
    return folder / cells[column].replace("\\", "/") if cells.get(column) else None


def _files(cells: dict[str, str], folder: Path) -> Files:
    path = partial(_path, cells, folder=folder)

    def read(column: str, parse: Callable[[str], Value], wanted: str = "") -> Value | None:
        try:
            return parse(cells[column]) if cells.get(column) else None
        except (ValueError, KeyError, csv.Error):
            raise InputError(f"has {cells[column]!r} as its {column}. Give {wanted}.") from None

    def is_yes(column: str) -> bool | None:
        return read(column, lambda cell: _YES_OR_NO[name_key(cell)], "yes or no")

    if not cells["tracks"]:
        raise InputError("has no tracks. Fill in that cell.")
    wound = read("wound", str)
    return Files(
        path("tracks"),
        path("movie"),
        path("domain"),
        wound if wound is None or as_point(wound) is not None else str(path("wound")),
        read("pixel_size", parse_number, "a plain number"),
        read("frame_interval", parse_number, "a plain number"),
        unit=read("unit", name_key),
        sheet=read("sheet", str),
        channel=read("channel", _whole_number, "a channel's number, from 0"),
        axes=read("axes", str),
        select=read("select", _selection, "COLUMN=VALUE, with a semicolon between several"),
        origin=read("origin", _point, "two numbers, X,Y"),
        frame_stride=read("frame_stride", _whole_number, "a whole number"),
        position=read("position", str),
        wound_unit=read("wound_unit", name_key),
        wound_shape=read("wound_shape", str),
        drift=read("drift", _whole_number, "a channel's number, from 0"),
        landmarks=read("landmarks", _landmarks),
        split_jumps=bool(is_yes("split_jumps")),
        tissue_is_still=bool(is_yes("tissue_is_still")),
        flip_y=is_yes("flip_y"),
        swap_xy=is_yes("swap_xy"),
        first_frame=read("first_frame", _whole_number, "a whole number"),
    )
