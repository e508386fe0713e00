"""The Labels layer in which the domain is painted, and domains made from the user's layers."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from napari.layers import Labels
from napari.utils import CyclicLabelColormap

from ...common.errors import InputError
from ...field.domain import Domain
from ...report import style
from .owned import OwnedLayers
from .placement import Placement, covered, resampled
from .tag import ShownDomain, tag_of
from .wound_editor import vertices_of

# Undo and redo emit no paint event; they only refresh, which is one of the last two.
_EVENTS = ("paint", "data", "set_data", "reload")
_FIRST_BRUSH, _LARGEST_BRUSH = 0.04, 0.16  # of the domain's longer side


class DomainEditor:
    """Shows a domain in a Labels layer, and reads back what the user has painted there.

    Attributes
    ----------
    in_stroke
        The brush is on the canvas.
    """

    def __init__(
        self, owned: OwnedLayers, on_edit: Callable[[], None], on_release: Callable[[], None]
    ) -> None:
        self._owned, self._on_edit, self._on_release = owned, on_edit, on_release
        self.in_stroke = False
        self.layer: Any = None
        self._take(owned.get("domain"))

    def read(self) -> Domain | None:
        """The domain as painted, if that has changed since it was last read or shown."""
        tag = tag_of(self.layer)
        if tag.shown_domain is None:
            return None
        mask, canvas = np.asarray(self.layer.data) != 0, tag.shown_domain.canvas
        if np.array_equal(mask, canvas.mask):
            return None
        canvas = replace(canvas, mask=mask)
        tag.shown_domain = ShownDomain(canvas.trimmed(), canvas)
        return tag.shown_domain.domain

    def show(self, domain: Domain, margin: float, create: bool = True) -> None:
        """``margin`` is room to paint in around it, as a share of its longer side."""
        shown_domain = tag_of(self.layer).shown_domain
        if self.layer is None and not create:
            return
        if shown_domain is None or shown_domain.domain is not domain:
            shown_domain = ShownDomain(domain, domain.padded(margin))
        canvas = shown_domain.canvas
        plane = self._owned.placement.raster_plane(canvas.spacing, canvas.origin)
        if self.layer is None:
            # A direct colour map would make napari compile for seconds in the window's thread.
            looks = {"colormap": CyclicLabelColormap(colors=["transparent", style.TISSUE])}
            data = canvas.mask.astype(np.uint8)
            layer = self._owned.add("domain", "labels", data, plane, **looks)
            # napari's slider ends at 40, or at the largest size that the brush has had.
            for share in (_LARGEST_BRUSH, _FIRST_BRUSH):
                layer.brush_size = int(share * max(domain.mask.shape)) + 1
            self._take(layer)
        elif shown_domain is not tag_of(self.layer).shown_domain:
            self.layer.data = canvas.mask.astype(np.uint8)
        tag_of(self.layer).shown_domain = shown_domain
        self._owned.place(self.layer, plane)

    def let_go(self) -> None:
        if self.layer is not None:
            for name in _EVENTS:
                getattr(self.layer.events, name).disconnect(self._on_event)
            self.layer.mouse_drag_callbacks.remove(self._on_drag)
        self.layer, self.in_stroke = None, False

    def _take(self, layer: Any) -> None:
        self.layer = layer
        if layer is not None:
            for name in _EVENTS:
                getattr(layer.events, name).connect(self._on_event)
            layer.mouse_drag_callbacks.append(self._on_drag)

    def _on_event(self) -> None:
        self._on_edit()

    def _on_drag(self, layer: Any, event: Any) -> Iterator[None]:
        self.in_stroke = layer.mode in ("paint", "erase")
        while self.in_stroke and event.type != "mouse_release":
            self._on_edit()
            yield
        self.in_stroke = False
        self._on_release()


@dataclass(frozen=True)
class CoveredArea:
    """The area that one of the user's layers covers, copied so that a thread can go on alone.

    Attributes
    ----------
    labels, matrix
        Of a Labels layer: its pixels, and the matrix to them from the pixels of ``onto``.
    outlines
        Of a Shapes layer: each area's x and y.
    """

    onto: Domain
    labels: Any = None
    matrix: np.ndarray | None = None
    outlines: tuple[np.ndarray, ...] = ()

    @classmethod
    def of(cls, layer: Any, placement: Placement, onto: Domain) -> CoveredArea:
        if isinstance(layer, Labels):
            data = layer.data[0] if layer.multiscale else layer.data
            return cls(onto, data, placement.pixels_to_layer(onto, layer))
        outlines = tuple(
            placement.from_layer(layer, vertices_of(data[:, -2:], shape))
            for data, shape in zip(layer.data, layer.shape_type, strict=True)
            if shape not in ("line", "path")
        )
        if not outlines:
            raise InputError(
                f"Layer {layer.name} has no area. Draw a polygon, rectangle or ellipse in it."
            )
        return cls(onto, outlines=outlines)

    def mask(self) -> np.ndarray:
        """Whatever is covered in any frame, on the pixels of ``onto``."""
        if self.matrix is None:
            return covered(self.outlines, self.onto)
        mask = np.zeros(self.labels.shape[-2:], dtype=bool)
        for plane in np.ndindex(self.labels.shape[:-2]):
            mask |= np.asarray(self.labels[plane]) != 0
        return resampled(mask, self.matrix, self.onto)
