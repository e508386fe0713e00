"""The selected track: choosing it, and showing what smoothing does to it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from qtpy.QtCore import QObject, Signal

from ...analysis.inputs import smoothing_of
from ...analysis.results import Results
from ...analysis.settings import Settings
from ...report import style
from ...smoothing.progression import is_quick, shrinking_loops
from ...smoothing.simplify import simplified_curves
from ...smoothing.smooth import Smoothed, smooth
from ...tracks import Tracks
from ..layers import camera
from ..layers.content import Backdrop, LayerUpdate, paths
from ..layers.owned import OwnedLayers
from ..layers.result_layers import ResultLayers
from .memory import LatestResults

_ROLE = "selected track"
_CLICK_PIXELS = 10
_CLOSE_UP = 0.6  # of the canvas


class Inspector(QObject):
    """Holds which track is selected, and draws it on top of the others.

    Attributes
    ----------
    selected
        The selected track's id, as text.
    """

    selection_changed = Signal()

    def __init__(
        self,
        viewer: Any,
        owned: OwnedLayers,
        layers: ResultLayers,
        latest: LatestResults,
        backdrop: Callable[[], Backdrop],
        parent: QObject,
    ) -> None:
        super().__init__(parent)
        self._viewer, self._owned, self._layers, self._backdrop = viewer, owned, layers, backdrop
        self.selected: str | None = None
        self._latest = latest
        viewer.mouse_drag_callbacks.append(self._on_press)

    @property
    def results(self) -> Results | None:
        return self._latest.with_curves

    @property
    def smoothed(self) -> Smoothed | None:
        return self.results.smoothed if self.results else None

    @property
    def index(self) -> int | None:
        """The selected track's position among the analysed ones."""
        if self.smoothed is None or self.selected is None:
            return None
        found = np.flatnonzero(self.smoothed.tracks.has_id([self.selected]))
        return int(found[0]) if len(found) else None

    def clear(self) -> None:
        self.selected = None
        self._layers.clear(_ROLE)

    def select(self, track_id: str | None, centre: bool = True, close_up: bool = False) -> None:
        self.selected = track_id
        self.redraw()
        if centre and len(xy := self._measured()):
            placement, (low, high) = self._owned.placement, (xy.min(axis=0), xy.max(axis=0))
            camera.centre_on(self._viewer, placement, (low + high) / 2 + self._owned.drift)
            if close_up:
                room = 20 * self._backdrop().width * placement.pixel[0]
                zoom = camera.zoom_to_fit(self._viewer, placement, low - room, high + room)
                self._viewer.scene.camera.zoom = _CLOSE_UP * zoom
        self.selection_changed.emit()

    def select_next_doubtful(self) -> None:
        if (
            self.results
            and self.smoothed
            and len(doubtful := np.flatnonzero(self.results.needs_a_look))
        ):
            later = doubtful[doubtful > (-1 if self.index is None else self.index)]
            track = self.smoothed.tracks.ids[(later if len(later) else doubtful)[0]]
            self.select(str(track), close_up=True)

    def preview(self, settings: Settings) -> None:
        """Smooth the selected track alone, here and now, so that it keeps up with a slider."""
        if self.results and self.smoothed and (index := self.index) is not None:
            one = self.smoothed.only(index).tracks
            used = smoothing_of(self.results.inputs, settings)
            if is_quick(one, used):
                self._draw((used,), lambda: smooth(one, used, threads=1))

    def close(self) -> None:
        self.clear()
        self._viewer.mouse_drag_callbacks.remove(self._on_press)

    def _measured(self) -> np.ndarray:
        """The selected track's points. An excluded track or a landmark has nothing else."""
        inputs = self.results.inputs if self.results else None
        if inputs and self.selected is not None:
            if len(xy := _points_of(inputs.corrected, self.selected)):
                return xy
            return _points_of(inputs.tracks, self.selected)
        return np.empty((0, 2))

    def redraw(self) -> None:
        smoothed, index = self.smoothed, self.index
        if smoothed is not None and index is not None:
            self._draw((smoothed.settings, smoothed.tracks), lambda: smoothed.only(index))
        elif self.selected is not None or self._owned.get(_ROLE) is not None:
            self._draw((self.results and self.results.inputs.tracks,), lambda: None)

    def _draw(self, made_from: tuple[Any, ...], make: Callable[[], Smoothed | None]) -> None:
        backdrop = self._backdrop()
        if self._layers.shown.get(_ROLE) == (key := (self.selected, backdrop, *made_from)):
            return
        groups = {style.RAW: [self._measured()]}
        if (one := make()) is not None:
            stages = zip(style.SHRINKING, shrinking_loops(one), strict=False)
            blue = style.directed(backdrop.on_dark)
            groups = {**dict(stages), **groups, blue: simplified_curves(one)}  # the last on top
        list(self._layers.show(LayerUpdate(_ROLE, key, paths(groups, backdrop, 2.0))))

    def _on_press(self, viewer: Any, event: Any) -> Iterator[None]:
        active, start = viewer.layers.selection.active, np.array(event.pos)
        if event.button != 1 or (active is not None and active.mode != "pan_zoom"):
            return
        position = self._owned.on_tissue(event.position)
        yield
        while event.type == "mouse_move":
            yield
        is_click = np.abs(np.array(event.pos) - start).max() <= 3 and viewer.dims.ndisplay == 2
        if is_click and self.smoothed is not None:
            self.select(self._track_near(self.smoothed, position))

    def _track_near(self, smoothed: Smoothed, xy: np.ndarray) -> str | None:
        tracks, on_screen = smoothed.tracks, self._owned.placement.world_per_unit
        distance = np.hypot(*(np.vstack([smoothed.xy, tracks.xy]) - xy).T)
        owner = np.concatenate([smoothed.track_index, tracks.track_index])[distance.argmin()]
        near = distance.min() * on_screen * self._viewer.scene.camera.zoom <= _CLICK_PIXELS
        return str(tracks.ids[owner]) if near else None


def _points_of(tracks: Tracks, track_id: str) -> np.ndarray:
    return tracks.xy[tracks.has_id([track_id])[tracks.track_index]]
