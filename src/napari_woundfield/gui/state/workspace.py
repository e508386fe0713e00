"""All that the user has done in one viewer. It outlives a closed dock, but not the viewer."""

from __future__ import annotations

import weakref
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...analysis.inputs import Inputs, MovieReference, carried_drift, carried_splits, stale_drift
from ...analysis.results import Results
from ...analysis.settings import DECLARED, Settings
from ...response.drift import Drift
from ...tracks import Tracks
from .carry_over import Lengths, Subject
from .marks import MarkMemory
from .sources import SourceMemory
from .views import ViewMemory


@dataclass(frozen=True)
class Corrections:
    """What the user has said about one set of tracks. See `Inputs`.

    Attributes
    ----------
    landmarks
        They stay marked while drift is off, or is measured on the movie.
    drift_movie
        The movie that it was measured on.
    """

    excluded: frozenset[str] = frozenset()
    splits: frozenset[tuple[str, int]] = frozenset()
    checked: frozenset[str] = frozenset()
    select: dict[str, Any] = field(default_factory=dict)
    drift: Drift | None = None
    landmarks: frozenset[str] = frozenset()
    drift_movie: MovieReference | None = None

    @classmethod
    def of(cls, inputs: Inputs) -> Corrections:
        landmarks = frozenset(inputs.drift.landmarks if inputs.drift else ())
        said = inputs.excluded, inputs.splits, inputs.checked, dict(inputs.select)
        return cls(*said, inputs.drift, landmarks, inputs.movie)

    def carried(
        self, before: Tracks, now: Tracks, movie: MovieReference | None
    ) -> tuple[Corrections, str]:
        """The same for tracks that have changed, and a sentence on anything that had to go."""
        drift, why = self.drift, stale_drift(self.drift, self.drift_movie, movie)
        drift = None if why or drift is None else carried_drift(drift, before, now)
        if self.drift and not (drift or why):
            why = "Drift is no longer removed: its landmarks are not among these tracks."
        landmarks = frozenset(map(str, now.ids[now.has_id(self.landmarks)]))
        splits = carried_splits(self.splits, before, now)
        return replace(self, drift=drift, landmarks=landmarks, splits=splits), why


@dataclass
class Workspace:
    """
    Attributes
    ----------
    results
        The latest, whose later stages may still be running.
    started
        Analyse has been pressed, so changes are followed while ``live``.
    subject, tracks_layer_id
        What was last read from the layers.
    length_unit
        That of the lengths in ``settings``.
    set_aside
        The corrections of other Tracks layers, by id, with the tracks as they then were.
    opened
        Every file that has been read, so that an export replaces none of them.
    """

    settings: Settings = field(default_factory=Settings)
    lengths: Lengths = field(default_factory=lambda: Lengths({}))
    corrections: Corrections = field(default_factory=Corrections)
    results: Results | None = None
    started: bool = False
    live: bool = True
    subject: Subject | None = None
    tracks_layer_id: Any = None
    set_aside: dict[Any, tuple[Corrections, Tracks]] = field(default_factory=dict)
    opened: set[Path] = field(default_factory=set)
    sources: SourceMemory = field(default_factory=SourceMemory)
    marks: MarkMemory = field(default_factory=MarkMemory)
    view: ViewMemory = field(default_factory=ViewMemory)
    length_unit: str | None = None

    def change_tracks_layer(self, layer_id: Any) -> None:
        if self.subject is not None and self.corrections != Corrections():
            self.set_aside[self.tracks_layer_id] = self.corrections, self.subject.tracks
        self.tracks_layer_id, self.corrections = layer_id, Corrections()

    def follow(self, subject: Subject, movie: MovieReference | None) -> str:
        """Carry the corrections and the lengths over, and say what could not be."""
        before = self.subject.tracks if self.subject else subject.tracks
        corrections, before = self.set_aside.pop(self.tracks_layer_id, (self.corrections, before))
        self.corrections, why = corrections.carried(before, subject.tracks, movie)
        other_cells = self.subject is not None and self.subject.cells != subject.cells
        self.subject = subject
        if dropped := self.carry_lengths_to(subject):
            labels = ", ".join(DECLARED[name].label for name in dropped)
            why += f" Set in {self.lengths.unit}, so not used for these tracks: {labels}."
        elif other_cells and self.settings.lengths:
            labels = ", ".join(DECLARED[name].label for name in self.settings.lengths)
            why += f" Kept from the previous tracks: {labels}."
        return why.strip()

    def set_settings(self, settings: Settings, unit: str | None, subject: Subject | None) -> None:
        if settings.lengths != self.settings.lengths:
            self.lengths, self.length_unit = Lengths(settings.lengths, unit, subject), unit
        self.settings = settings

    def carry_lengths_to(self, subject: Subject) -> list[str]:
        """Returns the names of the settings that cannot be carried, and so are reset."""
        self.settings, dropped = self.lengths.applied(self.settings, subject)
        self.length_unit = subject.tracks.calibration.unit
        if self.lengths.unit is None:  # they were typed before there were tracks
            self.lengths = Lengths(self.settings.lengths, self.length_unit, subject)
        return dropped

    def take_saved(self, saved: Results, subject: Subject) -> None:
        if saved.inputs.tracks.table.equals(subject.tracks.table):
            # The movie may settle what was only assumed when it was saved. That changes no result.
            saved = replace(saved, inputs=replace(saved.inputs, tracks=subject.tracks))
        self.results, self.settings, self.lengths = (
            saved,
            saved.settings,
            Lengths(saved.settings.lengths),
        )
        self.corrections, self.subject = Corrections.of(saved.inputs), subject
        self.carry_lengths_to(subject)


_workspaces: dict[int, Workspace] = {}


def workspace_of(viewer: Any) -> Workspace:
    if id(viewer) not in _workspaces:
        _workspaces[id(viewer)] = Workspace()
        weakref.finalize(viewer, _workspaces.pop, id(viewer))
    return _workspaces[id(viewer)]
