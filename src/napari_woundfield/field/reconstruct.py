"""The attractant field of smoothed tracks on a domain."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import InputError
from ..progress import Progress
from ..smoothing.smooth import Smoothed
from .domain import Domain
from .grid import Grid
from .laplace import solve_pinned, solve_pulled
from .prediction import COARSE_NODES, Prediction, best_strength, predict
from .samples import Samples
from .settings import FieldSettings

_CANCELLED = 1e-4  # components below this share of the speed have no direction
_SUPPORT_CELLS = 2


@dataclass(frozen=True, eq=False)
class Field:
    """A velocity field, in the tracks' ``calibration.speed_unit``.

    Attributes
    ----------
    values
        ``(nodes, 3)``: the solved x component, y component and length.
    strength
        The consensus strength that was used; None for the exact field.
    """

    smoothed: Smoothed
    settings: FieldSettings
    grid: Grid
    values: np.ndarray
    strength: float | None

    def __repr__(self) -> str:
        return f"<Field: {self.describe()}>"

    @property
    def domain(self) -> Domain:
        return self.grid.domain

    def at(self, xy: np.ndarray) -> np.ndarray:
        """``(n, 2)`` vx, vy at ``(n, 2)`` positions.

        NaN outside the domain and on islands with no sample; zero where directions cancel.
        """
        return self._vectors(self.grid.interpolate(self.values, _positions(xy)))

    def support_at(self, xy: np.ndarray) -> np.ndarray:
        """How many different tracks pass near each position without a wall between.

        Near is within about 4% of the image's size. At 0 the field is only extrapolation.
        """
        return self._coarse.grid.interpolate(self._support, _positions(xy))[:, 0]

    def prediction(self, seed: int = 0, *, progress: Progress | None = None) -> Prediction:
        """How well this kind of field predicts tracks that it was built without."""
        consensus, given = self.strength is not None, self.settings.consensus_strength
        return predict(self.samples, self._coarse, consensus, given, seed, progress or Progress())

    @cached_property
    def samples(self) -> Samples:
        return Samples.of(self.smoothed, self.grid)

    @cached_property
    def centres(self) -> np.ndarray:
        """``(rows, columns, 2)``: x and y of the middle of every grid cell."""
        cells = np.indices(self.grid.shape)[::-1].transpose(1, 2, 0)
        return self.domain.corner + (cells + 0.5) * self.grid.cell_size

    @cached_property
    def raster(self) -> np.ndarray:
        """``(rows, columns, 2)``: the x and y projections of the field at `centres`."""
        return self.at(self.centres.reshape(-1, 2)).reshape(self.centres.shape)

    @cached_property
    def top_speed(self) -> float:
        """The 99th percentile of speed, which ends colour scales."""
        return float(np.nanpercentile(np.hypot(*self._vectors(self.values).T), 99))

    @cached_property
    def samples_outside(self) -> int:
        """Curve points that lie outside the domain, and so were not used."""
        return int((~self.domain.contains(self.smoothed.columns[:2].T)).sum())

    @cached_property
    def empty_islands(self) -> list[tuple[float, float]]:
        """A point (x, y) in each separate region of the domain that no track enters."""
        first_corner = self.grid.corners[:, 0]
        empty = np.flatnonzero(np.isnan(self.values[first_corner, 0]))
        empty = empty[np.argsort(self.grid.island[first_corner[empty]], kind="stable")]
        _, start, count = np.unique(
            self.grid.island[first_corner[empty]], return_index=True, return_counts=True
        )
        return [(float(x), float(y)) for x, y in self.grid.centres(empty[start + count // 2])]

    def describe(self) -> str:
        text = f"{self.settings.method.capitalize()} field on {self.grid.node_count:,} nodes"
        return text if self.strength is None else f"{text}, reach {self.strength:.2g}"

    def describe_domain(self) -> str:
        total = self.smoothed.columns.shape[1]
        text = f"{self.samples_outside:,} of {total:,} samples fall outside the domain"
        if islands := self.empty_islands:
            places = ", ".join(f"({x:.0f}, {y:.0f})" for x, y in islands[:3])
            places += ", …" * (len(islands) > 3)
            which = "1 island has" if len(islands) == 1 else f"{len(islands)} islands have"
            unit = self.smoothed.tracks.calibration.unit
            text += f"; {which} no sample and no field, at (x, y) = {places} {unit}"
        return text

    def _vectors(self, solved: np.ndarray) -> np.ndarray:
        components, length = solved[:, :2], solved[:, 2]
        if not self.settings.solve_length:
            return components
        size = np.hypot(*components.T)
        directed = size > _CANCELLED * np.abs(length)
        return components * np.divide(length, size, np.zeros(len(size)), where=directed)[:, None]

    @cached_property
    def _coarse(self) -> Samples:
        return _coarse_samples(self.smoothed, self.domain)

    @cached_property
    def _support(self) -> np.ndarray:
        incidence = self._coarse.grid.incidence
        near = incidence.T @ self._coarse.length
        for _ in range(_SUPPORT_CELLS):
            near = incidence.T @ (incidence @ near)
        return (near > 0).sum(axis=1).astype(float)[:, None]


def reconstruct_field(
    smoothed: Smoothed,
    domain: Domain | np.ndarray | None = None,
    settings: FieldSettings | None = None,
    *,
    seed: int = 0,
    progress: Progress | None = None,
) -> Field:
    """Fill a domain with the velocities of the smoothed tracks.

    Parameters
    ----------
    domain
        A `Domain`, or a 2D mask on the movie's pixels. By default, the tracks' bounding box with
        a margin. Nothing flows across its edges, and samples outside it are dropped and counted.
    seed
        Decides which tracks are left out while the consensus strength is chosen.
    """
    settings, progress = settings or FieldSettings(), progress or Progress()
    if domain is None:
        domain = Domain.bounding_box(smoothed.tracks)
    elif not isinstance(domain, Domain):
        domain = Domain.on_image(domain, smoothed.tracks)
    progress.report("Solving the field", 0.0)
    grid = Grid(domain, settings.grid_nodes)
    samples = Samples.of(smoothed, grid)
    if not samples.length.nnz:
        raise InputError(
            "No track passes through the domain, so there is no field. Paint the tissue where the "
            "cells are, or check that the pixel size puts the tracks on the image."
        )
    exact = settings.method == "exact"
    # The consensus counts directions, not velocities, so that one fast cell cannot outvote many.
    weight, vectors = samples.length.sum(axis=1), samples.velocity if exact else samples.heading
    sums = np.column_stack([of.sum(axis=1) for of in (vectors.real, vectors.imag, samples.speed)])
    progress.report("Solving the field", 0.3)
    kept = {"samples": samples}
    if exact:
        strength, values = None, solve_pinned(grid, weight, sums, progress)
    else:
        kept["_coarse"] = _coarse_samples(smoothed, domain)
        strength = settings.consensus_strength or best_strength(kept["_coarse"], seed, progress)
        values = solve_pulled(grid, weight, sums, strength, progress)
        values[:, :2] *= values[:, 2:]
    field = Field(smoothed, settings, grid, values, strength)
    vars(field).update(kept)  # fills the cached properties
    return field


def _coarse_samples(smoothed: Smoothed, domain: Domain) -> Samples:
    return Samples.of(smoothed, Grid(domain, COARSE_NODES))


def _positions(xy: np.ndarray) -> np.ndarray:
    positions = np.atleast_2d(np.asarray(xy, dtype=float))
    if positions.ndim != 2 or positions.shape[1] != 2:
        raise InputError(f"Positions must have the shape (n, 2), not {positions.shape}.")
    return positions
