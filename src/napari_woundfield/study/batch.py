"""Analyse every movie of a study with one set of settings, and compare the conditions."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..io.atomic import write_text
from ..io.failures import PathLike
from ..io.saved.ledger import read_record
from ..io.saved.result_tables import with_units, write_csv
from ..io.saved.results_folder import ResultsFolder
from ..io.saved.settings_file import check_length_unit, load_with_unit, save_settings
from ..progress import Progress, core_count
from ..report.folder import FIGURE_FORMATS, MAIN_FILES
from ..settings import Settings
from ..smoothing.settings import reference_length_for
from ..summary import VERSION
from .compare import CELL_MEASURES, compare
from .movie import RECORD_NAME, Survey, analyse_movie, fingerprint, finished_record, survey
from .page import write_study_report
from .processes import Workers
from .table import Row, read_study

_RECORD = "study.json"
_OWN_FILES = (
    *(_RECORD, "settings.json", "report.html", "movies.csv", "comparison.csv", "cells.csv"),
    *(f"comparison.{kind}" for kind in FIGURE_FORMATS),
)
_LENGTH_DRIFT = 1.25


@dataclass(frozen=True, eq=False)
class Study:
    """The outcome of `run_study`.

    Attributes
    ----------
    movies
        A row for each movie: its status, and the mean of each measure over its cells.
    comparison
        A row for each measure and condition, against the reference condition.
    failures
        Why each failed movie failed, by name.
    settings
        As used, with the shared reference length.
    """

    movies: pd.DataFrame
    comparison: pd.DataFrame
    failures: dict[str, str]
    settings: Settings
    notes: list[str]
    report: Path

    def describe(self) -> str:
        count = self.movies["status"].value_counts()
        return (
            f"Movies: {count.get('analysed', 0)} analysed, {count.get('unchanged', 0)} unchanged, "
            f"{len(self.failures)} failed"
        )


def run_study(
    table: PathLike,
    out: PathLike,
    settings: Settings | PathLike | None = None,
    *,
    jobs: int | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    length_unit: str | None = None,
) -> Study:
    """Analyse each row of a study table into ``out/<name>/``, and compare the conditions.

    A bad row is reported in ``failures`` and does not stop the others. Running again into the same
    folder redoes only the movies whose inputs or settings have changed.

    Parameters
    ----------
    settings
        `Settings`, or a settings file. They replace those of any saved analysis in the table.
    jobs
        How many movies run at once; by default one for each core.
    overwrite
        Redo every movie, and replace results that no study wrote. Any other file that is in the
        way is kept under a new name.
    """
    out, progress = Path(out), progress or Progress()
    if jobs is not None and jobs < 1:
        raise InputError(f"The number of jobs must be at least 1, not {jobs}.")
    if settings is not None and not isinstance(settings, Settings):
        (given, length_unit), origin = load_with_unit(settings), Path(settings).name
    else:
        given, origin = settings or Settings(), "The analysis"
    rows, notes = read_study(Path(table))
    inputs = [Path(table), *(path for row in rows for path in row.paths)]
    inputs += [Path(settings)] if settings and not isinstance(settings, Settings) else []
    target = ResultsFolder(out, "study", inputs, overwrite, resume=True)
    target.check(_OWN_FILES)
    earlier = read_record(out / _RECORD) if _RECORD in target.ledger.names else {}
    owned = set(earlier.get("movies", []))
    folders = {row.name: ResultsFolder(out / row.name, "movie", inputs, overwrite) for row in rows}
    failures = {
        row.name: problem for row in rows if (problem := _problem(row, folders[row.name], owned))
    }
    files = {row.name: row.files for row in rows if row.name not in failures}

    with Workers(min(jobs or core_count(), len(rows)), progress) as workers:
        surveys, unreadable = workers.run(
            "Reading movies", survey, {name: (f,) for name, f in files.items()}
        )
        failures |= unreadable | _unit_mismatches(surveys)
        surveys = {name: found for name, found in surveys.items() if name not in failures}
        calibration = next(iter(surveys.values())).calibration if surveys else None
        if calibration is not None:
            check_length_unit(origin, given, length_unit, calibration.unit)
            kept = (
                None
                if overwrite or earlier.get("unit") != calibration.unit
                else earlier.get("reference_length")
            )
            given = given.but(
                reference_length=given.smoothing.reference_length
                or _shared_length(surveys, kept, notes)
            )
        record = {
            "software_version": VERSION,
            "unit": calibration and calibration.unit,
            "reference_length": given.smoothing.reference_length,
            "movies": sorted(owned | surveys.keys()),
        }
        stamps = {name: fingerprint(found, given) for name, found in surveys.items()}
        unchanged = {
            name: found
            for name in stamps
            if not overwrite and (found := finished_record(out / name, stamps[name]))
        }
        tasks = {
            name: (files[name], given, folders[name], stamps[name])
            for name in stamps
            if name not in unchanged
        }
        analysed, failed = workers.run("Analysing movies", analyse_movie, tasks)

    failures = {row.name: why for row in rows if (why := (failures | failed).get(row.name))}
    records = unchanged | analysed
    notes[:0] = [f"{name}: {note}" for name, found in analysed.items() for note in found["notes"]]
    if len(intervals := {found.calibration.frame_interval for found in surveys.values()}) > 1:
        notes.append(
            "The movies have different frame intervals "
            f"({', '.join(f'{i:g}' for i in sorted(filter(None, intervals)))} s). "
            "Speed, directness and random parts all depend on the interval, so compare with care."
        )
    movies = pd.DataFrame(
        [
            _movie_row(
                row, records.get(row.name), row.name in unchanged, failures.get(row.name, "")
            )
            for row in rows
        ]
    )
    comparison = compare(movies[movies["status"] != "failed"], given.motion.seed)
    with target.writing() as stage:
        for name, numbers in (("movies.csv", movies), ("comparison.csv", comparison)):
            write_csv(with_units(numbers, calibration) if calibration else numbers, stage / name)
        save_settings(given, stage / "settings.json", calibration and calibration.unit)
        write_text(stage / _RECORD, json.dumps(record, indent=2) + "\n")
        write_study_report(
            stage, Path(table).name, movies, comparison, records, given, calibration, notes
        )
    return Study(movies, comparison, failures, given, notes + target.notes, out / "report.html")


def _problem(row: Row, folder: ResultsFolder, owned: set[str]) -> str:
    if row.files is None:
        return row.problem
    folder.resume = row.name in owned or RECORD_NAME in folder.ledger.names
    try:
        folder.check((*MAIN_FILES, RECORD_NAME), create=False)
    except InputError as error:
        return str(error)
    return ""


def _unit_mismatches(surveys: dict[str, Survey]) -> dict[str, str]:
    """Movies that lack a calibration which others have cannot be compared with them."""
    calibrations = {name: found.calibration for name, found in surveys.items()}
    in_microns = any(each.unit == "µm" for each in calibrations.values())
    timed = any(each.frame_interval for each in calibrations.values())
    reasons = {}
    for name, each in calibrations.items():
        if in_microns and each.unit == "px":
            reasons[name] = (
                "Its tracks are in pixels, while other movies are in µm. Give its "
                "pixel_size or unit in the table."
            )
        elif timed and each.frame_interval is None:
            reasons[name] = (
                "Its speeds are per frame, while other movies' are per second. Give its "
                "frame_interval in the table."
            )
        elif surveys[name].travelled == 0:
            reasons[name] = "None of its tracks has two different positions. Check its track file."
    return reasons


def _shared_length(surveys: dict[str, Survey], earlier: float | None, notes: list[str]) -> float:
    """ℓ from the steps of all movies. An earlier value stands while it is near, so that adding or
    correcting one movie does not redo them all."""
    travelled = sum(found.travelled for found in surveys.values())
    pooled = reference_length_for(travelled / sum(found.steps for found in surveys.values()))
    if earlier is None or np.isclose(earlier, pooled, rtol=1e-9, atol=0):
        return earlier or pooled
    if 1 / _LENGTH_DRIFT < earlier / pooled < _LENGTH_DRIFT:
        notes.append(
            f"The reference length {earlier:.5g} is kept from the first run into this folder. The "
            f"present movies would give {pooled:.5g}; --overwrite uses that."
        )
        return earlier
    notes.append(
        f"The reference length changed from {earlier:.5g} to {pooled:.5g}, so every movie "
        "was redone."
    )
    return pooled


def _movie_row(
    row: Row, record: dict[str, Any] | None, unchanged: bool, problem: str
) -> dict[str, Any]:
    cells: dict[str, Any] = {"name": row.name, "condition": row.condition, "animal": row.animal}
    cells["status"] = "failed" if record is None else "unchanged" if unchanged else "analysed"
    if record is not None:
        cells["tracks"] = record["tracks"]
        for name in CELL_MEASURES:
            cells[name] = pd.Series(record["cells"].get(name, []), dtype=float).mean()
        cells |= {
            name: np.nan if record[name] is None else record[name]
            for name in ("alpha", "field_cosine", "verdict")
        }
    return cells | {"problem": problem}
