"""Colours and small drawing helpers that the viewer and the figures share."""

from __future__ import annotations

import io
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# From Okabe and Ito's palette, which stays distinct under every common colour blindness.
DIRECTED = "#56B4E9"
DIRECTED_ON_WHITE = "#0072B2"
RANDOM = "#E69F00"
WOUND = "#CC79A7"
NEUTRAL = "#999999"
DIVERGING = "RdBu_r"
DIVERGING_ON_DARK = "berlin"


@cache
def speed_colours() -> np.ndarray:
    """``(256, 4)`` viridis without its darkest fifth, which would vanish on a dark movie."""
    from matplotlib import colormaps

    return np.asarray(colormaps["viridis"](np.linspace(0.2, 1, 256)))


def rgba(colour: Any) -> tuple[float, float, float, float]:
    from matplotlib.colors import to_rgba

    return to_rgba(colour)


def colours_of_speed(speed: np.ndarray, top: float, opacity: np.ndarray) -> np.ndarray:
    colours = speed_colours()[np.clip(speed / (top or 1) * 255, 0, 255).astype(int)]
    colours[:, 3] = opacity
    return colours


def new_figure(width: float, height: float) -> Figure:
    """A figure that needs no window, and so can be drawn in any thread."""
    from matplotlib.figure import Figure

    return Figure((width, height), layout="constrained")


def rendered(figure: Figure, kind: str) -> bytes:
    """The figure as ``"png"``, ``"svg"`` or ``"pdf"``."""
    file = io.BytesIO()
    figure.savefig(file, format=kind, dpi=150)
    return file.getvalue()
