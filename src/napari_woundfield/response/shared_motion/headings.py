"""The place that cells head for.

The point at which a linear fit of the velocity vanishes will not do: drift moves it by the drift's
speed over the rate of convergence, tens of µm for real cells. So each candidate place is judged by
how well the steps fit a pull toward it, of any smooth strength by distance, plus a common drift.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..steps import Steps

# Lengths are in standard deviations of the cells' positions. Places and velocities are complex.
_SEARCH_RADIUS = 3.5  # an evenly filled view ends at 1.7
_CANDIDATES_ACROSS = 25
_PATCH = 0.25
_CORE = 0.4  # within it the pull falls to nothing
_LIKELY_DRIFT = 0.5  # along each axis, as a share of the cells' inward speed
_NOISE_MARGIN = 1.5  # on the variance, for pulls that are not the same from all sides
_LEVEL = 0.95


@dataclass(frozen=True)
class _Patches:
    """Steps pooled by place, and how far to trust them."""

    place: np.ndarray
    duration: np.ndarray
    displacement: np.ndarray
    noise: float  # variance that a track's displacement gains per frame, along each axis
    likely_drift: float

    @classmethod
    def of(cls, steps: Steps, place: np.ndarray, step: np.ndarray) -> _Patches:
        time = steps.duration
        rate = np.vdot(place, step).real / (time @ np.abs(place) ** 2)
        unexplained = step - time * (step.sum() / time.sum() + rate * place)
        noise = (np.abs(steps.sum_by_track(unexplained)) ** 2).sum() / (2 * time.sum())
        noise = max(_NOISE_MARGIN * noise, 1e-6 * rate**2)

        row, column = (np.floor(part / _PATCH).astype(int) for part in (place.imag, place.real))
        patch = np.unique(row * (np.ptp(column) + 1) + column, return_inverse=True)[1]

        def pooled(values: np.ndarray) -> np.ndarray:
            return np.bincount(patch, values.real) + 1j * np.bincount(patch, values.imag)

        duration, inward = np.bincount(patch, time), abs(rate) * np.sqrt(2)
        return cls(
            pooled(place * time) / duration, duration, pooled(step), noise, _LIKELY_DRIFT * inward
        )

    def judge(self, candidates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each candidate, its log probability but for a constant, and the drift it implies."""
        toward = candidates[:, None] - self.place
        nearness = 1 / np.sqrt(toward.real**2 + toward.imag**2 + _CORE**2)
        # Pulls that grow with distance, stay level and fall, and drift along either axis.
        even = np.ones_like(toward)
        terms = np.stack([toward, toward * nearness, toward * nearness**2, even, 1j * even], axis=1)
        terms = terms.view(float)
        normal = terms * self.duration.repeat(2) @ terms.transpose(0, 2, 1)
        normal += np.diag([0, 0, 0, 1, 1]) * self.noise / self.likely_drift**2
        normal += 1e-9 * self.duration.sum() * np.eye(5)
        seen = terms @ self.displacement.view(float)
        fitted = np.linalg.solve(normal, seen[..., None])[..., 0]
        return (fitted * seen).sum(axis=1) / (2 * self.noise), fitted[:, 3:] @ [1, 1j]


def where_cells_head(steps: Steps) -> tuple[complex, np.ndarray]:
    """The likeliest place, and places that span its 95% region, as ``steps.own_place`` is given."""
    patches = _Patches.of(steps, steps.own_place, _tempered(steps) / steps.own_unit)

    low, high = np.full(2, -_SEARCH_RADIUS), np.full(2, _SEARCH_RADIUS)
    for _ in range(2):  # the whole view, then closely around what is plausible
        x, y = np.linspace(low, high, _CANDIDATES_ACROSS).T
        candidates, spacing = (x + 1j * y[:, None]).ravel(), (high - low) / (len(x) - 1)
        score, drift = patches.judge(candidates)
        plausible = _pairs(candidates[score > score.max() - 8])
        low, high = plausible.min(axis=0) - spacing, plausible.max(axis=0) + spacing

    order = np.argsort(-score)
    mass = np.cumsum(np.exp(score[order] - score.max()))
    likely = order[: np.searchsorted(mass, _LEVEL * mass[-1]) + 1]
    # The region holds each likely candidate's square, wherever the drift takes it during the movie.
    travel = drift[likely] * (np.ptp(steps.frame) + 1)
    outline = np.concatenate(
        [
            candidates[likely] + complex(across * spacing[0], down * spacing[1]) + when * travel
            for across, down, when in product((-0.5, 0.5), repeat=3)
        ]
    )
    return complex(candidates[order[0]]), outline


def _tempered(steps: Steps) -> np.ndarray:
    """Displacements with the long ones shortened, whose few dashes would drown the rest."""
    step = steps.displacement @ [1, 1j]
    pace = np.abs(step) / steps.duration
    weight = 1 / np.hypot(1, pace / np.median(pace[pace > 0]))
    return step * weight / np.mean((weight + weight**3) / 2)  # a slow drift keeps its speed


def _pairs(points: np.ndarray) -> np.ndarray:
    return np.stack([points.real, points.imag], axis=-1)
