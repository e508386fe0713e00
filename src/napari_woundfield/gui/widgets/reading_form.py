"""Asks the user how to read an ambiguous file, inside the dock."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qtpy.QtWidgets import QAbstractItemView, QComboBox, QTableWidget, QTableWidgetItem, QWidget

from ...common.errors import ChoiceNeededError
from ...io.tracks.pooled import WhichMovieError
from .basics import button, column, form, row, warning_text
from .setting_control import add_labelled, narrow

_ROLES = {"track_id": "Track id", "frame": "Frame", "time": "or time", "x": "x", "y": "y"}
_ASKED = {
    "sheet": "Sheet",
    "axes": "Axes",
    "unit": "Unit",
    "select": "Movie",
    "position": "Position",
    "shape": "Wound",
    "frames": "Open",
}
_ADVICE = {
    "columns": "Say which column is which.",
    "sheet": "Choose the sheet with the tracks.",
    "axes": "Name its axes in order: T is time, Z depth and C channel.",
    "unit": "Choose the unit of the positions.",
    "select": "Choose one. To compare them, open the file in Plugins › Wound field › Study.",
    "position": "Choose the one that was tracked.",
    "shape": "Choose which.",
    "frames": "Are they the frames of the movie?",
}


class ReadingForm(QWidget):
    """A form for how to read a file, with a preview. ``answer`` gets the reader's keyword."""

    def __init__(
        self, error: ChoiceNeededError, answer: Callable[..., None], dismiss: Callable[..., None]
    ) -> None:
        super().__init__()
        self.error, self._answer = error, answer
        cause = warning_text("question")
        cause.show_text(f"{error.cause} {_ADVICE.get(error.option, '')}")
        layout = column(self, cause)
        if error.preview is not None:
            layout.addWidget(_preview(error))
        fields = QWidget()
        choices, self._boxes = form(fields), {}
        by_column = error.option == "columns"
        for name, label in (
            _ROLES if by_column else {error.option: _ASKED.get(error.option, error.option)}
        ).items():
            box = self._boxes[name] = QComboBox(objectName=f"choose_{name}")
            narrow(box)
            box.addItems(["", *error.choices] if by_column else error.choices)
            box.setCurrentText(error.recognised.get(name, box.currentText()))
            add_labelled(choices, label, _ADVICE.get(error.option, ""), box)
        layout.addWidget(fields)
        layout.addWidget(
            row(
                button("Open", "answer", "Read the file this way.", self._on_open),
                button("Cancel", "dismiss", "Leave the file closed.", dismiss),
            )
        )

    def _on_open(self) -> None:
        chosen: dict[str, Any] = {
            name: box.currentText() for name, box in self._boxes.items() if box.currentText()
        }
        if isinstance(self.error, WhichMovieError):
            chosen["select"] = self.error.selections[chosen["select"]]
        self._answer(**({"columns": chosen} if self.error.option == "columns" else chosen))


def _preview(error: ChoiceNeededError) -> QTableWidget:
    cells = [] if error.preview is None else error.preview.head(5).to_numpy()
    table = QTableWidget(len(cells), len(error.choices), objectName="preview")
    table.setHorizontalHeaderLabels(list(error.choices))
    table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
    table.verticalHeader().hide()
    for number, line in enumerate(cells):
        for place, cell in enumerate(line):
            table.setItem(number, place, QTableWidgetItem(str(cell)))
    table.resizeColumnsToContents()
    table.resizeRowsToContents()
    table.setFixedHeight(160)
    return table
