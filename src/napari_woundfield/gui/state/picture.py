"""Everything that is drawn on the canvas, kept in step with the results."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from qtpy.QtCore import QObject

from ...analysis.results import Results
from ..background.runner import Step
from ..layers import camera
from ..layers.drawing import RESULT_ROLES, Key, Scene, drawings
from ..layers.owned import OwnedLayers
from ..layers.result_layers import ResultLayers
from .carry_over import Subject, places_carried
from .inspector import Inspector
from .playback import Playback
from .readout import Readout
from .saved_view import SavedView
from .sources import Sources
from .views import ViewMemory, Views


class Picture(QObject):
    def __init__(self, viewer: Any, sources: Sources, view: ViewMemory, parent: QObject) -> None:
        super().__init__(parent)
        self._viewer, self._sources = viewer, sources
        self.owned = OwnedLayers(viewer, sources.placement)
        self.layers = ResultLayers(self.owned)
        self.views = Views(viewer, self.owned, sources, view, self)
        self.inspector = Inspector(viewer, self.owned, self.layers, self.scene, self)
        self.playback = Playback(viewer, self.owned, self.layers, sources, self)
        self.readout = Readout(viewer, self.owned, self)
        self.saved_view = SavedView(viewer, self.owned, sources, self.views, self.inspector)
        self.views.changed.connect(self.playback.refresh)
        self.playback.frame_changed.connect(self.readout.refresh)

    def scene(self) -> Scene:
        on_dark = self._viewer.theme != "light" or self._sources.movie is not None
        return Scene(self.owned.placement, self._sources.line_width, on_dark)

    def steps(
        self,
        results: Results,
        scene: Scene,
        shown: dict[str, Key],
        roles: Sequence[str] = RESULT_ROLES,
    ) -> Iterator[Step]:
        """For a worker: the steps that draw what is new in ``results``. See `drawings`."""
        for drawing in drawings(results, scene, shown, roles):
            yield partial(self.layers.show, drawing)

    def follow(self, results: Results | None, is_latest: bool = True) -> None:
        """Once the layers show ``results``. None clears them."""
        if results is None:
            self.layers.clear(*RESULT_ROLES)
        if results is None or (results.smoothed and results.motion):
            self.inspector.follow(results, redraw=is_latest)
            self.playback.follow(results)
            self.views.set_has_results(results is not None)
        self.readout.follow(results)

    def show_scale_bar(self) -> None:
        if self.inspector.results is None:  # after that, it is for the user to hide
            self._viewer.canvas.overlays.scale_bar.visible = True

    def follow_placement(self, before: Subject | None) -> None:
        """After the sources have changed: move our layers, and keep the view on the same place."""
        old, placement, now = self.owned.placement, self._sources.placement, self._sources.subject
        if now is None:
            return
        move = places_carried(before, now) if before else None
        world_map = np.eye(3) if move is None else placement.world_map(old, *move)
        if placement is not old or not np.allclose(world_map, np.eye(3)):
            lens = self._viewer.scene.camera
            self.owned.follow(placement, world_map)
            camera.follow(self._viewer, lens.center, lens.zoom, world_map)

    def fit(self) -> None:
        """Fill the canvas with the movie or, with no movie, the tracks."""
        if self._sources.tracks is None:
            self._viewer.reset_view()
        else:
            whole = self._sources.whole_image
            camera.fit(
                self._viewer, self.owned.placement, whole.corner, whole.corner + whole.extent
            )

    def leave_first_frame(self) -> None:
        """Tracks have no tails there yet, so without a movie the canvas would look empty."""
        if (tracks := self._sources.tracks) is None:
            return
        placement, dims = self.owned.placement, self._viewer.dims
        frames = tracks.frames - tracks.calibration.first_frame
        if placement.frame_at(dims.point) <= frames.min():
            placement.show_frame(dims, int(np.median(frames)))

    def shows_everything(self) -> bool:
        whole = self._sources.whole_image
        corners = whole.corner, whole.corner + whole.extent
        fitting = camera.zoom_to_fit(self._viewer, self.owned.placement, *corners)
        return bool(self._viewer.scene.camera.zoom <= 1.02 * fitting)

    def close(self) -> None:
        for part in (self.inspector, self.playback, self.readout, self.views):
            part.close()
