"""What each row of a study has, and which results are out of date, found without running it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from ..common.errors import explain
from ..common.progress import Progress
from ..io.saved.ledger import read_record
from .choices import Choices
from .movies.earlier_results import STUDY_RECORD, has_results
from .movies.facts import MovieFacts, incomparable, listed_twice, read_facts, stamps
from .movies.resume import plan_for, study_fingerprint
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
    twice
        The rows whose tracks another row has too, each with a warning.
    replacing, earlier_settings
        As in `Plan`.
    """

    facts: Mapping[str, MovieFacts] = field(default_factory=dict)
    problems: Mapping[str, str] = field(default_factory=dict)
    results: Mapping[str, State] = field(default_factory=dict)
    report: State = "none"
    twice: Mapping[str, str] = field(default_factory=dict)
    replacing: str = ""
    earlier_settings: Mapping[str, Any] = field(default_factory=dict)


class StatusReader:
    """Finds a `StudyStatus`. It reads a row's files again only if they have changed."""

    def __init__(self) -> None:
        self._known: dict[str, MovieFacts] = {}

    def read(
        self, rows: Sequence[Row], out: Path, choices: Choices, progress: Progress
    ) -> StudyStatus:
        facts, problems = {}, {row.name: row.problem for row in rows if row.problem}
        for number, row in enumerate(rows):
            progress.report("Checking the rows", number / len(rows))
            if isinstance(found := self._facts(row), MovieFacts):
                facts[row.name] = found
            else:
                problems[row.name] = found
        problems |= incomparable({n: each for n, each in facts.items() if n not in problems})
        usable = {name: each for name, each in facts.items() if name not in problems}
        plan = plan_for(out, usable, choices.settings, failing=problems)

        results: dict[str, State] = dict.fromkeys(plan.unchanged, "current")
        for name in {row.name for row in rows} - plan.unchanged.keys():
            results[name] = "out of date" if has_results(out / name) else "none"
        report: State = "out of date" if (out / "report.html").exists() else "none"
        record = read_record(out / STUDY_RECORD)
        wanted = study_fingerprint(rows, plan.fingerprints, choices.question)
        if report != "none" and record.get("fingerprint") == wanted:
            problems = record["failures"] | problems
            if "out of date" not in (results[name] for name in usable):
                report = "current"
        twice = listed_twice(usable)
        return StudyStatus(
            facts, problems, results, report, twice, plan.replacing, plan.earlier_settings
        )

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
