"""The public sets that have a known attractant or are controls, each with its wound."""

from dataclasses import dataclass
from functools import cache

import napari_woundfield as wf

TUMOUROID = wf.Wound("line", [(0, -1e4), (0, 1e4)])  # out of view, toward -x
CATHODE = wf.Wound("line", [(2000, -1e4), (2000, 1e4)])  # the field pulls toward +x
MIDLINE = "scratch-bt549/derived_wound_midline.csv"
PUBLISHED_SPEEDS = {  # µm/s along the field, one for each day
    "sgControl": (0.0246, 0.0343, 0.0329, 0.0265),
    "sgUXS1": (0.0130, 0.0139, 0.0128),
}
DAYS = {
    "sgControl": ("20230928", "20231004", "20231005", "20231102"),
    "sgUXS1": ("20231101", "20231102", "20231103"),
}


@dataclass(frozen=True, eq=False)
class Movie:
    path: str
    wound: object  # or its file
    frame_interval: float | None = None
    pixel_size: float | None = None
    still_cells: bool = False


def sarris(name, interval):
    return Movie(f"{name}/derived_tracks.csv", f"{name}/derived_wound_polygon.csv", interval)


def t_cells(kind):
    return [Movie(f"tcell-tumouroid/derived_{kind}_{k}.csv", TUMOUROID, 20) for k in (2, 3, 4)]


def galvanotaxis(field, lines=DAYS, still_cells=True):
    return [
        Movie(f"galvanotaxis/derived_{line}_{day}_{field}.csv", CATHODE, 60, None, still_cells)
        for line in lines
        for day in DAYS[line]
        if (line, day, field) != ("sgControl", "20231102", "off")  # there is no such movie
    ]


# By their name in the manual: whether there is an attractant, and the movies.
SETS = {
    "Swarm in a strip": (True, [sarris("sarris-neutrophil-swarming", 22)]),
    "Neutrophil swarm": (
        True,
        [
            Movie(
                "neutrophil-swarm/Movie_1_spot_coord_Position.csv",
                wf.Wound("point", (117.3, 123.9)),
            )
        ],
    ),
    "Scratch": (True, [Movie("scratch-bt549/derived_scratch.csv", MIDLINE, 600, 1.24)]),
    "Tail fin": (
        True,
        [Movie("zebrafish-tailfin/ghosttracks.csv", "zebrafish-tailfin/derived_wound.csv", 30)],
    ),
    "T cells, tumouroid": (True, t_cells("tumour")),
    "Field on, still cells": (True, galvanotaxis("on")),
    "Field on, drift left in": (True, galvanotaxis("on", still_cells=False)),
    "Receptor traffic": (True, [sarris("sarris-receptor-traffic", 30)]),
    "No scratch": (False, [Movie("scratch-bt549/derived_unscratched.csv", MIDLINE, 600, 1.24)]),
    "T cells, no tumouroid": (False, t_cells("control")),
    "Field off, still cells": (False, galvanotaxis("off")),
    "Field off, drift left in": (False, galvanotaxis("off", still_cells=False)),
}


def read(folder, movie):
    """The tracks, with drift removed if the movie says so, and the wound."""
    calibration = {"frame_interval": movie.frame_interval, "pixel_size": movie.pixel_size}
    tracks, wound = wf.read_tracks(folder / movie.path, **calibration), movie.wound
    if isinstance(wound, str):
        wound = wf.read_wound(folder / wound, tracks)
    if movie.still_cells:
        tracks = wf.Inputs(tracks, drift=wf.Drift.from_still_cells(tracks)).corrected
    return tracks, wound


@cache
def findings(folder, movie):
    """With the wound marked, and without."""
    tracks, wound = read(folder, movie)
    return tuple(wf.judge_attraction(tracks, mark, movie.still_cells) for mark in (wound, None))
