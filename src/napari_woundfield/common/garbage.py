"""Keeps Python's garbage collector out of the way, in a process that is ours alone."""

from __future__ import annotations

import atexit
import gc


def collect_garbage_rarely() -> None:
    """Importing makes a million objects that stay, and each sweep over them takes 0.2 s or more."""
    gc.set_threshold(100_000, 50, 100)
    atexit.register(gc.freeze)  # nor are they swept once more as the process ends
