"""Imaris's movies (.ims, from version 5.5), which are HDF5 files, through the h5py package."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import InputError
from ..failures import how_to_install
from ..units import in_micrometres
from .scale import ImageScale
from .stack import Position, ReadPlane, Stack, missing_planes, planes_of_slabs, stack_of_planes

_FINEST = "ResolutionLevel 0"


def ims_positions(path: Path) -> list[Position]:
    """Each image of the file. Their groups are DataSet, DataSet1, DataSet2 and so on."""
    positions: list[Position] = []
    with _opened(path) as file:
        suffix = ""
        while f"DataSet{suffix}/{_FINEST}" in file:
            positions.append(Position(f"Image {len(positions) + 1}", partial(_open, path, suffix)))
            suffix = str(len(positions))
    if not positions:
        raise InputError(
            f"{path.name} is an HDF5 file, but no movie of Imaris. Save it as TIFF from Fiji."
        )
    return positions


def _opened(path: Path) -> Any:
    import h5py

    with suppress(ImportError):
        import hdf5plugin  # noqa: F401 (importing it teaches h5py the LZ4 compression)
    try:
        # Without a lock, since the movie may be open in Imaris or lie on a network drive.
        return h5py.File(path, "r", locking=False)
    except OSError:  # HDF5 refuses that if this process has the file open with a lock
        return h5py.File(path, "r")


def _open(path: Path, suffix: str) -> Stack:
    with _opened(path) as file:
        frames = file[f"DataSet{suffix}/{_FINEST}"]
        first = frames["TimePoint 0/Channel 0"]
        _check_compression(first["Data"], path.name)
        # The arrays are padded to whole chunks.
        depths, rows, columns = (int(_text(first, f"ImageSize{axis}")) for axis in "ZYX")
        shape = (len(frames), depths, len(frames["TimePoint 0"]), rows, columns)
        dtype, chunks = first["Data"].dtype.newbyteorder("="), first["Data"].chunks
        written = {
            (time, channel)
            for time, channel in np.ndindex(shape[0], shape[2])
            if _data_of(time, channel) in frames
        }
        described = file[f"DataSetInfo{suffix}"]
        scale = _scale(described["Image"], columns, rows).timed_by(_starts(described, len(frames)))

    @contextmanager
    def open_planes() -> Iterator[ReadPlane]:
        with _opened(path) as file:

            def read_slab(time: int, slices: slice, channel: int) -> np.ndarray:
                if (time, channel) not in written:
                    return np.zeros((depths, rows, columns), dtype)[slices]
                place = f"DataSet{suffix}/{_FINEST}/{_data_of(time, channel)}"
                return file[place][slices, :rows, :columns]

            yield planes_of_slabs(read_slab, chunks[0] if chunks else 1)

    notes = missing_planes((shape[0] * shape[2] - len(written)) * depths)
    return stack_of_planes(path.name, shape, dtype, open_planes, scale, notes)


def _data_of(time: int, channel: int) -> str:
    return f"TimePoint {time}/Channel {channel}/Data"


def _check_compression(array: Any, name: str) -> None:
    from h5py import h5z

    settings = array.id.get_create_plist()
    if not all(h5z.filter_avail(settings.get_filter(k)[0]) for k in range(settings.get_nfilters())):
        raise InputError(
            f"{name} is compressed in a way that needs the package hdf5plugin. "
            f"{how_to_install('hdf5plugin')} Or export the movie from Imaris as OME-TIFF."
        )


def _text(group: Any, name: str) -> str:
    """An attribute, which Imaris writes as an array of characters; empty if it is absent."""
    value = group.attrs.get(name, "")
    if isinstance(value, str):
        return value
    return np.asarray(value).tobytes().decode(errors="replace").strip("\0 ")


def _scale(image: Any, columns: int, rows: int) -> ImageScale:
    """The scale from the image's extents, which run between the outer edges of its pixels."""
    unit = in_micrometres(1, _text(image, "Unit") or "um")
    extents = [_text(image, f"Ext{end}{axis}") for end in ("Min", "Max") for axis in (0, 1)]
    if unit is None or not all(extents):
        return ImageScale()
    left, top, right, bottom = (float(extent) * unit for extent in extents)
    width = in_micrometres((right - left) / columns, "µm")
    height = in_micrometres((bottom - top) / rows, "µm")
    return ImageScale(width, height, origin=(left, top))


def _starts(described: Any, frames: int) -> dict[int, float]:
    starts = {}
    for frame in range(frames if "TimeInfo" in described else 0):
        with suppress(ValueError):  # a time may be left blank
            clock = datetime.fromisoformat(_text(described["TimeInfo"], f"TimePoint{frame + 1}"))
            starts[frame] = (clock - datetime(2000, 1, 1)).total_seconds()
    return starts
