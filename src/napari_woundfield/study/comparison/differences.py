"""Compare conditions with the animal, or the pair, as the unit.

Cells of one animal share its age, wound and mounting. Counting them as independent would find
differences between any two sets of animals.
"""

from __future__ import annotations

import math
import warnings
from dataclasses import asdict, dataclass
from functools import partial
from itertools import count
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ..movies.measures import MEASURES, RESPONSE
from .design import Design

LEVEL = 0.05
_PERMUTATIONS = 9_999
_ROUNDING = 1e-9  # of the values' size


@dataclass(frozen=True)
class Difference:
    """One condition's mean, minus the reference's.

    Attributes
    ----------
    low, high
        Its 95% interval: Welch's, or Student's of the differences within pairs.
    hedges_g
        The difference in pooled standard deviations, corrected for small samples.
    p_value
        Two-sided, from permuting animals or the two sides of each pair; NaN if so few could never
        give 0.05.
    pairs
        How many were compared; 0 if the animals are not paired.
    """

    animals: int
    reference_animals: int
    difference: float
    low: float = np.nan
    high: float = np.nan
    hedges_g: float = np.nan
    p_value: float = np.nan
    pairs: int = 0


def difference(
    treated: np.ndarray, reference: np.ndarray, seed: int = 0, paired: bool = False
) -> Difference:
    """Compare two sets of values: one for each animal or, in the same order, for each pair."""
    sizes, pairs = np.array([len(treated), len(reference)]), len(treated) if paired else 0
    # Equal movies, such as mirror images, must not differ by the computer's rounding.
    tiny = _ROUNDING * np.abs([*treated, *reference]).max()
    if len(treated) == len(reference):
        treated = np.where(np.abs(treated - reference) < tiny, reference, treated)
    change = float(treated.mean() - reference.mean())
    change = change if abs(change) > tiny else 0.0
    if sizes.min() < 2:
        return Difference(len(treated), len(reference), change, pairs=pairs)
    variances = np.array([treated.var(ddof=1), reference.var(ddof=1)])
    low = high = effect = p_value = np.nan
    if variances.any():
        low, high = interval(treated, reference, paired)
        pooled = math.sqrt(variances @ (sizes - 1) / (sizes.sum() - 2))
        effect = change / pooled * (1 - 3 / (4 * sizes.sum() - 9))
    if smallest_p(len(treated), len(reference), pairs) <= LEVEL:
        p_value = permutation_p(treated, reference, seed, paired)
    low, high, effect, p_value = map(float, (low, high, effect, p_value))
    return Difference(len(treated), len(reference), change, low, high, effect, p_value, pairs)


def interval(treated: np.ndarray, reference: np.ndarray, paired: bool = False) -> Any:
    """The low and high end for the difference of means along the last axis."""
    test = stats.ttest_rel if paired else partial(stats.ttest_ind, equal_var=False)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # equal animals
        return test(treated, reference, axis=-1).confidence_interval()


def permutation_p(
    treated: np.ndarray, reference: np.ndarray, seed: int = 0, paired: bool = False
) -> Any:
    """The two-sided p of the difference of means along the last axis."""
    return stats.permutation_test(
        (treated, reference),
        lambda a, b, axis: a.mean(axis) - b.mean(axis),
        permutation_type="samples" if paired else "independent",
        n_resamples=_PERMUTATIONS,
        vectorized=True,
        axis=-1,
        rng=seed,
    ).pvalue


def smallest_p(animals: int, reference_animals: int, pairs: int = 0) -> float:
    """The p of groups that do not overlap, or of pairs that all agree; 1 for a single animal."""
    if pairs:
        return 2 / 2 ** int(pairs)
    if min(animals, reference_animals) < 2:
        return 1.0
    return 2 / math.comb(animals + reference_animals, animals)


def fewest_needed(tests: int, paired: bool) -> int:
    """The pairs, or the animals in each condition, with which one of so many tests can pass."""
    return next(n for n in count(2) if tests * smallest_p(n, n, n if paired else 0) <= LEVEL)


def could_pass(family: pd.DataFrame) -> pd.Series:
    """For each row of one family of `compare`, whether any values could make it significant."""
    sizes = family[["animals", "reference_animals", "pairs"]].itertuples(index=False)
    best = pd.Series([smallest_p(*each) for each in sizes], index=family.index, dtype=float)
    return _holm(best.where(family["p_value"].notna())) <= LEVEL


def animal_means(movies: pd.DataFrame) -> pd.DataFrame:
    """A row for each animal, with the mean of each measure over its movies.

    Its ``dot`` is its number in the figures, which follows the order of the table.
    """
    values = movies.reindex(columns=["condition", "animal", *MEASURES])
    values["pair"] = movies.get("pair", "")
    animals = values.groupby(["condition", "animal", "pair"], sort=False).mean().reset_index()
    return animals.assign(dot=np.arange(len(animals)) + 1)


def shared_pairs(animals: pd.DataFrame, condition: str, reference: str) -> set[str]:
    """The pairs that have animals in both conditions."""
    own, other = (set(animals["pair"][animals["condition"] == c]) for c in (condition, reference))
    return (own & other) - {""}


def compare(movies: pd.DataFrame, design: Design, seed: int = 0) -> pd.DataFrame:
    """A `Difference` for each measure and condition, with the two means that it is between.

    ``p_holm`` is adjusted within the row's ``family``, over all conditions: the ``main`` measure,
    the rest of the ``response``, or the ``other`` measures. In one family of ten tests, five
    animals against five could never differ.
    """
    animals, reference, rows = animal_means(movies), design.reference, []
    for measure in MEASURES:
        known = animals.dropna(subset=measure)
        for condition in design.conditions[1:]:
            paired = bool(shared_pairs(animals, condition, reference))
            used = known
            if paired:
                used = known[known["pair"].isin(shared_pairs(known, condition, reference))]
            own, other = (used[used["condition"] == name] for name in (condition, reference))
            if own.empty or other.empty:
                continue
            unit = "pair" if paired else "animal"
            treated, control = (side.groupby(unit)[measure].mean() for side in (own, other))
            found = asdict(difference(treated.to_numpy(), control.to_numpy(), seed, paired))
            found |= {"animals": len(own), "reference_animals": len(other)}
            found |= {"mean": treated.mean(), "reference_mean": control.mean()}
            if known[measure].nunique() == 1:  # no test, and so no burden on the others
                found["p_value"] = np.nan
            rows.append(
                {"measure": measure, "condition": condition, "reference": reference} | found
            )
    later = ["pairs", "mean", "reference_mean"]
    columns = ["measure", "condition", "reference", *Difference.__annotations__, *later[1:]]
    table = pd.DataFrame(rows, columns=columns)
    family = np.select(
        [table["measure"] == design.measure, table["measure"].isin(RESPONSE)],
        ["main", "response"],
        "other",
    )
    adjusted = table["p_value"].astype(float).groupby(family).transform(_holm)
    return table.drop(columns=later).assign(p_holm=adjusted, family=family).join(table[later])


def _holm(p_values: pd.Series) -> pd.Series:
    tested = p_values.dropna().sort_values()
    return (tested * np.arange(len(tested), 0, -1)).cummax().clip(upper=1).reindex(p_values.index)
