"""Finding the delimiter, the header and the first row of data in the top of a sheet."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice

from .values import is_number

HEAD_LINES = 300
BLANKS = r"\s+"

HeaderRating = Callable[[Sequence[str]], int]

_DELIMITERS = ("\t", ";", ",", "|", " ", BLANKS)
_SPACES = (" ", BLANKS)
_SAMPLE_ROWS = 30
_MOST_SUBHEADERS = 4
_NEARLY = 0.8


@dataclass(frozen=True)
class Layout:
    """The layout of a sheet: its delimiter, its header and where its data start.

    Attributes
    ----------
    header
        A name for each column, empty where it has none.
    subheaders
        Rows of text between the header and the numbers, where TrackMate puts units.
    sample
        The first rows of data.
    start
        The byte at which the data start.
    rating
        How many of the wanted names the header has.
    aligned
        False when the rows have more cells than the header, so that names may be misplaced.
    fit
        The share of the rows that the delimiter cuts to the header's width.
    """

    delimiter: str
    header: list[str]
    subheaders: list[list[str]]
    sample: list[list[str]]
    start: int
    rating: int = 0
    aligned: bool = True
    fit: float = 0.0


def find_layout(
    data: bytes, rate: HeaderRating, delimiter: str = "", numeric: bool = True
) -> Layout | None:
    """The likeliest layout, or None if there is no table.

    The header is the first row that ``rate`` likes best. Failing that, in a ``numeric`` table,
    it is the row of text above the numbers, if there is one.
    """
    lines, starts = _head(data)
    layouts = []
    for candidate in [delimiter] if delimiter else _DELIMITERS:
        # A table of one column has no delimiter, and is read as if it had commas.
        if candidate not in (delimiter, ",", BLANKS) and not any(candidate in n for n in lines):
            continue
        rows = [_split(line, candidate) for line in lines]
        if candidate == BLANKS:
            rows = _with_wide_gaps(lines, rows)
        ratings = [rate(row) for row in rows]
        rating = max(ratings, default=0)
        if rating >= (2 if numeric else 1):
            top = ratings.index(rating)
            layout = replace(_below(top, rows, starts, candidate, numeric), rating=rating)
        elif numeric and (unnamed := _around_numbers(rows, starts, candidate)):
            layout = unnamed
        else:
            continue
        # Single spaces keep an empty cell in its place, but only a strictly regular file has them.
        if candidate != " " or (all(layout.header) and _regularity(layout) == 1):
            layout = _fitted(layout)
            below = rows[starts.index(layout.start) :]
            layouts.append(replace(layout, fit=_fit(layout, below, rate) if numeric else 0.0))
    if not numeric:
        return max(layouts, key=lambda layout: layout.rating, default=None)
    return _best(layouts)


def _head(data: bytes) -> tuple[list[str], list[int]]:
    """The first non-blank lines, and the byte at which each starts, then where the last ends."""
    raw = list(islice(io.BytesIO(data), HEAD_LINES))
    lines, starts, position, index = [], [], 0, 0
    while index < len(raw):
        span = 1
        if raw[index].count(b'"') % 2:  # a quoted cell may go on in the next lines
            following = enumerate(raw[index + 1 : index + 6], start=2)
            span = next((count for count, line in following if line.count(b'"') % 2), 1)
        line = b"".join(raw[index : index + span])
        if line.strip(b" \t\r\n,;"):
            lines.append(b" ".join(line.splitlines()).decode())
            starts.append(position)
        position, index = position + len(line), index + span
    return lines, [*starts, position]


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == BLANKS:
        line = line.replace("\t", " ").strip()
    reader = csv.reader(
        [line],
        delimiter=" " if delimiter == BLANKS else delimiter,
        skipinitialspace=delimiter != " ",
    )
    try:
        return [cell.strip() for cell in next(reader)]
    except csv.Error:  # one enormous cell, so this is not the delimiter
        return []


def _with_wide_gaps(lines: list[str], rows: list[list[str]]) -> list[list[str]]:
    """In aligned columns, a single space may be part of a name such as ``Position X``."""
    width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
    widely = [re.split(r"\s{2,}|\t", line.strip()) for line in lines]
    return [
        wide if len(wide) == width < len(row) and not _count_numbers(wide) else row
        for row, wide in zip(rows, widely, strict=True)
    ]


def _count_numbers(row: Sequence[str]) -> int:
    return sum(map(is_number, row[:40]))


def _below(
    top: int, rows: list[list[str]], starts: list[int], delimiter: str, numeric: bool
) -> Layout:
    first = top + 1
    if numeric:
        candidates = range(first, min(len(rows), first + _MOST_SUBHEADERS + 1))
        first = next((index for index in candidates if _count_numbers(rows[index])), first)
    header = rows[top]
    if delimiter in _SPACES:
        header = _rejoined(header)
    sample = rows[first : first + _SAMPLE_ROWS]
    return Layout(delimiter, header, rows[top + 1 : first], sample, starts[first])


def _rejoined(words: list[str]) -> list[str]:
    """Names that splitting at spaces tore apart, such as ``x [µm]``, less a comment sign."""
    names: list[str] = []
    is_comment = words[:1] in (["#"], ["%"])
    for word in words[1:] if is_comment else words:
        if names and re.fullmatch(r"[(\[].*[)\]]|n[^\x00-\x7f]+|#", word):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _around_numbers(rows: list[list[str]], starts: list[int], delimiter: str) -> Layout | None:
    """The layout of a table with no known name: its numbers, under any text just above them."""
    counts = [_count_numbers(row) for row in rows]
    widths = Counter(len(row) for row, count in zip(rows, counts, strict=True) if count >= 2)
    if not widths:
        return None
    width = widths.most_common(1)[0][0]
    first = next(i for i, row in enumerate(rows) if counts[i] >= 2 and len(row) == width)
    top = first
    while top and not counts[top - 1] and sum(map(bool, rows[top - 1])) >= max(2, width / 2):
        top -= 1
        if first - top > _MOST_SUBHEADERS or len(rows[top]) != width:
            top = min(top + 1, first - 1)  # a title, unless it is the only row of text
            break
    if top < first:
        return _below(top, rows, starts, delimiter, numeric=True)
    return Layout(delimiter, [""] * width, [], rows[first : first + _SAMPLE_ROWS], starts[first])


def _filled_width(row: list[str]) -> int:
    return max((index + 1 for index, cell in enumerate(row) if cell), default=0)


def _fitted(layout: Layout) -> Layout:
    """Give the header as many cells as the rows have."""
    widths = [_filled_width(row) for row in layout.sample if _count_numbers(row) >= 2]
    extra = max(widths, default=0) - len(layout.header)
    if extra <= 0:
        torn = layout.delimiter == BLANKS and bool(widths) and extra < 0
        return replace(layout, aligned=not torn)
    # R and ImageJ number the rows in a first column that has no place in the header.
    firsts = [row[0] for row in layout.sample if row]
    counting = all(first.isdecimal() for first in firsts) and len(set(firsts)) == len(firsts)
    if extra == 1 and counting and len(firsts) > 1 and len(set(map(len, layout.sample))) == 1:
        return replace(layout, header=["", *layout.header])
    return replace(layout, header=layout.header + [""] * extra, aligned=False)


def _regularity(layout: Layout) -> float:
    even = sum(len(row) == len(layout.header) for row in layout.sample)
    return even / max(len(layout.sample), 1)


def _fit(layout: Layout, rows: list[list[str]], rate: HeaderRating) -> float:
    width = _filled_width(layout.header) if not layout.aligned else len(layout.header)

    @cache
    def is_long_enough(length: int) -> bool:
        # Empty cells at the end of a row may be left off, where a sign marks the others.
        shortened = layout.delimiter not in _SPACES and layout.rating > 0
        return length >= width or (shortened and rate(layout.header[:length]) == layout.rating)

    fitting = sum(_filled_width(row) <= width and is_long_enough(len(row)) for row in rows)
    return fitting / max(len(rows), 1)


def _best(layouts: list[Layout]) -> Layout | None:
    """Of the delimiters that fit the rows, a sign wins over spaces, which text is full of."""
    best_fit = max((layout.fit for layout in layouts), default=0.0)
    decimal_commas = any(_has_only_decimal_commas(layout) for layout in layouts)

    def merit(layout: Layout) -> tuple[float, ...]:
        is_sign = layout.delimiter not in _SPACES
        cuts_numbers = decimal_commas and layout.delimiter == "," and not layout.rating
        cuts_quotes = any(cell.count('"') % 2 for row in layout.sample for cell in row)
        fits = layout.fit >= _NEARLY * best_fit and not cuts_numbers
        return fits, any(layout.header), is_sign, layout.rating, not cuts_quotes, layout.fit

    return max(layouts, key=merit, default=None)


def _has_only_decimal_commas(layout: Layout) -> bool:
    cells = [cell for row in layout.sample for cell in row if "," in cell]
    return layout.delimiter != "," and bool(cells) and all(map(is_number, cells))
