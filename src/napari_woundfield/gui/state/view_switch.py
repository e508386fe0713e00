"""The four views, each of which shows the layers that answer one question."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from qtpy.QtCore import QObject, Signal

from ..layers.owned import OwnedLayers
from ..layers.tag import tag_of
from .chosen_layers import ChosenLayers
from .memory import View, ViewerMemory

# Each layer's opacity in the views that show it. None leaves the opacity alone.
_SHOWN: dict[str, dict[View, float | None]] = {
    "tracks": {},  # napari's own tails, which show only until there are results
    "raw tracks": {"tracks": 0.45},
    "smoothed tracks": {"tracks": 0.95, "random": 0.3, "domain": 0.45, "field": 0.3},
    "random parts": {"random": 0.9},
    "cell phase": {"random": 0.85},
    "cell positions": {"tracks": 0.9, "domain": 0.9, "field": 0.9},
    "field": {"field": None, "domain": None},
    "field image": {"field": None},
    "streamlines": {"field": 0.45},
    "sparse samples": {"field": None},
}
_MAIN_LAYER: dict[View, str] = {
    "tracks": "smoothed tracks",
    "random": "random parts",
    "field": "field",
}
_TISSUE_OPACITY = 0.28
# A selected track has the colours of all the others, which are therefore dimmed.
_DIMMED = {"raw tracks": 0.15, "smoothed tracks": 0.3}


class ViewSwitch(QObject):
    """Shows and hides layers for the chosen view, until the user does so by hand."""

    changed = Signal()

    def __init__(
        self,
        viewer: Any,
        owned: OwnedLayers,
        chosen: ChosenLayers,
        memory: ViewerMemory,
        parent: QObject,
    ) -> None:
        super().__init__(parent)
        self._viewer, self._owned, self._chosen, self.memory = viewer, owned, chosen, memory
        self._applying = self._painting = self._has_selection = False
        self._has_results = owned.get("smoothed tracks") is not None
        self._set_first_looks()
        for layer in owned:
            self._watch(layer)
        viewer.layers.events.inserted.connect(self._on_inserted)

    def choose(self, name: View) -> None:
        self.memory.view, self.memory.view_by_hand = name, False
        self._set_first_looks()
        self._apply(*_SHOWN, "domain")
        self.changed.emit()

    def urgent_roles(self) -> list[str]:
        """The visible layers that follow a slider at once, the one that the view is about first."""
        roles = sorted(
            _MAIN_LAYER.values(), key=lambda role: role != _MAIN_LAYER.get(self.memory.view)
        )
        return [role for role in roles if (layer := self._owned.get(role)) and layer.visible]

    def reveal(self, view: View) -> None:
        """Go to the view that shows a change, unless the user has arranged the layers."""
        if self._has_results and not self.memory.view_by_hand and self.memory.view != view:
            self.choose(view)

    def set_painting(self, painting: bool) -> None:
        if painting != self._painting:
            self._painting = painting
            self._set_first_looks()
            self._apply("domain")

    def set_has_selection(self, has_selection: bool) -> None:
        if has_selection != self._has_selection:
            self._has_selection = has_selection
            self._set_first_looks()
            if not self.memory.view_by_hand:
                self._apply(*_DIMMED)
            self.changed.emit()

    def set_has_results(self, has_results: bool) -> None:
        if has_results != self._has_results:
            self._has_results = has_results
            self._set_first_looks()
            self._apply("tracks", "domain")
            self.changed.emit()

    @contextmanager
    def applying(self) -> Iterator[None]:
        """Layers that are shown or hidden in here are not the user's doing."""
        before, self._applying = self._applying, True
        try:
            yield
        finally:
            self._applying = before

    def close(self) -> None:
        self._viewer.layers.events.inserted.disconnect(self._on_inserted)
        for layer in self._owned:
            layer.events.visible.disconnect(self._on_visible)

    def _looks(self, role: str) -> dict[str, Any]:
        name = self.memory.view
        if role == "domain":  # it stays visible, because napari lets nobody paint a hidden layer
            filled = self._painting or name == "domain" or not self._has_results
            return {"opacity": _TISSUE_OPACITY * filled}
        if role == "tracks" and not self._has_results:
            return {"visible": True}
        opacity = _SHOWN[role].get(name)
        if opacity and self._has_selection and role in _DIMMED:
            opacity = min(opacity, _DIMMED[role])
        return {"visible": name in _SHOWN[role]} | ({} if opacity is None else {"opacity": opacity})

    def _set_first_looks(self) -> None:
        self._owned.first_looks = {role: self._looks(role) for role in (*_SHOWN, "domain")}

    def _apply(self, *roles: str) -> None:
        with self.applying():
            for role in roles:
                layer = self._chosen.tracks_layer if role == "tracks" else self._owned.get(role)
                for name, value in self._looks(role).items() if layer is not None else ():
                    if getattr(layer, name) != value:
                        setattr(layer, name, value)

    def _watch(self, layer: Any) -> None:
        if tag_of(layer).role in _SHOWN:
            layer.events.visible.connect(self._on_visible)

    def _on_inserted(self, event: Any) -> None:
        self._watch(event.value)

    def _on_visible(self) -> None:
        if not self._applying:
            self.memory.view_by_hand = True
            self.changed.emit()
