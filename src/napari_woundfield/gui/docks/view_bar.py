"""The four views: a button for each, its legend, and the section that tunes what it shows."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QLabel, QSizePolicy, QStackedWidget, QWidget

from ...field.display import COULD_BE_CHANCE, FEW_TRACKS, can_turn_grey
from ...report import style
from ..state.controller import Controller
from ..state.memory import View
from ..widgets.basics import column, row, toggle_button
from .settings_section import SettingsSection

_VIEWS: dict[View, tuple[str, str]] = {
    "tracks": ("Tracks", "Where does each cell go?"),
    "random": ("Random parts", "Where and when do cells move at random?"),
    "domain": ("Domain", "Where can cells go?"),
    "field": ("Field", "Which way do cells move at each place, and how fast?"),
}


class ViewBar(QWidget):
    """The views' buttons, over one section at a time. An orange bar marks one with a warning."""

    def __init__(self, controller: Controller, sections: Sequence[SettingsSection]) -> None:
        super().__init__()
        self._controller = controller
        self._sections = {section.view: section for section in sections}
        self._pages = QStackedWidget()
        for section in sections:
            section.layout().addStretch()
            self._pages.addWidget(section)
        self._buttons = {
            view: toggle_button(
                label,
                f"view_{view}",
                f"{question} Press it again to see the whole picture.",
                partial(self._choose, view),
            )
            for view, (label, question) in _VIEWS.items()
        }
        self._flags = {view: _flag_on(each) for view, each in self._buttons.items()}
        self._legend = QLabel(objectName="legend", textFormat=Qt.TextFormat.RichText)
        self._legend.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._legend.setStyleSheet("font-size: 8pt;")
        column(self, row(*self._buttons.values()), self._legend, self._pages)
        controller.view_switch.changed.connect(self.refresh)

    def refresh(self) -> None:
        view = self._controller.memory.view
        self._pages.setCurrentWidget(self._sections[view])
        for name, each in self._buttons.items():
            each.setChecked(name == view)
            self._flags[name].setHidden(self._sections[name].warning.isHidden())
        lines = [self._entries(view), *([self._doubts()] if view == "field" else [])]
        texts = ("&nbsp; ".join(f"{mark}&nbsp;{text}" for mark, text in line) for line in lines)
        self._legend.setText("<br>".join(texts) if self._controller.results else "")
        self._legend.setFixedHeight(len(lines) * self.fontMetrics().lineSpacing() + 1)

    def _entries(self, view: View) -> list[tuple[str, str]]:
        controller, on_dark = self._controller, self._controller.display.backdrop().on_dark
        smoothed = _mark("━", style.directed(on_dark))
        results, around = controller.results, []
        if controller.work.wound is not None:
            around = [(_mark("○", style.WOUND), "wound")]
        elif results and results.finding and results.finding.place is not None:
            around = [(_mark("○", style.WOUND), "gathering")]
        if view != "random" and controller.display.owned.get("cell positions") is not None:
            around.insert(0, ("●" if on_dark else "○", "cells"))
        if view == "tracks":
            lines = [(smoothed, "smoothed"), (_mark("━", style.RAW), "raw")]
            if controller.inspector.selected is not None:
                lines.append((_mark("━", style.SHRINKING[0]), "shrinking"))
            return [*lines, *around]
        if view == "random":
            now = _mark("□", style.RANDOM) + _mark("○", style.DIRECTED)
            return [
                (_mark("━", style.RANDOM), "random"),
                (smoothed, "directed"),
                (now, "now"),
                *around,
            ]
        if view == "domain":
            return [(_mark("■", style.TISSUE), "tissue"), (smoothed, "tracks"), *around]
        ramp = "".join(_arrow(level) for level in (0, 128, 255))
        return [(ramp, "slow to fast"), (smoothed, "tracks"), *around]

    def _doubts(self) -> list[tuple[str, str]]:
        """The key to the arrows that say little: the faint ones, and the grey ones."""
        drawn = self._controller.memory.results.with_field
        if not (drawn and drawn.shown and drawn.settings.display.fade_unsupported):
            return []
        faint = _arrow(128, opacity=0.4), FEW_TRACKS
        grey = _mark("•", style.NEUTRAL), COULD_BE_CHANCE
        return [faint, grey] if can_turn_grey(drawn.shown) else [faint]

    def _choose(self, view: View, *_: object) -> None:
        memory = self._controller.memory
        if view == memory.view and not memory.view_by_hand:
            self._controller.display.fit()
        self._controller.tools.put_down()
        self._controller.view_switch.choose(view)


def _flag_on(button: QWidget) -> QLabel:
    """It lies on top of the button, whose size therefore stays the same."""
    flag = QLabel(button, objectName=f"{button.objectName()}_flag")
    flag.setStyleSheet(f"background: {style.RANDOM}")
    flag.setGeometry(0, 3, 3, 18)
    return flag


def _arrow(level: int, opacity: float = 1) -> str:
    red, green, blue = np.rint(style.speed_colours()[level, :3] * 255).astype(int)
    return _mark("▶", f"rgba({red}, {green}, {blue}, {opacity:.0%})")


def _mark(sign: str, colour: str) -> str:
    return f'<span style="color: {colour}">{sign}</span>'
