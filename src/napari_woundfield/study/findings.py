"""What a study found, and what it could not compare, in a biologist's words."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..common.words import rounded
from ..response.wording import with_interval
from ..tracks.calibration import Calibration
from .compare import LEVEL, conditions_of, main_measure, smallest_p
from .measures import MEASURES

_FAMILIES = {
    "main": "the main measure",
    "response": "the rest of the response",
    "other": "the other measures",
}
_VERDICTS = {
    "converge": "converge",
    "flow": "flow one way (or drift)",
    "none": "share no direction",
    "too little data": "are too few to judge",
}


def headline(movies: pd.DataFrame, comparison: pd.DataFrame) -> str:
    """The outcome for the main measure, with no full stop. ``movies`` are the analysed ones."""
    if len(conditions_of(movies)) < 2:
        return "There is nothing to compare: that takes two conditions with an analysed movie each"
    measure, main = MEASURES[main_measure(movies)], comparison[comparison["family"] == "main"]
    if main.empty:
        return f"The response cannot be compared: that takes {measure.needs}"
    reference, clear = main["reference"].iloc[0], main[main["p_holm"] <= LEVEL]
    if len(clear):
        ways = (
            f"{'higher' if row.difference > 0 else 'lower'} in {row.condition}"
            for row in clear.itertuples()
        )
        return f"{measure.name} is {' and '.join(ways)} than in {reference}"
    if not _could_differ(main):
        return "There are too few animals to tell whether the response differs"
    others = " or ".join(main["condition"][main["p_value"].notna()])
    return f"{measure.name} is not shown to differ between {reference} and {others}"


def findings(movies: pd.DataFrame, comparison: pd.DataFrame, calibration: Calibration) -> list[str]:
    """The figures behind the `headline`, each condition's verdicts, and what else differs."""
    is_main = comparison["family"] == "main"
    main, other = comparison[is_main], comparison[~is_main]
    lines = [_difference(row, calibration) for row in main.itertuples()]
    for condition in conditions_of(movies):
        verdicts = movies.loc[movies["condition"] == condition, "attraction"]
        parts = [f"{_VERDICTS[each]} in {n}" for each, n in verdicts.value_counts().items()]
        parts[0] += f" of {len(verdicts)} movie{'s' * (len(verdicts) > 1)}"
        lines.append(f"In {condition}, cells {', and '.join(parts)}.")
    if also := [
        f"{_in_sentence(row.measure)} ({'higher' if row.difference > 0 else 'lower'} in "
        f"{row.condition})"
        for row in other[other["p_holm"] <= LEVEL].itertuples()
    ]:
        lines.append(f"Of the other measures, these differ: {'; '.join(also)}.")
    return lines


def too_few_animals(comparison: pd.DataFrame) -> Iterator[str]:
    """Sentences on the tests that cannot come out, whatever the animals do."""
    for condition, rows in comparison.groupby("condition", sort=False):
        best = rows.loc[_smallest_p(rows).idxmin()]
        if _smallest_p(rows).min() > LEVEL:
            yield (
                f"There are too few animals to test {condition} ({best['animals']}) against "
                f"{best['reference']} ({best['reference_animals']}). You need at least four in "
                "each condition; more cells do not help."
            )


def powerless(comparison: pd.DataFrame) -> dict[str, str]:
    """For each family, a sentence if it has tests but none could pass their adjustment."""
    return {name: _powerless(comparison[comparison["family"] == name], name) for name in _FAMILIES}


def _powerless(rows: pd.DataFrame, family: str) -> str:
    if not (tests := rows["p_value"].notna().sum()) or _could_differ(rows):
        return ""
    return (
        f"With this few animals, none of the {tests} tests of {_FAMILIES[family]} could reach an "
        "adjusted p of 0.05, however large the difference. Read their intervals as hints, or film "
        "more animals."
    )


def left_out_panels(animals: pd.DataFrame) -> dict[str, str]:
    """For each measure with nothing to compare, a sentence that says why."""
    conditions, reasons = conditions_of(animals), {}
    for name, measure in MEASURES.items():
        known = animals.dropna(subset=name)
        if known.empty:
            why = f"it takes {measure.needs}"
        elif known["condition"].nunique() < min(len(conditions), 2):
            why = f"only {known['condition'].iloc[0]} has it, since it takes {measure.needs}"
        elif len(known) > 1 and known[name].nunique() == 1:
            why = "it is the same in every animal"
        else:
            continue
        reasons[name] = f"{measure.name} is left out: {why}."
    return reasons


def _smallest_p(rows: pd.DataFrame) -> pd.Series:
    return rows["animals"].combine(rows["reference_animals"], smallest_p).astype(float)


def _could_differ(family: pd.DataFrame) -> bool:
    tested = family[family["p_value"].notna()]
    return len(tested) > 0 and bool(_smallest_p(tested).min() * len(tested) <= LEVEL)


def _in_sentence(measure: str) -> str:
    name = MEASURES[measure].name
    return name if name[1].isupper() else name[0].lower() + name[1:]


def _difference(row: Any, calibration: Calibration) -> str:
    scale, unit = MEASURES[row.measure].shown(calibration)
    amount = f"{rounded(row.difference * scale)} {unit}"
    if np.isfinite(row.low):
        amount = with_interval(row.difference, (row.low, row.high), scale, unit)
    test = f"p = {row.p_holm:.2g}" if np.isfinite(row.p_holm) else "no test"
    return (
        f"The difference in {_in_sentence(row.measure)}, {row.condition} minus {row.reference}, is "
        f"{amount}; {test}, from {row.animals} animal{'s' * (row.animals > 1)} against "
        f"{row.reference_animals}."
    )
