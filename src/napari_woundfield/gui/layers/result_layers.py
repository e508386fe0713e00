"""Shows drawings in their layers, in place, and keeps what the user has changed about them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from napari.utils import Colormap

from ...report import style
from .conversion import cargo_of
from .drawing import Drawing
from .owned import OwnedLayers
from .placement import place

_PATHS_AT_ONCE = 600  # napari builds each path in Python; more would stall the window


class ResultLayers:
    """
    Attributes
    ----------
    shown
        The key of the drawing that each role's layer holds.
    """

    def __init__(self, owned: OwnedLayers) -> None:
        self._owned = owned
        self.shown: dict[str, tuple[Any, ...]] = {}

    def show(self, drawing: Drawing) -> Iterator[None]:
        """Update one layer. It yields wherever the window should get a turn."""
        role, layer = drawing.role, self._owned.get(drawing.role)
        self.shown.pop(role, None)
        if drawing.data is None:
            if role == "field" and layer is not None:  # it keeps its place and its looks
                layer.data = np.empty((0, 2, 2))
            else:
                self._owned.remove(role)
        elif drawing.kind == "shapes":
            yield from self._show_paths(drawing, layer)
        elif drawing.kind == "vectors":
            self._show_vectors(drawing, layer)
        else:
            self._show_image(drawing, layer)
        if drawing.data is None or self._owned.get(role) is not None:  # not deleted meanwhile
            self.shown[role] = drawing.key

    def clear(self, *roles: str) -> None:
        self._owned.remove(*roles)
        for role in roles:
            self.shown.pop(role, None)

    def _show_paths(self, drawing: Drawing, layer: Any) -> Iterator[None]:
        colour, width = drawing.looks["edge_color"], drawing.looks["edge_width"]
        if layer is None:
            layer = self._owned.add(
                drawing.role, "shapes", None, ndim=2, **drawing.looks, **drawing.transform
            )
            yield
        kept = cargo_of(layer).kept
        if len(layer.data):  # the looks of its first path stand for the user's choice
            kept["colour"] = np.array(layer.edge_color[0])
            kept["weight"] = layer.edge_width[0] / kept.get("width", width)
        kept["width"] = width
        looks = {
            "edge_color": kept.get("colour", colour),
            "edge_width": kept.get("weight", 1) * width,
        }
        place(layer, drawing.transform)
        for start in range(0, max(len(drawing.data), 1), _PATHS_AT_ONCE):
            if start:
                yield
            with layer.block_thumbnail_update():
                if not start and len(layer.data):
                    layer.data = []
                if len(drawing.data):
                    layer.add(
                        drawing.data[start : start + _PATHS_AT_ONCE], shape_type="path", **looks
                    )

    def _show_vectors(self, drawing: Drawing, layer: Any) -> None:
        looks = drawing.looks
        if layer is None:
            if not len(drawing.data):
                looks = {"edge_width": looks["edge_width"]}
            layer = self._owned.add(
                drawing.role,
                "vectors",
                drawing.data,
                vector_style="triangle",
                opacity=1.0,
                **looks,
                **drawing.transform,
            )
            cargo_of(layer).kept.update(
                colours=np.array(layer.edge_color), width=looks["edge_width"]
            )
            return
        kept = cargo_of(layer).kept
        if len(layer.data):
            unchanged = np.array_equal(layer.edge_color, kept["colours"])
            kept["own colour"] = (
                kept.get("own colour") if unchanged else np.array(layer.edge_color[0])
            )
        by_feature = layer.edge_color_mode != "direct"
        place(layer, drawing.transform)
        layer.data = drawing.data
        if len(drawing.data):
            layer.features = looks["features"]
            if not by_feature:
                layer.edge_color = (
                    looks["edge_color"] if kept.get("own colour") is None else kept["own colour"]
                )
        if kept["width"] != looks["edge_width"]:
            layer.edge_width *= looks["edge_width"] / kept["width"]
        kept.update(colours=np.array(layer.edge_color), width=looks["edge_width"])

    def _show_image(self, drawing: Drawing, layer: Any) -> None:
        shows, limits = drawing.looks["shows"], drawing.looks["contrast_limits"]
        if layer is None:
            layer = self._owned.add(
                drawing.role,
                "image",
                drawing.data,
                opacity=0,
                contrast_limits=limits,
                **drawing.transform,
            )
            layer.colorbar.visible = True
            layer.colorbar.size = (12, 90)
        kept = cargo_of(layer).kept
        if kept.get("shows") != shows:
            layer.colormap, layer.opacity = (
                _colormap(signed=shows in ("x", "y")),
                0 if shows == "none" else 0.85,
            )
        if not np.array_equal(layer.data, drawing.data):
            layer.data = drawing.data
        place(layer, drawing.transform)
        if kept.get("shows") != shows or np.allclose(layer.contrast_limits, kept["limits"]):
            layer.contrast_limits_range = layer.contrast_limits = limits
        kept.update(shows=shows, limits=limits)


def _colormap(signed: bool) -> Colormap:
    from matplotlib import colormaps

    colours = (
        colormaps[style.DIVERGING_ON_DARK](np.linspace(0, 1, 255))
        if signed
        else style.speed_colours()
    )
    return Colormap(
        colours, name="field component" if signed else "field speed", low_color=(0, 0, 0, 0)
    )
