"""The pixel size and frame interval that an image states, and how far to believe them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from defusedxml.ElementTree import fromstring

from ...tracks.calibration import disagree, disagree_grossly
from ...tracks.pauses import JITTER, Pauses, find_pauses, on_clock
from ..units import (
    in_micrometres,
    in_seconds,
    is_placeholder_interval,
    is_placeholder_size,
    printing_dpi,
)

# Drawing programs store a printing resolution in the same tags. It means far larger pixels.
_LARGEST_PLAIN_PIXEL = 20.0
_CENTIMETRE = 3


@dataclass(frozen=True)
class ImageScale:
    """The calibration of an image, as far as it is known.

    Attributes
    ----------
    width, height, interval
        Micrometres per pixel along x and y, and seconds per frame.
    other_interval
        A second interval that the file records, so far from the first that the user must choose.
    origin
        The x and y in µm of the outer corner of the first pixel, if the file places its image.
        With no ``width`` it is in pixels.
    pauses
        By the frames from 0. ``interval`` is that between the others.
    """

    width: float | None = None
    height: float | None = None
    interval: float | None = None
    notes: tuple[str, ...] = ()
    other_interval: float | None = None
    origin: tuple[float, float] | None = None
    pauses: Pauses = ()

    @property
    def aspect(self) -> float:
        """A pixel's height over its width; 1 unless they differ by more than rounding."""
        if self.width and self.height and disagree(self.width, self.height):
            return self.height / self.width
        return 1.0

    def without_placeholders(self) -> ImageScale:
        """Without the values that stand for "unknown", and with a note on each."""
        scale, notes = self, list(self.notes)
        unknown = "is what software writes when it does not know, so it was not used"
        if self.width is not None and is_placeholder_size(self.width):
            # A cropped image keeps its corner: positions on it count from the same zero.
            is_cropped = math.isclose(self.width, 1, rel_tol=1e-6) and any(self.origin or ())
            scale = replace(
                scale, width=None, height=None, origin=self.origin if is_cropped else None
            )
            if dpi := printing_dpi(self.width):
                note = f"The file's {dpi} dots per inch are for printing, and give no pixel size."
            else:
                note = f"The image's {self.width:.6g} µm per pixel {unknown}."
            notes.append(note)
        if is_placeholder_interval(self.interval):
            scale = replace(scale, interval=None)
            notes.append(f"The image's {self.interval:.6g} s per frame {unknown}.")
        return replace(scale, notes=tuple(notes))

    def timed_by(self, starts: Mapping[int, float]) -> ImageScale:
        """With the median interval between the ``starts`` of frames, in s, if there is one.

        A microscope that cannot keep up still records the interval that it was asked for.
        """
        known = sorted((frame, time) for frame, time in starts.items() if math.isfinite(time))
        if len(known) < 2:
            return self
        frames, times = np.array(known).T
        pauses = find_pauses(frames, times)
        steps = np.diff(times) / np.diff(on_clock(frames, pauses))
        measured = in_seconds(np.median(steps), "s")
        requested = None if is_placeholder_interval(self.interval) else self.interval
        if measured is None:
            return self
        if requested and not pauses and disagree_grossly(measured, requested):
            # A microscope can fall behind but not run ahead, so the longer one is the likelier.
            shorter, longer = sorted((measured, requested))
            note = (
                f"The microscope was set to a frame every {requested:.4g} s, but the frames' own "
                f"times are {measured:.4g} s apart."
            )
            notes = (*self.notes, note)
            return replace(self, interval=longer, other_interval=shorter, notes=notes)
        return replace(self._measured(measured, requested, steps), pauses=pauses)

    def _measured(self, measured: float, requested: float | None, steps: np.ndarray) -> ImageScale:
        notes = list(self.notes)
        if disagree(measured, requested):
            notes.append(
                f"The microscope was set to a frame every {requested:.4g} s, but took one "
                f"every {measured:.4g} s. The measured interval was used."
            )
        if uneven := np.count_nonzero(abs(steps - measured) > JITTER * measured):
            notes.append(
                f"The frames are unevenly spaced ({steps.min():.4g} to {steps.max():.4g} s). "
                f"Their median, {measured:.4g} s, was used, so speeds are off in {uneven} of "
                f"{len(steps)} intervals."
            )
        return replace(self, interval=measured, notes=tuple(notes))


def tiff_scale(tiff: Any, series: int = 0) -> ImageScale:
    scale = ome_scale(tiff.ome_metadata, series) if tiff.is_ome else ImageScale()
    if scale == ImageScale():
        scale = _tagged_scale(tiff, tiff.series[series].keyframe if series else tiff.pages.first)
    return scale


def ome_scale(xml: str, image: int = 0) -> ImageScale:
    """The scale of one of the images that OME-XML describes."""
    described = fromstring(xml).findall(".//{*}Pixels")
    if image >= len(described):
        return ImageScale()
    pixels = described[image]
    width, height = (
        in_micrometres(pixels.get(name), pixels.get(f"{name}Unit", "µm"))
        for name in ("PhysicalSizeX", "PhysicalSizeY")
    )
    requested = in_seconds(pixels.get("TimeIncrement"), pixels.get("TimeIncrementUnit", "s"))
    starts = {
        int(plane.get("TheT", 0)): float(plane.get("DeltaT")) * second
        for plane in pixels.iterfind("{*}Plane[@DeltaT]")
        if plane.get("TheZ", "0") == plane.get("TheC", "0") == "0"
        and (second := in_seconds(1, plane.get("DeltaTUnit", "s")))
    }
    return ImageScale(width, height, requested).timed_by(starts)


def _tagged_scale(tiff: Any, page: Any) -> ImageScale:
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
