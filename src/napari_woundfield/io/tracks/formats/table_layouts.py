"""Tables with a block of rows or a pair of columns for each track, given a row for each point."""

from __future__ import annotations

import csv
import re
from collections import defaultdict

import pandas as pd

from ...tables.column_names import Column, candidates, describe_columns, roles_in
from ...tables.decoding import Sheet
from ...tables.header import BLANKS
from ...tables.read_table import Table

# "track #,3" in Icy's workbook, "%% Trajectory 3" in MOSAIC's report, "Cell 3" typed by hand.
_TITLE = re.compile(
    rb"^[ \t,;%#\"]*(?:track|trajectory|cell)[ \t,;:#_\"]*(\d+)(?:[.,]0)?[ \t\r,;:\"]*$",
    re.IGNORECASE | re.MULTILINE,
)
_MOSAIC_TITLE = b"%% Trajectory"
# On a name's letters and digits: "cell1x", "x1", "xcell1", "track1positionx", and a bare "x".
_AXIS_LAST = re.compile(r"(?P<word>[a-z]*?)(?P<number>\d+)(pos|position)?(?P<axis>[xyz])")
_AXIS_FIRST = re.compile(r"(pos|position)?(?P<axis>[xyz])(?P<word>[a-z]*?)(?P<number>\d*)")
_MTRACK2_HEADER = re.compile(rb'(?im)^[ "]*Frame[ "]*([\t,;])[ "]*X1\W+Y1\W+Flag1')
# The header stands at the top, and searching all of a large table takes as long as reading it.
_MTRACK2_SEARCHED_BYTES = 1_000_000
_MTRACK2_TITLE = re.compile(r"Tracks (\d+) to \d+")


def flatten_blocks(sheet: Sheet) -> Sheet | None:
    """The same rows under one header, each with its block's id in front; None without blocks."""
    if not _TITLE.search(sheet.top):
        return None
    data = sheet.load()
    before, *parts = _TITLE.split(data)
    if _MOSAIC_TITLE in data:
        lines = [b"trajectory,frame,x,y,z"]
        for track, block in zip(parts[::2], parts[1::2], strict=True):
            rows = (line.replace(b",", b".").split() for line in block.splitlines())
            lines += [b",".join([track, *row[:4]]) for row in rows if row and row[0].isdigit()]
        return Sheet.of(b"\n".join(lines), sheet.name, ",")

    # The header is either repeated in every block or stands once above the first.
    for header in [*parts[1].splitlines()[:5], *before.splitlines()[::-1]]:
        for delimiter in ("\t", ";", ",", " "):
            if {"x", "y"} <= roles_in(header.decode().split(delimiter)):
                mark = delimiter.encode()
                lines = [b"track_id" + mark + header]
                for track, block in zip(parts[::2], parts[1::2], strict=True):
                    rows_below = (row for row in block.splitlines() if row.strip(b" \t,;"))
                    lines += [track + mark + row for row in rows_below if row != header]
                return Sheet.of(
                    b"\n".join(lines), sheet.name, BLANKS if delimiter == " " else delimiter
                )
    return None


def lengthen_mtrack2(sheet: Sheet) -> Sheet | None:
    """MTrack2's points with a row for each; None for any other table.

    It has x, y and a flag for 75 tracks side by side, further blocks of 75 under titles that say
    which, and perhaps a table of lengths at the end. Its frames are the slices of the stack.
    """
    if not (header := _MTRACK2_HEADER.search(sheet.top, endpos=_MTRACK2_SEARCHED_BYTES)):
        return None
    text = sheet.load()[header.start() :].decode()
    lines, first_track = ["track_id\tslice\tx\ty"], 1
    for row in csv.reader(text.splitlines()[1:], delimiter=header[1].decode()):
        frame, *cells = [cell.strip() for cell in row] or [""]
        if frame == "Track":
            break
        if title := _MTRACK2_TITLE.fullmatch(frame):
            first_track = int(title[1])
        for track, (x, y) in enumerate(zip(cells[::3], cells[1::3], strict=False), first_track):
            if x or y:
                lines.append(f"{track}\t{frame}\t{x}\t{y}")
    return Sheet.of("\n".join(lines).encode(), sheet.name, "\t")


def lengthen(table: Table) -> Sheet | None:
    """The same points with a row for each; None unless the table is laid out so."""
    columns = describe_columns(table.layout.header, table.layout.subheaders)
    clocks = [c for role in ("frame", "time") for _, c in candidates(columns, role)[:1]]
    cells = _cells(columns)
    if len(cells) < 2 or not clocks or candidates(columns, "track_id") or not table.layout.aligned:
        return None
    used = [*clocks, *(column for axes in cells.values() for column in axes.values())]
    text = table.read(texts=[column.position for column in used]).fillna("")
    moments = text[clocks[0].position]
    # Corners of boxes are named so too, but have many rows in a frame.
    if not moments[moments != ""].is_unique:
        return None
    parts = []
    for number, axes in cells.items():
        part = {_name(c.key, c): text[c.position] for c in clocks}
        part |= {_name(axis, column): text[column.position] for axis, column in axes.items()}
        present = (text[[axes["x"].position, axes["y"].position]] != "").any(axis=1)
        parts.append(pd.DataFrame({"track_id": number, **part})[present])
    if len({frozenset(part.columns) for part in parts}) > 1:
        return None
    long = pd.concat(parts).to_csv(index=False, sep="\t", lineterminator="\n")
    return Sheet.of(long.encode(), table.sheet, "\t")


def _name(stem: str, column: Column) -> str:
    return f"{stem} ({column.unit})" if column.unit else stem


def _cells(columns: list[Column]) -> dict[str, dict[str, Column]]:
    """The axes of each cell, by its number. The names must differ in nothing else."""
    by_word: dict[str, list[tuple[str, str, Column]]] = defaultdict(list)
    for column in columns:
        if match := _AXIS_LAST.fullmatch(column.key) or _AXIS_FIRST.fullmatch(column.key):
            by_word[match["word"]].append((match["number"], match["axis"], column))
    families = [cells for found in by_word.values() if len(cells := _numbered(found)) > 1]
    return families[0] if len(families) == 1 else {}


def _numbered(found: list[tuple[str, str, Column]]) -> dict[str, dict[str, Column]]:
    cells: dict[str, dict[str, Column]] = defaultdict(dict)
    seen: dict[str, int] = defaultdict(int)
    in_order = not all(number for number, _, _ in found)
    for number, axis, column in found:
        seen[axis] += 1
        if cells[str(seen[axis]) if in_order else number].setdefault(axis, column) is not column:
            return {}
    return cells if all({"x", "y"} <= set(axes) for axes in cells.values()) else {}
