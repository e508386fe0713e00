"""Run one function on many movies in worker processes, where one failure spares the rest."""

from __future__ import annotations

import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager, suppress
from typing import Any, Self

from ...common.errors import explain
from ...common.progress import Progress

_SAFE_PATH = {"PYTHONSAFEPATH": "1"}
_CRASHED = (
    "Its worker process ended abruptly, perhaps for lack of memory. Try a smaller grid or --jobs 1."
)


class Workers:
    """A pool of processes: loky's, which starts them without running the user's script again."""

    def __init__(self, count: int, progress: Progress) -> None:
        self._count, self._progress = count, progress
        self._pool = self._new_pool()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(kill_workers=True)

    def run(
        self, activity: str, work: Callable[..., Any], tasks: dict[str, tuple[Any, ...]]
    ) -> tuple[dict[str, Any], dict[str, str]]:
        """``work(*arguments)`` for each named task: the results, and the reasons for failures."""
        results: dict[str, Any] = {}
        failures: dict[str, str] = {}
        waiting, suspects = list(tasks), set[str]()
        running: dict[Future[Any], str] = {}
        while waiting or running:
            self._progress.report(activity, (len(results) + len(failures)) / len(tasks))
            # After a crash, the movies that were running go one at a time, to find which caused it.
            while waiting and len(running) < (1 if suspects else self._count):
                name = waiting.pop(0)
                with _children_ignore_ctrl_c(), _children_skip_working_folder():
                    running[self._pool.submit(work, *tasks[name])] = name
            done = wait(running, timeout=0.1, return_when=FIRST_COMPLETED).done
            if any(isinstance(future.exception(), BrokenExecutor) for future in done):
                names = list(running.values())
                if len(names) == 1:
                    failures[names[0]] = _CRASHED
                    suspects.discard(names[0])
                else:
                    waiting, suspects = names + waiting, set(names)
                running.clear()
                self._pool.shutdown(kill_workers=True)
                self._pool = self._new_pool()
                continue
            for future in done:
                name, error = running.pop(future), future.exception()
                suspects.discard(name)
                if error is None:
                    results[name] = future.result()
                else:
                    failures[name] = explain(error)
        return results, failures

    def _new_pool(self) -> Any:
        import loky

        # loky renews a worker whose memory has grown, which is wanted, and loses no movie.
        warnings.filterwarnings("ignore", "A worker (stopped|was restarted)", module="loky")
        with _children_skip_working_folder():  # loky starts a process of its own at once
            return loky.ProcessPoolExecutor(
                self._count,
                initializer=_start_worker,
                initargs=(os.getpid(),),
                env=_SAFE_PATH,  # for the workers that it renews later
            )


@contextmanager
def _children_skip_working_folder() -> Iterator[None]:
    """Or they would import a ``random.py`` of the user's in place of Python's own."""
    added = _SAFE_PATH.keys() - os.environ.keys()
    os.environ.update({name: _SAFE_PATH[name] for name in added})
    try:
        yield
    finally:
        for name in added:
            os.environ.pop(name, None)


def _start_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    """A parent that is killed cannot end its workers, which would go on writing results."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    os._exit(1)


@contextmanager
def _children_ignore_ctrl_c() -> Iterator[None]:
    """Ctrl+C reaches every process of a terminal, and one that is starting prints a traceback.

    Processes started in here never hear it; this one hears it afterwards, and ends them.
    """
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # it would lift the block as it starts
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
