"""CSV files that are safe to open in a spreadsheet, and quick to write at any size."""

from __future__ import annotations

import codecs
import re
import shutil
from collections.abc import Iterable, Iterator
from itertools import chain, groupby
from pathlib import Path
from typing import Any

import numpy as np
import orjson
import pandas as pd

from ..atomic import atomic_path, patiently

ROWS_AT_ONCE = 20_000

_DIGITS = 6
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')


def spreadsheet_safe(table: pd.DataFrame) -> pd.DataFrame:
    """``table`` with an apostrophe before any text that a spreadsheet would run as a formula."""
    safe = table.copy(deep=False)
    for place, (_, column) in enumerate(table.items()):
        if not pd.api.types.is_numeric_dtype(column):
            safe.isetitem(place, column.astype(object).map(_defused))
    return safe.rename(columns=_defused)


def write_csv(table: pd.DataFrame | Iterable[pd.DataFrame], path: Path) -> None:
    """Write a table, or one that comes in pieces, with every digit of its numbers."""
    pieces = iter(in_pieces(table) if isinstance(table, pd.DataFrame) else table)
    first = next(pieces)
    header = b",".join(map(_cell, first.columns)) + b"\n"
    with atomic_path(path) as temporary:
        plain = True
        with temporary.open("wb") as file:
            for text in chain([header], map(_lines, chain([first], pieces))):
                plain &= text.isascii()
                file.write(text)
        if not plain:
            _mark_as_utf8(temporary)


def shortened(table: pd.DataFrame, place_error: float | None = None) -> pd.DataFrame:
    """``table`` with six significant digits, which halves its file.

    Given a ``place_error``, x and y are rounded to within that instead, and frames to four
    decimals: they may lie far from their origin, and it is their differences that matter.
    """
    decimals = {}
    if place_error is not None:
        of_places = int(np.ceil(-np.log10(2 * place_error)))
        decimals = {"x": of_places, "y": of_places, "frame": 4}
    short = {}
    for name in table.select_dtypes("float64").columns.drop("track_id", errors="ignore"):
        values = table[name].to_numpy()
        short[name] = values.round(decimals[name]) if name in decimals else _significant(values)
    return table.assign(**short)


def in_pieces(table: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """A few thousand rows at a time. An empty table is one piece, which gives the header."""
    for start in range(0, max(len(table), 1), ROWS_AT_ONCE):
        yield table.iloc[start : start + ROWS_AT_ONCE]


def _significant(values: np.ndarray) -> np.ndarray:
    size = np.where(np.isfinite(values) & (values != 0), np.abs(values), 1)
    decimals = _DIGITS - 1 - np.floor(np.log10(size))
    # Other powers of ten are not exact, and would leave all the digits in place.
    can_round = (decimals >= 0) & (decimals <= 22)
    factor = 10.0 ** np.where(can_round, decimals, 0)
    return np.where(can_round, np.round(values * factor) / factor, values)


def _lines(table: pd.DataFrame) -> bytes:
    if table.empty:
        return b""
    columns, ending = [column for _, column in table.items()], b"\n"
    while len(columns) > 1 and _is_one_category(columns[-1]):  # such as the units
        ending = b"," + _cell(columns.pop().iloc[0]) + ending
    first, *others = columns
    if others and first.dtype.kind == "i" and all(each.dtype == np.float64 for each in others):
        return _lines_by_run(first.to_numpy(), np.column_stack(others), ending)
    cells: list[list[bytes]] = []
    for are_floats, neighbours in groupby(columns, lambda column: column.dtype == np.float64):
        if are_floats:
            cells.append(_float_rows(np.column_stack(list(neighbours)), b"\n").split(b"\n"))
        else:
            cells.extend(map(_cells, neighbours))
    if table.shape[1] == 1:  # a blank line would be skipped by whoever reads it
        cells = [[cell or b'""' for cell in cells[0]]]
    return ending.join(map(b",".join, zip(*cells, strict=True))) + ending


def _is_one_category(column: pd.Series) -> bool:
    is_category = isinstance(column.dtype, pd.CategoricalDtype)
    return is_category and len(column.cat.categories) == 1 and not column.hasnans


def _lines_by_run(ids: np.ndarray, block: np.ndarray, ending: bytes) -> bytes:
    """The rows of one track are made in one piece, which spares a Python object for each."""
    starts = np.flatnonzero(np.append(True, ids[1:] != ids[:-1]))
    runs = zip(ids[starts].tolist(), np.split(block, starts[1:]), strict=True)
    return b"".join(
        b"%d,%b%b" % (name, _float_rows(rows, b"%b%d," % (ending, name)), ending)
        for name, rows in runs
    )


def _float_rows(block: np.ndarray, between: bytes) -> bytes:
    """The rows of ``block`` as text. orjson prints floats many times faster than pandas."""
    if np.isinf(block).any():  # which JSON cannot tell from NaN
        return between.join(b",".join(map(_cell, row)) for row in block.tolist())
    text = orjson.dumps(np.ascontiguousarray(block), option=orjson.OPT_SERIALIZE_NUMPY)
    text = text.replace(b"null", b"") if np.isnan(block).any() else text
    return text[2:-2].replace(b"],[", between)


def _cells(column: pd.Series) -> list[bytes]:
    if column.dtype == object and pd.api.types.infer_dtype(column) != "string":
        return list(map(_cell, column))  # factorizing would take True for 1
    codes, values = pd.factorize(column)
    texts = np.array([*map(_cell, values), b""], dtype=object)  # what is missing has the code -1
    return list(texts[codes].tolist())


def _cell(value: Any) -> bytes:
    text = "" if pd.isna(value) is True else str(_defused(value))
    if _NEEDS_QUOTES.search(text):
        text = '"' + text.replace('"', '""') + '"'
    return text.encode(errors="replace")


def _defused(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def _mark_as_utf8(path: Path) -> None:
    """Excel reads UTF-8 only after a byte-order mark, which plain ASCII can do without."""
    with (
        atomic_path(path) as marked,
        marked.open("wb") as target,
        patiently(lambda: path.open("rb")) as source,
    ):
        target.write(codecs.BOM_UTF8)
        shutil.copyfileobj(source, target)
