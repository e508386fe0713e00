"""Write everything about one movie into a folder."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..analysis import Results
from ..errors import InputError
from ..io.atomic import write_bytes, write_text
from ..io.failures import PathLike
from ..io.images.movie import Movie
from ..io.saved import result_tables
from ..io.saved.analysis_file import save_analysis
from ..io.saved.results_folder import ResultsFolder
from ..io.saved.settings_file import save_settings
from ..progress import Progress
from ..summary import summarise
from .style import rendered

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURE_FORMATS = ("png", "svg", "pdf")
ANALYSIS_NAME = "analysis.woundfield"
# Every whole analysis gives these, so a folder can be checked for them before it starts.
MAIN_FILES = (
    *("summary.json", "settings.json", "report.html", ANALYSIS_NAME, "field.tif"),
    *("smoothed.csv", "steps.csv", "msd.csv", "track_measures.csv", "analysed_points.csv"),
)

_USUAL_FIGURES = 8


def export_results(
    results: Results,
    folder: PathLike,
    *,
    movie: Movie | None = None,
    figures: Sequence[str] = ("png",),
    overwrite: bool = False,
    progress: Progress | None = None,
    view: dict[str, Any] | None = None,
    inputs: Collection[PathLike] = (),
) -> Path:
    """Write tables, the field, figures, the report and the analysis file: all of them, or none.

    Parameters
    ----------
    results
        As `analyse` or `load_analysis` gives them.
    folder
        It is made if need be.
    movie
        Its middle frame is drawn under the tracks.
    figures
        Any of ``"png"``, ``"svg"`` and ``"pdf"``.
    overwrite
        Replace earlier results. Any other file that is in the way is kept under a new name.
    progress
        Hears of each figure, and can cancel.
    view
        The viewer's own note of what was on screen.
    inputs
        Files that must not be touched, beside the movie.

    Returns
    -------
    Path
        The report.
    """
    target = ResultsFolder(Path(folder), "movie", list(map(Path, inputs)), overwrite)
    return export_to(target, results, movie, figures, progress or Progress(), view)


def export_to(
    target: ResultsFolder,
    results: Results,
    movie: Movie | None,
    figures: Sequence[str],
    progress: Progress,
    view: dict[str, Any] | None = None,
) -> Path:
    """`export_results`, for callers that read ``target.notes`` afterwards."""
    check_figure_formats(figures)
    filmed = (each.path for each in (movie, results.inputs.movie) if each is not None)
    target.inputs = [*target.inputs, *filter(None, filmed)]
    target.check(MAIN_FILES)
    with target.writing() as stage:
        write_results(results, stage, target.path, movie, figures, progress, view)
    return target.path / "report.html"


def check_figure_formats(figures: Sequence[str]) -> None:
    if unknown := set(figures) - set(FIGURE_FORMATS):
        raise InputError(f"Figures can be {', '.join(FIGURE_FORMATS)}, not {unknown.pop()!r}.")


def write_results(
    results: Results,
    stage: Path,
    destination: Path,
    movie: Movie | None,
    figures: Sequence[str],
    progress: Progress,
    view: dict[str, Any] | None = None,
) -> None:
    """Fill the empty folder ``stage``, whose files will then move to ``destination``."""
    from .html import movie_report

    pictures: dict[str, bytes] = {}
    (stage / "figures").mkdir()
    for name, figure in _figures(results, movie):
        progress.report("Drawing figures", 0.8 * min(len(pictures) / _USUAL_FIGURES, 1))
        pictures[name] = rendered(figure, "png")
        for kind in figures:
            content = pictures[name] if kind == "png" else rendered(figure, kind)
            write_bytes(stage / "figures" / f"{name}.{kind}", content)
    for name, table in result_tables.tables(results).items():
        progress.report("Writing files", 0.9)
        result_tables.write_csv(table, stage / name)
    if results.field:
        result_tables.write_field_tiff(results.field, stage / "field.tif")
    save_settings(results.settings, stage / "settings.json", results.inputs.tracks.calibration.unit)
    write_text(stage / "summary.json", json.dumps(summarise(results), indent=2) + "\n")
    write_text(stage / "report.html", movie_report(results, pictures))
    save_analysis(results, stage / ANALYSIS_NAME, view=view, final_folder=destination)
    progress.check()


def _figures(results: Results, movie: Movie | None) -> Iterator[tuple[str, Figure]]:
    from . import maps, plots, response_plots

    if results.smoothed and results.motion:
        frame = None if movie is None else np.asarray(movie.data[len(movie.data) // 2])
        yield "overlay", maps.overlay_figure(results, results.smoothed, results.motion.parts, frame)
        yield "msd", plots.msd_figure(results.motions)
    if field := results.field:
        yield "field", maps.field_figure(results, field)
        yield "samples", maps.field_figure(results, field, samples=True)
        yield "field_x", maps.component_figure(results, field, 0)
        yield "field_y", maps.component_figure(results, field, 1)
    if results.wound:
        yield "wound", response_plots.wound_figure(results.wound, results.inputs.tracks.calibration)
