"""The cells' net velocity in large squares, straight from their steps."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..steps import Steps

FEWEST_TRACKS_IN_SQUARE = 3
FEWEST_STEPS_IN_SQUARE = 20  # cells that only cut across a corner are the fast ones
_SQUARES = (12, 9, 7, 5)  # along the longer side
_FILLED = 0.75
_CLEAR = -np.log(0.05)


class PlacedSteps(NamedTuple):
    """The track, place, displacement and duration of each step. Vectors are complex, x + iy."""

    track: np.ndarray
    place: np.ndarray
    moved: np.ndarray
    time: np.ndarray

    @classmethod
    def of(cls, steps: Steps, centre: complex = 0, turn: complex = 1) -> PlacedSteps:
        """``steps`` as seen from ``centre`` and turned by ``turn``, in the tracks' time unit."""
        place, moved = steps.middle @ [1, 1j] - centre, steps.displacement @ [1, 1j]
        time = steps.duration * steps.tracks.calibration.time_per_frame
        return cls(steps.track, place * turn, moved * turn, time)

    def square_size(self) -> float:
        """The finest side at which most squares have enough tracks; 0 if cells cover no area."""
        if not len(self.place):
            return 0.0
        side = float(max(np.ptp(self.place.real), np.ptp(self.place.imag)))
        for count in _SQUARES if side else ():
            if self.net_velocity(side / count)["vx"].notna().mean() >= _FILLED:
                return side / count
        return side / _SQUARES[-1]

    def net_velocity(self, size: float) -> pd.DataFrame:
        """``x, y, vx, vy, cells, clear`` of each square with a step; no velocity in sparse ones.

        ``clear`` is whether the cells agree more than they would by chance, 19 times in 20.
        """
        square = np.round(self.place / size).astype(complex) * size + 0  # turns -0 into 0
        columns = {"x": square.real, "y": square.imag, "vx": self.moved.real, "vy": self.moved.imag}
        steps = pd.DataFrame(columns | {"track": self.track, "time": self.time, "steps": 1})
        visits = steps.groupby(["x", "y", "track"]).sum()
        visits = visits.assign(cells=1, squared=visits["vx"] ** 2 + visits["vy"] ** 2)
        total = visits.groupby(["x", "y"]).sum()
        enough = total["cells"] >= FEWEST_TRACKS_IN_SQUARE
        enough &= total["steps"] >= FEWEST_STEPS_IN_SQUARE
        # Rayleigh's test, with each cell weighted by how far it gets within the square.
        clear = total["vx"] ** 2 + total["vy"] ** 2 > _CLEAR * total["squared"]
        velocity = total[["vx", "vy"]].div(total["time"].where(enough), axis=0)
        return velocity.assign(cells=total["cells"], clear=clear).reset_index()


def net_velocity_table(steps: Steps) -> pd.DataFrame | None:
    """The squares of one movie that have a velocity; None if its cells cover no area."""
    placed = PlacedSteps.of(steps)
    if not (size := placed.square_size()):
        return None
    return placed.net_velocity(size).dropna().reset_index(drop=True)
