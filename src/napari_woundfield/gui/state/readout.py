"""The captions on the canvas: the colour bar's unit, "no flow", and the field under the cursor."""

from __future__ import annotations

from typing import Any

import numpy as np
from napari.components.overlays import TextOverlay
from qtpy.QtCore import QObject

from ...analysis.results import Results
from ...common.words import without_microns
from ...field.display import NO_FLOW, speed_scale
from ..background.runner import after_pause, at_most_every
from ..layers.owned import OwnedLayers
from .memory import ViewerMemory

_REST_MILLISECONDS = 400
_WAYS = ("right", "up right", "up", "up left", "left", "down left", "down", "down right")


class Readout(QObject):
    """Writes those captions, and leaves alone a caption of the user's own."""

    def __init__(
        self, viewer: Any, owned: OwnedLayers, memory: ViewerMemory, parent: QObject
    ) -> None:
        super().__init__(parent)
        self._viewer, self._owned, self._memory = viewer, owned, memory
        self._caption = ""
        self._unit = self._own_overlay("field_unit", position="top_right", font_size=8)
        self._verdict = self._own_overlay("field_verdict", position="top_center", font_size=10)
        viewer.canvas.overlay_tiling.top_right = "vertical"  # the unit stands over the colour bar
        self._is_pointing = self._is_playing = False
        self._rested = after_pause(_REST_MILLISECONDS, self._on_rest, self)
        self._moved = at_most_every(15, self._on_moved, self)
        viewer.events.mouse_over_canvas.connect(self._on_leaving)
        viewer.cursor.events.position.connect(self._moved.throttle)

    def refresh(self) -> None:
        results, overlays = self._memory.results.with_field, self._viewer.canvas.overlays
        pointed_at = unit = verdict = ""
        if results is not None and results.shown is not None:
            if (arrows := self._visible("field")) is not None:
                if self._is_pointing and not self._is_playing:
                    pointed_at = self._under_cursor(results)
                is_clear = arrows.features.get("clear")
                verdict = NO_FLOW if is_clear is not None and not is_clear.any() else ""
            if self._visible("field image") is not None:  # its layer carries the colour bar
                unit = _colour_bar_label(results)
        self._write(self._unit, unit)
        self._write(self._verdict, verdict)
        if overlays.text.text in ("", self._caption):  # else it is the user's
            if pointed_at:
                overlays.text.update({"position": "bottom_left", "font_size": 8})
            self._write(overlays.text, pointed_at)
            self._caption = overlays.text.text

    def on_next_frame(self) -> None:
        """New text takes as long to draw as a frame, so the reading waits for the movie to stop."""
        self._is_playing = True
        self._rested.throttle()
        self.refresh()

    def close(self) -> None:
        self._rested.cancel()
        self.refresh()
        self._viewer.cursor.events.position.disconnect(self._moved.throttle)
        self._viewer.events.mouse_over_canvas.disconnect(self._on_leaving)
        self._moved.cancel()

    def _on_rest(self) -> None:
        self._is_playing = False
        self.refresh()

    def _on_moved(self) -> None:
        self._is_pointing = True
        self.refresh()

    def _on_leaving(self) -> None:
        self._moved.cancel()
        self._is_pointing = False
        self.refresh()

    def _own_overlay(self, name: str, **looks: Any) -> TextOverlay:
        overlays = self._viewer.canvas.overlays
        if name not in overlays:
            overlays[name] = TextOverlay(**looks)
        return overlays[name]

    def _visible(self, role: str) -> Any:
        layer = self._owned.get(role)
        return layer if layer is not None and layer.visible else None

    def _write(self, overlay: TextOverlay, text: str) -> None:
        if self._memory.owner.work.scale_is_in_doubt:
            text = without_microns(text)
        if text != overlay.text:
            overlay.text, overlay.visible = text, bool(text)

    def _under_cursor(self, results: Results) -> str:
        field, calibration = results.shown, results.inputs.tracks.calibration
        assert field is not None
        xy = self._owned.on_tissue(self._viewer.cursor.position)
        frame = self._owned.placement.frame_at(self._viewer.dims.point) + calibration.first_frame
        vx, vy = field.at(xy, frame=frame)[0]
        if np.isnan(vx):
            return ""
        if vx == vy == 0:
            return "no direction here"
        angle = round(np.degrees(np.arctan2(-vy, vx))) % 360
        speed = np.hypot(vx, vy) * calibration.shown_time_step
        way = _WAYS[round(angle / 45) % 8]
        return (
            f"{speed:.3g} {calibration.shown_speed_unit}, {angle}° ({way}), "
            f"tracks nearby: {field.support_at(xy, frame=frame)[0]:.0f}"
        )


def _colour_bar_label(results: Results) -> str:
    assert results.shown is not None
    if (shows := results.settings.display.field_image) in ("x", "y"):
        return f"{shows} component ({results.inputs.tracks.calibration.shown_speed_unit})"
    return speed_scale(results.shown).label
