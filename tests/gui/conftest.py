import pytest
from qtpy.QtWidgets import QFileDialog

from window import Window


@pytest.fixture
def window(make_napari_viewer):
    viewer = make_napari_viewer()
    made = Window(viewer)
    yield made
    made.session.close()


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
