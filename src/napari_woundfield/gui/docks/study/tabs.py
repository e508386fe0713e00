"""The study and the main dock as tabs: stacked, neither has room on a small screen."""

from __future__ import annotations

import weakref
from typing import Any

from qtpy.QtCore import QEvent, QObject, QTimer
from qtpy.QtWidgets import QDockWidget, QMainWindow, QWidget

from ..analysis import main_docks


class BesideMainDock(QObject):
    """Makes ``widget`` a tab beside each main dock, but only once, so the user may part them."""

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
