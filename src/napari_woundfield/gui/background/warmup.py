"""First-use compilation, kept away from the window.

numba compiles under one lock for the whole process, and napari's Shapes and Labels layers use numba
too. A thread that compiled our kernels would therefore freeze the window as soon as it made such a
layer. So other processes fill the disk cache, and a thread then only loads it.
"""

from __future__ import annotations

import hashlib
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np

from ...io.saved.recovery import state_folder
from ...progress import Progress

_ready = threading.Event()
_compiling = threading.Event()


def is_ready() -> bool:
    return _ready.is_set()


def message() -> str:
    return "Compiling (first use only)" if _compiling.is_set() else "Loading"


@cache
def start() -> None:
    threading.Thread(target=_warm_up, name="woundfield warm-up", daemon=True).start()


def wait(progress: Progress) -> None:
    start()
    while not _ready.wait(0.02):
        progress.report(message(), 0.0)


def _warm_up() -> None:
    try:
        with suppress(OSError):  # the thread then compiles by itself
            _fill_disk_cache()
        for exercise in _EXERCISES.values():
            exercise()
    finally:
        _ready.set()


def _fill_disk_cache() -> None:
    sources = sorted(Path(__file__).parents[2].rglob("*.py"))
    state = (
        sys.version,
        version("numba"),
        version("napari"),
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
            [sys.executable, "-m", __name__, name],
            stdout=quiet,
            stderr=quiet,
            creationflags=no_console,
        )
        for name in _EXERCISES
    ]
    if not any([process.wait() for process in processes]):  # noqa: C419
        marker.parent.mkdir(parents=True, exist_ok=True)
        marker.touch()


def _exercise_curves() -> None:
    from ...sample.edge_wound import simulate_wound
    from ...smoothing.smooth import smooth

    smooth(simulate_wound(cells=2, frames=30).tracks)


def _exercise_rest() -> None:
    """On straight lines, so that it need not wait for the smoothing kernels."""
    import matplotlib.backends.backend_agg  # noqa: F401
    from napari.layers import Labels, Shapes

    from ...field.reconstruct import reconstruct_field
    from ...field.settings import FieldSettings
    from ...motion.chance import measure
    from ...motion.parts import find_parts
    from ...motion.settings import MotionSettings
    from ...report import plots  # noqa: F401
    from ...sample.edge_wound import simulate_wound
    from ...smoothing.settings import SmoothingSettings
    from ...smoothing.simplify import simplified_curves
    from ...smoothing.smooth import Smoothed

    tracks = simulate_wound(cells=1, frames=2).tracks
    columns = np.vstack([tracks.xy.T, np.ones((3, 2))])
    line = Smoothed(
        tracks, SmoothingSettings(), 100.0, columns, np.array([[2, 0, 1, 0]]), np.zeros(2, bool)
    )
    measure(find_parts(line, MotionSettings()), MotionSettings())
    reconstruct_field(line, settings=FieldSettings(grid_nodes=30_000))
    Shapes().add(simplified_curves(line), shape_type="path")
    Shapes(np.array([[0, 0], [4, 0], [1, 1], [0, 4]]), shape_type="polygon")
    Labels(np.ones((4, 4), dtype=np.uint8))


_EXERCISES = {"curves": _exercise_curves, "rest": _exercise_rest}

if __name__ == "__main__":
    _EXERCISES[sys.argv[1]]()
