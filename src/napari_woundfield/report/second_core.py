"""Another process that draws the early figures, while the command finishes the analysis.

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
    from ..analysis.results import Results

_MOST_POINTS = 3_000_000  # of the curves and the grid; a copy of more would take too much memory


class SecondCore:
    """The drawing process. Make it early, so that it loads its libraries while this one does."""

    def __init__(self, wanted: bool = True) -> None:
        self.is_drawing = False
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

    def draw(self, results: Results, formats: Sequence[str]) -> None:
        """Hand over results that have been through ``stages.STAGES_BEFORE_CHANCE``."""
        if not (self._process and self._process.stdin and results.smoothed):
            return
        if len(results.smoothed.frames) + results.settings.field.grid_nodes <= _MOST_POINTS:
            with suppress(OSError), self._process.stdin as pipe:
                pickle.dump((results, formats), pipe, pickle.HIGHEST_PROTOCOL)
                self.is_drawing = True

    def files(self) -> dict[str, bytes]:
        """Wait for the `figure_files` of the `early_figures`. There are none if it failed."""
        assert self._process and self._process.stdout, "nothing was handed over"
        try:
            return dict(pickle.load(self._process.stdout))
        except Exception:  # unpickling what was cut short can raise anything
            return {}


def _serve() -> None:
    """The process itself. It ends, as its pipes break, even if the command is killed."""
    collect_garbage_rarely()
    from .figures import early_figures, figure_files
    from .plane import Plane

    results, formats = pickle.load(sys.stdin.buffer)
    files = figure_files(early_figures(Plane(results)), formats, Progress())
    pickle.dump(files, sys.stdout.buffer)
    sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
