"""The cut domain: where cells can be, and so where the field is solved."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..errors import InputError
from ..limits import MAX_MASK_PIXELS
from ..tracks import Tracks

_BOX_PIXELS = 1024
_BOX_MARGIN = 0.05


@dataclass(frozen=True, eq=False)
class Domain:
    """A mask and its place in the tracks' coordinates.

    Attributes
    ----------
    mask
        ``(rows, columns)``, true inside. Rows run along y. Pixels connect by edges, not corners.
    spacing
        Width and height of one pixel, in the tracks' unit.
    origin
        x and y of the centre of ``mask[0, 0]``.
    """

    mask: np.ndarray
    spacing: tuple[float, float] = (1.0, 1.0)
    origin: tuple[float, float] = (0.0, 0.0)

    def __post_init__(self) -> None:
        mask = np.asarray(self.mask)
        if mask.ndim != 2 or not mask.size or mask.dtype.kind not in "biuf":
            raise InputError(
                f"The domain must be a 2D mask of numbers; this has the shape {mask.shape}."
            )
        if mask.size > MAX_MASK_PIXELS:
            raise InputError(
                f"The domain has {mask.size:,} pixels; the limit is {MAX_MASK_PIXELS:,}. "
                "Crop or bin the image."
            )
        if not (min(self.spacing) > 0 and np.isfinite([*self.spacing, *self.origin]).all()):
            raise InputError("The domain's pixel size must be positive and its origin finite.")
        object.__setattr__(self, "mask", np.ascontiguousarray(np.abs(mask) > 0))

    @classmethod
    def on_image(cls, mask: np.ndarray, tracks: Tracks) -> Domain:
        """A mask drawn on the pixels of the movie that ``tracks`` came from."""
        size = tracks.calibration.units_per_pixel
        return cls(mask, (size, size))

    @classmethod
    def bounding_box(cls, tracks: Tracks) -> Domain:
        """The rectangle around all tracks, with a margin."""
        low, high = tracks.xy.min(axis=0), tracks.xy.max(axis=0)
        longest = float((high - low).max()) or 1.0
        extent = high - low + 2 * _BOX_MARGIN * longest
        size = float(extent.max()) / _BOX_PIXELS
        columns, rows = np.round(extent / size).astype(int)
        x, y = low - _BOX_MARGIN * longest + size / 2
        return cls(np.ones((rows, columns), dtype=bool), (size, size), (float(x), float(y)))

    @property
    def corner(self) -> np.ndarray:
        """x and y of the outer corner of ``mask[0, 0]``."""
        return np.subtract(self.origin, np.divide(self.spacing, 2))

    @property
    def extent(self) -> np.ndarray:
        """Width and height of the whole mask."""
        return np.multiply(self.mask.shape[::-1], self.spacing)

    def to_pixels(self, xy: np.ndarray) -> np.ndarray:
        """Positions as fractional (column, row)."""
        return (xy - np.asarray(self.origin)) / np.asarray(self.spacing)

    def contains(self, xy: np.ndarray) -> np.ndarray:
        pixel = np.floor(self.to_pixels(xy) + 0.5)
        inside = np.asarray(((pixel >= 0) & (pixel < self.mask.shape[::-1])).all(axis=1))
        column, row = pixel[inside].astype(int).T
        inside[inside] = self.mask[row, column]
        return inside

    def scaled(self, factor: float) -> Domain:
        """The same mask in a unit that is ``factor`` times smaller."""
        (width, height), (x, y) = self.spacing, self.origin
        return Domain(self.mask, (width * factor, height * factor), (x * factor, y * factor))

    def same_as(self, other: Domain) -> bool:
        # A trip through a layer's transform and back changes the last digits.
        places = [(*domain.spacing, *domain.origin) for domain in (self, other)]
        placed_alike = np.allclose(places[0], places[1], rtol=1e-9, atol=1e-9 * self.spacing[0])
        return placed_alike and np.array_equal(self.mask, other.mask)

    def near_tracks(self, tracks: Tracks, steps: float = 4.0) -> Domain:
        """The same pixels, inside where a track passes within ``steps`` mean steps."""
        moves = tracks.step_lengths[tracks.step_lengths > 0]
        reach = max(steps * moves.mean() if len(moves) else 0.0, 0.02 * self.extent.max())
        # Points a quarter of the reach apart along every step, so that long steps leave no hole.
        travelled = np.append(0, np.cumsum(tracks.step_lengths + reach * ~tracks.starts_step))[:-1]
        along = np.arange(0, travelled[-1], reach / 4)
        along = along[tracks.starts_step[np.searchsorted(travelled, along, side="right") - 1]]
        between = np.column_stack([np.interp(along, travelled, axis) for axis in tracks.xy.T])
        pixel = np.round(self.to_pixels(np.vstack([tracks.xy, between])))
        column, row = pixel[((pixel >= 0) & (pixel < self.mask.shape[::-1])).all(axis=1)].T
        untouched = np.ones(self.mask.shape, dtype=bool)
        untouched[row.astype(int), column.astype(int)] = False
        if untouched.all():
            return replace(self, mask=~untouched)
        distance = ndimage.distance_transform_edt(untouched, sampling=self.spacing[::-1])
        return replace(self, mask=distance <= reach)
