"""Going through the animals: Previous, Show movie and Next, here and in the Analysis dock."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qtpy.QtCore import Qt, Signal
from qtpy.QtWidgets import QWidget

from ....common.errors import InputError
from ...state.memory import owner_of
from ...widgets.basics import Text, button, column, row
from ..analysis import main_docks, show_main_dock
from .row_in_viewer import RowInViewer
from .status_checker import StatusChecker
from .study_sheet import StudySheet

_HELP = "Show the {} row's movie. What you mark on it is saved for that row."


class Walk(QWidget):
    """The three buttons. Two are repeated at the top of the Analysis dock, which hides this one."""

    failed = Signal(Exception)
    ended = Signal(str)

    def __init__(self, viewer: Any, table: StudySheet, checker: StatusChecker) -> None:
        super().__init__()
        self._viewer, self._table, self._checker = viewer, table, checker
        self._owner, self._is_closed = owner_of(viewer), False
        self._last_asked: int | None = None  # the row that Previous and Next go on from
        self.movie = RowInViewer(viewer, table)
        show = partial(self._attempt, self._show_selected)
        middle = button("Show movie", "study_show", _HELP.format("selected"), lambda: show())
        column(self, self._between_buttons("study", middle))
        self.movie.failed.connect(self.failed)
        self.movie.moved.connect(self._go_on_from)
        for signal in (self.movie.changed, self._owner.changed, checker.checked):
            signal.connect(self._name_shown_movie)

    def start_again(self) -> None:
        """Let go of the row that is shown, since another table is coming."""
        self._last_asked = None
        self.movie.let_go()

    def end(self) -> None:
        self.start_again()
        self._show_bar("")
        self._is_closed = True

    def keep_open_movie(self) -> None:
        """Before a run: save what has been done to the movie in the viewer, if it is a row's."""
        if (place := self._adopt_open_movie()) is not None:
            self.movie.show(place)

    def _show_selected(self) -> None:
        if self._table.currentRow() not in self._table.cells().index:
            raise InputError("Select a row first.")
        self._show(self._table.currentRow())

    def _go_by(self, by: int) -> None:
        if not (places := list(self._table.cells().index)):
            raise InputError("There is no study yet. Choose a folder, or open a table.")
        if self._last_asked is None:
            self._show(places[0])
        elif beyond := [place for place in places[::by] if (place - self._last_asked) * by > 0]:
            self._show(beyond[0])
        else:
            self.movie.keep()
            self.ended.emit(f"That was the {'last' if by > 0 else 'first'} movie.")

    def _show(self, place: int) -> None:
        if not (rows := self._table.rows()):
            raise InputError("The table has no folder yet. Choose Edit › Save table.")
        self._adopt_open_movie()
        self._last_asked = place
        self._table.go_to_row(place)
        was_run = self._checker.status.results.get(rows[place].name, "none") != "none"

        def arrived() -> None:
            controller = show_main_dock(self._viewer).controller
            if was_run:
                controller.attempt(controller.analyse)

        self.movie.show(place, arrived)

    def _adopt_open_movie(self) -> int | None:
        """A row with no marks takes those on its movie, if the user has opened that by hand."""
        self.movie.keep()
        if (place := self._row_opened_by_hand()) is None or self._table.rows()[place].marks:
            return None
        self.movie.adopt(place)
        return place

    def _row_opened_by_hand(self) -> int | None:
        if self.movie.place is not None or self.movie.busy or self._owner.work.opened is None:
            return None
        key, facts = self._owner.work.recording.key, self._checker.status.facts
        names = {name for name, facts in facts.items() if facts.key == key}
        if len(names) != 1:
            return None
        return next((place for place, row in self._table.rows().items() if row.name in names), None)

    def _go_on_from(self, place: int) -> None:
        self._last_asked = place

    def _name_shown_movie(self) -> None:
        if self._is_closed or self._owner.in_gesture:
            return
        rows, text = self._table.rows(), ""
        if (place := self.movie.place) in rows:
            text = f"{rows[place].name} ({list(rows).index(place) + 1} of {len(rows)})"
        elif self.movie.busy:
            text = "Opening…"
        elif (place := self._row_opened_by_hand()) is not None and rows[place].marks:
            text = f"Not saved for {rows[place].name}: open it with Show movie."
        self._show_bar(text)

    def _show_bar(self, text: str) -> None:
        """With no text, there is no bar."""
        for main in main_docks(self._viewer):
            bar = main.findChild(QWidget, "study_bar")
            if bar is None and text:
                label = Text("study_bar_movie")
                label.setAlignment(Qt.AlignmentFlag.AlignCenter)
                bar = self._between_buttons("study_bar", label)
                main.layout().insertWidget(0, bar)
            if text:
                bar.findChild(Text).show_text(text)
            elif bar is not None:
                bar.setParent(None)
                bar.deleteLater()

    def _between_buttons(self, name: str, middle: QWidget) -> QWidget:
        go_by = partial(self._attempt, self._go_by)
        made = row(
            button("◂ Previous", f"{name}_previous", _HELP.format("previous"), lambda: go_by(-1)),
            middle,
            button("Next ▸", f"{name}_next", _HELP.format("next"), lambda: go_by(1)),
            stretch=1,
        )
        made.setObjectName(name)
        return made

    def _attempt(self, action: Callable[..., None], *arguments: Any) -> None:
        self._table.finish_typing()
        try:
            action(*arguments)
        except InputError as error:
            self.failed.emit(error)
