"""The study table: a row for each movie."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ..errors import InputError
from ..io.inputs import Files, as_point
from ..io.saved.analysis_file import SUFFIX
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
_TRACK_SUFFIXES = (SUFFIX, ".xml", ".csv", ".tsv", ".txt", ".xls", ".xlsx", ".mdf", ".geff")
_ROLE_WORDS = {"domain": ("domain", "mask", "tissue"), "wound": ("wound",)}


@dataclass(frozen=True)
class Row:
    """One movie of a study. A row with a ``problem`` has no ``files``.

    Attributes
    ----------
    name
        Unique in the study, and usable as a folder name on every system.
    animal
        Movies of one condition that share it count as one animal.
    """

    name: str
    condition: str
    animal: str
    files: Files | None
    problem: str = ""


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
        rows.append(Row(name, condition, cells.get("animal") or name, files, problem))
    return rows, list(dict.fromkeys(notes))


def read_cells(path: Path) -> pd.DataFrame:
    """The table as text, without the apostrophes that keep cells from being formulas."""
    table = read_text_table(path, ("tracks", "condition")).rename(columns=_ALIASES)
    return table.map(lambda cell: re.sub(r"^'(?=[=+\-@])", "", cell))


def scan_folder(folder: Path) -> pd.DataFrame:
    """A first draft of a study table from the track files in and below ``folder``.

    Paths are relative to ``folder``, and the condition is the name of the sub-folder. A movie,
    domain or wound is matched by its name, or by sharing a folder with a single track file.
    """
    rows = []
    folder = folder.resolve()
    for place, inner, names in os.walk(folder):
        here = Path(place)
        if "study.json" in names:  # the output of an earlier study
            inner.clear()
            continue
        names = ["analysis" + SUFFIX] if "summary.json" in names else names
        stores = [name for name in inner if name.endswith(".geff")]
        inner[:] = sorted(name for name in inner if not name.startswith(".") and name not in stores)
        paths = [here / name for name in sorted(names + stores) if not name.startswith((".", "~"))]
        role_of = {path: _role(path) for path in paths}
        saved = {path.stem for path in paths if path.suffix == SUFFIX}
        tracks = [
            p
            for p in paths
            if role_of[p] == "tracks" and (p.suffix == SUFFIX or p.stem not in saved)
        ]
        for path in tracks:
            below = path.relative_to(folder).parts
            alone = len(tracks) == 1 and len(below) > 2
            row = {
                "name": here.name if alone else path.stem,
                "condition": below[0] if len(below) > 1 else "",
                "tracks": path.relative_to(folder).as_posix(),
            }
            for role in () if path.suffix == SUFFIX else ("movie", "domain", "wound"):
                found = [
                    p
                    for p in paths
                    if role_of[p] == role and (len(tracks) == 1 or _animal(p) == _animal(path))
                ]
                row[role] = found[0].relative_to(folder).as_posix() if len(found) == 1 else ""
            rows.append(row)
    return pd.DataFrame([dict.fromkeys(COLUMNS, "") | row for row in rows], columns=list(COLUMNS))


def _role(path: Path) -> str:
    suffix, last_word = path.suffix.lower(), re.split(r"[\W_]+", path.stem.lower())[-1]
    for role, words in _ROLE_WORDS.items():
        if last_word in words and suffix in (".tif", ".tiff", ".png", ".roi", ".zip", ".csv"):
            return role
    if suffix in (".tif", ".tiff"):
        return "movie"
    return (
        "tracks"
        if suffix in _TRACK_SUFFIXES and path.stem.lower() not in ("study", "readme")
        else ""
    )


def _animal(path: Path) -> str:
    return re.sub(
        r"[\W_]+(tracks|spots|movie|ome|domain|mask|tissue|wound)$", "", path.stem.lower()
    )


def _folder_name(wanted: str, taken: set[str]) -> str:
    base = _UNSAFE_IN_NAMES.sub("_", wanted[:100])
    base = base.replace(".", "_") + "_" if _RESERVED.fullmatch(base) else base
    name, copy = base, 1
    while name.casefold() in taken:
        copy += 1
        name = f"{base}_{copy}"
    return name


def _files(cells: dict[str, str], folder: Path) -> Files:
    def path(column: str) -> Path | None:
        return folder / cells[column].replace("\\", "/") if cells.get(column) else None

    def number(column: str) -> float | None:
        try:
            return parse_number(cells[column]) if cells.get(column) else None
        except ValueError:
            raise InputError(
                f"has {cells[column]!r} as its {column}. Give a plain number."
            ) from None

    for column in ("tracks", "condition"):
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
