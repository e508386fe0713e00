"""Shows content in their layers, in place, and keeps what the user has changed about them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from napari.layers import Shapes, Vectors
from napari.utils import Colormap

from ...report import style
from .content import (
    AnimatedContent,
    FrameContent,
    ImageContent,
    Key,
    LayerUpdate,
    ShapesContent,
    VectorsContent,
)
from .owned import OwnedLayers, set_data
from .tag import ImageStyle, LineStyle, tag_of

_PATHS_AT_ONCE = 600  # napari builds each path in Python; more would stall the window
_THINNED = 2000  # paths, for the same reason
_ALWAYS = ("smoothed tracks", "random parts")  # others are not made while they would be empty


class ResultLayers:
    """The layers that show results, with a record of what each one holds.

    Attributes
    ----------
    shown
        The key of the update that each role's layer holds.
    frame
        The one on screen, as the tracks number it.
    """

    def __init__(self, owned: OwnedLayers) -> None:
        self._owned = owned
        self.shown: dict[str, Key] = {}
        self.frame, self._thinning = 0, 1.0
        # By role: the content, the frame that is drawn, and what is drawn for it.
        self._animated: dict[str, tuple[AnimatedContent, int, FrameContent]] = {}

    def show(self, update: LayerUpdate) -> Iterator[None]:
        """Update one layer. It yields wherever the window should get a turn."""
        role, content = update.role, update.content
        self.forget(role)
        if isinstance(content, AnimatedContent):
            now = content.at(self.frame)
            self._animated[role], content = (content, self.frame, now), now
        yield from self._show_content(role, content)
        is_empty = content is None or (isinstance(content, ShapesContent) and not content.lines)
        if is_empty or self._owned.get(role) is not None:  # not deleted meanwhile
            self.shown[role] = update.key

    def show_frame(self, frame: int) -> None:
        self.frame = frame
        for role, (content, drawn_frame, drawn) in list(self._animated.items()):
            layer = self._owned.get(role)
            if drawn_frame == frame or layer is None or not layer.visible:
                continue
            now = content.at(frame)
            self._animated[role] = content, frame, now
            if now is drawn:
                continue
            is_plain = isinstance(layer, Vectors) and layer.edge_color_mode == "direct"
            if isinstance(now, VectorsContent) and is_plain and now.data.shape == layer.data.shape:
                _move_vectors(layer, now)
            else:
                list(self._show_content(role, now))

    def set_thinning(self, thinning: float) -> None:
        """Draw all lines that many times thinner, unless the user has set their width."""
        ratio, self._thinning = self._thinning / thinning, thinning
        for layer in self._owned if ratio != 1 else ():
            is_shapes = isinstance(layer, Shapes) and len(layer.data) < _THINNED
            is_lines = isinstance(layer, Vectors) and layer.vector_style == "line"
            if tag_of(layer).line_style and (is_shapes or is_lines):
                line = _line_style_of(layer)
                if line.users_width is None:
                    layer.edge_width = line.width = line.width * ratio
                    layer.refresh(thumbnail=False, extent=False)

    def forget(self, role: str) -> None:
        self.shown.pop(role, None)
        self._animated.pop(role, None)

    def clear(self, *roles: str) -> None:
        self._owned.remove(*roles)
        for role in roles:
            self.forget(role)

    def _show_content(self, role: str, content: FrameContent | None) -> Iterator[None]:
        layer = self._owned.get(role)
        if isinstance(content, ShapesContent):
            if layer is not None or content.lines or role in _ALWAYS:
                yield from self._show_shapes(role, content, layer)
        elif isinstance(content, VectorsContent):
            self._show_vectors(role, content, layer)
        elif isinstance(content, ImageContent):
            self._show_image(role, content, layer)
        elif role == "field" and layer is not None:  # it keeps its place and its looks
            set_data(layer, np.empty((0, 2, 2)))
        else:
            self._owned.remove(role)

    def _show_shapes(self, role: str, content: ShapesContent, layer: Any) -> Iterator[None]:
        if layer is None:
            layer = self._owned.add(role, "shapes", None, ndim=2, opacity=1.0)
            yield
        line = _line_style_of(layer)
        line.width = line.users_width or content.width / self._thinning
        colours = np.array([style.rgba(colour) for colour in content.colours])
        colours = colours if line.users_colour is None else line.users_colour[None]
        self._owned.place(layer)
        lines, stale = content.lines, list(range(len(layer.data)))
        if role == "random parts" and np.allclose(layer.edge_width, line.width):
            lines, stale = _difference(layer.data, lines)
        for start in range(0, max(len(lines), 1), _PATHS_AT_ONCE):
            if start:
                yield
            batch = slice(start, start + _PATHS_AT_ONCE)
            with layer.block_thumbnail_update():
                if not start and stale:
                    _remove_shapes(layer, stale)
                if lines:
                    layer.add(
                        lines[batch],
                        shape_type="path",
                        edge_color=colours[0] if len(colours) == 1 else colours[batch],
                        edge_width=line.width,
                    )
            line.colours = np.array(layer.edge_color)

    def _show_vectors(self, role: str, content: VectorsContent, layer: Any) -> None:
        if layer is None:
            looks: dict[str, Any] = {
                "vector_style": content.style,
                "opacity": 1.0,
                "edge_width": content.width,
            }
            layer = self._owned.add(role, "vectors", np.empty((0, 2, 2)), **looks)
        line = _line_style_of(layer)
        thinning = self._thinning if content.style == "line" else 1
        line.width = line.users_width or content.width / thinning
        self._owned.place(layer)
        if not np.isclose(layer.edge_width, line.width):
            layer.edge_width = line.width
        set_data(layer, content.data.copy())  # `_move_vectors` writes into it
        if len(content.data):
            layer.features = content.features
            if layer.edge_color_mode == "direct":
                layer.edge_color = (
                    content.colours if line.users_colour is None else line.users_colour
                )
        line.colours = np.array(layer.edge_color)

    def _show_image(self, role: str, content: ImageContent, layer: Any) -> None:
        if layer is None:
            looks = {"opacity": 0, "contrast_limits": content.limits}
            layer = self._owned.add(role, "image", content.image, content.plane, **looks)
            layer.colorbar.visible = True
            layer.colorbar.size, layer.colorbar.font_size = (12, 110), 8
        tag, wanted = tag_of(layer), ImageStyle(content.shows, content.on_dark, content.limits)
        is_same_kind = tag.image_style and replace(tag.image_style, limits=content.limits) == wanted
        if not is_same_kind:
            layer.colormap = _colormap(content)
            layer.opacity = 0 if content.shows == "none" else 0.85
        if not np.array_equal(layer.data, content.image):
            layer.data = content.image
        self._owned.place(layer, content.plane)
        untouched = tag.image_style and np.allclose(layer.contrast_limits, tag.image_style.limits)
        if (untouched or not is_same_kind) and tuple(layer.contrast_limits) != content.limits:
            layer.contrast_limits_range = layer.contrast_limits = content.limits
        tag.image_style = wanted


def _difference(
    drawn: list[np.ndarray], wanted: list[np.ndarray]
) -> tuple[list[np.ndarray], list[int]]:
    """The lines to add, and the places of those to remove. A slider changes only a few."""
    missing, stale = Counter(line.tobytes() for line in wanted), []
    for place, line in enumerate(drawn):
        if missing[key := line.astype(np.float32).tobytes()]:
            missing[key] -= 1
        else:
            stale.append(place)
    by_key = {line.tobytes(): line for line in wanted}
    return [by_key[key] for key in missing.elements()], stale


def _remove_shapes(layer: Any, places: list[int]) -> None:
    if len(places) == len(layer.data):
        layer.data = []
    else:
        layer.remove(places)


def _move_vectors(layer: Any, content: VectorsContent) -> None:
    """In place: given new data, napari redraws thumbnail and controls, which takes frames."""
    line = _line_style_of(layer)
    layer.data[:] = content.data
    for name, values in content.features.items():
        layer.features[name] = values
    if line.users_colour is None:
        layer.edge_color[:] = content.colours
        line.colours = np.array(layer.edge_color)
    layer.refresh(thumbnail=False, extent=False, highlight=False)


def _line_style_of(layer: Any) -> LineStyle:
    """The looks of a layer's first item stand for the user's choice."""
    tag = tag_of(layer)
    line = tag.line_style = tag.line_style or LineStyle(np.array(layer.edge_color))
    if len(layer.data):
        if not np.array_equal(layer.edge_color[:1], line.colours[:1]):
            line.users_colour = np.array(layer.edge_color[0])
        if not np.isclose(width := float(np.ravel(layer.edge_width)[0]), line.width):
            line.users_width = width
    return line


def _colormap(content: ImageContent) -> Colormap:
    from matplotlib import colormaps

    if content.shows in ("x", "y"):
        name = style.DIVERGING_ON_DARK if content.on_dark else style.DIVERGING
        colours = colormaps[name](np.linspace(0, 1, 255))
    else:
        name, colours = "speed", style.speed_colours()
    return Colormap(colours, name=f"field {name}", low_color=(0, 0, 0, 0))
