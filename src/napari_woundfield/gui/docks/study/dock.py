"""A dock that builds a study's table, goes through its movies, and runs it."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from napari.utils.notifications import show_info, show_warning
from qtpy.QtCore import QCoreApplication, QEvent, QSize, QUrl
from qtpy.QtGui import QDesktopServices
from qtpy.QtWidgets import QDockWidget, QSizePolicy, QWidget

from ....common.errors import InputError, explain
from ....common.progress import Progress
from ....common.words import counted
from ....io.atomic import unused_path
from ....io.file_roles import role_of
from ....report import style
from ....study.choices import load_choices
from ....study.comparison.outcome import Study
from ....study.movies.earlier_results import describe_settings
from ....study.output.page import title_of
from ....study.run import run_study
from ....study.scan import describe_copies, latest_table, scan_folder, with_found_rows
from ....study.status import StudyStatus
from ....study.table.pooled import columns_to_offer, pooled_cells
from ....study.table.table_file import Draft, TableFile, last_table, remember_table
from ...background.runner import Runner, Turns, in_thread
from ...state.memory import owner_of, unwrapped
from ...widgets.basics import ProgressRow, Text, button, column, menu_button, row
from ...widgets.dialogs import Dialogs
from .choice_boxes import CalibrationQuestion, ComparisonChoice, PooledQuestion, ReplacingQuestion
from .status_checker import StatusChecker
from .study_choices import StudyChoices
from .study_sheet import StudySheet
from .tabs import BesideMainDock
from .walk import Walk

_TABLES = "Study tables or pooled tracks (*.csv *.tsv *.txt *.xlsx *.xls)"
_MOST_PROBLEMS = 1
_OUT_OF_DATE = "The report is out of date: a row, its marks, a setting or the version changed."


class StudyDock(QWidget):
    """The dock of a study. Its table is saved beside the data, with its marks and results."""

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__()
        self._viewer = unwrapped(napari_viewer)
        self._owner = owner_of(self._viewer)
        self.study: Study | None = None
        self.runner, self.table, self._comparison = Runner(self), StudySheet(), ComparisonChoice()
        self._choices = StudyChoices(self.table, self._comparison, self._owner)
        self._checker = StatusChecker(self.table, self._choices)
        self._replacing = ReplacingQuestion(self._act(self._start_run), self._act(self._go_back))
        self._reopen = self._reopen_button()
        self._walk = Walk(self._viewer, self.table, self._checker)
        self._question, self._pooled = CalibrationQuestion(self.table), PooledQuestion(self._unpool)
        self._message, self._progress = Text("study_message"), ProgressRow(self._cancel)
        self._outdated = Text("study_outdated", style.RANDOM)
        # What grows and shrinks is in the middle, so that no control moves under the pointer.
        above = self._table_row(), self._reopen, self._walk, self._pooled
        middle = self.table, self._question, self._message, self._outdated, self._replacing
        below = self._progress, self._comparison, self._run_row()
        column(self, *above, *middle, *below, margin=4).setStretchFactor(self.table, 1)

        self.table.edited.connect(self._offer_conditions)
        self.table.renamed.connect(show_info)
        self.table.refused.connect(self._report)
        self._comparison.changed.connect(self._on_question)
        self._owner.changed.connect(self._on_work)
        self._checker.checked.connect(self._show_status)
        self._walk.ended.connect(self._come_back)
        self._walk.movie.changed.connect(self._checker.check_soon)
        for part in (self.runner, self._checker.runner, self._walk):
            part.failed.connect(self._report)
        for runner in (self.runner, self._walk.movie.runner):
            runner.progressed.connect(self._show_progress)
        QCoreApplication.instance().aboutToQuit.connect(self._close)
        # A closing window deletes its docks with no other notice.
        runners = self.runner, self._checker.runner, self._walk.movie.runner
        abandon = partial(_abandon, self.table.draft, *runners)
        self.destroyed.connect(lambda: abandon())
        BesideMainDock(self._viewer, self)
        self._say(
            "Choose a folder with a sub-folder of track files for each condition, or open a table "
            "that lists the movies or pools their tracks."
        )

    @property
    def busy(self) -> bool:
        """Whether anything is still to be run, opened, written or checked."""
        return self.runner.activity is not None or self._walk.movie.busy or self._checker.busy

    def scan(self, folder: Path) -> None:
        """List the movies in and below a folder. If it has a table already, add to that."""
        self._in_background(partial(scan_folder, folder), partial(self._take_scan, folder))

    def load(self, path: Path) -> None:
        """Open a study's table, or ask for the columns of a pooled one."""
        try:
            file, cells = TableFile.read(path)
        except InputError as error:
            if role_of(path) != "tracks":
                raise
            if (made := _table_for_pooled(path)).exists():  # it knows where the marks are
                self.load(made)
                self._say(
                    f"{made.name} was made from {path.name} earlier. Rename it to start anew."
                )
                return
            self._in_background(
                partial(_offer, path, error), lambda found: self._pooled.ask(path, *found)
            )
        else:
            self._start(
                file, cells, f"{counted(len(cells), 'movie')} in {path.name}.", on_disk=True
            )
            remember_table(path)

    def save(self) -> None:
        """The table, and with it the settings and the question."""
        self._save_table()
        self._choices.save()

    def run(self) -> None:
        if not self._pooled.isHidden():
            raise InputError("First say which column names what, or press Cancel.")
        self._save_table()
        self._walk.keep_open_movie()
        self._in_background(self._checker.task(), self._run_unless_asked)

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
        edit = menu_button(
            "Edit",
            "study_edit",
            "Fill a column, paste from a spreadsheet, add or remove rows, and show more columns.",
            {label: self._act(action) for label, action in edits.items()},
        )
        every_column = edit.menu().addAction("Show all columns")
        every_column.setCheckable(True)
        every_column.toggled.connect(table.show_all_columns)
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
            edit,
        )

    def _reopen_button(self) -> QWidget:
        if (last := last_table()) is None:
            return QWidget(visible=False)
        label = f"Reopen “{title_of(last)}”".replace("&", "&&")
        made = button(label, "study_reopen", str(last), self._act(self.load, last))
        made.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        return made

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
        )

    def _act(self, action: Callable[..., Any], *arguments: Any) -> Callable[..., None]:
        def slot(*_: Any) -> None:
            try:
                action(*arguments)
            except InputError as error:
                self._report(error)

        return slot

    def _in_background(self, work: Callable[[Progress], Any], then: Callable[[Any], None]) -> None:
        def task(progress: Progress) -> Turns:
            then((yield from in_thread(work, progress)))

        self.runner.cancel()
        self.runner.add(task)

    def _save_table(self) -> None:
        self.table.finish_typing()
        if self.table.cells().empty:
            raise InputError("There is no study yet. Choose a folder, or open a table.")
        if self.table.draft.file is None:  # typed or pasted; its paths start from its own folder
            Dialogs.choose(self, "Choose the folder of the track files", self._place_in)
        self.table.save()
        self._say(f"The table is in {self.table.path}.")

    def _unpool(self, path: Path, columns: list[str | None]) -> None:
        self._in_background(
            lambda _: pooled_cells(path, *columns).assign(tracks=path.name),
            partial(self._propose, _table_for_pooled(path)),
        )

    def _take_scan(self, folder: Path, found: pd.DataFrame) -> None:
        if found.empty:
            raise InputError(f"{folder} has no track files in or below it. Choose another folder.")
        file, copies = self.table.draft.file, describe_copies(found)
        if len(copies) > _MOST_PROBLEMS + 1:
            copies = [copies[0], f"The same goes for {len(copies) - 1} more movies."]
        if file is None or file.path.parent.resolve() != folder.resolve():
            if (earlier := latest_table(folder)) is None:
                self._propose(folder / "study.csv", with_found_rows(None, found, folder), *copies)
                return
            self.load(earlier)
        self.table.finish_typing()
        before = self.table.cells()
        after = with_found_rows(before, found, folder)
        self.table.set_all(after)
        added = counted(len(after) - len(before), "new movie")
        had = f"{self.table.path.name} had {counted(len(before), 'movie')}"
        copies = copies if len(after) > len(before) else []
        self._say(
            " ".join([f"{had}, and the folder has {added}.", *copies, self._about_settings()])
        )

    def _propose(self, table: Path, cells: pd.DataFrame, *notes: str) -> None:
        advice = "Check the conditions. Next shows each movie, to mark its wound."
        text = " ".join([f"{counted(len(cells), 'movie')} found.", *notes, advice])
        self._start(TableFile(unused_path(table)), cells, text, on_disk=False)

    def _start(self, file: TableFile, cells: pd.DataFrame, text: str, on_disk: bool) -> None:
        saved = load_choices(file.results)
        self._walk.start_again()
        self.runner.cancel()
        kept = self.table.start(file, cells, on_disk)
        self.study = None
        self._pooled.hide()
        self._reopen.hide()
        self._replacing.hide()
        self._question.forget()
        self._choices.restore(saved)
        self._checker.check_soon()
        self._say(" ".join(filter(None, (text, self._about_settings(), kept))))

    def _about_settings(self) -> str:
        own = describe_settings(self._choices.now.settings)
        return f"The study's settings: {own}." if own else "The study has the default settings."

    def _place_in(self, folder: Path) -> None:
        self.table.draft.file = TableFile(unused_path(folder / "study.csv"))
        self._checker.check_soon()

    def _close(self) -> None:
        self.table.finish_typing()
        self._walk.end()
        _abandon(self.table.draft, self.runner, self._checker.runner)

    def _offer_conditions(self) -> None:
        self._comparison.show_question(self.table.conditions(), **self._comparison.question)

    def _on_question(self) -> None:
        self._checker.check_soon()
        self._act(self._choices.save_if_changed)()

    def _on_work(self) -> None:
        self._checker.check_if_chosen_anew()
        if self._walk.movie.place is not None:  # otherwise the user may be at other work
            self._act(self._choices.save_if_changed)()

    def _show_status(self) -> None:
        status = self._checker.status
        self.table.show_status(status)
        self._question.ask_about(status.facts)
        if status.twice or not status.replacing:
            self._replacing.hide()
        elif not self._replacing.isHidden():
            self._replacing.ask(status)
        outdated = _OUT_OF_DATE if status.report == "out of date" else ""
        self._outdated.show_text(next(iter(status.twice.values()), outdated))

    def _run_unless_asked(self, status: StudyStatus) -> None:
        self._question.ask_about(status.facts)
        if self._question.is_open:
            raise InputError("Answer the question above first: the results depend on it.")
        if status.twice:
            raise InputError(
                "First remove the rows that repeat others: Edit › Remove selected rows."
            )
        if status.replacing:
            self._say("")
            self._replacing.ask(status)
        else:
            self._start_run()

    def _go_back(self) -> None:
        self._choices.go_back_to(self._replacing.earlier_settings)
        self._replacing.hide()
        self._say(self._about_settings())

    def _start_run(self) -> None:
        self._replacing.hide()
        self.save()
        file, choices = self.table.file, self._choices.now
        # It finds the question where it has just been saved.
        run = partial(
            run_study, file.path, file.results, choices.settings, length_unit=choices.length_unit
        )
        self._in_background(lambda progress: run(progress=progress), self._finish)
        self._say(f"Running {file.path.name}. {self._about_settings()}")
        self._outdated.show_text("")

    def _finish(self, study: Study) -> None:
        self.study = study
        problems = [*(f"{name}: {why}" for name, why in study.failures.items()), *study.warnings]
        lines = [f"{study.headline}.", f"{study.describe()}.", *problems[:_MOST_PROBLEMS]]
        if (more := len(problems) - _MOST_PROBLEMS) > 0:
            lines.append(f"The report has {counted(more, 'more warning')}.")
        self._say("\n".join(lines), bool(problems))
        self._checker.check_soon()

    def _open_report(self) -> None:
        file = self.table.draft.file
        if file is None or not (report := file.results / "report.html").exists():
            raise InputError("There is no report yet. Run the study first.")
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(report)))

    def _cancel(self) -> None:
        self.runner.cancel()
        self._walk.movie.runner.cancel()
        self._say("Cancelled. Run study goes on from the movies that are finished.")
        self._checker.check_soon()

    def _show_progress(self) -> None:
        self._progress.show_activity(self.runner.activity or self._walk.movie.runner.activity)

    def _report(self, error: Exception) -> None:
        self._come_back(explain(error), True)

    def _come_back(self, text: str, problem: bool = False) -> None:
        """Say something that must be seen, also from behind the Analysis dock."""
        if isinstance(frame := self.parentWidget(), QDockWidget):
            frame.raise_()
        self._say(text, problem)

    def _say(self, text: str, problem: bool = False) -> None:
        self._message.show_text(text, style.RANDOM if problem else "")


def _table_for_pooled(path: Path) -> Path:
    return path.with_name(f"{path.stem}_study.csv")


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
