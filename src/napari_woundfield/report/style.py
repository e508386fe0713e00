"""Colours and small drawing helpers that the viewer and the figures share."""

from __future__ import annotations

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..common.errors import InputError
from ..io.atomic import write_bytes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..field.display import Arrows

# From Okabe and Ito's palette, which stays distinct under every common colour blindness.
DIRECTED = "#56B4E9"
DIRECTED_ON_WHITE = "#0072B2"
RANDOM = "#E69F00"
WOUND = "#00C48C"
TISSUE = "#8FB8AD"
SHRINKING = ("#F2A7CF", "#E060A8", "#B8307F")  # a loop, from early to late in its evolution
RAW = "#B57BFF"  # shows on white, on black and on grey cells
NEUTRAL = "#999999"
DIVERGING = "RdBu_r"
DIVERGING_ON_DARK = "berlin"
TOWARD_WOUND = "coolwarm_r"  # grey at zero, so that it differs from a blank on any background
WOUND_ON_WHITE = "#009E73"
FOCUS = "#00B383"  # where cells converge: a wound's green, for dark and white alike
STREAMLINE: dict[str, Any] = {"linewidths": 0.6, "alpha": 0.45, "zorder": 3.5}

FIGURE_FORMATS = ("png", "svg", "pdf")

# Violet to coral. Each is lighter than the last, shows on black and on white, and is no track's.
_SPEEDS = ("#6E4BD0", "#D23C9C", "#FF7048")
_DOTS_PER_INCH = 150
_MOST_SINGLE_LINES = 2_000
# Letters as letters, in whole TrueType fonts, so that a drawing program can retype them.
_EDITABLE_TEXT: dict[Any, Any] = {"svg.fonttype": "none", "pdf.fonttype": 42}
_SETTINGS_LOCK = threading.Lock()


@cache
def speed_colours() -> np.ndarray:
    """``(256, 4)`` colours from slow to fast. They are the same on any background."""
    levels, stops = np.linspace(0, 1, 256), np.linspace(0, 1, len(_SPEEDS))
    channels = np.transpose([rgba(colour) for colour in _SPEEDS])
    return np.column_stack([np.interp(levels, stops, channel) for channel in channels])


def arrow_colours(arrows: Arrows) -> np.ndarray:
    """``(n, 4)``: each arrow's colour by its speed, or grey if its direction could be chance."""
    by_speed, clarity = speed_colours()[(arrows.level * 255).astype(int)], arrows.clarity[:, None]
    colours = clarity * by_speed + (1 - clarity) * rgba(NEUTRAL)
    colours[:, 3] = arrows.opacity
    return colours


def rgba(colour: Any) -> tuple[float, float, float, float]:
    from matplotlib.colors import to_rgba

    return to_rgba(colour)


def ink(on_dark: bool) -> str:
    return "#FFFFFF" if on_dark else "#000000"


def directed(on_dark: bool) -> str:
    return DIRECTED if on_dark else DIRECTED_ON_WHITE


def new_figure(width: float, height: float) -> Figure:
    """A figure that needs no window, and so can be drawn in any thread. It lays itself out."""
    figure = fixed_figure(width, height)
    figure.set_layout_engine("constrained")
    return figure


def fixed_figure(width: float, height: float) -> Figure:
    """As `new_figure`, but for axes that are placed by hand, which draws twice as fast."""
    from matplotlib.figure import Figure

    figure = Figure((width, height), dpi=_DOTS_PER_INCH, facecolor="white")
    figure.set_layout_engine("none")  # whatever the user's own settings for Matplotlib say
    return figure


def axes_at(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    """New axes at a place that is given in inches."""
    across, up = figure.get_size_inches()
    return figure.add_axes((left / across, bottom / up, width / across, height / up))


def rendered(figure: Figure, kind: str) -> bytes:
    """The figure as ``"png"``, ``"svg"`` or ``"pdf"``, with names in any script."""
    from .fonts import use_installed_fonts

    if kind == "png":
        return as_png(pixels_of(figure))
    use_installed_fonts(figure)
    file = io.BytesIO()
    with _editable_text():
        figure.savefig(file, format=kind, dpi=_DOTS_PER_INCH)
    return file.getvalue()


def save_figure(figure: Figure, path: Path) -> None:
    """Write a figure in the format that its file's name ends with."""
    if (kind := path.suffix.lower().removeprefix(".")) not in FIGURE_FORMATS:
        raise InputError(f"{path.name}: end a figure's name with .png, .svg or .pdf.")
    write_bytes(path, rendered(figure, kind))


@contextmanager
def _editable_text() -> Iterator[None]:
    """Matplotlib has these settings only for the whole process, so the user's are put back."""
    from matplotlib import rcParams

    with _SETTINGS_LOCK:
        before = {name: rcParams[name] for name in _EDITABLE_TEXT}
        rcParams.update(_EDITABLE_TEXT)
        try:
            yield
        finally:
            rcParams.update(before)


def pixels_of(figure: Figure) -> np.ndarray:
    """The figure as ``(rows, columns, 4)`` bytes."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    from .fonts import use_installed_fonts

    use_installed_fonts(figure)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.array(canvas.buffer_rgba())


def as_png(pixels: np.ndarray, small: bool = False) -> bytes:
    """Compress `pixels_of` a figure. Other threads can run meanwhile.

    A ``small`` file has at most 256 colours, and takes a quarter of the space and half the time.
    """
    import matplotlib
    from PIL import Image, PngImagePlugin

    file, notes = io.BytesIO(), PngImagePlugin.PngInfo()
    notes.add_text("Software", f"Matplotlib {matplotlib.__version__}")
    picture = Image.fromarray(pixels).convert("RGB")
    if small:
        picture = picture.quantize(256, Image.Quantize.FASTOCTREE)
        # The background must stay exact, or its box would show on a slide.
        palette = np.reshape(picture.getpalette() or [], (-1, 3))
        palette[np.asarray(picture)[0, 0]] = pixels[0, 0, :3]
        picture.putpalette(palette.astype(np.uint8).tobytes())
    picture.save(file, "png", compress_level=4, dpi=(_DOTS_PER_INCH,) * 2, pnginfo=notes)
    return file.getvalue()


def bundled(lines: list[np.ndarray]) -> list[np.ndarray]:
    """Very many lines as a few, with breaks in them. Matplotlib's cost is mostly for each line."""
    if len(lines) <= _MOST_SINGLE_LINES:
        return lines
    gap = np.full((1, 2), np.nan)
    return [
        np.concatenate([part for line in lines[first : first + 100] for part in (line, gap)])
        for first in range(0, len(lines), 100)
    ]


def round_length(most: float) -> float:
    """The largest of 1, 2, 5, 10, 20 and so on, or their tenths, that is at most ``most``."""
    decade = 10.0 ** np.floor(np.log10(most))
    return float(decade * max((step for step in (2, 5) if step * decade <= most), default=1))


def add_scale_bar(axes: Axes, unit: str, on_dark: bool = False) -> None:
    """A bar of a round length in the lower right corner. Set the axes' limits first."""
    from matplotlib.lines import Line2D
    from matplotlib.offsetbox import AnchoredOffsetbox, AuxTransformBox, TextArea, VPacker

    length, colour = round_length(float(np.ptp(axes.get_xlim())) / 4), ink(on_dark)
    bar = AuxTransformBox(axes.transData)
    bar.add_artist(Line2D([0, length], [0, 0], color=colour, lw=3, solid_capstyle="butt"))
    label = TextArea(f"{length:g} {unit}", textprops={"color": colour, "fontsize": "small"})
    both = VPacker(children=[label, bar], align="center", pad=1.5, sep=3)
    box = AnchoredOffsetbox("lower right", child=both, pad=0.2, borderpad=0.4)
    box.patch.set(facecolor=ink(not on_dark), alpha=0.85, linewidth=0)
    box.set(zorder=10, in_layout=False)
    axes.add_artist(box)
