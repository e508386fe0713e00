"""A box for a positive number that may be unknown."""

from __future__ import annotations

from typing import Any

from qtpy.QtCore import QSignalBlocker, QTimer
from qtpy.QtWidgets import QDoubleSpinBox

from .basics import tooltip


class NumberBox(QDoubleSpinBox):
    """A spin box that shows no trailing zeros and takes a decimal comma or point. 0 is unknown."""

    def __init__(self, name: str, suffix: str, unknown: str, help: str) -> None:
        super().__init__(objectName=name, suffix=suffix, specialValueText=unknown)
        self.setToolTip(tooltip(help))
        self.setKeyboardTracking(False)
        self.setDecimals(6)
        self.setRange(0, 1e6)
        self.setButtonSymbols(QDoubleSpinBox.ButtonSymbols.NoButtons)
        self.setMinimumWidth(60)

    def show_value(self, value: float | None) -> None:
        if not (self.hasFocus() and self.lineEdit().isModified()):
            with QSignalBlocker(self):
                self.setValue(value or 0)

    def textFromValue(self, value: float) -> str:
        return f"{value:.6f}".rstrip("0").rstrip(".").replace(".", self.locale().decimalPoint())

    def validate(self, text: str, position: int) -> Any:
        point = self.locale().decimalPoint()
        return super().validate(text.replace(",", point).replace(".", point), position)

    def focusInEvent(self, event: Any) -> None:
        super().focusInEvent(event)
        QTimer.singleShot(0, self.selectAll)  # so that typing replaces the prompt
