"""OME-Zarr stores of versions 0.4 and 0.5: an image, a plate, or a converted file's series."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import lru_cache, partial
from itertools import count, takewhile
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import InputError
from ..units import in_micrometres, in_seconds
from .scale import ImageScale, ome_scale
from .stack import Position, ReadPlane, Stack, stack_of_planes

_LAYOUTS = {"multiscales", "plate", "well", "bioformats2raw.layout"}
_TYPES = {"time": "T", "channel": "C"}


def is_ome_zarr(folder: Path) -> bool:
    """Whether a path is an OME-Zarr store, whatever its name. A Zarr store of tracks is not."""
    with suppress(OSError, ValueError, TypeError, AttributeError):
        return not _LAYOUTS.isdisjoint(_attributes(folder))
    return False


def zarr_positions(store: Path) -> list[Position]:
    images = list(_images(store, store))
    # Bio-Formats keeps the times at which planes were taken beside the images.
    described = store / "OME" / "METADATA.ome.xml"
    xml = described.read_text(encoding="utf-8") if described.is_file() else None
    positions = []
    for number, image in enumerate(images):
        name = _attributes(image)["multiscales"][0].get("name")
        place = image.relative_to(store).as_posix()
        name = str(name) if name and image.parent == store else place
        positions.append(Position(name, partial(_open, store, image, xml, number)))
    return positions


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


def _open(store: Path, image: Path, xml: str | None, number: int) -> Stack:
    import zarr

    pyramid = _attributes(image)["multiscales"][0]
    finest = pyramid["datasets"][0]
    array = zarr.open_array(_within(image, finest["path"]), mode="r")
    # Before version 0.4 an axis was only a name, and before 0.3 there were always five.
    axes = [{"name": a} if isinstance(a, str) else a for a in pyramid.get("axes", "tczyx")]
    letters = _letters(axes)
    if len(set(letters)) != array.ndim or not {*"YX"} <= set(letters) <= {*"TZCYX"}:
        raise InputError(
            f"{store.name} has the axes {', '.join(axis['name'] for axis in axes)}, which are not "
            "time, channel, z, y and x. Save the movie as TIFF from Fiji."
        )
    steps = np.ones(array.ndim)
    for level in (finest, pyramid):
        for transformation in level.get("coordinateTransformations", ()):
            steps = steps * transformation.get("scale", 1)
    stated = {a: (s, axis.get("unit")) for a, s, axis in zip(letters, steps, axes, strict=True)}

    sizes = dict(zip(letters, array.shape, strict=True))
    shape = tuple(sizes.get(letter, 1) for letter in "TZCYX")
    scale = _scale(stated, ome_scale(xml, number) if xml else ImageScale(), shape[0])
    dtype = array.dtype.newbyteorder("=")
    return stack_of_planes(store.name, shape, dtype, partial(_planes, array, letters), scale)


@contextmanager
def _planes(array: Any, letters: list[str]) -> Iterator[ReadPlane]:
    """Slices that share a chunk are read together, or it would be unpacked once for each."""
    thickness = array.chunks[letters.index("Z")] if "Z" in letters else 1
    kept = [letter for letter in letters if letter in "ZYX"]

    @lru_cache(maxsize=1)
    def slab(time: int, number: int, channel: int) -> np.ndarray:
        at = {"T": time, "Z": slice(number * thickness, (number + 1) * thickness), "C": channel}
        values = np.asarray(array[tuple(at.get(letter, slice(None)) for letter in letters)])
        values = values.transpose([kept.index(letter) for letter in "ZYX" if letter in kept])
        return values if "Z" in kept else values[None]

    yield lambda time, depth, channel: slab(time, depth // thickness, channel)[depth % thickness]


def _letters(axes: list[dict[str, str]]) -> list[str]:
    """Names are free, so axes in space that are not called z, y and x are taken in that order."""
    letters = [_TYPES.get(axis.get("type", ""), axis["name"].upper()) for axis in axes]
    space = [k for k, axis in enumerate(axes) if axis.get("type") == "space"]
    if not {letters[k] for k in space} <= {*"ZYX"}:
        for k, letter in zip(reversed(space), "XYZ", strict=False):
            letters[k] = letter
    return letters


def _scale(
    stated: Mapping[str, tuple[float, str | None]], described: ImageScale, frames: int
) -> ImageScale:
    width, height = in_micrometres(*stated["X"]), in_micrometres(*stated["Y"])
    if described.interval:
        return replace(described, width=width, height=height)
    step, unit = stated.get("T", (1.0, None))
    interval = in_seconds(step, unit) if frames > 1 else None
    # The format demands a scale for every axis, and 1 where there is none.
    if step == 1 and interval is not None and interval <= 1:
        remark = (
            f"The store says 1 {unit} per frame, as it does when the interval is not known, so "
            "that was not used. Give the frame interval."
        )
        return ImageScale(width, height, remarks=(remark,))
    return ImageScale(width, height, interval)
