"""Ctrl+C stops a command at any moment, until its results are complete."""

from __future__ import annotations

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType
from typing import NoReturn


@contextmanager
def interrupts_kept() -> Iterator[None]:
    """A library that is being imported may turn Ctrl+C into an error of its own, or swallow it."""
    if not _receives_signals():
        yield
        return
    pressed = []

    def interrupt(*_: object) -> NoReturn:
        pressed.append(True)
        raise KeyboardInterrupt

    def on_swallowed(unraisable: sys.UnraisableHookArgs) -> None:
        if unraisable.exc_type is KeyboardInterrupt:
            threading.Timer(0.05, signal.raise_signal, [signal.SIGINT]).start()
        elif not pressed:
            hook(unraisable)

    handler = signal.signal(signal.SIGINT, interrupt)
    hook, sys.unraisablehook = sys.unraisablehook, on_swallowed
    try:
        yield
    except Exception:
        if pressed:
            raise KeyboardInterrupt from None
        raise
    finally:
        signal.signal(signal.SIGINT, handler)
        sys.unraisablehook = hook


def finish_once_reported(folder: Path) -> None:
    """Ignore Ctrl+C once a new report is in ``folder``: by then there is nothing left to stop.

    `interrupts_kept` puts the earlier handler back.
    """
    report, interrupt = folder / "report.html", signal.getsignal(signal.SIGINT)
    if not (_receives_signals() and callable(interrupt)):
        return
    earlier = _written_at(report)

    def interrupt_unless_reported(number: int, frame: FrameType | None) -> None:
        if _written_at(report) in (None, earlier):
            interrupt(number, frame)

    signal.signal(signal.SIGINT, interrupt_unless_reported)


def _receives_signals() -> bool:
    return threading.current_thread() is threading.main_thread()


def _written_at(path: Path) -> int | None:
    try:
        return path.stat().st_mtime_ns
    except OSError:
        return None
