"""Results as layer data. This runs in the worker, so that the window has only to show it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...analysis.results import Results
from ...field.display import (
    Arrows,
    DisplaySettings,
    arrow_player,
    field_arrows,
    field_image,
    has_streamlines,
    image_grid,
    sample_arrows,
    speed_scale,
    streamline_player,
)
from ...field.domain import Domain
from ...field.reconstruct import Field
from ...motion.parts import RandomParts
from ...report import style
from ...response.measures.wound_radius import surroundings
from ...smoothing.simplify import simplified_curves
from ...tracks import Tracks
from .placement import Placement

FIELD_ROLES = ("field", "field image", "sparse samples", "streamlines")
RESULT_ROLES = (*FIELD_ROLES, "smoothed tracks", "random parts", "outlines")

_ARROW_WIDTH = 0.22  # of the distance between arrows
_STUBBIEST = 2.2  # length over width; a shorter triangle could point three ways
_SPECK_OPACITY = 0.6

Key = tuple[Hashable, ...]


@dataclass(frozen=True)
class Backdrop:
    """The picture that results are drawn on: its placement, its size and its brightness.

    Attributes
    ----------
    width
        Of a thin line, in the layers' pixels.
    corners
        The lowest x and y of the picture, and the highest.
    """

    placement: Placement
    width: float
    on_dark: bool
    corners: tuple[float, float, float, float]


@dataclass(frozen=True)
class ShapesContent:
    """Lines for a Shapes layer. ``colours`` has one entry, or one for each line."""

    lines: list[np.ndarray]
    colours: list[str]
    width: float


@dataclass(frozen=True)
class VectorsContent:
    """Arrows for a Vectors layer or, in the ``"line"`` style, the pieces of lines."""

    data: np.ndarray
    features: dict[str, np.ndarray]
    colours: np.ndarray
    width: float
    style: str = "triangle"


@dataclass(frozen=True)
class ImageContent:
    """A coloured map of the field, for an Image layer."""

    image: np.ndarray
    plane: np.ndarray
    shows: str
    limits: tuple[float, float]
    on_dark: bool


FrameContent = ShapesContent | VectorsContent | ImageContent


@dataclass(frozen=True)
class AnimatedContent:
    """Content that changes with the frame. Frames that look alike may get the very same."""

    at: Callable[[int], FrameContent]


Content = FrameContent | AnimatedContent | None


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


def paths(
    groups: dict[str, list[np.ndarray]], backdrop: Backdrop, weight: float = 1.0
) -> ShapesContent:
    """Lines of x and y by colour. Shapes holds float32, and cannot draw a path of no length."""
    lines: list[np.ndarray] = []
    colours: list[str] = []
    for colour, group in groups.items():
        if not len(group):
            continue
        data = backdrop.placement.to_data(np.vstack(group)).astype(np.float32)
        owner = np.repeat(np.arange(len(group)), [len(line) for line in group])
        is_new = np.ones(len(data), dtype=bool)
        is_new[1:] = np.diff(data, axis=0).any(axis=1) | (np.diff(owner) > 0)
        pieces = np.split(data[is_new], np.flatnonzero(np.diff(owner[is_new])) + 1)
        lines += [piece for piece in pieces if len(piece) > 1]
        colours += [colour] * (len(lines) - len(colours))
    return ShapesContent(
        lines, colours if len(groups) > 1 else list(groups), weight * backdrop.width
    )


def parts_update(parts: RandomParts, backdrop: Backdrop) -> LayerUpdate:
    content = paths({style.RANDOM: parts.paths}, backdrop)
    return LayerUpdate("random parts", (parts, backdrop), content)


def raw_tracks_update(tracks: Tracks, backdrop: Backdrop) -> LayerUpdate:
    """Every step as a straight piece, of which napari draws many far sooner than paths."""
    rows = np.flatnonzero(tracks.starts_step)
    steps = np.stack([tracks.xy[rows], tracks.xy[rows + 1] - tracks.xy[rows]], axis=1)
    colours = np.tile(style.rgba(style.RAW), (len(rows), 1))
    content = VectorsContent(backdrop.placement.to_data(steps), {}, colours, backdrop.width, "line")
    return LayerUpdate("raw tracks", (tracks, backdrop), content)


def first_update(
    results: Results, backdrop: Backdrop, shown: dict[str, Key], roles: Sequence[str]
) -> LayerUpdate | None:
    """New content for the first of ``roles`` whose layer, by ``shown``, is out of date."""
    makers = (_track_plans, _field_plans, _outline_plans)
    plans = {plan.role: plan for make in makers for plan in make(results, backdrop)}
    for plan in (plans[role] for role in roles if role in plans):
        if shown.get(plan.role) != (key := (*plan.key, backdrop)):
            return LayerUpdate(plan.role, key, plan.make())
    return None


def _track_plans(results: Results, backdrop: Backdrop) -> Iterator[_Plan]:
    if (smoothed := results.smoothed) is not None and results.motion is not None:
        parts, blue = results.motion.parts, style.directed(backdrop.on_dark)
        yield _Plan(
            "smoothed tracks",
            (smoothed,),
            lambda: paths({blue: simplified_curves(smoothed)}, backdrop),
        )
        yield _Plan("random parts", (parts,), lambda: parts_update(parts, backdrop).content)


def _outline_plans(results: Results, backdrop: Backdrop) -> Iterator[_Plan]:
    inputs, finding = results.inputs, results.finding
    domain, wound, radius = inputs.cut_domain, inputs.wound, results.wound_radius
    region = finding.region if finding and wound is None else None

    def make() -> ShapesContent:
        around = [np.vstack([region, region[:1]])] if region is not None else []
        around += surroundings(wound, radius) if wound else []
        edge = [] if domain.mask.all() else _inner_edges(domain, backdrop)
        return paths({style.ink(backdrop.on_dark): edge, style.WOUND: around}, backdrop, 1.5)

    yield _Plan("outlines", (domain, wound, radius, region is not None and finding), make)


def _inner_edges(domain: Domain, backdrop: Backdrop) -> list[np.ndarray]:
    """Its outline, but not along the picture's border, or one dab of the brush would draw a box."""
    low, high = np.reshape(backdrop.corners, (2, 2))
    edges = []
    for line in domain.outline():
        on_side = np.abs(np.hstack([line - low, line - high])) < 1.1 * max(domain.spacing)
        along_border = (on_side[:-1] & on_side[1:]).any(axis=1)
        edges += np.split(line, np.flatnonzero(along_border) + 1)
    return edges


def _field_plans(results: Results, backdrop: Backdrop) -> Iterator[_Plan]:
    field, display = results.shown, results.settings.display
    if results.field_problem:
        yield from map(_Plan, FIELD_ROLES)
    if field is None:
        return
    # Its score comes later, and changes the picture only if it is no better than a guess.
    is_guess = field.score is not None and field.score.is_like_chance(in_windows=True)
    solved = field.smoothed, field.settings, field.grid, field.strength, field.movie
    arrows = (
        *solved,
        is_guess,
        display.arrow_spacing,
        display.arrow_length,
        display.fade_unsupported,
    )

    def vectors() -> Content:
        if field.movie is None:
            return _arrow_vectors(field_arrows(field, display), field, backdrop)
        arrows_at = arrow_player(field, display)
        return AnimatedContent(lambda frame: _arrow_vectors(arrows_at(frame), field, backdrop))

    def image() -> Content:
        make = partial(_image_content, field, display.field_image, backdrop)
        return (
            AnimatedContent(make) if field.movie and display.field_image != "none" else make(None)
        )

    def samples() -> Content:
        return _arrow_vectors(sample_arrows(field, display), field, backdrop)

    yield _Plan("field", arrows, vectors)
    yield _Plan("field image", (*solved, display.field_image), image)
    for role, wanted, make in (
        ("sparse samples", display.show_samples, samples),
        (
            "streamlines",
            has_streamlines(field, display),
            partial(_streamline_vectors, field, display, backdrop),
        ),
    ):
        yield _Plan(role, arrows, make) if wanted else _Plan(role)


def _arrow_vectors(arrows: Arrows, field: Field, backdrop: Backdrop) -> VectorsContent:
    """All arrows of a layer have one width, so a speck is made as long as it is wide."""
    placement, width = backdrop.placement, _ARROW_WIDTH * arrows.spacing
    length = np.hypot(*arrows.extent.T)
    shortest = width * np.interp(arrows.clarity, [0, 1], [0.87, _STUBBIEST])
    stretch = np.maximum(length, shortest) / np.where(length > 0, length, 1)
    extent, colours = arrows.extent * stretch[:, None], style.arrow_colours(arrows)
    colours[:, 3] *= np.interp(arrows.clarity, [0, 1], [_SPECK_OPACITY, 1])
    speed = arrows.speed * field.smoothed.tracks.calibration.shown_time_step
    return VectorsContent(
        placement.to_data(np.stack([arrows.position - extent / 2, extent], axis=1)),
        {"speed": speed, "support": arrows.support, "clear": arrows.is_clear},
        colours,
        width / placement.pixel[0],
    )


def _streamline_vectors(field: Field, display: DisplaySettings, backdrop: Backdrop) -> Content:
    """Streamlines as straight pieces, which napari redraws far sooner than paths.

    Every frame is filled up to the same number of pieces, so that it can be shown in place.
    """
    lines_at = streamline_player(field, display)
    frames = field.frames if field.movie else [None]
    moments = {id(lines): lines for lines in map(lines_at, frames)}
    most = max(sum(len(line) - 1 for line in lines) for lines in moments.values())
    colours = np.tile(style.rgba(style.ink(backdrop.on_dark)), (most, 1))

    def pieces(lines: list[np.ndarray]) -> VectorsContent:
        data = np.tile([field.domain.corner, (0.0, 0.0)], (most, 1, 1))
        if lines:
            starts = np.vstack([line[:-1] for line in lines])
            extents = np.vstack([np.diff(line, axis=0) for line in lines])
            data[: len(starts)] = np.stack([starts, extents], axis=1)
        return VectorsContent(backdrop.placement.to_data(data), {}, colours, backdrop.width, "line")

    drawn, nothing = {key: pieces(lines) for key, lines in moments.items()}, pieces([])
    if field.movie is None:
        return drawn[id(lines_at(None))]
    return AnimatedContent(lambda frame: drawn.get(id(lines_at(frame)), nothing))


def _image_content(field: Field, kind: str, backdrop: Backdrop, frame: int | None) -> ImageContent:
    """With no image asked for, a transparent stand-in carries the arrows' colour bar."""
    per_shown_time = field.smoothed.tracks.calibration.shown_time_step
    top = speed_scale(field).top
    low = -top if kind in ("x", "y") else 0.0
    image, size, first = np.zeros((2, 2)), field.domain.spacing[0], field.domain.origin
    if kind != "none":
        image = field_image(field, frame)[("x", "y", "speed").index(kind)] * per_shown_time
        # The colour map makes the lower limit transparent, so only the outside may reach it.
        image = np.nan_to_num(np.maximum(image, low + top / 100), nan=low)
        grid = image_grid(field, frame)
        size, first = grid.cell_size, tuple(grid.raster_centres[0, 0])
    plane = backdrop.placement.raster_plane((size, size), first)
    return ImageContent(image.astype(np.float32), plane, kind, (low, top), backdrop.on_dark)
