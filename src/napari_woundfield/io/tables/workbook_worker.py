"""A script that turns a workbook or a MATLAB file into CSV text, run as a process of its own.

Their parsers are native code. On a damaged file, or one with a stray cell in a far corner, they
can hang or abort, which inside napari would take the user's unsaved work with it.

Arguments: the file, the most rows to give (0 for all) and, for one sheet only, its number.
Output: JSON, ``[[name, text, whether that is all of the sheet, what was guessed], ...]``.
"""

from __future__ import annotations

import csv
import io
import json
import math
import re
import sys
from collections.abc import Iterable, Iterator
from itertools import zip_longest
from pathlib import Path
from typing import Any

# A table's name, its rows, and what was guessed to make it.
MatlabTable = tuple[str, list[list[Any]], str]

_MOST_CELLS = 100_000_000
_MOST_MATRIX_COLUMNS = 50
_Y_FOR_X = re.compile(r"[xX]$|(?<![^.])[xX]")  # the last letter, or the first of a name or field
_CLOCK = re.compile(r"(.*\.)?(t|times?)", re.IGNORECASE)


def _cell(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return " ".join(str(value).splitlines())


def _as_csv(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _variables(struct: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each variable, at the top or in a struct."""
    for name, value in struct.items():
        if isinstance(value, dict):
            yield from _variables(value, f"{prefix}{name}.")
        elif not name.startswith("__"):
            yield prefix + name, value


def _is_numeric(value: Any, *dimensions: int) -> bool:
    return getattr(value, "ndim", 0) in dimensions and value.dtype.kind in "iuf" and value.size > 0


def _matrices(variables: dict[str, Any]) -> Iterator[MatlabTable]:
    """Each numeric matrix, turned to have a row for each point."""
    for name, value in variables.items():
        if _is_numeric(value, 2):
            rows, columns = value.shape
            matrix = value.T if columns > max(rows, _MOST_MATRIX_COLUMNS) else value
            yield name, matrix.tolist(), ""


def _axis_matrices(variables: dict[str, Any]) -> Iterator[MatlabTable]:
    """Pairs such as X and Y or posX and posY, with a row for each frame unless times say not."""
    for name, x in variables.items():
        twin = _Y_FOR_X.sub(lambda letter: "y" if letter[0] == "x" else "Y", name, count=1)
        y = variables.get(twin) if twin != name else None
        if y is None or not (_is_numeric(x, 2) and _is_numeric(y, 2) and x.shape == y.shape):
            continue
        clocks = (each for key, each in variables.items() if _CLOCK.fullmatch(key))
        times = next((t for t in clocks if _is_numeric(t, 1) and len(t) in x.shape), None)
        turned = times is not None and len(times) != len(x)
        x, y = (x.T, y.T) if turned else (x, y)
        moments = range(len(x)) if times is None else times.tolist()
        rows: list[list[Any]] = [["track_id", "frame" if times is None else "time", "x", "y"]]
        for track, (xs, ys) in enumerate(zip(x.T.tolist(), y.T.tolist(), strict=True), start=1):
            points = zip(moments, xs, ys, strict=True)
            rows += [[track, *point] for point in points if not math.isnan(point[1])]
        each_track = "row" if turned else "column"
        guess = f"{name} and {twin} were read with a {each_track} for each track."
        yield f"{name} and {twin}", rows, guess


def _track_lists(variables: dict[str, Any]) -> Iterator[MatlabTable]:
    """Cell arrays with a matrix for each track, and struct arrays with a vector for each axis."""
    for name, value in variables.items():
        is_cell_array = getattr(value, "ndim", 0) == 1 and value.dtype.kind == "O"
        if not (is_cell_array or isinstance(value, list)) or not len(value):
            continue
        are_structs = all(isinstance(each, dict) for each in value)
        table = _from_structs(value, name) if are_structs else _from_cells(value, name)
        if table is not None:
            yield table


def _from_cells(cells: Any, name: str) -> MatlabTable | None:
    import numpy as np

    numbered = enumerate(cells, start=1)
    tracks = {number: np.atleast_2d(each) for number, each in numbered if _is_numeric(each, 1, 2)}
    widths = {track.shape[1] for track in tracks.values()}
    if len(widths) != 1:
        return None
    width = widths.pop()
    if width in (3, 4) and all((np.diff(track[:, 0]) > 0).all() for track in tracks.values()):
        names = list("txyz"[:width])
        rows = [[number, *row] for number, track in tracks.items() for row in track.tolist()]
        guess = f"Each cell of {name} was read as a track with the columns {', '.join(names)}."
        return name, [["track_id", *names], *rows], guess
    # Nothing says which column is which, so the user is asked.
    rows = [["track_id", "number in track", *(f"value {k + 1}" for k in range(width))]]
    for number, track in tracks.items():
        rows += [[number, place, *row] for place, row in enumerate(track.tolist())]
    return name, rows, ""


def _from_structs(structs: Any, name: str) -> MatlabTable | None:
    import numpy as np

    longest = max(structs, key=lambda each: sum(getattr(v, "size", 0) for v in each.values()))
    lengths = {key: len(value) for key, value in longest.items() if _is_numeric(value, 1)}
    fields = [key for key, length in lengths.items() if length == max(lengths.values())]
    if len(fields) < 2:
        return None
    rows: list[list[Any]] = [["track_id", *fields]]
    for number, struct in enumerate(structs, start=1):
        columns = (np.ravel(struct.get(field, ())).tolist() for field in fields)
        rows += [[number, *row] for row in zip_longest(*columns, fillvalue="")]
    return name, rows, ""


def convert(path: str, rows: str, *numbers: str) -> list[tuple[str, str, bool, str]]:
    # From memory, because given a path both libraries would trust its extension.
    file = io.BytesIO(Path(path).read_bytes())
    if file.getvalue().startswith(b"MATLAB"):
        from scipy.io import loadmat

        variables = dict(_variables(loadmat(file, simplify_cells=True)))
        tables = [*_matrices(variables), *_axis_matrices(variables), *_track_lists(variables)]
        return [(name, _as_csv(table), True, guess) for name, table, guess in tables]

    from python_calamine import CalamineWorkbook

    workbook = CalamineWorkbook.from_filelike(file)
    names = workbook.sheet_names
    most = (int(rows) or None) if len(names) > 1 else None
    sheets = []
    for name in [names[int(number)] for number in numbers] or names:
        sheet = workbook.get_sheet_by_name(name)
        if sheet.end and (sheet.end[0] + 1) * (sheet.end[1] + 1) > _MOST_CELLS:
            raise ValueError(f"sheet {name!r} spans more than {_MOST_CELLS:,} cells, the limit")
        cells = sheet.to_python(skip_empty_area=False, nrows=most)
        sheets.append((name, _as_csv(cells), most is None or len(cells) < most, ""))
    return sheets


if __name__ == "__main__":
    try:
        print(json.dumps(convert(*sys.argv[1:])))
    except Exception as error:
        print(json.dumps(str(error)))
