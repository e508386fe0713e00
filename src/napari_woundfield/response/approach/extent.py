"""The part of the view or of the movie on which a verdict of approach rests."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .binned_speed import STRICT, Speed
from .wound_steps import PROFILE_BINS, WoundSteps

SHORTEST_RUN = 3  # spans of time; one alone is too noisy to judge


@dataclass(frozen=True)
class Extent:
    """A part of the steps, and their speed toward the wound. With no limit given, it is all.

    Attributes
    ----------
    within
        The largest distance from the wound.
    since, until
        The first and the last time.
    """

    speed: Speed
    within: float = np.inf
    since: float = -np.inf
    until: float = np.inf

    @property
    def is_whole(self) -> bool:
        return not np.isfinite([self.within, self.since, self.until]).any()

    def drift_to_mimic(self, steps: WoundSteps) -> np.ndarray:
        """The x and y of the shortest steady slide of the tissue that would give this speed."""
        inside = (steps.time >= self.since) & (steps.time <= self.until)
        inside &= steps.distance <= self.within
        time, duration = steps.time[inside], steps.duration[inside]
        way = duration @ steps.toward[inside] / duration.sum()
        lasting = (time + duration / 2).max() - (time - duration / 2).min()
        return way * self.speed.value * lasting / (way @ way or 1.0)


def clear_approach(steps: WoundSteps) -> Extent | None:
    """Where and when cells clearly approach: everywhere, or else the part in which it is surest."""
    if steps.overall.is_clearly_above(steps.creep):
        return Extent(steps.overall)
    surest = max(_parts(steps), key=lambda part: part.speed.bounds(STRICT)[0])
    return surest if surest.speed.is_clearly_above(steps.creep) else None


def ring_counts(steps: WoundSteps) -> list[int]:
    """How many rings, from the wound outward, may be judged without the rest.

    The near rings of a distant wound are only the fringe of the cells, and that spreads even if
    they move at random. So cells must come at least half-way in from the last ring's edge.
    """
    edges = steps.rings[0]
    return [count for count in range(1, PROFILE_BINS) if edges[count] >= 2 * edges[0]]


def _parts(steps: WoundSteps) -> Iterator[Extent]:
    """Out to each ring, and each first and last part of the movie."""
    (distances, rings), (times, spans) = steps.rings, steps.spans
    for stop in ring_counts(steps):
        yield Extent(rings.over(0, stop), within=float(distances[stop]))
    for stop in range(SHORTEST_RUN, PROFILE_BINS):
        yield Extent(spans.over(0, stop), until=float(times[stop]))
    for first in range(PROFILE_BINS // 2, PROFILE_BINS - SHORTEST_RUN + 1):
        yield Extent(spans.over(first), since=float(times[first]))
