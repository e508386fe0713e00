"""What the study dock asks: the calibration of its rows, and the columns of a pooled table."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from qtpy.QtWidgets import QComboBox, QWidget

from ...common.errors import InputError
from ...common.progress import Progress
from ...io.tracks.doubts import Answer, Doubt
from ...io.tracks.pooled import names_conditions
from ...study.questions import SharedDoubt, shared_doubts
from ...study.table import rows_of
from ...work.opening import Files, open_work
from ..background.runner import Runner, Step
from ..widgets.basics import button, column, form, row, show_choices, warning_text
from ..widgets.doubt_box import DoubtBox
from ..widgets.setting_control import add_labelled, narrow
from ..widgets.sheet import Sheet

_ROLES = {
    "movie": "The column that names each track's movie.",
    "animal": "Optional: movies of one animal count once.",
    "condition": "The column that says control or treated. Without one, type them in afterwards.",
}


class CalibrationQuestion(QWidget):
    """Reads the rows in the background, asks once for all of them, and fills in the column."""

    def __init__(self, sheet: Sheet) -> None:
        super().__init__()
        self.runner = Runner(self)
        self._sheet, self._box = sheet, DoubtBox(self._answer, "study_doubt")
        self._open: list[SharedDoubt] = []
        self._place: dict[str, int] = {}
        self._known: dict[str, tuple[Doubt, ...]] = {}
        self._passed: set[str] = set()
        column(self, self._box)

    def forget(self) -> None:
        self._known, self._passed = {}, set()

    def check(self, table: Path | None) -> None:
        """Look for doubts in the sheet as it now is. Only rows that have changed are read again."""
        self.runner.cancel()
        self._ask([])
        if table is None or (cells := self._sheet.cells()).empty:
            return
        rows, known = rows_of(cells, table)[0], self._known
        self._place = {each.name: place for each, place in zip(rows, cells.index, strict=True)}
        files = {each.name: each.files for each in rows if each.files}

        def job(progress: Progress) -> Iterator[Step]:
            for number, each in enumerate(files.values()):
                progress.report("Checking the calibration", number / len(files))
                if repr(each) not in known:
                    known[repr(each)] = _doubts(each)
            yield partial(self._ask, shared_doubts({n: known[repr(f)] for n, f in files.items()}))

        self.runner.submit(job)

    def _ask(self, doubts: list[SharedDoubt]) -> None:
        self._open = [each for each in doubts if each.asked.question not in self._passed]
        self._box.ask(self._open[0].asked if self._open else None)

    def _answer(self, answer: Answer) -> None:
        doubt = self._open[0]
        if cells := doubt.cells(answer):
            self._sheet.set_column(doubt.column, {self._place[n]: c for n, c in cells.items()})
        else:
            self._passed.add(doubt.asked.question)
            self._ask(self._open)


def _doubts(files: Files) -> tuple[Doubt, ...]:
    try:
        return open_work(files)[0].doubts
    except InputError:  # the run reports it, beside the row's name
        return ()


class PooledQuestion(QWidget):
    """``then`` gets the table, and its columns for movie, animal and condition."""

    def __init__(self, then: Callable[[Path, list[str | None]], None]) -> None:
        super().__init__()
        self._then, self._path = then, Path()
        self._text, fields = warning_text("pooled_question"), QWidget()
        self._boxes = {role: QComboBox(objectName=f"pooled_{role}") for role in _ROLES}
        layout = form(fields)
        for role, box in self._boxes.items():
            narrow(box)
            add_labelled(layout, role.capitalize(), _ROLES[role], box)
        make = button("Make study", "pooled_make", "List each movie in the table.", self._make)
        column(
            self, self._text, fields, row(make, button("Cancel", "pooled_cancel", "", self.hide))
        )
        self.hide()

    def ask(self, path: Path, seen: list[str], offered: list[str]) -> None:
        """``seen`` are the columns that were found to separate movies."""
        self._path = path
        self._text.show_text(f"{path.name} is a table of tracks. Which column names what?")
        chosen = {"condition" if names_conditions(name) else "movie": name for name in seen[::-1]}
        for role, box in self._boxes.items():
            show_choices(box, ["", *offered], chosen.get(role, ""))
        self.show()

    def _make(self) -> None:
        self.hide()
        self._then(self._path, [box.currentText() or None for box in self._boxes.values()])
