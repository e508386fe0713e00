"""A movie's steps as seen from its wound, kept so that any set of movies can share bins."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..analysis.results import Results
from ..response.profiles import WoundSteps
from ..response.steps import Steps
from ..response.wound import Wound

STEPS_NAME = "study_steps.npz"


def save_steps(results: Results, path: Path) -> None:
    """Write what `load_steps` and `load_wound_steps` read."""
    assert results.attraction is not None
    steps, calibration = results.attraction.steps, results.inputs.tracks.calibration
    centre, turn = frame_of(results.inputs.wound, steps)
    arrays = {
        "track": steps.track,
        "place": ((steps.middle @ [1, 1j] - centre) * turn).astype(np.complex64),
        "moved": (steps.displacement @ [1, 1j] * turn).astype(np.complex64),
        "seconds": steps.duration * calibration.time_per_frame,
    }
    if results.wound:
        arrays |= {
            name: each for name, each in vars(results.wound.steps).items() if each is not None
        }
    np.savez(path, allow_pickle=False, **arrays)


def load_steps(folder: Path) -> tuple[np.ndarray, ...]:
    """Track, place, displacement and duration of each step. Vectors are complex, x + iy."""
    with np.load(folder / STEPS_NAME) as saved:
        return tuple(saved[name] for name in ("track", "place", "moved", "seconds"))


def load_wound_steps(folder: Path) -> WoundSteps:
    with np.load(folder / STEPS_NAME) as saved:
        return WoundSteps(
            **{name: saved[name] for name in WoundSteps.__annotations__ if name in saved}
        )


def frame_of(wound: Wound | None, steps: Steps) -> tuple[complex, complex]:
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
