"""A script that turns a workbook into CSV text, run by `sheets` as a process of its own.

The workbook parser is native code. On a damaged file, or one with a stray cell in a far corner,
it can hang or abort, which inside napari would take the user's unsaved work with it.

Arguments: the file, the most rows to give (0 for all) and, for one sheet only, its number.
Output: JSON, ``[[name, text, whether that is all of the sheet], ...]``.
"""

from __future__ import annotations

import csv
import io
import json
import sys
from pathlib import Path

_MOST_CELLS = 100_000_000


def _cell(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return " ".join(str(value).splitlines())


def convert(path: str, rows: str, *numbers: str) -> list[tuple[str, str, bool]]:
    from python_calamine import CalamineWorkbook

    # From memory, because given a path calamine would trust its extension.
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(Path(path).read_bytes()))
    names = workbook.sheet_names
    most = (int(rows) or None) if len(names) > 1 else None
    sheets = []
    for name in [names[int(number)] for number in numbers] or names:
        sheet = workbook.get_sheet_by_name(name)
        if sheet.end and (sheet.end[0] + 1) * (sheet.end[1] + 1) > _MOST_CELLS:
            raise ValueError(f"sheet {name!r} spans more than {_MOST_CELLS:,} cells, the limit")
        cells = sheet.to_python(skip_empty_area=False, nrows=most)
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in cells)
        sheets.append((name, text.getvalue(), most is None or len(cells) < most))
    return sheets


if __name__ == "__main__":
    try:
        print(json.dumps(convert(*sys.argv[1:])))
    except Exception as error:
        print(json.dumps(str(error)))
