"""What each row of a study has, and which results are out of date, found without running it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from ..analysis.settings import Settings
from ..common.errors import explain
from ..common.progress import Progress
from ..io.saved.ledger import read_record
from .movies.facts import MovieFacts, incomparable, read_facts, stamps
from .movies.resume import MOVIE_RECORD, STUDY_RECORD, plan_for, study_fingerprint
from .table.rows import Row

State = Literal["none", "current", "out of date"]


@dataclass(frozen=True)
class StudyStatus:
    """The state of each row, by name, and of the report.

    Attributes
    ----------
    facts
        Of the rows whose files can be read.
    problems
        Why a row cannot be analysed, or why it failed in a run that is still current.
    """

    facts: Mapping[str, MovieFacts] = field(default_factory=dict)
    problems: Mapping[str, str] = field(default_factory=dict)
    results: Mapping[str, State] = field(default_factory=dict)
    report: State = "none"


class StatusReader:
    """Finds a `StudyStatus`. It reads a row's files again only if they have changed."""

    def __init__(self) -> None:
        self._known: dict[str, MovieFacts] = {}

    def read(
        self,
        rows: Sequence[Row],
        out: Path,
        settings: Settings,
        choices: Mapping[str, str | None],
        progress: Progress,
    ) -> StudyStatus:
        """``choices`` are the ``measure`` and the ``reference``, as `run_study` takes them."""
        facts, problems = {}, {row.name: row.problem for row in rows if row.problem}
        for number, row in enumerate(rows):
            progress.report("Checking the rows", number / len(rows))
            if isinstance(found := self._facts(row), MovieFacts):
                facts[row.name] = found
            else:
                problems[row.name] = found
        problems |= incomparable({n: each for n, each in facts.items() if n not in problems})
        plan = plan_for(out, {n: each for n, each in facts.items() if n not in problems}, settings)

        results: dict[str, State] = dict.fromkeys(plan.unchanged, "current")
        for name in {row.name for row in rows} - plan.unchanged.keys():
            was_analysed = "fingerprint" in read_record(out / name / MOVIE_RECORD)
            results[name] = "out of date" if was_analysed else "none"
        if not (out / "report.html").exists():
            return StudyStatus(facts, problems, results)
        record = read_record(out / STUDY_RECORD)
        is_same = record.get("fingerprint") == study_fingerprint(rows, plan.fingerprints, choices)
        if is_same and "out of date" not in results.values():
            return StudyStatus(facts, record["failures"] | problems, results, "current")
        return StudyStatus(facts, problems, results, "out of date")

    def _facts(self, row: Row) -> MovieFacts | str:
        """The row's facts, or the reason why its files cannot be read."""
        if row.files is None:
            return row.problem
        key = repr((row.files, row.marks, list(map(stamps, row.paths))))
        if key not in self._known:
            try:
                self._known[key] = read_facts(row.files, row.marks)
            except Exception as error:  # as in a run, one row's fault spares the others
                return explain(error)
        return self._known[key]
