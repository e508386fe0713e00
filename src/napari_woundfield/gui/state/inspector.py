"""Looking closely: the selected track, each cell's phase, and the cursor's readout."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from qtpy.QtCore import QObject, QTimer, Signal

from ...analysis import smoothing_of
from ...motion.parts import RandomParts
from ...report import style
from ...smoothing.settings import SmoothingSettings
from ...smoothing.simplify import simplified_curves
from ...smoothing.smooth import Smoothed, smooth
from ..background.runner import at_most_every
from ..layers.drawing import line_width, paths
from ..layers.placement import place

if TYPE_CHECKING:
    from .session import Session

_CLICK_PIXELS = 10
_PREVIEW_SPACINGS = 30_000  # a longer track would hold up the slider, and waits for the worker


class Inspector(QObject):
    """
    Attributes
    ----------
    selected
        The selected track's id, as text.
    smoothed, parts
        The latest complete ones. They stand in while new ones are computed.
    """

    selection_changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._viewer = session, session.viewer
        self.selected: str | None = None
        self.smoothed: Smoothed | None = None
        self.parts: RandomParts | None = None
        self._shown: dict[str, Any] = {}
        self._caption = ""
        self._throttles = []
        for event, slot in (
            (self._viewer.dims.events.point, self._show_phases),
            (self._viewer.cursor.events.position, self._show_readout),
        ):
            throttle = at_most_every(15, slot, self)
            event.connect(throttle.throttle)
            self._throttles.append((event, throttle))
        self._viewer.mouse_drag_callbacks.append(self._on_press)

    @property
    def index(self) -> int | None:
        """Of the selected track among the analysed ones."""
        if self.smoothed is None or self.selected is None:
            return None
        found = np.flatnonzero(self.smoothed.tracks.has_id([self.selected]))
        return int(found[0]) if len(found) else None

    @property
    def _highlight(self) -> str:
        on_white = self._viewer.theme == "light" and self._session.sources.movie is None
        return "black" if on_white else "white"

    def refresh(self) -> None:
        """Follow the session's results."""
        results = self._session.results
        if results is None or results.smoothed is None or results.motion is None:
            self.smoothed = self.parts = self.selected = None
            self._session.owned.remove("cell phase", "selected track")
        else:
            if self.smoothed is None:
                self._viewer.canvas.overlays.scale_bar.visible = True
            self.smoothed, self.parts = results.smoothed, results.motion.parts
            if not self._session.out_of_date:  # else the preview is newer
                self._show_selected()
            self._show_phases(create=True)
        self._show_readout()

    def select(self, track_id: str | None, centre: bool = True) -> None:
        self.selected, tracks = track_id, self._session.sources.tracks
        self._show_selected()
        if centre and tracks is not None and track_id is not None:
            xy = tracks.xy[tracks.has_id([track_id])[tracks.track_index]]
            if len(xy):
                middle = (xy.min(axis=0) + xy.max(axis=0)) / 2
                self._viewer.scene.camera.center = tuple(
                    self._session.sources.placement.to_world(middle)
                )
        self.selection_changed.emit()

    def select_next_doubtful(self) -> None:
        if self.smoothed is not None and len(
            doubtful := np.flatnonzero(self.smoothed.needs_a_look)
        ):
            later = doubtful[doubtful > (-1 if self.index is None else self.index)]
            self.select(str(self.smoothed.tracks.ids[(later if len(later) else doubtful)[0]]))

    def preview(self, settings: SmoothingSettings) -> None:
        """Smooth the selected track alone, here and now, so that it keeps up with a slider."""
        results, index = self._session.results, self.index
        if results is None or self.smoothed is None or index is None or settings.scheme != "fast":
            return
        one = self.smoothed.only(index).tracks
        used = smoothing_of(results.inputs, results.settings.but(smoothing=settings))
        small_steps = used.tau is not None or used.stop == "hausdorff"
        if not small_steps and 1000 * one.step_lengths.sum() < _PREVIEW_SPACINGS * (
            used.reference_length or 0
        ):
            self._draw_selected(simplified_curves(smooth(one, used, threads=1)), self._highlight)
            self._shown.pop("selected", None)

    def readout(self, world_position: tuple[float, ...]) -> str:
        """The field's speed and direction at a place on the canvas; empty outside the field."""
        field = self._session.results.field if self._session.results else None
        if field is None:
            return ""
        xy = self._session.sources.placement.from_world(np.array([world_position[-2:]]))
        (vx, vy), calibration = field.at(xy)[0], field.smoothed.tracks.calibration
        if np.isnan(vx):
            return ""
        if vx == vy == 0:
            return "no direction here"
        angle = round(np.degrees(np.arctan2(-vy, vx))) % 360
        way = ("right", "up right", "up", "up left", "left", "down left", "down", "down right")[
            round(angle / 45) % 8
        ]
        speed = np.hypot(vx, vy) * calibration.shown_time_step
        return (
            f"{speed:.3g} {calibration.shown_speed_unit}, {angle}° ({way}), tracks nearby: "
            f"{field.support_at(xy)[0]:.0f}"
        )

    def keep_in_view(self, canvas_size: tuple[int, int]) -> None:
        """A new dock is about to shrink the canvas: if all tracks were in view, keep them so."""

        def zoom_out() -> None:
            if not self._session.closed:
                self._viewer.fit_to_view()

        if self._session.sources.tracks_layer is None:
            return
        extent = np.ptp(self._session.sources.tracks_layer.extent.world[:, -2:], axis=0)
        if (extent * self._viewer.scene.camera.zoom <= np.add(canvas_size, 1)).all():
            timer = QTimer(self, singleShot=True, timeout=zoom_out)
            timer.start(50)

    def close(self) -> None:
        for event, throttle in self._throttles:
            event.disconnect(throttle.throttle)
            throttle.cancel()
        self._viewer.mouse_drag_callbacks.remove(self._on_press)

    def _show_selected(self) -> None:
        session, index = self._session, self.index
        key = self.selected, self.smoothed, session.sources.placement
        if self._shown.get("selected") == key and session.owned.get("selected track") is not None:
            return
        self._shown["selected"], tracks = key, session.sources.tracks
        if self.smoothed is not None and index is not None:
            self._draw_selected(simplified_curves(self.smoothed.only(index)), self._highlight)
        elif (
            tracks is not None and self.selected is not None
        ):  # excluded, so only its raw path exists
            self._draw_selected(
                [tracks.xy[tracks.has_id([self.selected])[tracks.track_index]]], style.NEUTRAL
            )
        elif (layer := session.owned.get("selected track")) is not None and len(layer.data):
            layer.data = []

    def _draw_selected(self, lines: list[np.ndarray], colour: str) -> None:
        session, placement = self._session, self._session.sources.placement
        width = 2 * line_width(session.marks.domain_or_image(), placement)
        layer, data = session.owned.get("selected track"), paths(lines, placement)
        if layer is None:
            layer = session.owned.add(
                "selected track", "shapes", None, ndim=2, opacity=1.0, **placement.keywords()
            )
        place(layer, placement.keywords())
        with layer.block_thumbnail_update():
            if len(layer.data) == len(data) == 1 and self._shown.get("colour") == colour:
                layer.data = data
            else:
                layer.data = []
                layer.add(data, shape_type="path", edge_color=colour, edge_width=width)
        self._shown["colour"] = colour

    def _show_phases(self, create: bool = False) -> None:
        """Only the current frame's cells are in the layer, so it suits a movie with any axes."""
        session, parts, layer = self._session, self.parts, self._session.owned.get("cell phase")
        if parts is None or session.closed or (layer is None and not create):
            return
        tracks, placement = parts.tracks, session.sources.placement
        frame = placement.frame_at(self._viewer.dims.point) + tracks.calibration.first_frame
        if layer is not None and self._shown.get("phases") == (parts, frame, placement):
            return
        self._shown["phases"] = parts, frame, placement
        rows = np.flatnonzero(tracks.frames == frame)
        random = parts.random[np.where(tracks.starts_step[rows], rows, rows - 1)]
        if layer is None:
            size = 9 * line_width(session.marks.domain_or_image(), placement)
            looks = {
                "size": size,
                "face_color": "transparent",
                "border_width": 0.14,
                "opacity": 0.85,
            }
            layer = session.owned.add(
                "cell phase", "points", None, ndim=2, **looks, **placement.keywords()
            )
        place(layer, placement.keywords())
        colours = {"directed": style.DIRECTED, "random": style.RANDOM}
        for phase, colour in zip(layer.features.get("phase", ()), layer.border_color, strict=False):
            self._shown[phase] = np.array(colour)  # the user may have recoloured them
        phases = np.where(random, "random", "directed")
        layer.data = placement.to_data(tracks.xy[rows])
        if len(rows):
            layer.features = {"phase": phases, "track_id": tracks.ids[tracks.track_index[rows]]}
            layer.border_color = [
                style.rgba(self._shown.get(phase, colours[phase])) for phase in phases
            ]
            layer.symbol = np.where(random, "square", "disc").tolist()

    def _show_readout(self) -> None:
        overlay, results = self._viewer.canvas.overlays.text, self._session.results
        if self._session.closed or (
            overlay.text and overlay.text != self._caption
        ):  # it is the user's
            return
        text = ""
        if results is not None and results.field is not None:
            image = results.settings.display.field_image
            shows = f"{image} component" if image in ("x", "y") else "speed"
            unit = results.inputs.tracks.calibration.shown_speed_unit
            text = self.readout(self._viewer.cursor.position) or f"colour: {shows} in {unit}"
        elif results is not None and not results.field_problem:
            return
        if text != self._caption:
            overlay.text = self._caption = text
            overlay.update({"position": "top_left", "font_size": 8})
            overlay.visible = bool(text)

    def _on_press(self, viewer: Any, event: Any) -> Iterator[None]:
        active, start = viewer.layers.selection.active, np.array(event.pos)
        if (
            self.smoothed is None
            or event.button != 1
            or (active is not None and active.mode != "pan_zoom")
        ):
            return
        position = np.array(event.position[-2:])
        yield
        while event.type == "mouse_move":
            yield
        if np.abs(np.array(event.pos) - start).max() <= 3 and viewer.dims.ndisplay == 2:
            self.select(self._track_near(position))

    def _track_near(self, position: np.ndarray) -> str | None:
        if (smoothed := self.smoothed) is None:
            return None
        tracks, placement = smoothed.tracks, self._session.sources.placement
        offsets = np.vstack([smoothed.columns[:2].T, tracks.xy]) - placement.from_world(position)
        distance = np.hypot(*offsets.T) * placement.world_per_unit * self._viewer.scene.camera.zoom
        owner = np.concatenate([smoothed.track_index, tracks.track_index])[distance.argmin()]
        return str(tracks.ids[owner]) if distance.min() <= _CLICK_PIXELS else None
