"""What becomes of marks and lengths when the tracks, the movie or the calibration change."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...analysis.settings import Settings
from ...io.tracks.mark_placement import carried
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
    key
        Names the positions as they were read, and so their safety copy.
    """

    cells: str
    movie: str
    pixel: float
    tracks: Tracks
    key: str


def places_carried(before: Subject, now: Subject) -> tuple[float, np.ndarray] | None:
    """The factor and the shift that keep a place on the same movie, or else with the same cells."""
    if now.movie and now.movie == before.movie:
        return now.pixel / before.pixel, np.zeros(2)
    return _cells_moved(before, now)


def _cells_moved(before: Subject, now: Subject) -> tuple[float, np.ndarray] | None:
    """None for other cells, and for the same ones if they were turned or stretched."""
    if now.key == before.key:
        new, old = now.tracks.calibration, before.tracks.calibration
        return new.scale_from(old), new.shift_from(old)
    was, xy = before.tracks.xy, now.tracks.xy
    if (
        now.cells != before.cells
        or was.shape != xy.shape
        or not (size := np.ptp(was, axis=0).max())
    ):
        return None
    factor = float(np.ptp(xy, axis=0).max() / size)
    shift = xy[0] - factor * was[0]
    return (factor, shift) if np.allclose(xy, factor * was + shift, atol=1e-6 * size) else None


def marks_carried(
    made_on: Subject, before: Subject, now: Subject
) -> tuple[Subject, Carrier | None]:
    """What the marks count as made on from now, and how they move; None if they stay behind.

    A new animal arrives one file at a time, so each step keeps either the cells or the movie.
    Only what the marks were made on tells that both have been replaced. A movie that was
    added after the last edit does not count: it may be the next animal's.
    """
    if places_carried(made_on, now) is None or (move := places_carried(before, now)) is None:
        return now, None
    new, old = now.tracks.calibration, before.tracks.calibration
    if now.key == before.key and (new.source_unit, new.origin) != (old.source_unit, old.origin):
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
        if self.given_for is not None and (move := _cells_moved(self.given_for, now)):
            factor = move[0]
        elif self.unit in (None, now.tracks.calibration.unit):
            factor = 1.0
        else:
            usual = Settings().flat()
            return settings.but(**{name: usual[name] for name in self.values}), list(self.values)
        return settings.but(**{name: value * factor for name, value in self.values.items()}), []
