"""`Work`: all that the user has said about one movie. Each action on it returns the next value."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from ..analysis.inputs import Inputs, same_value
from ..analysis.results import Results
from ..analysis.settings import Settings
from ..common.errors import InputError
from ..drift.measured import Drift
from ..field.domain import Domain
from ..io.images.lazy_movie import Movie
from ..io.regions.wound import UnitlessWound
from ..io.tracks.doubts import OVERLAY_DOUBT, Doubt
from ..io.tracks.reader import HOW_TO_GET_TRACKS
from ..motion.jumps import whole_track_of
from ..response.wound import Wound
from ..sample import is_sample
from ..tracks import Tracks
from .mark_placement import mark_warnings, wound_unit_doubt
from .recording import Recording

NO_TRACKS = (
    f"There are no tracks yet. Open a track file, or choose a Tracks layer. {HOW_TO_GET_TRACKS}"
)
# What is said about one set of tracks, and means nothing for another.
CORRECTIONS = (
    *("select", "excluded", "splits", "checked"),
    *("landmarks", "drift", "channel_drift", "tissue_is_still"),
)
_MARKS = ("domain", "wound", "unitless_wound", "marked_on")


@dataclass(frozen=True, eq=False)
class GivenLengths:
    """The settings that are lengths, as the user gave them: in ``unit``, for certain cells.

    They grow and shrink with those cells' calibration. For other cells they keep their size.
    """

    values: Mapping[str, float] = field(default_factory=dict)
    unit: str | None = None
    given_for: Recording | None = None


@dataclass(frozen=True, eq=False)
class Work:
    """All that the user has said about one movie. Lengths are in the tracks' unit.

    Attributes
    ----------
    opened
        The tracks, the movie and their calibration. None until there are tracks.
    domain, wound, select, excluded, splits, checked, drift, tissue_is_still
        As in `Inputs`.
    marked_on
        The recording on which the domain or the wound was last edited.
    unitless_wound
        The wound as its file gave it, until the user has said in which unit that was.
    landmarks
        They stay marked while drift is off, or is measured on the movie.
    channel_drift
        Drift that was measured on the movie. It waits here while landmarks are used.
    length_unit
        That of the lengths in ``settings``, which follow from ``given_lengths``.
    inherited
        The settings that were chosen for the previous tracks, and have not been set since.
    remarks
        Warnings that cannot be worked out again, such as why drift is no longer removed.
    """

    opened: Recording | None = None
    domain: Domain | None = None
    wound: Wound | None = None
    marked_on: Recording | None = None
    unitless_wound: UnitlessWound | None = None
    select: Mapping[str, Any] = field(default_factory=dict)
    excluded: frozenset[str] = frozenset()
    splits: frozenset[tuple[str, int]] = frozenset()
    checked: frozenset[str] = frozenset()
    landmarks: frozenset[str] = frozenset()
    drift: Drift | None = None
    channel_drift: Drift | None = None
    tissue_is_still: bool = False
    settings: Settings = field(default_factory=Settings)
    length_unit: str | None = None
    given_lengths: GivenLengths = field(default_factory=GivenLengths)
    inherited: frozenset[str] = frozenset()
    remarks: tuple[str, ...] = ()

    # What follows from it

    @property
    def recording(self) -> Recording:
        """``opened``, for whatever cannot do without tracks."""
        if self.opened is None:
            raise InputError(NO_TRACKS)
        return self.opened

    @property
    def tracks(self) -> Tracks:
        return self.recording.tracks

    @property
    def movie(self) -> Movie | None:
        return self.recording.movie

    @property
    def is_on_sample(self) -> bool:
        return self.opened is not None and is_sample(self.opened.as_read)

    @property
    def unused_lengths(self) -> Mapping[str, float]:
        """Lengths that were given in the other unit. They return when the tracks have that unit."""
        return {} if self.settings.lengths else self.given_lengths.values

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """The open questions. `carrying.answered` takes the answer to any of them."""
        about_wound = wound_unit_doubt(self.unitless_wound, self.wound, self.tracks)
        return self.recording.settled.doubts + ((about_wound,) if about_wound else ())

    @property
    def unanswered(self) -> tuple[str, ...]:
        """A warning for each open question whose answer would change the results."""
        return tuple(doubt.warning for doubt in self.doubts if doubt.warning)

    @property
    def scale_is_in_doubt(self) -> bool:
        """Whether lengths or speeds rest on a guess."""
        doubts = self.opened.settled.doubts if self.opened else ()
        return any(doubt.warning and doubt.field != OVERLAY_DOUBT for doubt in doubts)

    @property
    def misfits(self) -> tuple[str, ...]:
        """A warning for whatever does not fit among the tracks, the movie and the marks."""
        return (*self.recording.warnings, *mark_warnings(self.tracks, self.domain, self.wound))

    @property
    def inputs(self) -> Inputs:
        unanswered = self.unanswered
        return Inputs(
            self.tracks,
            domain=self.domain,
            wound=self.wound,
            movie=self.recording.movie_reference,
            excluded=self.excluded,
            warnings=tuple(dict.fromkeys((*unanswered, *self.misfits, *self.remarks))),
            drift=self.drift,
            splits=self.splits,
            checked=self.checked,
            select=self.select,
            unanswered=unanswered,
            tissue_is_still=self.tissue_is_still,
        )

    def results(self, earlier: Results | None = None) -> Results:
        """Results that are ready to be run, with those ``earlier`` stages that still hold."""
        if earlier is None:
            return Results(self.inputs, self.settings)
        return earlier.changed_to(self.inputs, self.settings)

    def splits_of(self, track: str) -> frozenset[tuple[str, int]]:
        """The cuts in the track that ``track`` is a piece of."""
        whole = whole_track_of(track, self.tracks)
        return frozenset(cut for cut in self.splits if cut[0] == whole)

    def has_same_cells(self, other: Work) -> bool:
        return bool(self.opened and other.opened and self.opened.key == other.opened.key)

    def has_same_choices(self, other: Work) -> bool:
        """Whether the user has said the same in both, whichever files it was said about."""
        own, others = (work.opened.answers if work.opened else None for work in (self, other))
        if own != others:
            return False
        said = {"unused_lengths", *(each.name for each in fields(self))}
        said -= {"opened", "marked_on", "given_lengths", "inherited", "remarks"}
        return all(same_value(getattr(self, name), getattr(other, name)) for name in said)

    # Actions. Those that change the files or the calibration are in `carrying`.

    def but(self, **changes: Any) -> Work:
        return replace(self, **changes)

    def with_domain(self, domain: Domain | None) -> Work:
        return self.but(domain=domain, marked_on=self.recording)

    def with_wound(self, wound: Wound | None, unitless: UnitlessWound | None = None) -> Work:
        return self.but(wound=wound, unitless_wound=unitless, marked_on=self.recording, remarks=())

    def without_marks(self) -> Work:
        return self.with_marks_of(Work())

    def with_marks_of(self, other: Work) -> Work:
        return self.but(**{name: getattr(other, name) for name in _MARKS})

    def with_corrections_of(self, other: Work) -> Work:
        return self.but(**{name: getattr(other, name) for name in CORRECTIONS})

    def with_settings(self, settings: Settings, unit: str | None = None) -> Work:
        """``unit`` is that of their lengths. In another than the tracks', those are set aside."""
        own_unit = self.tracks.calibration.unit if self.opened else unit or self.length_unit
        given = self.given_lengths
        if unit not in (None, own_unit) and settings.lengths:
            given, settings = GivenLengths(settings.lengths, unit), without_lengths(settings)
        elif settings.lengths != self.settings.lengths:
            given = GivenLengths(settings.lengths, own_unit, self.opened)
        inherited = self.inherited.difference(differences(self.settings, settings))
        return self.but(
            settings=settings, length_unit=own_unit, given_lengths=given, inherited=inherited
        )

    def with_chosen(self, **values: Any) -> Work:
        """Change settings by their names, and forget what was set aside for them."""
        work = self.with_settings(self.settings.but(**values))
        if values.keys().isdisjoint(work.unused_lengths):
            return work
        others = {name: each for name, each in work.unused_lengths.items() if name not in values}
        return work.but(given_lengths=replace(work.given_lengths, values=others))

    def with_drift(self, drift: Drift | None) -> Work:
        """Remove this drift, or none."""
        if drift is not None and drift.method == "landmarks":
            return self.but(drift=drift, landmarks=frozenset(drift.landmarks), remarks=())
        return self.but(drift=drift, channel_drift=drift, remarks=())

    def with_landmark_drift(self) -> Work:
        if not self.landmarks:
            raise InputError(
                "No track is a landmark yet. Press Analyse, click the track of something that is "
                "fixed in the tissue, and press Landmark under the picture."
            )
        return self.with_drift(Drift.from_landmarks(self.tracks, self.landmarks))

    def with_landmark_toggled(self, track: str) -> Work:
        """Without its last landmark, the work goes back to drift measured on the movie, if any."""
        if self.splits_of(track):
            raise InputError(
                f"Track {track} is split, and a landmark must be whole. Choose another."
            )
        marked = self.but(landmarks=self.landmarks ^ {track})
        if marked.landmarks:
            return marked.with_landmark_drift()
        return marked.with_drift(self.channel_drift)

    def with_excluded_toggled(self, track: str) -> Work:
        return self.but(excluded=self.excluded ^ {track})

    def with_checked_toggled(self, track: str) -> Work:
        return self.but(checked=self.checked ^ {track})

    def with_splits(self, cuts: frozenset[tuple[str, int]]) -> Work:
        """Cut tracks further. A cut is the id of a whole track, and the new piece's first frame."""
        return self.but(splits=self.splits | cuts)

    def split_at_jumps(self, track: str | None = None) -> Work:
        """One track, or every track that is not checked."""
        return self.with_splits(self.results().cuts_at_jumps(track))

    def joined(self, track: str) -> Work:
        """Make whole the track that ``track`` is a piece of, and forget what was said of pieces."""
        whole = whole_track_of(track, self.tracks)
        named = self.excluded | self.checked
        pieces = {name for name in named if whole_track_of(name, self.tracks) == whole}
        return self.but(
            splits=self.splits - self.splits_of(track),
            excluded=self.excluded - pieces,
            checked=self.checked - pieces,
        )


def differences(first: Settings, second: Settings) -> list[str]:
    """The names of the settings in which the two differ."""
    values = second.flat()
    return [name for name, value in first.flat().items() if value != values[name]]


def without_lengths(settings: Settings) -> Settings:
    defaults = Settings().flat()
    return settings.but(**{name: defaults[name] for name in settings.lengths})
