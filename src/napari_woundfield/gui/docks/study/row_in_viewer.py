"""Shows a row's movie in the Analysis dock, and keeps for that row whatever is done to it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from qtpy.QtCore import QObject, Signal

from ....common.errors import InputError
from ....common.progress import Progress
from ....study.table.marks import changed_cells, has_marks, keep_marks, open_row
from ....study.table.rows import Row
from ....work.carrying import with_settings_of
from ....work.history import History
from ....work.opening import with_corrections
from ....work.recording import Recording
from ....work.value import Work
from ...background.runner import Runner, Turns, after_pause, in_thread
from ...state.memory import owner_of
from ..analysis import main_docks, show_main_dock
from .study_sheet import StudySheet

_PAUSE_MILLISECONDS = 400  # before marks are written; the safety copy has them meanwhile


@dataclass
class _Shown:
    """A row whose movie is in the viewer.

    Attributes
    ----------
    opened, kept, latest
        Its work as it was shown, as the row has it, and as the viewer has it.
    history
        The viewer starts another one for whatever is opened next.
    then
        It is called once the movie is in the viewer.
    """

    place: int
    row: Row
    opened: Work
    kept: Work
    latest: Work
    then: Callable[[], None]
    history: History | None = None


class RowInViewer(QObject):
    """The link between one row of the table and the viewer's work.

    It signals ``moved`` with the row's new place when rows above it come or go.
    """

    changed = Signal()
    moved = Signal(int)
    failed = Signal(Exception)

    def __init__(self, viewer: Any, table: StudySheet) -> None:
        super().__init__(table)
        self._viewer, self._table, self._owner = viewer, table, owner_of(viewer)
        self._shown: _Shown | None = None
        self._coming: _Shown | None = None
        self._is_writing = False
        self.runner = Runner(self)
        self._keep_soon = after_pause(_PAUSE_MILLISECONDS, self._try_to_keep, self)
        self.runner.failed.connect(self.failed)
        self._owner.changed.connect(self._on_work)
        table.edited.connect(self._on_table)

    @property
    def place(self) -> int | None:
        """That of the row in the table."""
        return self._shown.place if self._shown else None

    @property
    def busy(self) -> bool:
        unwritten = self._shown is not None and self._shown.latest is not self._shown.kept
        return unwritten or self._coming is not None or self.runner.activity is not None

    def show(self, place: int, then: Callable[[], None] = lambda: None) -> None:
        """Open a row's movie in the background, and call ``then`` once it is there."""
        self.keep()
        row = self._table.rows()[place]
        if (files := row.files) is None:
            raise InputError(row.problem)

        def task(progress: Progress) -> Turns:
            progress.report(f"Opening {row.name}", 0.0)
            work, _ = yield from in_thread(open_row, files, row.marks)
            work = yield from in_thread(with_corrections, work, files, progress)
            self._hand_over(_Shown(place, row, work, work, work, then))

        self.runner.cancel()
        self.runner.add(task)

    def keep(self) -> None:
        """Write what has been done to the shown movie, up to this moment."""
        for dock in main_docks(self._viewer):
            dock.controller.catch_up()
        self._write()

    def adopt(self, place: int) -> None:
        """Give a row that has no marks those of its movie, which the user opened by hand."""
        work, cells = self._owner.work, self._table.cells().loc[place]
        untouched = Work(Recording(work.recording.as_read))
        changes = changed_cells(untouched, work, cells, self._table.path)
        if changes or has_marks(work):
            self._store(place, work, changes)

    def let_go(self) -> None:
        self._try_to_keep()
        self.runner.cancel()
        self._shown = self._coming = None
        self.changed.emit()

    def _hand_over(self, coming: _Shown) -> None:
        self.keep()
        self._shown, self._coming = None, coming
        self.changed.emit()
        dock = (main_docks(self._viewer) or [show_main_dock(self._viewer)])[-1]
        dock.show_work(with_settings_of(coming.opened, self._owner.work))

    def _on_work(self, work: Work) -> None:
        shown, coming = self._shown, self._coming
        if coming and work.opened and work.opened.as_read is coming.opened.recording.as_read:
            coming.kept, coming.latest, coming.history = work, work, self._owner.history
            self._shown, self._coming = coming, None
            self.changed.emit()
            coming.then()
            self._on_table()  # it may have been edited meanwhile
        elif shown is not None and not self._is_about(shown, work):
            self._try_to_keep()
            self._shown = None
            self.changed.emit()
        elif shown is not None and not self._owner.in_gesture:
            shown.latest = work
            self._keep_soon.throttle()

    def _is_about(self, shown: _Shown, work: Work) -> bool:
        """False from the first file of another animal on, be that its tracks or its movie."""
        if self._owner.history is not shown.history or not work.has_same_cells(shown.opened):
            return False
        if work.movie is None or shown.opened.movie is None:
            return True
        return work.recording.has_same_movie(shown.opened.recording)

    def _on_table(self) -> None:
        """Follow the row to its new place, and show it anew if its cells have changed."""
        if (shown := self._shown) is None or self._is_writing:
            return
        rows = self._table.rows()
        places = [place for place, row in rows.items() if row.source == shown.row.source]
        if not places:
            self._shown = None
        else:
            if shown.place not in places:
                shown.place = min(places, key=lambda place: abs(place - shown.place))
                self.moved.emit(shown.place)
            before, shown.row = shown.row, rows[shown.place]
            if (shown.row.files, shown.row.marks) != (before.files, before.marks):
                try:
                    self.show(shown.place)
                except InputError as error:
                    self.failed.emit(error)
        self.changed.emit()

    def _try_to_keep(self) -> None:
        try:
            self._write()
        except InputError as error:
            self.failed.emit(error)

    def _write(self) -> None:
        if (shown := self._shown) is None:
            return
        kept, now = shown.kept, shown.latest
        changes = changed_cells(kept, now, self._table.cells().loc[shown.place], self._table.path)
        if changes or not with_settings_of(now, kept).has_same_choices(kept):
            self._store(shown.place, now, changes)
            shown.row = self._table.rows()[shown.place]
            if shown.opened.movie is None:
                shown.opened = now
        elif now is not kept:  # only settings have changed, which the study saves
            self._mark_saved(now)
        shown.kept = now

    def _store(self, place: int, work: Work, changes: dict[str, str]) -> None:
        table = self._table
        table.save()  # first, because the marks' folder is named after it
        cells = table.cells()
        own = {**cells.loc[place], **changes}
        shared = (cells["marks"] == own["marks"]).sum() > 1
        changes["marks"] = keep_marks(work, own, table.rows()[place].name, table.path, shared)
        self._is_writing = True
        try:
            table.set_cells({(place, name): text for name, text in changes.items()}, undoable=False)
        finally:
            self._is_writing = False
        table.save()
        self._mark_saved(work)
        self.changed.emit()

    def _mark_saved(self, work: Work) -> None:
        self._owner.mark_saved(work)
        for dock in main_docks(self._viewer):
            dock.controller.refresh_docks()
