"""Write everything about one movie into a folder."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd

from ..analysis.results import Results, after_stages
from ..analysis.stages import REPORT_STAGES
from ..analysis.summary import summarise
from ..common.errors import InputError
from ..common.progress import Progress
from ..io.atomic import write_bytes, write_text
from ..io.failures import PathLike
from ..io.images.lazy_movie import Movie
from ..io.saved import result_tables
from ..io.saved.analysis_file import save_analysis
from ..io.saved.csv_file import in_pieces, write_csv
from ..io.saved.field_tiff import tiff_frames, write_field_tiff
from ..io.saved.mp4_file import encoder
from ..io.saved.results_folder import ResultsFolder
from ..io.saved.settings_file import save_settings
from .drawing_process import DrawingProcess
from .overview import Overview
from .style import FIGURE_FORMATS
from .video import VIDEO_NAME, export_video

ANALYSIS_NAME = "analysis.woundfield"
# Every whole analysis gives these, so a folder can be checked for them before it starts.
MAIN_FILES = (
    *("summary.json", "settings.json", "report.html", ANALYSIS_NAME, "field.tif"),
    *("smoothed.csv", "steps.csv", "msd.csv", "track_measures.csv", "analysed_points.csv"),
)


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
    video: bool = False,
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
    video
        Also write ``field.mp4``, as `export_video` does.

    Returns
    -------
    Path
        The report.
    """
    target = ResultsFolder(Path(folder), "movie", list(map(Path, inputs)), overwrite)
    return export_to(target, results, movie, figures, progress or Progress(), view, video)


def export_to(
    target: ResultsFolder,
    results: Results,
    movie: Movie | None,
    figures: Sequence[str],
    progress: Progress,
    view: dict[str, Any] | None = None,
    video: bool = False,
    *,
    drawing: DrawingProcess | None = None,
) -> Path:
    """`export_results`, for callers that read ``target.notes`` afterwards.

    ``drawing`` draws most of the figures.
    """
    filmed = (each.path for each in (movie, results.inputs.movie) if each is not None)
    target.inputs = [*target.inputs, *filter(None, filmed)]
    check_export(target, figures, video)
    results = after_stages(REPORT_STAGES, results, progress)  # a saved analysis lacks one
    with target.writing() as staging:
        write_results(results, staging, target.path, movie, figures, progress, view, drawing)
        if video:
            export_video(results, staging / VIDEO_NAME, movie=movie, progress=progress)
    return target.path / "report.html"


def check_export(target: ResultsFolder, figures: Sequence[str], video: bool) -> None:
    """Refuse, before any work is done, an export that could not be finished."""
    if unknown := set(figures) - set(FIGURE_FORMATS):
        raise InputError(f"Figures can be {', '.join(FIGURE_FORMATS)}, not {unknown.pop()!r}.")
    if video:
        encoder()
    target.check((*MAIN_FILES, VIDEO_NAME) if video else MAIN_FILES)


def write_results(
    results: Results,
    staging: Path,
    destination: Path,
    movie: Movie | None,
    figures: Sequence[str],
    progress: Progress,
    view: dict[str, Any] | None = None,
    drawing: DrawingProcess | None = None,
) -> None:
    """Fill the empty folder ``staging``, whose files will then move to ``destination``."""
    overview = Overview(results)
    helper = drawing if drawing and drawing.take(overview, figures) else None

    from .figures import figure_files, other_figures, overlay_figures
    from .html import movie_report
    from .plane import Plane

    plane = Plane(results)
    overlays, others = overlay_figures(plane, movie), other_figures(overview, plane)

    def write_numbers() -> None:
        _write_numbers(results, overview, staging, progress.quiet())
        save_analysis(results, staging / ANALYSIS_NAME, view=view, final_folder=destination)

    # Drawing holds the interpreter, but compressing and waiting for the disk do not.
    with ThreadPoolExecutor(1) as pool:
        numbers = pool.submit(write_numbers)
        try:
            files = figure_files(overlays if helper else overlays | others, figures, progress)
            if helper:
                files |= helper.files() or figure_files(others, figures, progress)
            progress.report("Writing files", 0.9)
            numbers.result()
        except KeyboardInterrupt:
            progress.cancel()
            raise
    (staging / "figures").mkdir()
    pictures = {}
    for file, content in files.items():
        name, kind = file.split(".")
        if kind in figures:
            write_bytes(staging / "figures" / file, content)
        if kind == "png":
            pictures[name] = content
    save_settings(
        results.settings, staging / "settings.json", results.inputs.tracks.calibration.unit
    )
    write_text(staging / "summary.json", json.dumps(summarise(results), indent=2) + "\n")
    write_text(staging / "report.html", movie_report(overview, pictures))
    progress.check()


def _write_numbers(results: Results, overview: Overview, staging: Path, progress: Progress) -> None:
    if results.smoothed:
        pieces = result_tables.curve_pieces(results.smoothed)
        write_csv(_until_cancelled(pieces, progress), staging / "smoothed.csv")
    for name, table in (result_tables.tables(results) | overview.tables).items():
        write_csv(_until_cancelled(in_pieces(table), progress), staging / name)
    fields = {"field": results.field}
    if results.consensus_stands_in:
        fields["field_consensus"] = results.shown
    for name, field in fields.items():
        if field and field.movie:
            frames = tiff_frames(field, results.inputs.movie)
            write_field_tiff(field, staging / f"{name}.tif", frames, progress)
            write_field_tiff(field, staging / f"{name}_whole_movie.tif")
        elif field:
            write_field_tiff(field, staging / f"{name}.tif")


def _until_cancelled(pieces: Iterator[pd.DataFrame], progress: Progress) -> Iterator[pd.DataFrame]:
    for piece in pieces:
        progress.check()
        yield piece
