"""Whatever the user does during a run, the dock stays usable."""

import threading

import numpy as np
import pytest

from helpers import scenes
from helpers.window import Window, pause, wait_until
from napari_woundfield.analysis import stages
from napari_woundfield.gui.docks.analysis import AnalysisDock


@pytest.fixture
def held(monkeypatch):
    """Holds the worker just before it solves a field, until ``held.go`` is set."""
    real = stages.reconstruct_field

    def hold(*arguments, **keywords):
        hold.reached.set()
        assert hold.go.wait(120)
        return real(*arguments, **keywords)

    hold.reached, hold.go = threading.Event(), threading.Event()
    hold.go.set()
    monkeypatch.setattr(stages, "reconstruct_field", hold)
    yield hold
    hold.go.set()


def start_and_hold(window, held):
    held.reached.clear()
    held.go.clear()
    window.set("lambda_max", window.find("lambda_max").value() + 1)
    window.click("analyse")
    wait_until(held.reached.is_set)


def shows_progress(window):
    return window.find("progress").isVisibleTo(window.dock)


def workers_are_done():
    return not any(thread.name == "woundfield" for thread in threading.enumerate())


@pytest.mark.canvas
def test_deleting_any_layer_during_a_run(analysed, held):
    analysed.controller.inspector.select("1")
    for name in [layer.name for layer in analysed.layers if layer.name != "cells"]:
        start_and_hold(analysed, held)
        analysed.layers.remove(name)
        held.go.set()
        assert analysed.settle().field is not None, name
        assert analysed.text("message") == "", name
        assert len(analysed.layers["field"].data) and len(analysed.layers["smoothed tracks"].data)
    start_and_hold(analysed, held)
    analysed.layers.remove("cells")
    held.go.set()
    assert analysed.settle() is None
    assert (
        analysed.text("smoothing_result") == "Waiting for tracks."
        and "field" not in analysed.layers
    )


@pytest.mark.canvas
def test_renaming_every_layer_during_a_run(analysed, held):
    layers, before = list(analysed.layers), analysed.layers["field"].data.copy()
    start_and_hold(analysed, held)
    for layer in layers:
        layer.name = f"my {layer.name}"
    held.go.set()
    analysed.settle()
    assert list(analysed.layers) == layers
    assert not np.array_equal(analysed.layers["my field"].data, before)
    assert analysed.find("tracks_layer").currentText() == "my cells"


def test_replacing_the_tracks_during_a_run(analysed, held):
    analysed.layers["domain"].paint((5, 290), 0)
    start_and_hold(analysed, held)
    analysed.layers["cells"].data = scenes.napari_rows(scenes.drifting_cells(1, cells=3))
    held.go.set()
    assert (
        len(analysed.settle().smoothed.tracks) == len(analysed.layers["smoothed tracks"].data) == 3
    )
    start_and_hold(analysed, held)
    analysed.viewer.add_tracks(scenes.napari_rows(scenes.drifting_cells(2, cells=5)), name="others")
    analysed.dock.reset_choices()  # as napari does
    analysed.set("tracks_layer", "others")
    held.go.set()
    assert (
        len(analysed.settle().field.smoothed.tracks)
        == len(analysed.layers["smoothed tracks"].data)
        == 5
    )
    assert not analysed.layers["domain"].data[5, 290]


def test_closing_and_reopening_the_dock_during_a_run(analysed, held):
    analysed.layers["domain"].paint((5, 290), 0)
    analysed.settle()
    start_and_hold(analysed, held)
    layers, field, tether = (
        list(analysed.layers),
        analysed.layers["field"].data.copy(),
        analysed.find("lambda_max").value(),
    )
    analysed.viewer.window.remove_dock_widget(analysed.dock)
    held.go.set()
    wait_until(workers_are_done)
    pause(0.2)
    np.testing.assert_array_equal(analysed.layers["field"].data, field)
    again = Window(analysed.viewer)
    results = again.analyse()
    assert list(again.layers) == layers and not results.inputs.domain.mask[5, 290]
    assert results.settings.smoothing.lambda_max == tether
    again.controller.close()


def test_closing_the_viewer_stops_a_long_kernel(qtbot):
    import napari

    window = Window(napari.Viewer(show=False))
    window.add_scene()
    window.set("scheme", "paper (slow)")
    window.set("tau", 1e-9)
    window.set("max_steps", 100_000_000)  # hours of work
    window.click("analyse")
    wait_until(lambda: window.text("activity") == "Smoothing…")
    window.viewer.close()
    wait_until(workers_are_done)
    pause(0.3)
    assert window.controller.closed and len(window.layers) == 0


def test_cancel_and_an_error_in_the_worker(analysed, held, monkeypatch):
    start_and_hold(analysed, held)
    wait_until(lambda: shows_progress(analysed))
    analysed.click("cancel")
    held.go.set()
    assert analysed.settle().field is None and "Cancelled" in analysed.text("message")

    def fail(*_, **__):
        raise RuntimeError("<b>boom</b>")

    with monkeypatch.context() as patch:
        patch.setattr(stages, "reconstruct_field", fail)
        analysed.analyse()
    assert "RuntimeError: <b>boom</b>" in analysed.text("message")
    assert not shows_progress(analysed)
    assert analysed.analyse().field is not None and analysed.text("message") == ""


def test_two_docks_share_one_analysis(analysed):
    dock = AnalysisDock(analysed.viewer)  # the menu passes the viewer itself, not a proxy
    analysed.viewer.window.add_dock_widget(dock, name="again")
    second, layers = Window(analysed.viewer, dock), list(analysed.layers)
    second.set("lambda_max", 70)
    assert (
        second.analyse().settings.smoothing.lambda_max == analysed.find("lambda_max").value() == 70
    )
    assert list(analysed.layers) == layers
    analysed.viewer.window.remove_dock_widget(dock)
    analysed.set("lambda_max", 30)
    assert analysed.settle().smoothed.settings.lambda_max == 30
