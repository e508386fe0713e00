"""How near to the wound a cell must come to have arrived, and the edge of that area."""

from __future__ import annotations

from weakref import WeakKeyDictionary

import numpy as np

from ...common.declare import SettingsGroup, setting
from ...tracks import Tracks
from ..steps import Steps
from ..wound import Wound

_POINTS_ACROSS = 80
_RADIUS_IN_STEPS = 25
_LARGEST_SHARE_OF_VIEW = 0.1

_found: WeakKeyDictionary[Tracks, float] = WeakKeyDictionary()  # the dock asks at every change


class WoundSettings(SettingsGroup):
    """How motion is related to the wound."""

    arrival_distance: float | None = setting(
        None,
        "Wound radius",
        "A cell has arrived once it is this near to the marked wound, or inside it.",
        unit="length",
        limits=(0.0, 1e12),
        slider=(0.0, 60.0),  # in mean steps
        automatic="25 mean steps, but at most a tenth of the view",
        advanced=False,
    )


def automatic_arrival_distance(tracks: Tracks) -> float:
    """How near to the wound a cell must come to have arrived, unless the user says.

    A track follows a cell's middle, and cells stop at the wound's rim and behind one another.
    Macrophages filmed every 30 s cease to approach 25 to 30 mean steps from it. That radius is kept
    to a tenth of the view's diagonal, since steps are longer when frames are rarer. The tracker's
    jumps and stray points count toward neither.
    """
    if tracks not in _found:
        _found[tracks] = _radius_of(Steps.of(tracks))
    return _found[tracks]


def _radius_of(steps: Steps) -> float:
    if not len(steps):
        return 0.0
    step = float(steps.tracks.step_lengths[steps.rows].mean())
    diagonal = float(np.hypot(*np.ptp(steps.view, axis=0)))
    return max(step, min(_RADIUS_IN_STEPS * step, _LARGEST_SHARE_OF_VIEW * diagonal))


def surroundings(wound: Wound, radius: float | None) -> list[np.ndarray]:
    """Closed lines of x and y at ``radius`` from the wound; none if that is too near to see."""
    from skimage.measure import find_contours

    if not radius:
        return []
    low, high = wound.vertices.min(axis=0) - 1.1 * radius, wound.vertices.max(axis=0) + 1.1 * radius
    step = (high - low).max() / _POINTS_ACROSS
    if radius < 2 * step:
        return []
    lattice = np.stack(
        np.meshgrid(*map(np.arange, low, high + step, (step, step)), indexing="ij"), -1
    )
    distance = wound.distance(lattice.reshape(-1, 2)).reshape(lattice.shape[:2])
    return [low + step * line for line in find_contours(distance, radius)]
