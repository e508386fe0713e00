"""Tracks from XML: TrackMate sessions and track exports, ISBI 2012 and Icy."""

from __future__ import annotations

import re
from array import array
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np
import pandas as pd
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from ....common.errors import InputError
from ....tracks import Source, Stated
from ...tables.decoding import decoded_start, wide_encoding
from ...units import MICROMETRES, in_micrometres, in_seconds, length_unit, time_unit
from ..branches import split_branches
from ..reader import Points, Reader, Request, check_point_count

_CHUNK = 1 << 20
_TRACK_TAGS = re.compile(r"<(TrackMate|Tracks|TrackContestISBI2012|trackfile|trackgroup)[\s>/]")
_SPOT = ("ID", "FRAME", "POSITION_X", "POSITION_Y")

Attributes = dict[str, str]


def is_xml(start: bytes) -> bool:
    return re.match(r"[\s\ufeff]*<[?!A-Za-z]", decoded_start(start)) is not None


def is_tracks_xml(start: bytes) -> bool:
    return is_xml(start) and _TRACK_TAGS.search(decoded_start(start)) is not None


def read_track_xml(request: Request) -> Points:
    path = request.path
    found = _Collector(path.name)
    try:
        _stream(path, found)
    except DefusedXmlException as error:
        raise InputError(
            f"{path.name} defines XML entities, which no tracker writes and which are not "
            "expanded. Export the tracks again."
        ) from error
    except ParseError as error:
        raise InputError(
            f"{path.name} is damaged or incomplete XML ({error}). Copy or export it again."
        ) from error
    except KeyError as error:
        raise InputError(
            f"{path.name} has a point or link with no {error} attribute. Export it again."
        ) from error
    if "Model" in found.headers:
        return _session(found)
    if found.detections:
        return _detections(found)
    raise InputError(
        f"{path.name} is XML, but holds no tracks of TrackMate, Icy or ISBI. If it is a "
        "spreadsheet, save it as .xlsx or CSV."
    )


READER = Reader(lambda request: is_xml(request.start), read_track_xml)


def _stream(path: Path, found: _Collector) -> None:
    """Feed the file through in pieces. No tree is built, so memory holds only the numbers."""
    parser = DefusedXMLParser(target=found)
    with path.open("rb") as file:
        encoding = wide_encoding(file.read(400)) or "utf-8"
    # Decoded here, since editors change a file's encoding and leave its declaration as it was.
    with path.open(encoding=encoding, errors="replace") as text:
        chunk = text.read(_CHUNK).lstrip("\ufeff \t\n")
        while chunk:
            parser.feed(chunk)
            chunk = text.read(_CHUNK)
    parser.close()


class _Collector:
    """The parser's target: keeps the few attributes that matter as elements go by."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.headers: dict[str, Attributes] = {}
        self.spots = array("d")  # id, frame, x, y, z
        self.edges = array("q")  # source, target, track
        self.detections = array("d")  # track number, frame, x, y, z
        self.track_names: list[str] = []
        self.visible: list[int] = []
        self.track = 0

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "Spot":
            self.spots.extend([float(attributes[name]) for name in _SPOT])
            self.spots.append(float(attributes.get("POSITION_Z", 0)))
            check_point_count(len(self.spots) // 5, self.name)
        elif tag == "Edge":
            ends = (int(float(attributes[name])) for name in ("SPOT_SOURCE_ID", "SPOT_TARGET_ID"))
            self.edges.extend([*ends, self.track])
        elif tag == "detection":
            self.detections.append(len(self.track_names) - 1)
            self.detections.extend([float(attributes[name]) for name in "txy"])
            self.detections.append(float(attributes.get("z", 0)))
            check_point_count(len(self.detections) // 5, self.name)
        elif tag == "Track":
            self.track = int(float(attributes["TRACK_ID"]))
        elif tag == "TrackID":
            self.visible.append(int(float(attributes["TRACK_ID"])))
        elif tag in ("particle", "track"):
            self.track_names.append(attributes.get("id", ""))
        elif tag in ("Model", "ImageData", "FilteredTracks", "Tracks", "trackgroup"):
            self.headers[tag] = attributes

    def close(self) -> Any:
        return None


def _rows(values: array, *columns: str) -> pd.DataFrame:
    return pd.DataFrame(np.asarray(values).reshape(-1, len(columns)), columns=list(columns))


def _session(found: _Collector) -> Points:
    spots = _rows(found.spots, "spot", "frame", "x", "y", "z")
    edges = _rows(found.edges, "source", "target", "track")
    if edges.empty:
        raise InputError(
            f"{found.name} has {len(spots):,} spots but no tracks. Finish the tracking step in "
            "TrackMate and save again."
        )
    index = pd.Index(spots["spot"])
    links = np.column_stack([index.get_indexer(edges[end]) for end in ("source", "target")])
    whole = (links >= 0).all(axis=1)
    links, track_of_link = links[whole], edges["track"].to_numpy()[whole]
    track = np.full(len(spots), -1)
    track[links[:, 0]] = track[links[:, 1]] = track_of_link
    linked = track >= 0
    keep = linked & np.isin(track, found.visible) if "FilteredTracks" in found.headers else linked
    if linked.any() and not keep.any():
        raise InputError(
            f"{found.name}: TrackMate's filters hide all of its tracks. Loosen them and save again."
        )
    source = Source(found.name, "TrackMate session").noting(
        left_out={
            "spots that belong to no track": int((~linked).sum()),
            "spots of tracks hidden by TrackMate's filters": int((linked & ~keep).sum()),
            "links to spots that the file lacks": int((~whole).sum()),
        }
    )
    model, image = found.headers["Model"], found.headers.get("ImageData", {})
    unit = model.get("spatialunits")
    stated = Stated(unit, calibrated=True, from_corner=True)
    points = Points(spots.assign(track_id=track)[keep], source, stated)
    if length_unit(unit) in MICROMETRES:
        points = points.stating(pixel_size=in_micrometres(image.get("pixelwidth"), unit))
    else:
        points = _back_in_pixels(points, image)
    new_row = np.cumsum(keep) - 1
    points = split_branches(points, new_row[links[keep[links].all(axis=1)]])
    return _with_interval(points, image.get("timeinterval"), model.get("timeunits"))


def _back_in_pixels(points: Points, image: Attributes) -> Points:
    """Undo a scale that is no calibration, such as the inches of a printing resolution."""
    width = float(image.get("pixelwidth", 0))
    height = float(image.get("pixelheight", width))
    if not (width > 0 and height > 0):
        return points
    table = points.table.assign(x=points.table["x"] / width, y=points.table["y"] / height)
    unit = points.stated.unit
    if length_unit(unit) != "px" or width != 1:
        points = points.noting(
            f"The movie's scale of {width:g} {unit} per pixel is not a calibration, so "
            "positions were turned back into pixels."
        )
    return replace(points, table=table).stating(unit="px")


def _with_interval(points: Points, value: str | None, unit: str | None) -> Points:
    points = points.stating(frame_interval=in_seconds(value, unit))
    if points.stated.frame_interval is not None and time_unit(unit) != "s":
        return points.noting(f"Times were converted from {time_unit(unit)} to s.", routine=True)
    return points


def _detections(found: _Collector) -> Points:
    table = _rows(found.detections, "number", "frame", "x", "y", "z")
    names: list[Any] = found.track_names
    if not all(names) or len(set(names)) < len(names):
        names = list(range(len(names)))
    table["track_id"] = np.array([*names, None], dtype=object)[table["number"].astype(int)]
    if "Tracks" in found.headers:
        header = found.headers["Tracks"]
        stated = Stated(header.get("spaceUnits"), calibrated=True, from_corner=True)
        points = Points(table, Source(found.name, "TrackMate tracks XML"), stated)
        return _with_interval(points, header.get("frameInterval"), header.get("timeUnits"))
    if "trackgroup" in found.headers:
        return Points(table, Source(found.name, "Icy XML"), Stated("px"))
    # TrackMate writes this format in the movie's unit, and the challenge in pixels.
    stated = Stated(calibrated=True, from_corner=True)
    return Points(table, Source(found.name, "ISBI 2012 XML"), stated)
