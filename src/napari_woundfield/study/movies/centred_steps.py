"""A movie's steps as seen from its wound, kept so that any set of movies can share bins."""

from __future__ import annotations

from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd

from ...analysis.results import Results
from ...response.approach.wound_steps import WoundSteps
from ...response.shared_motion.net_velocity import PlacedSteps
from ...response.steps import Steps
from ...response.wound import Wound

STEPS_NAME = "study_steps.npz"


def save_steps(results: Results, path: Path) -> None:
    """Write what the three functions below read."""
    assert results.attraction is not None
    steps = results.attraction.steps
    placed = PlacedSteps.of(steps, *centre_and_turn(results.inputs.wound, steps))
    arrays = {f"placed_{name}": each for name, each in placed._asdict().items()}
    if wound := results.wound:
        values = {field.name: getattr(wound.steps, field.name) for field in fields(WoundSteps)}
        arrays |= {name: each for name, each in values.items() if each is not None}
        arrays["recruitment"] = wound.recruitment[["time", "cells"]].to_numpy(dtype=float)
    np.savez(path, allow_pickle=False, **arrays)


def load_steps(folder: Path) -> PlacedSteps:
    with np.load(folder / STEPS_NAME) as saved:
        return PlacedSteps(*(saved[f"placed_{name}"] for name in PlacedSteps._fields))


def load_recruitment(folder: Path) -> pd.Series:
    """The cells within the wound radius, by time."""
    with np.load(folder / STEPS_NAME) as saved:
        time, cells = saved["recruitment"].T
    return pd.Series(cells, index=time)


def load_wound_steps(folder: Path) -> WoundSteps:
    with np.load(folder / STEPS_NAME) as saved:
        return WoundSteps(
            **{name: saved[name] for name in WoundSteps.__annotations__ if name in saved}
        )


def centre_and_turn(wound: Wound | None, steps: Steps) -> tuple[complex, complex]:
    """The wound's middle, and the turn that stands a line upright with the cells to its right.

    With no wound, the middle of the cells stands in for it.
    """
    if wound is None:
        return complex(*steps.centre) if len(steps) else 0j, 1
    centre = complex(*(wound.vertices.min(axis=0) + wound.vertices.max(axis=0)) / 2)
    if wound.kind != "line" or not len(steps):
        return centre, 1
    along = np.linalg.svd(wound.vertices - wound.vertices.mean(axis=0), full_matrices=False)[2][0]
    turn = 1j / complex(*along)
    return centre, turn if ((complex(*steps.centre) - centre) * turn).real >= 0 else -turn
