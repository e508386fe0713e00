"""Results as layer data. This runs in the worker, so that the window has only to show it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...analysis import Results
from ...field.display import Arrows, DisplaySettings, field_arrows, sample_arrows, streamlines
from ...field.domain import Domain
from ...field.reconstruct import Field
from ...report import style
from ...smoothing.simplify import simplified_curves
from .placement import Placement

FIELD_ROLES = ("field", "field image", "sparse samples", "streamlines")
_SMALL_CANVAS = (350, 650)  # rows and columns on which a line is still one screen pixel wide


@dataclass(frozen=True)
class Drawing:
    """What one layer should show.

    Attributes
    ----------
    key
        All that it was drawn from. While that stays the same, the layer is left alone.
    data
        None if the layer is not wanted.
    """

    role: str
    key: tuple[Any, ...]
    kind: str = ""
    data: Any = None
    transform: dict[str, Any] = field(default_factory=dict)
    looks: dict[str, Any] = field(default_factory=dict)


def line_width(domain: Domain, placement: Placement) -> float:
    return float((placement.to_data(domain.extent) / _SMALL_CANVAS).max())


def paths(lines: list[np.ndarray], placement: Placement) -> list[np.ndarray]:
    """Lines for a Shapes layer, which holds float32 and cannot draw a path of no length."""
    drawable = []
    for line in lines:
        data = placement.to_data(line).astype(np.float32)
        data = data[np.diff(data, axis=0, prepend=np.float32(np.inf)).any(axis=1)]
        if len(data) > 1:
            drawable.append(data)
    return drawable


def drawings(
    results: Results, placement: Placement, shown: dict[str, tuple[Any, ...]]
) -> Iterator[Drawing]:
    """The drawings that differ from those ``shown``, which is brought up to date."""
    for role, key, make in _plans(results, placement):
        if shown.get(role) != key:
            shown[role] = key
            yield Drawing(role, key, *make())


Made = tuple[Any, ...]
Plan = tuple[str, tuple[Any, ...], Callable[[], Made]]


def _plans(results: Results, placement: Placement) -> Iterator[Plan]:
    display, width = results.settings.display, line_width(results.inputs.cut_domain, placement)

    def lines(curves: list[np.ndarray], colour: str, weight: float, opacity: float) -> Made:
        looks = {"edge_color": colour, "edge_width": weight * width, "opacity": opacity}
        return "shapes", paths(curves, placement), placement.keywords(), looks

    if (smoothed := results.smoothed) is not None and results.motion is not None:
        parts = results.motion.parts
        yield (
            "smoothed tracks",
            (smoothed, placement),
            lambda: lines(simplified_curves(smoothed), style.DIRECTED, 0.8, 0.55),
        )
        yield "random parts", (parts, placement), lambda: lines(parts.paths, style.RANDOM, 0.8, 0.6)
    if results.field_problem:
        for role in FIELD_ROLES:
            yield role, (), tuple
    if (solved := results.field) is not None:
        arrows = (
            solved,
            placement,
            display.arrow_spacing,
            display.arrow_length,
            display.fade_unsupported,
        )
        yield "field", arrows, lambda: _vectors(field_arrows(solved, display), solved, placement)
        yield (
            "field image",
            (solved, placement, display.field_image),
            lambda: _image(solved, display, placement),
        )
        if display.show_samples:
            yield (
                "sparse samples",
                arrows,
                lambda: _vectors(sample_arrows(solved, display), solved, placement),
            )
        else:
            yield "sparse samples", (), tuple
        if display.show_streamlines:
            yield (
                "streamlines",
                arrows[:3],
                lambda: lines(streamlines(solved, display), "silver", 1, 0.8),
            )
        else:
            yield "streamlines", (), tuple


def _vectors(arrows: Arrows, solved: Field, placement: Placement) -> Made:
    data = placement.to_data(np.stack([arrows.position - arrows.extent / 2, arrows.extent], axis=1))
    shown_speed = arrows.speed * solved.smoothed.tracks.calibration.shown_time_step
    looks = {
        "features": {"speed": shown_speed, "support": arrows.support},
        "edge_color": style.colours_of_speed(arrows.speed, solved.top_speed, arrows.opacity),
        "edge_width": arrows.spacing / placement.pixel[0] / 3.8,
    }
    return "vectors", data, placement.keywords(), looks


def _image(solved: Field, display: DisplaySettings, placement: Placement) -> Made:
    """With no image asked for, a transparent stand-in carries the arrows' colour bar."""
    per_shown_time, kind = solved.smoothed.tracks.calibration.shown_time_step, display.field_image
    top, signed = solved.top_speed * per_shown_time or 1.0, kind in ("x", "y")
    low = -top if signed else 0.0
    image = np.zeros((2, 2))
    size, corner = solved.grid.cell_size, solved.domain.corner
    if kind != "none":
        vx, vy = solved.raster.transpose(2, 0, 1) * per_shown_time
        image = vx if kind == "x" else vy if kind == "y" else np.hypot(vx, vy)
        # The colour map makes the lower limit transparent, so only the outside may reach it.
        image = np.nan_to_num(np.maximum(image, low + top / 100), nan=low)
    transform = placement.raster_keywords((size, size), tuple(corner + size / 2))
    return (
        "image",
        image.astype(np.float32),
        transform,
        {"shows": kind, "contrast_limits": (low, top)},
    )
