"""The outcome of a study, and its table of movies."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...analysis.settings import Settings
from ..movies.measures import MEASURES, MOTION
from ..movies.resume import Record
from ..table.rows import Row

_TAKEN = {
    *MEASURES,
    *("status", "verdict", "problem", "attraction", "headline", "finding", "wound_from_tracks"),
    *("speed_by_cell", "random_share_by_cell", "first_frame", "last_frame", "length_unit"),
    *("time_unit", "dot", "track_id", "duration", "by", "centre", "time", "cells"),
}


@dataclass(frozen=True, eq=False)
class Study:
    """The outcome of `run_study`.

    Attributes
    ----------
    movies
        A row for each movie: its status, its verdict on attraction, and each measure.
    comparison
        A row for each measure and condition, against the reference condition.
    failures
        Why each failed movie failed, by name.
    settings
        As used, with the shared reference length and wound radius.
    notes
        How the table was read, and what was kept or renamed.
    report
        The page with the comparison.
    warnings
        Assumed or unlike calibrations, and other reasons to doubt the comparison.
    headline, findings
        The outcome in one line, and in sentences with figures.
    """

    movies: pd.DataFrame
    comparison: pd.DataFrame
    failures: dict[str, str]
    settings: Settings
    notes: list[str]
    report: Path
    warnings: list[str] = field(default_factory=list)
    headline: str = ""
    findings: list[str] = field(default_factory=list)

    def describe(self) -> str:
        """How many movies were analysed, were unchanged and failed, with no full stop."""
        count = self.movies["status"].value_counts()
        return (
            f"Movies: {count.get('analysed', 0)} analysed, {count.get('unchanged', 0)} unchanged, "
            f"{len(self.failures)} failed"
        )


def movie_row(row: Row, record: Record, status: str, problem: str) -> dict[str, Any]:
    """A row of `Study.movies`. A failed movie has an empty ``record``."""

    def numbers(*names: str) -> dict[str, float]:
        return {name: np.nan if record.get(name) is None else record[name] for name in names}

    cells = record.get("cells", {})
    return {
        "name": row.name,
        "condition": row.condition,
        "animal": row.animal,
        "status": status,
        **numbers("tracks", *MOTION),
        "verdict": record.get("verdict", ""),
        "problem": problem,
        **numbers("approach", "convergence", "flow", "recruitment"),
        **{name: record.get(name) or "" for name in ("attraction", "headline", "wound", "drift")},
        **{
            f"{name}_by_cell": pd.Series(cells.get(name), dtype=float).mean()
            for name in ("speed", "random_share")
        },
        "finding": record.get("finding", ""),
        "pair": row.pair,
        "wound_from_tracks": bool(record.get("wound_from_tracks")),
        **numbers("first_frame", "last_frame", "flow_x", "flow_y"),
        **{result_column(name): cell for name, cell in row.further.items()},
    }


def result_column(further: str) -> str:
    """What a further column of the table is called among the results, whose own names stay."""
    return f"table_{further}" if further in _TAKEN else further
