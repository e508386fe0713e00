"""The many spellings of units of length and time, and the values that only stand for "unknown"."""

from __future__ import annotations

import math
import re

from ..common.errors import InputError

MICROMETRES = {"nm": 1e-3, "µm": 1.0, "mm": 1e3, "cm": 1e4, "m": 1e6}
SECONDS = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}

_INCH = 25_400.0
_PRINTING_DPI = (1, 72, 96, 100, 120, 144, 150, 200, 300, 600)

_METRE = "met(er|re)s?"
_LENGTHS = {
    "px": r"px|pxl|pix|pixels?|voxels?",
    "nm": rf"nm|nano{_METRE}",
    # A micro sign rarely survives a change of code page, so any foreign letters stand for it.
    "µm": rf"(u|mu|\?+|\\u00b5|\\u03bc|[^\x00-\x7f]+)m|microns?|mi[ck]ro{_METRE}",
    "mm": rf"mm|milli{_METRE}",
    "cm": rf"cm|centi{_METRE}",
    "m": rf"m|{_METRE}",
    "inch": r"inch(es)?",
}
_TIMES = {
    "frame": r"frames?|index",
    "ms": r"ms|msecs?|milliseconds?",
    "s": r"s|secs?|seconds?",
    "min": r"mins?|minutes?",
    "h": r"h|hrs?|hours?",
    "d": r"days?|d",
}
# A number, perhaps its unit, and perhaps "per pixel" or "per frame" in some spelling.
_TYPED = re.compile(
    r"(?P<number>[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?)\s*(?P<unit>[^\d\s/]*)"
    r"(\s*(/|per\b)\s*(px|pixel|frame))?",
    re.IGNORECASE,
)


def typed_measure(name: str, text: str) -> float:
    """A ``"pixel_size"`` in µm or a ``"frame_interval"`` in s, from text such as ``1,5 min``."""
    if name == "pixel_size":
        unit_of, worth, usual, examples = length_unit, MICROMETRES, "µm", "0.32 µm or 320 nm"
    else:
        unit_of, worth, usual, examples = time_unit, SECONDS, "s", "30 s, 500 ms, 15 min or 1 h"
    what, match = name.replace("_", " "), _TYPED.fullmatch(text.strip())
    if not match or (unit := unit_of(match["unit"] or usual) or "") not in worth:
        raise InputError(f"The {what} {text.strip()!r} is not understood. Write it as {examples}.")
    number = match["number"]
    if unit in ("nm", "ms", "s") and re.fullmatch(r"[1-9]\d{0,2},\d{3}", number):
        raise InputError(
            f"The {what} {number} could be {number.replace(',', '')} or "
            f"{number.replace(',', '.')} {unit}. Write the one that you mean."
        )
    return float(f"{float(number.replace(',', '.')) * worth[unit]:.15g}")


def length_unit(text: str | None) -> str | None:
    """``"px"``, ``"inch"`` or a key of `MICROMETRES`; None for anything else."""
    return _lookup(text, _LENGTHS)


def time_unit(text: str | None) -> str | None:
    """``"frame"`` or a key of `SECONDS`; None for anything else."""
    return _lookup(text, _TIMES)


def in_micrometres(value: object, unit: str | None) -> float | None:
    """A pixel size from a file's metadata, or None if it is not a usable one."""
    return _converted(value, MICROMETRES.get(length_unit(unit) or ""))


def in_seconds(value: object, unit: str | None) -> float | None:
    """A frame interval from a file's metadata, or None if it is not a usable one."""
    return _converted(value, SECONDS.get(time_unit(unit) or ""))


def printing_dpi(pixel_size: float) -> int | None:
    """The printing resolution that a pixel size in µm amounts to, if it is a usual one."""
    matches = (dpi for dpi in _PRINTING_DPI if math.isclose(pixel_size * dpi, _INCH, rel_tol=1e-3))
    return next(matches, None)


def is_placeholder_size(pixel_size: float | None) -> bool:
    """Whether software writes this many µm when it does not know: 1 of any unit, or for print."""
    if pixel_size is None:
        return False
    is_one = any(math.isclose(pixel_size, one, rel_tol=1e-6) for one in MICROMETRES.values())
    return is_one or printing_dpi(pixel_size) is not None


def is_placeholder_interval(seconds: float | None) -> bool:
    """Whether software writes this interval when it does not know: exactly 1 s or 1 ms."""
    if seconds is None:
        return False
    return any(math.isclose(seconds, SECONDS[unit], rel_tol=1e-6) for unit in ("s", "ms"))


def _lookup(text: str | None, spellings: dict[str, str]) -> str | None:
    word = str(text or "").strip(" ()[].").lower()
    return next((unit for unit, form in spellings.items() if re.fullmatch(form, word)), None)


def _converted(value: object, factor: float | None) -> float | None:
    try:
        result = float(str(value)) * (factor or 0.0)
    except ValueError:
        return None
    return result if 1e-9 <= result <= 1e9 else None
