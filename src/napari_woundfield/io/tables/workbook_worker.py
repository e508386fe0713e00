"""A script that turns a workbook or a MATLAB file into CSV text, run as a process of its own.

Their parsers are native code. On a damaged file, or one with a stray cell in a far corner, they
can hang or abort, which inside napari would take the user's unsaved work with it.

Arguments: the file, the most rows to give (0 for all) and, for one sheet only, its number.
Output: JSON, ``[[name, text, whether that is all of the sheet], ...]``.
"""

from __future__ import annotations

import csv
import io
import json
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

_MOST_CELLS = 100_000_000
_MOST_MATRIX_COLUMNS = 50


def _cell(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return " ".join(str(value).splitlines())


def _as_csv(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _matrices(variables: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each numeric matrix, at the top or in a struct, turned to have a row for each point."""
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _matrices(value, f"{prefix}{name}.")
        elif getattr(value, "ndim", 0) == 2 and value.dtype.kind in "iuf" and value.size:
            rows, columns = value.shape
            yield prefix + name, value.T if columns > max(rows, _MOST_MATRIX_COLUMNS) else value


def convert(path: str, rows: str, *numbers: str) -> list[tuple[str, str, bool]]:
    # From memory, because given a path both libraries would trust its extension.
    file = io.BytesIO(Path(path).read_bytes())
    if file.getvalue().startswith(b"MATLAB"):
        from scipy.io import loadmat

        matrices = _matrices(loadmat(file, simplify_cells=True))
        return [(name, _as_csv(matrix.tolist()), True) for name, matrix in matrices]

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
        sheets.append((name, _as_csv(cells), most is None or len(cells) < most))
    return sheets


if __name__ == "__main__":
    try:
        print(json.dumps(convert(*sys.argv[1:])))
    except Exception as error:
        print(json.dumps(str(error)))
