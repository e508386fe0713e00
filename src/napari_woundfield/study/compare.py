"""Compare conditions with the animal as the unit.

Cells of one animal share its age, wound and mounting. Counting them as independent would find
differences between any two sets of animals.
"""

from __future__ import annotations

import math
import warnings
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from scipy import stats

CELL_MEASURES = {
    "speed": "Speed",
    "directness": "Directness",
    "random_share": "Share of time in random parts",
    "fmi_toward": "Forward migration index to wound",
    "arrived": "Share of cells that reach the wound",
}
MEASURES = {
    **CELL_MEASURES,
    "alpha": "MSD slope of random parts",
    "field_cosine": "Field's prediction score",
}

_CONTROL_NAMES = (
    "control",
    "ctrl",
    "ctl",
    "untreated",
    "vehicle",
    "dmso",
    "wt",
    "wild type",
    "wildtype",
)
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
    if 2 / math.comb(int(sizes.sum()), len(treated)) <= 0.05:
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


def conditions_of(movies: pd.DataFrame) -> list[str]:
    """The conditions, reference first: one that is named like a control, or else the first."""
    return sorted(
        dict.fromkeys(movies["condition"]), key=lambda name: name.casefold() not in _CONTROL_NAMES
    )


def animal_means(movies: pd.DataFrame) -> pd.DataFrame:
    """A row for each condition and animal, with the mean of each measure over its movies."""
    measured = [name for name in MEASURES if name in movies and movies[name].notna().any()]
    return movies.groupby(["condition", "animal"], sort=False)[measured].mean().reset_index()


def compare(movies: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
    """A `Difference` for each measure and condition, with ``p_holm`` adjusted for all of them."""
    animals, conditions = animal_means(movies), conditions_of(movies)
    rows = []
    for measure in animals.columns[2:]:
        values = {
            name: animals.loc[animals["condition"] == name, measure].dropna().to_numpy()
            for name in conditions
        }
        for name in conditions[1:]:
            if len(values[name]) and len(values[conditions[0]]):
                found = difference(values[name], values[conditions[0]], seed)
                rows.append(
                    {
                        "measure": measure,
                        "condition": name,
                        "reference": conditions[0],
                        **asdict(found),
                    }
                )
    table = pd.DataFrame(
        rows, columns=["measure", "condition", "reference", *Difference.__annotations__]
    )
    tested = table["p_value"].dropna().astype(float).sort_values()
    return table.assign(p_holm=(tested * np.arange(len(tested), 0, -1)).cummax().clip(upper=1))
