"""Numbers, counts and lists as they are written in a sentence."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

_MOST_DIGITS = 5
_LONGEST_NAME = 300  # more than a path on Windows; only the cells of a damaged file are longer


def rounded(value: float, digits: int = 2) -> str:
    """``value`` to a few significant digits, with no exponent."""
    text = np.format_float_positional(value + 0.0, digits, fractional=False, trim="-")
    return text.replace("-", "−")


def rounded_down(value: float, digits: int = 2) -> str:
    """A positive ``value`` as `rounded` gives it, but never above itself: for "at least"."""
    last_digit = 10.0 ** (np.floor(np.log10(value)) - digits + 1)
    return rounded(np.floor(value / last_digit) * last_digit, digits)


def percent(share: float) -> str:
    """A share above 0, such as ``12%`` or ``0.03%``."""
    return f"{rounded(100 * share)}%"


def told_apart(*values: float) -> list[str]:
    """The ``values`` `rounded`, with as many digits as it takes to keep different ones apart."""
    digits = 2
    while digits < _MOST_DIGITS and len({rounded(each, digits) for each in values}) < len(
        {*values}
    ):
        digits += 1
    return [rounded(each, digits) for each in values]


def with_interval(value: float, interval: tuple[float, float], scale: float, unit: str) -> str:
    """Such as ``0.3 per hour (95% interval 0.2 to 0.4)``, after multiplying all by ``scale``."""
    middle, low, high = told_apart(*(number * scale for number in (value, *interval)))
    return f"{middle} {unit} (95% interval {low} to {high})"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Such as ``1 track`` or ``1,200 tracks``. Give the ``plural`` if it does not just add an s."""
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {plural or noun + 's'}"


def first_few(names: Iterable[object], most: int) -> str:
    """Such as ``a, b, c, …``."""
    shown = [str(name) for name in names]
    if len(shown) > most:
        shown = [*shown[:most], "…"]
    return ", ".join(shown)


def listed(names: Iterable[object], most: int = 25) -> str:
    """Names to choose from, in quotes. They stay whole, so that each can be typed back."""
    return first_few((repr(str(name)[:_LONGEST_NAME]) for name in names), most)


def without_microns(text: str) -> str:
    """``text`` for as long as nobody knows whether its lengths really are µm."""
    return text.replace("µm", "units")
