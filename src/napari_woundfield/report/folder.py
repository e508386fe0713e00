"""Write everything about one movie into a folder."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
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
from ..io.saved.settings_file import save_settings
from ..progress import Progress
from ..summary import summarise
from .style import rendered

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURE_FORMATS = ("png", "svg", "pdf")
ANALYSIS_NAME = "analysis.woundfield"

_FIGURES = ("overlay", "msd", "field", "samples", "field_x", "field_y", "wound")
# Named so that they do not meet a user's own tracks.csv or wound.csv.
_TABLES = (
    *("smoothed", "steps", "track_measures", "analysed_points", "field_arrows", "field_samples"),
    *("msd", "msd_parts", "msd_shuffled"),
    *("msd_other_method", "msd_parts_other_method", "msd_shuffled_other_method"),
    *("wound_by_distance", "wound_by_time", "wound_rose", "wound_common_origin"),
)
_OWN_FILES = (
    *("summary.json", "settings.json", "field.tif", "report.html", ANALYSIS_NAME),
    *(f"{name}.csv" for name in _TABLES),
    *(f"figures/{name}.{kind}" for name in _FIGURES for kind in FIGURE_FORMATS),
)


def earlier_results(folder: Path) -> list[Path]:
    """The files in ``folder`` that an export would replace."""
    return [folder / name for name in _OWN_FILES if (folder / name).exists()]


def prepare_folder(folder: Path, overwrite: bool) -> None:
    """Create ``folder``, and refuse one with earlier results unless ``overwrite``."""
    try:
        if not overwrite and (found := earlier_results(folder)):
            raise InputError(
                f"{folder} already holds {found[0].name}, which would be overwritten. Choose "
                "another folder, or give --overwrite (in Python, overwrite=True)."
            )
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder} cannot be used as a folder: {error.strerror}. Choose another."
        ) from error


def export_results(
    results: Results,
    folder: PathLike,
    *,
    movie: Movie | None = None,
    figures: Sequence[str] = ("png",),
    overwrite: bool = False,
    progress: Progress | None = None,
    view: dict[str, Any] | None = None,
) -> Path:
    """Write tables, the field, figures, the report and the analysis file; return the report's path.

    Parameters
    ----------
    movie
        Its middle frame is drawn under the tracks.
    figures
        Any of ``"png"``, ``"svg"`` and ``"pdf"``.
    """
    from .html import movie_report

    folder, progress = Path(folder), progress or Progress()
    if unknown := set(figures) - set(FIGURE_FORMATS):
        raise InputError(f"Figures can be {', '.join(FIGURE_FORMATS)}, not {unknown.pop()!r}.")
    prepare_folder(folder, overwrite)
    # Figures first: they are slow and may be cancelled, and nothing has been replaced until then.
    files, pictures = {}, {}
    for name, figure in _figures(results, movie):
        progress.report("Drawing figures", _FIGURES.index(name) / len(_FIGURES))
        pictures[name] = rendered(figure, "png")
        for kind in figures:
            files[f"figures/{name}.{kind}"] = (
                pictures[name] if kind == "png" else rendered(figure, kind)
            )
    progress.report("Writing files", 0.9)
    prepare_folder(folder / "figures" if files else folder, overwrite=True)
    tables = result_tables.tables(results)
    for name, table in tables.items():
        result_tables.write_csv(table, folder / name)
    for name, content in files.items():
        write_bytes(folder / name, content)
    if results.field:
        result_tables.write_field_tiff(results.field, folder / "field.tif")
    save_settings(
        results.settings, folder / "settings.json", results.inputs.tracks.calibration.unit
    )
    write_text(folder / "summary.json", json.dumps(summarise(results), indent=2) + "\n")
    write_text(folder / "report.html", movie_report(results, pictures))
    save_analysis(results, folder / ANALYSIS_NAME, view=view)
    # A table or figure from an earlier run must not pass for part of this one.
    for path in earlier_results(folder):
        name = path.relative_to(folder).as_posix()
        optional = path.suffix == ".csv" or name.startswith("figures/")
        if (optional and name not in tables.keys() | files.keys()) or (
            name == "field.tif" and not results.field
        ):
            path.unlink()
    return folder / "report.html"


def _figures(results: Results, movie: Movie | None) -> Iterator[tuple[str, Figure]]:
    from . import maps, plots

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
        yield "wound", plots.wound_figure(results.wound, results.inputs.tracks.calibration)
