"""Progress reports, cancellation and threads for long work."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

Item = TypeVar("Item")
Result = TypeVar("Result")


class CancelledError(Exception):
    """The work was stopped on request."""


class Progress:
    """Passed to long work, which reports to it and stops soon after `cancel`.

    Parameters
    ----------
    listener
        Called with what is being done and the fraction finished, from the working thread.
    """

    def __init__(self, listener: Callable[[str, float], None] | None = None) -> None:
        self._listener = listener
        # An array, so that compiled kernels can watch it without the interpreter.
        self.flag = np.zeros(1, dtype=np.uint8)

    def cancel(self) -> None:
        """Ask the work to stop. Any thread may call this."""
        self.flag[0] = 1

    def check(self) -> None:
        """Raise `CancelledError` if the work has been cancelled."""
        if self.flag[0]:
            raise CancelledError

    def report(self, activity: str, fraction: float) -> None:
        """Report what is being done and how far it is (0 to 1), or raise `CancelledError`."""
        self.check()
        if self._listener is not None:
            self._listener(activity, fraction)

    def quiet(self) -> Progress:
        """For a sub-task: cancelled together with this one, but silent."""
        inner = Progress()
        inner.flag = self.flag
        return inner


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def map_in_threads(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    activity: str,
    progress: Progress,
    threads: int | None = None,
) -> list[Result]:
    """``work`` on every item, in order. It pays when ``work`` releases the interpreter lock.

    Plain threads, because numba's own pool may abort when two Python threads enter it at once.
    """
    progress.report(activity, 0.0)
    results = []
    pool = ThreadPoolExecutor(max(1, min(threads or core_count(), len(items))))
    try:
        for result in pool.map(work, items):
            results.append(result)
            progress.report(activity, len(results) / len(items))
    except KeyboardInterrupt:
        progress.cancel()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
    return results
