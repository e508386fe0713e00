"""What a folder of results already holds, so that a run redoes just what is out of date."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...analysis.settings import Settings
from ...analysis.summary import VERSION
from ...io.atomic import write_text
from ...io.saved.ledger import digest, read_record
from ...io.saved.results_folder import ResultsFolder
from ..table.rows import Row
from .facts import SHARED_LENGTHS, MovieFacts, with_shared_lengths

STUDY_RECORD = "study.json"
MOVIE_RECORD = "movie.json"
_RECORD_FORMAT = 3  # a movie whose record has another is redone

Record = dict[str, Any]


@dataclass(frozen=True)
class Plan:
    """What a run would do.

    Attributes
    ----------
    settings, notes
        With the lengths that all movies share, and how those came about.
    fingerprints
        Those that the movies' results must have.
    unchanged
        The records of the movies whose results are whole and up to date.
    """

    settings: Settings
    unit: str | None
    notes: list[str]
    fingerprints: dict[str, str]
    unchanged: dict[str, Record]

    @property
    def due(self) -> list[str]:
        return [name for name in self.fingerprints if name not in self.unchanged]


def plan_for(
    out: Path, facts: Mapping[str, MovieFacts], settings: Settings, overwrite: bool = False
) -> Plan:
    if not facts:
        return Plan(settings, None, [], {}, {})
    unit, earlier = next(iter(facts.values())).calibration.unit, read_record(out / STUDY_RECORD)
    if overwrite or earlier.get("unit") != unit:
        earlier = {}
    settings, notes = with_shared_lengths(settings, facts, earlier)
    fingerprints = {name: fingerprint(each, settings) for name, each in facts.items()}
    unchanged = {}
    for name, wanted in fingerprints.items():
        record = read_record(out / name / MOVIE_RECORD)
        if not overwrite and record.get("fingerprint") == wanted and _is_intact(out / name, record):
            unchanged[name] = record
    return Plan(settings, unit, notes, fingerprints, unchanged)


def fingerprint(facts: MovieFacts, settings: Settings) -> str:
    """Changes whenever the movie's results would."""
    if facts.wound_radius is None:
        settings = settings.but(arrival_distance=None)
    return _hashed(VERSION, _RECORD_FORMAT, facts.digest, settings.model_dump_json())


def study_fingerprint(
    rows: Sequence[Row], fingerprints: Mapping[str, str], choices: Mapping[str, str | None]
) -> str:
    """Changes whenever the report would. A row that cannot be read has no fingerprint."""
    movies = [
        (row.name, row.condition, row.animal, row.pair, fingerprints.get(row.name)) for row in rows
    ]
    return _hashed(movies, sorted(choices.items()))


def study_record(plan: Plan, movies: set[str], **more: Any) -> str:
    """The text of `STUDY_RECORD`. Only a finished run gives it a ``fingerprint``."""
    record = {"software_version": VERSION, "unit": plan.unit, "movies": sorted(movies)}
    record |= {name: plan.settings.flat()[name] for name in SHARED_LENGTHS}
    return json.dumps(record | more, indent=2) + "\n"


def digests_in(folder: Path) -> dict[str, str]:
    """Of every file in and below a folder, for a record's ``files``."""
    files = (path for path in sorted(folder.rglob("*")) if path.is_file())
    return {path.relative_to(folder).as_posix(): digest(path) for path in files}


def withdraw_results(folder: ResultsFolder, why: str) -> None:
    """Remove the earlier results of a row that now fails. Files that the user changed stay."""
    with folder.writing() as stage:
        write_text(stage / MOVIE_RECORD, json.dumps({"problem": why}))


def _is_intact(folder: Path, record: Record) -> bool:
    try:
        for name, written in record["files"].items():
            status = (folder / name).stat()
            if _remembered_digest(folder / name, status.st_size, status.st_mtime_ns) != written:
                return False
    except OSError:
        return False
    return True


@lru_cache(maxsize=10_000)
def _remembered_digest(path: Path, size: int, changed: int) -> str:
    """The dock asks after every edit, so a file is read again only if its size or date is new."""
    return digest(path)


def _hashed(*described: Any) -> str:
    return hashlib.sha256(repr(described).encode()).hexdigest()
