"""What conditions are compared on. Each value is the one that the movie's own results have."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from ...analysis.results import Results
from ...common.words import rounded
from ...response.shared_motion.attraction import FEWEST_TRACKS
from ...response.wording import shown_rate_unit
from ...tracks.calibration import Calibration


@dataclass(frozen=True)
class Measure:
    """One number for each movie.

    Attributes
    ----------
    read
        Gives None or NaN for a movie that lacks what it ``needs``.
    kind
        Decides the unit in which it is shown.
    shows_cells
        Each cell has a value of its own, in the column of that name of `Results.per_track`.
    of_wound
        It is evidence only if the wound was marked without looking at the tracks.
    """

    name: str
    read: Callable[[Results], float | None]
    needs: str = "cells that move"
    kind: Literal["speed", "rate", "plain"] = "plain"
    shows_cells: bool = False
    of_wound: bool = False

    def of(self, results: Results) -> float | None:
        if self.of_wound and not (results.finding and results.finding.is_about_wound):
            return None
        return self.read(results)

    @property
    def in_sentence(self) -> str:
        """The name in lower case, unless it opens with an abbreviation."""
        return self.name if self.name[1].isupper() else self.name[0].lower() + self.name[1:]

    def shown(self, calibration: Calibration) -> tuple[float, str]:
        """What it is multiplied by in figures and sentences, and the name of that unit."""
        if self.kind == "speed":
            return calibration.shown_time_step, calibration.shown_speed_unit
        return shown_rate_unit(calibration) if self.kind == "rate" else (1.0, "")

    def label(self, calibration: Calibration) -> str:
        unit = self.shown(calibration)[1]
        return f"{self.name} ({unit})" if unit else self.name

    def amount(self, value: float, calibration: Calibration, digits: int = 2) -> str:
        scale, unit = self.shown(calibration)
        return f"{rounded(value * scale, digits)} {unit}".strip()


def _by_cell(column: str) -> Callable[[Results], float | None]:
    return lambda results: results.per_track[column].mean() if column in results.per_track else None


def _by_time(column: str) -> Callable[[Results], float]:
    def mean(results: Results) -> float:
        table = results.per_track
        return float((table[column] * table["duration"]).sum() / table["duration"].sum())

    return mean


def _flow_along(axis: int) -> Callable[[Results], float | None]:
    return lambda results: results.attraction.flow[axis] if results.attraction else None


_WOUND, _TRACKS = "a marked wound", f"{FEWEST_TRACKS} tracks in a movie"
RESPONSE = {
    "approach": Measure(
        "Speed toward the wound",
        lambda results: results.finding.speed if results.finding else None,
        f"{_WOUND} and {_TRACKS}",
        "speed",
        of_wound=True,
    ),
    "convergence": Measure(
        "Convergence",
        lambda results: results.attraction.convergence if results.attraction else None,
        _TRACKS,
        "rate",
    ),
    "flow": Measure(
        "Flow or drift",
        lambda results: results.attraction.flow_speed if results.attraction else None,
        _TRACKS,
        "speed",
    ),
    "flow_x": Measure("Flow or drift to the right", _flow_along(0), _TRACKS, "speed"),
    "flow_y": Measure("Flow or drift downward", _flow_along(1), _TRACKS, "speed"),
    # No movie can tell this alone: it is the mean over the time that all of them share.
    "recruitment": Measure("Number of cells at the wound", lambda _: None, _WOUND, of_wound=True),
}
MOTION = {
    "speed": Measure("Speed", _by_time("speed"), kind="speed", shows_cells=True),
    "directness": Measure("Directness", _by_cell("directness"), shows_cells=True),
    "random_share": Measure(
        "Share of time in random parts", _by_time("random_share"), shows_cells=True
    ),
    "fmi_toward": Measure(
        "Forward migration index", _by_cell("fmi_toward"), _WOUND, shows_cells=True, of_wound=True
    ),
    "arrived": Measure(
        "Share of tracks that reach the wound", _by_cell("arrived"), _WOUND, of_wound=True
    ),
    "alpha": Measure(
        "MSD slope of random parts",
        lambda results: results.motion.alpha if results.motion else None,
        "enough random parts",
    ),
    "field_cosine": Measure(
        "Prediction score (not attraction)",
        lambda results: results.prediction.cosine if results.prediction else None,
        "enough tracks to leave some out",
    ),
}
MEASURES = RESPONSE | MOTION
# Once drift is removed from every movie, or every tissue is still.
MEASURES_WITHOUT_DRIFT = {
    name: replace(measure, name=measure.name.replace(" or drift", ""))
    for name, measure in MEASURES.items()
}
CELL_COLUMNS = ("speed", "directness", "random_share", "fmi_toward", "arrived")
