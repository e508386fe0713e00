"""A table of text that behaves like a spreadsheet: paste, copy, clear, fill a column, undo."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pandas as pd
from qtpy.QtCore import QSignalBlocker, Qt, Signal
from qtpy.QtGui import QKeySequence
from qtpy.QtWidgets import QApplication, QTableWidget, QTableWidgetItem

from ...common.errors import InputError
from .basics import tooltip

_WIDEST_COLUMN = 150
_UNDO_STEPS = 50


class Sheet(QTableWidget):
    """``columns`` are always there, each with its help. Others come with the cells."""

    edited = Signal()
    refused = Signal(Exception)

    def __init__(self, name: str, columns: Mapping[str, str]) -> None:
        super().__init__(objectName=name)
        self._help = columns
        self._history: list[pd.DataFrame] = []
        self.verticalHeader().setDefaultSectionSize(20)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setWordWrap(False)
        self.itemChanged.connect(self._record)
        self.show_cells(pd.DataFrame())

    def show_cells(self, cells: pd.DataFrame) -> None:
        """Start afresh. This is no edit, and cannot be undone."""
        self._draw(cells.reindex(columns=list(dict.fromkeys([*self._help, *cells])), fill_value=""))
        self._history = [self._read()]
        self.resizeColumnsToContents()
        for place in range(self.columnCount()):
            self.setColumnWidth(place, min(self.columnWidth(place), _WIDEST_COLUMN))

    def cells(self) -> pd.DataFrame:
        """The rows that are not blank, indexed by their place in the table."""
        cells = self._history[-1]
        return cells[(cells != "").any(axis=1)]

    def finish_typing(self) -> None:
        """On macOS a button takes no focus, so pressing one leaves a cell's editor open."""
        if (editor := self.indexWidget(self.currentIndex())) is not None:
            self.commitData(editor)

    def set_column(self, name: str, texts: Mapping[int, str]) -> None:
        with self._editing() as cells:
            cells.loc[list(texts), name] = list(texts.values())

    def fill_column(self) -> None:
        """Copy the current cell down its whole column, or to the rows that are selected."""
        self.finish_typing()
        if (item := self.currentItem()) is None:
            raise InputError("Type a value into one cell, select it, and then fill its column.")
        rows = {each.row() for each in self.selectedIndexes() if each.column() == item.column()}
        rows = rows if len(rows) > 1 else set(self.cells().index)
        self.set_column(self._history[-1].columns[item.column()], dict.fromkeys(rows, item.text()))

    def paste(self) -> None:
        """At the selection, adding rows as needed. Under a row of column names, by those names."""
        text = io.StringIO(QApplication.clipboard().text().rstrip("\r\n"), newline="")
        block = [[cell.strip() for cell in line] for line in csv.reader(text, "excel-tab")]
        chosen = [(each.row(), each.column()) for each in self.selectedIndexes()]
        if not (width := max(map(len, block), default=0)):
            return
        top, left = min(chosen, default=(len(self._history[-1]), 0))
        names = list(self._history[-1])
        header = [cell.lower().replace(" ", "_") for cell in block[0]]
        headed = len(block) > 1 and 2 * sum(name in names for name in header) > len(header)
        if not headed and left + width > len(names):
            raise InputError(f"The {width} pasted columns do not fit. Select a cell further left.")
        with self._editing() as cells:
            if len(block) == width == 1 and chosen:
                for place in chosen:
                    cells.iloc[place] = block[0][0]
                return
            for number, line in enumerate(block[headed:], start=top):
                for name, cell in zip(header if headed else names[left:], line, strict=False):
                    if name:
                        cells.loc[number, name] = cell

    def copy(self) -> None:
        chosen = self.selectedIndexes()
        rows, places = (
            sorted({getattr(each, way)() for each in chosen}) for way in ("row", "column")
        )
        block = self._history[-1].iloc[rows, places]
        QApplication.clipboard().setText(
            block.to_csv(sep="\t", header=False, index=False, lineterminator="\n")
        )

    def clear_selected(self) -> None:
        with self._editing() as cells:
            for each in self.selectedIndexes():
                cells.iloc[each.row(), each.column()] = ""

    def add_row(self) -> None:
        with self._editing() as cells:
            cells.loc[len(cells)] = ""

    def remove_rows(self) -> None:
        with self._editing() as cells:
            cells.drop(list({each.row() for each in self.selectedIndexes()}), inplace=True)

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
        super().keyPressEvent(event)
        event.accept()  # napari would take Backspace as an order to delete a layer

    @contextmanager
    def _editing(self) -> Iterator[pd.DataFrame]:
        """Changes to the cells that this yields are one edit."""
        cells = self._history[-1].copy()
        yield cells
        self._draw(cells.fillna(""))
        self._record()

    def _record(self) -> None:
        if not (now := self._read()).equals(self._history[-1]):
            self._history = [*self._history[-_UNDO_STEPS:], now]
            self.edited.emit()

    def _draw(self, cells: pd.DataFrame) -> None:
        with QSignalBlocker(self):
            self.setRowCount(len(cells))
            self.setColumnCount(cells.shape[1])
            self.setHorizontalHeaderLabels(list(cells))
            for place, name in enumerate(cells):
                self.horizontalHeaderItem(place).setToolTip(tooltip(self._help.get(name, "")))
                for number, text in enumerate(cells[name]):
                    self.setItem(number, place, QTableWidgetItem(text))

    def _read(self) -> pd.DataFrame:
        places, rows = range(self.columnCount()), range(self.rowCount())
        return pd.DataFrame(
            [[self.item(number, place).text().strip() for place in places] for number in rows],
            columns=[self.horizontalHeaderItem(place).text() for place in places],
            dtype=object,
        )
