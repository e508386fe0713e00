"""The one owner of a viewer's `Work`. Every new value passes through here."""

from __future__ import annotations

from pathlib import Path

from qtpy.QtCore import QObject, Signal

from ...work.carrying import with_files_of
from ...work.history import History
from ...work.recording import Recording
from ...work.safety_copy import SafetyCopy, find_offer
from ...work.value import Work


class WorkOwner(QObject):
    """Holds the present work, its history and its safety copy.

    Attributes
    ----------
    changed
        Signals each new `Work`, and the last one again at the end of a gesture.
    saved_path
        The analysis file that the work was opened from or last saved to.
    offer
        Unsaved work that was left earlier: on these tracks or, while there are none, on any.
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
        self._saved = self.work

    @property
    def work(self) -> Work:
        return self.history.now

    @property
    def has_unsaved_work(self) -> bool:
        return self.work.opened is not None and not self.work.has_same_choices(self._saved)

    def change(self, work: Work) -> None:
        """Take the outcome of an action, as an edit that can be undone."""
        if work.has_same_choices(self.work):
            return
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
        self.changed.emit(work)

    def mark_saved(self, work: Work, path: Path | None = None) -> None:
        """``work`` is now kept elsewhere, so only what has changed since needs a safety copy."""
        if work.has_same_cells(self.work):
            self._saved, self.saved_path = work, path or self.saved_path
            self._update_copy()

    def discard_offer(self) -> None:
        if self.offer is not None:
            self.offer.discard()
        opened = self.work.opened
        self.offer = find_offer(opened.key if opened else None, self.copy)

    def _start_copy(self) -> None:
        key = self.work.recording.key
        self.copy, self.offer = SafetyCopy(key), find_offer(key)

    def _update_copy(self) -> None:
        if self.copy is not None:
            self.copy.keep(self.work if self.has_unsaved_work else None)

    def _announce(self) -> None:
        if not self.in_gesture:
            self._update_copy()
        self.changed.emit(self.work)
