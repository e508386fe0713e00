"""The domain, from a mask or from ImageJ's area ROIs."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np

from ...common.errors import InputError
from ...common.limits import MAX_MASK_PIXELS
from ...field.domain import Domain
from ...tracks import Tracks
from ...tracks.calibration import disagree
from ..failures import PathLike, reading
from ..images.stack import Stack, open_image
from .imagej_roi import is_roi_file, read_selections


def read_domain(path: PathLike, tracks: Tracks, shape: Sequence[int] | None = None) -> Domain:
    """A domain from a TIFF or PNG mask (inside where not 0) or from ImageJ's area ROIs.

    Parameters
    ----------
    path
        The mask, a ``.roi`` file, or a ``.zip`` of ROIs, whose areas are joined.
    tracks
        Their calibration gives the size of a pixel.
    shape
        The movie's (rows, columns), if there is a movie.

    Returns
    -------
    Domain
        In the tracks' unit.
    """
    path = Path(path)
    size = None if shape is None else (int(shape[0]), int(shape[1]))
    with reading(path, "a domain"):
        if is_roi_file(path):
            spacing = pixel_shape(tracks, path.name)
            domain = Domain(_roi_mask(path, size), spacing)
        else:
            domain = _image_domain(path, tracks, size)
    if not domain.mask.any():
        raise InputError(
            f"{path.name} is an empty mask: no pixel of the image is inside it. Mark the tissue "
            "with a value other than 0, or draw the ROI on the movie."
        )
    return domain


def domain_notes(path: PathLike) -> tuple[str, ...]:
    """What `read_domain` leaves out of a file, in sentences for the user."""
    path = Path(path)
    with reading(path, "a domain"):
        selections = read_selections(path) if is_roi_file(path) else []
    if not (ignored := sum(roi.kind != "polygon" for roi in selections)):
        return ()
    return (
        f"{path.name}: points and lines enclose no tissue, so the domain leaves out {ignored} of "
        f"its {len(selections)} ROIs.",
    )


def pixel_shape(tracks: Tracks, name: str) -> tuple[float, float]:
    """A pixel's width and height in the tracks' unit, for a region that was drawn on the movie."""
    if tracks.calibration.unit == "µm" and tracks.calibration.pixel_size is None:
        raise InputError(
            f"{name} is in pixels and the tracks are in µm, but nothing gives the pixel size. "
            "Open the calibrated movie, or give --pixel-size (in Python, pixel_size=)."
        )
    return tracks.calibration.pixel_shape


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
    spacing = pixel_shape(tracks, path.name)
    return Domain(_inside(stack, path.name), spacing)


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
