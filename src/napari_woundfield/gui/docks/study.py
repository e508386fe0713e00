"""A dock that builds a study table from a folder, runs it, and opens any of its movies."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from qtpy.QtCore import QCoreApplication, QEvent, QSize, QTimer, QUrl
from qtpy.QtGui import QDesktopServices
from qtpy.QtWidgets import QTableWidget, QTableWidgetItem, QWidget

from ...errors import InputError, explain
from ...io.atomic import unused_path
from ...io.saved.result_tables import write_csv
from ...progress import Progress
from ...report import style
from ...report.folder import ANALYSIS_NAME
from ...settings import Settings
from ...study.batch import Study, run_study
from ...study.scan import scan_folder
from ...study.table import COLUMNS, read_cells, read_study
from ..background.runner import Runner, Step
from ..state.session import unwrapped
from ..state.workspace import workspace_of
from ..widgets.basics import ProgressRow, Text, button, column, row
from ..widgets.dialogs import Dialogs
from .analysis import show_main_dock
from .placing import main_docks

_TABLES = "Study tables (*.csv *.tsv *.txt *.xlsx *.xls)"


class StudyDock(QWidget):
    """The table is saved beside the data, and results go to a folder beside the table."""

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__()
        self._viewer = unwrapped(napari_viewer)
        self.path: Path | None = None
        self.study: Study | None = None
        self._edited = self._placed = False
        self.runner = Runner(self)
        self.table = QTableWidget(objectName="study_table")
        self.table.verticalHeader().setDefaultSectionSize(20)
        self.table.itemChanged.connect(self._on_edit)
        self._message, self._progress = Text("study_message"), ProgressRow(self._cancel)
        choose = partial(self._act, Dialogs.choose, self)
        column(
            self,
            row(
                button(
                    "From folder…",
                    "study_folder",
                    "List the track files in and below a folder. Sub-folders become conditions.",
                    choose("Choose the folder of the study", self.scan),
                ),
                button(
                    "Open table…",
                    "study_open",
                    "Open a study table.",
                    choose("Open a study table", self.load, _TABLES),
                ),
                button(
                    "Remove row",
                    "study_remove",
                    "Take the selected rows out of the table. No file is deleted.",
                    self._remove_rows,
                ),
            ),
            self.table,
            self._message,
            self._progress,
            row(
                button(
                    "Run study",
                    "study_run",
                    "Save the table, and analyse every row with the settings of the Analysis dock.",
                    self._act(self.run),
                ),
                button(
                    "Report",
                    "study_report",
                    "Open the comparison in your browser.",
                    self._act(self._open_report),
                ),
                button(
                    "Show movie",
                    "study_show",
                    "Open the selected row's analysis in napari.",
                    self._act(self.show_movie),
                ),
            ),
            margin=4,
        )
        self.runner.progressed.connect(self._show_progress)
        self.runner.failed.connect(self._report)
        QCoreApplication.instance().aboutToQuit.connect(self.runner.cancel)
        self._fill(pd.DataFrame(columns=list(COLUMNS)))
        self._say("Choose a folder with a sub-folder of track files for each condition.")

    @property
    def out(self) -> Path:
        if self.path is None:
            raise InputError("There is no study yet. Choose a folder, or open a table.")
        return self.path.with_name(f"{self.path.stem}_results")

    def scan(self, folder: Path) -> None:
        found = scan_folder(folder)
        if found.empty:
            raise InputError(f"{folder} has no track files in or below it. Choose another folder.")
        self.path = unused_path(folder / "study.csv")
        self._fill(found)
        self._edited = True
        self._say(
            f"Track files found: {len(found)}. Check each condition, and give the frame interval "
            "(s) where the files lack it, as Imaris's do. Double-click a cell to change it."
        )

    def load(self, path: Path) -> None:
        self._fill(read_cells(path))
        self.path = path
        self._say(f"{self.table.rowCount()} movies in {path.name}.")

    def run(self) -> None:
        out, path = self.out, self.path
        assert path is not None
        if self._edited:
            if path.suffix.lower() != ".csv":  # a workbook may hold more than this table
                path = self.path = unused_path(path.with_suffix(".csv"))
            write_csv(self._cells(), path)
            out, self._edited = self.out, False
        work = workspace_of(self._viewer)
        settings, unit = work.settings, work.length_unit

        def job(progress: Progress) -> Iterator[Step]:
            yield partial(
                self._finish, run_study(path, out, settings, progress=progress, length_unit=unit)
            )

        self._say(
            "Using the default settings."
            if settings == Settings()
            else "Using the settings of the Analysis dock."
        )
        self.runner.cancel()
        self.runner.submit(job)

    def show_movie(self) -> None:
        out, number = self.out, self.table.currentRow()
        if number < 0:
            raise InputError("Select a row first.")
        saved = (
            None
            if self._edited or self.path is None
            else out / read_study(self.path)[0][number].name / ANALYSIS_NAME
        )
        if saved is None or not saved.exists():
            raise InputError("This row has not been analysed yet. Run the study first.")
        show_main_dock(self._viewer).open_paths([saved])

    def showEvent(self, event: QEvent) -> None:
        super().showEvent(event)
        if not self._placed:
            self._placed = True
            QTimer.singleShot(0, self._share_main_docks_place)

    def sizeHint(self) -> QSize:
        return QSize(350, 300)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.ParentChange and self.parent() is None:
            self.runner.cancel()
        super().changeEvent(event)

    def _share_main_docks_place(self) -> None:
        """As a tab: stacked, neither has room on a small screen."""
        main = next(iter(main_docks(self._viewer)), None)
        if main is not None and (frame := self.parentWidget()) is not None:
            frame.parentWidget().tabifyDockWidget(main.parentWidget(), frame)
            frame.raise_()

    def _act(self, action: Callable[..., Any], *arguments: Any) -> Callable[..., None]:
        def slot(*_: Any) -> None:
            try:
                action(*arguments)
            except InputError as error:
                self._report(error)

        return slot

    def _fill(self, cells: pd.DataFrame) -> None:
        cells = cells.reindex(columns=list(dict.fromkeys([*COLUMNS, *cells])), fill_value="")
        self.table.setRowCount(len(cells))
        self.table.setColumnCount(cells.shape[1])
        self.table.setHorizontalHeaderLabels(list(cells))
        for place, name in enumerate(cells):
            self.table.horizontalHeaderItem(place).setToolTip(COLUMNS.get(name, ""))
        for number, line in enumerate(cells.to_numpy()):
            for place, text in enumerate(line):
                self.table.setItem(number, place, QTableWidgetItem(text))
        self.table.resizeColumnsToContents()
        self._edited = False

    def _cells(self) -> pd.DataFrame:
        table, places = self.table, range(self.table.columnCount())
        lines = [
            [table.item(number, place).text().strip() for place in places]
            for number in range(table.rowCount())
        ]
        return pd.DataFrame(
            lines,
            columns=[table.horizontalHeaderItem(place).text() for place in places],
            dtype=object,
        )

    def _remove_rows(self) -> None:
        for number in sorted({index.row() for index in self.table.selectedIndexes()}, reverse=True):
            self.table.removeRow(number)
            self._edited = True

    def _on_edit(self) -> None:
        self._edited = True

    def _finish(self, study: Study) -> None:
        self.study = study
        failures = [f"{name}: {why}" for name, why in list(study.failures.items())[:3]]
        self._say(
            "\n".join([f"{study.describe()}. Results are in {study.report.parent}.", *failures]),
            bool(failures),
        )

    def _open_report(self) -> None:
        if not (report := self.out / "report.html").exists():
            raise InputError("There is no report yet. Run the study first.")
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(report)))

    def _cancel(self) -> None:
        self.runner.cancel()
        self._say("Cancelled. Run study goes on from the movies that are finished.")

    def _show_progress(self) -> None:
        self._progress.show_activity(self.runner.activity)

    def _report(self, error: Exception) -> None:
        self._say(explain(error), True)

    def _say(self, text: str, problem: bool = False) -> None:
        self._message.show_text(text, style.RANDOM if problem else "")
