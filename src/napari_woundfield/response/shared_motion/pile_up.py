"""The place at which cells pile up: where there are most more of them late than early."""

from __future__ import annotations

import numpy as np

from ...common.bootstrap import bootstrap_counts
from ..steps import Steps

# Lengths are in standard deviations of the cells' positions, and places are complex.
_HALF_WIDTH, _SPACING = 3.5, 0.1
_BLUR = 0.3
_MOST_BUNDLES = 150
_COPIES = 200


def where_cells_pile_up(steps: Steps, share: float) -> tuple[complex, np.ndarray]:
    """The peak, and places that span its region, as ``steps.own_place`` is given.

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
