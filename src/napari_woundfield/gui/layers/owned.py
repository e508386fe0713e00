"""The layers that the plugin makes, known by role so that the user may rename or delete them."""

from __future__ import annotations

from typing import Any

from napari.layers import Layer

from .conversion import CARGO, Cargo, cargo_of

# From the bottom of the layer list to its top. A role is also the layer's first name.
ROLES = (
    "field image",
    "domain",
    "random parts",
    "smoothed tracks",
    "streamlines",
    "sparse samples",
    "field",
    "wound",
    "cell phase",
    "selected track",
)


class OwnedLayers:
    def __init__(self, viewer: Any) -> None:
        self._viewer = viewer

    def get(self, role: str) -> Any:
        return next((layer for layer in self._viewer.layers if cargo_of(layer).role == role), None)

    def add(self, role: str, kind: str, data: Any, **keywords: Any) -> Any:
        """Add a layer in its place, leaving the selection, and so the user's tool, as it is."""
        layers, above = self._viewer.layers, ROLES[ROLES.index(role) + 1 :]
        index = next(
            (i for i, layer in enumerate(layers) if cargo_of(layer).role in above), len(layers)
        )
        selected, active = set(layers.selection), layers.selection.active
        layer = Layer.create(
            data, {"name": role, "metadata": {CARGO: Cargo(role=role)}, **keywords}, kind
        )
        layers.insert(index, layer)
        if active is not None:
            layers.selection.active = active
        else:
            layers.selection.clear()
            layers.selection.update(selected)
        return layer

    def remove(self, *roles: str) -> None:
        for role in roles:
            if (layer := self.get(role)) is not None:
                self._viewer.layers.remove(layer)
