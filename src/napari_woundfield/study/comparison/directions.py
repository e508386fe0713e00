"""Whether conditions flow different ways, which the speed of their flow cannot show."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...response.measures.directions import rayleigh_p
from ...response.wording import side_of
from .design import Design
from .differences import LEVEL, animal_means, interval

_SMALLEST_TURN = np.pi / 3


def different_ways(movies: pd.DataFrame, design: Design) -> str:
    """A sentence with no full stop, or nothing if no condition is shown to differ in direction.

    The animals of a condition must share a direction, and so must the reference's. The two must
    lie 60° apart or more, and the 95% interval of that angle must exclude zero.
    """
    if design.measures[design.measure].of_wound:  # then directions in the picture are not asked
        return ""
    animals = animal_means(movies).dropna(subset=["flow_x", "flow_y"])
    ways = {
        condition: angles
        for condition, own in animals.groupby("condition")
        if (angles := _shared_angles(own["flow_x"] + 1j * own["flow_y"])) is not None
    }
    if (reference := ways.get(design.reference)) is None:
        return ""
    turned = [name for name in design.conditions[1:] if _differ(ways.get(name), reference)]
    if not turned:
        return ""
    *first, last = (
        f"to the {side_of((np.cos(angle), np.sin(angle)))} in “{name}”"
        for name in [*turned, design.reference]
        for angle in [ways[name].mean()]
    )
    move = "move or drift" if design.may_drift else "move"
    return f"Cells {move} different ways: {', '.join(first)} and {last}"


def _shared_angles(flows: pd.Series) -> np.ndarray | None:
    """Each flow's angle, within half a turn of their mean; None if Rayleigh's test finds none."""
    units = np.exp(1j * np.angle(flows[flows != 0]))
    total = units.sum()
    p_value = rayleigh_p(len(units), abs(total))
    return np.angle(total) + np.angle(units / total) if p_value <= LEVEL else None


def _differ(angles: np.ndarray | None, reference: np.ndarray) -> bool:
    if angles is None:
        return False
    turn = np.angle(np.exp(1j * (angles.mean() - reference.mean())))
    low, high = interval(angles - angles.mean() + turn, reference - reference.mean())
    return bool(abs(turn) >= _SMALLEST_TURN and not low <= 0 <= high)
