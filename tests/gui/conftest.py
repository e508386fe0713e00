import pytest
from qtpy.QtWidgets import QFileDialog

from helpers.window import Window


@pytest.fixture
def window(make_napari_viewer):
    viewer = make_napari_viewer()
    made = Window(viewer)
    yield made
    made.controller.close()


@pytest.fixture
def on_screen(make_napari_viewer):
    """For the mouse and the keys, which need a window that is shown."""
    made = Window(make_napari_viewer(show=True))
    made.viewer.window.resize(1366, 730)
    yield made
    made.controller.close()


@pytest.fixture
def analysed(window):
    window.add_scene()
    window.analyse()
    return window


@pytest.fixture
def pick(monkeypatch):
    """Sets the path that the next file dialog returns."""

    def answer(path):
        for name in ("getOpenFileName", "getSaveFileName"):
            monkeypatch.setattr(QFileDialog, name, lambda *_: (str(path), ""))
        monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(path))

    return answer
