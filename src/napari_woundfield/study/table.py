"""The study table: a row for each movie."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd

from ..errors import InputError
from ..io.file_roles import STUDY_COLUMNS
from ..io.opening import Files, as_point
from ..io.tables.table import parse_number, read_text_table

COLUMNS = {
    "name": "Of this movie's folder of results.",
    "condition": "Such as control or treated.",
    "frame_interval": "Seconds per frame, if neither the tracks nor the movie state it.",
    "pixel_size": "µm per pixel, if neither the tracks nor the movie state it.",
    "tracks": "A track file or a saved analysis.",
    "movie": "Optional.",
    "domain": "Optional: a mask or an ImageJ ROI.",
    "wound": "Optional: an ROI, a table of vertices, or X,Y.",
    "animal": "Optional: movies of one animal count once.",
}
_OTHER_COLUMNS = ("unit", "sheet", "channel", "axes")
_ALIASES = {
    "pixel_size_um": "pixel_size",
    "pixel_size_µm": "pixel_size",
    "pixel_size_μm": "pixel_size",
    "frame_interval_s": "frame_interval",
    "frame_interval_sec": "frame_interval",
}
_UNSAFE_IN_NAMES = re.compile(r'[<>:"/\\|?*\x00-\x1f]|^\.|[. ]$')
_RESERVED = re.compile(
    r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?|.*\.(csv|json|html|png|svg|pdf)", re.I
)
_FILE_COLUMNS = ("tracks", "movie", "domain", "wound")
_LONGEST_NAME_BYTES = 250


@dataclass(frozen=True)
class Row:
    """One movie of a study. A row with a ``problem`` has no ``files``.

    Attributes
    ----------
    name
        Unique in the study, and usable as a folder name on every system.
    animal
        Movies of one condition that share it count as one animal.
    paths
        Every file that the row names, even if it has a problem.
    """

    name: str
    condition: str
    animal: str
    files: Files | None
    problem: str = ""
    paths: tuple[Path, ...] = ()


def read_study(path: Path) -> tuple[list[Row], list[str]]:
    """The rows of a study table, and notes on how it was read. Paths are relative to the table."""
    table = read_cells(path)
    if table.empty:
        raise InputError(f"{path.name} lists no movie. Add a row with its tracks and condition.")
    notes = []
    if unused := [name for name in table if name not in (*COLUMNS, *_OTHER_COLUMNS)]:
        notes.append(f"These columns of {path.name} are not used: {', '.join(unused)}.")
    rows: list[Row] = []
    spelling: dict[str, str] = {}
    for number, cells in enumerate(table.to_dict("records"), start=1):
        wanted = cells.get("name") or Path(cells["tracks"].replace("\\", "/")).stem
        name = _folder_name(wanted or f"row {number}", {row.name.casefold() for row in rows})
        if cells.get("name") and name != wanted:
            notes.append(
                f"Row {number} is called {name!r}, because {wanted!r} cannot name its folder."
            )
        condition = spelling.setdefault(cells["condition"].casefold(), cells["condition"])
        if condition != cells["condition"]:
            notes.append(f"The condition {cells['condition']!r} is taken to be {condition!r}.")
        try:
            files, problem = _files(cells, path.resolve().parent), ""
        except InputError as error:
            files, problem = None, f"Row {number} of {path.name} {error}"
        paths = (_path(cells, column, path.resolve().parent) for column in _FILE_COLUMNS)
        animal = cells.get("animal") or name
        rows.append(Row(name, condition, animal, files, problem, tuple(filter(None, paths))))
    return rows, list(dict.fromkeys(notes))


def read_cells(path: Path) -> pd.DataFrame:
    """The table as text, without the apostrophes that keep cells from being formulas."""
    table = read_text_table(path, STUDY_COLUMNS).rename(columns=_ALIASES)
    return table.map(lambda cell: re.sub(r"^'(?=[=+\-@])", "", cell))


def _folder_name(wanted: str, taken: set[str]) -> str:
    # Linux and macOS count a name's length in bytes, of which a Chinese character takes three.
    shortened = wanted[:100].encode(errors="replace")[:_LONGEST_NAME_BYTES].decode(errors="ignore")
    base = _UNSAFE_IN_NAMES.sub("_", shortened)
    base = base.replace(".", "_") + "_" if _RESERVED.fullmatch(base) else base
    name, copy = base, 1
    while name.casefold() in taken:
        copy += 1
        name = f"{base}_{copy}"
    return name


def _path(cells: dict[str, str], column: str, folder: Path) -> Path | None:
    return folder / cells[column].replace("\\", "/") if cells.get(column) else None


def _files(cells: dict[str, str], folder: Path) -> Files:
    path = partial(_path, cells, folder=folder)

    def number(column: str) -> float | None:
        try:
            return parse_number(cells[column]) if cells.get(column) else None
        except ValueError:
            raise InputError(
                f"has {cells[column]!r} as its {column}. Give a plain number."
            ) from None

    for column in STUDY_COLUMNS:
        if not cells[column]:
            raise InputError(f"has no {column}. Fill in that cell.")
    wound, channel = cells.get("wound") or None, number("channel")
    return Files(
        path("tracks"),
        path("movie"),
        path("domain"),
        wound if wound is None or as_point(wound) is not None else str(path("wound")),
        number("pixel_size"),
        number("frame_interval"),
        unit=cells.get("unit") or None,
        sheet=cells.get("sheet") or None,
        channel=None if channel is None else int(channel),
        axes=cells.get("axes") or None,
    )
