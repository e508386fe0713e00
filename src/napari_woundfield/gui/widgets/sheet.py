"""A table of text that behaves like a spreadsheet: paste, copy, clear, fill a column, undo."""

from __future__ import annotations

import csv
import io
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd
from qtpy.QtCore import QSignalBlocker, Qt, Signal
from qtpy.QtGui import QColor, QKeySequence
from qtpy.QtWidgets import QAbstractItemDelegate, QApplication, QTableWidget, QTableWidgetItem

from ...common.errors import InputError
from .basics import tooltip

_WIDEST_COLUMN = 150
_WIDEST_LEADING_COLUMN = 76  # so that the signs beside them are in view in a narrow dock
_LEADING_COLUMNS = 2
_MOST_EDITS = 50


class Sign(NamedTuple):
    """A word or a symbol that tells of a row, and cannot be edited."""

    text: str = ""
    help: str = ""
    colour: str = ""


class Sheet(QTableWidget):
    """An editable table of text, with columns of `Sign` after its first two.

    Parameters
    ----------
    columns
        Those that are always there, each with its help. Others come with the cells.
    usual
        The columns that are shown even while they are empty.
    signs
        The titles of the columns of signs, each with its help.
    """

    edited = Signal()
    refused = Signal(Exception)

    def __init__(
        self,
        name: str,
        columns: Mapping[str, str],
        usual: Collection[str],
        signs: Mapping[str, str],
    ) -> None:
        super().__init__(objectName=name)
        self._help, self._usual, self._signs = columns, usual, signs
        self._shows_all = False
        self._history: list[pd.DataFrame] = []
        self.verticalHeader().setDefaultSectionSize(20)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setMinimumSectionSize(20)
        self.setStyleSheet(
            "QTableView, QHeaderView { font-size: 8pt; } QHeaderView::section { padding: 0; }"
        )
        self.setHorizontalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setWordWrap(False)
        self.itemChanged.connect(self._record)
        self.show_cells(pd.DataFrame())
        # Qt counts the signs first, so that new columns do not renumber them.
        for number in range(_LEADING_COLUMNS):
            self.horizontalHeader().moveSection(len(signs) + number, number)

    def show_cells(self, cells: pd.DataFrame) -> None:
        """Start afresh. This is no edit, and cannot be undone."""
        names = list(dict.fromkeys([*self._help, *cells]))
        self._draw(cells.reindex(columns=names, fill_value=""))
        self._history = [self._read()]
        self.show_signs({})
        for name in names:
            self._fit(name)

    def show_signs(self, rows: Mapping[int, Sequence[Sign]]) -> None:
        with QSignalBlocker(self):
            for number in range(self.rowCount()):
                for place, sign in enumerate(rows.get(number, [Sign()] * len(self._signs))):
                    item = QTableWidgetItem(sign.text)
                    item.setFlags(Qt.ItemFlag.ItemIsEnabled)
                    item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                    item.setToolTip(tooltip(sign.help))
                    if sign.colour:
                        item.setForeground(QColor(sign.colour))
                    self.setItem(number, place, item)
        for place in range(len(self._signs)):
            self.resizeColumnToContents(place)

    def show_all_columns(self, shown: bool) -> None:
        self._shows_all = shown
        self._hide_unused(self._history[-1])

    def cells(self) -> pd.DataFrame:
        """The rows that are not blank, indexed by their place in the table."""
        cells = self._history[-1]
        return cells[(cells != "").any(axis=1)]

    def place_of(self, name: str) -> int:
        """The number that Qt has for a column of the cells."""
        return len(self._signs) + list(self._history[-1]).index(name)

    def finish_typing(self) -> None:
        """On macOS a button takes no focus, so pressing one leaves a cell's editor open."""
        if (editor := self.indexWidget(self.currentIndex())) is not None:
            self.commitData(editor)

    def set_cells(self, texts: Mapping[tuple[int, str], str], undoable: bool = True) -> None:
        """By row and column. A change that is not ``undoable`` also puts an end to earlier ones."""
        cells = self._history[-1].copy()
        for (number, name), text in texts.items():
            cells.loc[number, name] = text
        self.set_all(cells)
        if not undoable:
            del self._history[:-1]

    def set_all(self, cells: pd.DataFrame) -> None:
        """Replace every cell, as one edit."""
        self._draw(cells.fillna(""))
        self._record()

    def fill_column(self) -> None:
        """Copy the current cell down its whole column, or to the rows that are selected."""
        self.finish_typing()
        name, text = "", ""
        if self.currentColumn() >= len(self._signs):
            name = self.horizontalHeaderItem(self.currentColumn()).text()
            # Enter has moved on from the cell that was typed into, so an empty one looks above.
            text = next(filter(None, self._history[-1][name].iloc[self.currentRow() :: -1]), "")
        if not text:
            raise InputError("Type a value into one cell, select it, and then fill its column.")
        rows = [number for number, column in self._selected() if column == name]
        if len(rows) < 2:
            rows = list(self.cells().index)
        self.set_cells({(number, name): text for number in rows})

    def paste(self) -> None:
        """At the selection, adding rows as needed. Under a row of column names, by those names."""
        text = io.StringIO(QApplication.clipboard().text().rstrip("\r\n"), newline="")
        block = [[cell.strip() for cell in line] for line in csv.reader(text, "excel-tab")]
        chosen, known = self._selected(), list(self._history[-1])
        if not (width := max(map(len, block), default=0)):
            return
        if len(block) == width == 1 and chosen:
            self.set_cells(dict.fromkeys(chosen, block[0][0]))
            return
        shown = [name for name in known if not self.isColumnHidden(self.place_of(name))]
        top, first = chosen[0] if chosen else (len(self._history[-1]), shown[0])
        names = [cell.lower().replace(" ", "_") for cell in block[0]]
        if len(block) > 1 and 2 * sum(name in known for name in names) > len(names):
            block = block[1:]
        elif width > len(names := shown[shown.index(first) :]):
            raise InputError(f"The {width} pasted columns do not fit. Select a cell further left.")
        self.set_cells(
            {
                (number, name): cell
                for number, line in enumerate(block, start=top)
                for name, cell in zip(names, line, strict=False)
                if name
            }
        )

    def copy(self) -> None:
        chosen = self._selected()
        rows = list(dict.fromkeys(number for number, _ in chosen))
        names = list(dict.fromkeys(name for _, name in chosen))
        block = self._history[-1].loc[rows, names]
        QApplication.clipboard().setText(
            block.to_csv(sep="\t", header=False, index=False, lineterminator="\n")
        )

    def clear_selected(self) -> None:
        self.set_cells(dict.fromkeys(self._selected(), ""))

    def add_row(self) -> None:
        self.set_cells({(self.rowCount(), next(iter(self._help))): ""})

    def remove_rows(self) -> None:
        self.set_all(self._history[-1].drop(list({number for number, _ in self._selected()})))

    def undo(self) -> None:
        if len(self._history) > 1:
            self._history.pop()
            self._draw(self._history[-1])
            self.edited.emit()

    def keyPressEvent(self, event: Any) -> None:
        keys = QKeySequence.StandardKey
        for key, action in (
            (keys.Paste, self.paste),
            (keys.Copy, self.copy),
            (keys.Undo, self.undo),
            (keys.Delete, self.clear_selected),
        ):
            if event.matches(key):
                try:
                    action()
                except InputError as error:
                    self.refused.emit(error)
                return event.accept()
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif self.state() != QTableWidget.State.EditingState:
            self._move_down()
        event.accept()  # napari would take Backspace as an order to delete a layer

    def closeEditor(self, editor: Any, hint: Any) -> None:
        super().closeEditor(editor, hint)
        if hint == QAbstractItemDelegate.EndEditHint.SubmitModelCache:  # which Enter gives
            self._move_down()

    def _move_down(self) -> None:
        self.setCurrentCell(min(self.currentRow() + 1, self.rowCount() - 1), self.currentColumn())

    def _selected(self) -> list[tuple[int, str]]:
        """The row and the column's name of each selected cell, from the top left."""
        places = sorted((each.row(), each.column()) for each in self.selectedIndexes())
        return [(number, self.horizontalHeaderItem(place).text()) for number, place in places]

    def _record(self) -> None:
        if not (now := self._read()).equals(self._history[-1]):
            self._history = [*self._history[-_MOST_EDITS:], now]
            self.edited.emit()

    def _draw(self, cells: pd.DataFrame) -> None:
        titles, helps = [*self._signs, *cells], {**self._help, **self._signs}
        with QSignalBlocker(self):
            self.setRowCount(len(cells))
            self.setColumnCount(len(titles))
            self.setHorizontalHeaderLabels(titles)
            for place, title in enumerate(titles):
                self.horizontalHeaderItem(place).setToolTip(tooltip(helps.get(title, "")))
            for place, name in enumerate(cells, start=len(self._signs)):
                for number, text in enumerate(cells[name]):
                    # Replacing an item would discard what is being typed into it.
                    if (item := self.item(number, place)) is None or item.text() != text:
                        self.setItem(number, place, QTableWidgetItem(text))
        self._hide_unused(cells)

    def _hide_unused(self, cells: pd.DataFrame) -> None:
        for place, name in enumerate(cells, start=len(self._signs)):
            shown = self._shows_all or name in self._usual or (cells[name] != "").any()
            self.setColumnHidden(place, not shown)

    def _fit(self, name: str) -> None:
        place = self.place_of(name)
        leads = place < len(self._signs) + _LEADING_COLUMNS
        if not self.isColumnHidden(place):
            self.resizeColumnToContents(place)
            widest = _WIDEST_LEADING_COLUMN if leads else _WIDEST_COLUMN
            self.setColumnWidth(place, min(self.columnWidth(place), widest))

    def _read(self) -> pd.DataFrame:
        places, rows = range(len(self._signs), self.columnCount()), range(self.rowCount())
        return pd.DataFrame(
            [[self.item(number, place).text().strip() for place in places] for number in rows],
            columns=[self.horizontalHeaderItem(place).text() for place in places],
            dtype=object,
        )
