"""The ``woundfield`` command."""

from __future__ import annotations

import io
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

from ..common.errors import InputError, explain
from ..common.garbage import collect_garbage_rarely

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    if arguments is None:  # the process is ours
        collect_garbage_rarely()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe would choke on µ and δ
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        with _interrupts_kept():
            from ..io.failures import quiet_file_libraries
            from .parser import make_parser, with_negative_points

            options = make_parser().parse_args(
                with_negative_points(sys.argv[1:] if arguments is None else arguments)
            )
            quiet_file_libraries()
            return int(options.command(options))
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (InputError, MemoryError, OSError) as error:
        print(f"woundfield: {explain(error)}", file=sys.stderr)
        return FAILED if isinstance(error, MemoryError) else BAD_INPUT
    except KeyboardInterrupt:
        print("woundfield: interrupted.", file=sys.stderr)
        return INTERRUPTED


@contextmanager
def _interrupts_kept() -> Iterator[None]:
    """A library that is being imported may turn Ctrl+C into an error of its own, or swallow it."""
    if threading.current_thread() is not threading.main_thread():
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
