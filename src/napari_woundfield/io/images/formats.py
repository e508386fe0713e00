"""Which reader opens a movie, and which of the positions in it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from ...common.errors import ChoiceNeededError, InputError
from ...common.words import first_few
from ..failures import first_bytes, how_to_install
from .frame_folder import IMAGE_SUFFIXES, open_folder
from .imaris import ims_positions
from .leica import lif_positions
from .nikon import nd2_positions
from .ome_zarr import is_ome_zarr, zarr_positions
from .stack import Position, Stack, is_png, is_tiff, open_image
from .zeiss import czi_positions


@dataclass(frozen=True)
class _Microscope:
    """A format of movie whose reader needs a package from the extra ``microscopes``."""

    suffix: str
    signature: bytes
    package: str
    positions: Callable[[Path], list[Position]]


_MICROSCOPES = (
    _Microscope(".nd2", b"\xda\xce\xbe\x0a", "nd2", nd2_positions),
    _Microscope(".czi", b"ZISRAWFILE", "czifile", czi_positions),
    _Microscope(".lif", b"\x70\x00\x00\x00", "liffile", lif_positions),
    _Microscope(".ims", b"\x89HDF\r\n", "h5py", ims_positions),
)
MICROSCOPE_SUFFIXES = tuple(microscope.suffix for microscope in _MICROSCOPES)
MOVIE_SUFFIXES = IMAGE_SUFFIXES + MICROSCOPE_SUFFIXES
"""The suffixes of movie files. An OME-Zarr store is a folder of any name: see `is_ome_zarr`."""

_VIDEOS = (".avi", ".mp4", ".m4v", ".mov", ".mkv", ".wmv", ".webm")
UNREAD_MOVIES = (*_VIDEOS, ".oib", ".oif", ".oir", ".vsi", ".dv", ".zvi", ".lof", ".xlef", ".sld")
"""The suffixes of movies that must be converted first."""

_MOST_LISTED = 8


def refuse_unread_movie(path: Path) -> None:
    """Say what the file is and how to convert it, if it is one of the `UNREAD_MOVIES`."""
    if path.suffix.lower() in _VIDEOS:
        raise InputError(
            f"{path.name} is a video, which is not read: it has no calibration, and is often "
            "resized. Open the microscope's own file. Or import the video in Fiji (File > Import > "
            "AVI, or Movie (FFMPEG) from the FFMPEG update site), save it as TIFF, and give its "
            "pixel size and frame interval."
        )
    if path.suffix.lower() in UNREAD_MOVIES:
        raise InputError(
            f"{path.name} is a microscope's movie in a format that is not read. Open it in Fiji "
            "with Bio-Formats, and save it as TIFF."
        )


def open_position(
    path: Path, wanted: int | str | None, axes_given: bool = False
) -> tuple[Stack, int, tuple[str, ...]]:
    """The stack at one position, its number, and the names of all if there are several.

    With ``axes_given`` and no position ``wanted``, the user's names cover every axis of a TIFF.
    """
    if is_ome_zarr(path):
        positions = zarr_positions(path.resolve())
    elif path.is_dir() or is_tiff(start := first_bytes(path)) or is_png(start):
        opener = partial(open_folder, path) if path.is_dir() else partial(open_image, path, False)
        stack = opener(None)
        # A TIFF's later series are often only previews, so its first needs no choosing.
        if wanted is None and (axes_given or stack.position_axis is None):
            return stack, 0, _labels(stack.series)
        positions = _tiff_positions(stack, opener)
    else:
        positions = _microscope(path, start).positions(path.resolve())
    if not positions:
        raise InputError(f"{path.name} holds no images. Copy or export it again.")
    names = [position.name for position in positions]
    number = _choose(names, wanted, path.name)
    return positions[number].open(), number, _labels(names) if len(names) > 1 else ()


def _microscope(path: Path, start: bytes) -> _Microscope:
    by_content = [known for known in _MICROSCOPES if start.startswith(known.signature)]
    # The earliest ND2 files start differently.
    by_name = [known for known in _MICROSCOPES if path.suffix.lower() == known.suffix]
    if not (found := by_content or by_name):
        refuse_unread_movie(path)
        raise InputError(
            f"{path.name} is not a TIFF, PNG, ND2, CZI, LIF or Imaris image. Save it as TIFF from "
            "Fiji, or open it in napari with a reader plugin for its format."
        )
    if find_spec(found[0].package) is None:
        raise InputError(
            f"{path.name} needs the package {found[0].package}, which is not installed. "
            f"{how_to_install(found[0].package)} The plugin's extra [microscopes] has all such "
            "readers. Or save the movie as TIFF from Fiji."
        )
    return found[0]


def _tiff_positions(first: Stack, open_series: Callable[[int], Stack]) -> list[Position]:
    if (axis := first.position_axis) is not None:
        return [Position("", partial(_at, first, axis, k)) for k in range(first.shape[axis])]
    return [Position(name, partial(open_series, k)) for k, name in enumerate(first.series or [""])]


def _at(stack: Stack, axis: int, number: int) -> Stack:
    return replace(
        stack,
        shape=stack.shape[:axis] + stack.shape[axis + 1 :],
        axes=stack.axes[:axis] + stack.axes[axis + 1 :],
        read=lambda index: stack.read((*index[:axis], number, *index[axis:])),
        position_axis=None,
    )


def _labels(names: Sequence[str]) -> tuple[str, ...]:
    """The names with their numbers in front, since they may repeat or be missing."""
    return tuple(f"{number}: {name or 'unnamed'}" for number, name in enumerate(names))


def _choose(names: Sequence[str], wanted: int | str | None, file: str) -> int:
    labels = _labels(names)
    if wanted is None and len(names) == 1:
        return 0
    text = str(wanted).strip()
    for spellings in ([str(number) for number in range(len(names))], labels, names):
        found = [number for number, each in enumerate(spellings) if each.strip() == text]
        if wanted is not None and len(found) == 1:
            return found[0]
    cause = (
        f"{file} holds {len(names)} positions or series."
        if wanted is None
        else f"{file} has no single position {wanted!r}: it has {len(names)}, counted from 0."
    )
    listed = first_few(labels, _MOST_LISTED)
    raise ChoiceNeededError(
        f"{cause} Choose one by its number with --position (in Python, position=). {listed}",
        option="position",
        choices=labels,
        cause=cause,
    )
