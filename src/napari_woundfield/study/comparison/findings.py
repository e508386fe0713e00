"""What a study found, and what it could not compare, in a biologist's words."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...common.words import counted, rounded
from ...tracks.calibration import Calibration
from ..movies.measures import Measure
from .design import Design
from .differences import LEVEL, could_pass, fewest_needed
from .directions import different_ways

_FAMILIES = {"response": "the rest of the response", "other": "the other measures"}
_MOST_IN_HEADLINE = 2  # with more conditions, their figures follow it
_FEWEST_FOR_A_CLAIM = 3  # pairs, or animals in each condition; the scatter of two is barely known


def headline(
    movies: pd.DataFrame, design: Design, comparison: pd.DataFrame, calibration: Calibration
) -> str:
    """The main measure's difference and any difference in direction, with no full stop."""
    measure, ways = design.measures[design.measure], different_ways(movies, design)
    if ways and design.measure == "flow":  # which has no sign, and so would hide the answer
        measure = replace(measure, name="The speed of that flow")
        return f"{ways}. {_main_difference(measure, design, comparison, calibration)}"
    return ". ".join(
        filter(None, [_main_difference(measure, design, comparison, calibration), ways])
    )


def is_tentative(comparison: pd.DataFrame) -> bool:
    """Whether the headline rests on too few animals or pairs to be stated plainly."""
    return bool(_family(comparison, "main")["few"].any())


def _main_difference(
    measure: Measure, design: Design, comparison: pd.DataFrame, calibration: Calibration
) -> str:
    main = _family(comparison, "main")
    if comparison.empty:
        return (
            "There is nothing to compare: that takes an analysed movie in the reference condition "
            "and in one other"
        )
    if main.empty:
        return f"{measure.name} cannot be compared: that takes {measure.needs}"
    if len(main) <= _MOST_IN_HEADLINE:
        outcomes = (_outcome(row, measure, calibration) for row in main.itertuples())
        return f"{measure.name} {'. It '.join(outcomes)}"
    if main["clear"].any():
        which = ", ".join(f"“{name}”" for name in main["condition"][main["clear"]])
        differs = "may differ" if (main["clear"] & main["few"]).any() else "differs"
        return f"{measure.name} {differs} from “{design.reference}” in {which}"
    return f"{measure.name} is not shown to differ from “{design.reference}” in any condition"


def findings(
    movies: pd.DataFrame, design: Design, comparison: pd.DataFrame, calibration: Calibration
) -> list[str]:
    """The means, what the animals can show, their findings, what else differs, and the choices."""
    measure, main, lines = design.measures[design.measure], _family(comparison, "main"), []
    for row in main.itertuples():
        if len(main) > _MOST_IN_HEADLINE:
            lines.append(f"{measure.name} {_outcome(row, measure, calibration)}.")
        lines.append(_means(row, measure, calibration))
        lines.append(_what_can_show(row, measure, len(main), calibration))
    if len(main):
        lines += [
            f"“{condition}” is not compared: {measure.in_sentence} takes {measure.needs}."
            for condition in design.conditions[1:]
            if condition not in set(main["condition"])
        ]
    lines += _own_findings(movies, design)
    lines += _other_measures(comparison, design)
    if not comparison.empty:
        lines.append(f"The main measure is {measure.in_sentence}, {design.why_measure}.")
        lines.append(f"The reference is “{design.reference}”, {design.why_reference}.")
    return lines


def underpowered_families(comparison: pd.DataFrame) -> dict[str, str]:
    """For each supporting family, a sentence if it has tests but none could pass the adjustment."""
    sentences = dict.fromkeys(_FAMILIES, "")
    for name, words in _FAMILIES.items():
        rows = _family(comparison, name)
        if (tests := rows["p_value"].notna().sum()) and not rows["testable"].any():
            sentences[name] = (
                f"With this few animals, none of the {tests} tests of {words} could reach an "
                "adjusted p of 0.05, however large the difference. Read their intervals as hints."
            )
    return sentences


def left_out_panels(animals: pd.DataFrame, design: Design) -> dict[str, str]:
    """For each measure with nothing to compare, a sentence that says why."""
    conditions, reasons = animals["condition"].nunique(), {}
    for name, measure in design.measures.items():
        known = animals.dropna(subset=name)
        if known.empty:
            why = f"it takes {measure.needs}"
        elif known["condition"].nunique() < min(conditions, 2):
            why = f"only {known['condition'].iloc[0]} has it, since it takes {measure.needs}"
        elif len(known) > 1 and known[name].nunique() == 1:
            why = "it is the same in every animal"
        else:
            continue
        reasons[name] = f"{measure.name} is left out: {why}."
    return reasons


def _family(comparison: pd.DataFrame, name: str) -> pd.DataFrame:
    """Its rows. One is ``clear`` by its test if it is ``testable``, or else by its interval."""
    rows = comparison[comparison["family"] == name]
    testable, excludes_zero = could_pass(rows), (rows["low"] > 0) | (rows["high"] < 0)
    units = rows["pairs"].where(
        rows["pairs"] > 0, rows[["animals", "reference_animals"]].min(axis=1)
    )
    return rows.assign(
        few=(units < _FEWEST_FOR_A_CLAIM) & ~testable,
        testable=testable,
        clear=(rows["p_holm"] <= LEVEL) | (excludes_zero & ~testable),
        adjusted=rows["p_value"].notna().sum() > 1,
    )


def _outcome(row: Any, measure: Measure, calibration: Calibration) -> str:
    """Such as ``is 0.3 µm/min higher in a than in b (95% interval 0.2 to 0.4; p = 0.029)``."""
    interval = "no interval"
    if np.isfinite(row.low):
        low, high = row.low, row.high
        if row.clear and row.difference < 0:  # the interval is then of how much lower it is
            low, high = -high, -low
        scale = measure.shown(calibration)[0]
        interval = f"95% interval {rounded(low * scale)} to {rounded(high * scale)}"
    test = "not tested"
    if np.isfinite(row.p_holm):
        test = f"{'adjusted p' if row.adjusted else 'p'} = {rounded(row.p_holm)}"
    figures = f"({interval}; {test})"
    if row.few and np.isfinite(row.low):
        figures = f"({interval}), but 2 {'pairs' if row.pairs else 'animals'} cannot settle it"
    if row.clear:
        amount = measure.amount(abs(row.difference), calibration)
        where = f"in “{row.condition}” than in “{row.reference}”"
        return f"{'may be' if row.few else 'is'} {amount} {_way(row)} {where} {figures}"
    return (
        f"is not shown to differ: “{row.condition}” minus “{row.reference}” is "
        f"{measure.amount(row.difference, calibration)} {figures}"
    )


def _means(row: Any, measure: Measure, calibration: Calibration) -> str:
    own, other = (measure.amount(each, calibration, 3) for each in (row.mean, row.reference_mean))
    over = "pairs" if row.pairs else "animals"
    return f"The mean over {over} is {own} in “{row.condition}” and {other} in “{row.reference}”."


def _what_can_show(row: Any, measure: Measure, conditions: int, calibration: Calibration) -> str:
    fewest = fewest_needed(conditions, paired=row.pairs > 0)
    if row.pairs:
        have, need = (
            f"{counted(row.pairs, 'pair')} of “{row.condition}” and “{row.reference}”",
            "pairs",
        )
    else:
        have = f"{counted(row.animals, 'animal')} in “{row.condition}” and {row.reference_animals}"
        have, need = f"{have} in “{row.reference}”", "animals in each condition"
    test = f"the test, adjusted for {conditions} comparisons," if conditions > 1 else "the test"
    if not np.isfinite(row.low):
        return f"With {have}, no scatter between animals is seen; {test} needs {fewest} {need}."
    smallest = measure.amount((row.high - row.low) / 2, calibration)
    shows = f"With {have}, a difference of about {smallest} or more can show"
    if row.testable:
        return f"{shows}, and there are enough for the test."
    return (
        f"{shows}, but only by its interval, which assumes a normal scatter; {test} needs "
        f"{fewest} {need}."
    )


def _own_findings(movies: pd.DataFrame, design: Design) -> Iterator[str]:
    for condition in design.conditions:
        found = movies.loc[movies["condition"] == condition, "headline"]
        if len(found):
            first, *others = (f"“{each}” in {n}" for each, n in found.value_counts().items())
            counts = "; ".join([f"{first} of {counted(len(found), 'movie')}", *others])
            yield f"In “{condition}”, the finding is {counts}."


def _other_measures(comparison: pd.DataFrame, design: Design) -> Iterator[str]:
    rows = pd.concat([_family(comparison, name) for name in _FAMILIES])
    for testable, opening in (
        (True, "These other measures differ, by their adjusted p"),
        (False, "As hints only, the intervals of these other measures exclude zero"),
    ):
        if named := [
            f"{design.measures[row.measure].in_sentence} ({_way(row)} in “{row.condition}”)"
            for row in rows.itertuples()
            if row.clear and row.testable == testable
        ]:
            yield f"{opening}: {'; '.join(named)}."


def _way(row: Any) -> str:
    return "higher" if row.difference > 0 else "lower"
