"""Tables with a block of rows for each track, as Icy and MOSAIC write them."""

from __future__ import annotations

import re

from ...tables.column_names import roles_in
from ...tables.decoding import Sheet
from ...tables.header import BLANKS

# "track #,3" in Icy's workbook, "%% Trajectory 3" in MOSAIC's report, "Cell 3" typed by hand.
_TITLE = re.compile(
    rb"^[ \t,;%#\"]*(?:track|trajectory|cell)[ \t,;:#_\"]*(\d+)(?:[.,]0)?[ \t\r,;:\"]*$",
    re.IGNORECASE | re.MULTILINE,
)
_MOSAIC_TITLE = b"%% Trajectory"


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
