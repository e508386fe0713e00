"""The one owner of a viewer's `Work`. Every new value passes through here."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qtpy.QtCore import QObject, Signal

from ...work.carrying import resumed, with_files_of, with_other_tracks, with_settings_of
from ...work.history import History
from ...work.recording import Recording
from ...work.safety_copy import SafetyCopy, find_offer
from ...work.value import Work, differences


@dataclass(frozen=True)
class _SetAside:
    """The work on a Tracks layer that is still there, for when it is chosen again."""

    work: Work
    saved: Work
    saved_path: Path | None
    copy: SafetyCopy


class WorkOwner(QObject):
    """Holds the present work, its history and its safety copy.

    Attributes
    ----------
    changed
        Signals each new `Work`, and the last one again at the end of a gesture.
    saved_path
        The analysis file that the work was opened from or last saved to.
    offer
        Unsaved work that was left earlier: on these tracks or, while no real ones are open, on any.
    tuned
        The last work whose settings count for real tracks: none that was only tried on a sample.
    in_gesture
        A slider or the brush is being dragged. All that it changes is one edit to undo.
    """

    changed = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.history = History(Work())
        self.saved_path: Path | None = None
        self.copy: SafetyCopy | None = None
        self.offer = find_offer(None)
        self.in_gesture = False
        self._gesture_has_edit = False
        self._saved = self.tuned = self.work
        self._aside: dict[Any, _SetAside] = {}

    @property
    def work(self) -> Work:
        return self.history.now

    @property
    def has_unsaved_work(self) -> bool:
        return self.work.opened is not None and not self.work.has_same_choices(self._saved)

    @property
    def only_tried(self) -> list[str]:
        """The settings that were changed on the sample that is open."""
        if not self.work.is_on_sample:
            return []
        return differences(self.work.settings, with_settings_of(self.work, self.tuned).settings)

    def change(self, work: Work, by_control: bool = False) -> None:
        """Take the outcome of an action, as an edit that can be undone.

        Settings from a file or a study are meant for real tracks, even while a sample is open.
        Those set ``by_control`` in the dock are then only being tried.
        """
        if work.has_same_choices(before := self.work):
            return
        is_tuning = work.settings != before.settings
        if is_tuning and work.opened is before.opened and not by_control:
            self.tuned = work
        if self._gesture_has_edit:
            self.history.now = work
        else:
            self.history.add(work)
            self._gesture_has_edit = self.in_gesture
        self._announce()

    def set_gesture(self, in_gesture: bool) -> None:
        had_edit = self._gesture_has_edit
        self.in_gesture, self._gesture_has_edit = in_gesture, False
        if had_edit:
            self._announce()

    def undo(self) -> None:
        self._gesture_has_edit = False
        self.history.undo()
        self._announce()

    def redo(self) -> None:
        self._gesture_has_edit = False
        self.history.redo()
        self._announce()

    def start(self, work: Work, saved: Work, saved_path: Path | None = None) -> None:
        """Begin on other tracks. The safety copy of the earlier work stays on disk.

        Whatever differs from ``saved`` counts as unsaved.
        """
        self.set_gesture(False)
        self.history, self._saved, self.saved_path = History(work), saved, saved_path
        self._start_copy()
        self._announce()

    def start_on_layer(self, layer_id: Any, files: Recording) -> None:
        """Begin on the tracks of another layer, or go on with the work that was set aside there."""
        if (aside := self._aside.get(layer_id)) is None:
            work = with_other_tracks(self.work, files, self.tuned)
            self.start(work, saved=work.without_marks())
            return
        earlier = with_files_of(aside.work, files)
        work = resumed(with_other_tracks(self.work, earlier.recording, self.tuned), earlier)
        self.start(work, with_files_of(aside.saved, files), aside.saved_path)
        del self._aside[layer_id]
        if aside.work.marked_on is None or earlier.marked_on is not None:
            aside.copy.keep(None)  # the new copy holds it all
        aside.copy.leave()

    def set_aside(self, layer_id: Any) -> None:
        """Keep the present work for when that layer is chosen again."""
        if self.copy is not None:
            self._aside[layer_id] = _SetAside(self.work, self._saved, self.saved_path, self.copy)
            self.copy = SafetyCopy(self.work.recording.key)

    def forget_layers_but(self, present: Collection[Any]) -> None:
        for layer_id in self._aside.keys() - present:
            self._aside.pop(layer_id).copy.leave()

    def leave_copies(self) -> None:
        """The window has closed, so another may be offered what was not saved here."""
        self.forget_layers_but(())
        if self.copy is not None:
            self.copy.leave()

    def take_files(self, files: Recording) -> None:
        """Go on with the same tracks, which were read again or have another movie."""
        before, work = self.work, with_files_of(self.work, files)
        self._saved = with_files_of(self._saved, files)
        marks_stayed_behind = before.marked_on is not None and work.marked_on is None
        is_same_movie = files.movie is before.movie or files.has_same_movie(before.recording)
        if marks_stayed_behind:
            self.history = History(work)
        else:
            self.history.now = work
        if not work.has_same_cells(before):  # the layer was edited or moved
            earlier_copy = self.copy
            self._start_copy()
            self._update_copy()
            if earlier_copy is not None and not marks_stayed_behind:
                earlier_copy.keep(None)
        elif marks_stayed_behind or is_same_movie:
            # Any other movie may be the next animal's, so the copy waits for the next edit.
            self._update_copy()
        self._signal()

    def mark_saved(self, work: Work, path: Path | None = None) -> None:
        """``work`` is now in the file ``path`` or, with None, in an export or a study.

        Those count only while the user has no file of their own, which would be behind.
        """
        if work.has_same_cells(self.work) and (path or self.saved_path is None):
            self._saved, self.saved_path = work, path or self.saved_path
            self._update_copy()

    def discard_offer(self) -> None:
        if self.offer is not None:
            self.offer.discard()
        self._find_offer()

    def _find_offer(self) -> None:
        opened = self.work.opened
        on_any = find_offer(None) if opened is None or self.work.is_on_sample else None
        self.offer = on_any or (find_offer(opened.key) if opened else None)

    def _start_copy(self) -> None:
        if self.copy is not None:
            self.copy.leave()
        self.copy = SafetyCopy(self.work.recording.key)
        self._find_offer()

    def _update_copy(self) -> None:
        if self.copy is not None:
            self.copy.keep(self.work if self.has_unsaved_work else None)

    def _announce(self) -> None:
        if not self.in_gesture:
            self._update_copy()
        self._signal()

    def _signal(self) -> None:
        if not self.work.is_on_sample:
            self.tuned = self.work
        self.changed.emit(self.work)
