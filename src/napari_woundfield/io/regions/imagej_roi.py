"""ImageJ selections as outlines and masks, with the centre of the first pixel at (0, 0)."""

from __future__ import annotations

import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ...common.errors import InputError
from ...common.limits import MAX_ROI_BYTES
from ..failures import check_unpacked_size, first_bytes

_ROI, _ZIP = b"Iout", b"PK\x03\x04"
_OVAL_VERTICES = 360
_SPLINE_VERTICES = (100, 100_000)


@dataclass(frozen=True, eq=False)
class Selection:
    """One ROI. ``parts`` are ``(n, 2)`` x and y; only a composite area has more than one."""

    kind: Literal["point", "line", "polygon"]
    parts: list[np.ndarray]

    def mask(self, shape: tuple[int, int]) -> np.ndarray:
        """The pixels whose centres are inside. A part within another is a hole, as in ImageJ."""
        # Row by row, each edge switches the pixels to its right. Unlike a test of every pixel
        # against every edge, this stays quick for a traced outline of thousands of vertices.
        switches = np.zeros((shape[0], shape[1] + 1), dtype=bool)
        for part in self.parts:
            for (x0, y0), (x1, y1) in zip(part, np.roll(part, -1, axis=0), strict=True):
                low, high = np.clip(np.floor(sorted((y0, y1))) + 1, 0, shape[0]).astype(int)
                if low < high:
                    rows = np.arange(low, high)
                    crossings = x0 + (rows - y0) * (x1 - x0) / (y1 - y0)
                    columns = np.clip(np.floor(crossings) + 1, 0, shape[1]).astype(int)
                    switches[rows, columns] ^= True
        return np.logical_xor.accumulate(switches, axis=1)[:, :-1]


def is_roi_file(path: Path) -> bool:
    start = first_bytes(path)
    if start.startswith(_ZIP):  # a workbook is a zip file too
        with zipfile.ZipFile(path) as archive:
            return path.suffix.lower() == ".zip" or bool(_members(archive))
    return start.startswith(_ROI)


def read_selections(path: Path) -> list[Selection]:
    from roifile import ImagejRoi

    if first_bytes(path).startswith(_ZIP):
        check_unpacked_size(path, MAX_ROI_BYTES)
        with zipfile.ZipFile(path) as archive:
            contents = [archive.read(name) for name in _members(archive)]
    else:
        with path.open("rb") as file:
            contents = [file.read(MAX_ROI_BYTES)]
    if not contents:
        raise InputError(f"{path.name} holds no ImageJ ROI. Save it from Fiji's ROI Manager.")
    return [_selection(ImagejRoi.frombytes(content)) for content in contents]


def _members(archive: zipfile.ZipFile) -> list[str]:
    names = (name for name in archive.namelist() if name.lower().endswith(".roi"))
    return [name for name in names if not name.rpartition("/")[2].startswith(".")]


def _selection(roi: Any) -> Selection:
    from roifile import ROI_OPTIONS

    kind = roi.roitype.name
    if kind in ("OVAL", "RECT") and not roi.composite:
        parts = [_in_bounds(roi, oval=kind == "OVAL")]
    else:
        parts = [np.asarray(part, dtype=float) for part in roi.coordinates(multi=True)]
    if not parts or not all(len(part) and np.isfinite(part).all() for part in parts):
        raise ValueError("a ROI has no usable vertices")
    if kind == "POINT":
        return Selection("point", parts)
    is_line = kind in ("LINE", "POLYLINE", "FREELINE", "ANGLE")
    if roi.options & ROI_OPTIONS.SPLINE_FIT and not roi.composite and len(parts[0]) > 2:
        parts = [_spline(parts[0], closed=not is_line)]
    if is_line:
        return Selection("line", parts)
    # ImageJ measures areas from the corner of a pixel, but points and lines from its centre.
    return Selection("polygon", [part - 0.5 for part in parts])


def _spline(knots: np.ndarray, closed: bool) -> np.ndarray:
    """The curve of Edit > Selection > Fit Spline, of which a file keeps only the handles.

    As in ImageJ, it is cubic in a parameter that grows by the root of each chord's length, and
    has a vertex about every two pixels.
    """
    from scipy.interpolate import CubicSpline

    knots = np.vstack([knots, knots[:1]]) if closed else knots
    chords = np.hypot(*np.diff(knots, axis=0).T)
    along = np.append(0, np.cumsum(np.maximum(np.sqrt(chords), 1e-3)))
    curve = CubicSpline(along, knots, bc_type="periodic" if closed else "natural")
    count = int(np.clip(chords.sum() / 2, *_SPLINE_VERTICES))
    vertices = curve(np.linspace(0, along[-1], count))
    return vertices[:-1] if closed else vertices


def _in_bounds(roi: Any, oval: bool) -> np.ndarray:
    corner, size = (roi.left, roi.top), (roi.right - roi.left, roi.bottom - roi.top)
    if roi.subpixelrect:
        corner, size = (roi.xd, roi.yd), (roi.widthd, roi.heightd)
    if oval:
        return oval_in(np.array(corner), np.diag(size))
    return np.array([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]) * size + corner


def oval_in(corner: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """The vertices of the ellipse in a box, whose two ``sides`` start at its ``corner``."""
    angles = np.linspace(0, 2 * np.pi, _OVAL_VERTICES, endpoint=False)
    return (1 + np.column_stack([np.cos(angles), np.sin(angles)])) / 2 @ sides + corner
