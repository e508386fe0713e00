"""What follows the viewer's frame slider and zoom: drift, the field, the cells, widths."""

from __future__ import annotations

from typing import Any

import numpy as np
from qtpy.QtCore import QObject, Signal

from ...report import style
from ..background.runner import after_pause
from ..layers import camera
from ..layers.owned import OwnedLayers, set_data
from ..layers.result_layers import ResultLayers
from .chosen_layers import ChosenLayers
from .memory import LatestResults

_PHASES, _POSITIONS = "cell phase", "cell positions"
_RINGS: dict[str, Any] = {
    "face_color": "transparent",
    "border_width": 0.2,
    "canvas_size_limits": (2, 16),
}
# White with a dark rim, which shows in either theme.
_DOTS: dict[str, Any] = {
    "face_color": "white",
    "border_color": "black",
    "border_width": 0.15,
    "canvas_size_limits": (2, 10),
}


class Playback(QObject):
    """Updates the layers when the frame slider moves or the zoom changes."""

    frame_changed = Signal()

    def __init__(
        self,
        viewer: Any,
        owned: OwnedLayers,
        layers: ResultLayers,
        latest: LatestResults,
        chosen: ChosenLayers,
        parent: QObject,
    ) -> None:
        super().__init__(parent)
        self._viewer, self._owned, self._layers, self._chosen = viewer, owned, layers, chosen
        self._latest = latest
        self._frame: int | None = None
        self._drawn: dict[str, tuple[Any, ...]] = {}  # by role, what its points were made from
        self._colours = {"directed": style.rgba(style.DIRECTED), "random": style.rgba(style.RANDOM)}
        self._zoomed = after_pause(250, self._thin_lines_for_zoom, self)
        viewer.scene.camera.events.zoom.connect(self._zoomed.throttle)
        # At once, so that the movie's frame and ours are drawn together.
        viewer.dims.events.current_step.connect(self._on_frame_slider)

    def clear(self) -> None:
        self._owned.remove(_PHASES, _POSITIONS)
        self.refresh()

    def show_phases(self) -> None:
        """Make the layers that mark the cells, if they are missing. Dots stand in for a movie."""
        wanted = {_PHASES: _RINGS, _POSITIONS: _DOTS}
        if (movie := self._chosen.movie) is not None and len(movie.data) > 1:
            del wanted[_POSITIONS]
            self._owned.remove(_POSITIONS)
        for role, looks in wanted.items():
            if self._latest.with_curves is not None and self._owned.get(role) is None:
                self._owned.add(role, "points", None, ndim=2, **looks)
                self._drawn.pop(role, None)
        self.refresh()

    def refresh(self) -> None:
        results = self._latest.with_curves
        from_zero = self._owned.placement.frame_at(self._viewer.dims.point)
        is_another, self._frame = from_zero != self._frame, from_zero
        drift = results.inputs.drift if results else None
        self._owned.drift_to(np.zeros(2) if drift is None else drift.at(from_zero))
        if (tracks := self._chosen.tracks) is not None:
            self._layers.show_frame(frame := from_zero + tracks.calibration.first_frame)
            for role in (_PHASES, _POSITIONS):
                self._mark_cells(role, frame)
        if is_another:
            self.frame_changed.emit()

    def close(self) -> None:
        self._viewer.dims.events.current_step.disconnect(self._on_frame_slider)
        self._viewer.scene.camera.events.zoom.disconnect(self._zoomed.throttle)
        self._zoomed.cancel()

    def _on_frame_slider(self) -> None:
        # Changing a layer can move the slider, and must not be interrupted by that.
        if self._owned.placement.frame_at(self._viewer.dims.point) != self._frame:
            self.refresh()

    def _thin_lines_for_zoom(self) -> None:
        """Lines are as wide as some pixels of the movie, and would hide it from close by."""
        whole = self._chosen.whole_image
        fitting = camera.zoom_to_fit(
            self._viewer, self._owned.placement, whole.corner, whole.corner + whole.extent
        )
        if fitting > 0:
            doublings = np.floor(np.log2(self._viewer.scene.camera.zoom / fitting))
            self._layers.set_thinning(2.0 ** np.clip(doublings, 0, 5))

    def _mark_cells(self, role: str, frame: int) -> None:
        """Only this frame's cells are in the layer, so it suits a movie with any axes."""
        layer, placement = self._owned.get(role), self._owned.placement
        motion = self._latest.with_curves.motion if self._latest.with_curves else None
        if layer is None or not layer.visible or motion is None:
            return
        parts = motion.parts
        if self._drawn.get(role) == (key := (parts, frame, placement)):
            return
        self._drawn[role], tracks = key, parts.tracks
        rows = np.flatnonzero(tracks.frames == frame)
        random = parts.random[np.where(tracks.starts_step[rows], rows, rows - 1)]
        shown_phases = layer.features.get("phase", ()) if role == _PHASES else ()
        for phase, colour in zip(shown_phases, layer.border_color, strict=False):
            self._colours[phase] = tuple(colour)  # the user may have recoloured them
        phases = np.where(random, "random", "directed")
        self._owned.place(layer)
        set_data(layer, placement.to_data(tracks.xy[rows]))
        if len(rows):
            layer.features = {"phase": phases, "track_id": tracks.ids[tracks.track_index[rows]]}
            layer.size = (9 if role == _PHASES else 6) * self._chosen.line_width
        if len(rows) and role == _PHASES:
            layer.border_color = [self._colours[phase] for phase in phases]
            layer.symbol = np.where(random, "square", "disc").tolist()
