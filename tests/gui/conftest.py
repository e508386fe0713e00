import gc

import npe2
import numpy as np
import pytest
from qtpy.QtWidgets import QFileDialog

from helpers.no_canvas import ViewerWithoutCanvas
from helpers.window import Window
from napari_woundfield.common.progress import Progress
from napari_woundfield.field import prediction
from napari_woundfield.gui.background import warmup
from napari_woundfield.gui.state import reruns
from napari_woundfield.motion import chance
from napari_woundfield.report import figures, style


@pytest.fixture(autouse=True, scope="module")
def warm_up_in_this_process():
    """Other processes would only load the libraries once more. test_warmup.py starts them."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(warmup, "_fill_disk_cache", lambda _: None)
        warmup.wait(Progress())
        yield


@pytest.fixture(autouse=True)
def quick_analyses(monkeypatch):
    """Chance levels from the fewest copies that can reach p = 0.05, and from a rougher grid.

    These tests run hundreds of analyses, and none of them is about a chance level.
    """
    in_threads = chance.map_in_threads
    monkeypatch.setattr(
        chance, "map_in_threads", lambda work, seeds, *rest: in_threads(work, seeds[:39], *rest)
    )
    monkeypatch.setattr(prediction, "_TURNS", 19)
    monkeypatch.setattr(prediction, "ROUGH_NODES", 400)
    monkeypatch.setattr(reruns, "_REST_MILLISECONDS", 10)  # nor need each wait for more input


@pytest.fixture
def undrawn_figures(monkeypatch):
    """An export writes the file of each figure, but does not draw it."""
    blank = style.as_png(np.zeros((2, 2, 4), np.uint8))

    def files(drawers, formats, _progress):
        return {f"{name}.{kind}": blank for name in drawers for kind in {"png", *formats}}

    monkeypatch.setattr(figures, "figure_files", files)


@pytest.fixture
def make_viewer(request, qtbot):
    """Makes viewers: napari's whole window for a test marked ``canvas``, and else its model."""
    gc.collect()
    gc.freeze()  # napari sweeps for garbage whenever a layer is removed
    if request.node.get_closest_marker("canvas"):
        yield request.getfixturevalue("make_napari_viewer")
        return
    npe2.PluginManager.instance().discover()
    made = []
    yield lambda: made.append(ViewerWithoutCanvas()) or made[-1]
    for viewer in made:
        viewer.close()


@pytest.fixture
def window(make_viewer):
    made = Window(make_viewer())
    yield made
    made.controller.close()


@pytest.fixture
def on_screen(make_viewer, make_napari_viewer):
    """For the mouse and the keys, which need napari's window to be shown."""
    made = Window(make_napari_viewer(show=True))
    made.viewer.window.resize(1366, 730)
    made.canvas.setUpdatesEnabled(False)  # each frame takes 0.2 s without a graphics card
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
