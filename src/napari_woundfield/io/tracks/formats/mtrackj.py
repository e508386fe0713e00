"""Tracks from MTrackJ's data files (.mdf)."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from ....errors import InputError
from ....tracks import Source
from ...tables.decoding import read_utf8, wide_encoding
from ...tables.values import parse_number
from ..raw_points import Points, check_point_count


def is_mdf(start: bytes) -> bool:
    text = start.decode(wide_encoding(start) or "utf-8", "replace").lstrip("\ufeff \t\r\n")
    return text.startswith("MTrackJ") and "Data File" in text[:40]


def read_mdf(path: Path) -> Points:
    """Each line ``Point id x y z t c`` is in pixels, with frames counted from 1."""
    rows, cluster, track, ended = [], "1", None, False
    for number, line in enumerate(read_utf8(path).decode().splitlines(), start=1):
        word, *values = line.split() or [""]
        try:
            if word == "Cluster":
                cluster = values[0]
            elif word == "Track":
                track = values[0]
            elif word == "Point":
                x, y, z, frame = map(parse_number, values[1:5])
                rows.append((cluster, track, frame, x, y, z))
                check_point_count(len(rows), path.name)
        except InputError:
            raise
        except (ValueError, IndexError) as error:
            raise InputError(
                f"{path.name}: line {number} ({line[:60]!r}) is damaged. Save the file again."
            ) from error
        ended |= word == "End"
    if not ended:
        raise InputError(
            f"{path.name} is incomplete: its last line, 'End of MTrackJ Data File', is missing. "
            "Copy or save it again."
        )
    table = pd.DataFrame(rows, columns=["cluster", "track_id", "frame", "x", "y", "z"])
    source = Source(path.name, "MTrackJ data file")
    if (table.groupby("track_id")["cluster"].nunique() > 1).any():
        table["track_id"] = table["cluster"] + "." + table["track_id"]
        source = source.noting("Clusters share track numbers, so ids are cluster.track.")
    return Points(table, source, "px", first_frame=1)
