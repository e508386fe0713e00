"""Another process that draws most figures, while the command writes the tables.

Matplotlib holds the interpreter, so a thread would not do. The process writes no file, and if
anything goes wrong with it the command draws those figures itself.
"""

from __future__ import annotations

import pickle
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Self

from ..common.garbage import collect_garbage_rarely
from ..common.progress import Progress, core_count

if TYPE_CHECKING:
    from .overview import Overview

_MOST_POINTS = 3_000_000  # of the curves and the grid; a copy of more would take too much memory


class DrawingProcess:
    """The drawing process. Make it early, so that it loads its libraries during the analysis."""

    def __init__(self, wanted: bool = True) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        if wanted and core_count() > 1:
            with suppress(OSError):
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._process:
            with suppress(OSError), self._process:  # which closes the pipes, and waits
                self._process.kill()

    def take(self, overview: Overview, formats: Sequence[str]) -> bool:
        """Have it draw the `other_figures`, and tell whether it will."""
        results = overview.results
        if not (self._process and self._process.stdin and results.smoothed):
            return False
        if len(results.smoothed.frames) + results.settings.field.grid_nodes > _MOST_POINTS:
            return False
        try:
            with self._process.stdin as pipe:
                pickle.dump((overview, formats), pipe, pickle.HIGHEST_PROTOCOL)
        except Exception:  # a broken pipe, or a value that cannot be pickled
            return False
        return True

    def files(self) -> dict[str, bytes]:
        """Wait for the `figure_files` of what it took. There are none if it failed."""
        assert self._process and self._process.stdout, "nothing was handed over"
        try:
            return dict(pickle.load(self._process.stdout))
        except Exception:  # unpickling what was cut short can raise anything
            return {}


def _serve() -> None:
    """The process itself. It ends, as its pipes break, even if the command is killed."""
    collect_garbage_rarely()
    import numpy as np

    from ..field.domain import Domain
    from . import style
    from .figures import figure_files, other_figures
    from .plane import Plane

    # The first kernel and the first picture are slow, and there is time to spare now.
    Domain(np.ones((2, 2), dtype=bool)).outline()
    style.as_png(style.pixels_of(style.fixed_figure(1, 1)))

    overview, formats = pickle.load(sys.stdin.buffer)
    files = figure_files(other_figures(overview, Plane(overview.results)), formats, Progress())
    pickle.dump(files, sys.stdout.buffer)
    sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
