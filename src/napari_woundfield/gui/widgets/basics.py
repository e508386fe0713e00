"""Small pieces that the docks are built from."""

from __future__ import annotations

import html
from collections.abc import Callable
from typing import Any

from qtpy.QtCore import QEvent, QObject, QSignalBlocker, Qt, QTimer
from qtpy.QtWidgets import (
    QComboBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QMenu,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QStackedWidget,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ...report import style


def tooltip(text: str) -> str:
    """Qt wraps a tooltip only if it is rich text, so the text is escaped."""
    return f"<qt>{html.escape(text).replace(chr(10), '<br>')}</qt>" if text else ""


class Text(QLabel):
    """Wrapped plain text that never widens its dock, and takes no room while empty."""

    def __init__(self, name: str = "", accent: str = "") -> None:
        super().__init__()
        self.setObjectName(name)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)
        self._accent = ""
        self.show_text("", accent)

    def show_text(self, text: str, accent: str | None = None) -> None:
        """``accent`` colours a bar at the side; the text keeps the theme's own colour."""
        if accent is not None and accent != self._accent:
            self._accent = accent
            self.setStyleSheet(
                f"QLabel {{ border-left: 3px solid {accent}; padding-left: 3px; }}"
                if accent
                else ""
            )
        self.setText(text)
        self.setHidden(not text)


def scrolling(*widgets: QWidget, margin: int = 0) -> QScrollArea:
    """A column that scrolls up and down if it must, and never asks for more room."""
    area = QScrollArea(widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    column(content := QWidget(), *widgets, margin=margin).addStretch()
    area.setWidget(content)
    return area


def heading(title: str) -> QLabel:
    label = QLabel(title)
    label.setStyleSheet("font-weight: bold; font-size: 10pt;")
    return label


def warning_text(name: str = "") -> Text:
    return Text(name, style.RANDOM)


def button(
    text: str, name: str, help: str, action: Callable[..., None] | None = None
) -> QPushButton:
    made = QPushButton(text)
    made.setObjectName(name)
    made.setToolTip(tooltip(help))
    if action is not None:
        made.clicked.connect(action)
    return made


def toggle_button(text: str, name: str, help: str, action: Callable[..., None]) -> QPushButton:
    """It looks pressed while it is checked, which is for its owner to say."""
    made = button(text, name, help, action)
    made.setCheckable(True)
    pressed = f"background: {style.DIRECTED_ON_WHITE}; color: white"
    made.setStyleSheet(f"QPushButton:checked {{ {pressed}; }}")
    return made


def show_choices(box: QComboBox, entries: list[str], chosen: str | int) -> None:
    """Fill a box without its taking that for the user's choice. ``chosen`` may be a position."""
    with QSignalBlocker(box):
        if entries != [box.itemText(index) for index in range(box.count())]:
            box.clear()
            box.addItems(entries)
        box.setCurrentIndex(entries.index(chosen) if isinstance(chosen, str) else chosen)


def menu_button(
    text: str, name: str, help: str, actions: dict[str, Callable[..., None]]
) -> QPushButton:
    made = button(f"{text} ▾", name, help)
    made.setStyleSheet("QPushButton::menu-indicator { width: 0; image: none; }")
    made.setMenu(QMenu(made))
    for label, action in actions.items():
        made.menu().addAction(label).triggered.connect(action)
    return made


def row(*widgets: QWidget, stretch: int | None = None) -> QWidget:
    """Side by side, sharing the width, or giving what is spare to the one at ``stretch``."""
    holder = QWidget()
    layout = QHBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(4)
    for index, widget in enumerate(widgets):
        layout.addWidget(widget, int(stretch in (None, index)))
    return holder


def column(parent: QWidget, *widgets: QWidget, margin: int = 0) -> QVBoxLayout:
    layout = QVBoxLayout(parent)
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(3)
    for widget in widgets:
        layout.addWidget(widget)
    return layout


def keep_room(widget: QWidget) -> None:
    """Its neighbours stay where they are when it is hidden."""
    policy = widget.sizePolicy()
    policy.setRetainSizeWhenHidden(True)
    widget.setSizePolicy(policy)


def form(parent: QWidget) -> QFormLayout:
    layout = QFormLayout(parent)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setVerticalSpacing(3)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    layout.setLabelAlignment(Qt.AlignmentFlag.AlignLeft)
    return layout


class FoldButton(QToolButton):
    """A flat button that shows and hides ``folded``, which starts hidden."""

    def __init__(self, title: str, name: str, help: str, folded: QWidget) -> None:
        super().__init__(checkable=True, objectName=name, toolTip=tooltip(help))
        self._title, self._folded = title, folded
        self.setStyleSheet("QToolButton { background: transparent; border: none; }")
        self.toggled.connect(self._unfold)
        self._unfold(False)

    def _unfold(self, shown: bool) -> None:
        self.setText(f"{self._title} {'▾' if shown else '▸'}")
        self._folded.setVisible(shown)


class Section(QWidget):
    """A part of a dock: the controls that matter, the rest under Advanced, and its result.

    The result is below all controls, so that none moves under the mouse as it grows.
    """

    def __init__(self, title: str, has_heading: bool) -> None:
        super().__init__()
        name = title.lower().replace(" ", "_")
        self.result, self.warning = Text(f"{name}_result"), warning_text(f"{name}_warning")
        main, more = QWidget(), QWidget()
        self.main, self.advanced = form(main), form(more)
        help = f"More settings for {title.lower()}."
        self.toggle = FoldButton("Advanced", f"{name}_advanced", help, more)
        if has_heading:
            self.subtitle = Text(f"{name}_subtitle")
            self.subtitle.setWordWrap(False)
            keep_room(self.subtitle)
            top = [row(heading(title), self.subtitle, self.toggle, stretch=1), main]
        else:
            top = [main, self.toggle]
        column(self, *top, more, self.result, self.warning)

    def add_below_warning(self, widget: QWidget) -> None:
        self.layout().addWidget(widget)

    def move_toggle_to_last_row(self) -> None:
        """To save a line, where the last control is as narrow as a check box."""
        last = self.main.takeRow(self.main.rowCount() - 1)
        self.layout().removeWidget(self.toggle)
        shared = row(last.fieldItem.widget(), self.toggle, stretch=0)
        self.main.addRow(last.labelItem.widget(), shared)


class ProgressRow(QStackedWidget):
    """A row with what is running, a bar and Cancel. While idle it shows ``idle``, or nothing."""

    def __init__(self, cancel: Callable[[], None], idle: QWidget | None = None) -> None:
        super().__init__()
        self._text = QLabel(objectName="activity", textFormat=Qt.TextFormat.PlainText)
        self._text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._bar = QProgressBar(objectName="progress", textVisible=False, maximumHeight=4)
        column(running := QWidget(), self._text, self._bar).setSpacing(0)
        stop = button("Cancel", "cancel", "Stop what is running.", cancel)
        self.addWidget(idle or QWidget())
        self.addWidget(row(running, stop, stretch=0))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        # A progress bar repaints its window at once on every change, which would slow the work.
        self._activity: tuple[str, float] | None = None
        self._timer = QTimer(self, singleShot=True, interval=400)
        self._timer.timeout.connect(self._show)

    def show_activity(self, activity: tuple[str, float] | None) -> None:
        self._activity = activity
        if activity is None:
            self._timer.stop()
            self.setCurrentIndex(0)
        elif not self._timer.isActive():
            self._timer.start()

    def _show(self) -> None:
        if self._activity is not None:
            self._text.setText(f"{self._activity[0]}…")
            self._bar.setValue(round(100 * self._activity[1]))
            self.setCurrentIndex(1)


class WheelOnlyWhenFocused(QObject):
    """An event filter that keeps scrolling from changing the setting under the pointer."""

    def watch(self, widget: QWidget) -> None:
        if widget.focusPolicy() == Qt.FocusPolicy.WheelFocus:
            widget.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        widget.installEventFilter(self)

    def eventFilter(self, widget: Any, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Wheel and not widget.hasFocus():
            event.ignore()
            return True
        return False
