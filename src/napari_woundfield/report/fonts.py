"""Draw names in any script with the fonts that the computer has."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

# Matplotlib's own font of placeholders. When it is asked for by name, using it raises no warning.
_PLACEHOLDERS = "Last Resort High-Efficiency"
_LOCK = threading.Lock()


def use_installed_fonts(figure: Figure) -> None:
    """Give the figure's texts fonts to fall back on, for characters that the usual one lacks."""
    usual = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    missing = {
        text: {
            letter
            for letter in text.get_text()
            if not (letter.isascii() or usual.get_char_index(ord(letter)))
        }
        for text in _visible_texts(figure)
    }
    if letters := frozenset().union(*missing.values()):
        with _LOCK:
            families = _families_with(letters)
        for text in filter(missing.get, missing):
            # Few of these fonts have a bold face, and Matplotlib would complain of each.
            text.set(family=[*dict.fromkeys([*text.get_fontfamily(), *families])], weight="normal")


def _visible_texts(artist: Artist) -> Iterator[Text]:
    """Unlike ``findobj``, this does not make ticks for a hidden axis, which takes long."""
    if not artist.get_visible():
        return
    if isinstance(artist, Text):
        yield artist
    if isinstance(artist, Axis) and artist.get_units() is not None:
        artist.get_majorticklabels()  # categories become labels only when they are asked for
    for child in artist.get_children():
        yield from _visible_texts(child)


@cache
def _families_with(letters: frozenset[str]) -> list[str]:
    """A few families that have ``letters`` between them, the most useful first."""
    _register_new_fonts()
    has: dict[str, set[str]] = {}
    upright = (font for font in font_manager.fontManager.ttflist if font.style == "normal")
    for font in sorted(upright, key=lambda font: ("Mono" in font.name, font.name)):
        # macOS has a font of placeholders too, which claims every character.
        if font.name not in has and "lastresort" not in font.name.lower().replace(" ", ""):
            with suppress(OSError, RuntimeError):  # removed or damaged since it was listed
                face = FT2Font(font.fname, face_index=font.index)
                has[font.name] = {each for each in letters if face.get_char_index(ord(each))}
    families, wanted = [], set(letters)
    while wanted:
        best = max(has, key=lambda name: len(has[name] & wanted))
        if not has[best] & wanted:
            break
        families.append(best)
        wanted -= has[best]
    return [*families, _PLACEHOLDERS]


def _register_new_fonts() -> None:
    """Matplotlib lists the computer's fonts only once, and misses those installed later."""
    listed = {font.fname for font in font_manager.fontManager.ttflist}
    for path in sorted(set(font_manager.findSystemFonts()) - listed):
        with suppress(OSError, RuntimeError, ValueError):
            font_manager.fontManager.addfont(path)
