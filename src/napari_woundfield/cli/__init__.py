"""The ``woundfield`` command."""

from __future__ import annotations

import io
import os
import signal
import sys
from collections.abc import Sequence

from ..common.errors import InputError, explain
from ..common.garbage import collect_garbage_rarely
from .interrupts import interrupts_kept

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    if arguments is None:  # the process is ours
        collect_garbage_rarely()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe would choke on µ and δ
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        with interrupts_kept():
            from ..io.failures import quiet_file_libraries
            from .parser import make_parser, with_values_joined

            options = make_parser().parse_args(
                with_values_joined(sys.argv[1:] if arguments is None else arguments)
            )
            options.own_process = arguments is None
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
    finally:
        if arguments is None:  # all is done, but Python takes a moment to close
            signal.signal(signal.SIGINT, signal.SIG_IGN)
