"""The shapes that a wound's file holds, in its own numbers, and which of them is meant."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd

from ...common.errors import ChoiceNeededError, InputError
from ...common.words import first_few
from ...response.wound import WoundKind
from ...tracks import Tracks
from ..failures import first_bytes, reading
from ..tables.column_names import Column, candidates, describe_columns, roles_in
from ..tables.decoding import open_sheets
from ..tables.read_table import Table, choose_table
from ..tables.values import to_ids, to_numbers
from ..units import length_unit
from .imagej_roi import is_roi_file, oval_in, read_selections

# ImageJ's Save As > XY Coordinates multiplies by the pixel size, and then writes four decimals.
_IMAGEJ_CALIBRATED = re.compile(rb"-?\d+\.\d{4}\t-?\d+\.\d{4}\r?\n")
_NAPARI_KINDS: dict[str, WoundKind] = {
    "line": "line",
    "path": "line",
    "polygon": "polygon",
    "rectangle": "polygon",
    "ellipse": "polygon",
}
_MOST_LISTED = 8


@dataclass(frozen=True, eq=False)
class Outline:
    """A wound in the file's own numbers. Their ``unit`` is a guess unless it ``is_stated``."""

    kind: WoundKind
    vertices: np.ndarray
    unit: str
    is_stated: bool
    piece_starts: tuple[int, ...] = ()


def read_outline(path: Path, tracks: Tracks, shape: int | str | None) -> Outline:
    """A file's shapes as one wound or, by its number from 0 or as it was offered, one of them."""
    with reading(path, "a wound"):
        outlines = _drawn(path) if is_roi_file(path) else _listed(path, tracks)
    if shape is None and _are_pieces(outlines):
        starts = np.cumsum([len(each.vertices) for each in outlines[:-1]], dtype=int)
        vertices = np.vstack([each.vertices for each in outlines])
        return replace(outlines[0], vertices=vertices, piece_starts=tuple(starts.tolist()))
    number = str(shape).partition(":")[0].strip()
    if number.isdecimal() and int(number) < len(outlines):
        return outlines[int(number)]
    cause = (
        f"{path.name} holds {len(outlines)} outlines, which overlap or differ in kind, and so are "
        "not the pieces of one wound."
    )
    if shape is not None:
        cause = f"{path.name} has no shape {shape!r}: it has {len(outlines)}, counted from 0."
    choices = []
    for place, outline in enumerate(outlines):
        x, y = outline.vertices.mean(axis=0)
        choices.append(f"{place}: {outline.kind} at ({x:.5g}, {y:.5g})")
    raise ChoiceNeededError(
        f"{cause} Choose one by its number with --wound-shape (in Python, shape=). "
        + first_few(choices, _MOST_LISTED),
        option="shape",
        choices=choices,
        cause=cause,
    )


def _are_pieces(outlines: list[Outline]) -> bool:
    """Whether they are of one kind and apart. Overlapping areas may be tissue and its wound."""
    from skimage.measure import points_in_poly

    if len({outline.kind for outline in outlines}) > 1:
        return False
    areas = [outline.vertices for outline in outlines if outline.kind == "polygon"]
    return not any(points_in_poly(one, other).any() for one, other in permutations(areas, 2))


def _drawn(path: Path) -> list[Outline]:
    selections = read_selections(path)
    return [
        Outline(each.kind, piece, "px", True)
        for each in selections
        for part in each.parts
        for piece in (part[:, None] if each.kind == "point" else [part])
    ]


def _listed(path: Path, tracks: Tracks) -> list[Outline]:
    try:
        sheets = open_sheets(path)
        table = choose_table(path.name, sheets, lambda row: len(roles_in(row) & {"x", "y"}))
    except ChoiceNeededError as error:
        raise InputError(
            f"{path.name} has several sheets with vertices. Save the wound's as a file of its own."
        ) from error
    if table is None:
        raise _no_vertices(path.name)
    columns = [_vertex_column(table, axis, tracks) for axis in "xy"]
    stated = columns[0].unit or columns[1].unit
    if columns[1].unit not in (None, stated):
        raise InputError(f"{path.name} gives x and y in different units. Give both in one.")
    points = _vertices(table, columns)
    stated = stated or _unit_in_cells(table, points.index)
    named = {column.key: column.position for column in describe_columns(table.layout.header)}
    calibration = tracks.calibration
    guess: str = calibration.source_unit
    if {"index", "shapetype"} <= set(named):
        shapes = list(_napari_shapes(table, points, named["index"], named["shapetype"]))
        if calibration.pixel_size is not None:  # a new layer takes the scale of the movie's
            guess = "px"
    else:
        kinds: dict[int, WoundKind] = {1: "point", 2: "line"}
        shapes = [(kinds.get(len(points), "polygon"), points.to_numpy())]
        if calibration.unit == "µm" and _IMAGEJ_CALIBRATED.match(first_bytes(path)):
            guess = "µm"
    if points.empty or not shapes:
        raise _no_vertices(path.name)
    return [Outline(kind, xy, stated or guess, stated is not None) for kind, xy in shapes]


def _unit_in_cells(table: Table, rows: pd.Index) -> str | None:
    """The unit that a column such as ``length_unit`` gives, as in the tables that we write."""
    if not (ranked := candidates(describe_columns(table.layout.header), "unit")):
        return None
    at = ranked[0][1].position
    cells = table.read(texts=[at])[at].loc[rows].fillna("").str.strip()
    units = {length_unit(text) or text for text in cells.unique() if text}
    if len(units) > 1:
        raise InputError(f"{table.name} gives its vertices in several units. Give them in one.")
    return units.pop() if units else None


def _vertices(table: Table, columns: list[Column]) -> pd.DataFrame:
    """The x and y of the rows that have them, by the number of the row."""
    cells = table.read(numbers=[column.position for column in columns])
    (x, wordy_x), (y, wordy_y) = (to_numbers(cells[column.position]) for column in columns)
    if (wrong := np.flatnonzero(wordy_x | wordy_y | (np.isnan(x) != np.isnan(y)))).size:
        raise InputError(
            f"{table.name}: data row {wrong[0] + 1} does not have a number for both x and y. "
            "Correct or remove it."
        )
    return pd.DataFrame({"x": x, "y": y}).dropna()


def _napari_shapes(
    table: Table, points: pd.DataFrame, index_column: int, type_column: int
) -> Iterator[tuple[WoundKind, np.ndarray]]:
    cells = table.read(texts=[index_column, type_column]).loc[points.index]
    types = cells[type_column].fillna("").str.strip().str.lower()
    if (unknown := types[~types.isin(_NAPARI_KINDS)]).size:
        raise InputError(
            f"{table.name}: data row {unknown.index[0] + 1} has the shape-type "
            f"{unknown.iloc[0][:60]!r}, which napari does not write. Correct or remove it."
        )
    indices = to_ids(cells[index_column])
    for _, shape in points.groupby(indices, sort=False, observed=True, dropna=False):
        shape_type, vertices = types[shape.index[0]], shape.to_numpy()
        if shape_type == "ellipse":  # napari keeps the corners of its box, which may be turned
            vertices = oval_in(vertices[0], vertices[[1, -1]] - vertices[0])
        yield _NAPARI_KINDS[shape_type], vertices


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
        if column.unit is None:
            return 1
        return 0 if (column.unit != "px") == in_microns else 2

    return min((column for _, column in ranked), key=misfit)
