"""The programs that write tables of points: how each is known, and what follows from it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..tables.column_names import Column


@dataclass(frozen=True)
class Program:
    """One kind of table.

    Attributes
    ----------
    signs
        Lists of patterns. A table is of this kind if its names match every pattern of one list.
    first_frame
        The number that it gives the movie's first frame.
    unit, time_unit
        What positions and times are in where the table does not say.
    calibrated
        Positions are in the movie's unit, whichever that is.
    from_corner
        Positions count from the image's corner, wherever on the stage that lies.
    parent_is_track
        ``Parent`` is a spot's track, not the spot before it, and ``ID`` is the spot's own.
    clusters
        Track numbers start again in each cluster.
    frames_run_on
        In a table of several movies, the frame numbers of one go on from those of the last.
    """

    name: str
    signs: tuple[tuple[str, ...], ...] = ()
    first_frame: int = 0
    unit: str | None = None
    time_unit: str | None = None
    calibrated: bool = False
    from_corner: bool = False
    parent_is_track: bool = False
    clusters: bool = False
    frames_run_on: bool = False

    def recognises(self, columns: Sequence[Column]) -> bool:
        return any(
            all(any(re.fullmatch(sign, column.key) for column in columns) for sign in signs)
            for signs in self.signs
        )


PLAIN_TABLE = Program("table")
# Known by its layout, which is gone by the time that columns have roles.
MTRACK2 = Program("MTrack2 table", first_frame=1, calibrated=True, from_corner=True)
PROGRAMS = (
    Program(
        "TrackMate spots table",
        (("trackid", "positiont|quality|spotid", "frame"), ("trackid", "positionx", "positiont")),
        calibrated=True,
        from_corner=True,
    ),
    Program(
        "Imaris Position table",
        (("positionx.*", "category|collection|timeindex"), ("positionx", "unit", "time")),
        first_frame=1,
        time_unit="frame",
        calibrated=True,
        parent_is_track=True,
    ),
    Program(
        "Manual Tracking or ibidi table", (("trackn.?", "slicen.?"),), first_frame=1, unit="px"
    ),
    Program(
        "MTrackJ points table",
        (("tid", "pid"),),
        calibrated=True,
        from_corner=True,
        clusters=True,
    ),
    Program(
        "CellProfiler table",
        (("imagenumber", "objectnumber|.*trackobjects.*"),),
        first_frame=1,
        unit="px",
        frames_run_on=True,
    ),
    Program(
        "MetaMorph table", (("object|track", "imagename|imageplane|timeinterval"),), first_frame=1
    ),
    Program("Mastodon spots table", (("spotframe", "spotpositionx"),), calibrated=True),
    Program("ilastik table", (("labelimageid", "trackid"),), unit="px"),
    Program("MOSAIC table", (("trajectory", "frame", "m0"),)),
    Program("motile table", (("t", "id", "parentid", "trackid"),)),
    Program("trackpy table", (("particle", "frame"),)),
    Program("btrack table", (("id", "t", "parent", "root"),)),
)


def program_of(columns: Sequence[Column]) -> Program:
    """The first program that recognises these columns, or else a plain table."""
    return next((program for program in PROGRAMS if program.recognises(columns)), PLAIN_TABLE)
