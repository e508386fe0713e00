"""Whether a wound and a domain meet the tracks, and where they go when the calibration changes."""

from __future__ import annotations

from typing import NamedTuple, TypeVar

import numpy as np

from ..field.domain import Domain
from ..io.regions.wound import UnitlessWound
from ..io.tracks.doubts import Answer, Doubt, how_to_answer
from ..response.wound import Wound
from ..tracks import Tracks
from ..tracks.calibration import Calibration, disagree

Mark = TypeVar("Mark", Domain, Wound)
WOUND_UNIT = "wound_unit"

# Leukocytes come to a wound from a few hundred µm away, however little of that their tracks cover.
_FARTHEST_WOUND = 250.0
_LEAST_INSIDE = 0.05
_MOST_POINTS = 20_000
_CURE = (
    "Check that both are from this movie and in the same unit. If the tracks are positions on the "
    "stage, as from Imaris, give the corner of the image as the origin (--origin X,Y)."
)


class Move(NamedTuple):
    """A change of coordinates: positions are multiplied by ``factor``, and ``shift`` is added.

    Before that, y is multiplied by ``stretch``, as when pixels turn out not to be square.
    """

    factor: float
    shift: np.ndarray
    stretch: float = 1.0

    @classmethod
    def of_cells(cls, old: Calibration, new: Calibration) -> Move:
        """How the points of one file move from one calibration to another."""
        return cls(new.scale_from(old), new.shift_from(old), new.stretch / old.stretch)


def mark_warnings(tracks: Tracks, domain: Domain | None, wound: Wound | None) -> tuple[str, ...]:
    """A warning for each of the two that lies elsewhere than the tracks."""
    warnings = []
    if wound is not None and not _meets(wound, tracks):
        gap = f"{wound.distance(_some_points(tracks)).min():,.0f} {tracks.calibration.unit}"
        warnings.append(
            f"The wound and the tracks do not meet: the nearest cell is {gap} away. {_CURE}"
        )
    if domain is not None and not _meets(domain, tracks):
        inside = domain.contains(_some_points(tracks)).mean()
        warnings.append(
            f"The domain and the tracks do not meet: {inside:.0%} of the points are in it. {_CURE}"
        )
    return tuple(warnings)


def wound_unit_doubt(
    written: UnitlessWound | None, in_use: Wound | None, tracks: Tracks
) -> Doubt | None:
    """The question about a wound whose file states no unit, if the answer would move it."""
    if written is None or in_use is None or not disagree(tracks.calibration.pixel_size, 1.0):
        return None
    centres = {unit: written.read_as(unit, tracks).vertices.mean(axis=0) for unit in ("px", "µm")}
    guess = min(centres, key=lambda unit: np.hypot(*centres[unit] - in_use.vertices.mean(axis=0)))
    places = {unit: f"({x:.5g}, {y:.5g}) µm" for unit, (x, y) in centres.items()}
    answers = tuple(
        Answer(label, f"the wound is at {places[unit]}", {WOUND_UNIT: unit}, unit == guess)
        for label, unit in (("Pixels", "px"), ("µm", "µm"))
    )
    warning = (
        f"{written.file_name} does not say whether the wound is in pixels or µm. Pixels put it at "
        f"{places['px']}, and µm at {places['µm']}. It was read as {guess}. "
        + how_to_answer("--wound-unit px or --wound-unit um")
    )
    question = f"Is the wound in {written.file_name} in pixels or in µm?"
    return Doubt(WOUND_UNIT, question, answers, warning)


def recalibrated_mark(mark: Mark, before: Tracks, after: Tracks, has_movie: bool) -> Mark:
    """Where a domain or a wound is, once the tracks ``before`` are recalibrated as ``after``.

    A new pixel size takes it along with the cells. A new unit or origin moves the cells over the
    movie, and a mark stays on the movie; but one that met the cells goes with them if there is no
    movie, or if they would leave it behind.
    """
    old, new = before.calibration, after.calibration
    with_cells = moved(mark, Move.of_cells(old, new))
    if (old.source_unit, old.origin) == (new.source_unit, new.origin):
        return with_cells
    placed = old.unit == "px" or old.pixel_size is not None
    factor = new.units_per_pixel / old.units_per_pixel if placed else 1
    with_movie = moved(mark, Move(factor, np.zeros(2)))
    stays = not _meets(mark, before) or (has_movie and _meets(with_movie, after))
    return with_movie if stays else with_cells


def moved(mark: Mark, move: Move) -> Mark:
    if move.factor == move.stretch == 1 and not move.shift.any():
        return mark
    return mark.scaled((move.factor, move.factor * move.stretch)).shifted(move.shift)


def _meets(mark: Domain | Wound, tracks: Tracks) -> bool:
    xy = _some_points(tracks)
    if isinstance(mark, Domain):
        return bool(mark.contains(xy).mean() >= _LEAST_INSIDE)
    return bool(mark.distance(xy).min() <= max(_FARTHEST_WOUND, np.hypot(*np.ptp(xy, axis=0))))


def _some_points(tracks: Tracks) -> np.ndarray:
    return tracks.xy[:: len(tracks.xy) // _MOST_POINTS + 1]
