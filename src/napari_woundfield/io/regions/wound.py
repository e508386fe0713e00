"""The wound, from an ImageJ ROI or a table of vertices."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...common.errors import ChoiceNeededError, InputError
from ...response.wound import Wound, WoundKind
from ...tracks import Tracks
from ..failures import PathLike, first_bytes, reading
from ..tables.column_names import Column, candidates, describe_columns, roles_in
from ..tables.decoding import open_sheets
from ..tables.table import Table, choose_table
from ..tables.values import to_numbers
from ..units import MICROMETRES, length_unit
from .imagej_roi import is_roi_file, read_selections
from .pixels import pixel_width

# ImageJ's Save As > XY Coordinates multiplies by the pixel size, and then writes four decimals.
_IMAGEJ_CALIBRATED = re.compile(rb"-?\d+\.\d{4}\t-?\d+\.\d{4}\r?\n")


@dataclass(frozen=True, eq=False)
class _Outline:
    """A wound in the file's own numbers. ``unit`` is None if the file does not state it."""

    kind: WoundKind
    vertices: np.ndarray
    unit: str | None


@dataclass(frozen=True, eq=False)
class UnitlessWound:
    """The numbers of a wound's file that states no unit."""

    file_name: str
    kind: WoundKind
    vertices: np.ndarray

    def same_as(self, other: UnitlessWound) -> bool:
        return self.kind == other.kind and np.array_equal(self.vertices, other.vertices)

    def read_as(self, unit: str, tracks: Tracks) -> Wound:
        return _wound(_Outline(self.kind, self.vertices, unit), unit, tracks, self.file_name)


def read_wound(path: PathLike, tracks: Tracks, *, unit: str | None = None) -> Wound:
    """A wound from one ImageJ ROI, or from a table with a row for each vertex.

    Parameters
    ----------
    path
        A ``.roi`` file, a ``.zip`` with one ROI, or a table with the columns x and y.
    tracks
        Their calibration converts the vertices.
    unit
        ``"px"`` or ``"um"``, for a table that does not state its unit. Without it, ImageJ's
        calibrated XY Coordinates are taken as µm, and any other table as being in the unit of the
        tracks' file.

    Returns
    -------
    Wound
        In the tracks' unit.
    """
    path = Path(path)
    given = None if unit is None else length_unit(str(unit))
    if unit is not None and given not in ("px", "µm"):
        raise InputError(f"The unit of the wound in {path.name} must be px or um, not {unit!r}.")
    outline = _outline(path, tracks)
    return _wound(outline, outline.unit or given or _likely_unit(path, tracks), tracks, path.name)


def unitless_wound(path: PathLike, tracks: Tracks) -> UnitlessWound | None:
    """The wound in its file's own numbers, if `read_wound` has to guess their unit."""
    path = Path(path)
    outline = _outline(path, tracks)
    if outline.unit is not None:
        return None
    return UnitlessWound(path.name, outline.kind, outline.vertices)


def _outline(path: Path, tracks: Tracks) -> _Outline:
    with reading(path, "a wound"):
        return _drawn(path) if is_roi_file(path) else _listed(path, tracks)


def _likely_unit(path: Path, tracks: Tracks) -> str:
    if tracks.calibration.unit == "µm" and _IMAGEJ_CALIBRATED.match(first_bytes(path)):
        return "µm"
    return tracks.calibration.source_unit


def _wound(outline: _Outline, unit: str, tracks: Tracks, name: str) -> Wound:
    vertices = outline.vertices * _to_track_unit(unit, tracks, name)
    if outline.kind == "polygon" and len(vertices) > 3 and (vertices[0] == vertices[-1]).all():
        vertices = vertices[:-1]
    try:
        return Wound(outline.kind, vertices)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error


def _drawn(path: Path) -> _Outline:
    selections = read_selections(path)
    parts = [part for selection in selections for part in selection.parts]
    if len(parts) > 1:
        raise InputError(
            f"{path.name} holds {len(parts)} outlines, and the wound is one. Save that ROI alone."
        )
    return _Outline(selections[0].kind, parts[0], "px")


def _listed(path: Path, tracks: Tracks) -> _Outline:
    try:
        table = choose_table(path.name, open_sheets(path), lambda row: len(roles_in(row) & {*"xy"}))
    except ChoiceNeededError as error:
        raise InputError(
            f"{path.name} has several sheets with vertices. Save the wound's as a file of its own."
        ) from error
    if table is None:
        raise _no_vertices(path.name)
    columns = [_vertex_column(table, axis, tracks) for axis in "xy"]
    unit = columns[0].unit or columns[1].unit
    if columns[1].unit not in (None, unit):
        raise InputError(f"{path.name} gives x and y in different units. Give both in one.")
    cells = table.read(numbers=[column.position for column in columns])
    (x, wordy_x), (y, wordy_y) = (to_numbers(cells[column.position]) for column in columns)
    if (wrong := np.flatnonzero(wordy_x | wordy_y | (np.isnan(x) != np.isnan(y)))).size:
        raise InputError(
            f"{path.name}: data row {wrong[0] + 1} does not have a number for both x and y. "
            "Correct or remove it."
        )
    vertices = np.column_stack([x, y])[~np.isnan(x)]
    if not len(vertices):
        raise _no_vertices(path.name)
    kind: WoundKind = "point" if len(vertices) == 1 else "line" if len(vertices) == 2 else "polygon"
    return _Outline(kind, vertices, unit)


def _no_vertices(name: str) -> InputError:
    return InputError(
        f"{name} does not list the wound's vertices. Give an ImageJ ROI, or a table with the "
        "columns x and y and a row for each vertex."
    )


def _vertex_column(table: Table, axis: str, tracks: Tracks) -> Column:
    header = table.layout.header
    if header == ["", ""]:  # as ImageJ's Save As > XY Coordinates writes
        return Column("xy".index(axis), axis)
    ranked = candidates(describe_columns(header, table.layout.subheaders), axis)
    if not ranked or not table.layout.aligned:
        raise _no_vertices(table.name)
    in_microns = tracks.calibration.unit == "µm"

    def misfit(column: Column) -> int:
        return 1 if column.unit is None else 0 if (column.unit != "px") == in_microns else 2

    return min((column for _, column in ranked), key=misfit)


def _to_track_unit(unit: str, tracks: Tracks, name: str) -> float:
    if unit == "px":
        return pixel_width(tracks, name)
    if unit not in MICROMETRES:
        raise InputError(f"{name} gives the wound in {unit}. Give it in pixels or µm.")
    if tracks.calibration.unit == "px":
        raise InputError(
            f"{name} is in {unit} and the tracks are in pixels, but nothing gives the pixel size. "
            "Open the calibrated movie, or give --pixel-size (in Python, pixel_size=)."
        )
    return MICROMETRES[unit]
