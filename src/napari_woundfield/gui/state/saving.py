"""Saving and exporting from the dock. The writing happens in the background."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from ...analysis.results import finish
from ...common.errors import InputError
from ...common.progress import Progress
from ...io.file_roles import analysis_path_for
from ...io.images.movie import save_projection
from ...io.saved.analysis_file import save_analysis
from ...io.saved.results_folder import ResultsFolder
from ...io.saved.settings_file import save_settings
from ...report.folder import ANALYSIS_NAME, FIGURE_FORMATS, MAIN_FILES, export_to
from ..background.runner import Step
from ..layers.cargo import cargo_of
from .session import Session


def suggested_path(session: Session) -> Path:
    """Beside the track file and under its name, which is where a study looks for it."""
    cargo = cargo_of(session.sources.tracks_layer)
    return Path(ANALYSIS_NAME) if cargo.path is None else analysis_path_for(cargo.path, cargo.part)


def save(session: Session, path: Path) -> None:
    results, view = session.current(), session.picture.saved_view.capture()
    done = partial(session.marks.mark_saved, results.inputs)
    _write(session, path, lambda _: save_analysis(results, path, view=view), done)


def results_folder(session: Session, folder: Path) -> ResultsFolder:
    """``folder``, checked, and knowing every file that the viewer has open."""
    layers = session.viewer.layers
    shown = [cargo_of(layer).path or layer.source.path for layer in layers]
    inputs = [*session.work.opened, *map(Path, filter(None, shown))]
    target = ResultsFolder(folder, "movie", inputs, overwrite=True)
    target.check(MAIN_FILES, create=False)
    return target


def export(session: Session, target: ResultsFolder) -> None:
    """Finish the analysis if need be, and write everything."""
    results, movie, view = (
        session.current(),
        session.sources.movie,
        session.picture.saved_view.capture(),
    )

    def write(progress: Progress) -> list[str]:
        export_to(target, finish(results, progress), movie, FIGURE_FORMATS, progress, view)
        return target.notes

    done = partial(session.marks.mark_saved, results.inputs)
    _write(session, target.path / "report.html", write, done)


def save_current_settings(session: Session, path: Path) -> None:
    unit, settings = session.length_unit, session.settings
    _write(session, path, lambda _: save_settings(settings, path, unit))


def save_movie(session: Session, path: Path) -> None:
    if (movie := session.sources.movie) is None:
        raise InputError("There is no movie to save. Open one first.")
    _write(session, path, lambda progress: save_projection(movie, path, progress))


def _write(
    session: Session,
    path: Path,
    write: Callable[[Progress], Sequence[str] | None],
    done: Step = lambda: None,
) -> None:
    def job(progress: Progress) -> Iterator[Step]:
        progress.report(f"Writing {path.name}", 0.0)
        notes = write(progress) or ()
        yield done
        yield partial(session.say, "\n".join([f"Saved {path}", *notes]))

    session.tasks.submit(job)
