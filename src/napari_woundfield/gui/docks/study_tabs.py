"""The study and the main dock as tabs: stacked, neither has room on a small screen."""

from __future__ import annotations

import weakref
from collections.abc import Callable
from typing import Any

from qtpy.QtCore import QEvent, QObject, Qt, QTimer
from qtpy.QtWidgets import QDockWidget, QMainWindow, QWidget

from ..widgets.basics import Text, button, row
from .placing import main_docks


def stepper(
    name: str, previous: Callable[..., None], following: Callable[..., None], middle: QWidget
) -> QWidget:
    help = "Show the {} row's movie. What you mark on it is kept for that row."
    made = row(
        button("◂ Previous", f"{name}_previous", help.format("previous"), previous),
        middle,
        button("Next ▸", f"{name}_next", help.format("next"), following),
        stretch=1,
    )
    made.setObjectName(name)
    return made


def show_row_in_main_dock(
    viewer: Any, text: str, previous: Callable[..., None], following: Callable[..., None]
) -> None:
    """Previous and Next at the top of the main dock, which hides the study's. No text, no bar."""
    for main in main_docks(viewer):
        bar = main.findChild(QWidget, "study_bar")
        if bar is None and text:
            label = Text("study_bar_movie")
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
            main.layout().insertWidget(0, bar := stepper("study_bar", previous, following, label))
        if text:
            bar.findChild(Text).show_text(text)
        elif bar is not None:
            bar.setParent(None)
            bar.deleteLater()


class BesideMainDock(QObject):
    """A watcher that joins ``widget`` to each main dock once, so the user may part them."""

    def __init__(self, viewer: Any, widget: QWidget) -> None:
        super().__init__(widget)
        self._viewer, self._docked = viewer, False
        self._joined: weakref.WeakSet[QWidget] = weakref.WeakSet()
        self._soon = QTimer(self, singleShot=True, timeout=self._join)
        self._soon.start()

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ChildAdded:
            self._soon.start()
        return False

    def _join(self) -> None:
        frame = self.parent().parentWidget()
        window = frame.parentWidget() if isinstance(frame, QDockWidget) else None
        if not isinstance(window, QMainWindow):
            return
        newly_opened, self._docked = not self._docked, True
        if newly_opened:
            window.installEventFilter(self)
        for main in main_docks(self._viewer):
            other = main.parentWidget()
            apart = frame.isFloating() or other.isFloating()
            apart = apart or window.dockWidgetArea(frame) != window.dockWidgetArea(other)
            if main not in self._joined and not apart:
                window.tabifyDockWidget(other, frame)
                (frame if newly_opened else other).raise_()
            self._joined.add(main)
