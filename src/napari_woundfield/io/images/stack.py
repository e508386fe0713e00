"""One TIFF or PNG as an array whose planes are read on request, with no file left open."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import InputError
from ...common.limits import MAX_MASK_PIXELS, MAX_MOVIE_PLANES
from ...common.words import counted
from ..failures import first_bytes
from .scale import ImageScale, tiff_scale

UNNAMED = "?"

Index = tuple[int | slice, ...]
Read = Callable[[Index], np.ndarray]
ReadPlane = Callable[[int, int, int], np.ndarray]

_PNG = b"\x89PNG\r\n\x1a\n"
_PALETTE = 3
_RGB, _YCBCR = 2, 6  # a TIFF's photometric interpretations


@dataclass(frozen=True)
class Stack:
    """An image of any number of axes.

    Attributes
    ----------
    axes
        A letter of ``TZCYX`` for each axis, or `UNNAMED`.
    read
        Takes a number or a whole slice for every axis. Safe to call from several threads.
    frame_numbers
        For a folder, the numbers in the names of its time points.
    series
        For a TIFF of several separate images, the names of them all.
    position_axis
        The axis that counts stage positions, as in a file from Micro-Manager.
    open_reader
        For a file that is slow to open, gives a ``read`` that keeps it open meanwhile.
    colour_axis
        The axis of red, green, blue and perhaps opacity, if it is a colour picture. It is counted
        from the end, since a folder puts further axes in front.
    """

    shape: tuple[int, ...]
    axes: str
    dtype: np.dtype
    read: Read
    scale: ImageScale = ImageScale()  # noqa: RUF009 (it is frozen)
    notes: tuple[str, ...] = ()
    frame_numbers: tuple[int, ...] = ()
    series: tuple[str, ...] = ()
    position_axis: int | None = None
    open_reader: Callable[[], AbstractContextManager[Read]] | None = None
    colour_axis: int | None = None

    def __post_init__(self) -> None:
        # Every format's image becomes a stack, so none can bring a placeholder past this.
        object.__setattr__(self, "scale", self.scale.without_placeholders())

    @contextmanager
    def held_open(self) -> Iterator[Stack]:
        """The same stack, for reading many planes in a row."""
        if self.open_reader is None:
            yield self
        else:
            with self.open_reader() as read:
                yield replace(self, read=read)

    def size(self, axis: str) -> int:
        return self.shape[self.axes.index(axis)] if axis in self.axes else 1

    def plane(self, **place: int) -> np.ndarray:
        """The (Y, X) plane at the given ``T``, ``Z`` and ``C``; 0 for those not given."""
        index = tuple(slice(None) if axis in "YX" else place.get(axis, 0) for axis in self.axes)
        plane = self.read(index)
        return plane if self.axes.index("Y") < self.axes.index("X") else plane.T


@dataclass(frozen=True)
class Position:
    """One of the movies in a file: a stage position, a scene, a well or a series."""

    name: str
    open: Callable[[], Stack]


def stack_of_planes(
    name: str,
    shape: tuple[int, ...],
    dtype: np.dtype,
    open_planes: Callable[[], AbstractContextManager[ReadPlane]],
    scale: ImageScale,
    notes: tuple[str, ...] = (),
) -> Stack:
    """A TZCYX stack from a file that, while open, gives the plane at any time, z and channel."""
    plane_size = math.prod(shape[3:])
    _check_size(name, plane_size, math.prod(shape[:3]))
    _check_type(name, dtype)

    @contextmanager
    def open_reader() -> Iterator[Read]:
        with open_planes() as read_plane:

            def read_page(number: int) -> np.ndarray:
                plane = read_plane(*map(int, np.unravel_index(number, shape[:3])))
                # A copy, since a reader may give a view of a file that is about to be closed.
                return np.array(plane, dtype)

            yield partial(_gather, read_page, shape, plane_size)

    def read(index: Index) -> np.ndarray:
        with open_reader() as read_open:
            return read_open(index)

    return Stack(shape, "TZCYX", dtype, read, scale, notes, open_reader=open_reader)


def planes_of_slabs(read_slab: Callable[[int, slice, int], np.ndarray], depth: int) -> ReadPlane:
    """Reads the ``depth`` slices that share a chunk together, or it would be unpacked for each."""

    @lru_cache(maxsize=1)
    def slab(time: int, number: int, channel: int) -> np.ndarray:
        return read_slab(time, slice(number * depth, (number + 1) * depth), channel)

    return lambda time, z, channel: slab(time, z // depth, channel)[z % depth]


def missing_planes(count: int) -> tuple[str, ...]:
    """The note on planes that a stopped acquisition never wrote, if there are any."""
    if not count:
        return ()
    return (f"{counted(count, 'plane is', 'planes are')} missing from the file, and shown black.",)


def is_tiff(start: bytes) -> bool:
    return start[:4] in (b"II*\x00", b"MM\x00*", b"II+\x00", b"MM\x00+")


def is_png(start: bytes) -> bool:
    return start.startswith(_PNG)


def open_image(path: Path, alone: bool = False, series: int | None = None) -> Stack:
    """Open a TIFF or PNG.

    ``alone`` ignores the other files that an OME-TIFF says it belongs with.
    ``series`` chooses among the separate images of a TIFF; without it a note says there are more.
    """
    start = first_bytes(path)
    if is_png(start):
        return _open_png(path, start)
    if not is_tiff(start):
        raise InputError(
            f"{path.name} is not a TIFF or PNG image. Save it as TIFF from Fiji, or open it in "
            "napari with a reader plugin for its format."
        )
    import tifffile

    with tifffile.TiffFile(path, is_ome=False if alone else None) as tiff:
        stack = _open_series(path, tiff, series)
        return replace(stack, scale=tiff_scale(tiff, series or 0))


def _check_size(name: str, pixels: int, planes: int = 1) -> None:
    if not pixels or not planes:
        raise InputError(f"{name} holds no pixels. Copy or export it again.")
    if pixels > MAX_MASK_PIXELS or planes > MAX_MOVIE_PLANES:
        raise InputError(
            f"{name} has {planes:,} planes of {pixels:,} pixels; the limits are "
            f"{MAX_MOVIE_PLANES:,} and {MAX_MASK_PIXELS:,}. Crop or bin it."
        )


def _check_type(name: str, dtype: np.dtype) -> None:
    if dtype.kind not in "biuf":
        raise InputError(f"{name} holds {dtype} pixels. Save it as 16-bit or 32-bit.")


def _open_png(path: Path, start: bytes) -> Stack:
    from imagecodecs import png_decode

    _check_size(path.name, math.prod(struct.unpack(">II", start[16:24])))
    image = _inverted_values(path) if start[25] == _PALETTE else None
    if image is None:
        image = png_decode(path.read_bytes())
    stack = Stack(image.shape, "YXC"[: image.ndim], image.dtype, image.__getitem__)
    return replace(stack, colour_axis=-1) if stack.size("C") >= 3 else stack


def _inverted_values(path: Path) -> np.ndarray | None:
    """The values behind an inverting lookup table, with which ImageJ shows 0 as white.

    Any other palette is only a way to store colours, in no particular order.
    """
    from PIL.PngImagePlugin import PngImageFile

    with PngImageFile(path) as png:
        brightness = np.reshape(png.getpalette() or [], (-1, 3)).sum(axis=1)
        steps = np.diff(brightness)
        is_ramp = len(brightness) == 256 and (steps <= 0).all() and (steps < 0).mean() > 0.5
        return np.array(png) if is_ramp else None


def _open_series(path: Path, tiff: Any, number: int | None) -> Stack:
    others = list(tiff.series)
    series = others.pop(number or 0)
    names: tuple[str, ...] = ()
    shape, axes = tuple(series.shape), _axis_letters(tiff, series)
    notes: list[str] = []
    parts = [series]
    alike = all(other.shape == shape and other.dtype == series.dtype for other in others)
    if others and alike and not tiff.is_ome:  # written one frame at a time
        parts, shape, axes = tiff.series, (len(tiff.series), *shape), UNNAMED + axes
    elif others:
        names = tuple(each.name or "" for each in tiff.series)
        if number is None:
            notes.append(f"The file holds {len(names)} separate images; the first was read.")
    page_size = series.keyframe.size
    count = math.prod(shape) // max(page_size, 1)
    _check_size(path.name, page_size, count)
    _check_type(path.name, series.dtype)

    read_page: Callable[[int], np.ndarray]
    if len(parts) == 1 and series.dataoffset is not None and not series.is_multifile:
        # Also the only way into an ImageJ file over 4 GB, which lists just its first page.
        complete = series.dataoffset + series.nbytes <= path.stat().st_size
        stored = series.dtype.newbyteorder(tiff.byteorder)
        read_page = partial(_read_raw, path.resolve(), series.dataoffset, stored, page_size)
    else:
        places = [_place(page) for part in parts for page in part]
        complete = len(places) == count and any(places)
        notes += missing_planes(places.count(None))
        read_page = partial(_read_page, places, series.dtype, page_size)
    promised = (tiff.imagej_metadata or {}).get("images", 1) if not tiff.is_ome else 1
    if series.kind in ("generic", "uniform"):  # nothing else says how many pages there should be
        complete = complete and _last_page_is_final(tiff)
    if not complete or promised > math.prod(shape) // _plane_size(series.keyframe):
        raise InputError(f"{path.name} is incomplete: planes are missing. Copy or save it again.")
    read = partial(_gather, read_page, shape, page_size)
    stack = Stack(shape, axes, series.dtype, read, notes=tuple(notes), series=names)
    if series.keyframe.photometric in (_RGB, _YCBCR) and "S" in series.axes:
        stack = replace(stack, colour_axis=series.axes.index("S") - len(series.axes))
    if len(parts) == 1 and not names and "R" in series.axes:  # tifffile's letter for positions
        return replace(stack, position_axis=series.axes.index("R"))
    return stack


def _last_page_is_final(tiff: Any) -> bool:
    """Whether the last page points to no further one, as it does unless the file was cut."""
    tiff.filehandle.seek(tiff.pages.next_page_offset)
    return not any(tiff.filehandle.read(tiff.tiff.offsetsize))


def _plane_size(page: Any) -> int:
    return int(page.imagelength * page.imagewidth)


def _axis_letters(tiff: Any, series: Any) -> str:
    axes = series.axes.replace("S", "C") if "C" not in series.axes else series.axes
    imagej = tiff.imagej_metadata or {}
    # ImageJ calls the planes of every plain stack slices, be they depths or times.
    if series.kind == "imagej" and "T" not in axes and not imagej.get("hyperstack"):
        axes = axes.replace("Z", UNNAMED)
    return "".join(axis if axis in "TZCYX" else UNNAMED for axis in axes)


def _place(page: Any) -> tuple[str, int] | None:
    return None if page is None else (page.parent.filehandle.path, page.offset)


def _read_raw(path: Path, start: int, dtype: np.dtype, size: int, number: int) -> np.ndarray:
    values = np.fromfile(path, dtype, size, offset=start + number * size * dtype.itemsize)
    return values.astype(dtype.newbyteorder("="), copy=False)


def _read_page(
    places: list[tuple[str, int] | None], dtype: np.dtype, size: int, number: int
) -> np.ndarray:
    import tifffile

    if (place := places[number]) is None:
        return np.zeros(size, dtype)
    with tifffile.TiffFile(place[0]) as tiff:
        # Straight to the page: asking for it by number would walk past all earlier ones.
        tiff.filehandle.seek(place[1])
        page = tifffile.TiffPage(tiff, index=number)
        if page.size != size:
            raise ValueError("its planes differ in size")
        return page.asarray(maxworkers=1)


def _gather(
    read_page: Callable[[int], np.ndarray], shape: tuple[int, ...], page_size: int, index: Index
) -> np.ndarray:
    """Index an array whose last axes lie within a page, and whose first ones count pages."""
    split = next(k for k in range(len(shape) + 1) if math.prod(shape[k:]) == page_size)
    numbers = np.arange(math.prod(shape[:split])).reshape(shape[:split])[index[:split]]
    pieces = [read_page(int(n)).reshape(shape[split:])[index[split:]] for n in np.ravel(numbers)]
    if np.ndim(numbers) == 0:
        return pieces[0]
    return np.reshape(pieces, np.shape(numbers) + pieces[0].shape)
