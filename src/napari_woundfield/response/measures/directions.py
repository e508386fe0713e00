"""The directions in which whole tracks lead, relative to the wound."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...tracks import Tracks
from ..approach.binned_speed import FEWEST_CELLS, ratio
from ..steps import Steps
from ..wound import Wound

_ROSE_SECTORS = 12


@dataclass(frozen=True)
class Rayleigh:
    """Whether directions cluster. Angles are in degrees from the direction of the wound.

    Attributes
    ----------
    resultant
        Length of the mean unit vector: 0 for scattered directions, 1 for identical ones.
    """

    cells: int
    resultant: float
    mean_angle: float
    p_value: float

    @classmethod
    def of(cls, degrees: np.ndarray) -> Rayleigh:
        n = len(degrees)
        if n == 0:
            return cls(0, np.nan, np.nan, np.nan)
        total = np.exp(1j * np.radians(degrees)).sum()
        p_value = rayleigh_p(n, abs(total)) if n >= FEWEST_CELLS else np.nan
        return cls(n, float(abs(total) / n), float(np.angle(total, deg=True)), p_value)

    @property
    def sentence(self) -> str:
        if np.isnan(self.p_value):
            return (
                f"Too few cells ({self.cells}) start outside the wound and move to test direction."
            )
        p = "p < 0.0001" if self.p_value < 1e-4 else f"p = {self.p_value:.2g}"
        figures = f"({self.cells} cells, mean resultant {self.resultant:.2f}, Rayleigh {p})"
        if self.p_value > 0.05:
            return (
                f"Whole tracks, start to end, show no preferred direction to the wound {figures}."
            )
        turn = abs(self.mean_angle)
        way = "toward" if turn <= 45 else "away from" if turn >= 135 else "sideways to"
        weakly = "weakly " if self.resultant < 0.3 else ""
        aim = f"on average {turn:.0f}° off its direction"
        return f"Cells move {weakly}{way} the wound, {aim} {figures}."


def rayleigh_p(n: int, length: float) -> float:
    """How often ``n`` scattered unit vectors sum to that ``length``, by Zar's approximation."""
    return min(float(np.exp(np.sqrt(1 + 4 * n + 4 * max(n**2 - length**2, 0)) - (1 + 2 * n))), 1.0)


def facing(tracks: Tracks, wound: Wound) -> np.ndarray:
    """For each track, the complex factor that turns its way to the wound onto +x.

    It is NaN for a track that starts inside the wound.
    """
    toward = wound.offsets(tracks.xy[tracks.offsets[:-1]]) @ [1, 1j]
    return np.conj(toward) * ratio(np.ones(len(tracks)), np.abs(toward))


def cell_headings(steps: Steps, wound: Wound) -> np.ndarray:
    """For each cell, the degrees from its first way to the wound to its net displacement, or NaN.

    A cell's fragments count together: one that keeps its heading is one witness, not several.
    """
    by_time = np.argsort(steps.frame, kind="stable")
    first = by_time[np.unique(steps.cell[by_time], return_index=True)[1]]
    toward = wound.offsets(steps.tracks.xy[steps.rows[first]]) @ [1, 1j]
    dx, dy = (np.bincount(steps.cell, part) for part in steps.displacement.T)
    turned = (dx + 1j * dy) * toward.conj()
    return np.where(turned != 0, np.angle(turned, deg=True), np.nan)


def rose(degrees: np.ndarray) -> pd.DataFrame:
    """``angle, cells``: the centre of each sector, and how many of ``degrees`` lie in it."""
    width = 360 / _ROSE_SECTORS
    sector = np.round(degrees / width).astype(int) % _ROSE_SECTORS
    cells = np.bincount(sector, minlength=_ROSE_SECTORS)
    return pd.DataFrame({"angle": np.arange(_ROSE_SECTORS) * width, "cells": cells})


def common_origin(tracks: Tracks, wound: Wound) -> pd.DataFrame:
    """``track_id, frame, toward, across``: each track from its start, turned to face the wound."""
    start = tracks.xy[tracks.offsets[:-1]]
    turned = (tracks.xy - start[tracks.track_index]) @ [1, 1j]
    turned *= facing(tracks, wound)[tracks.track_index]
    table = tracks.table[["track_id", "frame"]].assign(toward=turned.real, across=turned.imag)
    return table[~np.isnan(turned)].reset_index(drop=True)
