"""Arrows and streamlines of a field, for the viewer and for figures alike."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import takewhile
from typing import Literal

import numpy as np

from ..declare import SettingsGroup, setting
from .reconstruct import Field

_FAINTEST = 0.25
_FULL_SUPPORT = 3  # tracks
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
        advanced=False,
    )
    show_streamlines: bool = setting(
        False, "Streamlines", "Show the paths that follow the field.", advanced=False
    )
    show_samples: bool = setting(
        False, "Sparse samples", "Show the measured velocities that the field is built from."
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


def field_arrows(field: Field, display: DisplaySettings) -> Arrows:
    """Arrows on a regular lattice, wherever the field has a direction."""
    spacing = _spacing(field, display)
    position = _lattice(field, spacing)
    return _arrows(field, display, position, field.at(position), spacing)


def sample_arrows(field: Field, display: DisplaySettings) -> Arrows:
    """The sparse samples, thinned to one per half arrow spacing."""
    spacing = _spacing(field, display) / 2
    position, velocity = field.samples.means()
    _, kept = np.unique(np.floor(position / spacing) @ [1, 1j], return_index=True)
    return _arrows(field, display, position[kept], velocity[kept], spacing)


def streamlines(field: Field, display: DisplaySettings) -> list[np.ndarray]:
    """Evenly spread paths along the field. They end at walls, at sinks, and beside each other."""
    spacing = _spacing(field, display)
    seeds, step = _lattice(field, max(spacing, field.domain.extent.max() / 50)), spacing / 4

    def direction(xy: np.ndarray) -> np.ndarray:
        velocity = field.at(xy)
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
    spacing: float,
) -> Arrows:
    speed = np.hypot(*velocity.T)
    drawn = speed > 0
    position, velocity, speed = position[drawn], velocity[drawn], speed[drawn]
    # Slow arrows keep half the length, so that their direction can be read. Colour gives the speed.
    length = spacing * display.arrow_length * np.interp(speed, [0, field.top_speed or 1], [0.5, 1])
    support = field.support_at(position)
    opacity = np.interp(
        support, [0, _FULL_SUPPORT], [_FAINTEST if display.fade_unsupported else 1, 1]
    )
    return Arrows(
        position, velocity, velocity * (length / speed)[:, None], support, opacity, spacing
    )
