"""Tracks from MTrackJ's data files (.mdf)."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ....common.errors import InputError
from ....tracks import Source, Stated
from ...tables.decoding import decoded_start, read_utf8
from ...tables.values import parse_number
from ..reader import Points, Reader, Request, check_point_count


def is_mdf(start: bytes) -> bool:
    text = decoded_start(start).lstrip("\ufeff \t\r\n")
    return text.startswith("MTrackJ") and "Data File" in text[:40]


def read_mdf(request: Request) -> Points:
    """Each line ``Point id x y z t c`` is in pixels, with frames counted from 1."""
    path, offset = request.path, [0.0] * 4
    rows, cluster, track, hidden, ended = [], "1", None, False, False
    for number, line in enumerate(read_utf8(path)[0].decode().splitlines(), start=1):
        word, *values = line.split() or [""]
        try:
            if word == "Cluster":
                cluster = values[0]
            elif word == "Track":
                track, hidden = values[0], values[2:3] == ["false"]
            elif word == "Offset":
                offset = [parse_number(values[axis]) for axis in range(4)]
            elif word == "Point":
                x, y, z, frame = map(parse_number, values[1:5])
                rows.append((cluster, track, hidden, x, y, z, frame))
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
    axes = ["x", "y", "z", "frame"]
    table = pd.DataFrame(rows, columns=["cluster", "track_id", "hidden", *axes])
    source = Source(path.name, "MTrackJ data file")
    if any(offset):
        table[axes] += offset
        table["frame"] = np.floor(table["frame"] + 0.5)
        note = f"The file's offset, {offset[0]:g} in x and {offset[1]:g} in y, was added."
        source = source.noting(note, routine=True)
    if (table.groupby("track_id")["cluster"].nunique() > 1).any():
        table["track_id"] = table["cluster"] + "." + table["track_id"]
        note = "Clusters share track numbers, so ids are cluster.track."
        source = source.noting(note, routine=True)
    # Tracks are hidden to clear the view while tracking, which says nothing against them.
    if count := table.loc[table["hidden"].astype(bool), "track_id"].nunique():
        source = source.noting(
            f"Tracks that are hidden in MTrackJ were read with the others, {count} in all. To "
            "leave them out, select hidden=no."
        )
    extras = table[["cluster"]].assign(hidden=np.where(table["hidden"], "yes", "no"))
    return Points(table, source, Stated("px"), first_frame=1, extras=extras.astype("category"))


READER = Reader(lambda request: is_mdf(request.start), read_mdf)
