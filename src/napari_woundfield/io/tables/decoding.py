"""Any text file, workbook or MATLAB file as sheets of UTF-8 text, for the one table reader."""

from __future__ import annotations

import codecs
import json
import re
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

from ...common.errors import InputError
from ...common.limits import MAX_TABLE_BYTES
from ..failures import check_unpacked_size, first_bytes
from .header import HEAD_LINES

# To start, and again for each megabyte: many times what a sound workbook takes.
_WORKBOOK_SECONDS = 15
_SNIFFED_BYTES = 1_000_000
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MATLAB, _MATLAB_HDF5 = b"MATLAB 5.0 MAT-file", b"MATLAB 7.3 MAT-file"
_STRAY = re.compile("[\udc80-\udcff]+")
_UNIT_SIGNS = ("µ", "°", "²", "³")  # programs write them in headers, and no name has one alone
_CELL_END = re.compile(r'[,;\t|"\r\n]')
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Sheet:
    """Delimited text. ``name`` and ``delimiter`` are set for a workbook's sheet only.

    ``top`` has at least the first `HEAD_LINES` lines and ``load()`` gives them all, as UTF-8 whose
    lines end in LF or CRLF. Imaris workbooks have a hundred sheets, of which one is wanted.
    ``guess`` says what was assumed: a code page, or how MATLAB's variables make a table.
    """

    top: bytes
    load: Callable[[], bytes]
    name: str = ""
    delimiter: str = ""
    guess: str = ""

    @classmethod
    def of(cls, text: bytes, name: str = "", delimiter: str = "") -> Sheet:
        return cls(text, lambda: text, name, delimiter)


def open_sheets(path: Path) -> list[Sheet]:
    start = first_bytes(path)
    if (size := path.stat().st_size) > MAX_TABLE_BYTES:
        raise InputError(
            f"{path.name} has {size:,} bytes; the limit for a table is {MAX_TABLE_BYTES:,}. "
            "Split it by movie, or export fewer columns."
        )
    if start.startswith(_MATLAB_HDF5):
        raise InputError(
            f"{path.name} is in MATLAB's format 7.3, which is not read. Save it again with "
            "save(..., '-v7'), or as CSV with writematrix."
        )
    if start.startswith(_MATLAB):
        if sheets := _workbook_sheets(path):
            return sheets
        raise InputError(
            f"{path.name} holds no matrix of numbers. Save one with a row for each point, or "
            "write a table as CSV with writetable."
        )
    if start.startswith((_ZIP, _OLD_EXCEL)):
        if start.startswith(_ZIP):
            check_unpacked_size(path, MAX_TABLE_BYTES)
        return _workbook_sheets(path)
    text, guess = read_utf8(path)
    return [replace(Sheet.of(text), guess=guess)]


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


def decoded_start(start: bytes) -> str:
    """The first bytes of a file as text, by which to recognise its format."""
    return start.decode(wide_encoding(start) or "utf-8", "replace")


def read_utf8(path: Path) -> tuple[bytes, str]:
    """A text file as UTF-8, with a note if a name in it may have come out wrongly."""
    data, guess = path.read_bytes(), ""
    if encoding := wide_encoding(data):
        data = data.decode(encoding).encode()
    elif not data.isascii():
        # Bytes that are not UTF-8 are taken as Western Windows. Code pages agree on digits and
        # English names, so a wrong one cannot alter a number.
        text = data.decode(errors="surrogateescape")
        data, guess = _STRAY.sub(_as_western, text).encode(), _code_page_note(text)
    if not data.isascii():
        data = data.replace(codecs.BOM_UTF8, b"")
    data = data.rstrip(b"\x00\x1a")
    if b"\x00" in data:
        raise InputError(
            f"{path.name} is not a text table or a workbook, or it is damaged. Export it again "
            "as CSV or Excel."
        )
    if re.search(rb"\r[^\n]", data[:_SNIFFED_BYTES]):  # Excel for Mac ends lines so
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, guess


def _code_page_note(text: str) -> str:
    letters = (stray for stray in _STRAY.finditer(text) if _as_western(stray) not in _UNIT_SIGNS)
    if (first := next(letters, None)) is None:
        return ""
    before = _CELL_END.split(text[max(first.start() - 30, 0) : first.start()])[-1]
    after = _CELL_END.split(text[first.start() : first.start() + 30])[0]
    return (
        "The file does not say which code page it is in, and was read as Western European. If "
        f"{_STRAY.sub(_as_western, before + after)!r} is not as you wrote it, save the file again "
        "as CSV UTF-8. No number is affected."
    )


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", "replace")


def _workbook_sheets(path: Path) -> list[Sheet]:
    @cache
    def whole(number: int) -> bytes:
        return _convert(path, 0, number)[0][1].encode()

    def sheet(number: int, name: str, top: bytes, complete: bool, guess: str) -> Sheet:
        return Sheet(top, (lambda: top) if complete else partial(whole, number), name, ",", guess)

    return [
        sheet(number, name, text.encode(), complete, guess)
        for number, (name, text, complete, guess) in enumerate(_convert(path, HEAD_LINES))
    ]


def _convert(path: Path, *arguments: int) -> list[tuple[str, str, bool, str]]:
    worker = Path(__file__).with_name("workbook_worker.py")
    try:
        finished = subprocess.run(
            [sys.executable, "-P", worker, path, *map(str, arguments)],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            check=True,
            timeout=_WORKBOOK_SECONDS * (1 + path.stat().st_size / 1e6),
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except subprocess.SubprocessError as error:
        raise InputError(
            f"{path.name} cannot be read: it is damaged, or has cells far outside its table. "
            "Save the table as CSV."
        ) from error
    answer = json.loads(finished.stdout)
    if isinstance(answer, str):
        raise ValueError(answer)
    return answer
