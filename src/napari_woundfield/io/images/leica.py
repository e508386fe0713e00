"""Leica's LIF files, through the liffile package."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import InputError
from ..units import in_micrometres, in_seconds
from .scale import ImageScale
from .stack import Position, ReadPlane, Stack, stack_of_planes

# Bands of emission or excitation, and the colours of a camera, count as channels.
_CHANNELS = ("C", "λ", "Λ", "S")
_DIMENSION_IDS = {"X": 1, "Y": 2, "T": 4}


def lif_positions(path: Path) -> list[Position]:
    """Each image of the project, and each tile or repeat of an image that has several."""
    from liffile import LifFile

    positions = []
    with LifFile(path) as file:
        for number, image in enumerate(_images(file)):
            others = [axis for axis in image.sizes if axis not in (*"TZYX", *_CHANNELS)]
            for place in _places(image.sizes, others):
                name = " ".join([image.path, *(f"{axis}{k}" for axis, k in place.items())])
                positions.append(Position(name, partial(_open, path, number, place)))
    return positions


def _images(file: Any) -> Any:
    """The file's images, with repeated names numbered: the liffile for Python 3.11 drops those."""
    for children in file.xml_element.iter("Children"):
        seen: Counter[str] = Counter()
        for element in children.iterfind("Element"):
            name = element.get("Name")
            seen[name] += 1
            if seen[name] > 1:
                element.set("Name", f"{name} ({seen[name]})")
    return file.images


def _places(sizes: dict[str, int], axes: list[str]) -> list[dict[str, int]]:
    every = product(*(range(sizes[axis]) for axis in axes))
    return [dict(zip(axes, place, strict=True)) for place in every]


def _open(path: Path, number: int, place: dict[str, int]) -> Stack:
    from liffile import LifFile

    with LifFile(path) as file:
        image = _images(file)[number]
        sizes = dict(image.sizes)
        if not {"Y", "X"} <= set(sizes):
            raise InputError(
                f"{path.name}: {image.path} is not a picture in x and y. Choose another position."
            )
        dtype = image.dtype
        width, height = (in_micrometres(*_step(image, axis)) for axis in "XY")
        interval = in_seconds(*_step(image, "T"))
        scale = ImageScale(width, height, interval).timed_by(_starts(image, place))
    channels = _places(sizes, [axis for axis in sizes if axis in _CHANNELS])

    @contextmanager
    def open_planes() -> Iterator[ReadPlane]:
        with LifFile(path) as file:
            image = _images(file)[number]
            within = image.frames.frame_dims
            # An xzy scan stores a section in x and z for each y, so a plane takes them all.
            block_axes = within if "Y" in within else ("Y", *within)

            @lru_cache(maxsize=1)
            def block(**outer: int) -> np.ndarray:
                if "Y" in within:
                    return image.frame(**outer)
                return np.stack([image.frame(Y=row, **outer) for row in range(sizes["Y"])])

            def read_plane(time: int, depth: int, channel: int) -> np.ndarray:
                at = {"T": time, "Z": depth, **place, **channels[channel]}
                pixels = block(**{axis: at[axis] for axis in sizes if axis not in block_axes})
                return pixels[tuple(at.get(axis, slice(None)) for axis in block_axes)]

            yield read_plane

    shape = (sizes.get("T", 1), sizes.get("Z", 1), len(channels), sizes["Y"], sizes["X"])
    return stack_of_planes(path.name, shape, dtype, open_planes, scale)


def _step(image: Any, axis: str) -> tuple[float | None, str | None]:
    """The spacing along an axis, and its unit. A length runs from first centre to last."""
    found = image.xml_element.find(
        "./Data/Image/ImageDescription/Dimensions/"
        f"DimensionDescription[@DimID='{_DIMENSION_IDS[axis]}']"
    )
    if found is None or axis not in image.sizes:
        return None, None
    return abs(float(found.get("Length", 0))) / (image.sizes[axis] - 1), found.get("Unit")


def _starts(image: Any, place: dict[str, int]) -> dict[int, float]:
    """When each frame began. There is a stamp for each plane, in the order they are stored."""
    within = image.frames.frame_dims
    planes = {axis: size for axis, size in image.sizes.items() if axis not in within}
    stamps = image.timestamps
    if "T" not in planes or stamps is None or len(stamps) != math.prod(planes.values()):
        return {}
    index = tuple(slice(None) if axis == "T" else place.get(axis, 0) for axis in planes)
    firsts = stamps.reshape(tuple(planes.values()))[index]
    return dict(enumerate((firsts - firsts[0]) / np.timedelta64(1, "s")))
