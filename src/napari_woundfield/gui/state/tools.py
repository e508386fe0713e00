"""The brush and the wound tools: which one is in hand, putting it down, and the keys to undo."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, Literal

from qtpy.QtCore import QObject, Signal

from ..background.runner import after_pause
from .mark_layers import MarkLayers

Tool = Literal["paint", "erase", "point", "line", "polygon"]
BRUSHES = ("paint", "erase")
_MODES: dict[Tool, str] = {
    "paint": "paint",
    "erase": "erase",
    "point": "add",
    "line": "add_polyline",
    "polygon": "add_polygon",
}


class Tools(QObject):
    """The drawing tools. Which one is in hand is read from napari, whose buttons change it too."""

    changed = Signal()

    def __init__(
        self,
        viewer: Any,
        marks: MarkLayers,
        undo: Callable[[], None],
        redo: Callable[[], None],
        parent: QObject,
    ) -> None:
        super().__init__(parent)
        self._viewer, self._marks = viewer, marks
        self._watched: Any = None
        self._shown: Tool | None = None
        # Later, because making a layer changes the selection for a moment.
        self._recheck = after_pause(0, self._check, self)
        self._keys = {
            "Control-Z": lambda _: undo(),
            "Control-Shift-Z": lambda _: redo(),
            "Escape": lambda _: self.put_down(),
        }
        self._bind(viewer, True)
        marks.wound_finished.connect(self._put_down_wound_tool)
        viewer.layers.selection.events.active.connect(self._recheck.throttle)
        self._check()

    @property
    def held(self) -> Tool | None:
        layer = self._active_layer
        return next((tool for tool, mode in _MODES.items() if layer and layer.mode == mode), None)

    def take(self, tool: Tool) -> Iterator[None]:
        marks = self._marks
        self._release()
        if tool in BRUSHES:
            yield from marks.show()
            layer = marks.domain_editor.layer
        else:
            marks.wound_kind_in_hand = tool  # type: ignore[assignment]
            marks.update_layers()
            layer = marks.wound_editor.layer
        if layer is not None:
            if not layer.visible:
                layer.visible = True
            self._viewer.layers.selection.active = layer
            if tool in BRUSHES:
                layer.selected_label = 1
            layer.mode = _MODES[tool]
        self._check()

    def put_down(self) -> None:
        self._release()
        self._check()

    def close(self) -> None:
        self.put_down()
        self._recheck.cancel()
        self._watch(None)
        self._bind(self._viewer, False)
        self._viewer.layers.selection.events.active.disconnect(self._recheck.throttle)

    @property
    def _layers(self) -> list[Any]:
        editors = self._marks.domain_editor, self._marks.wound_editor
        return [editor.layer for editor in editors if editor.layer is not None]

    @property
    def _active_layer(self) -> Any:
        active = self._viewer.layers.selection.active
        return active if active in self._layers else None

    def _release(self) -> None:
        for layer in self._layers:
            layer.mode = "pan_zoom"

    def _put_down_wound_tool(self) -> None:
        if self.held not in (None, *BRUSHES):
            self.put_down()

    def _check(self) -> None:
        self._watch(self._active_layer)
        held = self.held
        if self._marks.wound_kind_in_hand is not None and held in (None, *BRUSHES):
            self._marks.wound_kind_in_hand = None
            self._marks.read_edits()
            self._marks.update_layers()
        if held != self._shown:
            self._shown = held
            self.changed.emit()

    def _watch(self, layer: Any) -> None:
        if layer is not self._watched:
            if self._watched is not None:
                self._watched.events.mode.disconnect(self._recheck.throttle)
                self._bind(self._watched, False)
            if layer is not None:
                layer.events.mode.connect(self._recheck.throttle)
                self._bind(layer, True)  # a layer's keys come before the viewer's
            self._watched = layer

    def _bind(self, target: Any, on: bool) -> None:
        for key, action in self._keys.items():
            target.bind_key(key, action if on else None, overwrite=True)
