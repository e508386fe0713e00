"""OME-Zarr stores of versions up to 0.6: an image, a plate, or a converted file's series."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from itertools import count, takewhile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...common.errors import InputError
from ..units import in_micrometres, in_seconds, is_placeholder_interval
from .scale import ImageScale, ome_scale
from .stack import Position, ReadPlane, Stack, planes_of_slabs, stack_of_planes

_LAYOUTS = {"multiscales", "plate", "well", "bioformats2raw.layout"}
_TYPES = {"time": "T", "channel": "C"}
_DEEPEST_IMAGE = 3  # folders below the top, for a plate's row, column and field


class _Axis(NamedTuple):
    """One axis of an image: its spacing, and where the centre of its first pixel lies."""

    step: float
    offset: float
    unit: str | None


def is_ome_zarr(folder: Path) -> bool:
    """Whether a path is an OME-Zarr store, whatever its name. A Zarr store of tracks is not."""
    with suppress(OSError, ValueError, TypeError, AttributeError):
        return not _LAYOUTS.isdisjoint(_attributes(folder))
    return False


def name_with_store(path: Path) -> str:
    """The name of a movie: for one image of a store, ``plate.zarr/A/2/0`` rather than ``0``."""
    if not is_ome_zarr(path):
        return path.name
    whole = path.resolve()
    stores = [folder for folder in whole.parents[:_DEEPEST_IMAGE] if is_ome_zarr(folder)]
    return whole.relative_to(stores[-1].parent).as_posix() if stores else path.name


def zarr_positions(store: Path) -> list[Position]:
    positions = []
    for image in _images(store, store):
        name = _attributes(image)["multiscales"][0].get("name")
        place = image.relative_to(store).as_posix()
        name = str(name) if name and image.parent == store else place
        positions.append(Position(name, partial(_open, store, image)))
    return positions


def _described_scale(image: Path) -> ImageScale:
    """What Bio-Formats keeps at the top of a converted file, even if only one image is opened."""
    for root in image.parents[:_DEEPEST_IMAGE]:
        described = root / "OME" / "METADATA.ome.xml"
        if not described.is_file():
            continue
        # The XML has its images in the order of this list, which need not be the plate's.
        series = _attributes(root / "OME").get("series")
        images = [root / name for name in series] if series else list(_images(root, root))
        if image in images:
            return ome_scale(described.read_text(encoding="utf-8"), images.index(image))
    return ImageScale()


def _attributes(group: Path) -> dict[str, Any]:
    if (file := group / "zarr.json").is_file():
        attributes = json.loads(file.read_bytes()).get("attributes", {})
    elif (file := group / ".zattrs").is_file():
        attributes = json.loads(file.read_bytes())
    else:
        return {}
    return attributes.get("ome", attributes)


def _images(store: Path, group: Path) -> Iterator[Path]:
    attributes = _attributes(group)
    if "multiscales" in attributes:
        yield group
        return
    if "plate" in attributes:
        members = [well["path"] for well in attributes["plate"]["wells"]]
    elif "well" in attributes:
        members = [image["path"] for image in attributes["well"]["images"]]
    elif "bioformats2raw.layout" in attributes:
        numbered = takewhile(lambda name: (group / name).is_dir(), map(str, count()))
        members = _attributes(group / "OME").get("series") or list(numbered)
    else:
        raise InputError(f"{store.name} is incomplete: {group.name} is missing. Copy it again.")
    for member in members:
        yield from _images(store, _within(group, member))


def _within(group: Path, member: str) -> Path:
    path = group / member
    if ".." in path.parts or group not in path.parents:
        raise ValueError(f"{member} lies outside the store")
    return path


def _open(store: Path, image: Path) -> Stack:
    import zarr

    pyramid = _attributes(image)["multiscales"][0]
    array = zarr.open_array(_within(image, pyramid["datasets"][0]["path"]), mode="r")
    axes, transformations = _coordinates(pyramid)
    letters = _letters(axes)
    if len(set(letters)) != array.ndim or not set("YX") <= set(letters) <= set("TZCYX"):
        raise InputError(
            f"{store.name} has the axes {', '.join(axis['name'] for axis in axes)}, which are not "
            "time, channel, z, y and x. Save the movie as TIFF from Fiji."
        )
    steps, offsets = _placement(transformations, array.ndim, store.name)
    stated = {
        letter: _Axis(step, offset, axis.get("unit"))
        for letter, step, offset, axis in zip(letters, steps, offsets, axes, strict=True)
    }
    sizes = dict(zip(letters, array.shape, strict=True))
    shape = tuple(sizes.get(letter, 1) for letter in "TZCYX")
    scale = _scale(stated, _described_scale(image), shape[0])
    dtype = array.dtype.newbyteorder("=")
    return stack_of_planes(store.name, shape, dtype, partial(_planes, array, letters), scale)


def _coordinates(pyramid: dict[str, Any]) -> tuple[list[dict[str, str]], list[dict[str, Any]]]:
    """The axes, and the transformations from the finest level's pixels to them."""
    own = pyramid["datasets"][0].get("coordinateTransformations", [])
    if systems := pyramid.get("coordinateSystems"):
        # From version 0.6, a level names its system. The pyramid's own lead on to other systems.
        output = own[0].get("output") if own else None
        name = output.get("name") if isinstance(output, dict) else output
        return next((each for each in systems if each["name"] == name), systems[0])["axes"], own
    # Before version 0.4 an axis was only a name, and before 0.3 there were always five.
    axes = [{"name": a} if isinstance(a, str) else a for a in pyramid.get("axes", "tczyx")]
    return axes, [*own, *pyramid.get("coordinateTransformations", ())]


def _placement(
    transformations: list[dict[str, Any]], dimensions: int, name: str
) -> tuple[np.ndarray, np.ndarray]:
    """For each axis, the step from pixel to pixel and the place of the first one's centre."""
    steps, offsets = np.ones(dimensions), np.zeros(dimensions)
    for outer in transformations:
        for each in outer.get("transformations", [outer]):
            if each["type"] not in ("identity", "scale", "translation"):
                raise InputError(
                    f"{name} places its image by a transformation of the type {each['type']!r}, "
                    "which is not read. Save the movie as TIFF from Fiji."
                )
            steps = steps * each.get("scale", 1)
            offsets = offsets * each.get("scale", 1) + each.get("translation", 0)
    return steps, offsets


@contextmanager
def _planes(array: Any, letters: list[str]) -> Iterator[ReadPlane]:
    kept = [letter for letter in letters if letter in "ZYX"]

    def read_slab(time: int, depths: slice, channel: int) -> np.ndarray:
        at = {"T": time, "Z": depths, "C": channel}
        values = np.asarray(array[tuple(at.get(letter, slice(None)) for letter in letters)])
        values = values.transpose([kept.index(letter) for letter in "ZYX" if letter in kept])
        return values if "Z" in kept else values[None]

    yield planes_of_slabs(read_slab, array.chunks[letters.index("Z")] if "Z" in letters else 1)


def _letters(axes: list[dict[str, str]]) -> list[str]:
    """Names are free, so axes in space that are not called z, y and x are taken in that order."""
    letters = [_TYPES.get(axis.get("type", ""), axis["name"].upper()) for axis in axes]
    space = [k for k, axis in enumerate(axes) if axis.get("type") == "space"]
    if not {letters[k] for k in space} <= set("ZYX"):
        for k, letter in zip(reversed(space), "XYZ", strict=False):
            letters[k] = letter
    return letters


def _scale(stated: Mapping[str, _Axis], described: ImageScale, frames: int) -> ImageScale:
    x, y = stated["X"], stated["Y"]
    width, height = in_micrometres(x.step, x.unit), in_micrometres(y.step, y.unit)
    scale = replace(described, width=width, height=height)
    if width and height and (x.offset or y.offset):
        corner = (x.offset / x.step - 0.5) * width, (y.offset / y.step - 0.5) * height
        scale = replace(scale, origin=corner)
    if scale.interval and not is_placeholder_interval(scale.interval):
        return scale
    time = stated.get("T") if frames > 1 else None
    return replace(scale, interval=in_seconds(time.step, time.unit) if time else None)
