"""How far the picture has moved in each frame of a movie."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..common.errors import InputError
from ..common.progress import Progress

_MOST_PIXELS = 300_000  # larger frames are binned
_SMALLEST_SIDE = 16
_FINE, _COARSE = 1.0, 11  # pixels; between them lies detail that is neither noise nor lighting
_CHANCE_MATCH = 20.0  # over the root of the pixel count, it is beyond what noise reaches
_LEFT_BY_BLUR = 1 / (4 * np.pi * _FINE**2)  # of the variance of independent pixels
_PATTERN_SHARE, _PATTERN_BINNING = 0.15, 3
_WORN = 0.7  # share of its first match, or of its area, at which a key frame is replaced


class Match(NamedTuple):
    """The best fit of one frame to another."""

    shift: np.ndarray  # rows and columns by which the picture has moved
    correlation: float
    overlap: float
    convincing: bool


@dataclass(frozen=True, eq=False)
class Course:
    """Offsets x, y for each frame, with what had to be assumed.

    Attributes
    ----------
    measured
        The frames whose offset is not just interpolated.
    breaks
        How often nothing linked a frame to earlier ones, and no motion was assumed.
    """

    offsets: np.ndarray
    measured: np.ndarray
    breaks: int

    @classmethod
    def through(cls, frames: np.ndarray, offsets: np.ndarray, count: int, breaks: int) -> Course:
        """The course of ``count`` frames, of which ``frames`` were measured."""
        filled = np.column_stack([np.interp(np.arange(count), frames, part) for part in offsets.T])
        return cls(filled - filled[0], frames, breaks)


class Frames:
    """A possibly lazy ``(frames, rows, columns)`` array, read a frame at a time and binned.

    Attributes
    ----------
    has_camera_pattern
        The camera's own pattern, which never drifts, would be matched instead of the tissue.
        Frames are then binned more, which averages it away.
    """

    def __init__(self, source: Any) -> None:
        # An array's own ``data`` is its buffer.
        data = source if hasattr(source, "shape") else getattr(source, "data", source)
        self.name = source.name if data is not source and hasattr(source, "name") else "The movie"
        shape = tuple(getattr(data, "shape", ()))
        if len(shape) != 3 or not shape[0] or min(shape[1:]) < _SMALLEST_SIDE:
            found = f"has the shape {shape}" if shape else f"is a {type(data).__name__}"
            raise InputError(
                f"{self.name} {found}. Drift is measured on an array of frames, rows and columns, "
                f"{_SMALLEST_SIDE} or more pixels each way: choose one channel and project z."
            )
        self._data = data
        wanted = int(np.ceil(np.sqrt(shape[1] * shape[2] / _MOST_PIXELS)))
        self.has_camera_pattern = _camera_pattern_prevails(data)
        if self.has_camera_pattern:
            wanted = max(wanted, _PATTERN_BINNING)
        self.binning = min(wanted, min(shape[1:]) // _SMALLEST_SIDE)

    def __len__(self) -> int:
        return int(self._data.shape[0])

    def __getitem__(self, frame: int) -> np.ndarray:
        return binned(np.asarray(self._data[frame]), self.binning)


def binned(image: np.ndarray, size: int) -> np.ndarray:
    """The sums of squares of ``size`` pixels each way. Those that are not finite get the median."""
    rows, columns = (side // size for side in image.shape)
    strips = image[: rows * size].reshape(rows, size, -1).sum(axis=1, dtype=np.float32)
    sums = np.sum([strips[:, k : columns * size : size] for k in range(size)], axis=0)
    known = np.isfinite(sums)
    if not known.all():
        sums[~known] = np.median(sums[known]) if known.any() else 0
    return sums


def _camera_pattern_prevails(data: Any) -> bool:
    """Whether much of the detail that two frames share changes from each pixel to the next.

    A lens blurs, so only the camera itself makes such detail: as speckles, or as stripes.
    """
    if data.shape[0] < 2:
        return False
    middle = tuple(slice(max(side // 2 - 256, 0), side // 2 + 256) for side in data.shape[1:])
    first, second = (
        np.nan_to_num(np.asarray(data[frame])[middle].astype(np.float32), posinf=0, neginf=0)
        for frame in (0, data.shape[0] // 2)
    )

    def shared(part: Callable[[np.ndarray], np.ndarray]) -> float:
        products = part(first) * part(second)
        chance = 6 * products.std() / np.sqrt(products.size)
        return float(products.mean()) if products.mean() > chance else 0.0

    # The second differences of independent values have six times their variance.
    pattern = max(shared(partial(np.diff, n=2, axis=axis)) for axis in (0, 1)) / 6
    return pattern * _LEFT_BY_BLUR > _PATTERN_SHARE * shared(_fine_structure) > 0


def register(frames: Frames, progress: Progress) -> Course:
    """Follow the picture through the movie, in pixels.

    Each frame is matched to a key frame, not to the one before it, so errors add up only when the
    tissue has changed or moved so much that the key must be replaced.
    """
    found: dict[int, np.ndarray] = {}
    key: _Key | None = None
    spare: _Key | None = None  # the last frame that matched nothing
    position, breaks = np.zeros(2), -1
    for frame in range(len(frames)):
        progress.report("Measuring drift", frame / len(frames))
        image = detail(frames[frame])
        if not image.any():
            continue
        seen = key.find(image, position) if key else None
        if seen is None and spare and (seen := spare.find(image, position)):
            # The first pair, or the picture has changed for good.
            key, breaks, found[spare.frame] = spare, breaks + 1, spare.position
        if key is None or seen is None:
            spare = _Key(frame, image, position)
            continue
        position = found[frame] = key.position + seen.shift
        key.best, spare = max(key.best, seen.correlation), None
        if min(seen.correlation / key.best, seen.overlap) < _WORN:
            key = _Key(frame, image, position)
    if not found and len(frames) > 1:
        raise InputError(
            f"{frames.name} has no two frames that show the same thing, so drift cannot be "
            "measured. Choose a channel that shows the tissue, or mark tracks as landmarks."
        )
    found = found or {0: position}
    offsets = np.array(list(found.values()))[:, ::-1] * frames.binning
    return Course.through(np.array(list(found)), offsets, len(frames), max(breaks, 0))


@dataclass
class _Key:
    """A frame to which later ones are matched."""

    frame: int
    image: np.ndarray
    position: np.ndarray
    best: float = 0.0

    def find(self, image: np.ndarray, last_position: np.ndarray) -> Match | None:
        seen = match(self.image, image, last_position - self.position)
        return seen if seen.convincing else None


def detail(image: np.ndarray) -> np.ndarray:
    """The image's fine structure from -1 to 1, so that wide tissue outvotes a few bright cells."""
    if image.min() == image.max():
        return np.zeros_like(image)
    fine = _fine_structure(image)
    size = np.abs(fine)
    return np.tanh(fine / max(4 * np.median(size[::3, ::3]), size.mean() / 2))


def _fine_structure(image: np.ndarray) -> np.ndarray:
    from scipy import ndimage

    fine = ndimage.gaussian_filter(image - image.mean(), _FINE)
    return fine - ndimage.uniform_filter(fine, _COARSE)


def match(first: np.ndarray, second: np.ndarray, expected: np.ndarray) -> Match:
    """How the picture moved between two frames of `detail`, starting from an ``expected`` shift."""
    from skimage.registration import phase_cross_correlation

    shift = expected
    # Edges pull the estimate toward no shift, so repeat on the shared part until little is left.
    for _ in range(4):
        whole = np.round(shift)
        before, after = shared_parts(first, second, whole)
        if min(before.shape) < _SMALLEST_SIDE // 2 or not (before.any() and after.any()):
            return Match(shift, 0.0, 0.0, False)
        before, after = _tapered(before), _tapered(after)
        rest = phase_cross_correlation(after, before, upsample_factor=50, normalization=None)[0]
        shift = whole + rest
        if np.abs(rest).max() <= 1:
            break
    before, after = shared_parts(first, second, shift)
    alike = correlation(before, after)
    chance = min(_CHANCE_MATCH / np.sqrt(max(before.size, 1)), 0.7)
    return Match(shift, alike, before.size / first.size, bool(alike > chance))


def shared_parts(
    first: np.ndarray, second: np.ndarray, shift: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The parts of two frames that show the same place, to the nearest pixel."""
    down, across = np.round(shift).astype(int)

    def part(image: np.ndarray, down: int, across: int) -> np.ndarray:
        return image[max(down, 0) : min(down, 0) or None, max(across, 0) : min(across, 0) or None]

    return part(first, -down, -across), part(second, down, across)


def correlation(first: np.ndarray, second: np.ndarray) -> float:
    """Of two arrays whose mean is about 0; it is 0 if either is blank."""
    scale = float(np.linalg.norm(first) * np.linalg.norm(second))
    return float(np.vdot(first, second)) / scale if scale else 0.0


def _tapered(image: np.ndarray) -> np.ndarray:
    """Faded toward its edges, and padded to a size that transforms quickly."""
    from scipy.fft import next_fast_len

    def fading(size: int) -> np.ndarray:
        inward = np.minimum(np.arange(size), np.arange(size)[::-1]) + 0.5
        return np.sin(np.minimum(inward / (0.15 * size), 1) * np.pi / 2, dtype=np.float32) ** 2

    faded = image * fading(image.shape[0])[:, None] * fading(image.shape[1])
    return np.pad(faded, [(0, next_fast_len(side) - side) for side in image.shape])
