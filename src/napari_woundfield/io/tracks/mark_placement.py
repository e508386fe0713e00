"""Whether a wound and a domain meet the tracks, and where they go when the calibration changes."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

import numpy as np

from ...field.domain import Domain
from ...response.wound import Wound
from ...tracks import Tracks

Mark = TypeVar("Mark", Domain, Wound)

# Leukocytes come to a wound from a few hundred µm away, however little of that their tracks cover.
_REACH = 250.0
_LEAST_INSIDE = 0.05
_MOST_POINTS = 20_000
_CURE = (
    "Check that both are from this movie and in the same unit. If the tracks are positions on the "
    "stage, as from Imaris, give the corner of the image as the origin (--origin X,Y)."
)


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


def carried(mark: Mark, before: Tracks, after: Tracks, has_movie: bool) -> Mark:
    """Where a domain or a wound is, once the tracks ``before`` are recalibrated as ``after``.

    A new pixel size takes it along with the cells. A new unit or origin moves the cells over the
    movie, and a mark stays on the movie; but one that met the cells goes with them if there is no
    movie, or if they would leave it behind.
    """
    old, new = before.calibration, after.calibration
    with_cells = _moved(mark, new.scale_from(old), new.shift_from(old))
    if (old.source_unit, old.origin) == (new.source_unit, new.origin):
        return with_cells
    placed = old.unit == "px" or old.pixel_size is not None
    with_movie = _moved(mark, new.units_per_pixel / old.units_per_pixel if placed else 1, (0, 0))
    stays = not _meets(mark, before) or (has_movie and _meets(with_movie, after))
    return with_movie if stays else with_cells


def _moved(mark: Mark, scale: float, shift: np.ndarray | tuple[float, float]) -> Mark:
    if scale == 1 and not np.any(shift):
        return mark
    if isinstance(mark, Wound):
        return Wound(mark.kind, mark.vertices * scale + shift)
    scaled = mark.scaled(scale)
    x, y = np.add(scaled.origin, shift).tolist()
    return replace(scaled, origin=(x, y))


def _meets(mark: Domain | Wound, tracks: Tracks) -> bool:
    xy = _some_points(tracks)
    if isinstance(mark, Domain):
        return bool(mark.contains(xy).mean() >= _LEAST_INSIDE)
    return bool(mark.distance(xy).min() <= max(_REACH, np.hypot(*np.ptp(xy, axis=0))))


def _some_points(tracks: Tracks) -> np.ndarray:
    return tracks.xy[:: len(tracks.xy) // _MOST_POINTS + 1]
