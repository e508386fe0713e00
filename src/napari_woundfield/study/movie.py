"""What a worker process does with one movie of a study."""

from __future__ import annotations

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..analysis import finish
from ..calibration import Calibration
from ..io.atomic import write_text
from ..io.failures import quiet_file_libraries
from ..io.inputs import Files, open_files
from ..progress import Progress
from ..report.folder import ANALYSIS_NAME, export_results
from ..settings import Settings
from ..summary import VERSION, plain, warnings
from .compare import CELL_MEASURES

RECORD_NAME = "movie.json"
_MAIN_FILES = (
    "summary.json",
    "smoothed.csv",
    "steps.csv",
    "msd.csv",
    "field.tif",
    "report.html",
    ANALYSIS_NAME,
)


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
    record = _record(folder)
    whole = all((folder / name).exists() for name in _MAIN_FILES)
    return record if whole and record.get("fingerprint") == wanted else None


def analyse_movie(files: Files, settings: Settings, folder: Path, stamp: str) -> dict[str, Any]:
    """Analyse and export one movie, and return its record, which is written last."""
    quiet_file_libraries()
    start, movie = open_files(files)
    results = finish(start.changed_to(start.inputs, settings), Progress())
    _keep_edited_analysis(folder)
    (folder / RECORD_NAME).unlink(missing_ok=True)
    export_results(results, folder, movie=movie, overwrite=True)
    table, motion, prediction = results.per_track, results.motions[0], results.prediction
    record = plain(
        {
            "fingerprint": stamp,
            "analysis_digest": _digest(folder / ANALYSIS_NAME),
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
    write_text(folder / RECORD_NAME, json.dumps(record))
    return dict(record)


def _keep_edited_analysis(folder: Path) -> None:
    """Someone may have opened this movie in napari, painted, and saved it in place."""
    saved, written = folder / ANALYSIS_NAME, _record(folder).get("analysis_digest")
    if written and saved.exists() and (digest := _digest(saved)) != written:
        saved.replace(saved.with_stem(f"edited-{digest[:8]}"))


def _record(folder: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((folder / RECORD_NAME).read_bytes()))
    return {}


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
