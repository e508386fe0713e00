"""Saving and exporting from the dock. The writing happens in the background."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...analysis.results import finish
from ...common.errors import InputError
from ...common.progress import Progress
from ...io.atomic import same_file
from ...io.file_roles import analysis_path_for
from ...io.images.lazy_movie import save_projection
from ...io.saved.analysis_file import save_analysis
from ...io.saved.results_folder import ResultsFolder
from ...io.saved.settings_file import save_settings
from ...report.folder import ANALYSIS_NAME, FIGURE_FORMATS, MAIN_FILES, export_to
from ...report.style import save_figure
from ...report.video import export_video
from ...work.work_file import extras_to_save
from ..background.runner import Turns, in_thread
from ..layers.tag import tag_of
from .controller import Controller

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def suggested_path(controller: Controller) -> Path:
    """Beside the track file and under its name, which is where a study looks for it."""
    recording = controller.work_with_tracks().recording
    if recording.path is None:
        return Path(ANALYSIS_NAME)
    return analysis_path_for(recording.path, recording.part)


def results_name(controller: Controller) -> str:
    return f"{suggested_path(controller).stem} results"


def save(controller: Controller, path: Path) -> None:
    results, view = controller.current(), _view(controller)
    done = partial(controller.owner.mark_saved, controller.work, path)
    _write(controller, path, lambda _: save_analysis(results, path, view=view), done)


def results_folder(controller: Controller, folder: Path) -> ResultsFolder:
    """``folder``, checked, and knowing every file that the viewer has open."""
    shown = [tag_of(layer).path or layer.source.path for layer in controller.viewer.layers]
    inputs = [*controller.memory.opened_files, *map(Path, filter(None, shown))]
    target = ResultsFolder(folder, "movie", inputs, overwrite=True)
    target.check(MAIN_FILES, create=False)
    return target


def export(controller: Controller, target: ResultsFolder) -> None:
    """Finish the analysis if need be, and write everything."""
    results, work, view = controller.current(), controller.work, _view(controller)

    def write(progress: Progress) -> list[str]:
        export_to(target, finish(results, progress), work.movie, FIGURE_FORMATS, progress, view)
        return target.notes

    def done() -> None:
        own = controller.owner.saved_path
        is_replaced = own is not None and same_file(own, target.path / ANALYSIS_NAME)
        controller.owner.mark_saved(work, own if is_replaced else None)

    _write(controller, target.path / "report.html", write, done)


def save_video(controller: Controller, path: Path) -> None:
    results, work = controller.current(), controller.work

    def write(progress: Progress) -> None:
        export_video(finish(results, progress), path, movie=work.movie, progress=progress)

    _write(controller, path, write)


def save_plot(controller: Controller, figure: Figure, path: Path) -> None:
    _write(controller, path, lambda _: save_figure(figure, path))


def save_current_settings(controller: Controller, path: Path) -> None:
    settings, unit = controller.work.settings, controller.work.length_unit
    _write(controller, path, lambda _: save_settings(settings, path, unit))


def save_movie(controller: Controller, path: Path) -> None:
    if (movie := controller.chosen.movie) is None:
        raise InputError("There is no movie to save. Open one first.")
    _write(controller, path, lambda progress: save_projection(movie, path, progress))


def _view(controller: Controller) -> dict[str, Any]:
    return controller.display.screen_state.capture() | extras_to_save(controller.work)


def _write(
    controller: Controller,
    path: Path,
    write: Callable[[Progress], Sequence[str] | None],
    done: Callable[[], None] = lambda: None,
) -> None:
    def task(progress: Progress) -> Turns:
        progress.report(f"Writing {path.name}", 0.0)
        notes = yield from in_thread(write, progress)
        done()
        controller.say("\n".join([f"Saved {path}", *(notes or ())]))

    controller.tasks.add(task)
