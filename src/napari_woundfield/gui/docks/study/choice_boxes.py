"""What the study dock asks: the scale, a pooled table's columns, what to compare or replace."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from qtpy.QtCore import QSignalBlocker, Signal
from qtpy.QtWidgets import QComboBox, QWidget

from ....io.tracks.doubts import Answer
from ....io.tracks.pooled import names_conditions
from ....study.comparison.design import default_reference
from ....study.movies.facts import MovieFacts
from ....study.movies.measures import MEASURES_WITHOUT_DRIFT
from ....study.status import StudyStatus
from ....study.table.marks import SharedDoubt, shared_doubts
from ....study.table.names import name_key
from ...widgets.basics import button, column, form, row, show_choices, warning_text
from ...widgets.doubt_box import DoubtBox
from ...widgets.setting_control import add_labelled, narrow
from .study_sheet import StudySheet

_ROLES = {
    "movie": "The column that names each track's movie.",
    "animal": "Optional: movies of one animal count once.",
    "condition": "The column that says control or treated. Without one, type them in afterwards.",
    "pair": "Optional: the donor, clutch or day. Conditions are then compared within each.",
}


class CalibrationQuestion(QWidget):
    """A question that is asked once for all the rows that share it, and fills in their column."""

    def __init__(self, table: StudySheet) -> None:
        super().__init__()
        self._table, self._box = table, DoubtBox(self._answer, "study_doubt")
        self._open: list[SharedDoubt] = []
        self._passed: set[str] = set()
        column(self, self._box)

    @property
    def is_open(self) -> bool:
        return bool(self._open)

    def forget(self) -> None:
        self._passed = set()
        self._ask([])

    def ask_about(self, facts: Mapping[str, MovieFacts]) -> None:
        self._ask(shared_doubts({name: each.doubts for name, each in facts.items()}))

    def _ask(self, doubts: list[SharedDoubt]) -> None:
        self._open = [each for each in doubts if each.asked.question not in self._passed]
        self._box.ask(self._open[0].asked if self._open else None)

    def _answer(self, answer: Answer) -> None:
        doubt, answered = self._open[0], self._open[0].cells(answer)
        texts = {
            (place, name): text
            for place, each in self._table.rows().items()
            for name, text in answered.get(each.name, {}).items()
        }
        if not texts:
            self._passed.add(doubt.asked.question)
        self._ask(self._open[1:])
        self._table.set_cells(texts)


class ComparisonChoice(QWidget):
    """The boxes for the main measure and the reference condition."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._measure = QComboBox(objectName="study_measure")
        self._reference = QComboBox(objectName="study_reference")
        self._measure.addItem("automatic", None)
        for name, measure in MEASURES_WITHOUT_DRIFT.items():
            self._measure.addItem(measure.name, name)
        layout = form(self)
        for label, help, box in (
            ("Compare", "The main measure. Choose it before you see the results.", self._measure),
            ("against", "The condition that the others are compared with.", self._reference),
        ):
            narrow(box)
            add_labelled(layout, label, help, box)
            box.currentIndexChanged.connect(self.changed)
        self.show_question([], None, None)

    @property
    def question(self) -> dict[str, Any]:
        """As `run_study` takes them."""
        reference = self._reference.currentText() if self._reference.currentIndex() > 0 else None
        return {"measure": self._measure.currentData(), "reference": reference}

    def show_question(
        self, conditions: Iterable[str], measure: str | None, reference: str | None
    ) -> None:
        """Fill the boxes, without signalling ``changed``."""
        with QSignalBlocker(self._measure):
            self._measure.setCurrentIndex(max(self._measure.findData(measure), 0))
        conditions = list(filter(None, conditions))
        automatic = f"automatic ({default_reference(conditions)[0]})" if conditions else "automatic"
        places = {name_key(name): place for place, name in enumerate(conditions, start=1)}
        place = places.get(name_key(reference or ""), 0)
        show_choices(self._reference, [automatic, *conditions], place)


class ReplacingQuestion(QWidget):
    """Says which finished results a run would replace, and why, and waits for the answer."""

    def __init__(self, replace: Callable[[], None], go_back: Callable[[], None]) -> None:
        super().__init__()
        self.earlier_settings: Mapping[str, Any] = {}
        self._text = warning_text("study_replacing")
        self._go_back = button(
            "Earlier settings",
            "study_go_back",
            "Go back to the settings of those results.",
            go_back,
        )
        answers = (
            button("Replace", "study_replace", "Analyse these movies again.", replace),
            self._go_back,
            button("Cancel", "study_keep", "Leave the results as they are.", self.hide),
        )
        column(self, self._text, row(*answers))
        self.hide()

    def ask(self, status: StudyStatus) -> None:
        self.earlier_settings = status.earlier_settings
        self._text.show_text(status.replacing)
        self._go_back.setVisible(bool(status.earlier_settings))
        self.show()


class PooledQuestion(QWidget):
    """The question of which column of a pooled table names what. ``then`` gets the answers."""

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
        chosen["pair"] = next((name for name in offered if name.casefold() == "pair"), "")
        for role, box in self._boxes.items():
            show_choices(box, ["", *offered], chosen.get(role, ""))
        self.show()

    def _make(self) -> None:
        self.hide()
        self._then(self._path, [box.currentText() or None for box in self._boxes.values()])
