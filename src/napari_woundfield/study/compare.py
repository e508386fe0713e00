"""Compare conditions with the animal as the unit.

Cells of one animal share its age, wound and mounting. Counting them as independent would find
differences between any two sets of animals.
"""

from __future__ import annotations

import math
import re
import warnings
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from scipy import stats

from .measures import MEASURES, RESPONSE

LEVEL = 0.05
_CONTROL = re.compile("control|ctrl|ctl|untreated|vehicle|dmso|wt|wild ?type", re.I)
_UNWOUNDED = re.compile("unwounded|uninjured|no wound|sham|mock", re.I)
_PERMUTATIONS = 9_999


@dataclass(frozen=True)
class Difference:
    """One condition's mean over animals, minus the reference's.

    Attributes
    ----------
    low, high
        Welch's 95% interval of the difference.
    hedges_g
        The difference in pooled standard deviations, corrected for small samples.
    p_value
        Two-sided, from permuting animals; NaN if so few could never give 0.05.
    """

    animals: int
    reference_animals: int
    difference: float
    low: float = np.nan
    high: float = np.nan
    hedges_g: float = np.nan
    p_value: float = np.nan


def difference(treated: np.ndarray, reference: np.ndarray, seed: int = 0) -> Difference:
    """Compare two sets of values, one for each animal."""
    sizes = np.array([len(treated), len(reference)])
    change = float(treated.mean() - reference.mean())
    if sizes.min() < 2:
        return Difference(len(treated), len(reference), change)
    variances = np.array([treated.var(ddof=1), reference.var(ddof=1)])
    low = high = effect = p_value = np.nan
    if variances.any():
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # equal animals
            low, high = stats.ttest_ind(treated, reference, equal_var=False).confidence_interval()
        pooled = math.sqrt(variances @ (sizes - 1) / (sizes.sum() - 2))
        effect = change / pooled * (1 - 3 / (4 * sizes.sum() - 9))
    if smallest_p(len(treated), len(reference)) <= LEVEL:
        p_value = stats.permutation_test(
            (treated, reference),
            lambda a, b, axis: a.mean(axis) - b.mean(axis),
            n_resamples=_PERMUTATIONS,
            vectorized=True,
            rng=seed,
        ).pvalue
    return Difference(
        len(treated), len(reference), change, *map(float, (low, high, effect, p_value))
    )


def smallest_p(animals: int, reference_animals: int) -> float:
    """The p of two groups that do not overlap at all; 1 if a group is a single animal."""
    if min(animals, reference_animals) < 2:
        return 1.0
    return 2 / math.comb(animals + reference_animals, animals)


def conditions_of(movies: pd.DataFrame) -> list[str]:
    """The conditions, reference first: one that is named like a control, or else the first."""
    return sorted(
        dict.fromkeys(movies["condition"]),
        key=lambda name: (not _CONTROL.fullmatch(name), not _UNWOUNDED.fullmatch(name)),
    )


def animal_means(movies: pd.DataFrame) -> pd.DataFrame:
    """A row for each animal, with the mean of each measure over its movies.

    Its ``dot`` is its number in the figures, which follows the order of the table.
    """
    values = movies.reindex(columns=["condition", "animal", *MEASURES])
    animals = values.groupby(["condition", "animal"], sort=False).mean().reset_index()
    return animals.assign(dot=np.arange(len(animals)) + 1)


def main_measure(movies: pd.DataFrame) -> str:
    """The measure that is tested first. It follows from what was marked, never from a result."""
    known = movies.reindex(columns=["approach", "convergence"]).notna().sum()
    return "approach" if known["approach"] >= max(known["convergence"], 1) else "convergence"


def compare(movies: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
    """A `Difference` for each measure and condition.

    ``p_holm`` is adjusted within the row's ``family``, over all conditions: the `main_measure`, the
    rest of the ``response``, or the ``other`` measures. In one family of ten tests, five animals
    against five could never differ.
    """
    animals, main = animal_means(movies), main_measure(movies)
    reference, *others = conditions_of(movies) or [""]
    rows = []
    for measure in MEASURES:
        known = animals.dropna(subset=measure)
        values = {name: own[measure].to_numpy() for name, own in known.groupby("condition")}
        for name in others:
            if name in values and reference in values:
                found = asdict(difference(values[name], values[reference], seed))
                if known[measure].nunique() == 1:  # no test, and so no burden on the others
                    found["p_value"] = np.nan
                rows.append({"measure": measure, "condition": name, "reference": reference} | found)
    table = pd.DataFrame(
        rows, columns=["measure", "condition", "reference", *Difference.__annotations__]
    )
    family = np.select(
        [table["measure"] == main, table["measure"].isin(RESPONSE)], ["main", "response"], "other"
    )
    adjusted = table["p_value"].astype(float).groupby(family).transform(_holm)
    return table.assign(p_holm=adjusted, family=family)


def _holm(p_values: pd.Series) -> pd.Series:
    tested = p_values.dropna().sort_values()
    return (tested * np.arange(len(tested), 0, -1)).cummax().clip(upper=1).reindex(p_values.index)
