"""Speed toward the wound by distance, by time, and by both."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..common.errors import InputError
from ..tracks import Tracks
from .wound import Wound

FEWEST_CELLS = 5
_PROFILE_BINS = 10
_GRID_BINS = 8


@dataclass(frozen=True, eq=False)
class WoundSteps:
    """Raw steps as seen from the wound, in the tracks' unit and ``calibration.time_unit``.

    Attributes
    ----------
    cell
        Its track's position in ``Tracks.ids``.
    gain
        How much nearer to the wound it ends than it starts.
    distance, time
        At its middle. Placing steps by their start would turn position error into an approach.
    toward
        ``(n, 2)`` direction of the wound.
    """

    cell: np.ndarray
    gain: np.ndarray
    duration: np.ndarray
    distance: np.ndarray
    time: np.ndarray
    displacement: np.ndarray
    toward: np.ndarray

    @classmethod
    def of(cls, tracks: Tracks, wound: Wound) -> WoundSteps:
        """Measure every step but those that stay inside the wound, which have no way toward it.

        Parameters
        ----------
        tracks, wound
            In the same unit.

        Returns
        -------
        WoundSteps
        """
        offsets, time = wound.offsets(tracks.xy), tracks.calibration.time_of(tracks.frames)
        distance = np.hypot(*offsets.T)
        start = np.flatnonzero(tracks.starts_step[:-1] & (distance[:-1] + distance[1:] > 0))
        end = start + 1
        both = distance[start] + distance[end]
        return cls(
            cell=tracks.track_index[start],
            gain=distance[start] - distance[end],
            duration=time[end] - time[start],
            distance=both / 2,
            time=(time[start] + time[end]) / 2,
            displacement=tracks.xy[end] - tracks.xy[start],
            toward=(offsets[start] + offsets[end]) / both[:, None],
        )

    def by_distance(self, edges: ArrayLike | None = None) -> pd.DataFrame:
        """Speed toward the wound by distance from it.

        Parameters
        ----------
        edges
            Rising edges of the bins. Each bin then has a row, and steps beyond them are not used.
            By default ten bins span the steps, and empty ones have no row.

        Returns
        -------
        pandas.DataFrame
            ``centre, speed, sem, cells``. The error is that between cells.
        """
        return self._profile(self.distance, edges)

    def by_time(self, edges: ArrayLike | None = None) -> pd.DataFrame:
        """Speed toward the wound by time since the movie's first frame.

        Parameters
        ----------
        edges
            As for `by_distance`.

        Returns
        -------
        pandas.DataFrame
            ``centre, speed, sem, cells``.
        """
        return self._profile(self.time, edges)

    def by_distance_and_time(
        self, distance_edges: ArrayLike | None = None, time_edges: ArrayLike | None = None
    ) -> pd.DataFrame:
        """Speed toward the wound on a grid of distances and times.

        Parameters
        ----------
        distance_edges, time_edges
            Rising edges of the bins. By default eight bins span the steps.

        Returns
        -------
        pandas.DataFrame
            ``distance, time, speed, sem, cells``: a row for every bin, by its centre. Speed and
            error are missing where there are fewer than five cells.
        """
        distances, row = binned(self.distance, distance_edges, _GRID_BINS)
        times, column = binned(self.time, time_edges, _GRID_BINS)
        grid = pd.MultiIndex.from_product(
            [_centres(distances), _centres(times)], names=["distance", "time"]
        )
        index = np.where((row < 0) | (column < 0), -1, row * (len(times) - 1) + column)
        table = self._speeds(index, len(grid))
        table.loc[table["cells"] < FEWEST_CELLS, ["speed", "sem"]] = np.nan
        return table.set_index(grid).reset_index()

    def _profile(self, position: np.ndarray, given: ArrayLike | None) -> pd.DataFrame:
        edges, index = binned(position, given, _PROFILE_BINS)
        table = self._speeds(index, len(edges) - 1)
        table.insert(0, "centre", _centres(edges))
        return table[table["cells"] > 0].reset_index(drop=True) if given is None else table

    def _speeds(self, index: np.ndarray, bins: int) -> pd.DataFrame:
        used = index >= 0
        visits, visit = np.unique(self.cell[used] * bins + index[used], return_inverse=True)
        gain, duration = (np.bincount(visit, part[used]) for part in (self.gain, self.duration))
        where = visits % bins
        cells, time = np.bincount(where, minlength=bins), np.bincount(where, duration, bins)
        # Total gain over total time. A plain mean of cells' speeds would count one that dashes
        # through a bin as much as one that rests there for an hour, and so come out too fast.
        speed = ratio(np.bincount(where, gain, bins), time)
        scatter = np.bincount(where, (gain - duration * speed[where]) ** 2, bins)
        sem = ratio(np.sqrt(ratio(scatter * cells, cells - 1)), time)
        return pd.DataFrame({"speed": speed, "sem": sem, "cells": cells})


def binned(values: np.ndarray, given: ArrayLike | None, bins: int) -> tuple[np.ndarray, np.ndarray]:
    """The ``given`` edges or those of even ``bins``, and each value's bin: -1 beyond the edges."""
    edges = np.histogram_bin_edges(values, bins) if given is None else np.asarray(given, float)
    usable = edges.ndim == 1 and len(edges) > 1 and np.isfinite(edges).all()
    if not usable or (np.diff(edges) <= 0).any():
        raise InputError("The edges of the bins must be two or more numbers, each above the last.")
    index = np.searchsorted(edges[1:-1], values, side="right")
    return edges, np.where((values < edges[0]) | (values > edges[-1]), -1, index)


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """NaN where ``bottom`` is not above 0."""
    return np.divide(top, bottom, out=np.full(len(top), np.nan), where=bottom > 0)


def _centres(edges: np.ndarray) -> np.ndarray:
    return (edges[:-1] + edges[1:]) / 2
