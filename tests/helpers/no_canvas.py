"""napari's viewer model with plain Qt docks, for tests that look at layers and not at the canvas.

napari's own window builds OpenGL visuals and controls for each layer, which would take most of
such a test's time.
"""

from contextlib import suppress

from napari.components import ViewerModel
from pydantic import PrivateAttr
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QDockWidget, QMainWindow, QWidget

from napari_woundfield.gui.docks.analysis import AnalysisDock


class PlainDocks(QMainWindow):
    """Has those methods of ``viewer.window`` that the plugin calls."""

    def __init__(self):
        super().__init__()
        self.dock_widgets = {}
        self.setCentralWidget(QWidget())
        self.resize(1366, 730)
        self.show()

    def add_dock_widget(self, widget, name, area="right", tabify=False):
        frame, areas = QDockWidget(name), Qt.DockWidgetArea
        frame.setWidget(widget)
        self.addDockWidget(getattr(areas, f"{area.capitalize()}DockWidgetArea"), frame)
        frame.show()
        self.dock_widgets[name] = widget
        return frame

    def remove_dock_widget(self, widget):
        frame = widget.parentWidget()
        widget.setParent(None)
        self.removeDockWidget(frame)
        del self.dock_widgets[frame.windowTitle()]
        frame.deleteLater()


class ViewerWithoutCanvas(ViewerModel):
    _window = PrivateAttr(default_factory=PlainDocks)

    @property
    def window(self):
        return self._window

    def add_main_dock(self):
        self.window.add_dock_widget(dock := AnalysisDock(self), "Analysis (Wound field)")
        return dock

    def close(self):
        while docks := list(self.window.dock_widgets.values()):
            self.window.remove_dock_widget(docks[0])
            docks[0].deleteLater()
        with suppress(RuntimeError):  # it was closed before
            self.window.close()
            self.window.deleteLater()
