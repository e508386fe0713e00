"""The wound, from an ImageJ ROI or a table of vertices."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...common.errors import InputError
from ...response.wound import Wound, WoundKind
from ...tracks import Tracks
from ..failures import PathLike
from ..units import MICROMETRES, length_unit
from .domain import pixel_shape
from .outlines import Outline, read_outline


@dataclass(frozen=True, eq=False)
class UnitlessWound:
    """The numbers of a wound's file that states no unit."""

    file_name: str
    kind: WoundKind
    vertices: np.ndarray
    piece_starts: tuple[int, ...] = ()

    def same_as(self, other: UnitlessWound) -> bool:
        return self.kind == other.kind and np.array_equal(self.vertices, other.vertices)

    def read_as(self, unit: str, tracks: Tracks) -> Wound:
        outline = Outline(self.kind, self.vertices, unit, False, self.piece_starts)
        return _wound(outline, tracks, self.file_name)


def read_wound(
    path: PathLike, tracks: Tracks, *, unit: str | None = None, shape: int | str | None = None
) -> Wound:
    """A wound from an ImageJ ROI, a napari shape, or a table with a row for each vertex.

    Parameters
    ----------
    path
        A ``.roi`` file, a ``.zip`` of ROIs, napari's CSV of shapes, or a table with x and y.
    tracks
        Their calibration converts the vertices.
    unit
        ``"px"`` or ``"um"``, for a table that does not state its unit. Without it, ImageJ's
        calibrated XY Coordinates are taken as µm, napari's shapes as pixels, and any other table
        as being in the unit of the tracks' file.
    shape
        Which one is the wound, from 0, if the file holds several. Without it, shapes of one kind
        that do not overlap are the pieces of one wound.

    Returns
    -------
    Wound
        In the tracks' unit.
    """
    path = Path(path)
    given = None if unit is None else length_unit(str(unit))
    if unit is not None and given not in ("px", "µm"):
        raise InputError(f"The unit of the wound in {path.name} must be px or um, not {unit!r}.")
    outline = read_outline(path, tracks, shape)
    if given and not outline.is_stated:
        outline = replace(outline, unit=given)
    return _wound(outline, tracks, path.name)


def unitless_wound(
    path: PathLike, tracks: Tracks, shape: int | str | None = None
) -> UnitlessWound | None:
    """The wound in its file's own numbers, if `read_wound` has to guess their unit."""
    path = Path(path)
    outline = read_outline(path, tracks, shape)
    if outline.is_stated:
        return None
    return UnitlessWound(path.name, outline.kind, outline.vertices, outline.piece_starts)


def wound_notes(path: PathLike, wound: Wound | None) -> tuple[str, ...]:
    """What `read_wound` assumed of a file, in sentences for the user."""
    if wound is None or not wound.piece_starts:
        return ()
    return (
        f"The {len(wound.pieces)} shapes in {Path(path).name} were taken as the pieces of one "
        "wound, and distances are to the nearest. To use one alone, delete the others in the "
        "wound's layer, or give --wound-shape.",
    )


def _wound(outline: Outline, tracks: Tracks, name: str) -> Wound:
    vertices = outline.vertices * _to_track_unit(outline.unit, tracks, name)
    if not outline.is_stated and outline.unit == tracks.calibration.source_unit == "µm":
        # It was measured on the same movie as the cells, so a corrected pixel size goes for both.
        vertices = vertices * tracks.calibration.source_scale
    pieces = np.split(vertices, outline.piece_starts)
    if outline.kind == "polygon":  # some programs repeat the first vertex at the end
        pieces = [xy[:-1] if len(xy) > 3 and (xy[0] == xy[-1]).all() else xy for xy in pieces]
    try:
        return Wound.of_pieces(outline.kind, pieces)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error


def _to_track_unit(unit: str, tracks: Tracks, name: str) -> float | tuple[float, float]:
    if unit == "px":
        return pixel_shape(tracks, name)
    if unit not in MICROMETRES:
        raise InputError(f"{name} gives the wound in {unit}. Give it in pixels or µm.")
    if tracks.calibration.unit == "px":
        raise InputError(
            f"{name} is in {unit} and the tracks are in pixels, but nothing gives the pixel size. "
            "Open the calibrated movie, or give --pixel-size (in Python, pixel_size=)."
        )
    return MICROMETRES[unit]
