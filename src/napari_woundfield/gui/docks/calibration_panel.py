"""The calibration: the pixel size, the interval, and whatever is still in doubt."""

from __future__ import annotations

from functools import partial
from typing import Any

from qtpy.QtCore import QSignalBlocker, QTimer
from qtpy.QtWidgets import QComboBox, QDoubleSpinBox, QLineEdit

from ...common.errors import InputError
from ...io.tracks.doubts import Answer
from ...work.opening import as_point
from ..layers.tag import tag_of
from ..widgets.basics import row, tooltip
from ..widgets.doubt_box import DoubtBox
from ..widgets.setting_control import add_labelled
from .settings_section import SettingsSection

_NUMBERS = {
    "pixel_size": (" µm/px", "pixel size?", "Pixel size: micrometres per pixel of the movie."),
    "frame_interval": (
        " s/frame",
        "frame interval?",
        "Frame interval: seconds from one frame to the next.",
    ),
}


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


class CalibrationPanel:
    """The rows of the Data section that give the scale, and ask about it."""

    def __init__(self, section: SettingsSection) -> None:
        self._controller = controller = section.controller
        self._numbers = {name: NumberBox(name, *words) for name, words in _NUMBERS.items()}
        for name, box in self._numbers.items():
            box.valueChanged.connect(partial(self._on_number, name))
        self._doubts, self._main = DoubtBox(self._on_answer), section.main
        section.main.addRow(row(*self._numbers.values()))
        section.main.addRow(self._doubts)

        self._unit, self._first = QComboBox(objectName="unit"), QComboBox(objectName="first_frame")
        self._unit.addItems(["px", "µm"])
        self._first.addItems(["0", "1"])
        self._origin = QLineEdit(objectName="origin", placeholderText="none")
        self._stride = QLineEdit(objectName="frame_stride", placeholderText="1")
        calibrate = partial(controller.attempt, controller.calibrate)
        self._unit.currentTextChanged.connect(lambda unit: calibrate(source_unit=unit))
        self._first.currentIndexChanged.connect(lambda first: calibrate(first_frame=first))
        self._origin.editingFinished.connect(section.act(self._on_origin))
        self._stride.editingFinished.connect(section.act(self._on_stride))
        for label, help, widget in (
            ("File's positions in", "The unit of x and y in the track file.", self._unit),
            (
                "Frames count from",
                "The number that the tracks give to the first frame.",
                self._first,
            ),
            (
                "Origin (x, y)",
                "For positions on the stage, as from Imaris: the top left corner of the image, in "
                "the track file's unit.",
                self._origin,
            ),
            (
                "Slices per frame",
                "If the file numbers the slices of a stack: its channels times its z slices.",
                self._stride,
            ),
        ):
            add_labelled(section.advanced, label, help, widget)

    def refresh(self) -> None:
        chosen = self._controller.chosen
        calibration = chosen.tracks.calibration if chosen.tracks else None
        for name, box in self._numbers.items():
            box.setEnabled(calibration is not None)
            box.show_value(getattr(calibration, name, None))
        doubts = self._controller.doubts
        self._doubts.ask(doubts[0] if doubts else None)
        self._main.setRowVisible(self._doubts, bool(doubts))
        for widget in (self._unit, self._origin, self._stride):  # a napari layer is where it is
            widget.setEnabled(tag_of(chosen.tracks_layer).tracks is not None)
        if calibration is None:
            return
        with QSignalBlocker(self._unit), QSignalBlocker(self._first):
            self._unit.setCurrentText(calibration.source_unit)
            self._first.setCurrentText(str(calibration.first_frame))
        origin = ", ".join(f"{value:.10g}" for value in calibration.origin or ())
        for line, text in ((self._origin, origin), (self._stride, str(calibration.frame_stride))):
            if not line.isModified():
                line.setText(text)

    def _on_number(self, name: str, value: float) -> None:
        self._controller.attempt(self._controller.calibrate, **{name: value or None})

    def _on_answer(self, answer: Answer) -> None:
        self._controller.attempt(self._controller.answer, answer)

    def _on_origin(self) -> None:
        self._origin.setModified(False)
        text = self._origin.text().strip()
        known = self._controller.work_with_tracks().tracks.calibration.origin
        if (point := as_point(text)) is None and text:
            raise InputError(f"The origin must be two numbers, such as 3000, -1500, not {text!r}.")
        if (origin := None if point is None else tuple(point.tolist())) != known:
            self._controller.calibrate(origin=origin)

    def _on_stride(self) -> None:
        self._stride.setModified(False)
        if not (text := self._stride.text().strip() or "1").isdecimal():
            raise InputError(f"The slices per frame must be a whole number, not {text!r}.")
        if int(text) != self._controller.work_with_tracks().tracks.calibration.frame_stride:
            self._controller.calibrate(frame_stride=int(text))
