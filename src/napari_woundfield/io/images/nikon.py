"""Nikon's ND2 files, through the nd2 package."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import InputError
from ..units import in_micrometres, in_seconds
from .scale import ImageScale
from .stack import Position, ReadPlane, Stack, stack_of_planes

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
        scale = _scale(file, numbers[:, 0])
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
    return stack_of_planes(path.name, shape, dtype, open_planes, scale)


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


def _scale(file: Any, first_slices: np.ndarray) -> ImageScale:
    if file.is_legacy:  # these have no description of each frame
        sizes = file.voxel_size()[:2]
        width, height = (in_micrometres(size, "µm") if size != 1 else None for size in sizes)
        return ImageScale(width, height)
    frames = [file.frame_metadata(int(number)).channels[0] for number in first_slices]
    volume = frames[0].volume
    # An uncalibrated file says 1 µm.
    width, height = (
        in_micrometres(volume.axesCalibration[k], "µm") if volume.axesCalibrated[k] else None
        for k in (0, 1)
    )
    periods = (loop.parameters.periodMs for loop in file.experiment if loop.type == "TimeLoop")
    starts = {number: frame.time.relativeTimeMs / 1000 for number, frame in enumerate(frames)}
    return ImageScale(width, height, in_seconds(next(periods, None), "ms")).timed_by(starts)
