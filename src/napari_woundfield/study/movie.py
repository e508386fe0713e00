"""What a worker process does with one movie of a study."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..analysis import finish
from ..calibration import Calibration
from ..io.atomic import write_text
from ..io.failures import quiet_file_libraries
from ..io.opening import Files, open_files
from ..io.saved.ledger import read_record
from ..io.saved.results_folder import ResultsFolder
from ..progress import Progress
from ..report.folder import MAIN_FILES, write_results
from ..settings import Settings
from ..summary import VERSION, plain, warnings
from .compare import CELL_MEASURES

RECORD_NAME = "movie.json"


@dataclass(frozen=True)
class Survey:
    """What must be known of every movie before any can be analysed.

    Attributes
    ----------
    digest
        Changes when anything that the analysis reads from the files does.
    """

    calibration: Calibration
    travelled: float
    steps: int
    digest: str


def survey(files: Files) -> Survey:
    quiet_file_libraries()
    inputs = open_files(files)[0].inputs
    tracks, domain, wound = inputs.tracks, inputs.cut_domain, inputs.wound
    described = (
        tracks.ids.tolist(),
        tracks.calibration,
        sorted(inputs.excluded),
        (domain.mask.shape, domain.spacing, domain.origin),
        wound and (wound.kind, wound.vertices.tolist()),
        inputs.movie and (inputs.movie.name, inputs.movie.shape, inputs.movie.channel),
    )
    digest = hashlib.sha256(repr(described).encode())
    for array in (tracks.offsets, tracks.frames, tracks.xy, domain.mask):
        digest.update(array.tobytes())
    steps = int(tracks.starts_step.sum())
    return Survey(tracks.calibration, float(tracks.step_lengths.sum()), steps, digest.hexdigest())


def fingerprint(surveyed: Survey, settings: Settings) -> str:
    return hashlib.sha256(
        (VERSION + surveyed.digest + settings.model_dump_json()).encode()
    ).hexdigest()


def finished_record(folder: Path, wanted: str) -> dict[str, Any] | None:
    """The record of a finished run with the ``wanted`` fingerprint, if ``folder`` holds one."""
    record = read_record(folder / RECORD_NAME)
    whole = all((folder / name).exists() for name in MAIN_FILES)
    return record if whole and record.get("fingerprint") == wanted else None


def analyse_movie(
    files: Files, settings: Settings, target: ResultsFolder, stamp: str
) -> dict[str, Any]:
    """Analyse and export one movie, and return its record."""
    quiet_file_libraries()
    start, movie = open_files(files)
    results = finish(start.changed_to(start.inputs, settings).renewed(), Progress())
    table, motion, prediction = results.per_track, results.motions[0], results.prediction
    record = plain(
        {
            "fingerprint": stamp,
            "tracks": len(table),
            "cells": {
                name: table[name].to_numpy(dtype=float) for name in CELL_MEASURES if name in table
            },
            "alpha": motion.alpha,
            "verdict": motion.verdict,
            "field_cosine": prediction and prediction.cosine,
            "warnings": warnings(results),
        }
    )
    with target.writing() as stage:
        write_results(results, stage, target.path, movie, ("png",), Progress())
        write_text(stage / RECORD_NAME, json.dumps(record))
    return {**record, "notes": target.notes}
