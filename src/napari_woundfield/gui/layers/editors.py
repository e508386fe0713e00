"""What the user marks on the movie: the domain and the wound."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from napari.layers import Labels, Points
from napari.utils import CyclicLabelColormap

from ...errors import InputError
from ...field.domain import Domain
from ...report import style
from ...response.wound import Wound, WoundKind
from ..state.sources import Sources
from .conversion import cargo_of
from .owned import OwnedLayers
from .placement import Placement, place

_TISSUE_COLOUR = "#bfd9d0"
_HISTORY = 20
_ELLIPSE_VERTICES = 64


class DomainEditor:
    """The domain, which lives in its Labels layer once that exists.

    Attributes
    ----------
    history
        Domains that were replaced or deleted, newest last.
    """

    def __init__(self, owned: OwnedLayers, sources: Sources, on_edit: Callable[[], None]) -> None:
        self._owned, self._sources, self._on_edit = owned, sources, on_edit
        self.history: list[Domain] = []
        self.layer = owned.get("domain")
        self._known: Domain | None = cargo_of(self.layer).kept.get("domain")
        self._listen("connect")

    @property
    def value(self) -> Domain | None:
        """As painted now. The same object is returned for as long as nothing changes."""
        if self.layer is not None and self._known is not None:
            mask = np.asarray(self.layer.data) != 0
            if not np.array_equal(mask, self._known.mask):
                self._known = replace(self._known, mask=mask)
        return self._known

    def put(self, domain: Domain | None) -> None:
        """Replace the domain, keeping the old one in `history`. Call `show` afterwards."""
        old = self.value
        if old is not None and not old.mask.all() and not (domain and old.same_as(domain)):
            self.history = [*self.history, old][-_HISTORY:]
        self._write(domain)

    def restore_previous(self) -> None:
        """Go back one domain. The present one goes to the far end, so that none is lost."""
        present = self.value
        self._write(self.history.pop())
        if present is not None and not present.mask.all():
            self.history.insert(0, present)

    def rescale(self, factor: float) -> None:
        self.history = [domain.scaled(factor) for domain in self.history]
        if (domain := self.value) is not None:
            self._known = domain.scaled(factor)

    def show(self) -> Any:
        """The layer, made if need be and put in its place."""
        if (domain := self.value) is None:
            return None
        transform = self._sources.placement.raster_keywords(domain.spacing, domain.origin)
        if self.layer is None:
            # A direct colour map would make napari compile for seconds in the window's thread.
            colours = CyclicLabelColormap(colors=["transparent", _TISSUE_COLOUR])
            self.layer = self._owned.add(
                "domain",
                "labels",
                domain.mask.astype(np.uint8),
                opacity=0.15,
                colormap=colours,
                **transform,
            )
            self.layer.brush_size = max(domain.mask.shape) // 25 + 1
            self._listen("connect")
        place(self.layer, transform)
        cargo_of(self.layer).kept["domain"] = domain
        return self.layer

    def on_removed(self) -> None:
        """The layer was deleted. Its painting is kept in `history`."""
        self._known = self.value
        self.close()
        self.put(None)

    def close(self) -> None:
        self._listen("disconnect")
        self.layer = None

    def _write(self, domain: Domain | None) -> None:
        self._known = domain
        if self.layer is not None and domain is None:
            self.close()
            self._owned.remove("domain")
        elif self.layer is not None and domain is not None:
            self.layer.data = domain.mask.astype(np.uint8)

    def _listen(self, how: str) -> None:
        # Undo and redo emit no paint event; they only refresh, which is one of the last two.
        for name in ("paint", "data", "set_data", "reload") if self.layer is not None else ():
            getattr(getattr(self.layer.events, name), how)(self._on_event)

    def _on_event(self) -> None:
        self._on_edit()


class WoundEditor:
    """The wound: the shape in its Shapes layer, or the point in its Points layer."""

    def __init__(self, owned: OwnedLayers, sources: Sources, on_edit: Callable[[], None]) -> None:
        self._owned, self._sources, self._on_edit = owned, sources, on_edit
        self.layer = owned.get("wound")
        self._known: Wound | None = None
        self._just_added = False
        self._known_data: np.ndarray | None = None  # the layer's own float32 form of `_known`
        if self.layer is not None:
            self.layer.events.data.connect(self._on_event)

    @property
    def value(self) -> Wound | None:
        layer = self.layer
        if layer is None or not (len(layer.data) or self._known_data is not None):
            return self._known
        data = np.array(layer.data[-1], ndmin=2) if len(layer.data) else None
        if data is None or self._known_data is None or not np.array_equal(data, self._known_data):
            self._known_data, self._known = data, None if data is None else self._read(data)
        return self._known

    def drop_replaced(self) -> None:
        """Once a new mark is finished, remove the one that it replaces."""
        if self._just_added and self.layer is not None and len(self.layer.data) > 1:
            self.layer.remove(list(range(len(self.layer.data) - 1)))
        self._just_added = False

    def put(self, wound: Wound | None) -> None:
        """Replace the wound. Call `show` afterwards."""
        self.close()
        self._owned.remove("wound")
        self._known = wound

    def show(self, width: float, kind: WoundKind | None = None) -> Any:
        """The layer, made if there is a wound, or if one of ``kind`` is about to be drawn."""
        wound, placement = self.value, self._sources.placement
        wanted = kind or (wound and wound.kind)
        if self.layer is not None and kind and isinstance(self.layer, Points) != (kind == "point"):
            self.put(wound)
        if self.layer is None and wanted:
            # A wound of the other sort cannot share the layer. It stands until one is drawn.
            fits = wound is not None and (wound.kind == "point") == (wanted == "point")
            data = placement.to_data(wound.vertices) if wound and fits else None
            if wanted == "point":
                layer_type, looks = (
                    "points",
                    {
                        "symbol": "x",
                        "size": 14 * width,
                        "face_color": style.WOUND,
                        "border_width": 0,
                    },
                )
            else:
                shape = "polygon" if wound and wound.kind == "polygon" else "path"
                layer_type, looks = (
                    "shapes",
                    {
                        "shape_type": shape,
                        "edge_width": 3 * width,
                        "edge_color": style.WOUND,
                        "face_color": "transparent",
                    },
                )
            self.layer = self._owned.add(
                "wound", layer_type, data, ndim=2, opacity=1.0, **looks, **placement.keywords()
            )
            self._known_data = np.array(self.layer.data[-1], ndmin=2) if fits else None
            self.layer.events.data.connect(self._on_event)
        return self.layer

    def close(self) -> None:
        if self.layer is not None:
            self.layer.events.data.disconnect(self._on_event)
        self.layer = self._known_data = None

    def _read(self, data: np.ndarray) -> Wound | None:
        shape = "point" if isinstance(self.layer, Points) else self.layer.shape_type[-1]
        data = _outline(data, shape)
        kind: WoundKind = (
            "point"
            if len(data) == 1
            else "line"
            if shape in ("line", "path") or len(data) == 2
            else "polygon"
        )
        return Wound(kind, self._sources.placement.from_layer(self.layer, data))

    def _on_event(self, event: Any) -> None:
        self._just_added |= str(event.action) == "added"
        if str(event.action) in ("added", "changed", "removed"):
            self._on_edit()


def mask_of_layer(layer: Any, placement: Placement, onto: Domain) -> np.ndarray:
    """Whatever a Labels or Shapes layer covers in any frame, on the pixels of ``onto``."""
    if isinstance(layer, Labels):
        data = layer.data[0] if layer.multiscale else layer.data
        mask = np.zeros(data.shape[-2:], dtype=bool)
        for plane in np.ndindex(data.shape[:-2]):
            mask |= np.asarray(data[plane]) != 0
        return placement.resampled(layer, mask, onto)
    from skimage.draw import polygon2mask

    mask = np.zeros(onto.mask.shape, dtype=bool)
    areas = [
        (data, shape)
        for data, shape in zip(layer.data, layer.shape_type, strict=True)
        if shape not in ("line", "path")
    ]
    if not areas:
        raise InputError(
            f"Layer {layer.name} has no area. Draw a polygon, rectangle or ellipse in it."
        )
    for data, shape in areas:
        outline = placement.from_layer(layer, _outline(data[:, -2:], shape))
        mask |= polygon2mask(mask.shape, onto.to_pixels(outline)[:, ::-1])
    return mask


def _outline(data: np.ndarray, shape: str) -> np.ndarray:
    if shape != "ellipse":
        return data
    angle = np.linspace(0, 2 * np.pi, _ELLIPSE_VERTICES, endpoint=False)[:, None]
    across, down = data[1] - data[0], data[3] - data[0]  # an ellipse is given by its box's corners
    return data.mean(axis=0) + (np.cos(angle) * across + np.sin(angle) * down) / 2
