"""The chosen tracks and movie layers, kept calibrated and on top of each other."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from napari.layers import Image
from napari.layers import Tracks as TracksLayer

from ...analysis import Inputs, MovieReference
from ...field.domain import Domain
from ...io.images.fit import fit_to_movie
from ...io.images.movie import Movie
from ...io.inputs import movie_not_shown, reference_to
from ...tracks import Tracks
from ..layers.conversion import cargo_of, movie_of_layer, track_rows, tracks_of_layer
from ..layers.placement import Placement, place

_MOVES = ("data", "scale", "translate", "rotate", "shear", "affine", "units")


class Sources:
    """Turns two layers and the user's corrections into tracks, a movie and a placement.

    Attributes
    ----------
    overrides
        Fields of the calibration that the user has set.
    absent_movie
        The movie of a saved analysis that could not be found, so that saving again keeps it.
    """

    def __init__(self, viewer: Any, on_change: Callable[[], None]) -> None:
        self._viewer, self._on_change = viewer, on_change
        self._layers: dict[str, Any] = {"tracks": None, "movie": None}
        self._seen: set[Any] = set()
        self._writing = False
        self.dirty = False
        self.overrides: dict[str, Any] = {}
        self.absent_movie: MovieReference | None = None
        self.tracks: Tracks | None = None
        self.movie: Movie | None = None
        self.warnings: tuple[str, ...] = ()
        self.placement = Placement.upright(1.0, "px")

    @property
    def tracks_layer(self) -> Any:
        return self._layers["tracks"]

    @property
    def movie_layer(self) -> Any:
        return self._layers["movie"]

    @property
    def movie_reference(self) -> MovieReference | None:
        return self.absent_movie if self.movie is None else reference_to(self.movie)

    @property
    def unit(self) -> str | None:
        return None if self.tracks is None else self.tracks.calibration.unit

    def candidates(self, kind: str) -> list[Any]:
        wanted = TracksLayer if kind == "tracks" else Image
        return [
            layer
            for layer in self._viewer.layers
            if isinstance(layer, wanted) and not cargo_of(layer).role
        ]

    def choose(self, kind: str, layer: Any) -> None:
        """Use ``layer``, which may be None, as the ``"tracks"`` or the ``"movie"``."""
        old = self._layers[kind]
        if layer is old:
            return
        for name in _MOVES:
            if old is not None:
                getattr(old.events, name).disconnect(self._on_layer_changed)
            if layer is not None:
                getattr(layer.events, name).connect(self._on_layer_changed)
        if kind == "tracks":
            self.tracks, self.overrides, self.absent_movie = None, {}, None
        elif layer is None and self.tracks is not None:  # the movie's calibration outlives it
            known = {
                name: getattr(self.tracks.calibration, name)
                for name in ("pixel_size", "frame_interval")
            }
            self.overrides = {
                name: value for name, value in known.items() if value
            } | self.overrides
        self._layers[kind], self.dirty = layer, True

    def follow_layer_list(self) -> None:
        """Let go of deleted layers. Take a new one if the plugin opened it or none is chosen."""
        for kind in self._layers:
            present = self.candidates(kind)
            new = [layer for layer in present if layer.unique_id not in self._seen]
            self._seen.update(layer.unique_id for layer in new)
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
            self.absent_movie = inputs.movie
        self.overrides = {"first_frame": inputs.tracks.calibration.first_frame}

    def read(self) -> None:
        """Derive everything anew from the layers."""
        self.dirty, self.tracks, self.warnings = False, None, ()
        layer, image = self.tracks_layer, self.movie_layer
        self.movie = None if image is None else movie_of_layer(image)
        if layer is None:
            return
        own = cargo_of(layer).tracks
        self._writing = True
        try:
            tracks = (own or self._foreign_tracks()).recalibrated(**self.overrides)
            if self.movie is not None:
                tracks, warnings = fit_to_movie(tracks, self.movie)
                tracks, self.warnings = tracks.noting(*self.movie.notes), tuple(warnings)
                tracks = tracks.recalibrated(**self.overrides)
            elif self.absent_movie is not None:
                self.warnings = (movie_not_shown(self.absent_movie),)
            size = tracks.calibration.units_per_pixel
            before, self.placement = (
                self.placement,
                Placement.upright(size, tracks.calibration.unit),
            )
            if own is not None and cargo_of(image).movie is not None:
                place(image, self._recalibrated_movie(image))
            if image is not None or own is None:
                self.placement = Placement.of_layer(layer if image is None else image, size)
            if self.placement.same_as(before):  # layers are redrawn when its identity changes
                self.placement = before
            if own is not None:
                self._show(tracks)
            self.tracks = tracks
        finally:
            self._writing = False

    def whole_image(self, tracks: Tracks) -> Domain:
        if (movie := self.movie_reference) is None:
            return Domain.bounding_box(tracks)
        return Domain(np.ones(movie.shape[1:], dtype=bool), self.placement.pixel)

    def _foreign_tracks(self) -> Tracks:
        reference = self.tracks_layer if self.movie_layer is None else self.movie_layer
        return tracks_of_layer(self.tracks_layer, reference)

    def _recalibrated_movie(self, image: Any) -> dict[str, Any]:
        """A movie that the plugin opened takes a corrected pixel size, for the scale bar's sake."""
        cargo, keywords = cargo_of(image), self.placement.timed_keywords()
        stated = cargo.kept.get("pixel") or (cargo.movie and cargo.movie.pixel_size) or 1.0
        cargo.kept["pixel"] = self.placement.pixel[0]
        if stated == self.placement.pixel[0] and str(image.units[-1]) == keywords["units"][-1]:
            keywords["scale"] = image.scale
        return keywords | {"translate": image.translate, "affine": image.affine.affine_matrix}

    def _show(self, tracks: Tracks) -> None:
        layer, rows = self.tracks_layer, track_rows(tracks, self.placement)
        if rows.shape != layer.data.shape or not np.allclose(rows, layer.data):
            layer.data = rows
        place(layer, self.placement.timed_keywords())

    def _on_layer_changed(self, event: Any) -> None:
        if self._writing:
            return
        if event.type == "data":  # it no longer holds what the file did
            cargo = cargo_of(event.source)
            cargo.tracks = cargo.movie = None
        self.dirty = True
        self._on_change()
