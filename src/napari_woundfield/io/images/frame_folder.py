"""A folder of numbered images as one stack."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np

from ...common.errors import InputError
from ..failures import reading
from .stack import UNNAMED, Index, Stack, open_image

IMAGE_SUFFIXES = (".tif", ".tiff", ".btf", ".png")
_TAGS = {"Z": r"z|slice|plane", "C": r"c|ch|w|chan|channel"}

Key = tuple[int, ...]


def image_files(folder: Path) -> list[Path]:
    files = (path for path in folder.iterdir() if path.suffix.lower() in IMAGE_SUFFIXES)
    # macOS leaves a hidden "._" twin of each file on a shared drive.
    return sorted(path for path in files if not path.name.startswith(".") and path.is_file())


class Series(NamedTuple):
    """The numbered images that one image is among, and whether its folder opens as these."""

    image: Path
    length: int
    opens_as_folder: bool

    @property
    def cause(self) -> str:
        return f"{self.image.name} is one of {self.length:,} numbered images in its folder."

    @property
    def note(self) -> str:
        first = "" if self.opens_as_folder else "put them in a folder of their own, and "
        return (
            f"{self.cause} It is shown as a still picture. To play them all, {first}open the "
            "folder as the movie."
        )


def series_of(image: Path) -> Series | None:
    """The series that a file belongs to by its name, if there is one."""
    try:
        series = _by_pattern(image_files(image.parent)).values()
    except OSError:  # a file may be readable in a folder that is not
        return None
    length = next((len(paths) for paths in series if image in paths), 1)
    return Series(image, length, length == max(map(len, series))) if length > 1 else None


def are_numbered_alike(one: Path, other: Path) -> bool:
    return one.suffix == other.suffix and len(_by_pattern([one, other])) == 1


def _by_pattern(files: list[Path]) -> dict[str, list[Path]]:
    series = defaultdict(list)
    for path in files:
        series[re.sub(r"\d+", "#", path.stem)].append(path)
    return series


def open_folder(folder: Path, series_number: int | None = None) -> Stack:
    """A folder's images, in the order of their numbers. ``z3`` and ``c2`` in names are axes."""
    files = image_files(folder)
    if not files:
        raise InputError(
            f"{folder.name} holds no TIFF or PNG images. Choose the folder with the frames, or "
            "a file."
        )
    first = open_image(files[0])
    if len(files) == 1 or _spans_files(first, files):
        return first if series_number is None else open_image(files[0], series=series_number)

    series = _by_pattern(files)
    longest = max(map(len, series.values()))
    kept = [paths for paths in series.values() if len(paths) == longest]
    if longest == 1:
        raise InputError(
            f"{folder.name}: the names of its images do not give their order. Number them, as in "
            "frame_001.tif."
        )
    grids = [_grid(folder.name, paths) for paths in kept]
    grid, axes, numbers = grids[0]
    notes = []
    if len(kept) > 1:  # such as GFP_001.tif and RFP_001.tif
        if "C" in axes or any(other.shape != grid.shape for other, _, _ in grids):
            raise _mixed(folder.name)
        grid, axes = np.stack([other for other, _, _ in grids], axis=-1), axes + "C"
        notes.append(f"The channels are the series of {', '.join(p[0].name for p in kept)}.")
    if others := len(files) - grid.size:
        notes.append(f"{others} images in the folder are not part of the series and were left out.")
    if len(set(np.diff(numbers))) > 1:
        notes.append("The numbers of the files are not evenly spaced: frames may be missing.")

    one = open_image(grid.flat[0], alone=True)
    if one.size("T") > 1:
        raise _mixed(folder.name)
    inner = "".join(UNNAMED if axis in axes else axis for axis in one.axes)
    return replace(
        one,
        shape=grid.shape + one.shape,
        axes=axes + inner,
        read=partial(_read, grid, one.shape, one.dtype),
        scale=first.scale if first.scale.width else one.scale,
        notes=tuple(notes),
        frame_numbers=numbers,
        series=(),
        position_axis=None,
    )


def _spans_files(first: Stack, files: list[Path]) -> bool:
    """Whether the first file is an OME-TIFF that itself brings in the others."""
    return math.prod(first.shape) > math.prod(open_image(files[0], alone=True).shape)


def _grid(name: str, paths: list[Path]) -> tuple[np.ndarray, str, tuple[int, ...]]:
    """Files of one pattern of name, arranged by time and any other numbered axes."""
    words = re.findall(r"([A-Za-z]*)[ _=-]?\d+", paths[0].stem)
    numbers = np.array([[int(n) for n in re.findall(r"\d+", p.stem)] for p in paths], dtype=object)
    fields: dict[str, list[int]] = defaultdict(list)
    for field, word in enumerate(words):
        if len(set(numbers[:, field])) > 1:
            tags = (axis for axis, tag in _TAGS.items() if re.fullmatch(tag, word.lower()))
            fields[next(tags, "T")].append(field)
    axes = "".join(axis for axis in "TZC" if axis in fields)
    keys = [[tuple(row) for row in numbers[:, fields[axis]]] for axis in axes]
    levels = [{key: rank for rank, key in enumerate(sorted(set(column)))} for column in keys]
    times: list[Key] = list(levels[0]) if "T" in axes else []
    # Two numbers that vary independently, such as position and time, are not one sequence.
    crossed = len(times) == math.prod(len(set(field)) for field in zip(*times, strict=True))
    if not axes or (times and len(times[0]) > 1 and crossed):
        raise _mixed(name)
    shape = tuple(map(len, levels))
    if math.prod(shape) != len(paths):
        raise InputError(
            f"{name} has {len(paths)} images where its times, slices and channels call for "
            f"{math.prod(shape)}. Copy it again, or remove the incomplete time point."
        )
    grid = np.empty(shape, dtype=object)
    for path, *key in zip(paths, *keys, strict=True):
        grid[tuple(level[part] for level, part in zip(levels, key, strict=True))] = path.resolve()
    return grid, axes, tuple(key[0] for key in times if len(key) == 1)


def _mixed(name: str) -> InputError:
    return InputError(
        f"{name} seems to hold more than one movie. Choose one file, or put the frames of one "
        "movie in a folder of their own."
    )


def _read(grid: np.ndarray, shape: tuple[int, ...], dtype: np.dtype, index: Index) -> np.ndarray:
    path = cast(Path, grid[index[: grid.ndim]])
    with reading(path, "an image"):
        image = open_image(path, alone=True)
        if image.shape != shape or not np.can_cast(image.dtype, dtype):
            raise InputError(
                f"{path.name} is {image.shape} {image.dtype}, but the folder's first image is "
                f"{shape} {dtype}. Move it out of the folder, or export the frames again."
            )
        return image.read(index[grid.ndim :]).astype(dtype, copy=False)
