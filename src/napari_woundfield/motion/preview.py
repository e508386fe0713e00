"""Random parts for a slider to show at once, before the tracks are smoothed again."""

from __future__ import annotations

from dataclasses import replace

from ..smoothing.smoothed import Smoothed
from .parts import RandomParts, find_parts
from .settings import MotionSettings


def preview_parts(
    earlier: Smoothed, widest_loop: float | None, settings: MotionSettings
) -> RandomParts | None:
    """The random parts that the same tracks will have with another ``widest_loop``.

    Self-intersections are found on the raw tracks, so these are exactly the final ones. It is None
    for disappearing segments, which need the new curves.
    """
    if settings.random_method != "self_intersection":
        return None
    changed = replace(earlier, settings=earlier.settings.but(widest_loop=widest_loop))
    return find_parts(changed, settings)
