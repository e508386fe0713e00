"""One viewer's analysis: its state, and when it is run again. The docks only show and change it."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from qtpy.QtCore import QCoreApplication, QObject, Signal

from ...analysis.inputs import Inputs
from ...analysis.results import Results
from ...analysis.settings import Settings
from ...common.errors import ChoiceNeededError, InputError, explain
from ...common.progress import Progress
from ...io.saved.recovery import Curation
from ...io.tracks.mark_placement import mark_warnings
from ...tracks import Tracks
from ..background import warmup
from ..background.runner import Runner, Step, after_pause
from ..layers.cargo import cargo_of
from .marks import Marks
from .picture import Picture
from .reruns import Reruns
from .sources import Sources
from .tools import BRUSHES, Tool, Tools
from .workspace import Corrections, workspace_of

_sessions: weakref.WeakValueDictionary[int, Session] = weakref.WeakValueDictionary()


@dataclass(frozen=True)
class Asked:
    """A question about a file, and what to call with the reader's keyword that answers it."""

    error: ChoiceNeededError
    answer: Callable[..., None]


class Session(QObject):
    """Shared by all docks of a viewer, so that two of them cannot fight over its layers.

    Attributes
    ----------
    message
        The latest thing to tell the user, and whether it is a problem.
    """

    changed = Signal()
    settings_changed = Signal()
    progressed = Signal()

    def __init__(self, viewer: Any) -> None:
        super().__init__()
        self.viewer, self.docks, self.closed = viewer, 0, False
        self.work = work = workspace_of(viewer)
        self.message: tuple[str, bool] = ("", False)
        self.question: Asked | None = None
        self.tasks = Runner(self)
        # Later, so that a movie and its tracks that arrive together are seen together.
        self._resync = after_pause(20, self.sync, self)
        self.sources = Sources(viewer, work.sources, self._resync.throttle)
        self.picture = Picture(viewer, self.sources, work.view, self)
        self.inspector, self.views = self.picture.inspector, self.picture.views
        self.marks = Marks(self.picture.owned, self.sources, work.marks, self)
        self.tools = Tools(viewer, self.marks, self)
        self.reruns = Reruns(work, self.picture, self.marks, self._current_if_any, self)
        self._connect()
        self.tasks.submit(partial(_when_warm, partial(self.marks.update_layers, False)))
        self.sync()
        if self.reruns.is_waiting:
            self.reruns.redraw()

    @classmethod
    def existing(cls, viewer: Any) -> Session | None:
        session = _sessions.get(id(unwrapped(viewer)))
        return None if session is None or session.closed else session

    @classmethod
    def of(cls, viewer: Any) -> Session:
        session = cls.existing(viewer) or cls(unwrapped(viewer))
        _sessions[id(session.viewer)] = session
        return session

    @property
    def settings(self) -> Settings:
        return self.work.settings

    @property
    def results(self) -> Results | None:
        return self.work.results

    @property
    def corrections(self) -> Corrections:
        return self.work.corrections

    @property
    def excluded(self) -> frozenset[str]:
        return self.corrections.excluded

    @property
    def length_unit(self) -> str | None:
        """That of the settings which are lengths."""
        return self.work.length_unit

    @property
    def activity(self) -> tuple[str, float] | None:
        return self.tasks.activity or self.reruns.runner.activity

    @property
    def busy(self) -> bool:
        """Whether anything is running, or is about to."""
        pending = self.reruns.out_of_date and not self.reruns.is_waiting
        return self.activity is not None or self.sources.dirty or pending

    def tracks(self) -> Tracks:
        """The chosen tracks, for an action that cannot do without them."""
        if self.sources.dirty or self.sources.tracks is None:
            self.sync()
        if self.sources.tracks_layer is not None and self.sources.tracks is None:
            self.sources.read()  # raises, and says why
        if self.sources.tracks is None:
            raise InputError(
                "There are no tracks yet. Open a track file, or choose a Tracks layer."
            )
        return self.sources.tracks

    def warnings(self) -> tuple[str, ...]:
        """What does not fit among the tracks, the movie and the marks."""
        tracks, marked = self.sources.tracks, self.marks.history.now
        apart = mark_warnings(tracks, marked.domain, marked.wound) if tracks else ()
        return *self.sources.warnings, *apart

    def current(self) -> Results:
        """The present inputs and settings, with those results that still hold for them."""
        tracks, said = self.tracks(), self.corrections
        self.marks.catch_up()
        guesses = tuple(doubt.warning for doubt in self.sources.doubts if doubt.warning)
        inputs = Inputs(
            tracks,
            self.marks.domain,
            self.marks.wound,
            self.sources.movie_reference,
            said.excluded,
            guesses + self.warnings(),
            said.drift,
            said.splits,
            said.checked,
            said.select,
        )
        if self.results is None:
            return Results(inputs, self.settings)
        return self.results.changed_to(inputs, self.settings)

    def analyse(self) -> None:
        self.say("")
        self.reruns.run(self.current().renewed())

    def set_settings(self, settings: Settings, unit: str | None = None) -> None:
        """``unit`` is that of their lengths, if there are no tracks to give it."""
        work, old = self.work, self.settings
        if settings == old:
            return
        work.set_settings(settings, self.sources.unit or unit, self.sources.subject)
        self.settings_changed.emit()
        if settings.smoothing != old.smoothing and work.live:
            self.inspector.preview(settings)
        only_looks = old.but(display=settings.display) == settings
        self.reruns.redraw() if only_looks else self.reruns.invalidate()

    def set_live(self, live: bool) -> None:
        self.work.live = live
        self.reruns.catch_up()
        self.changed.emit()

    def correct(self, **changes: Any) -> None:
        """Change some of the `Corrections`."""
        self.work.corrections = replace(self.corrections, **changes)
        self.marks.keep_curation(Curation.of(self.corrections))
        if "drift" in changes:
            self.sources.cover(self.corrections.drift)
        self.reruns.invalidate()
        self.changed.emit()

    def calibrate(self, **changes: Any) -> None:
        self.tracks().recalibrated(**changes)  # refuses a bad value
        self.sources.answer(**changes)
        self.sync()

    def take_tool(self, tool: Tool) -> None:
        """Take it, or put it down if it is in hand."""
        self.tracks()
        if self.tools.held == tool:
            self.tools.put_down()
        elif warmup.is_ready():
            list(self.tools.take(tool))
        else:  # napari compiles code for its first Labels or Shapes layer
            self.tasks.submit(partial(_when_warm, partial(self.tools.take, tool)))

    def cancel(self) -> None:
        self.reruns.cancel()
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
        if self.closed:
            return
        self.marks.catch_up()
        self.sources.follow_layer_list()
        if self.sources.dirty:
            try:
                self._take_sources()
            except InputError as error:
                self.reruns.drop_results()
                self.report(error)
        self.changed.emit()

    def close(self) -> None:
        """Stop all work and let go of the viewer. The next dock takes up its workspace."""
        if self.closed:
            return
        self.tools.close()
        self.marks.close()
        self.cancel()
        self.closed = True
        self.picture.close()
        self.sources.close()
        for event, slot in self._viewer_events():
            event.disconnect(slot)

    def abandon(self) -> None:
        """Stop all work, and touch nothing: the window has gone."""
        self.closed = True
        self.cancel()

    def _viewer_events(self) -> list[tuple[Any, Callable[..., None]]]:
        events = self.viewer.layers.events
        return [
            (events.inserted, self._on_inserted),
            (events.removed, self._on_removed),
            (self.viewer.events.theme, self._on_theme),
        ]

    def _connect(self) -> None:
        for event, slot in self._viewer_events():
            event.connect(slot)
        for runner in (self.reruns.runner, self.tasks):
            runner.progressed.connect(self.progressed)
        self.reruns.changed.connect(self.changed)
        self.reruns.began.connect(self._on_run)
        self.reruns.failed.connect(self.report)
        self.tasks.failed.connect(self.report)
        self.marks.changed.connect(self._on_marks_changed)
        self.marks.unsafe.connect(self._on_unsafe)
        self.tools.changed.connect(self._on_tool)
        QCoreApplication.instance().aboutToQuit.connect(self.cancel)

    def _take_sources(self) -> None:
        work, sources, cargo = self.work, self.sources, cargo_of(self.sources.tracks_layer)
        saved, cargo.start = cargo.start, None
        layer_id = sources.tracks_layer and sources.tracks_layer.unique_id
        if layer_id != work.tracks_layer_id:
            self.reruns.drop_results()
            work.change_tracks_layer(layer_id)
            self.message = ("", False)
        if saved is not None:
            sources.take_saved(saved.inputs)
        sources.read(as_saved=saved is not None)
        if (now := sources.subject) is None:
            return self.reruns.drop_results()
        self.picture.follow_placement(work.subject)
        is_whole = saved is not None and bool(saved.smoothed or cargo.view)
        if saved is not None and is_whole:
            work.take_saved(saved, now)
        elif lost := work.follow(now, sources.movie_reference):
            self.message = lost, False
        sources.cover(work.corrections.drift)
        self.marks.follow_sources(saved.inputs if saved else None, Curation.of(work.corrections))
        self.settings_changed.emit()
        if is_whole:
            self.reruns.run(self.current(), partial(self.picture.saved_view.restore, cargo.view))
        else:
            self.reruns.invalidate()

    def _current_if_any(self) -> Results | None:
        return None if self.closed or self.sources.tracks_layer is None else self.current()

    def _on_run(self) -> None:
        if self.message[1]:
            self.message = ("", False)
        if self.results is None:
            self.changed.emit()

    def _on_marks_changed(self) -> None:
        self.reruns.invalidate()
        if not self.marks.domain_editor.in_stroke:
            self.changed.emit()

    def _on_unsafe(self, text: str) -> None:
        self.say(text, True)

    def _on_tool(self) -> None:
        self.views.set_painting(self.tools.held in BRUSHES)
        self.changed.emit()

    def _on_theme(self) -> None:
        self.reruns.redraw()

    def _on_inserted(self, event: Any) -> None:
        if not cargo_of(event.value).role:
            self._resync.throttle()

    def _on_removed(self, event: Any) -> None:
        layer = event.value
        self.picture.layers.forget(cargo_of(layer).role)
        if layer is self.sources.tracks_layer:
            self.marks.catch_up()
            self.reruns.cancel()
            self.sources.choose("tracks", None)
        self.marks.on_removed(layer)
        self._resync.throttle()


def unwrapped(viewer: Any) -> Any:
    """napari may hand a widget a proxy of the viewer, whose layers have no stable identity."""
    return getattr(viewer, "__wrapped__", viewer)


def _when_warm(step: Step, progress: Progress) -> Iterator[Step]:
    warmup.wait(progress)
    yield step
