"""Arrows, streamlines and images of a field, for the viewer and for figures alike."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import takewhile
from typing import Literal

import numpy as np

from ..common.declare import SettingsGroup, setting
from .grid import Grid
from .solved import Field

_FAINTEST = 0.25
_FULL_SUPPORT = 3  # tracks
_SHORTEST_NET = 0.15  # of the longest arrow
_CLEAR_FLOW = 0.2  # of the cells' own speed; a slower net velocity never gets the longest arrow
_STREAM_STEPS = 150
_SHORTEST_STREAM = 12  # steps


class DisplaySettings(SettingsGroup):
    """How the field is drawn. Changing these solves nothing again."""

    arrow_spacing: float = setting(
        3.5,
        "Arrow spacing",
        "Distance between arrows, as a percentage of the image's longer side.",
        unit="%",
        limits=(0.5, 20.0),
        slider=(0.8, 10.0),
        advanced=False,
    )
    arrow_length: float = setting(
        0.9,
        "Arrow length",
        "Length of the fastest arrows, in arrow spacings.",
        limits=(0.1, 10.0),
        slider=(0.3, 4.0),
    )
    field_image: Literal["none", "speed", "x", "y"] = setting(
        "none",
        "Image",
        "Show the field's speed, or its x or y component, as an image.",
        choices={"none": "none", "speed": "speed", "x": "x component", "y": "y component"},
    )
    show_streamlines: bool = setting(
        False, "Streamlines", "Show the paths that follow the field.", advanced=False
    )
    show_samples: bool = setting(
        False, "Measured velocities", "Show the measured velocities that the field is built from."
    )
    fade_unsupported: bool = setting(
        True,
        "Fade guesses",
        "Fade arrows where fewer than three tracks pass nearby, and the field is extrapolation.",
    )


@dataclass(frozen=True)
class Arrows:
    """Arrows centred on ``position``; ``extent`` is their drawn size in the tracks' unit."""

    position: np.ndarray
    velocity: np.ndarray
    extent: np.ndarray
    support: np.ndarray
    opacity: np.ndarray
    spacing: float

    @property
    def speed(self) -> np.ndarray:
        return np.hypot(*self.velocity.T)


def field_arrows(field: Field, display: DisplaySettings, frame: float | None = None) -> Arrows:
    """Arrows on a regular lattice, wherever the field has a direction in ``frame``."""
    return _visible(arrow_player(field, display)(frame))


def arrow_player(field: Field, display: DisplaySettings) -> Callable[[float | None], Arrows]:
    """A function from a frame to its arrows, quick enough to play a movie with.

    All frames have arrows at the same positions and on the same scale; where a frame has no field
    they have no size and are transparent. The slow work is done here, and not in that function.
    """
    spacing = _spacing(field, display)
    position = _lattice(field, spacing)
    position = position[np.isfinite(field.at(position)[:, 0])]

    def arrows_at(frame: float | None) -> Arrows:
        velocity, support = field.at(position, frame), field.support_at(position, frame)
        return _arrows(field, display, position, velocity, support, spacing)

    if field.movie:
        arrows_at(field.movie.windows.first)
    return arrows_at


def image_grid(field: Field, frame: float | None = None) -> Grid:
    """The grid whose cells are the pixels of `field_image`. All frames share one."""
    return field.grid if frame is None or field.movie is None else field.movie.grid


def field_image(field: Field, frame: float | None = None) -> np.ndarray:
    """``(4, rows, columns)`` float32 vx, vy, speed and support; NaN where there is no field."""
    grid = image_grid(field, frame)
    xy = grid.raster_centres.reshape(-1, 2)
    vx, vy = field.at(xy, frame).T
    channels = vx, vy, np.hypot(vx, vy), field.support_at(xy, frame)
    return np.array(channels, dtype=np.float32).reshape(4, *grid.shape)


def sample_arrows(field: Field, display: DisplaySettings) -> Arrows:
    """The sparse samples, thinned to one per half arrow spacing."""
    spacing = _spacing(field, display) / 2
    position, velocity = field.samples.means()
    _, kept = np.unique(np.floor(position / spacing) @ [1, 1j], return_index=True)
    position, velocity = position[kept], velocity[kept]
    support = field.support_at(position)
    return _visible(_arrows(field, display, position, velocity, support, spacing))


def streamlines(
    field: Field, display: DisplaySettings, frame: float | None = None
) -> list[np.ndarray]:
    """Evenly spread paths along the field. They end at walls, at sinks, and beside each other."""
    spacing = _spacing(field, display)
    seeds, step = _lattice(field, max(spacing, field.domain.extent.max() / 50)), spacing / 4

    def direction(xy: np.ndarray) -> np.ndarray:
        velocity = field.at(xy, frame)
        speed = np.hypot(*velocity.T)[:, None]
        return velocity / np.where(speed > 0, speed, np.nan)

    path, heading = [seeds], direction(seeds)
    for _ in range(_STREAM_STEPS):
        previous, heading = heading, direction(path[-1] + step / 2 * direction(path[-1]))
        heading[(previous * heading).sum(axis=1) < 0] = np.nan
        ahead = path[-1] + step * heading
        ahead[~field.domain.contains(ahead)] = np.nan
        path.append(ahead)
    lines = [line[np.isfinite(line[:, 0])] for line in np.stack(path, axis=1)]
    taken: set[complex] = set()
    kept = []
    for line in sorted(lines, key=len, reverse=True):
        cells = (np.floor(line / (0.6 * spacing)) @ [1, 1j]).tolist()
        free = list(takewhile(lambda cell: cell not in taken, cells))
        if len(free) >= _SHORTEST_STREAM:
            kept.append(line[: len(free)])
            taken.update(free)
    return kept


def _spacing(field: Field, display: DisplaySettings) -> float:
    return float(field.domain.extent.max()) * display.arrow_spacing / 100


def _lattice(field: Field, spacing: float) -> np.ndarray:
    counts = np.maximum(np.floor(field.domain.extent / spacing - 0.2), 1)
    middle = field.domain.corner + field.domain.extent / 2
    x, y = (middle[axis] + (np.arange(n) - (n - 1) / 2) * spacing for axis, n in enumerate(counts))
    return np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)


def _arrows(
    field: Field,
    display: DisplaySettings,
    position: np.ndarray,
    velocity: np.ndarray,
    support: np.ndarray,
    spacing: float,
) -> Arrows:
    """An arrow at every position. One with no direction has no size, and is transparent."""
    velocity = np.nan_to_num(velocity)
    speed = np.hypot(*velocity.T)
    # The exact field's slow arrows keep half the length, so that their direction can be read.
    shortest, fastest = 0.5, field.top_speed
    if field.net_velocity:
        # Cells that get nowhere must not be magnified into a convincing flow.
        shortest, fastest = _SHORTEST_NET, max(fastest, _CLEAR_FLOW * field.cell_speed)
    length = spacing * display.arrow_length * np.interp(speed, [0, fastest or 1], [shortest, 1])
    extent = velocity * (length / np.where(speed > 0, speed, 1))[:, None]
    faintest = _FAINTEST if display.fade_unsupported else 1
    opacity = np.interp(support, [0, _FULL_SUPPORT], [faintest, 1]) * (speed > 0)
    return Arrows(position, velocity, extent, support, opacity, spacing)


def _visible(arrows: Arrows) -> Arrows:
    drawn = arrows.speed > 0
    columns = arrows.position, arrows.velocity, arrows.extent, arrows.support, arrows.opacity
    position, velocity, extent, support, opacity = (column[drawn] for column in columns)
    return Arrows(position, velocity, extent, support, opacity, arrows.spacing)
