"""What a folder of results already holds, so that a run redoes just what is out of date."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.settings import Settings
from ...analysis.summary import VERSION
from ...io.saved.ledger import digest, read_record
from ...smoothing.settings import reference_length_for
from ..table.rows import Row
from .earlier_results import MOVIE_RECORD, STUDY_RECORD, describe_replacing, has_results
from .facts import MovieFacts

_SHARED_LENGTHS = {"reference_length": "reference length", "arrival_distance": "wound radius"}
_NEAR = 1.25
_RECORD_FORMAT = 4  # a movie whose record has another is redone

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
    replacing, earlier_settings
        As `describe_replacing` gives them.
    """

    settings: Settings
    unit: str | None
    notes: list[str]
    fingerprints: dict[str, str]
    unchanged: dict[str, Record]
    replacing: str
    earlier_settings: dict[str, Any]

    @property
    def due(self) -> list[str]:
        return [name for name in self.fingerprints if name not in self.unchanged]


def plan_for(
    out: Path,
    facts: Mapping[str, MovieFacts],
    settings: Settings,
    overwrite: bool = False,
    failing: Collection[str] = (),
) -> Plan:
    """``facts`` are of the rows that can be analysed, and ``failing`` names the others."""
    earlier = read_record(out / STUDY_RECORD)
    unit = next((each.calibration.unit for each in facts.values()), earlier.get("unit"))
    if (overwrite and facts) or earlier.get("unit") != unit:
        earlier = {}
    some_are_away = any(has_results(out / name) for name in failing)
    settings, notes = _with_shared_lengths(settings, facts, earlier, some_are_away)
    fingerprints = {name: fingerprint(each, settings) for name, each in facts.items()}
    unchanged = {}
    for name, wanted in fingerprints.items():
        record = read_record(out / name / MOVIE_RECORD)
        if not overwrite and record.get("fingerprint") == wanted and _is_intact(out / name, record):
            unchanged[name] = record
    due = {name: _as_used(settings, each) for name, each in facts.items() if name not in unchanged}
    return Plan(settings, unit, notes, fingerprints, unchanged, *describe_replacing(out, due))


def fingerprint(facts: MovieFacts, settings: Settings) -> str:
    """Changes whenever the movie's results would."""
    used = _as_used(settings, facts)
    return _hashed(VERSION, _RECORD_FORMAT, facts.digest, used.model_dump_json())


def study_fingerprint(
    rows: Sequence[Row], fingerprints: Mapping[str, str], choices: Mapping[str, str | None]
) -> str:
    """Changes whenever the report would. A row that cannot be read has no fingerprint."""
    movies = [
        (row.name, row.condition, row.animal, row.pair, row.further, fingerprints.get(row.name))
        for row in rows
    ]
    return _hashed(movies, sorted(choices.items()))


def study_record(plan: Plan, movies: set[str], **more: Any) -> str:
    """The text of `STUDY_RECORD`. Only a finished run gives it a ``fingerprint``."""
    record = {"software_version": VERSION, "unit": plan.unit, "movies": sorted(movies)}
    record |= {name: plan.settings.flat()[name] for name in _SHARED_LENGTHS}
    return json.dumps(record | more, indent=2) + "\n"


def digests_in(folder: Path) -> dict[str, str]:
    """Of every file in and below a folder, for a record's ``files``."""
    files = (path for path in sorted(folder.rglob("*")) if path.is_file())
    return {path.relative_to(folder).as_posix(): digest(path) for path in files}


def _as_used(settings: Settings, facts: MovieFacts) -> Settings:
    return settings.but(arrival_distance=None) if facts.wound_radius is None else settings


def _with_shared_lengths(
    settings: Settings, facts: Mapping[str, MovieFacts], earlier: Mapping[str, Any], hold: bool
) -> tuple[Settings, list[str]]:
    """``settings`` with one value for all movies in place of each automatic length, and notes.

    An ``earlier`` value stands while it is near, so that adding one movie does not redo them all.
    With ``hold`` it stands in any case: a movie that cannot be read today must not change it.
    """
    movies, found, notes = facts.values(), dict[str, float](), []
    if movies:
        mean_step = sum(each.travelled for each in movies) / sum(each.steps for each in movies)
        found["reference_length"] = reference_length_for(mean_step)
    if radii := [each.wound_radius for each in movies if each.wound_radius is not None]:
        found["arrival_distance"] = float(np.median(radii))
    for name, words in _SHARED_LENGTHS.items():
        before, now = earlier.get(name), found.get(name)
        if settings.flat()[name] is not None:
            found.pop(name, None)
        elif before and hold:
            found[name] = before
        elif before and now and 1 / _NEAR < before / now < _NEAR:
            found[name] = before
            if f"{before:.5g}" != f"{now:.5g}":
                notes.append(
                    f"The {words} {before:.5g} is kept from the first run into this folder. The "
                    f"present movies would give {now:.5g}; --overwrite uses that."
                )
    return settings.but(**found), notes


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
