"""What a worker process does with one movie of a study."""

from __future__ import annotations

import hashlib
import json
from pathlib import Path
from typing import Any

from ..analysis.results import Results, finish
from ..analysis.settings import Settings
from ..analysis.summary import VERSION, headline, plain, warnings
from ..common.progress import Progress
from ..io.atomic import write_text
from ..io.failures import quiet_file_libraries
from ..io.opening import Files, corrected, open_files
from ..io.saved.ledger import digest, read_record
from ..io.saved.results_folder import ResultsFolder
from ..report.folder import MAIN_FILES, write_results
from .centred import STEPS_NAME, save_steps
from .measures import CELL_COLUMNS, MEASURES
from .survey import Survey

RECORD_NAME = "movie.json"
OWN_FILES = (*MAIN_FILES, STEPS_NAME, RECORD_NAME)
_RECORD_FORMAT = 2  # a movie whose record has another is redone

Record = dict[str, Any]


def fingerprint(surveyed: Survey, settings: Settings) -> str:
    if surveyed.wound_radius is None:
        settings = settings.but(arrival_distance=None)
    described = VERSION, _RECORD_FORMAT, surveyed.digest, settings.model_dump_json()
    return hashlib.sha256(repr(described).encode()).hexdigest()


def finished_record(folder: Path, wanted: str) -> Record | None:
    """The record of a finished run with the ``wanted`` fingerprint, if ``folder`` holds one."""
    record = read_record(folder / RECORD_NAME)
    if record.get("fingerprint") != wanted or not all((folder / n).is_file() for n in OWN_FILES):
        return None
    return record if digest(folder / STEPS_NAME) == record["steps_digest"] else None


def analyse_movie(files: Files, settings: Settings, target: ResultsFolder, stamp: str) -> Record:
    """Analyse and export one movie, and return its record."""
    quiet_file_libraries()
    start, movie = open_files(files)
    start = corrected(start, movie, files, Progress())
    results = finish(start.changed_to(start.inputs, settings).renewed(), Progress())
    with target.writing() as stage:
        write_results(results, stage, target.path, movie, ("png",), Progress())
        save_steps(results, stage / STEPS_NAME)
        record = {"fingerprint": stamp, "steps_digest": digest(stage / STEPS_NAME)}
        record |= record_of(results)
        write_text(stage / RECORD_NAME, json.dumps(record))
    return {**record, "notes": target.notes}


def record_of(results: Results) -> Record:
    """All that a study shows of one movie, as plain JSON values."""
    table, inputs = results.per_track, results.inputs
    cells = {name: table[name].to_numpy(dtype=float) for name in CELL_COLUMNS if name in table}
    cells |= {name: table[name].to_numpy() for name in ("track_id", "duration")}
    drift = "fitted" if results.approach and results.approach.drift_fitted else "left in"
    record: Record = plain(
        {
            "tracks": len(table),
            "cells": cells,
            **{name: measure.of(results) for name, measure in MEASURES.items()},
            "verdict": results.motions[0].verdict,
            "attraction": results.attraction and results.attraction.verdict,
            "headline": headline(results),
            "wound": inputs.wound and inputs.wound.kind,
            "drift": "removed" if inputs.drift else drift,
            "warnings": warnings(results),
        }
    )
    return record
