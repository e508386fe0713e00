"""The caption on the canvas: the field's speed and direction under the cursor."""

from __future__ import annotations

from typing import Any

import numpy as np
from qtpy.QtCore import QObject

from ...analysis.results import Results
from ...work.questions import without_microns
from ..background.runner import at_most_every
from ..layers.owned import OwnedLayers
from .memory import ViewerMemory

_WAYS = ("right", "up right", "up", "up left", "left", "down left", "down", "down right")


class Readout(QObject):
    """The writer of that caption. It leaves alone a caption of the user's own."""

    def __init__(
        self, viewer: Any, owned: OwnedLayers, memory: ViewerMemory, parent: QObject
    ) -> None:
        super().__init__(parent)
        self._viewer, self._owned, self._memory = viewer, owned, memory
        self._caption = ""
        self._moved = at_most_every(15, self.refresh, self)
        viewer.cursor.events.position.connect(self._moved.throttle)

    def refresh(self) -> None:
        overlay, text = self._viewer.canvas.overlays.text, ""
        results = self._memory.results.with_field
        if overlay.text and overlay.text != self._caption:  # it is the user's
            return
        arrows = self._owned.get("field")
        if results and results.field is not None and arrows is not None and arrows.visible:
            image = results.settings.display.field_image
            shows = f"{image} component" if image in ("x", "y") else "speed"
            unit = results.inputs.tracks.calibration.shown_speed_unit
            text = self._under_cursor(results) or f"colour: {shows} in {unit}"
        if self._memory.owner.work.scale_is_in_doubt:
            text = without_microns(text)
        if text != self._caption:
            overlay.text = self._caption = text
            overlay.update({"position": "top_left", "font_size": 8})
            overlay.visible = bool(text)

    def close(self) -> None:
        self.refresh()
        self._viewer.cursor.events.position.disconnect(self._moved.throttle)
        self._moved.cancel()

    def _under_cursor(self, results: Results) -> str:
        field, calibration = results.field, results.inputs.tracks.calibration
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
