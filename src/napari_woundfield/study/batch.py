"""Analyse every movie of a study with one set of settings, and compare the conditions."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..analysis.settings import Settings
from ..analysis.summary import VERSION
from ..common.errors import InputError
from ..common.progress import Progress, core_count
from ..io.atomic import write_text
from ..io.failures import PathLike
from ..io.opening import Files
from ..io.saved.ledger import read_record
from ..io.saved.result_tables import write_csv
from ..io.saved.results_folder import ResultsFolder
from ..io.saved.settings_file import check_length_unit, load_with_unit, save_settings
from ..io.tables.table import listed
from ..tracks.calibration import Calibration
from . import findings, movie, page
from .cautions import study_warnings
from .compare import compare
from .outcome import Study, movie_row
from .pooled import movie_columns, pooled_cells
from .processes import Workers
from .survey import SHARED_LENGTHS, Survey, incomparable, survey, with_shared_lengths
from .table import Row, filled, read_cells, rows_of

_RECORD = "study.json"
_POOLED_ROWS = "study_table.csv"
_OWN_FILES = (_RECORD, "settings.json", *page.FILES)


def run_study(
    table: PathLike,
    out: PathLike,
    settings: Settings | PathLike | None = None,
    *,
    jobs: int | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    length_unit: str | None = None,
    movie_column: str | None = None,
    animal_column: str | None = None,
    condition_column: str | None = None,
    fill: Mapping[str, Any] | None = None,
) -> Study:
    """Analyse each movie of a study into ``out/<name>/``, and compare the conditions.

    A bad row is reported in ``failures`` and does not stop the others. Running again into the same
    folder redoes only the movies whose inputs or settings have changed.

    Parameters
    ----------
    table
        A row for each movie, with at least the columns ``tracks`` and ``condition``. Paths are
        relative to it. If any of the three columns below is named, it is a table of tracks that
        pools several movies instead.
    out
        The folder of the results. It is made if need be.
    settings
        `Settings`, or a settings file. They replace those of any saved analysis in the table. An
        automatic reference length or wound radius becomes one value for all movies.
    jobs
        How many movies run at once; by default one for each core.
    overwrite
        Redo every movie, and replace results that no study wrote. Any other file that is in the
        way is kept under a new name.
    progress
        Receives reports, and can cancel.
    length_unit
        ``"px"`` or ``"µm"``: the unit of the lengths in ``settings``, which are refused if the
        movies have another. A settings file states its own.
    movie_column, animal_column, condition_column
        The columns of a pooled table that name each track's movie, animal and condition.
    fill
        Values for the empty cells of the study's columns: ``{"unit": "um", "frame_interval": 30}``.

    Returns
    -------
    Study
        The headline and warnings, a table of the movies, and one of the differences.

    Raises
    ------
    InputError
        The table, the settings or the folder cannot be used.

    References
    ----------
    The paper compares no conditions. The figure follows Lord et al., *Journal of Cell Biology* 219
    (2020), and the adjustment Holm, *Scandinavian Journal of Statistics* 6 (1979).
    """
    table, out, progress = Path(table), Path(out), progress or Progress()
    if jobs is not None and jobs < 1:
        raise InputError(f"The number of jobs must be at least 1, not {jobs}.")
    inputs = [table]
    if settings is None or isinstance(settings, Settings):
        given, origin = settings or Settings(), "The analysis"
    else:
        (given, length_unit), origin = load_with_unit(settings), Path(settings).name
        inputs.append(Path(settings))
    pooled_by = movie_column, animal_column, condition_column
    cells = _cells(table, pooled_by, fill or {})
    rows, notes = rows_of(cells, table)
    inputs += [path for row in rows for path in row.paths]
    target = ResultsFolder(out, "study", inputs, overwrite, resume=True)
    target.check((*_OWN_FILES, *[_POOLED_ROWS] * any(pooled_by)))
    earlier = read_record(out / _RECORD) if _RECORD in target.ledger.names else {}
    owned = set(earlier.get("movies", []))
    folders = {row.name: ResultsFolder(out / row.name, "movie", inputs, overwrite) for row in rows}
    failures = {row.name: why for row in rows if (why := _problem(row, folders[row.name], owned))}
    files = {row.name: row.files for row in rows if row.files and row.name not in failures}

    with Workers(min(jobs or core_count(), len(rows)), progress) as workers:
        surveys, unusable = _survey_all(workers, files)
        calibration = next((each.calibration for each in surveys.values()), None)
        unit, shared = calibration.unit if calibration else None, list[str]()
        if surveys:
            check_length_unit(origin, given, length_unit, unit)
            kept = {} if overwrite or earlier.get("unit") != unit else earlier
            given, shared = with_shared_lengths(given, surveys, kept)
        stamps = {name: movie.fingerprint(found, given) for name, found in surveys.items()}
        unchanged = {
            name: found
            for name in stamps
            if not overwrite and (found := movie.finished_record(out / name, stamps[name]))
        }
        tasks = {
            name: (files[name], given, folders[name], stamps[name])
            for name in stamps
            if name not in unchanged
        }
        analysed, failed = workers.run("Analysing movies", movie.analyse_movie, tasks)

    progress.report("Comparing the conditions", 1.0)
    notes[:0] = [f"{name}: {note}" for name, found in analysed.items() for note in found["notes"]]
    failures, records = failures | unusable | failed, unchanged | analysed
    status = dict.fromkeys(analysed, "analysed") | dict.fromkeys(unchanged, "unchanged")
    movies = pd.DataFrame(
        movie_row(row, records.get(name, {}), status.get(name, "failed"), failures.get(name, ""))
        for row in rows
        for name in [row.name]
    )
    study = _compared(movies, surveys, given, notes + shared, out, calibration or Calibration())
    record = {"software_version": VERSION, "unit": unit, "movies": sorted(owned | surveys.keys())}
    record |= {name: given.flat()[name] for name in SHARED_LENGTHS}
    with target.writing() as stage:
        if any(pooled_by):
            write_csv(cells, stage / _POOLED_ROWS)
        save_settings(given, stage / "settings.json", unit)
        write_text(stage / _RECORD, json.dumps(record, indent=2) + "\n")
        page.write_study_report(stage, table.name, study, records, calibration or Calibration())
        progress.check()
    return replace(study, notes=study.notes + target.notes)


def _cells(
    table: Path, pooled_by: tuple[str | None, str | None, str | None], fill: Mapping[str, Any]
) -> pd.DataFrame:
    if any(pooled_by):
        return filled(pooled_cells(table, *pooled_by, sheet=fill.get("sheet")), fill)
    try:
        cells = read_cells(table)
    except InputError as error:
        if not (columns := movie_columns(table)):
            raise
        raise InputError(
            f"{table.name} pools the tracks of several movies, by {listed(columns)}. To make it a "
            f'study, name its columns, as in --movie-column "{columns[0]}", and likewise '
            "--animal-column and --condition-column (in Python, movie_column=)."
        ) from error
    return filled(cells, fill)


def _problem(row: Row, folder: ResultsFolder, owned: set[str]) -> str:
    if row.files is None:
        return row.problem
    folder.resume = row.name in owned or movie.RECORD_NAME in folder.ledger.names
    try:
        folder.check(movie.OWN_FILES, create=False)
    except InputError as error:
        return str(error)
    return ""


def _survey_all(
    workers: Workers, files: dict[str, Files]
) -> tuple[dict[str, Survey], dict[str, str]]:
    """The movies that can be compared, in the table's order, and why the others cannot."""
    found, failures = workers.run("Reading movies", survey, {n: (f,) for n, f in files.items()})
    failures |= incomparable(found)
    return {name: found[name] for name in files if name not in failures}, failures


def _compared(
    movies: pd.DataFrame,
    surveys: dict[str, Survey],
    settings: Settings,
    notes: list[str],
    out: Path,
    calibration: Calibration,
) -> Study:
    failed = movies["status"] == "failed"
    done = movies[~failed]
    comparison = compare(done, settings.motion.seed)
    return Study(
        movies,
        comparison,
        dict(zip(movies["name"][failed], movies["problem"][failed], strict=True)),
        settings,
        notes,
        out / "report.html",
        [*study_warnings(done, surveys), *findings.too_few_animals(comparison)],
        findings.headline(done, comparison),
        findings.findings(done, comparison, calibration),
    )
