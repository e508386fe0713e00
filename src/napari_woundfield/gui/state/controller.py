"""Joins the user's work to the layers and to the analysis. The docks read it and call it."""

from __future__ import annotations

import weakref
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from qtpy.QtCore import QCoreApplication, QObject, QTimer, Signal

from ...analysis.results import Results
from ...common.errors import ChoiceNeededError, InputError, explain
from ...common.progress import Progress
from ...common.words import without_microns
from ...io.tracks.doubts import Answer, Doubt
from ...work.carrying import answered, calibrated, labels_of
from ...work.last_answers import last_answers_doubt, remember_answers
from ...work.value import NO_TRACKS, Work
from ..background import warmup
from ..background.runner import Runner, Turns, after_pause, in_thread
from ..layers.tag import tag_of
from .chosen_layers import ChosenLayers
from .display import Display
from .mark_layers import MarkLayers
from .memory import memory_of, unwrapped
from .reruns import Reruns
from .tools import BRUSHES, Tool, Tools
from .work_from_layers import take_chosen_layers, tracks_layer_ids

_controllers: weakref.WeakValueDictionary[int, Controller] = weakref.WeakValueDictionary()
_REFRESH_MILLISECONDS = 250  # between two refreshes of the docks while something is running


@dataclass(frozen=True)
class UnreadFile:
    """A file that cannot be read until the user has chosen how, and what reads it then."""

    error: ChoiceNeededError
    read_with: Callable[..., None]


class Controller(QObject):
    """Runs the user's actions in one viewer. Its docks share it, so only one changes the layers.

    An action goes in through `apply`. Whatever changed the work, `_show_work` then shows it.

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
        self.memory = memory_of(viewer)
        self.owner = self.memory.owner
        self.message: tuple[str, bool] = ("", False)
        self.unread_file: UnreadFile | None = None
        self.tasks = Runner(self)
        # Later, so that a movie and its tracks that arrive together are seen together.
        self._sync_soon = after_pause(20, self.sync, self)
        self._refresh_soon = QTimer(self, singleShot=True, interval=_REFRESH_MILLISECONDS)
        self.chosen = ChosenLayers(viewer, self.memory, self._sync_soon.throttle)
        self.display = Display(viewer, self.chosen, self.memory, self)
        self.inspector, self.view_switch = self.display.inspector, self.display.view_switch
        self.marks = MarkLayers(self.owner, self.display.owned, self.chosen, self)
        self.tools = Tools(viewer, self.marks, self.undo, self.redo, self)
        self.reruns = Reruns(self.memory, self.display, self.marks, self._current_if_any, self)
        self._shown, self._carrying_note = self.work, ""
        self._last_answers: Doubt | None = None
        self._connect()
        self.tasks.add(partial(in_thread, warmup.wait, unless_compiling=True))
        self.sync()
        self.marks.update_layers(make_wound=False)
        if self.reruns.is_waiting:
            self.reruns.redraw()

    @classmethod
    def of(cls, viewer: Any) -> Controller:
        viewer = unwrapped(viewer)
        controller = _controllers.get(id(viewer))
        if controller is None or controller.closed:
            controller = _controllers[id(viewer)] = cls(viewer)
        return controller

    # What the docks show

    @property
    def work(self) -> Work:
        return self.owner.work

    @property
    def results(self) -> Results | None:
        return self.memory.results.newest

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """The open questions. The offer of the last file's answers may settle all the others."""
        if self.chosen.tracks is None:
            return ()
        return (self._last_answers, *self.work.doubts) if self._last_answers else self.work.doubts

    @property
    def activity(self) -> tuple[str, float] | None:
        return self.tasks.activity or self.reruns.runner.activity

    @property
    def busy(self) -> bool:
        """Whether anything is still to be run, shown or written."""
        is_copying = self.owner.copy is not None and self.owner.copy.is_writing
        return self.is_working or self._refresh_soon.isActive() or is_copying

    def worded(self, text: str) -> str:
        """``text`` as the docks may show it: with no claim of µm while the scale is in doubt."""
        return without_microns(text) if self.work.scale_is_in_doubt else text

    def work_with_tracks(self) -> Work:
        """The work with every edit taken in, for an action that cannot do without tracks."""
        self.catch_up()
        if self.chosen.tracks is None:
            self.chosen.read()  # raises if the layer is at fault, and says why
            raise InputError(NO_TRACKS)
        return self.work

    def current(self) -> Results:
        """The present inputs and settings, with those results that still hold for them."""
        work = self.work_with_tracks().but(domain=self.marks.domain)
        return work.results(self.memory.results.newest)

    # What the docks do

    def apply(self, action: Callable[..., Work], *arguments: Any, **keywords: Any) -> None:
        """Replace the work by what ``action`` makes of it."""
        self.owner.change(action(self.work_with_tracks(), *arguments, **keywords))

    def tune(self, action: Callable[..., Work], *arguments: Any, **keywords: Any) -> None:
        """As `apply`, for an action on the settings, which need no tracks."""
        self.catch_up()
        self.owner.change(action(self.work, *arguments, **keywords), by_control=True)

    def calibrate(self, **changes: Any) -> None:
        self.apply(calibrated, **changes)
        remember_answers(self.work.recording)

    def answer(self, answer: Answer) -> None:
        self._last_answers = None
        self.apply(answered, answer)
        remember_answers(self.work.recording)
        self.refresh_docks()

    def undo(self) -> None:
        self.catch_up()
        self.owner.undo()

    def redo(self) -> None:
        self.catch_up()
        self.owner.redo()

    def analyse(self) -> None:
        self.say("")
        self.reruns.run(self.current().renewed())

    def set_live(self, live: bool) -> None:
        self.memory.live = live
        self.reruns.run_if_due()
        self.refresh_docks()

    def take_tool(self, tool: Tool) -> None:
        """Take it, or put it down if it is in hand."""
        self.work_with_tracks()
        if self.tools.held == tool:
            self.tools.put_down()
        elif warmup.is_ready():
            list(self.tools.take(tool))
        else:
            self.tasks.add(partial(self._take_tool_once_warm, tool))

    def cancel(self) -> None:
        self.reruns.cancel()
        self.tasks.cancel()

    def say(self, text: str, problem: bool = False) -> None:
        if (text, problem) != self.message:
            self.message = text, problem
            self.refresh_docks()

    def report(self, error: Exception) -> None:
        self.message = explain(error), True
        self.refresh_docks()

    def attempt(self, action: Callable[..., Any], *arguments: Any, **keywords: Any) -> None:
        """Do what the user asked for, or say in the dock why it cannot be done."""
        try:
            action(*arguments, **keywords)
        except InputError as error:
            self.report(error)

    def refresh_docks(self) -> None:
        self._refresh_soon.stop()
        self.changed.emit()

    # From the layers to the work, and from the work to the layers

    def catch_up(self) -> None:
        """Take in whatever the user has done to the layers and is not yet part of the work."""
        self.marks.read_edits()
        if self.chosen.dirty or self.chosen.tracks is None or self.marks.deleted:
            self.sync()

    def sync(self) -> None:
        """Catch up with the layer list, and with changes to the chosen layers."""
        if self.closed:
            return
        self.marks.read_edits()
        self.chosen.check_layer_list()
        self.owner.forget_layers_but(tracks_layer_ids(self.chosen))
        if self.chosen.dirty:
            self.attempt(self._take_chosen_layers)
            if self.chosen.tracks is None:
                self.reruns.drop_results()
        self.marks.remove_deleted_marks()
        self._refresh_docks_soon()

    def _take_chosen_layers(self) -> None:
        tried = self.owner.only_tried
        take_chosen_layers(self.memory, self.chosen, self.reruns)
        if tried and not self.work.is_on_sample:
            self.say(f"Only tried on the sample, so not kept: {labels_of(tried)}.")

    def _show_work(self) -> None:
        before, work = self._shown, self.work
        self._shown = work
        files_changed = work.opened is not before.opened
        if files_changed:
            self.chosen.show(work.recording)
            self.display.move_layers(before.opened, work.recording)
            self._comment_on_files(before, work)
        if files_changed or work.drift is not before.drift:
            self.chosen.fit_whole_image(work)
        if work.settings.smoothing != before.settings.smoothing and self.memory.live:
            self.inspector.preview(work.settings)

        old_looks = work.but(settings=work.settings.but(display=before.settings.display))
        if files_changed or not old_looks.has_same_choices(before):
            self.marks.update_layers(make_wound=not files_changed)
            self.reruns.invalidate()
        elif not work.has_same_choices(before):
            self.reruns.redraw()

        if self.owner.in_gesture:
            self.settings_changed.emit()
        elif self.tasks.activity is None:
            self.refresh_docks()
        self._refresh_soon.start()  # by then the safety copy has told of any problem

    def _comment_on_files(self, before: Work, work: Work) -> None:
        note = " ".join(remark for remark in work.remarks if remark not in before.remarks)
        if note or self.message[0] == self._carrying_note or not work.has_same_cells(before):
            self.message, self._carrying_note = (note, False), note
        if self._last_answers is not None or not work.has_same_cells(before):
            self._last_answers = last_answers_doubt(work.recording)

    # Its own life

    def close(self) -> None:
        """Stop all work and let go of the viewer. The next dock takes up the viewer's memory."""
        if self.closed:
            return
        self.tools.close()
        self.marks.close()
        self.abandon()
        self.display.close()
        self.chosen.close()
        for event, slot in self._viewer_events():
            event.disconnect(slot)

    def abandon(self) -> None:
        """Stop all work, and touch no layer: the window may have gone."""
        if not self.closed:
            self.closed = True
            self.owner.changed.disconnect(self._show_work)
            self.owner.set_gesture(False)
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
            runner.progressed.connect(self._on_progress)
        self.owner.changed.connect(self._show_work)
        self._refresh_soon.timeout.connect(self.changed)
        self.reruns.changed.connect(self._refresh_docks_soon)
        self.reruns.began.connect(self._on_run)
        self.reruns.failed.connect(self.report)
        self.tasks.failed.connect(self.report)
        self.tools.changed.connect(self._on_tool)
        QCoreApplication.instance().aboutToQuit.connect(self.cancel)

    @property
    def is_working(self) -> bool:
        run_is_due = self.reruns.out_of_date and not self.reruns.is_waiting
        edits_wait = self.chosen.dirty or bool(self.marks.deleted)
        return self.activity is not None or run_is_due or edits_wait

    def _refresh_docks_soon(self) -> None:
        if not self._refresh_soon.isActive():
            self._refresh_soon.start()

    def _take_tool_once_warm(self, tool: Tool, progress: Progress) -> Turns:
        """A tool may make a Labels or Shapes layer, for which napari compiles code."""
        yield from in_thread(warmup.wait, progress)
        yield from self.tools.take(tool)

    def _current_if_any(self) -> Results | None:
        return None if self.closed or self.chosen.tracks_layer is None else self.current()

    def _on_progress(self) -> None:
        self.progressed.emit()
        if not self.is_working:
            self.refresh_docks()

    def _on_run(self) -> None:
        if self.message[1]:
            self.message = ("", False)
        self._refresh_docks_soon()

    def _on_tool(self) -> None:
        self.view_switch.set_painting(self.tools.held in BRUSHES)
        self.refresh_docks()

    def _on_theme(self) -> None:
        self.reruns.redraw()

    def _on_inserted(self, event: Any) -> None:
        if not tag_of(event.value).role:
            self._sync_soon.throttle()

    def _on_removed(self, event: Any) -> None:
        layer = event.value
        self.display.layers.forget(tag_of(layer).role)
        if layer is self.chosen.tracks_layer:
            self.marks.read_edits()
            self.reruns.cancel()
            self.chosen.choose("tracks", None)
        self.marks.on_removed(layer)
        self._sync_soon.throttle()
