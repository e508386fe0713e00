"""Analyse every movie of a study with one set of settings, and compare the conditions."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..analysis.settings import Settings
from ..common.errors import InputError
from ..common.progress import Progress, core_count
from ..common.words import listed
from ..io.atomic import write_text
from ..io.failures import PathLike
from ..io.saved.csv_file import write_csv
from ..io.saved.ledger import read_record
from ..io.saved.results_folder import ResultsFolder
from ..io.saved.settings_file import check_length_unit, load_with_unit, save_settings
from ..tracks.calibration import Calibration
from .choices import Choices, load_choices, save_choices
from .comparison import findings
from .comparison.averages import recruitment_of
from .comparison.cautions import pairing_warnings, pooling_warnings, study_warnings
from .comparison.design import check_choices, design_of
from .comparison.differences import compare
from .comparison.outcome import Study, movie_row, result_column
from .movies import earlier_results
from .movies.analyse_row import MOVIE_FILES, analyse_movie
from .movies.earlier_results import MOVIE_RECORD, STUDY_RECORD
from .movies.facts import MovieFacts, incomparable, listed_twice, read_facts
from .movies.resume import plan_for, study_fingerprint, study_record
from .movies.workers import Workers
from .output import page
from .table.names import OUT_OF_DATE, name_key, some_names
from .table.pooled import movie_columns, pooled_cells
from .table.rows import Row, filled, read_cells, rows_of

_POOLED_ROWS = "study_table.csv"
_OWN_FILES = (STUDY_RECORD, "settings.json", *page.FILES)
_NOT_COMPARED = "The conditions are not compared, because the table lists the same tracks twice"
_NOTHING_LOST = "No movie's results are lost, nor is any earlier comparison."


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
    pair_column: str | None = None,
    measure: str | None = None,
    reference: str | None = None,
    before_replacing: Callable[[str], None] | None = None,
) -> Study:
    """Analyse each movie of a study into ``out/<name>/``, and compare the conditions.

    A bad row is reported in ``failures`` and does not stop the others. Running again into the same
    folder redoes only the movies whose inputs, settings or files of results have changed. The
    earlier results of a row that now fails are kept, and marked as out of date.

    Parameters
    ----------
    table
        A row for each movie, with at least the columns ``tracks`` and ``condition``. Paths are
        relative to it. If any of the four columns below is named, it is a table of tracks that
        pools several movies instead.
    out
        The folder of the results. It is made if need be.
    settings
        `Settings`, or a settings file. They replace those of any saved analysis in the table. An
        automatic reference length or wound radius becomes one value for all movies. By default,
        those of the last run into ``out``.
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
    movie_column, animal_column, condition_column, pair_column
        The columns of a pooled table that name each track's movie, animal, condition and pair.
    fill
        Values for the empty cells of the study's columns: ``{"unit": "um", "frame_interval": 30}``.
    measure, reference
        The main measure, as ``comparison.csv`` names it, and the condition that the others are
        compared with. By default, those of the last run into ``out``, or else ``"automatic"``.
    before_replacing
        Is told, before any movie is analysed, which finished results other settings or another
        version are about to replace. It may raise to stop the run. Without it, that is a note.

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
    pooled_by = movie_column, animal_column, condition_column, pair_column
    cells = _cells(table, pooled_by, fill or {})
    rows, notes = rows_of(cells, table)
    asked = {"measure": measure, "reference": reference}
    choices, origin = _choices(out, rows, settings, length_unit, asked, notes)
    inputs = [table, *(path for row in rows for path in row.paths)]
    inputs += [] if settings is None or isinstance(settings, Settings) else [Path(settings)]
    target = ResultsFolder(out, "study", inputs, overwrite, resume=True)
    target.check((*_OWN_FILES, _POOLED_ROWS) if any(pooled_by) else _OWN_FILES)
    earlier = read_record(out / STUDY_RECORD) if STUDY_RECORD in target.ledger.names else {}
    owned, title = set(earlier.get("movies", [])), page.title_of(table)
    folders = {row.name: ResultsFolder(out / row.name, "movie", inputs, overwrite) for row in rows}
    failures = {row.name: why for row in rows if (why := _problem(row, folders[row.name], owned))}
    files = {row.name: (row.files, row.marks) for row in rows if row.name not in failures}

    with Workers(min(jobs or core_count(), len(rows)), progress) as workers:
        facts, unusable = _read_all(workers, files)
        calibration = next((each.calibration for each in facts.values()), Calibration())
        if facts:
            check_length_unit(origin, choices.settings, choices.length_unit, calibration.unit)
        failures, twice = failures | unusable, listed_twice(facts)
        plan, owned = plan_for(out, facts, choices.settings, overwrite, failures), owned | {*facts}
        if plan.replacing and before_replacing:
            before_replacing(plan.replacing)
        save_choices(choices, out)
        # The earlier comparison moves first, so that an interruption cannot leave it standing.
        if plan.due or failures or twice:
            with target.writing() as stage:
                earlier_results.keep_comparison(target.ledger, stage)
                write_text(stage / STUDY_RECORD, study_record(plan, owned, **choices.question))
                page.write_unfinished_report(stage, title, plan)
            notes += target.notes
        tasks = {name: (*files[name], plan.settings, folders[name]) for name in plan.due}
        analysed, failed = workers.run("Analysing movies", analyse_movie, tasks)

    progress.report("Comparing the conditions", 1.0)
    failures, records = failures | failed, plan.unchanged | analysed
    notes += [plan.replacing] if plan.replacing and not (before_replacing or failed) else []
    notes += [f"{name}: {note}" for name, found in analysed.items() for note in found["notes"]]
    stale = [
        name for name in folders if name in failures and earlier_results.has_results(out / name)
    ]
    for name in stale:
        earlier_results.mark_out_of_date(out / name, failures[name])
    for name in records:
        earlier_results.mark_current(out / name)
    notes += [*_left_in_folder(out, rows, stale, owned), *plan.notes]
    status = dict.fromkeys(analysed, "analysed") | dict.fromkeys(plan.unchanged, "unchanged")
    movies = pd.DataFrame(
        movie_row(row, records.get(name, {}), status.get(name, "failed"), failures.get(name, ""))
        for row in rows
        for name in [row.name]
    )
    if recruitment := recruitment_of(movies, out):
        movies["recruitment"] = movies["name"].map(recruitment.means)
    done = movies[(movies["status"] != "failed") & (not twice)]
    further = list(map(result_column, rows[0].further))
    design = design_of(done, choices.measure, choices.reference)
    comparison = compare(done, design, plan.settings.motion.seed)
    study = Study(
        movies,
        comparison,
        {row.name: failures[row.name] for row in rows if row.name in failures},
        plan.settings,
        notes,
        out / "report.html",
        [
            *dict.fromkeys(twice.values()),
            *study_warnings(done, facts),
            *pairing_warnings(rows, done, design),
            *pooling_warnings(done, further),
        ],
        _NOT_COMPARED if twice else findings.headline(done, design, comparison, calibration),
        findings.findings(done, design, comparison, calibration),
    )
    as_analysed = plan.fingerprints | {name: each["fingerprint"] for name, each in analysed.items()}
    stamp = study_fingerprint(rows, as_analysed, choices.question)
    record = study_record(plan, owned, **choices.question, fingerprint=stamp, failures=failures)
    with target.writing(_NOTHING_LOST) as stage:
        if (stale or twice) and earlier_results.keep_comparison(target.ledger, stage):
            study.notes.append(f"The earlier comparison is kept in the folder “{OUT_OF_DATE}”.")
        if any(pooled_by):
            write_csv(cells, stage / _POOLED_ROWS)
        save_settings(plan.settings, stage / "settings.json", plan.unit)
        write_text(stage / STUDY_RECORD, record)
        page.write_study_report(stage, title, study, done, further, design, records, calibration)
        progress.check()
    with suppress(OSError):
        (out / OUT_OF_DATE).rmdir()  # if it is empty now
    return replace(study, notes=study.notes + target.notes)


def _choices(
    out: Path,
    rows: Sequence[Row],
    settings: Settings | PathLike | None,
    length_unit: str | None,
    asked: Mapping[str, str | None],
    notes: list[str],
) -> tuple[Choices, str]:
    """What was given, or else the study's own; and the name of the settings, for an error."""
    choices, conditions = load_choices(out) or Choices(), [row.condition for row in rows]
    known = set(map(name_key, conditions))
    if isinstance(settings, Settings):
        origin = "The analysis"
    elif settings is not None:
        origin, (settings, length_unit) = Path(settings).name, load_with_unit(settings)
    else:
        origin, settings, length_unit = "The last run", choices.settings, choices.length_unit
        if own := earlier_results.describe_settings(settings):
            notes.append(f"The study's own settings were used: {own}.")
    measure, reference = asked["measure"], asked["reference"]
    if reference is None and choices.reference and name_key(choices.reference) in known:
        reference = choices.reference
    measure = name_key(measure) if measure else choices.measure
    if reference and name_key(reference) == "automatic" and "automatic" not in known:
        reference = None
    measure = None if measure == "automatic" else measure
    check_choices(conditions, measure, reference)
    return Choices(settings, length_unit, measure, reference), origin


def _cells(table: Path, pooled_by: tuple[str | None, ...], fill: Mapping[str, Any]) -> pd.DataFrame:
    if any(pooled_by):
        movie, animal, condition, pair = pooled_by
        return filled(pooled_cells(table, movie, animal, condition, pair, fill.get("sheet")), fill)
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
    folder.resume = row.name in owned or MOVIE_RECORD in folder.ledger.names
    if row.problem:
        return row.problem
    try:
        folder.check(MOVIE_FILES, create=False)
    except InputError as error:
        return str(error)
    return ""


def _read_all(
    workers: Workers, files: dict[str, tuple[Any, ...]]
) -> tuple[dict[str, MovieFacts], dict[str, str]]:
    """The movies that can be compared, in the table's order, and why the others cannot."""
    found, failures = workers.run("Reading movies", read_facts, files)
    failures |= incomparable(found)
    return {name: found[name] for name in files if name not in failures}, failures


def _left_in_folder(
    out: Path, rows: Sequence[Row], stale: Sequence[str], owned: set[str]
) -> Iterator[str]:
    """Notes on results that stay on disk, but are no part of the comparison."""
    if stale:
        yield (
            f"The earlier results of {some_names(stale)} are out of date. They stay in their "
            "folders, and are left out of the comparison."
        )
    in_table = {row.name.casefold() for row in rows}
    gone = [name for name in sorted(owned) if name.casefold() not in in_table]
    if gone := [name for name in gone if (out / name).is_dir()]:
        yield (
            "These folders hold earlier results of rows that are no longer in the table, and are "
            f"no part of this comparison: {some_names(gone)}."
        )
