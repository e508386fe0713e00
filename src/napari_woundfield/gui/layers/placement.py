"""The one place where the core's (x, y) meets napari's (y, x) and its layer transforms.

Every layer that the plugin makes has its data in the pixels of a *reference* layer, the movie if
there is one, and copies that layer's transform and units.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from scipy import ndimage

from ...field.domain import Domain
from ...tracks.pauses import Pauses, as_filmed, on_clock


def plane_of(layer: Any) -> np.ndarray:
    """The 3 × 3 matrix from a layer's last two data axes to the world's."""
    probes = np.zeros((3, layer.ndim))
    probes[1:, -2:] = np.eye(2)
    origin, down, right = (
        np.asarray(layer.data_to_world(probe), dtype=float)[-2:] for probe in probes
    )
    return np.vstack([np.column_stack([down - origin, right - origin, origin]), [0, 0, 1]])


def in_unit(unit: Any, wanted: str) -> float | None:
    """How many ``wanted`` make one of a layer's ``unit``; None if it is another kind of unit."""
    return float((1 * unit).to(wanted).magnitude) if unit.is_compatible_with(wanted) else None


def transformed(matrix: np.ndarray, points: np.ndarray) -> np.ndarray:
    return np.asarray(points) @ matrix[:2, :2].T + matrix[:2, 2]


def resampled(mask: np.ndarray, matrix: np.ndarray, onto: Domain) -> np.ndarray:
    """A layer's ``mask`` on the pixels of ``onto``, by `Placement.pixels_to_layer`'s matrix."""
    sampled = ndimage.affine_transform(
        mask.astype(np.uint8), matrix, output_shape=onto.mask.shape, order=0, mode="grid-constant"
    )
    return np.asarray(sampled > 0)


def covered(outlines: Sequence[np.ndarray], onto: Domain) -> np.ndarray:
    """The pixels of ``onto`` that lie inside any of these polygons of x and y."""
    from skimage.draw import polygon2mask

    masks = (polygon2mask(onto.mask.shape, onto.to_pixels(xy)[:, ::-1]) for xy in outlines)
    return reduce(np.logical_or, masks)


@dataclass(frozen=True, eq=False)
class Placement:
    """The transform from positions in the tracks' unit to napari's data and world.

    Attributes
    ----------
    plane
        From the reference's (row, column) to the world's last two axes.
    pixel
        Width and height of one of its pixels, in the tracks' unit.
    units
        Of the world's time, y and x.
    time
        The world's time is ``time[0] * frame + time[1]``, with frames counted from 0.
    ndim
        Of the reference. Time is its first axis.
    pauses
        The movie's. The slider has the frames that were filmed, and the results count on.
    """

    plane: np.ndarray
    pixel: tuple[float, float]
    units: tuple[Any, Any, Any]
    time: tuple[float, float] = (1.0, 0.0)
    ndim: int = 3
    pauses: Pauses = ()

    @classmethod
    def of_layer(cls, layer: Any, pixel_width: float) -> Placement:
        plane, timed = plane_of(layer), layer.ndim > 2
        height, width = np.hypot(*plane[:2, :2])
        return cls(
            plane,
            (pixel_width, float(pixel_width * height / width)),
            (layer.units[0] if timed else "pixel", layer.units[-2], layer.units[-1]),
            (float(layer.scale[0]), float(layer.translate[0])) if timed else (1.0, 0.0),
            max(layer.ndim, 3),
        )

    @classmethod
    def upright(cls, pixel: tuple[float, float], unit: str) -> Placement:
        """With no layer to follow: the world is in the tracks' own unit."""
        name = "micrometer" if unit == "µm" else "pixel"
        return cls(np.diag([*pixel[::-1], 1.0]), pixel, ("pixel", name, name))

    def same_as(self, other: Placement) -> bool:
        alike = (self.pixel, self.time, self.ndim) == (other.pixel, other.time, other.ndim)
        alike = alike and self.pauses == other.pauses
        return (
            alike
            and np.array_equal(self.plane, other.plane)
            and str(self.units) == str(other.units)
        )

    @property
    def world_per_unit(self) -> float:
        return float(np.hypot(*self.plane[:2, 1])) / self.pixel[0]

    def to_data(self, xy: np.ndarray) -> np.ndarray:
        """Positions or vectors as (row, column)."""
        return np.divide(xy, self.pixel)[..., ::-1]

    def to_world(self, xy: np.ndarray) -> np.ndarray:
        return transformed(self.plane, self.to_data(xy))

    def from_world(self, yx: np.ndarray) -> np.ndarray:
        """From the last two of a place's world coordinates."""
        data = transformed(np.linalg.inv(self.plane), np.asarray(yx)[..., -2:])
        return data[..., ::-1] * np.asarray(self.pixel)

    def from_layer(self, layer: Any, yx: np.ndarray) -> np.ndarray:
        """Another layer's last two data coordinates, where they appear on screen."""
        return self.from_world(transformed(self._plane_beside(layer), yx))

    def own_positions(self, yx: np.ndarray) -> np.ndarray:
        """The reference's own (row, column), without the rounding of a trip through the world."""
        return yx[..., ::-1] * np.asarray(self.pixel)

    def pixels_to_layer(self, raster: Domain, layer: Any) -> np.ndarray:
        """The matrix from the pixels of ``raster`` to those of ``layer`` that they appear on."""
        on_screen = self.raster_plane(raster.spacing, raster.origin)
        return np.linalg.inv(self._plane_beside(layer)) @ on_screen

    def world_map(
        self, before: Placement, factor: float, offset: np.ndarray, stretch: float
    ) -> np.ndarray:
        """From the world of ``before`` to this one, after a `Move` with these values."""
        now = self.raster_plane((factor, factor * stretch), tuple(offset))
        return now @ np.linalg.inv(before.raster_plane((1.0, 1.0), (0.0, 0.0)))

    def show_frame(self, dims: Any, frame: int) -> None:
        """Move the viewer's slider to a frame, counted from 0."""
        if dims.ndim >= self.ndim:
            filmed = int(as_filmed(np.array(frame), self.pauses))
            dims.set_point(dims.ndim - self.ndim, self.time[0] * filmed + self.time[1])

    def frame_at(self, world_point: tuple[float, ...]) -> int:
        """The frame, from 0, that the viewer shows."""
        if len(world_point) < 3:
            return 0
        time = world_point[-min(self.ndim, len(world_point))]
        return int(on_clock(np.array(round((time - self.time[1]) / self.time[0])), self.pauses))

    def keywords(self, plane: np.ndarray, drift: np.ndarray) -> dict[str, Any]:
        """For a 2D layer on ``plane``, moved by ``drift`` in the tracks' unit."""
        keywords = self._keywords(plane, 0)
        keywords["affine"][:2, 2] += self.plane[:2, :2] @ self.to_data(drift)
        return keywords

    def timed_keywords(self) -> dict[str, Any]:
        """For a layer with a time axis, and a z axis too if the reference has one."""
        return self._keywords(self.plane, min(self.ndim, 4) - 2)

    def movie_keywords(self, is_still: bool) -> dict[str, Any]:
        return self._keywords(self.plane, 0) if is_still else self.timed_keywords()

    def raster_plane(self, spacing: tuple[float, ...], origin: tuple[float, ...]) -> np.ndarray:
        """For a 2D image with this pixel size and first pixel, both in the tracks' unit."""
        inner = np.diag([*self.to_data(np.asarray(spacing)), 1.0])
        inner[:2, 2] = self.to_data(np.asarray(origin))
        return self.plane @ inner

    def _plane_beside(self, layer: Any) -> np.ndarray:
        # napari shows a layer in mm beside one in µm at its true size.
        factor = in_unit(layer.units[-1], str(self.units[-1])) or 1.0
        return np.diag([factor, factor, 1.0]) @ plane_of(layer)

    def _keywords(self, plane: np.ndarray, leading: int) -> dict[str, Any]:
        scale, translate, affine = np.diag(plane)[:2], plane[:2, 2], np.eye(leading + 3)
        if plane[0, 1] or plane[1, 0]:  # turned or sheared
            scale = np.hypot(*plane[:2, :2])
            affine[-3:, -3:] = plane @ np.diag([*(1 / scale), 1.0])
            translate = np.zeros(2)
        return {
            "scale": (*(self.time[0], 1.0)[:leading], *scale),
            "translate": (*(self.time[1], 0.0)[:leading], *translate),
            "affine": affine,
            "units": (*(self.units[0], self.units[1])[:leading], *self.units[1:]),
        }


def place(layer: Any, keywords: dict[str, Any]) -> None:
    """Give a layer the transform of ``keywords``, setting only what differs: each set redraws."""
    for name in ("scale", "translate"):
        if not np.allclose(getattr(layer, name), keywords[name], rtol=1e-12, atol=1e-12):
            setattr(layer, name, keywords[name])
    if not np.allclose(layer.affine.affine_matrix, keywords["affine"]):
        layer.affine = keywords["affine"]
    if [str(unit) for unit in layer.units] != [str(unit) for unit in keywords["units"]]:
        layer.units = keywords["units"]
