"""Nikon's ND2 files, through the nd2 package."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import InputError
from ..units import in_micrometres, in_seconds
from .scale import ImageScale
from .stack import Position, ReadPlane, Stack, missing_planes, stack_of_planes

_WITHIN_FRAME = ("C", "Y", "X", "S")


def nd2_positions(path: Path) -> list[Position]:
    from nd2 import ND2File

    with ND2File(path) as file:
        count = file.sizes.get("P", 1)
        loops: list[Any] = [loop for loop in file.experiment if loop.type == "XYPosLoop"]
        names = dict(enumerate(point.name for loop in loops for point in loop.parameters.points))
    return [Position(names.get(k) or "", partial(_open, path, k)) for k in range(count)]


def _open(path: Path, position: int) -> Stack:
    from nd2 import ND2File

    with ND2File(path) as file:
        sizes = dict(file.sizes)
        numbers = _frame_numbers(sizes, position, path.name)
        written = _written(file, numbers)
        scale = _scale(file).timed_by(_starts(file, numbers[:, 0], written[:, 0]))
        dtype = file.dtype
    # The colours of a colour camera count as channels.
    channels, colours, rows, columns = (sizes.get(axis, 1) for axis in "CSYX")

    @contextmanager
    def open_planes() -> Iterator[ReadPlane]:
        with ND2File(path) as file:

            def read_plane(time: int, depth: int, channel: int) -> np.ndarray:
                frame = file.read_frame(numbers[time, depth])
                frame = frame.reshape(channels, rows, columns, colours)
                return frame[channel // colours, :, :, channel % colours]

            yield read_plane

    shape = (*numbers.shape, channels * colours, rows, columns)
    notes = missing_planes(int((~written).sum()) * channels)
    return stack_of_planes(path.name, shape, dtype, open_planes, scale, notes)


def _frame_numbers(sizes: dict[str, int], position: int, name: str) -> np.ndarray:
    """The file's running number for each (time, z) of a position, however its loops nest."""
    loops = {axis: size for axis, size in sizes.items() if axis not in _WITHIN_FRAME}
    if not set(loops) <= set("PTZ"):
        raise InputError(
            f"{name} has a loop other than position, time and z. Save the movie as TIFF from Fiji."
        )
    loops |= {axis: 1 for axis in "PTZ" if axis not in loops}
    numbers = np.arange(math.prod(loops.values())).reshape(tuple(loops.values()))
    return numbers.transpose([list(loops).index(axis) for axis in "PTZ"])[position]


def _written(file: Any, numbers: np.ndarray) -> np.ndarray:
    """Which frames the file holds. nd2 gives zeros for the others, and has no public way to ask."""
    chunks = getattr(getattr(file, "_rdr", None), "chunkmap", ())
    if file.is_legacy or b"ImageDataSeq|0!" not in chunks:  # or a later nd2 keeps them elsewhere
        return np.ones(numbers.shape, dtype=bool)
    found = [f"ImageDataSeq|{number}!".encode() in chunks for number in numbers.flat]
    return np.reshape(found, numbers.shape)


def _scale(file: Any) -> ImageScale:
    sizes = file.voxel_size()[:2]
    if not file.is_legacy and not all(file.metadata.channels[0].volume.axesCalibrated[:2]):
        sizes = (None, None)
    width, height = (in_micrometres(size, "µm") for size in sizes)
    periods = (loop.parameters.periodMs for loop in file.experiment if loop.type == "TimeLoop")
    return ImageScale(width, height, in_seconds(next(periods, None), "ms"))


def _starts(file: Any, first_slices: np.ndarray, written: np.ndarray) -> dict[int, float]:
    """When each frame began, as far as the file's list of times goes. It may have none."""
    starts = {}
    with suppress(LookupError), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Failed to load frame times")
        for frame in np.flatnonzero(written).tolist():
            described = file.frame_metadata(int(first_slices[frame]))
            if file.is_legacy:
                starts[frame] = float(described["TimeMSec"]) / 1000
            else:
                starts[frame] = described.channels[0].time.relativeTimeMs / 1000
    return starts
