"""The layer in which the wound is marked: Points for a point, and Shapes for anything else."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from napari.layers import Points

from ...report import style
from ...response.wound import Wound, WoundKind
from .owned import OwnedLayers, set_data
from .tag import ShownWound, tag_of

_ELLIPSE_VERTICES = 64


class WoundEditor:
    """Shows a wound in its layer, and reads back what the user has marked there."""

    def __init__(self, owned: OwnedLayers, on_edit: Callable[[], None]) -> None:
        self._owned, self._on_edit = owned, on_edit
        # Only a finished edit is read: a shape that is being drawn is in the layer too.
        self._finished = True
        self.layer: Any = None
        self._take(owned.get("wound"))

    def read(self) -> ShownWound | None:
        """The wound as marked, if that has changed since it was last read or shown."""
        finished, self._finished, tag = self._finished, False, tag_of(self.layer)
        if not finished or tag.shown_wound is None:
            return None
        pieces, shown = self._pieces(), tag.shown_wound.pieces
        if _near(pieces, shown):
            return None
        if len(pieces) > len(shown) and len(pieces) > 1:  # a new mark replaces all before it
            self.layer.remove(list(range(len(pieces) - 1)))
            pieces = pieces[-1:]
        tag.shown_wound = ShownWound(self._wound(pieces) if pieces else None, pieces)
        return tag.shown_wound

    def show(self, wound: Wound | None, width: float, in_hand: WoundKind | None = None) -> None:
        """Show ``wound``, in a layer that suits the kind about to be drawn, if there is one."""
        kind = in_hand or (wound and wound.kind)
        if self.layer is not None and (
            not kind or isinstance(self.layer, Points) != (kind == "point")
        ):
            self.let_go()
            self._owned.remove("wound")
        if not kind:
            return
        if self.layer is None:
            layer_type = "points" if kind == "point" else "shapes"
            looks = _POINT_LOOKS if kind == "point" else _SHAPE_LOOKS
            self._take(self._owned.add("wound", layer_type, None, ndim=2, opacity=1.0, **looks))
        tag, placement = tag_of(self.layer), self._owned.placement
        # A wound of the other sort cannot share the layer. It stands until one is drawn.
        fits = wound is not None and (wound.kind == "point") == (kind == "point")
        pieces = [placement.to_data(xy) for xy in wound.pieces] if wound and fits else []
        self._owned.place(self.layer)
        if (
            tag.shown_wound is None
            or tag.shown_wound.wound is not wound
            or not _near(pieces, tag.shown_wound.pieces)
        ):
            self._write(pieces, "polygon" if wound and wound.kind == "polygon" else "path", width)
            tag.shown_wound = ShownWound(wound, self._pieces())

    def let_go(self) -> None:
        if self.layer is not None:
            self.layer.events.data.disconnect(self._on_event)
        self.layer = None

    def _take(self, layer: Any) -> None:
        self.layer = layer
        if layer is not None:
            layer.events.data.connect(self._on_event)

    def _write(self, pieces: list[np.ndarray], shape: str, width: float) -> None:
        layer = self.layer
        layer.selected_data = set()
        if isinstance(layer, Points):
            set_data(layer, np.reshape(pieces, (-1, 2)))
            layer.size = layer.current_size = 14 * width
        else:
            layer.data, layer.current_edge_width = [], 3 * width
            if pieces:
                layer.add(pieces, shape_type=shape)

    def _pieces(self) -> list[np.ndarray]:
        return [np.array(data, ndmin=2) for data in self.layer.data]

    def _wound(self, pieces: list[np.ndarray]) -> Wound:
        shape = "point" if isinstance(self.layer, Points) else self.layer.shape_type[-1]
        pieces = [vertices_of(data, shape) for data in pieces]
        fewest = min(map(len, pieces))
        is_line = shape in ("line", "path") or fewest == 2
        kind: WoundKind = "point" if fewest == 1 else "line" if is_line else "polygon"
        placement, drift = self._owned.placement, self._owned.drift
        return Wound.of_pieces(
            kind, [placement.from_layer(self.layer, yx) - drift for yx in pieces]
        )

    def _on_event(self, event: Any) -> None:
        if str(event.action) in ("added", "changed", "removed"):
            self._finished = True
            self._on_edit()


_POINT_LOOKS: dict[str, Any] = {
    "symbol": "x",
    "face_color": style.WOUND,
    "border_width": 0,
    "canvas_size_limits": (10, 24),
}
_SHAPE_LOOKS: dict[str, Any] = {"edge_color": style.WOUND, "face_color": "transparent"}


def vertices_of(data: np.ndarray, shape: str) -> np.ndarray:
    """The outline of one of napari's shapes."""
    if shape != "ellipse":
        return data
    angle = np.linspace(0, 2 * np.pi, _ELLIPSE_VERTICES, endpoint=False)[:, None]
    across, down = data[1] - data[0], data[3] - data[0]  # an ellipse is given by its box's corners
    return data.mean(axis=0) + (np.cos(angle) * across + np.sin(angle) * down) / 2


def _near(pieces: list[np.ndarray], others: list[np.ndarray]) -> bool:
    return len(pieces) == len(others) and all(
        one.shape == other.shape and np.allclose(one, other, atol=1e-3)
        for one, other in zip(pieces, others, strict=True)
    )
