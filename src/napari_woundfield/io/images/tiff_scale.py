"""The pixel size and frame interval that a TIFF states."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from defusedxml.ElementTree import fromstring

from ...calibration import disagree
from ..units import in_micrometres, in_seconds

# Drawing programs store a printing resolution in the same tags. It means far larger pixels.
_LARGEST_PLAIN_PIXEL = 20.0
_CENTIMETRE = 3


@dataclass(frozen=True)
class ImageScale:
    """Micrometres per pixel along x and y, and seconds per frame, where known."""

    width: float | None = None
    height: float | None = None
    interval: float | None = None

    @property
    def notes(self) -> tuple[str, ...]:
        if not disagree(self.width, self.height):
            return ()
        return (
            f"The pixels are not square ({self.width:.6g} by {self.height:.6g} µm); their width "
            "was used for both directions.",
        )


def tiff_scale(tiff: Any) -> ImageScale:
    if tiff.is_ome and (scale := _ome_scale(tiff.ome_metadata)) != ImageScale():
        return scale
    page = tiff.pages.first
    sizes = [_per_pixel(page.tags.valueof(tag)) for tag in ("XResolution", "YResolution")]
    if imagej := tiff.imagej_metadata:
        unit = imagej.get("unit")
        return ImageScale(
            in_micrometres(sizes[0], unit),
            in_micrometres(sizes[1], imagej.get("yunit", unit)),
            in_seconds(imagej.get("finterval"), imagej.get("tunit", "s")),
        )
    if page.tags.valueof("ResolutionUnit") == _CENTIMETRE:
        width, height = (in_micrometres(size, "cm") for size in sizes)
        if width is not None and width <= _LARGEST_PLAIN_PIXEL:
            return ImageScale(width, height)
    return ImageScale()


def _per_pixel(resolution: tuple[int, int] | None) -> float | None:
    return resolution[1] / resolution[0] if resolution and resolution[0] else None


def _ome_scale(xml: str) -> ImageScale:
    pixels = fromstring(xml).find(".//{*}Pixels")
    if pixels is None:
        return ImageScale()
    width, height = (
        in_micrometres(pixels.get(name), pixels.get(f"{name}Unit", "µm"))
        for name in ("PhysicalSizeX", "PhysicalSizeY")
    )
    interval = in_seconds(pixels.get("TimeIncrement"), pixels.get("TimeIncrementUnit", "s"))
    return ImageScale(width, height, interval or _interval_of_planes(pixels))


def _interval_of_planes(pixels: Any) -> float | None:
    """Many microscopes store only when each plane was taken."""
    starts, unit = {}, "s"
    for plane in pixels.iterfind("{*}Plane[@DeltaT]"):
        if plane.get("TheZ", "0") == plane.get("TheC", "0") == "0":
            starts[int(plane.get("TheT", 0))] = float(plane.get("DeltaT"))
            unit = plane.get("DeltaTUnit", "s")
    if len(starts) < 2:
        return None
    frames, times = np.array(sorted(starts.items())).T
    return in_seconds(np.median(np.diff(times) / np.diff(frames)), unit)
