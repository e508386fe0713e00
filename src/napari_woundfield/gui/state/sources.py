"""The chosen tracks and movie layers, kept calibrated and on top of each other."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from napari.layers import Image
from napari.layers import Tracks as TracksLayer

from ...analysis.inputs import Inputs, MovieReference, tracks_box
from ...field.domain import Domain
from ...io.images.movie import Movie
from ...io.opening import movie_not_shown
from ...io.samples import reference_to
from ...io.saved.recovery import key_of
from ...io.tracks.doubts import Doubt
from ...io.tracks.settle import settle
from ...response.drift import Drift
from ...tracks import Tracks
from ..layers.cargo import cargo_of
from ..layers.conversion import movie_of_layer, track_rows, tracks_of_layer
from ..layers.placement import Placement, place
from .carry_over import Subject

_MOVES = ("data", "scale", "translate", "rotate", "shear", "affine", "units")
_SMALL_CANVAS = (450, 650)  # rows and columns on which a line is still one screen pixel wide


@dataclass
class SourceMemory:
    """What outlives a closed dock. It holds no layer, so that it keeps no viewer alive.

    Attributes
    ----------
    overrides
        Fields of the calibration that the user has set.
    absent_movie
        The movie of a saved analysis that could not be found, so that saving again keeps it.
    chosen
        For each kind, the id and the data of its layer when the dock closed.
    """

    overrides: dict[str, Any] = field(default_factory=dict)
    absent_movie: MovieReference | None = None
    placement: Placement = field(default_factory=lambda: Placement.upright(1.0, "px"))
    seen: set[Any] = field(default_factory=set)
    chosen: dict[str, tuple[Any, Any]] = field(default_factory=dict)


class Sources:
    """Turns two layers and the user's answers into tracks, a movie and a placement.

    Attributes
    ----------
    doubts, warnings
        The open questions about the calibration, and what does not fit.
    """

    def __init__(self, viewer: Any, memory: SourceMemory, on_change: Callable[[], None]) -> None:
        self._viewer, self.memory, self._on_change = viewer, memory, on_change
        self._layers: dict[str, Any] = {"tracks": None, "movie": None}
        self._writing = False
        self.dirty = True
        self.tracks: Tracks | None = None
        self.movie: Movie | None = None
        self.subject: Subject | None = None
        self.doubts: tuple[Doubt, ...] = ()
        self.warnings: tuple[str, ...] = ()
        self.whole_image = Domain(np.ones((1, 1)))
        self.mean_step = 1.0
        self._resume()

    @property
    def tracks_layer(self) -> Any:
        return self._layers["tracks"]

    @property
    def movie_layer(self) -> Any:
        return self._layers["movie"]

    @property
    def placement(self) -> Placement:
        return self.memory.placement

    @property
    def movie_reference(self) -> MovieReference | None:
        return self.memory.absent_movie if self.movie is None else reference_to(self.movie)

    @property
    def unit(self) -> str | None:
        return None if self.tracks is None else self.tracks.calibration.unit

    @property
    def line_width(self) -> float:
        """Of a thin line, in the layers' pixels."""
        return float((self.placement.to_data(self.whole_image.extent) / _SMALL_CANVAS).max())

    def candidates(self, kind: str) -> list[Any]:
        wanted = TracksLayer if kind == "tracks" else Image
        return [
            layer
            for layer in self._viewer.layers
            if isinstance(layer, wanted) and not cargo_of(layer).role
        ]

    def choose(self, kind: str, layer: Any) -> None:
        """Use ``layer``, which may be None, as the ``"tracks"`` or the ``"movie"``."""
        memory = self.memory
        if layer is self._layers[kind]:
            return
        if kind == "tracks":
            self.tracks, memory.overrides, memory.absent_movie = None, {}, None
        elif layer is None and self.tracks is not None:  # the movie's calibration outlives it
            calibration = self.tracks.calibration
            known = {name: getattr(calibration, name) for name in calibration.from_movie}
            memory.overrides = known | memory.overrides
        self._listen_to(kind, layer)

    def answer(self, **changes: Any) -> None:
        """Set fields of the calibration. None takes an answer back."""
        overrides = self.memory.overrides | changes
        self.memory.overrides = {name: each for name, each in overrides.items() if each is not None}
        self.dirty = True

    def follow_layer_list(self) -> None:
        """Let go of deleted layers. Take a new one if the plugin opened it or none is chosen."""
        for kind in self._layers:
            present = self.candidates(kind)
            new = [layer for layer in present if layer.unique_id not in self.memory.seen]
            self.memory.seen.update(layer.unique_id for layer in new)
            opened = [layer for layer in new if getattr(cargo_of(layer), kind) is not None]
            if self._layers[kind] not in present:
                self.choose(kind, None)
            if opened or (new and self._layers[kind] is None):
                self.choose(kind, (opened or new)[-1])

    def take_saved(self, inputs: Inputs) -> None:
        """Get ready for a saved analysis, which must not land on some other movie."""
        layer, wanted = self.movie_layer, inputs.movie
        shown = None if layer is None else reference_to(movie_of_layer(layer))
        if not (shown and wanted and (shown.name, shown.shape) == (wanted.name, wanted.shape)):
            self.choose("movie", None)
            self.memory.absent_movie = inputs.movie
        self.memory.overrides = {}

    def read(self, as_saved: bool = False) -> None:
        """Derive everything anew from the layers. ``as_saved`` lets the movie decide nothing."""
        self.dirty, self.tracks, self.subject = False, None, None
        self.doubts = self.warnings = ()
        layer, image, memory = self.tracks_layer, self.movie_layer, self.memory
        self.movie = None if image is None else movie_of_layer(image)
        if layer is None:
            return
        own = cargo_of(layer).tracks
        as_read = own or tracks_of_layer(layer, layer if image is None else image)
        tracks, self.doubts, self.warnings = settle(as_read, self.movie, memory.overrides)
        if as_saved and tracks.calibration != as_read.calibration:
            saved, fitted = vars(as_read.calibration), vars(tracks.calibration)
            changed = (name for name in fitted["from_movie"] if saved[name] != fitted[name])
            self.answer(**{name: saved[name] for name in changed})
            return self.read()
        if self.movie is None and memory.absent_movie is not None:
            self.warnings += (movie_not_shown(memory.absent_movie),)
        self._writing = True
        try:
            self._place(tracks, is_ours=own is not None)
        finally:
            self._writing = False
        self.tracks, movie = tracks, self.movie_reference
        name = f"{movie.path or movie.name} {movie.position} {movie.shape[1:]}" if movie else ""
        key = key_of(as_read)
        # The user's own layer is read in the movie's pixels, and so differently beside each movie.
        cells = key if own else hashlib.sha256(layer.data.tobytes()).hexdigest()
        self.subject = Subject(cells, name, self.placement.pixel[0], tracks, key)
        self.mean_step = tracks.mean_step or 1.0

    def cover(self, drift: Drift | None) -> None:
        """Fit `whole_image` to the movie or, with no movie, to the tracks less ``drift``."""
        if (movie := self.movie_reference) is not None:
            blank = Domain(np.ones(movie.shape[1:], dtype=bool), self.placement.pixel)
        else:
            blank = self.whole_image if self.tracks is None else tracks_box(self.tracks, drift)
        if not blank.same_as(self.whole_image):
            self.whole_image = blank

    def close(self) -> None:
        for kind, layer in self._layers.items():
            if layer is not None:
                self.memory.chosen[kind] = layer.unique_id, layer.data
            self._listen_to(kind, None)

    def _resume(self) -> None:
        for kind in self._layers:
            layer_id, data = self.memory.chosen.pop(kind, (None, None))
            layer = next(
                (each for each in self.candidates(kind) if each.unique_id == layer_id), None
            )
            self._listen_to(kind, layer)
            if layer is not None and layer.data is not data:
                _forget_file(layer)
        if self.tracks_layer is None:
            self.memory.overrides, self.memory.absent_movie = {}, None

    def _listen_to(self, kind: str, layer: Any) -> None:
        for name in _MOVES:
            if (old := self._layers[kind]) is not None:
                getattr(old.events, name).disconnect(self._on_layer_changed)
            if layer is not None:
                getattr(layer.events, name).connect(self._on_layer_changed)
        self._layers[kind], self.dirty = layer, True

    def _place(self, tracks: Tracks, is_ours: bool) -> None:
        layer, image, size = self.tracks_layer, self.movie_layer, tracks.calibration.units_per_pixel
        placement = Placement.upright(size, tracks.calibration.unit)
        if is_ours and cargo_of(image).movie is not None:
            place(image, _recalibrated_movie(image, placement))
        if image is not None or not is_ours:
            placement = Placement.of_layer(layer if image is None else image, size)
        if not placement.same_as(self.placement):  # layers are redrawn when its identity changes
            self.memory.placement = placement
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
    cargo = cargo_of(layer)
    cargo.tracks = cargo.movie = None


def _recalibrated_movie(image: Any, placement: Placement) -> dict[str, Any]:
    """A movie that the plugin opened takes a corrected pixel size, for the scale bar's sake."""
    cargo, keywords = cargo_of(image), placement.timed_keywords()
    shown, cargo.pixel_size = cargo.pixel_size, placement.pixel[0]
    if shown == placement.pixel[0] and str(image.units[-1]) == keywords["units"][-1]:
        keywords["scale"] = image.scale
    return keywords | {"translate": image.translate, "affine": image.affine.affine_matrix}
