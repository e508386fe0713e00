"""Whether the tracks sit on the movie's cells, or would once one of the usual mistakes is undone.

The picture under the points is compared, in a few frames, for each way of reading the table. Only
cells that are brighter than their surroundings can decide that.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...drift.channel_check import bright_level, values_under
from ...tracks import Tracks
from ...tracks.calibration import OVERLAY, Calibration, disagree
from ..images.lazy_movie import Movie, evenly_chosen

_FEWEST_FRAMES = 3
_MOST_POINTS = 500  # in each frame
_BACKGROUND_TILES = 6  # along each side
# Chance is judged on a ring of places around each point. Its radius is this share of the image's
# longer side, and points that are nearer to each other than half of that count as one.
_RING = 1 / 16
_AROUND = np.array([(np.cos(turn), np.sin(turn)) for turn in np.arange(8) * np.pi / 4])
_LEAST_SHARE, _MOST_CHANCE = 0.5, 1e-5
# How many times brighter a reading must be. One frame moves a cell by only a part of its width.
_CLEARLY_ELSEWHERE, _CLEARLY_LATER = 2.0, 1.1


class Overlay(NamedTuple):
    """Changes to the calibration, and the share of points on bright pixels with and without."""

    changes: dict[str, Any]
    share: float
    present_share: float


class _Picture(NamedTuple):
    """A frame's preview less its background, and the values that are bright and dark in it."""

    contrast: np.ndarray
    bright: float
    dark: float


class _Fit(NamedTuple):
    """What lies under the points in one reading. ``share`` is that of points on bright pixels."""

    calibration: Calibration
    brightness: float
    share: float
    on_bright_cells: bool
    on_dark_cells: bool


_pictures: WeakKeyDictionary[Movie, dict[int, _Picture]] = WeakKeyDictionary()


def better_overlay(tracks: Tracks, movie: Movie) -> Overlay | None:
    """The reading that fits the movie clearly better than the present one, if there is one."""
    present = tracks.calibration
    if present.unit == "µm" and present.pixel_size is None:
        return None
    sample = _Sample(tracks, movie, movie.previews(_frames_to_compare(tracks, movie)))
    if not sample.previews:
        return None
    now, *others = (sample.fit(each) for each in _readings(tracks, movie))
    # In transmitted light a cell is dark, and a wrong reading may land on its bright halo.
    if any(fit.on_dark_cells for fit in (now, *others)):
        return None
    best = now
    for fit in sorted(others, key=lambda fit: len(_changes(present, fit.calibration))):
        only_later = set(_changes(best.calibration, fit.calibration)) == {"first_frame"}
        needed = _CLEARLY_LATER if only_later else _CLEARLY_ELSEWHERE
        if fit.on_bright_cells and fit.brightness > needed * best.brightness:
            best = fit
    if best is now:
        return None
    return Overlay(_changes(present, best.calibration), best.share, now.share)


def _changes(before: Calibration, after: Calibration) -> dict[str, Any]:
    values = {name: getattr(after, name) for name in OVERLAY}
    return {name: value for name, value in values.items() if value != getattr(before, name)}


def _readings(tracks: Tracks, movie: Movie) -> Iterator[Calibration]:
    """The present calibration, and then every combination of the usual mistakes undone."""
    present, (length, rows, _) = tracks.calibration, movie.data.shape
    units = [present.source_unit]
    if disagree(present.pixel_size, 1.0):
        units.append("µm" if present.source_unit == "px" else "px")
    # A cell's brightest part may trail or lead it, so the frames must allow the other count too.
    first_frames = [present.first_frame]
    filmed = present.movie_frames(tracks.frames)
    if present.first_frame == 0 and filmed.min() >= 1:
        first_frames.append(1)
    elif present.first_frame == 1 and filmed.max() < length - 1:
        first_frames.append(0)
    flips, swaps = ((now, not now) for now in (present.flip_y, present.swap_xy))
    for flip, swap, unit, first in product(flips, swaps, units, first_frames):
        yield replace(
            present, flip_y=flip, swap_xy=swap, source_unit=unit, first_frame=first, movie_rows=rows
        )


def _frames_to_compare(tracks: Tracks, movie: Movie) -> list[int]:
    """The movie's own sample, which has been read already, unless the tracks miss most of it."""
    tracked = tracks.calibration.movie_frames(np.unique(tracks.frames))
    tracked = tracked[(tracked >= 0) & (tracked < len(movie.data))]
    shared = np.intersect1d(movie.sample_frames, tracked).tolist()
    return shared if len(shared) >= _FEWEST_FRAMES else evenly_chosen(tracked)


@dataclass(frozen=True)
class _Sample:
    """The frames of a movie in which readings of its tracks are compared."""

    tracks: Tracks
    movie: Movie
    previews: dict[int, np.ndarray]

    def fit(self, reading: Calibration) -> _Fit:
        radius, binning = _RING * max(self.movie.data.shape[1:]), self.movie.preview_binning
        offsets = np.vstack([(0, 0), radius * _AROUND])
        places, values, bright, dark = [], [], [], []
        for frame in self.previews:
            picture, pixels = self._picture(frame), self._pixels(frame, reading)
            # A row for each point: the value under it, and then those on its ring.
            under = values_under(picture.contrast, pixels[:, None] + offsets, binning)
            places.append(pixels // (radius / 2))
            values.append(under)
            bright.append(under > picture.bright)
            dark.append(under < picture.dark)
        under = np.vstack(values)
        if np.isnan(under[:, 0]).all():
            return _Fit(reading, 0.0, 0.0, False, False)
        count, seen = len(np.unique(np.vstack(places), axis=0)), ~np.isnan(under)
        return _Fit(
            reading,
            brightness=float(np.fmax(under[:, 0], 0).mean()),
            share=float(np.vstack(bright)[:, 0].mean()),
            on_bright_cells=_beats_chance(np.vstack(bright), seen, count),
            on_dark_cells=_beats_chance(np.vstack(dark), seen, count),
        )

    def _pixels(self, frame: int, reading: Calibration) -> np.ndarray:
        rows = np.flatnonzero(self.tracks.frames == reading.table_frames(np.array(frame)))
        xy = self.tracks.xy[rows[:: len(rows) // _MOST_POINTS + 1]]
        return reading.positions_from(self.tracks.calibration, xy) / reading.pixel_shape

    def _picture(self, frame: int) -> _Picture:
        known = _pictures.setdefault(self.movie, {})
        if frame not in known:
            contrast = _less_background(self.previews[frame])
            known[frame] = _Picture(contrast, bright_level(contrast), -bright_level(-contrast))
        return known[frame]


def _less_background(image: np.ndarray) -> np.ndarray:
    """Without uneven light and the tissue's own glow, which the medians of a few tiles give."""
    from scipy import ndimage

    tiles = min(_BACKGROUND_TILES, *image.shape)
    strips = np.array_split(image, tiles)
    medians = np.array([[np.median(t) for t in np.array_split(s, tiles, axis=1)] for s in strips])
    zoom = np.divide(image.shape, tiles)
    return image - ndimage.zoom(medians, zoom, order=1, mode="nearest", grid_mode=True)


def _beats_chance(hits: np.ndarray, seen: np.ndarray, places: int) -> bool:
    """Whether most points are hits, and far more often than the places on their rings."""
    from scipy.special import bdtrc

    share = hits[:, 0].mean()
    chance = (hits[:, 1:].sum() + 1) / (seen[:, 1:].sum() + 1)
    is_unlikely = bdtrc(int(share * places) - 1, places, chance) < _MOST_CHANCE
    return bool(share >= max(_LEAST_SHARE, 2 * chance) and is_unlikely)
