"""Everything that is drawn on the canvas, kept up to date with the results."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
from napari.components.overlays import BrushCircleOverlay
from qtpy.QtCore import QObject

from ...analysis.results import Results
from ...work.carrying import place_moved
from ...work.recording import Recording
from ..background.runner import Turns, in_thread
from ..layers import camera
from ..layers.content import RESULT_ROLES, Backdrop, first_update, raw_tracks_update
from ..layers.owned import OwnedLayers
from ..layers.result_layers import ResultLayers
from ..layers.tag import tag_of
from .chosen_layers import ChosenLayers
from .inspector import Inspector
from .memory import View, ViewerMemory
from .playback import Playback
from .readout import Readout
from .view_switch import ViewSwitch


@dataclass(frozen=True)
class ScreenState:
    """Reads and restores the camera, the frame, the selection and the layers' looks."""

    viewer: Any
    owned: OwnedLayers
    chosen: ChosenLayers
    view_switch: ViewSwitch
    inspector: Inspector

    def capture(self) -> dict[str, Any]:
        placement = self.owned.placement
        movie = self.chosen.movie_layer
        lens = self.viewer.scene.camera
        view = {
            # In the tracks' coordinates, because the movie may be placed differently next time.
            "centre": placement.from_world(lens.center).tolist(),
            "zoom": float(lens.zoom * placement.world_per_unit),
            "frame": placement.frame_at(self.viewer.dims.point),
            "selected": self.inspector.selected,
            "name": self.view_switch.memory.view,
            "by_hand": self.view_switch.memory.view_by_hand,
            "layers": {
                role: [bool(layer.visible), float(layer.opacity)]
                for role, layer in self._layers().items()
            },
        }
        if movie is not None:
            view["contrast"] = [float(limit) for limit in movie.contrast_limits]
        return view

    def restore(self, view: dict[str, Any]) -> None:
        placement, movie = self.owned.placement, self.chosen.movie_layer
        # A script's file has no view, and needs none.
        with suppress(KeyError, TypeError, ValueError):
            self.inspector.select(view["selected"], centre=False)
            if view.get("name") in get_args(View):
                self.view_switch.choose(view["name"])
            with self.view_switch.applying():
                for role, layer in self._layers().items():
                    looks = view["layers"].get(role, (layer.visible, layer.opacity))
                    layer.visible, layer.opacity = looks
            self.view_switch.memory.view_by_hand = bool(view.get("by_hand", True))
            placement.show_frame(self.viewer.dims, view["frame"])
            camera.centre_on(self.viewer, placement, view["centre"])
            self.viewer.scene.camera.zoom = view["zoom"] / placement.world_per_unit
            if movie is not None:
                movie.contrast_limits = view["contrast"]

    def _layers(self) -> dict[str, Any]:
        layers = {tag_of(layer).role: layer for layer in self.owned}
        layers |= {"tracks": self.chosen.tracks_layer, "movie": self.chosen.movie_layer}
        return {role: layer for role, layer in layers.items() if layer is not None}


class Display(QObject):
    """Holds the parts that draw on the canvas, and moves the camera."""

    def __init__(
        self, viewer: Any, chosen: ChosenLayers, memory: ViewerMemory, parent: QObject
    ) -> None:
        super().__init__(parent)
        self._viewer, self._chosen, self._memory = viewer, chosen, memory
        self._owes_scale_bar = False
        for overlay in viewer.canvas.overlays.values():
            if isinstance(overlay, BrushCircleOverlay):
                overlay.box = False  # napari leaves that black square behind on the canvas
        self.owned = OwnedLayers(viewer, chosen.placement)
        self.layers = ResultLayers(self.owned)
        self.view_switch = ViewSwitch(viewer, self.owned, chosen, memory, self)
        latest = memory.results
        self.inspector = Inspector(viewer, self.owned, self.layers, latest, self.backdrop, self)
        self.playback = Playback(viewer, self.owned, self.layers, latest, chosen, self)
        self.readout = Readout(viewer, self.owned, memory, self)
        self.screen_state = ScreenState(
            viewer, self.owned, chosen, self.view_switch, self.inspector
        )
        self.inspector.selection_changed.connect(self._on_selection)
        self.view_switch.changed.connect(self._show_raw_tracks)
        self.view_switch.changed.connect(self.playback.refresh)
        self.view_switch.changed.connect(self.readout.refresh)
        self.playback.frame_changed.connect(self.readout.on_next_frame)

    def backdrop(self) -> Backdrop:
        on_dark = self._viewer.theme != "light" or self._chosen.movie is not None
        whole = self._chosen.whole_image
        corners = (*whole.corner, *(whole.corner + whole.extent))
        return Backdrop(self.owned.placement, self._chosen.line_width, on_dark, corners)

    def draw(
        self, results: Results, backdrop: Backdrop, roles: Sequence[str] = RESULT_ROLES
    ) -> Turns:
        """For a task: bring these layers up to date with ``results``, one after another."""
        shown = self.layers.shown
        while update := (yield from in_thread(first_update, results, backdrop, {**shown}, roles)):
            yield from self.layers.show(update)
            roles = roles[roles.index(update.role) + 1 :]

    def note_drawn(self, results: Results, is_latest: bool = True) -> None:
        """Bring all else on the canvas up to date, once the layers show ``results``."""
        latest = self._memory.results
        if results.shown is not None or results.field_problem:
            latest.with_field = results
        if results.smoothed and results.motion:
            latest.with_curves = results
            if is_latest:  # else the selected track shows a newer preview
                self.inspector.redraw()
            self._show_raw_tracks()
            self.playback.refresh()
            self.view_switch.set_has_results(True)
        self.readout.refresh()

    def clear_results(self) -> None:
        self._memory.results.with_curves = self._memory.results.with_field = None
        self.layers.clear(*RESULT_ROLES, "raw tracks")
        self.inspector.clear()
        self._on_selection()
        self.playback.clear()
        self.view_switch.set_has_results(False)
        self.readout.refresh()

    def show_scale_bar(self) -> None:
        if self._memory.results.with_curves is None:  # after that, it is for the user to hide
            self._owes_scale_bar = True
            self._withhold_scale_bar_in_doubt()

    def move_layers(self, before: Recording | None, now: Recording) -> None:
        """After a change of files or calibration: move our layers, and the camera with them."""
        old, placement = self.owned.placement, self._chosen.placement
        move = place_moved(before, now) if before else None
        world_map = np.eye(3) if move is None else placement.world_map(old, *move)
        if placement is not old or not np.allclose(world_map, np.eye(3)):
            lens = self._viewer.scene.camera
            self.owned.move_all(placement, world_map)
            camera.keep_view(self._viewer, lens.center, lens.zoom, world_map)
        self._withhold_scale_bar_in_doubt()
        self.readout.refresh()

    def fit(self) -> None:
        """Fill the canvas with the movie or, with no movie, the tracks."""
        if self._chosen.tracks is None:
            self._viewer.reset_view()
        else:
            whole = self._chosen.whole_image
            camera.fit(
                self._viewer, self.owned.placement, whole.corner, whole.corner + whole.extent
            )

    def leave_first_frame(self) -> None:
        """Tracks have no tails there yet, so without a movie the canvas would look empty."""
        if (tracks := self._chosen.tracks) is None:
            return
        placement, dims = self.owned.placement, self._viewer.dims
        frames = tracks.frames - tracks.calibration.first_frame
        if placement.frame_at(dims.point) <= frames.min():
            placement.show_frame(dims, int(np.median(frames)))

    def shows_everything(self) -> bool:
        whole = self._chosen.whole_image
        corners = whole.corner, whole.corner + whole.extent
        fitting = camera.zoom_to_fit(self._viewer, self.owned.placement, *corners)
        return bool(self._viewer.scene.camera.zoom <= 1.02 * fitting)

    def close(self) -> None:
        self._memory.results.with_curves = self._memory.results.with_field = None
        for part in (self.inspector, self.playback, self.readout, self.view_switch):
            part.close()

    def _on_selection(self) -> None:
        self.view_switch.set_has_selection(self.inspector.selected is not None)

    def _show_raw_tracks(self) -> None:
        """Only once they are to be seen, so that no other picture waits for them."""
        results, layer = self._memory.results.with_curves, self.owned.get("raw tracks")
        is_seen = self._memory.view == "tracks" if layer is None else layer.visible
        if is_seen and results is not None and results.smoothed is not None:
            tracks, backdrop = results.smoothed.tracks, self.backdrop()
            if self.layers.shown.get("raw tracks") != (tracks, backdrop):
                list(self.layers.show(raw_tracks_update(tracks, backdrop)))

    def _withhold_scale_bar_in_doubt(self) -> None:
        bar = self._viewer.canvas.overlays.scale_bar
        if self._memory.owner.work.scale_is_in_doubt:
            self._owes_scale_bar |= bar.visible
            bar.visible = False
        elif self._owes_scale_bar:
            self._owes_scale_bar, bar.visible = False, True
