"""Finds the study's status after every change, without holding up the window."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from qtpy.QtCore import QObject, Signal

from ....common.progress import Progress
from ....study.status import StatusReader, StudyStatus
from ...background.runner import Runner, Turns, after_pause, in_thread
from .study_choices import StudyChoices
from .study_sheet import StudySheet

_PAUSE_MILLISECONDS = 300


class StatusChecker(QObject):
    """Holds the latest `StudyStatus` of the table, for the present settings and choices."""

    checked = Signal()

    def __init__(self, table: StudySheet, choices: StudyChoices) -> None:
        super().__init__(table)
        self._table, self._choices = table, choices
        self._reader, self._checked = StatusReader(), choices.now
        self.status, self.busy = StudyStatus(), False
        self.runner = Runner(self)
        self._check_soon = after_pause(_PAUSE_MILLISECONDS, self._check, self)
        table.edited.connect(self.check_soon)

    def check_soon(self) -> None:
        self.runner.cancel()
        self.busy, self._checked = True, self._choices.now
        self._check_soon.throttle()

    def task(self) -> Callable[[Progress], StudyStatus]:
        """The check of the table as it now is, for another thread to run."""
        if not (rows := list(self._table.rows().values())):
            return lambda _: StudyStatus()
        return partial(self._reader.read, rows, self._table.file.results, self._choices.now)

    def check_if_chosen_anew(self) -> None:
        if self._choices.now != self._checked:
            self.check_soon()

    def _check(self) -> None:
        self.runner.add(partial(self._take, self.task()))

    def _take(self, read: Callable[[Progress], StudyStatus], progress: Progress) -> Turns:
        status = yield from in_thread(read, progress)
        self.status, self.busy = status, False
        self.checked.emit()
