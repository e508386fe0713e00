"""Zeiss's CZI files, through the czifile package.

A file is a heap of tiles, each with its place. The czifile for Python 3.11 cannot read a single
plane, so planes are put together here, in one way for that release and for the later ones.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from defusedxml.ElementTree import fromstring

from ...common.errors import InputError
from ..units import in_micrometres, in_seconds
from .scale import ImageScale
from .stack import Position, ReadPlane, Stack, missing_planes, stack_of_planes

# Scene, then the other ways in which a file repeats a movie: block, view, illumination,
# rotation and phase.
_REPEATS = "SBVIRH"
_ZSTD, _ZSTD_WITH_HEADER = 5, 6


@dataclass(frozen=True)
class _Tile:
    """One block of pixels, with its place in the file and along each axis of the movie."""

    offset: int
    start: dict[str, int]
    size: dict[str, int]
    stored: tuple[int, int]  # rows and columns in the file, which may be fewer than it covers
    colours: int
    dtype: np.dtype


def czi_positions(path: Path) -> list[Position]:
    from czifile import CziFile

    with CziFile(path) as file:
        xml = fromstring(file.metadata() or "<none/>")
        entries = file.filtered_subblock_directory
        if any(entry.file_part for entry in entries):
            raise InputError(
                f"{path.name} is one of several files of a movie. Save it from ZEN as one file."
            )
        tiles = _without_overviews([_tile(entry) for entry in entries if not entry.pyramid_type])
    movies = defaultdict(list)
    for tile in tiles:
        movies[tuple(tile.start.get(axis, 0) for axis in _REPEATS)].append(tile)
    scenes = {scene.get("Index"): scene.get("Name") for scene in xml.iterfind(".//Scenes/Scene")}
    varying = [k for k in range(1, len(_REPEATS)) if len({key[k] for key in movies}) > 1]
    positions = []
    for key in sorted(movies):
        scene = scenes.get(str(key[0])) or f"Scene {key[0] + 1}"  # as ZEN counts
        name = " ".join([scene, *(f"{_REPEATS[k]}{key[k]}" for k in varying)])
        positions.append(Position(name, partial(_open, path, movies[key], _stated_scale(xml))))
    return positions


def _without_overviews(tiles: list[_Tile]) -> list[_Tile]:
    """Drop the shrunken copies for zooming out, unless a plane has no other, as in Airyscan."""

    def plane(tile: _Tile) -> tuple[int, ...]:
        return tuple(tile.start.get(axis, 0) for axis in "TZC" + _REPEATS)

    def is_whole(tile: _Tile) -> bool:
        return tile.stored == (tile.size["Y"], tile.size["X"])

    whole = {plane(tile) for tile in tiles if is_whole(tile)}
    return [tile for tile in tiles if is_whole(tile) or plane(tile) not in whole]


def _stated_scale(xml: Any) -> ImageScale:
    width, height = (
        in_micrometres(xml.findtext(f".//Scaling/Items/Distance[@Id='{axis}']/Value"), "m")
        for axis in "XY"
    )
    requested = xml.findtext(".//Dimensions/T/Positions/Interval/Increment")
    return ImageScale(width, height, in_seconds(requested, "s"))


def _open(path: Path, tiles: list[_Tile], stated: ImageScale) -> Stack:
    from czifile import CziFile

    if any(tile.size.get(axis, 1) > 1 for tile in tiles for axis in "TZC"):
        raise InputError(
            f"{path.name} stores several planes in one block, as line scans do. Save the movie as "
            "TIFF from Fiji."
        )
    low = {axis: min(tile.start.get(axis, 0) for tile in tiles) for axis in "TZCYX"}
    times, depths, channels, rows, columns = (
        max(tile.start.get(axis, 0) + tile.size.get(axis, 1) for tile in tiles) - low[axis]
        for axis in "TZCYX"
    )
    planes = defaultdict(list)
    for tile in tiles:
        planes[tuple(tile.start.get(axis, 0) - low[axis] for axis in "TZC")].append(tile)
    colours = min(max(tile.colours for tile in tiles), 3)  # a fourth is opacity
    dtype = np.result_type(*{tile.dtype for tile in tiles})
    with CziFile(path) as file:
        firsts = {key[0]: planes[key][0] for key in sorted(planes, reverse=True)}
        scale = stated.timed_by(_starts(file, firsts))

    @contextmanager
    def open_planes() -> Iterator[ReadPlane]:
        with CziFile(path) as file:

            def read_plane(time: int, depth: int, channel: int) -> np.ndarray:
                plane = np.zeros((rows, columns), dtype)
                for tile in planes.get((time, depth, channel // colours), ()):
                    y, x = (tile.start[axis] - low[axis] for axis in "YX")
                    pixels = _pixels(file, tile)[..., min(channel % colours, tile.colours - 1)]
                    plane[y : y + tile.size["Y"], x : x + tile.size["X"]] = pixels
                return plane

            yield read_plane

    notes = missing_planes(times * depths * channels - len(planes))
    shape = (times, depths, channels * colours, rows, columns)
    return stack_of_planes(path.name, shape, dtype, open_planes, scale, notes)


def _starts(file: Any, firsts: dict[int, _Tile]) -> dict[int, float]:
    """When each frame began: by the clock on its first tile, or else by the file's list."""
    starts = {}
    for frame, tile in firsts.items():
        block = _block(file, tile)
        tags = block.metadata(raw=True) if _is_early_czifile() else block.metadata()
        if clock := re.search(r"<AcquisitionTime>([^<]+)<", tags):
            starts[frame] = datetime.fromisoformat(clock[1]).timestamp()
    if len(set(starts.values())) > 1:
        return starts
    for attachment in file.attachments() if file.header.attachment_directory_position else ():
        if attachment.attachment_entry.name == "TimeStamps":
            stamps = attachment.data()
            return dict(enumerate(stamps)) if len(stamps) == max(firsts) + 1 else {}
    return {}


def _is_early_czifile() -> bool:
    import czifile

    return czifile.__version__.startswith("2019.")


def _tile(entry: Any) -> _Tile:
    early = _is_early_czifile()
    axes = (entry.axes if early else entry.dims)[:-1]  # the last is the colours of a pixel
    start = dict(zip(axes, entry.start[:-1], strict=True))
    if not early:
        start["S"] = max(entry.scene_index, 0)
    size = dict(zip(axes, entry.shape[:-1], strict=True))
    stored = entry.stored_shape[axes.index("Y")], entry.stored_shape[axes.index("X")]
    dtype = np.dtype(entry.dtype).base
    return _Tile(entry.file_position, start, size, stored, entry.shape[-1], dtype)


def _block(file: Any, tile: _Tile) -> Any:
    """A tile's block, read at its offset: the list of them all can take seconds to read again."""
    from czifile import czifile as library

    if _is_early_czifile():
        return library.Segment(file._fh, tile.offset).data()
    return library.CziSegment(file, tile.offset).data()


def _pixels(file: Any, tile: _Tile) -> np.ndarray:
    """A tile at the size that it covers, with each stored pixel repeated as need be."""
    pixels = _stored_pixels(file, tile)
    for axis, size in enumerate((tile.size["Y"], tile.size["X"])):
        if size != tile.stored[axis]:
            pixels = pixels.take(np.arange(size) * tile.stored[axis] // size, axis)
    return pixels


def _stored_pixels(file: Any, tile: _Tile) -> np.ndarray:
    block, shape = _block(file, tile), (*tile.stored, tile.colours)
    compression = block.directory_entry.compression
    if not _is_early_czifile():
        return block.data().reshape(shape)
    if compression not in (_ZSTD, _ZSTD_WITH_HEADER):
        return block.data(resize=False).reshape(shape)
    from imagecodecs import zstd_decode

    # ZEN's usual compression is younger than that czifile.
    packed = block.data(raw=True)
    header = packed[: packed[0]] if compression == _ZSTD_WITH_HEADER else b""
    values = np.frombuffer(zstd_decode(packed[len(header) :]), np.uint8)
    if len(header) == 3 and header[2] & 1 and tile.dtype.itemsize == 2:
        values = values.reshape(2, -1).T.ravel()  # all low bytes came first, then all high ones
    pixels = values.view(tile.dtype).reshape(shape)
    return pixels[..., 2::-1] if tile.colours > 1 else pixels  # stored blue first
