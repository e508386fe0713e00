"""A time-lapse as lazy frames: one channel, with z projected by its maximum."""

from __future__ import annotations

import uuid
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import ChoiceNeededError, InputError
from ...common.limits import MAX_CHANNELS
from ...common.progress import Progress
from ...drift.registration import binned
from ...tracks.pauses import Pauses
from ..atomic import atomic_path
from ..failures import PathLike, reading
from .formats import open_position
from .frame_folder import series_of
from .ome_zarr import name_with_store
from .stack import UNNAMED, Stack

IN_COLOUR = 3  # the channel of a colour movie that shows its red, green and blue together

_SAMPLE_FRAMES = 5
_LARGEST_PREVIEW = 700  # pixels along the longer side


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
        Which of the file's ``channel_count`` channels this is, from 0, or `IN_COLOUR`.
    axes
        The axes as the user named them, to pass to `read_movie` again; None if the file did.
    notes
        What the user should know about how the file was read.
    position
        Which of the file's ``position_count`` positions, scenes or series this is, from 0.
    position_names
        The names of them all, each of which `read_movie` accepts; empty if there is only one.
    channels
        ``(T, Y, X)`` for each channel, if there are several. See `with_channel`.
    other_interval
        A second interval that the file records, so far from the first that the user must choose.
    origin
        The x and y in µm of the outer corner of the first pixel, if the file places its image.
        With no ``pixel_size`` it is in pixels.
    pixel_aspect
        The height of a pixel over its width, which is ``pixel_size``.
    pauses
        Each as the frame from 0 that it follows, and the frame intervals that it adds.
    colours
        ``(T, Y, X, 3)``, if it was filmed in colour. `IN_COLOUR`, ``data`` is their maximum.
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
    position: int = 0
    position_names: tuple[str, ...] = ()
    channels: tuple[Any, ...] = ()
    other_interval: float | None = None
    origin: tuple[float, float] | None = None
    pixel_aspect: float = 1.0
    pauses: Pauses = ()
    colours: Any = None

    def __post_init__(self) -> None:
        if self.channels:
            object.__setattr__(self, "channel_count", len(self.channels))

    @property
    def position_count(self) -> int:
        return len(self.position_names) or 1

    @property
    def is_in_colour(self) -> bool:
        return self.colours is not None and self.channel == IN_COLOUR

    @property
    def pictures(self) -> Any:
        """What is shown: ``colours`` or ``data``."""
        return self.colours if self.is_in_colour else self.data

    @property
    def sample_frames(self) -> list[int]:
        """A few frames from all through the movie, which stand for it."""
        return evenly_chosen(np.arange(len(self.data)))

    @property
    def preview_binning(self) -> int:
        return min(-(-max(self.data.shape[1:]) // _LARGEST_PREVIEW), *self.data.shape[1:])

    def previews(self, frames: Sequence[int]) -> dict[int, np.ndarray]:
        """Small copies of those frames that can be read, each only once. See `preview_binning`."""
        size, known = self.preview_binning, self._previews
        for frame in set(frames) - set(known):
            with suppress(InputError):  # a damaged frame is reported when it is shown
                known[frame] = binned(np.asarray(self.data[frame]), size) / size**2
        return {frame: known[frame] for frame in frames if frame in known}

    def contrast_limits(self) -> tuple[float, float]:
        """The values to show as black and white. A dark frame or a flash does not set them."""
        pictures = list(self.previews(self.sample_frames).values()) or [np.asarray(self.data[0])]
        lows, highs = np.transpose([np.percentile(each, [0.1, 99.98]) for each in pictures])
        spans = highs - lows
        usual = np.sort(spans)[len(spans) // 2] or spans.max()
        is_usual = (spans >= usual / 3) & (spans <= usual * 3)
        low = 0.0 if self.is_in_colour else float(lows[is_usual].min())
        high = float(highs[is_usual].max())
        return low, high if high > low else max(low + 1, float(np.max(pictures)))

    @cached_property
    def _previews(self) -> dict[int, np.ndarray]:
        return {}

    def with_channel(self, channel: int) -> Movie:
        """The same movie in another channel, counted from 0. No pixels are read yet."""
        if channel == self.channel:
            return self
        if channel == IN_COLOUR and self.colours is not None:
            return replace(self, data=self.colours.max(axis=-1), channel=IN_COLOUR)
        _check_channel(channel, len(self.channels) or 1, self.name)
        chosen = replace(self, data=self.channels[int(channel)], channel=int(channel))
        return chosen.without_channel_note()

    def without_channel_note(self) -> Movie:
        """The same movie without the note that its first channel is shown."""
        unwanted = _channel_note(self.channel_count)
        return replace(self, notes=tuple(note for note in self.notes if note != unwanted))


def evenly_chosen(frames: np.ndarray) -> list[int]:
    """A few evenly spaced frames. It avoids the first and the last, which are often unusual."""
    middles = (np.arange(_SAMPLE_FRAMES) + 0.5) * len(frames) / _SAMPLE_FRAMES
    return np.unique(frames[middles.astype(int)]).tolist() if len(frames) else []


def read_movie(
    path: PathLike,
    channel: int | None = None,
    axes: str | None = None,
    *,
    position: int | str | None = None,
) -> Movie:
    """Open a movie, without reading its pixels yet and without keeping its file open.

    Parameters
    ----------
    path
        A TIFF, PNG, ND2, CZI, LIF or Imaris file, an OME-Zarr store, or a folder of frames.
    channel
        From 0; by default the first. A colour movie is by default shown in colour, which is 3.
    axes
        The file's axes in order, such as ``"TZYX"``. Needed only if the file does not name them.
    position
        Which position, scene, well or series: its number from 0, or its name. Needed if the file
        has several, but of a TIFF's separate series the first is read, with a note.

    Returns
    -------
    Movie
        With z projected by its maximum, and the measured frame interval if the file has one.

    Raises
    ------
    ChoiceNeededError
        If ``axes`` or ``position`` is needed. Any of its ``choices`` can be passed back.
    """
    path = Path(path)
    with reading(path, "a movie"):
        stack, number, names = open_position(path, position, axes_given=bool(axes))
    axes = axes.strip().upper() if axes else None
    stack = _with_named_axes(stack, axes, path.name)
    count, notes = stack.size("C"), [*stack.notes, *stack.scale.notes]
    if count > MAX_CHANNELS:
        raise InputError(
            f"{path.name} has {count:,} channels; the limit is {MAX_CHANNELS:,}. It may be "
            "damaged, or its frames may be marked as channels: name its axes with --axes."
        )
    is_coloured = stack.colour_axis is not None and stack.axes[stack.colour_axis] == "C"
    if is_coloured:
        count, channel = 3, IN_COLOUR if channel is None else channel
    if channel is None and count > 1:
        notes.append(_channel_note(count))
    if stack.size("T") == 1 and (series := series_of(path)):
        notes.append(series.note)
    if stack.size("Z") > 1:
        notes.append(f"Each frame is the maximum projection of {stack.size('Z')} z slices.")
    channels = tuple(_lazy_frames(stack, each, path) for each in range(count))
    movie = Movie(
        channels[0],
        name_with_store(path),
        path.resolve(),
        pixel_size=stack.scale.width,
        frame_interval=stack.scale.interval,
        channel_count=count,
        axes=axes,
        notes=tuple(notes),
        position=number,
        position_names=names,
        channels=channels if count > 1 else (),
        other_interval=stack.scale.other_interval,
        origin=stack.scale.origin,
        pixel_aspect=stack.scale.aspect,
        pauses=stack.scale.pauses,
        colours=np.stack(channels, axis=-1) if is_coloured else None,
    )
    return movie.with_channel(channel or 0)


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
    if size := movie.pixel_size:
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
            resolution=(1 / size, 1 / (size * movie.pixel_aspect)) if size else None,
            metadata=metadata,
        )


def _channel_note(count: int) -> str:
    return f"The movie has {count} channels; channel 0, the first, is shown."


def _check_channel(channel: int, count: int, name: str) -> None:
    if channel not in range(count):
        raise InputError(
            f"{name} has no channel {channel}: it has {count}, counted from 0. Choose "
            f"--channel {' or '.join(map(str, range(min(count, 8))))}."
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
    cause = f"{name} {cause}; their sizes are {sizes}."
    raise ChoiceNeededError(
        f"{cause} Name them in that order (T time, Z depth, C channel), "
        f"for instance with --axes {choices[0]} (in Python, axes=).",
        option="axes",
        choices=choices,
        cause=cause,
    )


def _possible_axes(known: str) -> list[str]:
    """Every way to name the axes beside Y and X; first those that keep the file's own names."""
    free = [k for k, axis in enumerate(known) if axis not in "YX"]
    choices = []
    for letters in permutations("TZC", len(free)):
        named = dict(zip(free, letters, strict=True))
        choices.append("".join(named.get(k, axis) for k, axis in enumerate(known)))
    return sorted(choices, key=lambda axes: sum(a != b for a, b in zip(axes, known, strict=True)))


def _lazy_frames(stack: Stack, channel: int, path: Path) -> Any:
    import dask.array as da

    # A name of its own, or napari's cache would show old frames of a file that was rewritten.
    name = f"movie-{uuid.uuid4().hex}"
    read = partial(_projected_frame, stack, channel, path)
    frames = range(stack.size("T"))
    chunks = ((1,) * len(frames), (stack.size("Y"),), (stack.size("X"),))
    return da.Array({(name, t, 0, 0): (read, t) for t in frames}, name, chunks, dtype=stack.dtype)


def _projected_frame(stack: Stack, channel: int, path: Path, frame: int) -> np.ndarray:
    with reading(path, "a movie"), stack.held_open() as opened:
        brightest = np.array(opened.plane(T=frame, C=channel), order="C")
        for depth in range(1, stack.size("Z")):
            np.fmax(brightest, opened.plane(T=frame, C=channel, Z=depth), out=brightest)
    return brightest[None]
