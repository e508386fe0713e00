"""Any text file or workbook as sheets of UTF-8 text, so that one table reader serves them all."""

from __future__ import annotations

import codecs
import csv
import io
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..limits import MAX_TABLE_BYTES
from .failures import check_unpacked_size, first_bytes

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Sheet:
    """Delimited text. ``name`` and ``delimiter`` are set for a workbook's sheet only.

    ``load(rows)`` gives at least the first ``rows`` lines, or all for None, as UTF-8 with plain
    line feeds. Imaris workbooks have a hundred sheets, of which one is wanted.
    """

    load: Callable[[int | None], bytes]
    name: str = ""
    delimiter: str = ""


def open_sheets(path: Path) -> list[Sheet]:
    start = first_bytes(path)
    if (size := path.stat().st_size) > MAX_TABLE_BYTES:
        raise InputError(
            f"{path.name} has {size:,} bytes; the limit for a table is {MAX_TABLE_BYTES:,}. "
            "Split it by movie, or export fewer columns."
        )
    if start.startswith((_ZIP, _OLD_EXCEL)):
        return _workbook_sheets(path, zipped=start.startswith(_ZIP))
    text = read_utf8(path)
    return [Sheet(lambda rows: text)]


def wide_encoding(start: bytes) -> str | None:
    """The UTF-16 or UTF-32 encoding of a file that starts so, with or without its mark."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:400:2], start[1:400:2]
    if odd.count(0) > len(odd) / 2 and not even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and not odd.count(0):
        return "utf-16-be"
    return None


def read_utf8(path: Path) -> bytes:
    data = path.read_bytes()
    if encoding := wide_encoding(data):
        data = data.decode(encoding).encode()
    elif not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError:
            # Code pages agree on digits and English names, so a wrong one cannot alter a number.
            data = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace").encode()
    if not data.isascii():
        data = data.replace(codecs.BOM_UTF8, b"")
    data = data.rstrip(b"\x00\x1a")
    if b"\x00" in data:
        raise InputError(
            f"{path.name} is not a text table or a workbook, or it is damaged. Export it again "
            "as CSV or Excel."
        )
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def as_csv(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode()


def _cell(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return " ".join(str(value).splitlines())


def _workbook_sheets(path: Path, zipped: bool) -> list[Sheet]:
    from python_calamine import CalamineWorkbook

    if zipped:
        check_unpacked_size(path, MAX_TABLE_BYTES)
    # From memory, because calamine would trust the extension, and would lock the file on Windows.
    content = io.BytesIO(path.read_bytes())
    workbook = _without_panic(lambda: CalamineWorkbook.from_filelike(content))

    def load(name: str, rows: int | None) -> bytes:
        return as_csv(
            _without_panic(
                lambda: workbook.get_sheet_by_name(name).to_python(False, nrows=rows),
            )
        )

    return [Sheet(partial(load, name), name, ",") for name in workbook.sheet_names]


def _without_panic(call: Callable[[], Any]) -> Any:
    """A Rust panic on a damaged workbook arrives as a BaseException with no importable class."""
    try:
        return call()
    except (Exception, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as panic:
        raise ValueError("its contents are inconsistent") from panic
