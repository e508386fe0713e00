"""The cut domain: where cells can be, and so where the field is solved."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..common.errors import InputError
from ..common.limits import MAX_MASK_PIXELS
from ..smoothing.simplify import douglas_peucker
from ..tracks import Tracks

_BOX_PIXELS = 1024
_BOX_MARGIN = 0.05
_OUTLINE_TOLERANCE = 0.75  # pixels; enough to straighten a staircase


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
    padding
        The pixels at the left, top, right and bottom that `padded` added as room to paint in.

    References
    ----------
    Lupi et al., arXiv:2503.10552, section 4, "Vector field reconstruction": the cut domain.
    """

    mask: np.ndarray
    spacing: tuple[float, float] = (1.0, 1.0)
    origin: tuple[float, float] = (0.0, 0.0)
    padding: tuple[int, int, int, int] = (0, 0, 0, 0)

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
        left, top, right, bottom = padding = tuple(map(int, self.padding))
        if min(padding) < 0 or left + right >= mask.shape[1] or top + bottom >= mask.shape[0]:
            raise InputError(f"A padding of {padding} does not fit a mask of shape {mask.shape}.")
        object.__setattr__(self, "padding", padding)
        object.__setattr__(self, "mask", np.ascontiguousarray(np.abs(mask) > 0))

    @classmethod
    def on_image(cls, mask: np.ndarray, tracks: Tracks) -> Domain:
        """Place a mask that was drawn on the pixels of a movie.

        Parameters
        ----------
        mask
            ``(rows, columns)``, not zero inside.
        tracks
            The movie's tracks, whose calibration gives the size of a pixel.

        Returns
        -------
        Domain
            The mask in the tracks' coordinates.
        """
        return cls(mask, tracks.calibration.pixel_shape)

    @classmethod
    def bounding_box(cls, tracks: Tracks) -> Domain:
        """The rectangle around all tracks, with a margin.

        Parameters
        ----------
        tracks
            The tracks to enclose.

        Returns
        -------
        Domain
            Inside everywhere, with 1,024 pixels along its longer side.
        """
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

    @property
    def size(self) -> float:
        """The side of a square with the area of the tissue, in the tracks' unit."""
        return float(np.sqrt(np.count_nonzero(self.mask) * np.prod(self.spacing)))

    def to_pixels(self, xy: np.ndarray) -> np.ndarray:
        """Convert positions to the mask's pixels.

        Parameters
        ----------
        xy
            ``(n, 2)`` positions, in the tracks' unit.

        Returns
        -------
        numpy.ndarray
            ``(n, 2)`` fractional column and row.
        """
        return (xy - np.asarray(self.origin)) / np.asarray(self.spacing)

    def contains(self, xy: np.ndarray) -> np.ndarray:
        """Test which positions are inside.

        Parameters
        ----------
        xy
            ``(n, 2)`` positions, in the tracks' unit.

        Returns
        -------
        numpy.ndarray
            ``(n,)``, true inside.
        """
        pixel = np.floor(self.to_pixels(xy) + 0.5)
        inside = np.asarray(((pixel >= 0) & (pixel < self.mask.shape[::-1])).all(axis=1))
        column, row = pixel[inside].astype(int).T
        inside[inside] = self.mask[row, column]
        return inside

    def scaled(self, factor: float | tuple[float, float]) -> Domain:
        """Change the unit of length.

        Parameters
        ----------
        factor
            How many of the new unit make one of the old, or that for x and for y.

        Returns
        -------
        Domain
            The same mask in the new unit.
        """
        (width, height), (x, y) = self.spacing, self.origin
        across, down = factor if isinstance(factor, tuple) else (factor, factor)
        spacing, origin = (width * across, height * down), (x * across, y * down)
        return replace(self, spacing=spacing, origin=origin)

    def shifted(self, offset: np.ndarray | tuple[float, float]) -> Domain:
        """Move the domain.

        Parameters
        ----------
        offset
            x and y, in the tracks' unit.

        Returns
        -------
        Domain
            The same mask at the new place.
        """
        x, y = np.add(self.origin, offset)
        return replace(self, origin=(float(x), float(y)))

    def padded(self, share: float = 0.25) -> Domain:
        """Add outside pixels all round, as room to paint in. They do not change the field.

        Parameters
        ----------
        share
            The room on each side, as a share of the longer side. Earlier padding counts.

        Returns
        -------
        Domain
            The same region on a larger mask.
        """
        left, top, right, bottom = self.padding
        rows, columns = self.mask.shape
        room = round(share * max(columns - left - right, rows - top - bottom))
        return self._grown(np.maximum(room - np.array(self.padding), 0))

    def trimmed(self) -> Domain:
        """Cut off the padding, as far as nothing is painted in it.

        Returns
        -------
        Domain
            The same region, with no padding. The field's grid is laid over this.
        """
        if not any(self.padding):
            return self
        columns, rows = (np.asarray(self.mask.any(axis=axis)) for axis in (0, 1))
        sides = columns, rows, columns[::-1], rows[::-1]
        blank = [np.append(painted, True).argmax() for painted in sides]
        return replace(self._grown(-np.minimum(blank, self.padding)), padding=(0, 0, 0, 0))

    def _grown(self, pixels: np.ndarray) -> Domain:
        """With more padding at the left, top, right and bottom; negative ``pixels`` cut it off."""
        (left, top, right, bottom), (rows, columns) = np.maximum(-pixels, 0), self.mask.shape
        kept = self.mask[top : rows - bottom, left : columns - right]
        mask = np.pad(kept, np.maximum(pixels, 0).reshape(2, 2).T[::-1])
        grown = replace(self, mask=mask, padding=tuple(pixels + self.padding))
        return grown.shifted(-pixels[:2] * self.spacing)

    def outline(self) -> list[np.ndarray]:
        """The edges of the domain and of its holes, simplified to within a pixel for drawing.

        Returns
        -------
        list of numpy.ndarray
            ``(n, 2)`` x and y of each closed line, whose last point repeats its first.
        """
        from skimage.measure import find_contours

        domain, lines = self.trimmed(), []
        for contour in find_contours(np.pad(domain.mask, 1), 0.5):
            ends = np.array([0, len(contour)])
            simple = contour[douglas_peucker(contour, ends, _OUTLINE_TOLERANCE)]
            pixels = (simple if len(simple) > 3 else contour)[:, ::-1] - 1
            lines.append(domain.origin + pixels * domain.spacing)
        return lines

    def same_as(self, other: Domain) -> bool:
        """Compare two domains.

        Parameters
        ----------
        other
            The domain to compare with.

        Returns
        -------
        bool
            Whether both have the same mask and padding at the same place.
        """
        # A trip through a layer's transform and back changes the last digits.
        places = [(*domain.spacing, *domain.origin) for domain in (self, other)]
        placed_alike = np.allclose(places[0], places[1], rtol=1e-9, atol=1e-9 * self.spacing[0])
        return (
            placed_alike and self.padding == other.padding and np.array_equal(self.mask, other.mask)
        )

    def near_tracks(self, tracks: Tracks, steps: float = 4.0) -> Domain:
        """Start a domain from where the cells are.

        Parameters
        ----------
        tracks
            The tracks to follow.
        steps
            How far it reaches from them, in mean steps.

        Returns
        -------
        Domain
            The same pixels, inside where a track passes nearby.
        """
        from scipy import ndimage

        moves = tracks.step_lengths[tracks.step_lengths > 0]
        least = 0.02 * self.trimmed().extent.max()
        margin = max(steps * moves.mean() if len(moves) else 0.0, least)
        # Points a quarter of the margin apart along every step, so that long steps leave no hole.
        travelled = np.append(0, np.cumsum(tracks.step_lengths + margin * ~tracks.starts_step))[:-1]
        along = np.arange(0, travelled[-1], margin / 4)
        along = along[tracks.starts_step[np.searchsorted(travelled, along, side="right") - 1]]
        between = np.column_stack([np.interp(along, travelled, axis) for axis in tracks.xy.T])
        pixel = np.round(self.to_pixels(np.vstack([tracks.xy, between])))
        column, row = pixel[((pixel >= 0) & (pixel < self.mask.shape[::-1])).all(axis=1)].T
        untouched = np.ones(self.mask.shape, dtype=bool)
        untouched[row.astype(int), column.astype(int)] = False
        if untouched.all():
            return replace(self, mask=~untouched)
        distance = ndimage.distance_transform_edt(untouched, sampling=self.spacing[::-1])
        return replace(self, mask=distance <= margin)
