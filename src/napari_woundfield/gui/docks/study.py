"""A dock that builds a study's table, runs it, and opens any of its movies."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from napari.utils.notifications import show_info, show_warning
from qtpy.QtCore import QCoreApplication, QEvent, QSize, QUrl
from qtpy.QtGui import QDesktopServices
from qtpy.QtWidgets import QWidget

from ...analysis.settings import Settings
from ...common.errors import InputError, explain
from ...common.progress import Progress
from ...io.atomic import unused_path
from ...io.file_roles import role_of
from ...report import style
from ...report.folder import ANALYSIS_NAME
from ...study.batch import run_study
from ...study.outcome import Study
from ...study.pooled import columns_to_offer, pooled_cells
from ...study.scan import scan_folder
from ...study.table import COLUMNS, rows_of
from ...study.table_file import Draft, TableFile
from ..background.runner import Runner, Step
from ..state.memory import owner_of, unwrapped
from ..widgets.basics import ProgressRow, Text, button, column, menu_button, row
from ..widgets.dialogs import Dialogs
from ..widgets.sheet import Sheet
from .analysis import show_main_dock
from .study_questions import CalibrationQuestion, PooledQuestion
from .study_tabs import BesideMainDock

_TABLES = "Study tables or pooled tracks (*.csv *.tsv *.txt *.xlsx *.xls)"
_MOST_PROBLEMS = 2


class StudyDock(QWidget):
    """The table is saved beside the data, and results go to a folder beside the table."""

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__()
        self._viewer = unwrapped(napari_viewer)
        self._draft = Draft()
        self.study: Study | None = None
        self.runner = Runner(self)
        self.table = Sheet("study_table", COLUMNS)
        self.question, self._pooled = CalibrationQuestion(self.table), PooledQuestion(self._unpool)
        self._message, self._progress = Text("study_message"), ProgressRow(self._cancel)
        parts = self._pooled, self.table, self.question, self._message, self._progress
        column(self, self._table_row(), *parts, self._run_row(), margin=4)
        self.table.edited.connect(self._on_edit)
        self.table.refused.connect(self._report)
        self.runner.progressed.connect(self._show_progress)
        self.runner.failed.connect(self._report)
        QCoreApplication.instance().aboutToQuit.connect(self._close)
        # A closing window deletes its docks with no other notice.
        abandon = partial(_abandon, self._draft, self.runner, self.question.runner)
        self.destroyed.connect(lambda: abandon())
        BesideMainDock(self._viewer, self)
        self._say(
            "Choose a folder with a sub-folder of track files for each condition, or open a table "
            "that lists the movies or pools their tracks."
        )

    @property
    def file(self) -> TableFile | None:
        return self._draft.file

    def scan(self, folder: Path) -> None:
        """List the movies in and below a folder."""
        self._in_background(
            partial(scan_folder, folder), partial(self._propose, folder, folder / "study.csv")
        )

    def load(self, path: Path) -> None:
        """Open a study's table, or ask for the columns of a pooled one."""
        try:
            file, cells = TableFile.read(path)
        except InputError as error:
            if role_of(path) != "tracks":
                raise
            self._in_background(
                partial(_offer, path, error), lambda found: self._pooled.ask(path, *found)
            )
        else:
            self._start(file, cells, f"{len(cells)} movies in {path.name}.", on_disk=True)

    def save(self) -> None:
        self.table.finish_typing()
        if self.table.cells().empty:
            raise InputError("There is no study yet. Choose a folder, or open a table.")
        if self.file is None:  # it was typed or pasted, and its paths start from its own folder
            Dialogs.choose(self, "Choose the folder of the track files", self._place_in)
        self._draft.save(self.table.cells())
        if self.file is not None:
            self._say(f"The table is in {self.file.path}.")

    def run(self) -> None:
        self.save()
        if (file := self.file) is None:
            return
        work = owner_of(self._viewer).work
        run = partial(
            run_study, file.path, file.results, work.settings, length_unit=work.length_unit
        )
        self._in_background(lambda progress: run(progress=progress), self._finish)
        own = work.settings != Settings()
        settings = "the settings of the Analysis dock" if own else "the default settings"
        self._say(f"Running {file.path.name} with {settings}.")

    def show_movie(self) -> None:
        cells, saved = self.table.cells(), None
        if (chosen := self.table.currentRow()) not in cells.index:
            raise InputError("Select a row first.")
        if self.file is not None and self._draft.edits is None:
            name = rows_of(cells, self.file.path)[0][cells.index.get_loc(chosen)].name
            if self.study is not None and name in self.study.failures:
                raise InputError(f"{name}: {self.study.failures[name]}")
            saved = self.file.results / name / ANALYSIS_NAME
        if saved is None or not saved.exists():
            raise InputError("The table has not been analysed as it now is. Run the study first.")
        show_main_dock(self._viewer).open_paths([saved])

    def sizeHint(self) -> QSize:
        return QSize(350, 300)

    def changeEvent(self, event: QEvent) -> None:
        # napari closes a dock by taking its widget out of it.
        if event.type() == QEvent.Type.ParentChange and self.parent() is None:
            self._close()
        super().changeEvent(event)

    def _table_row(self) -> QWidget:
        choose, table = partial(self._act, Dialogs.choose, self), self.table
        edits = {
            "Fill column with the selected cell": table.fill_column,
            "Paste": table.paste,
            "Add row": table.add_row,
            "Remove selected rows": table.remove_rows,
            "Undo": table.undo,
            "Save table": self.save,
        }
        return row(
            button(
                "From folder…",
                "study_folder",
                "List the track files in and below a folder. Sub-folders become conditions.",
                choose("Choose the folder of the study", self.scan),
            ),
            button(
                "Open table…",
                "study_open",
                "Open a study's table, or one table of tracks that pools several movies.",
                choose("Open a table", self.load, _TABLES),
            ),
            menu_button(
                "Edit",
                "study_edit",
                "Fill a column, paste from a spreadsheet, and add or remove rows.",
                {label: self._act(action) for label, action in edits.items()},
            ),
        )

    def _run_row(self) -> QWidget:
        return row(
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
        )

    def _act(self, action: Callable[..., Any], *arguments: Any) -> Callable[..., None]:
        def slot(*_: Any) -> None:
            try:
                action(*arguments)
            except InputError as error:
                self._report(error)

        return slot

    def _in_background(self, work: Callable[[Progress], Any], then: Callable[[Any], None]) -> None:
        def job(progress: Progress) -> Iterator[Step]:
            yield partial(then, work(progress))

        self.runner.cancel()
        self.runner.submit(job)

    def _unpool(self, path: Path, columns: list[str | None]) -> None:
        table = path.with_name(f"{path.stem}_study.csv")
        self._in_background(
            lambda _: pooled_cells(path, *columns).assign(tracks=path.name),
            partial(self._propose, path, table),
        )

    def _propose(self, source: Path, table: Path, cells: pd.DataFrame) -> None:
        if cells.empty:
            raise InputError(f"{source} has no track files in or below it. Choose another folder.")
        advice = (
            f"Movies found: {len(cells)}. Check each condition, and give the frame interval (s) "
            "where the files lack it. Edit › Fill column copies one cell to all rows."
        )
        self._start(TableFile(unused_path(table)), cells, advice, on_disk=False)

    def _start(self, file: TableFile, cells: pd.DataFrame, text: str, on_disk: bool) -> None:
        self.table.finish_typing()
        kept = self._draft.close()
        self.runner.cancel()
        self._draft.file, self._draft.on_disk, self.study = file, on_disk, None
        self._pooled.hide()
        self.table.show_cells(cells)
        self.question.forget()
        self.question.check(file.path)
        self._say(f"{text} {kept}".strip())

    def _place_in(self, folder: Path) -> None:
        self._draft.file = TableFile(unused_path(folder / "study.csv"))
        self._on_edit()

    def _on_edit(self) -> None:
        self._draft.edits = self.table.cells()
        self.question.check(self.file.path if self.file else None)

    def _close(self) -> None:
        self.table.finish_typing()
        _abandon(self._draft, self.runner, self.question.runner)

    def _finish(self, study: Study) -> None:
        self.study = study
        problems = [*(f"{name}: {why}" for name, why in study.failures.items()), *study.warnings]
        lines = [f"{study.headline}.", f"{study.describe()}. Results: {study.report.parent}"]
        lines += problems[:_MOST_PROBLEMS]
        if (more := len(problems) - _MOST_PROBLEMS) > 0:
            lines.append(f"The report has {more} more warning{'s' * (more > 1)}.")
        self._say("\n".join(lines), bool(problems))

    def _open_report(self) -> None:
        if self.file is None or not (report := self.file.results / "report.html").exists():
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


def _offer(path: Path, as_study: InputError, _: Progress) -> tuple[list[str], list[str]]:
    try:
        return columns_to_offer(path)
    except InputError as as_tracks:
        raise InputError(f"{as_study} Nor can it be read as pooled tracks: {as_tracks}") from None


def _abandon(draft: Draft, *runners: Runner) -> None:
    for runner in runners:
        with suppress(RuntimeError):  # Qt may have deleted its timer, which is stopped last
            runner.cancel()
    try:
        if kept := draft.close():
            show_info(kept)
    except InputError as error:
        show_warning(str(error))
