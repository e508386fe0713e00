"""What becomes of marks and lengths when the tracks, the movie or the calibration change."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...io.tracks.meeting import carried
from ...settings import Settings
from ...tracks import Tracks

Carrier = Callable[[Any], Any]  # from a domain or a wound to the same in its new place


@dataclass(frozen=True)
class Subject:
    """Which cells and which movie are shown.

    Attributes
    ----------
    cells, movie
        They name the data, whatever its calibration. No movie is ``""``.
    pixel
        The width of one of the movie's pixels, in the tracks' unit.
    """

    cells: str
    movie: str
    pixel: float
    tracks: Tracks


def places_carried(before: Subject, now: Subject) -> tuple[float, np.ndarray] | None:
    """The factor and the shift that keep a place on the same movie, or else with the same cells."""
    if now.movie and now.movie == before.movie:
        return now.pixel / before.pixel, np.zeros(2)
    if now.cells == before.cells:
        new, old = now.tracks.calibration, before.tracks.calibration
        return new.scale_from(old), new.shift_from(old)
    return None


def marks_carried(
    made_on: Subject, before: Subject, now: Subject
) -> tuple[Subject, Carrier | None]:
    """What the marks count as made on from now, and how they move; None if they stay behind.

    A new animal arrives one file at a time, so each step keeps either the cells or the movie.
    Only what the marks were made on tells that both have been replaced.
    """
    if places_carried(made_on, now) is None or (move := places_carried(before, now)) is None:
        return now, None
    made_on = replace(made_on, movie=made_on.movie or now.movie)
    new, old = now.tracks.calibration, before.tracks.calibration
    if now.cells == before.cells and (new.source_unit, new.origin) != (old.source_unit, old.origin):
        return made_on, partial(
            carried, before=before.tracks, after=now.tracks, has_movie=bool(now.movie)
        )
    factor, shift = move
    unmoved = factor == 1 and not shift.any()
    return made_on, lambda mark: mark if unmoved else mark.scaled(factor).shifted(shift)


@dataclass(frozen=True)
class Lengths:
    """The settings that are lengths, as the user gave them: in ``unit``, for these cells."""

    values: dict[str, float]
    unit: str | None = None
    given_for: Subject | None = None

    def applied(self, settings: Settings, now: Subject) -> tuple[Settings, list[str]]:
        """``settings`` with these lengths for ``now``, and the names of any that cannot be."""
        if self.given_for is not None and self.given_for.cells == now.cells:
            factor = now.tracks.calibration.scale_from(self.given_for.tracks.calibration)
        elif self.unit in (None, now.tracks.calibration.unit):
            factor = 1.0
        else:
            usual = Settings().flat()
            return settings.but(**{name: usual[name] for name in self.values}), list(self.values)
        return settings.but(**{name: value * factor for name, value in self.values.items()}), []
