"""First-use compilation, kept away from the window.

numba compiles under one lock for the whole process, and napari's Shapes and Labels layers use numba
too. A thread that compiled our kernels would therefore freeze the window as soon as it made such a
layer. So other processes fill the disk cache, and a thread then only loads it.
"""

from __future__ import annotations

import gc
import hashlib
import os
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...common.progress import Progress
from ...io.state_folder import state_folder

if TYPE_CHECKING:
    from ...smoothing.smooth import Smoothed

_HALF_WAY_SECONDS = 5

_ready = threading.Event()
_compiling = threading.Event()
_may_load = threading.Event()  # two threads that import one package at once can deadlock


def is_ready() -> bool:
    return _ready.is_set()


def message() -> str:
    return "Compiling (first use only)" if _compiling.is_set() else "Loading"


@cache
def start() -> None:
    threading.Thread(target=_warm_up, name="woundfield warm-up", daemon=True).start()


def wait(progress: Progress, unless_compiling: bool = False) -> None:
    """Work that needs no kernel waits ``unless_compiling``, so as to import nothing meanwhile."""
    start()
    _may_load.set()
    began = time.monotonic()
    while not _ready.wait(0.02) and not (unless_compiling and _compiling.is_set()):
        # numba cannot say how far it is, so the bar follows the clock, ever more slowly.
        progress.report(message(), 1 - 0.5 ** ((time.monotonic() - began) / _HALF_WAY_SECONDS))


def _warm_up() -> None:
    try:
        with suppress(OSError):  # the thread then compiles by itself
            _fill_disk_cache(_FIRST)
        _compiling.clear()
        _may_load.wait()
        for name in _FIRST:
            _EXERCISES[name]()
    finally:
        _ready.set()
    with suppress(OSError):  # for the first move of a slider; the first picture need not wait
        _fill_disk_cache(_LATER)


def _fill_disk_cache(names: Sequence[str]) -> None:
    sources = sorted(Path(__file__).parents[2].rglob("*.py"))
    state = (
        *(sys.version, version("numba"), version("napari"), names),
        [(str(path), path.stat().st_mtime) for path in sources],
    )
    marker = state_folder() / f"compiled-{hashlib.sha256(repr(state).encode()).hexdigest()[:16]}"
    if marker.exists():
        return
    _compiling.set()
    quiet = subprocess.DEVNULL
    no_console = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    processes = [
        subprocess.Popen(
            [sys.executable, "-P", "-m", __spec__.name, name],
            stdout=quiet,
            stderr=quiet,
            creationflags=no_console,
        )
        for name in names
    ]
    if not any([process.wait() for process in processes]):  # noqa: C419
        marker.parent.mkdir(parents=True, exist_ok=True)
        marker.touch()


def _line() -> Smoothed:
    """A smoothed track that is made without the smoothing kernels."""
    from ...sample.edge_wound import simulate_wound
    from ...smoothing.settings import SmoothingSettings
    from ...smoothing.smooth import Smoothed

    tracks = simulate_wound(cells=1, frames=2).tracks
    columns = np.vstack([tracks.xy.T, np.ones((3, 2))])
    outcomes = np.array([[2, 0, 1, 0]])
    return Smoothed(tracks, SmoothingSettings(), 100.0, columns, outcomes, np.zeros(2, bool))


def _exercise_curves() -> None:
    from ...smoothing.smooth import smooth

    smooth(_line().tracks)


def _exercise_rest() -> None:
    from napari.layers import Labels, Shapes

    from ...field.reconstruct import reconstruct_field
    from ...field.settings import FieldSettings
    from ...motion.chance import measure
    from ...motion.parts import find_parts
    from ...motion.settings import MotionSettings
    from ...smoothing.simplify import simplified_curves

    line = _line()
    reconstruct_field(line, settings=FieldSettings(grid_nodes=30_000))
    Shapes().add(simplified_curves(line), shape_type="path")
    Labels(np.ones((4, 4), dtype=np.uint8))
    # Last, because by now the other process has put the search for loops in the cache.
    measure(find_parts(line, MotionSettings()), MotionSettings())


def _exercise_tuning() -> None:
    from napari.layers import Shapes

    from ...analysis.results import analyse
    from ...analysis.settings import Settings
    from ...sample.edge_wound import simulate_wound

    sample = simulate_wound(cells=6, frames=30)
    analyse(sample.tracks, Settings().but(smooth_over=5, time_window=10, grid_nodes=1000))
    sample.domain.outline()
    Shapes(np.array([[0, 0], [4, 0], [1, 1], [0, 4]]), shape_type="polygon")


_EXERCISES = {"curves": _exercise_curves, "rest": _exercise_rest, "tuning": _exercise_tuning}
_FIRST, _LATER = ("curves", "rest"), ("tuning",)

if __name__ == "__main__":  # one exercise or, for the installer, all of them
    if sys.argv[1:]:
        gc.disable()  # compiling makes millions of objects
        if hasattr(os, "nice"):  # the window comes first
            os.nice(5)
        _EXERCISES[sys.argv[1]]()
    else:
        with suppress(OSError):
            _fill_disk_cache(_FIRST)
            _fill_disk_cache(_LATER)
