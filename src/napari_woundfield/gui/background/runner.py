"""Runs long tasks without freezing the window, and lets them be cancelled.

A task is a generator that runs in the window's thread, so it may touch layers and widgets. It hands
whatever is slow to `in_thread`. At each ``yield`` the window may take a turn, and a task that has
been cancelled ends.
"""

from __future__ import annotations

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, wait
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from qtpy.QtCore import QObject, QTimer, Signal
from superqt.utils import QSignalDebouncer, QSignalThrottler

from ...common.errors import InputError
from ...common.progress import CancelledError, Progress

Result = TypeVar("Result")
# Each value says whether the task is waiting. If it is not, it may go on in the same turn.
Turns = Iterator[bool | None]
Task = Callable[[Progress], Turns]

_POLL_MILLISECONDS = 5
_TURN_SECONDS = 0.03
_log = logging.getLogger(__name__)


def at_most_every(milliseconds: int, slot: Callable[[], None], parent: QObject) -> Any:
    """Calls ``slot`` that long after its ``throttle()``, however often that is called meanwhile."""
    return _timed(QSignalThrottler, milliseconds, slot, parent)


def after_pause(milliseconds: int, slot: Callable[[], None], parent: QObject) -> Any:
    """Calls ``slot`` once its ``throttle()`` has not been called for that long."""
    return _timed(QSignalDebouncer, milliseconds, slot, parent)


def _timed(kind: Any, milliseconds: int, slot: Callable[[], None], parent: QObject) -> Any:
    timed = kind(kind.EmissionPolicy.Trailing, parent)
    timed.setTimeout(milliseconds)
    timed.triggered.connect(slot)
    return timed


def in_thread(
    function: Callable[..., Result], *arguments: Any, **keywords: Any
) -> Generator[bool, None, Result]:
    """For a task: ``result = yield from in_thread(...)``. The function must touch nothing of Qt."""
    yield False
    future: Future[Result] = Future()
    call = partial(function, *arguments, **keywords)
    threading.Thread(target=_fulfil, args=(future, call), name="woundfield", daemon=True).start()
    wait([future], _POLL_MILLISECONDS / 1000)  # a quick call need not cost a turn
    while not future.done():
        yield True
    return future.result()


def _fulfil(future: Future[Result], call: Callable[[], Result]) -> None:
    try:
        future.set_result(call())
    except BaseException as error:  # whatever it is, or the task would wait for ever
        future.set_exception(error)


def until_drawn(rest_milliseconds: int = 0) -> Turns:
    """For a task: let the window draw, which takes far longer while a thread competes with it."""
    until = time.monotonic() + (_POLL_MILLISECONDS + rest_milliseconds) / 1000
    yield True
    while time.monotonic() < until:
        yield True


@dataclass
class _Activity:
    """What a task last reported. Threads write to it, so it holds nothing of Qt."""

    now: tuple[str, float] = ("Working", 0.0)

    def report(self, doing: str, fraction: float) -> None:
        self.now = doing, fraction


class Runner(QObject):
    """A queue that runs tasks one after another."""

    progressed = Signal()
    failed = Signal(Exception)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._waiting: deque[Task] = deque()
        self._running: Turns | None = None
        self._activity, self._progress = _Activity(), Progress()
        self._announced: tuple[str, float] | None = None
        self._in_turn = False
        self._timer = QTimer(self, interval=_POLL_MILLISECONDS)
        self._timer.timeout.connect(self._take_turn)

    @property
    def activity(self) -> tuple[str, float] | None:
        """What is being done and the fraction finished; None when idle."""
        return self._activity.now if self._running else None

    def add(self, task: Task) -> None:
        self._waiting.append(task)
        if self._running is None:
            self._start_next()

    def cancel(self) -> None:
        self._waiting.clear()
        if self._running is not None:
            self._progress.cancel()
            self._start_next()

    def _start_next(self) -> None:
        self._running = None
        if self._waiting:
            self._activity = _Activity()
            self._progress = Progress(self._activity.report)
            self._running = self._waiting.popleft()(self._progress)
            self._timer.start()
        else:
            self._timer.stop()
        self._announce()

    def _take_turn(self) -> None:
        # napari processes events while it adds a layer, which would re-enter here.
        if self._in_turn or (task := self._running) is None:
            return
        self._in_turn, until = True, time.perf_counter() + _TURN_SECONDS
        try:
            for is_waiting in task:
                # Quick things go together, because each turn of the window costs a frame.
                if is_waiting or task is not self._running or time.perf_counter() > until:
                    break
            else:
                self._end(task)
        except CancelledError:
            self._end(task)
        except Exception as error:
            if not isinstance(error, InputError):
                _log.exception("Background work failed")
            self._end(task)
            self.failed.emit(error)
        finally:
            self._in_turn = False
        self._announce()

    def _end(self, task: Turns) -> None:
        if task is self._running:  # else it has just cancelled itself
            self._start_next()

    def _announce(self) -> None:
        if self.activity != self._announced:
            self._announced = self.activity
            self.progressed.emit()
