"""The chosen tracks and movie layers, kept calibrated and on top of each other."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from napari.layers import Image
from napari.layers import Tracks as TracksLayer

from ...analysis.inputs import MovieReference, tracks_box
from ...field.domain import Domain
from ...io.images.lazy_movie import Movie
from ...io.samples import reference_to
from ...tracks import Tracks
from ...work.recording import Recording
from ...work.value import Work
from ..layers.conversion import (
    movie_of_layer,
    time_of_frames,
    track_rows,
    tracks_of_layer,
    widen_contrast_range,
)
from ..layers.placement import Placement, place
from ..layers.tag import tag_of
from .memory import ViewerMemory

_MOVES = ("data", "scale", "translate", "rotate", "shear", "affine", "units")
_SMALL_CANVAS = (450, 650)  # rows and columns on which a line is still one screen pixel wide


class ChosenLayers:
    """The Tracks layer and the Image layer that are analysed. It reads them and places them.

    Attributes
    ----------
    dirty
        They have changed since they were last read.
    tracks, movie
        What they show, if anything. The tracks are calibrated.
    whole_image
        The domain while none is painted.
    """

    def __init__(self, viewer: Any, memory: ViewerMemory, on_change: Callable[[], None]) -> None:
        self._viewer, self._memory, self._on_change = viewer, memory, on_change
        self._layers: dict[str, Any] = {"tracks": None, "movie": None}
        self._writing = False
        self.dirty = True
        self.tracks: Tracks | None = None
        self.movie: Movie | None = None
        self.whole_image = Domain(np.ones((1, 1)))
        self._resume()

    @property
    def tracks_layer(self) -> Any:
        return self._layers["tracks"]

    @property
    def movie_layer(self) -> Any:
        return self._layers["movie"]

    @property
    def placement(self) -> Placement:
        return self._memory.placement

    @property
    def line_width(self) -> float:
        """The width of a thin line, in the layers' pixels."""
        return float((self.placement.to_data(self.whole_image.extent) / _SMALL_CANVAS).max())

    def candidates(self, kind: str) -> list[Any]:
        wanted = TracksLayer if kind == "tracks" else Image
        return [
            layer
            for layer in self._viewer.layers
            if isinstance(layer, wanted) and not tag_of(layer).role
        ]

    def choose(self, kind: str, layer: Any) -> None:
        """Use ``layer``, which may be None, as the ``"tracks"`` or the ``"movie"``."""
        if layer is self._layers[kind]:
            return
        if kind == "tracks":
            self.tracks = None
        self._listen_to(kind, layer)

    def check_layer_list(self) -> None:
        """Let go of deleted layers. Take a new one if the plugin opened it or none is chosen."""
        for kind in self._layers:
            present = self.candidates(kind)
            new = [layer for layer in present if layer.unique_id not in self._memory.seen_layers]
            self._memory.seen_layers.update(layer.unique_id for layer in new)
            opened = [layer for layer in new if getattr(tag_of(layer), kind) is not None]
            if self._layers[kind] not in present:
                self.choose(kind, None)
            if opened or (new and self._layers[kind] is None):
                self.choose(kind, (opened or new)[-1])
            if kind == "movie":
                for layer in opened:
                    widen_contrast_range(layer)
                for layer in new:
                    self._put_under_results(layer)

    def drop_movie_unless(self, wanted: MovieReference | None) -> None:
        """A saved analysis must not land on some other movie."""
        layer = self.movie_layer
        shown = None if layer is None else reference_to(movie_of_layer(layer))
        if not (shown and wanted and (shown.name, shown.shape) == (wanted.name, wanted.shape)):
            self.choose("movie", None)

    def read(self) -> Recording | None:
        """What the two layers hold, if there are tracks. `show` has to follow."""
        self.dirty, self.tracks = False, None
        layer, image = self.tracks_layer, self.movie_layer
        self.movie = None if image is None else movie_of_layer(image)
        if layer is None:
            return None
        tag = tag_of(layer)
        as_read = tag.tracks or tracks_of_layer(layer, layer if image is None else image)
        return Recording(as_read, self.movie, path=tag.path, part=tag.part)

    def show(self, recording: Recording) -> None:
        """Put the two layers on top of each other, in the calibration of ``recording``."""
        if self.tracks_layer is None:
            return
        self._writing = True
        try:
            self._place(recording.tracks, is_ours=tag_of(self.tracks_layer).tracks is not None)
        finally:
            self._writing = False
        self.tracks = recording.tracks

    def fit_whole_image(self, work: Work) -> None:
        """To the movie or, with no movie, to the tracks less their drift."""
        if (movie := work.recording.movie_reference) is not None:
            blank = Domain(np.ones(movie.shape[1:], dtype=bool), self.placement.pixel)
        else:
            blank = tracks_box(work.tracks, work.drift)
        if not blank.same_as(self.whole_image):
            self.whole_image = blank

    def close(self) -> None:
        for kind, layer in self._layers.items():
            if layer is not None:
                self._memory.chosen_layers[kind] = layer.unique_id, layer.data
            self._listen_to(kind, None)

    def _put_under_results(self, image: Any) -> None:
        """napari adds a layer on top, where a picture hides the tracks, arrows and wound."""
        layers = self._viewer.layers
        for index, layer in enumerate(layers[: layers.index(image)]):
            is_ours = tag_of(image).movie is not None  # which goes under the user's drawings too
            covered = not isinstance(layer, Image) if is_ours else isinstance(layer, TracksLayer)
            if covered or tag_of(layer).role:
                layers.move(layers.index(image), index)
                return

    def _resume(self) -> None:
        for kind in self._layers:
            layer_id, data = self._memory.chosen_layers.pop(kind, (None, None))
            layer = next(
                (each for each in self.candidates(kind) if each.unique_id == layer_id), None
            )
            self._listen_to(kind, layer)
            if layer is not None and layer.data is not data:
                _forget_file(layer)

    def _listen_to(self, kind: str, layer: Any) -> None:
        for name in _MOVES:
            if (old := self._layers[kind]) is not None:
                getattr(old.events, name).disconnect(self._on_layer_changed)
            if layer is not None:
                getattr(layer.events, name).connect(self._on_layer_changed)
        self._layers[kind], self.dirty = layer, True

    def _place(self, tracks: Tracks, is_ours: bool) -> None:
        layer, image, size = self.tracks_layer, self.movie_layer, tracks.calibration.units_per_pixel
        placement = Placement.upright(tracks.calibration.pixel_shape, tracks.calibration.unit)
        if is_ours and tag_of(image).movie is not None:
            place(image, _recalibrated_movie(image, placement))
        if image is not None or not is_ours:
            placement = Placement.of_layer(layer if image is None else image, size)
        if not is_ours and (image is None or image.ndim == 2):
            own_time = Placement.of_layer(layer, size)
            units = own_time.units[0], *placement.units[1:]
            placement = replace(placement, time=time_of_frames(layer, tracks), units=units)
        placement = replace(placement, pauses=tracks.calibration.movie_pauses)
        if not placement.same_as(self.placement):  # layers are redrawn when its identity changes
            self._memory.placement = placement
        if is_ours:
            rows = track_rows(tracks, placement)
            if rows.shape != layer.data.shape or not np.allclose(rows, layer.data):
                layer.data = rows
            place(layer, placement.timed_keywords())

    def _on_layer_changed(self, event: Any) -> None:
        if self._writing:
            return
        if event.type == "data":
            _forget_file(event.source)
        self.dirty = True
        self._on_change()


def _forget_file(layer: Any) -> None:
    """The layer no longer holds what its file did."""
    tag = tag_of(layer)
    tag.tracks = tag.movie = None


def _recalibrated_movie(image: Any, placement: Placement) -> dict[str, Any]:
    """A movie that the plugin opened takes a corrected pixel size, for the scale bar's sake."""
    tag, keywords = tag_of(image), placement.movie_keywords(is_still=image.ndim == 2)
    shown, tag.pixel_shape = tag.pixel_shape, placement.pixel
    if shown == placement.pixel and str(image.units[-1]) == keywords["units"][-1]:
        keywords["scale"] = image.scale
    return keywords | {"translate": image.translate, "affine": image.affine.affine_matrix}
