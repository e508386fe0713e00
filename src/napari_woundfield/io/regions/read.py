"""The domain and the wound, from images, ImageJ ROIs and tables of vertices."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np

from ...calibration import disagree
from ...errors import ChoiceNeededError, InputError
from ...field.domain import Domain
from ...limits import MAX_MASK_PIXELS
from ...response.wound import Wound, WoundKind
from ...tracks import Tracks
from ..failures import PathLike, reading
from ..images.stack import Stack, open_image
from ..tables.column_names import Column, candidates, describe_columns, roles_in
from ..tables.decoding import open_sheets
from ..tables.table import Table, choose_table
from ..tables.values import to_numbers
from ..units import MICROMETRES
from .imagej_roi import is_roi_file, read_selections


def read_domain(path: PathLike, tracks: Tracks, shape: Sequence[int] | None = None) -> Domain:
    """A domain from a TIFF or PNG mask (inside where not 0) or from ImageJ's area ROIs.

    ``shape`` is the movie's (rows, columns), if there is a movie.
    """
    path = Path(path)
    size = None if shape is None else (int(shape[0]), int(shape[1]))
    with reading(path, "a domain"):
        if is_roi_file(path):
            spacing = _pixel_width(tracks, path.name)
            domain = Domain(_roi_mask(path, size), (spacing, spacing))
        else:
            domain = _image_domain(path, tracks, size)
    if not domain.mask.any():
        raise InputError(
            f"{path.name} is an empty mask: no pixel of the image is inside it. Mark the tissue "
            "with a value other than 0, or draw the ROI on the movie."
        )
    return domain


def read_wound(path: PathLike, tracks: Tracks) -> Wound:
    """A wound from one ImageJ ROI, or from a table with a row for each vertex."""
    path = Path(path)
    with reading(path, "a wound"):
        kind, vertices = _roi_wound(path, tracks) if is_roi_file(path) else _listed(path, tracks)
    if kind == "polygon" and len(vertices) > 3 and (vertices[0] == vertices[-1]).all():
        vertices = vertices[:-1]
    try:
        return Wound(kind, vertices)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from error


def _pixel_width(tracks: Tracks, name: str) -> float:
    if tracks.calibration.unit == "µm" and tracks.calibration.pixel_size is None:
        raise InputError(
            f"{name} is in pixels and the tracks are in µm, but nothing gives the pixel size. "
            "Open the calibrated movie, or give --pixel-size (in Python, pixel_size=)."
        )
    return tracks.calibration.units_per_pixel


def _roi_mask(path: Path, shape: tuple[int, int] | None) -> np.ndarray:
    areas = [roi for roi in read_selections(path) if roi.kind == "polygon"]
    if not areas:
        raise InputError(
            f"{path.name} holds only points or lines, and a domain is an area. Outline the tissue "
            "with the polygon or freehand tool."
        )
    if shape is None:
        x, y = np.vstack([part for area in areas for part in area.parts]).max(axis=0)
        shape = max(int(y) + 2, 1), max(int(x) + 2, 1)
    if shape[0] * shape[1] > MAX_MASK_PIXELS:
        raise InputError(
            f"{path.name} spans more than {MAX_MASK_PIXELS:,} pixels, which is the limit. Draw it "
            "on a cropped or binned movie."
        )
    mask = np.zeros(shape, dtype=bool)
    for area in areas:
        mask |= area.mask(shape)
    return mask


def _image_domain(path: Path, tracks: Tracks, shape: tuple[int, int] | None) -> Domain:
    stack = open_image(path)
    rows, columns = stack.size("Y"), stack.size("X")
    if shape is not None and (rows, columns) != shape:
        raise InputError(
            f"{path.name} is {columns} × {rows} pixels, but the movie is {shape[1]} × {shape[0]}. "
            "Draw the mask on this movie, without cropping or resizing."
        )
    calibration, own = tracks.calibration, stack.scale.width
    if calibration.unit == "µm" and calibration.pixel_size is None and own is not None:
        return Domain(_inside(stack, path.name), (own, stack.scale.height or own))
    if shape is None and disagree(own, calibration.pixel_size):
        raise InputError(
            f"{path.name} has {own:.6g} µm per pixel, but the tracks have "
            f"{calibration.pixel_size:.6g}. Correct the pixel size of one of them."
        )
    spacing = _pixel_width(tracks, path.name)
    return Domain(_inside(stack, path.name), (spacing, spacing))


def _inside(stack: Stack, name: str) -> np.ndarray:
    """The one mask that an image holds, be it grey, in colour or repeated in every frame."""
    coloured = stack.axes.endswith("C")
    whole = (slice(None),) * (3 if coloured else 2)
    mask = None
    for place in product(*map(range, stack.shape[: -len(whole)])):
        image = np.nan_to_num(stack.read(place + whole))
        image = _painted(image) if coloured else image
        if image.all() and image.min() != image.max():
            raise InputError(
                f"{name} is not a mask: no pixel is 0, so nothing is outside. Threshold it so "
                "that the background is 0."
            )
        if mask is not None and mask.any() and image.any() and (mask != (image != 0)).any():
            raise InputError(
                f"{name} holds a different mask in each plane, and the domain is one for the "
                "whole movie. Save one plane, or their maximum projection."
            )
        mask = image != 0 if mask is None else mask | (image != 0)
    assert mask is not None
    return mask


def _painted(image: np.ndarray) -> np.ndarray:
    if image.shape[-1] not in (2, 4):
        return image.max(axis=-1)
    colour, opaque = image[..., :-1].max(axis=-1), image[..., -1] > 0
    # Black paint on a transparent background is still paint.
    return colour * opaque if opaque.all() or colour[opaque].any() else opaque


def _roi_wound(path: Path, tracks: Tracks) -> tuple[WoundKind, np.ndarray]:
    selections = read_selections(path)
    parts = [part for selection in selections for part in selection.parts]
    if len(parts) > 1:
        raise InputError(
            f"{path.name} holds {len(parts)} outlines, and the wound is one. Save that ROI alone."
        )
    return selections[0].kind, parts[0] * _pixel_width(tracks, path.name)


def _listed(path: Path, tracks: Tracks) -> tuple[WoundKind, np.ndarray]:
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
    vertices = np.column_stack([x, y])[~np.isnan(x)] * _to_track_unit(unit, tracks, path.name)
    if not len(vertices):
        raise _no_vertices(path.name)
    return "point" if len(vertices) == 1 else "line" if len(vertices) == 2 else "polygon", vertices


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


def _to_track_unit(unit: str | None, tracks: Tracks, name: str) -> float:
    if unit is None:
        return tracks.calibration.source_scale
    if unit == "px":
        return _pixel_width(tracks, name)
    if unit not in MICROMETRES:
        raise InputError(f"{name} gives the wound in {unit}. Give it in pixels or µm.")
    if tracks.calibration.unit == "px":
        raise InputError(
            f"{name} is in {unit} and the tracks are in pixels, but nothing gives the pixel size. "
            "Open the calibrated movie, or give --pixel-size (in Python, pixel_size=)."
        )
    return MICROMETRES[unit]
