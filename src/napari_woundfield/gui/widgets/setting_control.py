"""A control for each setting, built from its declaration."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from magicgui import widgets as magic
from qtpy.QtCore import QEvent, QSignalBlocker, Qt, Signal
from qtpy.QtWidgets import QComboBox, QFormLayout, QLabel, QLineEdit, QRadioButton, QSlider, QWidget
from superqt import QLabeledDoubleSlider

from ...common.declare import Declaration
from ...field.settings import DOMAIN_SIZES
from ...io.tables.values import parse_number
from .basics import keep_room, row, tooltip

_LABEL_WIDTH = 130
_PRESSES = (QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick)
_RELEASES = (QEvent.Type.MouseButtonRelease, QEvent.Type.Hide)
_NOTCHES = 50
_NOTCHES_BY_KEY = {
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
    """A slider that tells when it is dragged, and moves by its own notches when a key is pressed.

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
        self._number = self.findChild(QLineEdit)
        keep_room(self._number)

    def set_span(self, low: float, high: float, whole_numbers: bool = False) -> None:
        """The useful range, which `show_value` widens if it must."""
        if (low, high) != self._span:
            self._span = low, high
            decimals = 0 if whole_numbers else max(0, 2 - math.floor(math.log10(high * 0.999)))
            low = math.ceil(low * 10**decimals) / 10**decimals
            with QSignalBlocker(self):
                self.setDecimals(decimals)
                self.setRange(low, round(high, decimals))
                self.setSingleStep(max((high - low) / _NOTCHES, 10**-decimals))
                self.setPageStep(5 * self.singleStep())

    def show_value(self, value: float | None) -> None:
        """None stands for no limit, and so is at the far end and has no number."""
        self._number.setVisible(value is not None)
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
        if event.type() == QEvent.Type.ShortcutOverride and event.key() in _NOTCHES_BY_KEY:
            event.accept()
            return True
        return event.type() == QEvent.Type.KeyPress and self._answer(event)

    def _answer(self, event: Any) -> bool:
        if (notches := _NOTCHES_BY_KEY.get(event.key())) is None:
            return False
        wanted = self.value() + notches * self.singleStep()
        self.setValue(min(max(wanted, self.minimum()), self.maximum()))
        event.accept()
        return True


def narrow(box: QComboBox) -> None:
    """Long entries must not widen the dock."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(6)


def add_labelled(layout: QFormLayout, text: str, help: str, widget: QWidget) -> QLabel:
    label = QLabel(text)
    label.setMinimumWidth(_LABEL_WIDTH)
    for each in (label, widget):
        each.setToolTip(tooltip(help))
    layout.addRow(label, widget)
    return label


class Control:
    """The widget of one setting, whose name it has.

    ``on_change`` gets each new value, and ``on_drag`` whether its slider is being dragged.
    """

    def __init__(
        self,
        name: str,
        declared: Declaration,
        layout: QFormLayout,
        on_change: Callable[[Any], None],
        on_drag: Callable[[bool], None],
    ) -> None:
        self._declared, self._on_change, self._showing = declared, on_change, False
        self._shown: tuple[Any, ...] = ()
        self._shown_per_unit = 1.0
        self._slider: Any = None
        self._magic: Any = None
        if declared.slider:
            self.widget = self._make_slider(on_drag)
        else:
            self._magic = self._make_magic()
            self.widget = self._magic.native
        (self._slider or self.widget).setObjectName(name)
        help = declared.help + (f" Automatic: {declared.automatic}." if declared.automatic else "")
        (self._slider or self.widget).setToolTip(tooltip(help))
        self.label = add_labelled(layout, "", help, self.widget)
        self.show(declared.default)

    def show(
        self,
        value: Any,
        length_unit: str = "px",
        automatic: float | None = None,
        mean_step: float = 1.0,
        domain_size: float = 1.0,
    ) -> None:
        """``automatic`` is the value in use while the setting is left to the program."""
        if self._shown == (shown := (value, length_unit, automatic, mean_step, domain_size)):
            return
        declared, self._showing, self._shown = self._declared, True, shown
        unit = length_unit if declared.unit in ("length", DOMAIN_SIZES) else declared.unit
        symbol = declared.symbol if declared.advanced else ""
        self.label.setText(" ".join(filter(None, [declared.label, symbol, unit and f"({unit})"])))
        if declared.slider:
            self._shown_per_unit = domain_size if declared.unit == DOMAIN_SIZES else 1.0
            scale = mean_step if declared.unit == "length" else self._shown_per_unit
            low, high = (scale * end for end in declared.slider)
            self._slider.set_span(low, high, whole_numbers=declared.unit == "frames")
            used = automatic if value is None else value
            self._slider.show_value(used and used * self._shown_per_unit)
            if self._magic is not None:
                self._magic.value = value is None
        elif isinstance(self._magic, magic.LineEdit):
            self.widget.setPlaceholderText(
                f"auto: {automatic:.4g}" if automatic else declared.automatic
            )
            if not (self.widget.hasFocus() and self.widget.isModified()):
                with QSignalBlocker(self.widget):
                    self.widget.setText("" if value is None else f"{value:.10g}")
        else:
            self._magic.value = bool(automatic) if value is None else value
        self._showing = False

    def set_relevant(self, relevant: bool) -> None:
        for widget in (self.label, self.widget):
            widget.setEnabled(relevant)

    def _make_slider(self, on_drag: Callable[[bool], None]) -> QWidget:
        slider = self._slider = Slider()
        slider.dragging.connect(on_drag)
        slider.valueChanged.connect(self._on_slid)
        if not self._declared.automatic:
            return slider
        self._magic = magic.CheckBox(text=self._declared.automatic_word)
        self._magic.changed.connect(self._on_automatic)
        return row(slider, self._magic.native, stretch=0)

    def _make_magic(self) -> Any:
        declared = self._declared
        choices = [(label, value) for value, label in declared.choices.items()]
        if declared.is_switch:
            made = magic.CheckBox(text="")
        elif (
            len(choices) == 2
            and not declared.advanced
            and max(len(label) for label, _ in choices) < 10
        ):
            made = magic.RadioButtons(
                choices=choices, value=declared.default, orientation="horizontal"
            )
            made.native.layout().setContentsMargins(0, 0, 0, 0)
            made.native.setStyleSheet("QGroupBox { border: none; margin: 0; padding: 0; }")
            made.native_parent_changed.disconnect(made.reset_choices)  # it makes new buttons
            # A click is a choice, even on the button that the dock had chosen by itself.
            for choice in made.native.findChildren(QRadioButton):
                choice.clicked.connect(lambda: self._report(made.value))
            return made
        elif choices:
            made = magic.ComboBox(choices=choices)
            narrow(made.native)
        else:
            made = magic.LineEdit()
            made.native.editingFinished.connect(self._on_typed)
            return made
        made.changed.connect(self._report)
        return made

    def _on_slid(self, value: float) -> None:
        shown = round(value, self._slider.decimals())  # what is used is what is shown
        self._report(shown / self._shown_per_unit)

    def _on_automatic(self, automatic: bool) -> None:
        if automatic:
            self._report(None)
        else:
            self._on_slid(self._slider.value())

    def _on_typed(self) -> None:
        self.widget.setModified(False)
        text = self.widget.text().strip()
        try:
            self._report(self._declared.default if text in ("", "auto") else parse_number(text))
        except ValueError:
            self._report(text)  # the setting's own check words the refusal

    def _report(self, value: Any) -> None:
        if not self._showing:
            self._shown = ()  # the widget holds what the user entered, which may be refused
            self._on_change(value)
