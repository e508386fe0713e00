"""Finds how the study stands after every change, without holding up the window."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

from qtpy.QtCore import QObject, Signal

from ....common.progress import Progress
from ....study.standing import Standing, Surveyor
from ...background.runner import Callback, Runner, after_pause
from ...state.owner import WorkOwner
from .questions import ComparisonChoice
from .table import StudyTable

_PAUSE_MILLISECONDS = 300


class Checker(QObject):
    """The keeper of the latest `Standing` of the table, under the present settings and choices."""

    checked = Signal()

    def __init__(self, table: StudyTable, comparison: ComparisonChoice, owner: WorkOwner) -> None:
        super().__init__(table)
        self._table, self._comparison, self._owner = table, comparison, owner
        self._surveyor, self._settings = Surveyor(), owner.work.settings
        self.standing, self.busy = Standing(), False
        self.runner = Runner(self)
        self._check_soon = after_pause(_PAUSE_MILLISECONDS, self._check, self)
        table.edited.connect(self.check_soon)
        comparison.changed.connect(self.check_soon)
        owner.changed.connect(self._on_work)

    def check_soon(self) -> None:
        self.runner.cancel()
        self.busy = True
        self._check_soon.throttle()

    def task(self) -> Callable[[Progress], Standing]:
        """The check of the table as it now is, for another thread to run."""
        if not (rows := list(self._table.rows().values())):
            return lambda _: Standing()
        out, settings = self._table.file.results, self._owner.work.settings
        return partial(self._surveyor.standing, rows, out, settings, self._comparison.choices)

    def _on_work(self) -> None:
        if self._owner.work.settings != self._settings:
            self._settings = self._owner.work.settings
            self.check_soon()

    def _check(self) -> None:
        task = self.task()

        def job(progress: Progress) -> Iterator[Callback]:
            yield partial(self._take, task(progress))

        self.runner.submit(job)

    def _take(self, standing: Standing) -> None:
        self.standing, self.busy = standing, False
        self.checked.emit()
