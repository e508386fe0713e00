"""Results as layer data. This runs in the worker, so that the window has only to show it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...analysis.results import Results
from ...field.display import (
    Arrows,
    arrow_player,
    field_arrows,
    field_image,
    image_grid,
    sample_arrows,
    streamlines,
)
from ...field.reconstruct import Field
from ...report import style
from ...response.surroundings import surroundings
from ...smoothing.simplify import simplified_curves
from .placement import Placement

FIELD_ROLES = ("field", "field image", "sparse samples", "streamlines")
RESULT_ROLES = (*FIELD_ROLES, "smoothed tracks", "random parts", "outlines")

Key = tuple[Hashable, ...]


@dataclass(frozen=True)
class Backdrop:
    """The picture that results are drawn on: its placement, its size and its brightness.

    Attributes
    ----------
    width
        Of a thin line, in the layers' pixels.
    """

    placement: Placement
    width: float
    on_dark: bool


@dataclass(frozen=True)
class Paths:
    """Lines for a Shapes layer. ``colours`` has one entry, or one for each line."""

    lines: list[np.ndarray]
    colours: list[str]
    width: float


@dataclass(frozen=True)
class Darts:
    """Arrows for a Vectors layer."""

    data: np.ndarray
    features: dict[str, np.ndarray]
    colours: np.ndarray
    width: float


@dataclass(frozen=True)
class Shade:
    """A coloured map of the field, for an Image layer."""

    image: np.ndarray
    plane: np.ndarray
    shows: str
    limits: tuple[float, float]
    on_dark: bool


Still = Paths | Darts | Shade


@dataclass(frozen=True)
class Animated:
    """Content that changes with the frame, quickly enough to play the movie."""

    at: Callable[[int], Still]


Content = Still | Animated | None


@dataclass(frozen=True)
class LayerUpdate:
    """New content for one layer.

    Attributes
    ----------
    key
        All that it was drawn from. While that stays the same, the layer is left alone.
    content
        None if the layer is not wanted.
    """

    role: str
    key: Key
    content: Content


@dataclass(frozen=True)
class _Plan:
    """An update whose content is made only if its key is new."""

    role: str
    key: Key = ()
    make: Callable[[], Content] = lambda: None


def paths(groups: dict[str, list[np.ndarray]], backdrop: Backdrop, weight: float = 1.0) -> Paths:
    """Lines of x and y by colour. Shapes holds float32, and cannot draw a path of no length."""
    lines, colours = [], []
    for colour, group in groups.items():
        for line in group:
            data = backdrop.placement.to_data(line).astype(np.float32)
            data = data[np.diff(data, axis=0, prepend=np.float32(np.inf)).any(axis=1)]
            if len(data) > 1:
                lines.append(data)
                colours.append(colour)
    return Paths(lines, colours if len(groups) > 1 else list(groups), weight * backdrop.width)


def layer_updates(
    results: Results, backdrop: Backdrop, shown: dict[str, Key], roles: Sequence[str]
) -> Iterator[LayerUpdate]:
    """Those of ``roles``, in order, that differ from ``shown``, which is brought up to date."""
    makers = (_track_plans, _field_plans, _outline_plans)
    plans = {plan.role: plan for make in makers for plan in make(results, backdrop)}
    for plan in (plans[role] for role in roles if role in plans):
        if shown.get(plan.role) != (key := (*plan.key, backdrop)):
            shown[plan.role] = key
            yield LayerUpdate(plan.role, key, plan.make())


def _track_plans(results: Results, backdrop: Backdrop) -> Iterator[_Plan]:
    if (smoothed := results.smoothed) is not None and results.motion is not None:
        parts, blue = results.motion.parts, style.directed(backdrop.on_dark)
        yield _Plan(
            "smoothed tracks",
            (smoothed,),
            lambda: paths({blue: simplified_curves(smoothed)}, backdrop),
        )
        yield _Plan("random parts", (parts,), lambda: paths({style.RANDOM: parts.paths}, backdrop))


def _outline_plans(results: Results, backdrop: Backdrop) -> Iterator[_Plan]:
    inputs, finding = results.inputs, results.finding
    domain, wound, radius = inputs.cut_domain, inputs.wound, results.wound_radius
    region = finding.region if finding and wound is None else None

    def make() -> Paths:
        around = [np.vstack([region, region[:1]])] if region is not None else []
        around += surroundings(wound, radius) if wound else []
        edge = [] if domain.mask.all() else domain.outline()
        return paths({style.ink(backdrop.on_dark): edge, style.WOUND: around}, backdrop, 1.5)

    yield _Plan("outlines", (domain, wound, radius, region is not None and finding), make)


def _field_plans(results: Results, backdrop: Backdrop) -> Iterator[_Plan]:
    field, display = results.field, results.settings.display
    if results.field_problem:
        yield from map(_Plan, FIELD_ROLES)
    if field is None:
        return
    arrows = field, display.arrow_spacing, display.arrow_length, display.fade_unsupported
    ink = style.ink(backdrop.on_dark)

    def over_time(make: Callable[[int | None], Still]) -> Content:
        return Animated(make) if field.movie else make(None)

    def darts() -> Content:
        if field.movie is None:
            return _darts(field_arrows(field, display), field, backdrop)
        arrows_at = arrow_player(field, display)
        return Animated(lambda frame: _darts(arrows_at(frame), field, backdrop))

    def shade() -> Content:
        make = partial(_shade, field, display.field_image, backdrop)
        return make(None) if display.field_image == "none" else over_time(make)

    def streams() -> Content:
        return over_time(lambda frame: paths({ink: streamlines(field, display, frame)}, backdrop))

    def samples() -> Content:
        return _darts(sample_arrows(field, display), field, backdrop)

    yield _Plan("field", arrows, darts)
    yield _Plan("field image", (field, display.field_image), shade)
    for role, wanted, make in (
        ("sparse samples", display.show_samples, samples),
        ("streamlines", display.show_streamlines, streams),
    ):
        yield _Plan(role, arrows, make) if wanted else _Plan(role)


def _darts(arrows: Arrows, field: Field, backdrop: Backdrop) -> Darts:
    placement = backdrop.placement
    per_shown_time = field.smoothed.tracks.calibration.shown_time_step
    return Darts(
        placement.to_data(np.stack([arrows.position - arrows.extent / 2, arrows.extent], axis=1)),
        {"speed": arrows.speed * per_shown_time, "support": arrows.support},
        style.colours_of_speed(arrows.speed, field.top_speed, arrows.opacity, backdrop.on_dark),
        arrows.spacing / placement.pixel[0] / 3.8,
    )


def _shade(field: Field, kind: str, backdrop: Backdrop, frame: int | None) -> Shade:
    """With no image asked for, a transparent stand-in carries the arrows' colour bar."""
    per_shown_time = field.smoothed.tracks.calibration.shown_time_step
    top = field.top_speed * per_shown_time or 1.0
    low = -top if kind in ("x", "y") else 0.0
    image, size, first = np.zeros((2, 2)), field.domain.spacing[0], field.domain.origin
    if kind != "none":
        image = field_image(field, frame)[("x", "y", "speed").index(kind)] * per_shown_time
        # The colour map makes the lower limit transparent, so only the outside may reach it.
        image = np.nan_to_num(np.maximum(image, low + top / 100), nan=low)
        grid = image_grid(field, frame)
        size, first = grid.cell_size, tuple(grid.raster_centres[0, 0])
    plane = backdrop.placement.raster_plane((size, size), first)
    return Shade(image.astype(np.float32), plane, kind, (low, top), backdrop.on_dark)
