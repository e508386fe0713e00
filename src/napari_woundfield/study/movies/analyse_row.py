"""What a worker process does with one movie of a study."""

from __future__ import annotations

import json
from pathlib import Path

from ...analysis.results import Results, finish
from ...analysis.settings import Settings
from ...analysis.summary import VERSION, plain, warnings
from ...common.progress import Progress
from ...io.atomic import write_text
from ...io.failures import quiet_file_libraries
from ...io.saved.results_folder import ResultsFolder
from ...report.folder import MAIN_FILES, write_results
from ...work.opening import Files, with_corrections
from ...work.work_file import extras_to_save
from ..table.marks import open_row
from .centred_steps import STEPS_NAME, save_steps
from .earlier_results import MOVIE_RECORD
from .facts import facts_of
from .measures import CELL_COLUMNS, MEASURES
from .resume import Record, digests_in, fingerprint

MOVIE_FILES = (*MAIN_FILES, STEPS_NAME, MOVIE_RECORD)


def analyse_movie(
    files: Files, marks: Path | None, settings: Settings, target: ResultsFolder
) -> Record:
    """Analyse and export one movie, and return its record."""
    quiet_file_libraries()
    work, saved = open_row(files, marks)
    # Of what is read now: the files may have changed since the study began.
    stamp = fingerprint(facts_of(work, files), settings)
    work = with_corrections(work, files, Progress()).with_settings(settings)
    results = finish(work.results(saved).renewed(), Progress())
    with target.writing() as stage:
        write_results(
            results, stage, target.path, work.movie, ("png",), Progress(), extras_to_save(work)
        )
        save_steps(results, stage / STEPS_NAME)
        record = {"fingerprint": stamp, "version": VERSION, "files": digests_in(stage)}
        record |= record_of(results)
        write_text(stage / MOVIE_RECORD, json.dumps(record))
    return {**record, "notes": target.notes}


def record_of(results: Results) -> Record:
    """All that a study shows of one movie, as plain JSON values."""
    table, inputs = results.per_track, results.inputs
    cells = {name: table[name].to_numpy(dtype=float) for name in CELL_COLUMNS if name in table}
    cells |= {name: table[name].to_numpy() for name in ("track_id", "duration")}
    drift = "fitted" if results.approach and results.approach.drift_fitted else "left in"
    drift = "still" if inputs.tissue_is_still else drift
    assert results.points is not None and results.finding is not None
    frames = results.points.frames
    record: Record = plain(
        {
            "tracks": len(table),
            "first_frame": frames.min(),
            "last_frame": frames.max(),
            "cells": cells,
            **{name: measure.of(results) for name, measure in MEASURES.items()},
            "verdict": results.motions[0].verdict,
            "attraction": results.attraction and results.attraction.verdict,
            "finding": results.finding.verdict,
            "headline": results.finding.headline,
            "wound": inputs.wound and inputs.wound.kind,
            "wound_from_tracks": inputs.wound and inputs.wound.from_tracks,
            "drift": "removed" if inputs.drift else drift,
            "warnings": warnings(results),
        }
    )
    return record
