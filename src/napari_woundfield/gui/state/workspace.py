"""All that the user has done in one viewer. It outlives a closed dock, but not the viewer."""

from __future__ import annotations

import weakref
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...analysis import Results
from ...inputs import Inputs, carried_drift
from ...response.drift import Drift
from ...settings import Settings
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
    """

    excluded: frozenset[str] = frozenset()
    splits: frozenset[tuple[str, int]] = frozenset()
    checked: frozenset[str] = frozenset()
    select: dict[str, Any] = field(default_factory=dict)
    drift: Drift | None = None
    landmarks: frozenset[str] = frozenset()

    @classmethod
    def of(cls, inputs: Inputs) -> Corrections:
        landmarks = frozenset(inputs.drift.landmarks if inputs.drift else ())
        return cls(
            inputs.excluded,
            inputs.splits,
            inputs.checked,
            dict(inputs.select),
            inputs.drift,
            landmarks,
        )

    def recalibrated(self, before: Tracks, now: Tracks) -> Corrections:
        return replace(self, drift=self.drift and carried_drift(self.drift, before, now))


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
    opened: set[Path] = field(default_factory=set)
    sources: SourceMemory = field(default_factory=SourceMemory)
    marks: MarkMemory = field(default_factory=MarkMemory)
    view: ViewMemory = field(default_factory=ViewMemory)
    length_unit: str | None = None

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
        self.corrections = Corrections.of(saved.inputs)
        self.carry_lengths_to(subject)


_workspaces: dict[int, Workspace] = {}


def workspace_of(viewer: Any) -> Workspace:
    if id(viewer) not in _workspaces:
        _workspaces[id(viewer)] = Workspace()
        weakref.finalize(viewer, _workspaces.pop, id(viewer))
    return _workspaces[id(viewer)]
