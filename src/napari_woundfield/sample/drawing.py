"""Drawing the frames of a simulated movie."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from uuid import uuid4

import numpy as np

_HALF_WINDOW = 36  # pixels around a cell of full size


@dataclass(frozen=True)
class DrawnFrames:
    """A ``(frames, rows, columns)`` movie that calls ``draw`` for each frame that is read."""

    draw: Callable[[int], np.ndarray]
    shape: tuple[int, ...]

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, frame: int) -> np.ndarray:
        return self.draw(range(len(self))[frame])

    def as_dask(self) -> Any:
        """The same as a full array, which can be sliced in any way."""
        import dask.array

        return dask.array.map_blocks(
            lambda block_id=None: self[block_id[0]][None],
            chunks=((1,) * len(self), self.shape[1:2], self.shape[2:]),
            meta=np.empty((0, 0, 0), dtype=np.uint8),
            name=f"simulated-{uuid4().hex}",
        )


def add_cell(
    image: np.ndarray,
    centre: np.ndarray,
    step: np.ndarray,
    frame: int,
    looks: np.random.Generator,
    size: float = 1.0,
) -> None:
    """Paint an amoeboid cell, stretched along its step, with lobes that turn slowly.

    ``centre`` and ``step`` are x, y in pixels. Seed ``looks`` alike in every frame of one cell.
    """
    (x, y), (dx, dy), half = centre, step, round(_HALF_WINDOW * size)
    rows, columns = (slice(max(int(at) - half, 0), max(int(at) + half, 0)) for at in (y, x))
    patch = image[rows, columns]
    u = np.arange(patch.shape[1]) + columns.start - x
    v = np.arange(patch.shape[0])[:, None] + rows.start - y
    angle = np.arctan2(v, u) - np.arctan2(dy, dx)
    outline = 1 + min(np.hypot(dx, dy) / (70 * size), 0.35) * np.cos(2 * angle)
    for lobes in (3, 5):
        outline += 0.12 * np.cos(lobes * angle + looks.uniform(0, 7) + 0.4 * frame)
    radius = np.hypot(u, v) / (looks.uniform(11, 15) * size * outline)
    patch += looks.uniform(110, 190) * np.exp(-(radius**4))


def photograph(light: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """What an 8-bit camera makes of ``light``, with shot noise."""
    noise = np.sqrt(light) * rng.standard_normal(light.shape, dtype=np.float32)
    return np.clip(light + noise, 0, 255).astype(np.uint8)
