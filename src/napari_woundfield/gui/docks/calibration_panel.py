"""The calibration: the pixel size, the interval, and whatever is still in doubt."""

from __future__ import annotations

from functools import partial
from typing import Any

from qtpy.QtCore import QSignalBlocker, QTimer, Signal
from qtpy.QtGui import QValidator
from qtpy.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QLineEdit

from ...common.errors import InputError
from ...io.tracks.doubts import Answer
from ...io.units import typed_measure
from ...tracks.calibration import Calibration
from ...work.opening import as_point
from ..layers.tag import tag_of
from ..widgets.basics import row, show_choices, tooltip
from ..widgets.doubt_box import DoubtBox
from ..widgets.setting_control import add_labelled
from .settings_section import SettingsSection

# For each box: its unit, what it shows while it is empty, and its help.
_NUMBERS = {
    "pixel_size": (
        "µm/px",
        "pixel size in µm?",
        "Pixel size: the width of one pixel of the movie, such as 0.32 µm or 320 nm.",
    ),
    "frame_interval": (
        "s/frame",
        "frame interval in s?",
        "Frame interval: the time from one frame to the next, such as 30 s, 15 min or 1 h.",
    ),
}


class MeasureBox(QDoubleSpinBox):
    """A box for the pixel size or the frame interval, typed in any unit. 0 stands for unknown."""

    refused = Signal(InputError)

    def __init__(self, name: str, unit: str, prompt: str, help: str) -> None:
        self._name, self._unit, self._prompt = name, unit, prompt
        super().__init__(objectName=name, specialValueText=prompt)
        self.setToolTip(tooltip(help))
        self.lineEdit().setPlaceholderText(prompt)
        self.setKeyboardTracking(False)
        self.setDecimals(9)
        self.setRange(0, 1e9)
        self.setButtonSymbols(QDoubleSpinBox.ButtonSymbols.NoButtons)
        self.setMinimumWidth(60)

    def show_value(self, value: float | None) -> None:
        if not (self.hasFocus() and self.lineEdit().isModified()):
            with QSignalBlocker(self):
                self.setValue(value or 0)

    def textFromValue(self, value: float) -> str:
        number = f"{value:.6f}".rstrip("0").rstrip(".").replace(".", self.locale().decimalPoint())
        return f"{number} {self._unit}"

    def valueFromText(self, text: str) -> float:
        try:
            return self._typed(text)
        except InputError:
            return float(self.value())

    def validate(self, text: str, position: int) -> Any:
        """Every key is let in. One that was dropped would turn "15 min" into 15 s."""
        try:
            self._typed(text)
        except InputError:
            return QValidator.State.Intermediate, text, position
        return QValidator.State.Acceptable, text, position

    def fixup(self, text: str) -> str:
        """Qt calls this when the typing ends on text that is no value, and then takes it back."""
        try:
            self._typed(text)
        except InputError as error:
            self.refused.emit(error)
        return text

    def focusInEvent(self, event: Any) -> None:
        super().focusInEvent(event)
        QTimer.singleShot(0, self.selectAll)  # so that typing replaces the prompt

    def _typed(self, text: str) -> float:
        if text.strip() in ("", "0", self._prompt):
            return 0.0
        if text == self.textFromValue(self.value()):  # it may be rounded
            return float(self.value())
        value = typed_measure(self._name, text)
        Calibration().but(**{self._name: value})  # refuses what is out of range
        return value


class CalibrationPanel:
    """The rows of the Data section that give the scale, and ask about it."""

    def __init__(self, section: SettingsSection) -> None:
        self._controller = controller = section.controller
        self._numbers = {name: MeasureBox(name, *words) for name, words in _NUMBERS.items()}
        for name, box in self._numbers.items():
            box.valueChanged.connect(partial(self._on_number, name))
            box.refused.connect(controller.report)
        self._doubts, self._main = DoubtBox(self._on_answer), section.main
        section.main.addRow(row(*self._numbers.values()))
        section.main.addRow(self._doubts)

        self._unit, self._first = QComboBox(objectName="unit"), QComboBox(objectName="first_frame")
        self._unit.addItems(["px", "µm"])
        self._origin = QLineEdit(objectName="origin", placeholderText="none")
        self._stride = QLineEdit(objectName="frame_stride", placeholderText="1")
        calibrate = partial(controller.attempt, controller.calibrate)
        self._unit.currentTextChanged.connect(lambda unit: calibrate(source_unit=unit))
        self._first.currentTextChanged.connect(lambda first: calibrate(first_frame=int(first)))
        self._flip, self._swap = QCheckBox(objectName="flip_y"), QCheckBox(objectName="swap_xy")
        self._flip.toggled.connect(lambda flip: calibrate(flip_y=flip))
        self._swap.toggled.connect(lambda swap: calibrate(swap_xy=swap))
        self._origin.editingFinished.connect(section.act(self._on_origin))
        self._stride.editingFinished.connect(section.act(self._on_stride))
        for label, help, widget in (
            ("File's positions in", "The unit of x and y in the track file.", self._unit),
            (
                "Frames count from",
                "The number that the tracks give to the first frame.",
                self._first,
            ),
            ("y points up", "Mirror the tracks, top to bottom. It needs the movie.", self._flip),
            ("Exchange x and y", "For a file whose x runs down the movie.", self._swap),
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
        with QSignalBlocker(self._unit), QSignalBlocker(self._flip), QSignalBlocker(self._swap):
            self._unit.setCurrentText(calibration.source_unit)
            self._flip.setChecked(calibration.flip_y)
            self._swap.setChecked(calibration.swap_xy)
        self._flip.setEnabled(chosen.movie is not None or calibration.flip_y)
        firsts = [str(first) for first in sorted({0, 1, calibration.first_frame})]
        show_choices(self._first, firsts, str(calibration.first_frame))
        origin = ", ".join(f"{value:.10g}" for value in calibration.origin or ())
        for line, text in ((self._origin, origin), (self._stride, str(calibration.frame_stride))):
            if not line.isModified():
                line.setText(text)

    def _on_number(self, name: str, value: float) -> None:
        if self._controller.message[1]:  # such as the refusal of what was typed before
            self._controller.say("")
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
