"""Drives the real dock as a user would: by its buttons, controls and layers."""

import time
from functools import cached_property

import numpy as np
from qtpy.QtCore import QEventLoop, QPointF, Qt, QTimer
from qtpy.QtGui import QMouseEvent
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QApplication, QComboBox, QLineEdit, QRadioButton, QWidget

from helpers import scenes
from napari_woundfield.work.safety_copy import wait_for_copies


def pause(seconds):
    loop = QEventLoop()
    QTimer.singleShot(round(seconds * 1000), loop.quit)
    loop.exec()


def wait_until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        pause(0.005)


class Window:
    def __init__(self, viewer, dock=None, small_grid=True):
        self.viewer, self.layers = viewer, viewer.layers
        self.has_canvas = not hasattr(viewer, "add_main_dock")
        if dock is None and self.has_canvas:
            _, dock = viewer.window.add_plugin_dock_widget("napari-woundfield", "Analysis")
        self.dock = dock or viewer.add_main_dock()
        self.controller = self.dock.controller
        if small_grid:  # most tests are about the dock, and need not wait for a fine field
            self.set("grid_nodes", 1000)

    def find(self, name):
        widget = self.dock.findChild(QWidget, name) or self.dock.window().findChild(QWidget, name)
        assert widget is not None, name
        return widget

    def text(self, name):
        return self.find(name).text()

    def click(self, name):
        assert self.find(name).isEnabled()
        self.find(name).click()

    def choose(self, button, *entries):
        menu = self.find(button).menu()
        menu.aboutToShow.emit()
        for entry in entries:
            (action,) = (action for action in menu.actions() if action.text() == entry)
            menu = action.menu()
        action.trigger()

    def set(self, name, value):
        widget = self.find(name)
        if isinstance(widget, QLineEdit):
            widget.setText(str(value))
            widget.editingFinished.emit()
        elif isinstance(widget, QComboBox):
            assert widget.findText(value) >= 0
            widget.setCurrentText(value)
        elif isinstance(value, bool):
            widget.setChecked(value)
        elif isinstance(value, str):
            (choice,) = (each for each in widget.findChildren(QRadioButton) if each.text() == value)
            choice.click()
        else:
            widget.setValue(value)

    def key(self, widget, key, modifier=Qt.KeyboardModifier.NoModifier):
        QTest.keyClick(widget, key, modifier)

    def undo(self, redo=False):
        if not self.has_canvas:
            return self.click("redo" if redo else "undo")
        held = Qt.KeyboardModifier.ControlModifier
        self.key(
            self.canvas, Qt.Key.Key_Z, held | Qt.KeyboardModifier.ShiftModifier if redo else held
        )

    def close_dock(self):
        self.viewer.window.remove_dock_widget(self.dock)

    def settle(self):
        """Wait until all work is done, and return the results."""
        controller = self.controller
        for _ in range(2):
            pause(0.025)
            wait_until(lambda: not controller.is_working)
        wait_for_copies()
        if controller.busy:  # the docks would refresh in a quarter of a second
            controller.refresh_docks()
        return controller.results

    def draw(self):
        """One frame, on a canvas that does not draw by itself."""
        if not self.canvas.updatesEnabled():
            self.canvas.setUpdatesEnabled(True)
            self.canvas.repaint()
            self.canvas.setUpdatesEnabled(False)

    def plot(self, name):
        """Bring a plot's tab to the front, and return its figure once it is drawn."""
        self.click("show_plots")
        tabs, plot = self.viewer.window.dock_widgets["Wound field plots"], self.find(f"{name}_plot")
        pages = map(tabs.widget, range(tabs.count()))
        tabs.setCurrentWidget(next(page for page in pages if page.isAncestorOf(plot)))
        pause(0.3)
        return plot.figure

    def analyse(self):
        self.click("analyse")
        return self.settle()

    def open(self, *paths):
        self.dock.open_paths(paths)
        return self.settle()

    def add_scene(self, table=None, **transform):
        self.viewer.add_image(np.zeros(scenes.SHAPE, np.uint8), name="movie", **transform)
        table = scenes.drifting_cells() if table is None else table
        self.viewer.add_tracks(scenes.napari_rows(table), name="cells", **transform)

    @cached_property
    def canvas(self):
        (canvas,) = (
            each
            for each in self.dock.window().findChildren(QWidget)
            if each.inherits("QOpenGLWidget")
        )
        return canvas

    def mouse(self, *world_points, before_release=lambda: None):
        """Press at the first (y, x), drag through the others, and release."""
        kinds = QMouseEvent.Type
        events = [(kinds.MouseButtonPress, world_points[0])]
        events += [(kinds.MouseMove, point) for point in world_points[1:]]
        for kind, point in [*events, (kinds.MouseButtonRelease, world_points[-1])]:
            if kind == kinds.MouseButtonRelease:
                before_release()
            camera, canvas = self.viewer.scene.camera, self.canvas
            y, x = (np.asarray(point) - camera.center[-2:]) * camera.zoom
            place = QPointF(x + canvas.width() / 2, y + canvas.height() / 2)
            left, none = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton
            pressed = none if kind == kinds.MouseMove else left
            held = none if kind == kinds.MouseButtonRelease else left
            QApplication.sendEvent(
                canvas,
                QMouseEvent(
                    kind,
                    place,
                    canvas.mapToGlobal(place),
                    pressed,
                    held,
                    Qt.KeyboardModifier.NoModifier,
                ),
            )
            if kind != kinds.MouseButtonRelease:
                pause(0.03)


def world_points(layer, data):
    return np.array([layer.data_to_world(point)[-2:] for point in data])
