"""One viewer's analysis: its state, and when it is run again. The docks only show and change it."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from qtpy.QtCore import QCoreApplication, QObject, Signal

from ...analysis import Inputs, Results, run_stages
from ...errors import ChoiceNeededError, InputError, explain
from ...progress import Progress
from ...settings import Settings
from ...tracks import Tracks
from ..background import warmup
from ..background.runner import Runner, Step, after_pause, at_most_every
from ..layers.conversion import cargo_of
from ..layers.drawing import FIELD_ROLES, drawings
from ..layers.owned import OwnedLayers
from ..layers.result_layers import ResultLayers
from .inspector import Inspector
from .marks import Marks
from .saved_view import restore_view
from .sources import Sources

_RESULT_ROLES = ("smoothed tracks", "random parts", *FIELD_ROLES)
_sessions: weakref.WeakValueDictionary[int, Session] = weakref.WeakValueDictionary()


class Session(QObject):
    """Shared by all docks of a viewer, so that two of them cannot fight over its layers.

    Attributes
    ----------
    results
        The latest, whose later stages may still be running.
    started
        Analyse has been pressed, so changes are followed while ``live``.
    message
        The latest thing to tell the user, and whether it is a problem.
    """

    changed = Signal()
    settings_changed = Signal()
    progressed = Signal()

    def __init__(self, viewer: Any) -> None:
        super().__init__()
        self.viewer, self.docks, self.closed = viewer, 0, False
        self.settings, self.excluded = Settings(), frozenset[str]()
        self.results: Results | None = None
        self.live, self.started, self.out_of_date = True, False, False
        self.message: tuple[str, bool] = ("", False)
        self.question: tuple[ChoiceNeededError, Any] | None = None
        self.analysis, self.tasks = Runner(self), Runner(self)
        # While a slider moves, curves follow a few times a second; when it rests, at once.
        self._reruns = (
            at_most_every(400, self._run_if_live, self),
            after_pause(60, self._run_if_live, self),
        )
        # Later, so that a movie and its tracks that arrive together are seen together.
        self._resync = after_pause(20, self.sync, self)
        self._synced_layer: Any = None
        self.owned = OwnedLayers(viewer)
        self.layers = ResultLayers(self.owned)
        self.sources = Sources(viewer, self._resync.throttle)
        self.marks = Marks(self)
        self.inspector = Inspector(self)
        self.analysis.failed.connect(self._on_analysis_failed)
        self.tasks.failed.connect(self.report)
        for runner in (self.analysis, self.tasks):
            runner.progressed.connect(self.progressed)
        QCoreApplication.instance().aboutToQuit.connect(self.cancel)
        viewer.layers.events.inserted.connect(self._on_inserted)
        viewer.layers.events.removed.connect(self._on_removed)
        self.tasks.submit(_wait_for_warmup)
        self.sync()

    @classmethod
    def existing(cls, viewer: Any) -> Session | None:
        session = _sessions.get(id(_unwrapped(viewer)))
        return None if session is None or session.closed else session

    @classmethod
    def of(cls, viewer: Any) -> Session:
        session = _sessions[id(_unwrapped(viewer))] = cls.existing(viewer) or cls(
            _unwrapped(viewer)
        )
        return session

    @property
    def activity(self) -> tuple[str, float] | None:
        return self.tasks.activity or self.analysis.activity

    @property
    def busy(self) -> bool:
        """Whether anything is running, or is about to."""
        return (
            self.activity is not None
            or self.sources.dirty
            or (self.out_of_date and self.live and self.started)
        )

    def tracks(self) -> Tracks:
        """The chosen tracks, for an action that cannot do without them."""
        self.sync()
        if self.sources.tracks_layer is not None and self.sources.tracks is None:
            self.sources.read()  # raises, and says why
        if self.sources.tracks is None:
            raise InputError(
                "There are no tracks yet. Open a track file, or choose a Tracks layer."
            )
        return self.sources.tracks

    def current(self) -> Results:
        """The present inputs and settings, with those results that still hold for them."""
        tracks, sources = self.tracks(), self.sources
        inputs = Inputs(
            tracks,
            self.marks.domain_or_image(),
            self.marks.wound.value,
            sources.movie_reference,
            self.excluded,
            sources.warnings,
        )
        return (
            self.results.changed_to(inputs, self.settings)
            if self.results
            else Results(inputs, self.settings)
        )

    def analyse(self) -> None:
        self.say("")
        self._run(self.current())

    def set_settings(self, settings: Settings) -> None:
        old, self.settings = self.settings, settings
        if settings == old:
            return
        self.settings_changed.emit()
        if settings.smoothing != old.smoothing and self.live:
            self.inspector.preview(settings.smoothing)
        if not self.live and self.results and old.but(display=settings.display) == settings:
            waiting = self.out_of_date
            self._run(
                replace(self.results, settings=self.results.settings.but(display=settings.display))
            )
            self.out_of_date = waiting
        else:
            self.invalidate()

    def set_live(self, live: bool) -> None:
        self.live = live
        self._run_if_live()
        self.changed.emit()

    def set_excluded(self, excluded: frozenset[str]) -> None:
        self.excluded = excluded
        self.invalidate()
        self.changed.emit()

    def calibrate(self, **changes: Any) -> None:
        self.tracks().recalibrated(**changes)  # refuses a bad value
        overrides = self.sources.overrides | changes
        self.sources.overrides = {
            name: value for name, value in overrides.items() if value is not None
        }
        self.sources.dirty = True
        self.sync()

    def invalidate(self, at_once: bool = False) -> None:
        """Something that the results depend on has changed."""
        was, self.out_of_date = self.out_of_date, self.started
        if at_once:
            self._run_if_live()
        else:
            for rerun in self._reruns:
                rerun.throttle()
        if not (was or self.live):
            self.changed.emit()

    def cancel(self) -> None:
        self.out_of_date = False
        self.analysis.cancel()
        self.tasks.cancel()

    def say(self, text: str, problem: bool = False) -> None:
        self.message = text, problem
        self.changed.emit()

    def report(self, error: Exception) -> None:
        self.say(explain(error), True)

    def attempt(self, action: Callable[..., Any], *arguments: Any, **keywords: Any) -> None:
        """Do what the user asked for, or say in the dock why it cannot be done."""
        try:
            action(*arguments, **keywords)
        except InputError as error:
            self.report(error)

    def sync(self) -> None:
        """Catch up with the layer list and with changes to the chosen layers."""
        sources = self.sources
        if self.closed:
            return
        sources.follow_layer_list()
        if sources.dirty:
            try:
                self._take_sources()
            except InputError as error:
                self._drop_results()
                self.report(error)
        self.changed.emit()

    def close(self) -> None:
        """Stop all work and let go of the viewer. Its layers stay, for the next dock to take up."""
        if self.closed:
            return
        self.cancel()
        self.marks.close()
        self.inspector.close()
        self.closed = True
        if (layer := self.sources.tracks_layer) is not None:
            cargo_of(layer, create=True).kept.update(
                settings=self.settings, excluded=self.excluded, overrides=self.sources.overrides
            )
        for kind in ("tracks", "movie"):
            self.sources.choose(kind, None)
        self.viewer.layers.events.inserted.disconnect(self._on_inserted)
        self.viewer.layers.events.removed.disconnect(self._on_removed)

    def _take_sources(self) -> None:
        sources, layer = self.sources, self.sources.tracks_layer
        cargo, other_tracks = cargo_of(layer), layer is not self._synced_layer
        start, cargo.start, self._synced_layer = cargo.start, None, layer
        if other_tracks:
            if self.started or "settings" not in cargo.kept:  # else the layers are a closed dock's
                self._drop_results()
            self.excluded = cargo.kept.pop("excluded", frozenset())
            sources.overrides = cargo.kept.pop("overrides", sources.overrides)
            self.settings = cargo.kept.pop("settings", self.settings)
            self.message = ("", False)
        if start is not None:
            sources.take_saved(start.inputs)
        before = sources.tracks
        with self.marks.following_sources(start.inputs if start else None):
            sources.read()
        if start is not None and (start.smoothed or cargo.view):
            self.results, self.settings, self.excluded = (
                start,
                start.settings,
                start.inputs.excluded,
            )
            self.settings_changed.emit()
            self._run(self.current(), partial(restore_view, self, cargo.view))
        elif sources.tracks is None:
            self._drop_results()
        else:
            if before is not None and not other_tracks:
                ratio = sources.tracks.calibration.scale_from(before.calibration)
                self.settings = self.settings.scaled(ratio)
            self.settings_changed.emit()
            self.invalidate(at_once=True)

    def _run_if_live(self) -> None:
        if self.live and self.out_of_date and not self.closed:
            try:
                self._run(self.current())
            except InputError as error:
                self.out_of_date = False
                self.report(error)

    def _run(self, start: Results, finally_do: Step | None = None) -> None:
        self.started, self.out_of_date = True, False
        self.analysis.cancel()
        placement, shown = self.sources.placement, dict(self.layers.shown)

        def steps(results: Results) -> Iterator[Step]:
            for drawing in drawings(results, placement, shown):
                yield partial(self.layers.show, drawing)
            yield partial(self._accept, results)

        def job(progress: Progress) -> Iterator[Step]:
            warmup.wait(progress)
            yield self.marks.show
            yield from steps(start)
            if finally_do is not None:
                yield finally_do
            for results in run_stages(start, progress):
                yield partial(setattr, self, "results", results)
                yield from steps(results)

        if self.message[1]:
            self.message = ("", False)
        self.analysis.submit(job)
        if self.results is None:
            self.changed.emit()

    def _accept(self, results: Results) -> None:
        self.results = results
        if results.smoothed is not None and results.motion is not None:
            self.inspector.refresh()
        self.changed.emit()

    def _drop_results(self) -> None:
        self.analysis.cancel()
        self.results, self.out_of_date = None, False
        self.layers.clear(*_RESULT_ROLES)
        self.inspector.refresh()

    def _on_analysis_failed(self, error: Exception) -> None:
        if isinstance(error, InputError):  # what is on screen belongs to other settings
            self._drop_results()
        self.report(error)

    def _on_inserted(self, event: Any) -> None:
        if not cargo_of(event.value).role:
            self._resync.throttle()

    def _on_removed(self, event: Any) -> None:
        layer = event.value
        self.layers.shown.pop(cargo_of(layer).role, None)
        if layer is self.sources.tracks_layer:
            self.marks.keep_unsaved()
            self.analysis.cancel()
            self.out_of_date = False
            self.sources.choose("tracks", None)
        self.marks.on_removed(layer)
        self._resync.throttle()


def _unwrapped(viewer: Any) -> Any:
    """napari may hand a widget a proxy of the viewer, whose layers have no stable identity."""
    return getattr(viewer, "__wrapped__", viewer)


def _wait_for_warmup(progress: Progress) -> Iterator[Step]:
    warmup.wait(progress)
    yield from ()
