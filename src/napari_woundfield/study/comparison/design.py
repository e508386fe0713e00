"""The question that a study asks: its main measure and its reference condition."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ...common.errors import InputError
from ...common.words import listed
from ..movies.measures import MEASURES, MEASURES_WITHOUT_DRIFT, Measure
from ..table.names import name_key

_CONTROL = re.compile(
    r"\b(controls?|ctrls?|ctl|untreated|vehicle|dmso|pbs|wt|wild ?types?|sib(ling)?s?|scrambled?)\b"
)
_NO_STIMULUS = re.compile(r"\b(unwounded|uninjured|uncut|unscratched|no wound|sham|mock|off)\b")
# Unwounded animals often flow, so flow must far outnumber convergence to take its place.
_FLOWS_FOR_EACH_THAT_CONVERGES = 4


@dataclass(frozen=True)
class Design:
    """The main measure and the order of the conditions.

    Attributes
    ----------
    conditions
        The reference first, and then the others as the table has them.
    why_measure, why_reference
        Clauses that say how each was chosen.
    may_drift
        Some movie has neither had its drift removed nor been said to be still.
    """

    measure: str
    conditions: tuple[str, ...]
    why_measure: str = "as you chose"
    why_reference: str = "as you chose"
    may_drift: bool = True

    @property
    def measures(self) -> dict[str, Measure]:
        """Every measure, under the name that is true of these movies."""
        return MEASURES if self.may_drift else MEASURES_WITHOUT_DRIFT

    @property
    def reference(self) -> str:
        return self.conditions[0]


def check_choices(conditions: Iterable[str], measure: str | None, reference: str | None) -> None:
    """Refuse a measure or a reference that does not exist, before any movie is analysed."""
    if measure is not None and measure not in MEASURES:
        raise InputError(f"There is no measure {measure!r}. Choose one of {', '.join(MEASURES)}.")
    conditions = list(dict.fromkeys(filter(None, conditions)))
    if reference is not None and _spelled_as(reference, conditions) not in conditions:
        raise InputError(
            f"No row has the condition {reference!r}, so it cannot be the reference. Choose one "
            f"of {listed(conditions)}."
        )


def design_of(
    movies: pd.DataFrame, measure: str | None = None, reference: str | None = None
) -> Design:
    """The user's choices, or the defaults for the analysed ``movies``."""
    conditions = list(dict.fromkeys(movies["condition"]))
    reasons: dict[str, Any] = {}
    if measure is None:
        measure, why = _default_measure(movies)
        reasons["why_measure"] = f"by default, because {why}"
    if reference is None:
        reference, why = default_reference(conditions)
        reasons["why_reference"] = f"by default, because {why}"
    reference = _spelled_as(reference, conditions)
    ordered = tuple(dict.fromkeys([reference, *conditions]))
    return Design(measure, ordered, may_drift=not is_free_of_drift(movies).all(), **reasons)


def is_free_of_drift(movies: pd.DataFrame) -> pd.Series:
    return movies.reindex(columns=["drift"])["drift"].isin(["removed", "still"])


def default_reference(conditions: list[str]) -> tuple[str, str]:
    """The condition that is most plainly named as a control, or else the first; and why."""
    ranks = {name: rank for name in conditions if (rank := _rank_as_control(name))}
    if ranks:
        return min(ranks, key=ranks.__getitem__), "it is named like a control"
    return next(iter(conditions), ""), "it comes first and no condition is named like a control"


def _rank_as_control(name: str) -> tuple[int, bool] | None:
    """Lower is plainer: ``WT DMSO`` has no other word, and so comes before ``WT drug``."""
    # sgControl, wild-type and ctrl2 all fall into words.
    words = " ".join(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).lower()
    other_words = _NO_STIMULUS.sub("", _CONTROL.sub("", words))
    if other_words == words:
        return None
    return len(other_words.split()), _CONTROL.search(words) is None


def _default_measure(movies: pd.DataFrame) -> tuple[str, str]:
    """It never looks at which movie has which condition, so the test keeps its level."""
    known = movies.reindex(columns=["approach", "convergence"]).notna().sum()
    if known["approach"] >= max(known["convergence"], 1):
        return "approach", "every movie with enough tracks has a marked wound"
    why = "not every movie has a marked wound"
    verdicts = list(movies.get("attraction", []))
    if verdicts.count("flow") > _FLOWS_FOR_EACH_THAT_CONVERGES * verdicts.count("converge"):
        return "flow", f"{why}, and cells flow one way in far more movies than they converge in"
    return "convergence", why


def _spelled_as(wanted: str, conditions: list[str]) -> str:
    return next((name for name in conditions if name_key(name) == name_key(wanted)), wanted)
