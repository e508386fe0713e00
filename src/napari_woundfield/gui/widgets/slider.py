"""A slider for fractions that answers the keyboard."""

from __future__ import annotations

import math
from typing import Any

from qtpy.QtCore import QEvent, QSignalBlocker, Qt, Signal
from qtpy.QtWidgets import QSlider
from superqt import QLabeledDoubleSlider

_PRESSES = (QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick)
_RELEASES = (QEvent.Type.MouseButtonRelease, QEvent.Type.Hide)
_STEPS = 50
_STEPS_BY_KEY = {
    Qt.Key.Key_Right: 1,
    Qt.Key.Key_Up: 1,
    Qt.Key.Key_Left: -1,
    Qt.Key.Key_Down: -1,
    Qt.Key.Key_PageUp: 5,
    Qt.Key.Key_PageDown: -5,
    Qt.Key.Key_End: math.inf,
    Qt.Key.Key_Home: -math.inf,
}


class Slider(QLabeledDoubleSlider):
    """A slider that tells when it is dragged, and moves by its own steps when a key is pressed.

    superqt's leaves the keys to Qt's whole-number slider, which does not know its value.
    """

    dragging = Signal(bool)

    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._span = 0.0, 0.0
        self._groove = self.findChild(QSlider)
        self._groove.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._groove.installEventFilter(self)
        self.setFocusProxy(self._groove)

    def set_span(self, low: float, high: float, whole_numbers: bool = False) -> None:
        """The useful range, which `show_value` widens if it must."""
        if (low, high) != self._span:
            self._span = low, high
            decimals = 0 if whole_numbers else max(0, 2 - math.floor(math.log10(high * 0.999)))
            low = math.ceil(low * 10**decimals) / 10**decimals
            with QSignalBlocker(self):
                self.setDecimals(decimals)
                self.setRange(low, round(high, decimals))
                self.setSingleStep(max((high - low) / _STEPS, 10**-decimals))
                self.setPageStep(5 * self.singleStep())

    def show_value(self, value: float | None) -> None:
        """None stands for no limit, and so is at the far end."""
        value = self.maximum() if value is None else value
        if value != self.value():
            self.setRange(min(self.minimum(), value), max(self.maximum(), value))
            self.setValue(value)

    def keyPressEvent(self, event: Any) -> None:
        if not self._answer(event):
            event.ignore()

    def eventFilter(self, watched: Any, event: Any) -> bool:
        if event.type() in _PRESSES:
            self.dragging.emit(True)
        elif event.type() in _RELEASES:
            self.dragging.emit(False)
        # napari moves the frame with the arrow keys, unless the focused widget claims them.
        if event.type() == QEvent.Type.ShortcutOverride and event.key() in _STEPS_BY_KEY:
            event.accept()
            return True
        return event.type() == QEvent.Type.KeyPress and self._answer(event)

    def _answer(self, event: Any) -> bool:
        if (steps := _STEPS_BY_KEY.get(event.key())) is None:
            return False
        wanted = self.value() + steps * self.singleStep()
        self.setValue(min(max(wanted, self.minimum()), self.maximum()))
        event.accept()
        return True
