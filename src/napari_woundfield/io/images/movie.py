"""A time-lapse as lazy frames: one channel, with z projected by its maximum."""

from __future__ import annotations

import uuid
from dataclasses import dataclass, replace
from functools import partial
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import ChoiceNeededError, InputError
from ...progress import Progress
from ..atomic import atomic_path
from ..failures import PathLike, reading
from .frame_folder import open_folder
from .stack import UNNAMED, Stack, open_image


@dataclass(frozen=True, eq=False)
class Movie:
    """A movie to show under the tracks.

    Attributes
    ----------
    data
        ``(T, Y, X)``. From `read_movie`, a dask array that reads a frame when it is asked for.
    pixel_size, frame_interval
        In µm and s, if the file states them.
    channel
        Which of the file's ``channel_count`` channels this is, from 0.
    axes
        The axes as the user named them, to pass to `read_movie` again; None if the file did.
    """

    data: Any
    name: str
    path: Path | None = None
    pixel_size: float | None = None
    frame_interval: float | None = None
    channel: int = 0
    channel_count: int = 1
    axes: str | None = None
    notes: tuple[str, ...] = ()


def read_movie(path: PathLike, channel: int | None = None, axes: str | None = None) -> Movie:
    """Open a TIFF, a PNG or a folder of frames, without reading its pixels yet.

    ``channel`` counts from 0. ``axes``, such as ``"TZYX"``, names the file's axes in order; it is
    needed only if the file does not, and `ChoiceNeededError` then lists the possibilities.
    """
    path = Path(path)
    with reading(path, "a movie"):
        stack = open_folder(path) if path.is_dir() else open_image(path)
    axes = axes.strip().upper() if axes else None
    stack = _with_named_axes(stack, axes, path.name)
    count, notes = stack.size("C"), [*stack.notes, *stack.scale.notes]
    if channel is None and count > 1:
        notes.append(f"The movie has {count} channels; channel 0, the first, is shown.")
    if channel is not None and channel not in range(count):
        raise InputError(
            f"{path.name} has no channel {channel}: it has {count}, counted from 0. Choose "
            f"--channel {' or '.join(map(str, range(min(count, 8))))}."
        )
    if stack.size("Z") > 1:
        notes.append(f"Each frame is the maximum projection of {stack.size('Z')} z slices.")
    channel = int(channel or 0)
    return Movie(
        _lazy_frames(stack, channel, path),
        path.name,
        path.resolve(),
        stack.scale.width,
        stack.scale.interval,
        channel,
        count,
        axes,
        tuple(notes),
    )


def save_projection(movie: Movie, path: PathLike, progress: Progress | None = None) -> None:
    """Write the frames, one at a time, as a calibrated TIFF for ImageJ."""
    import tifffile

    path = Path(path)
    if movie.path is not None and path.resolve() == movie.path.resolve():
        raise InputError(f"{path.name} is the movie itself. Save the projection under a new name.")
    dtype = np.dtype(movie.data.dtype)
    if dtype not in (np.uint8, np.uint16):  # ImageJ's only other type
        dtype = np.dtype(np.float32)
    metadata: dict[str, Any] = {"axes": "TYX"}
    if movie.pixel_size:
        metadata["unit"] = "um"
    if movie.frame_interval:
        metadata["finterval"] = movie.frame_interval

    def frame(number: int) -> np.ndarray:
        (progress or Progress()).report(f"Writing {path.name}", number / len(movie.data))
        return np.asarray(movie.data[number]).astype(dtype)

    with atomic_path(path) as temporary:
        tifffile.imwrite(
            temporary,
            map(frame, range(len(movie.data))),
            shape=movie.data.shape,
            dtype=dtype,
            imagej=True,
            resolution=(1 / movie.pixel_size,) * 2 if movie.pixel_size else None,
            metadata=metadata,
        )


def _with_named_axes(stack: Stack, given: str | None, name: str) -> Stack:
    # An axis of length 1 needs no name.
    long = [k for k, size in enumerate(stack.shape) if size > 1 or stack.axes[k] in "YX"]
    if given is None:
        if all(stack.axes[k] != UNNAMED for k in long) and {"Y", "X"} <= set(stack.axes):
            return stack
        cause = "does not say what its axes are"
    else:
        places = long if len(given) == len(long) else list(range(len(stack.shape)))
        valid = {"Y", "X"} <= set(given) <= set("TZCYX") and len(set(given)) == len(given)
        if valid and len(given) == len(places):
            letters = dict(zip(places, given, strict=True))
            axes = "".join(letters.get(k, UNNAMED) for k in range(len(stack.shape)))
            return replace(stack, axes=axes)
        cause = f"cannot have the axes {given!r}"
    choices = _possible_axes("".join(stack.axes[k] for k in long))
    sizes = " × ".join(str(stack.shape[k]) for k in long)
    if not choices:
        raise InputError(
            f"{name} has more axes ({sizes}) than time, z, channel, y and x. Save one position or "
            "series as a TIFF of its own."
        )
    raise ChoiceNeededError(
        f"{name} {cause}; their sizes are {sizes}. Name them in that order (T time, Z depth, "
        f"C channel), for instance with --axes {choices[0]} (in Python, axes=).",
        option="axes",
        choices=choices,
    )


def _possible_axes(known: str) -> list[str]:
    """Every way to name the axes beside Y and X; first those that keep the file's own names."""
    free = [k for k, axis in enumerate(known) if axis not in "YX"]
    choices = []
    for letters in permutations("TZC", len(free)):
        named = dict(zip(free, letters, strict=True))
        choices.append("".join(named.get(k, axis) for k, axis in enumerate(known)))
    return sorted(choices, key=lambda axes: -sum(map(str.__eq__, axes, known)))


def _lazy_frames(stack: Stack, channel: int, path: Path) -> Any:
    import dask.array as da

    # A name of its own, or napari's cache would show old frames of a file that was rewritten.
    name = f"movie-{uuid.uuid4().hex}"
    read = partial(_projected_frame, stack, channel, path)
    frames = range(stack.size("T"))
    chunks = ((1,) * len(frames), (stack.size("Y"),), (stack.size("X"),))
    return da.Array({(name, t, 0, 0): (read, t) for t in frames}, name, chunks, dtype=stack.dtype)


def _projected_frame(stack: Stack, channel: int, path: Path, frame: int) -> np.ndarray:
    with reading(path, "a movie"):
        brightest = np.array(stack.plane(T=frame, C=channel), order="C")
        for depth in range(1, stack.size("Z")):
            np.fmax(brightest, stack.plane(T=frame, C=channel, Z=depth), out=brightest)
    return brightest[None]
