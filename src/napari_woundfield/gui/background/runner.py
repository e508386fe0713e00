"""Background work that can be cancelled, and whose results reach the window a little at a time."""

from __future__ import annotations

import logging
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from qtpy.QtCore import QObject, QTimer, Signal
from superqt.utils import QSignalDebouncer, QSignalThrottler

from ...common.errors import InputError
from ...common.progress import CancelledError, Progress

# A job runs in a thread, and yields callbacks to be run in the window's thread. A callback that is
# itself a generator gives the window a turn at each of its yields.
Callback = Callable[[], Iterator[None] | None]
Job = Callable[[Progress], Iterator[Callback]]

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


def until_drawn(progress: Progress, rest_milliseconds: int = 0) -> Iterator[Callback]:
    """For a job: wait until the window has run all callbacks so far, has drawn, and has rested.

    Drawing takes several times as long while a thread competes with it for the interpreter.
    """
    drawn = threading.Event()
    yield lambda: QTimer.singleShot(_POLL_MILLISECONDS + rest_milliseconds, drawn.set)
    # The limit is for a window that has closed, and so will never answer.
    for _ in range(500):
        progress.check()
        if drawn.wait(0.02):
            return


@dataclass
class _Run:
    """One job and its thread. It holds nothing of Qt, so the window may close at any time."""

    job: Job
    activity: tuple[str, float] = ("Working", 0.0)
    outbox: queue.SimpleQueue[Callback | Exception | None] = field(
        default_factory=queue.SimpleQueue
    )

    def __post_init__(self) -> None:
        self.progress = Progress(lambda *activity: setattr(self, "activity", activity))

    def work(self) -> None:
        try:
            for callback in self.job(self.progress):
                self.progress.check()
                self.outbox.put(callback)
        except CancelledError:
            pass
        except Exception as error:
            self.outbox.put(error)
        finally:
            del self.job
            self.outbox.put(None)


class Runner(QObject):
    """A queue that runs jobs one after another. Nothing of a cancelled job is ever delivered."""

    progressed = Signal()
    failed = Signal(Exception)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._waiting: deque[Job] = deque()
        self._run: _Run | None = None
        self._unfinished: Iterator[None] | None = None
        self._announced: tuple[str, float] | None = None
        self._delivering = False
        self._timer = QTimer(self, interval=_POLL_MILLISECONDS)
        self._timer.timeout.connect(self._poll)

    @property
    def activity(self) -> tuple[str, float] | None:
        """What is being done and the fraction finished; None when idle."""
        return self._run.activity if self._run else None

    def submit(self, job: Job) -> None:
        self._waiting.append(job)
        if self._run is None:
            self._start_next()

    def cancel(self) -> None:
        self._waiting.clear()
        if self._run is not None:
            self._run.progress.cancel()
            self._start_next()

    def _start_next(self) -> None:
        self._run = self._unfinished = None
        if self._waiting:
            self._run = _Run(self._waiting.popleft())
            threading.Thread(target=self._run.work, name="woundfield", daemon=True).start()
            self._timer.start()
        else:
            self._timer.stop()
        self._announce()

    def _poll(self) -> None:
        # napari processes events while it adds a layer, which would re-enter here.
        if self._delivering or (run := self._run) is None:
            return
        self._delivering = True
        try:
            # Quick callbacks go together, because each turn of the window costs a frame.
            until = time.perf_counter() + _TURN_SECONDS
            while run is self._run and (self._unfinished or not run.outbox.empty()):
                self._deliver(run)
                if time.perf_counter() > until:
                    break
        except Exception as error:
            if not isinstance(error, InputError):
                _log.exception("Background work failed")
            run.progress.cancel()
            if run is self._run:
                self._start_next()
            self.failed.emit(error)
        finally:
            self._delivering = False
        self._announce()

    def _deliver(self, run: _Run) -> None:
        callback = self._unfinished
        if callback is None:
            item = run.outbox.get()
            if item is None:
                self._start_next()
                return
            if isinstance(item, Exception):
                raise item
            callback = item()
        if callback is not None and run is self._run:
            unfinished = next(callback, callback) is not callback
            self._unfinished = callback if unfinished and run is self._run else None

    def _announce(self) -> None:
        if self.activity != self._announced:
            self._announced = self.activity
            self.progressed.emit()
