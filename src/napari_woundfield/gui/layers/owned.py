"""The layers that the plugin makes, known by role so that the user may rename or delete them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from napari.layers import Layer

from .placement import Placement, place
from .tag import TAG, LayerTag, tag_of

# From the bottom of the layer list to its top. A role is also the layer's first name.
ROLES = (
    "field image",
    "domain",
    "raw tracks",
    "smoothed tracks",
    "selected track",
    "random parts",
    "streamlines",
    "sparse samples",
    "field",
    "outlines",
    "wound",
    "cell phase",
    "cell positions",
)
_LEAST_SHIFT = 0.2  # of a pixel; each move of a layer costs about a frame


class OwnedLayers:
    """The plugin's own layers in a viewer, found by their roles.

    Attributes
    ----------
    drift
        How far the tissue has moved by the frame on screen, in the tracks' unit. These layers
        hold positions on the tissue, so they move with it.
    first_looks
        Keywords for the layer of each role, if it has to be made.
    """

    def __init__(self, viewer: Any, placement: Placement) -> None:
        self._viewer, self.placement = viewer, placement
        self.drift = np.zeros(2)
        self.first_looks: dict[str, dict[str, Any]] = {}

    def __iter__(self) -> Iterator[Any]:
        return iter([layer for layer in self._viewer.layers if tag_of(layer).role])

    def get(self, role: str) -> Any:
        return next((layer for layer in self if tag_of(layer).role == role), None)

    def add(
        self, role: str, kind: str, data: Any, plane: np.ndarray | None = None, **looks: Any
    ) -> Any:
        """Add a layer in its place, leaving the selection, and so the user's tool, as it is."""
        layers, above = self._viewer.layers, ROLES[ROLES.index(role) + 1 :]
        index = next(
            (i for i, layer in enumerate(layers) if tag_of(layer).role in above), len(layers)
        )
        selected, active = set(layers.selection), layers.selection.active
        tag = LayerTag(role=role, plane=self.placement.plane if plane is None else plane)
        keywords = {"name": role, "metadata": {TAG: tag}, **self._keywords(tag)}
        layer = Layer.create(data, keywords | looks | self.first_looks.get(role, {}), kind)
        insert_layer(layers, index, layer)
        if active is not None:
            layers.selection.active = active
        else:
            layers.selection.clear()
            layers.selection.update(selected)
        return layer

    def remove(self, *roles: str) -> None:
        if present := [layer for role in roles if (layer := self.get(role)) is not None]:
            with self._viewer.layers.batched_update():  # or napari collects garbage after each
                for layer in present:
                    self._viewer.layers.remove(layer)

    def place(self, layer: Any, plane: np.ndarray | None = None) -> None:
        """Put a layer's data on the pixels of ``plane``; by default, on the movie's."""
        tag_of(layer).plane = self.placement.plane if plane is None else plane
        place(layer, self._keywords(tag_of(layer)))

    def move_all(self, placement: Placement, world_map: np.ndarray) -> None:
        """Move all layers at once, so that no frame is drawn with two units in it."""
        self.placement = placement
        for layer in self:
            self.place(layer, world_map @ tag_of(layer).plane)

    def drift_to(self, drift: np.ndarray) -> None:
        far = np.abs(drift - self.drift).max() > _LEAST_SHIFT * self.placement.pixel[0]
        if far or (self.drift.any() and not drift.any()):
            self.drift = drift
            for layer in self:
                self.place(layer, tag_of(layer).plane)

    def on_tissue(self, world_position: Any) -> np.ndarray:
        """A place on the canvas, as x and y on the tissue."""
        return self.placement.from_world(world_position) - self.drift

    def _keywords(self, tag: LayerTag) -> dict[str, Any]:
        return self.placement.keywords(tag.plane, self.drift)


def insert_layer(layers: Any, index: int, layer: Any) -> None:
    """By way of the top: Qt complains of dataChanged() if napari inserts a layer lower down."""
    layers.append(layer)
    if index < len(layers) - 1:
        layers.move(len(layers) - 1, index)


def set_data(layer: Any, data: np.ndarray) -> None:
    """For Points and Vectors. A hidden one keeps its old slice, which may point past the end."""
    layer.data = data
    if not layer.visible:
        layer.set_view_slice()
