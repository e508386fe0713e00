"""Where cells gather, from where they head and where they pile up, and how well that is known."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...common.bootstrap import bootstrap_counts
from ..steps import Steps
from ..wound import Wound
from .headings import where_cells_head

# In standard deviations of the cells' positions, of which an evenly filled view is 3.5 wide.
_LARGEST_RADIUS = 0.87  # a quarter of the view
_CLEARLY_APART = 0.5
_VAGUE_RADIUS = 2.5  # two estimates as vague as this agree only by chance
_AGREED_RADIUS = 0.6  # where headings and pile-up agree; each alone is far more cautious
_HALF_WIDTH, _SPACING, _BLUR = 3.5, 0.1, 0.3  # of the map of density
_MOST_BUNDLES, _COPIES = 150, 200
# Shares of resampled copies that must pile up in one place: with the headings' support, and alone.
_CLEAR, _CLEAREST = 0.8, 0.9


@dataclass(frozen=True, eq=False)
class Focus:
    """The place at which cells gather, in the tracks' unit.

    Attributes
    ----------
    point
        The likeliest x and y. In a drifting tissue it lies along the wound's way.
    region
        ``(n, 2)`` corners of a convex polygon that is meant to hold the place 95 times in 100.
    is_located
        The point lies among the cells, and the region is small enough to mean something.
    is_outside
        The whole region lies beyond the cells. Then only its direction is known.
    """

    point: tuple[float, float]
    region: np.ndarray
    is_located: bool = True
    is_outside: bool = False

    @property
    def wound(self) -> Wound:
        """`point`, to offer as the wound."""
        return Wound("point", np.array(self.point), from_tracks=True)

    @property
    def radius(self) -> float:
        """The distance from `point` to the farthest corner of `region`."""
        return float(np.hypot(*(self.region - self.point).T).max())

    def meets(self, wound: Wound, margin: float = 0.0) -> bool:
        """Whether ``wound`` comes within ``margin`` of the region."""
        point = np.array([self.point])
        nearest = np.vstack([point + wound.offsets(point), wound.vertices])
        return bool(Wound("polygon", self.region).within(nearest, margin).any())

    def is_apart_from(self, wound: Wound, steps: Steps) -> bool:
        """Whether ``wound`` misses the region by more than a careless mark or a wide rim would."""
        return not self.meets(wound, _CLEARLY_APART * abs(steps.own_unit))


def find_pile_up(steps: Steps, share: float = _CLEAREST) -> Focus:
    """Where cells pile up. Every movie has such a place, so by itself it shows nothing."""
    return _focus(steps, *_where_cells_pile_up(steps, share))


def find_focus(steps: Steps) -> Focus:
    """The place on which ``steps`` converge, given that they do.

    Cells that have arrived mark a wound better than headings do, which a flow can bend. Before
    they have, only headings can tell. Where the two agree, each counts by its precision.
    """
    heading, pile = _focus(steps, *where_cells_head(steps)), find_pile_up(steps, _CLEAR)
    apart, spread = np.subtract(heading.point, pile.point), abs(steps.own_unit)
    agree = np.hypot(*apart) < _CLEARLY_APART * spread and not heading.is_outside
    if agree and min(heading.radius, pile.radius) < _VAGUE_RADIUS * spread:
        point = pile.point + apart * pile.radius**2 / (pile.radius**2 + heading.radius**2)
        return _around(steps, point, min(heading.radius, _AGREED_RADIUS * spread))
    if heading.is_located:
        return heading
    if pile.is_located and not heading.is_outside and heading.meets(pile.wound):
        return _around(steps, np.array(pile.point), max(pile.radius, _AGREED_RADIUS * spread))
    # Cells that head out of the view crowd at the edge by which they leave.
    at_edge = np.abs(pile.point - steps.view).min() < _CLEARLY_APART * spread
    pile = find_pile_up(steps)
    return pile if pile.is_located and not (heading.is_outside and at_edge) else heading


def _around(steps: Steps, point: np.ndarray, radius: float) -> Focus:
    centre = complex(*(point - steps.centre)) / steps.own_unit
    circle = radius / abs(steps.own_unit) * np.exp(2j * np.pi * np.arange(24) / 24)
    return _focus(steps, centre, centre + circle)


def _focus(steps: Steps, best: complex, outline: np.ndarray) -> Focus:
    from scipy.spatial import ConvexHull

    point, corners = steps.xy_of(np.array(best)), steps.xy_of(outline)
    region = corners[ConvexHull(corners).vertices]
    low, high = steps.view

    def in_view(xy: np.ndarray) -> bool:
        return bool(((xy >= low) & (xy <= high)).all(axis=-1).any())

    return Focus(
        (float(point[0]), float(point[1])),
        region,
        is_located=in_view(point) and bool(np.abs(outline - best).max() <= _LARGEST_RADIUS),
        is_outside=not in_view(corners),
    )


def _where_cells_pile_up(steps: Steps, share: float) -> tuple[complex, np.ndarray]:
    """Where the cells' density rises most, and places that span its region, as ``own_place``s.

    The map is the density of cells in the last third of the movie less that in the first. The
    region holds that ``share`` of the peaks of copies with the cells resampled, each as wide as the
    blur. Copies have the data's noise and their own, so it holds the truth more often than that.
    """
    from scipy.ndimage import gaussian_filter

    axis = np.arange(-_HALF_WIDTH, _HALF_WIDTH + _SPACING / 2, _SPACING)
    column, row = (
        np.clip(np.round((part + _HALF_WIDTH) / _SPACING), 0, len(axis) - 1).astype(int)
        for part in (steps.own_place.real, steps.own_place.imag)
    )
    third = np.ptp(steps.frame) / 3
    early = steps.frame <= steps.frame.min() + third
    late = steps.frame >= steps.frame.max() - third
    change = late / late.sum() - early / early.sum()

    bundle = steps.cell % _MOST_BUNDLES  # very many cells are resampled in groups
    maps = np.zeros((bundle.max() + 1, len(axis), len(axis)), dtype=np.float32)
    np.add.at(maps, (bundle, row, column), change)
    maps = gaussian_filter(maps, _BLUR / _SPACING, axes=(1, 2)).reshape(len(maps), -1)

    places = (axis + 1j * axis[:, None]).ravel()
    best = places[maps.sum(axis=0).argmax()]
    copies = bootstrap_counts(np.random.default_rng(0), len(maps), _COPIES).astype(np.float32)
    peaks = places[(copies @ maps).argmax(axis=1)]
    away = np.abs(peaks - best)
    likely = np.append(peaks[away <= np.quantile(away, share) + _SPACING / 100], best)
    around = _BLUR * np.exp(2j * np.pi * np.arange(16) / 16)
    return complex(best), (np.unique(likely)[:, None] + around).ravel()
