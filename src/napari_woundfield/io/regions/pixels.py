"""The width of a pixel in the tracks' unit, for regions that were drawn on the movie."""

from __future__ import annotations

from ...common.errors import InputError
from ...tracks import Tracks


def pixel_width(tracks: Tracks, name: str) -> float:
    if tracks.calibration.unit == "µm" and tracks.calibration.pixel_size is None:
        raise InputError(
            f"{name} is in pixels and the tracks are in µm, but nothing gives the pixel size. "
            "Open the calibrated movie, or give --pixel-size (in Python, pixel_size=)."
        )
    return tracks.calibration.units_per_pixel
