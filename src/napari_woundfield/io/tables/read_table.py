"""The one table reader: any encoding, delimiter, title rows or workbook."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...common.errors import ChoiceNeededError, InputError
from ...common.limits import MAX_POINTS, MAX_TABLE_COLUMNS
from ...common.progress import core_count
from ...common.words import listed
from ..failures import PathLike, reading
from .decoding import Sheet, open_sheets
from .header import BLANKS, HEAD_LINES, HeaderRating, Layout, find_layout

_PREVIEW_ROWS = 12
_PIECE_BYTES = 3_000_000
_MOST_THREADS = 8
_SHORTEST_ROW = len("1,1,1,1\n")


@dataclass(frozen=True)
class Table:
    """A sheet with a known layout, whose columns are parsed on request."""

    name: str
    data: bytes
    layout: Layout
    sheet: str = ""
    guess: str = ""

    def __post_init__(self) -> None:
        if len(self.layout.header) > MAX_TABLE_COLUMNS:
            raise InputError(
                f"{self.name} has more than {MAX_TABLE_COLUMNS:,} columns, which is the limit. "
                "Export one row for each point."
            )
        could_be_too_long = len(self.data) > _SHORTEST_ROW * MAX_POINTS
        if could_be_too_long and self.data.count(b"\n") > MAX_POINTS + HEAD_LINES:
            raise InputError(
                f"{self.name} has more than {MAX_POINTS:,} rows, which is the limit. Split it by "
                "movie."
            )

    @cached_property
    def labels(self) -> list[str]:
        """A distinct name for each column, to show to the user and to accept back."""
        labels: dict[str, None] = {}
        for position, name in enumerate(self.layout.header):
            label = name or f"column {position}"
            while label in labels:
                label += f" (column {position})"
            labels[label] = None
        return list(labels)

    def preview(self) -> pd.DataFrame:
        width = len(self.labels)
        rows = [(row + [""] * width)[:width] for row in self.layout.sample[:_PREVIEW_ROWS]]
        return pd.DataFrame(rows, columns=self.labels, dtype=object)

    def read(
        self, numbers: Iterable[int] = (), texts: Iterable[int] = (), start_only: bool = False
    ) -> pd.DataFrame:
        """Columns by position: ``texts`` as written, ``numbers`` as numbers where all are.

        ``start_only`` stops after the first few megabytes.
        """
        delimiter, width = self.layout.delimiter, len(self.labels)
        # A header of our own with one spare column, which catches rows that have too many cells.
        names = (" " if delimiter == BLANKS else delimiter).join(map(str, range(width + 1)))
        texts = set(texts)
        numbers = {*numbers, width} - texts
        parse = partial(
            pd.read_csv,
            sep=delimiter,
            usecols=sorted(numbers | texts),
            index_col=False,
            dtype={str(position): object for position in texts},
            decimal=self._decimal_mark(numbers),
            skipinitialspace=delimiter != " " and self.data.find(b" ", self.layout.start) >= 0,
            keep_default_na=False,
            na_values={str(position): ["", "NaN", "nan", "NA"] for position in numbers},
            low_memory=False,
        )

        def parse_piece(piece: slice) -> pd.DataFrame:
            text = b"".join([names.encode(), b"\n", memoryview(self.data)[piece]])
            try:
                return parse(io.BytesIO(text))
            except pd.errors.ParserError as error:
                if text.count(b'"') % 2 == 0:
                    raise
                raise InputError(
                    f'{self.name} has a quotation mark (") that is never closed. Remove it, or '
                    "export the table again."
                ) from error

        with ThreadPoolExecutor(min(core_count(), _MOST_THREADS)) as pool:
            parts = list(pool.map(parse_piece, self._pieces[: 1 if start_only else None]))
        parts = [part for part in parts if len(part)] or parts[:1]
        self._check_nothing_left_over([part.pop(str(width)) for part in parts])
        return pd.DataFrame(
            {int(name): _joined([part[name] for part in parts]) for name in parts[0]}, copy=False
        )

    def _check_nothing_left_over(self, spare_cells: list[pd.Series]) -> None:
        first_row = 1
        for cells in spare_cells:
            for row, cell in cells.dropna().items():
                if text := str(cell).strip():
                    raise InputError(
                        f"{self.name}: data row {first_row + row} has more cells than the header "
                        f"has names ({text[:60]!r} is left over). Name every column, and put "
                        "quotes around cells that contain the separator."
                    )
            first_row += len(cells)

    @property
    def is_large(self) -> bool:
        return len(self._pieces) > 1

    @cached_property
    def _pieces(self) -> list[slice]:
        """Runs of whole rows, which are parsed side by side and each fit in the CPU's cache."""
        cuts, quoted = [self.layout.start], b'"' in self.data
        end = cuts[0]
        while end := self.data.find(b"\n", end + _PIECE_BYTES) + 1:
            if not quoted or self.data.count(b'"', cuts[-1], end) % 2 == 0:
                cuts.append(end)
        return [slice(*ends) for ends in pairwise([*cuts, len(self.data)])]

    def _decimal_mark(self, numbers: set[int]) -> str:
        cells = (row[at] for row in self.layout.sample for at in numbers if at < len(row))
        # "1,234" alone could be a thousand; such columns are settled cell by cell, later.
        comma = any(re.fullmatch(r"-?\d+,(\d{1,2}|\d{4,})", cell) for cell in cells)
        return "," if comma and self.layout.delimiter != "," else "."


def _joined(parts: list[pd.Series]) -> Any:
    if all(part.dtype.kind in "if" for part in parts):
        return np.concatenate([part.to_numpy() for part in parts])
    return pd.Series(np.concatenate([part.to_numpy(dtype=object) for part in parts]), dtype=object)


def choose_table(
    name: str,
    sheets: list[Sheet],
    rate: HeaderRating,
    wanted: str | int | None = None,
    numeric: bool = True,
) -> Table | None:
    """The table on the ``wanted`` sheet, or on the only sheet whose header ``rate`` likes best."""
    if wanted is not None and sheets and sheets[0].name:
        sheets = [_named_sheet(name, sheets, str(wanted))]
    found = []
    for sheet in sheets:
        if layout := find_layout(sheet.top, rate, sheet.delimiter, numeric):
            found.append((sheet, layout))
    if not found:
        return None
    best = max(layout.rating for _, layout in found)
    found = [(sheet, layout) for sheet, layout in found if layout.rating == best]
    if len(found) > 1:
        raise _which_sheet(f"{name} has several sheets that could be meant", [s for s, _ in found])
    sheet, layout = found[0]
    return Table(name, sheet.load(), layout, sheet.name if len(sheets) > 1 else "", sheet.guess)


def _named_sheet(name: str, sheets: list[Sheet], wanted: str) -> Sheet:
    for sheet in sheets:
        if sheet.name.strip().casefold() == wanted.strip().casefold():
            return sheet
    if wanted.isdecimal() and int(wanted) < len(sheets):
        return sheets[int(wanted)]
    raise _which_sheet(f"{name} has no sheet {wanted!r}", sheets)


def _which_sheet(cause: str, sheets: list[Sheet]) -> ChoiceNeededError:
    names = [sheet.name for sheet in sheets]
    return ChoiceNeededError(
        f"{cause}. Choose one of {listed(names)} with --sheet NAME (in Python, sheet=).",
        option="sheet",
        choices=names,
        cause=f"{cause}.",
    )


def read_text_table(path: PathLike, required: Sequence[str]) -> pd.DataFrame:
    """A table of stripped text cells, under the first row that has the ``required`` names.

    Column names come back in lower case, with ``_`` for each run of other signs than letters and
    digits: ``Pixel size (um)`` is ``pixel_size_um``. Blank rows and unnamed columns are dropped.
    Its ``attrs["notes"]`` say what was assumed.
    """
    path = Path(path)
    needed = {_plain_name(name) for name in required}

    def rate(cells: Sequence[str]) -> int:
        return len(needed.intersection(map(_plain_name, cells)))

    with reading(path, "a table"):
        try:
            table = choose_table(path.name, open_sheets(path), rate, numeric=False)
        except ChoiceNeededError as error:
            raise InputError(
                f"{path.name} has such a table on several sheets ({listed(error.choices)}). Save "
                "the one that you mean as a file of its own."
            ) from error
        names = [_plain_name(name) for name in table.layout.header] if table else []
        if table is None or not needed <= set(names):
            raise InputError(
                f"{path.name} has no column named {listed(sorted(needed - set(names)))}. Its "
                f"header row needs {listed(required)}."
            )
        if repeated := sorted({name for name in names if name and names.count(name) > 1}):
            raise InputError(f"{path.name} has two columns named {repeated[0]!r}. Rename one.")
        if not table.layout.aligned:
            raise InputError(
                f"{path.name} has rows with more cells than the header has names. Name every "
                "column, and put quotes around cells that contain the separator."
            )
        cells = table.read(texts=[position for position, name in enumerate(names) if name])
    frame = pd.DataFrame(
        {
            names[position]: [cell.strip() if isinstance(cell, str) else "" for cell in column]
            for position, column in cells.items()
        },
        dtype=object,
    )
    frame = frame[(frame != "").any(axis=1)].reset_index(drop=True)
    frame.attrs["notes"] = (f"{path.name}: {table.guess}",) if table.guess else ()
    return frame


def _plain_name(name: str) -> str:
    return re.sub(r"[\W_]+", "_", name.lower()).strip("_")
