"""Which field the dock opens on, and that the user's choice of it stays."""

import filecmp
import threading
import time

import numpy as np

import napari_woundfield as wf
from helpers import scenes
from helpers.figures import draw_no_figures
from helpers.window import Window, wait_until
from napari_woundfield.analysis import stages
from napari_woundfield.cli import main
from napari_woundfield.field.display import NO_FLOW, speed_scale
from napari_woundfield.field.kinds import WHY_CONSENSUS
from napari_woundfield.gui.background import warmup
from napari_woundfield.gui.state import saving
from napari_woundfield.report import style


def kind(window):
    return window.settle().shown.settings.method


def test_the_consensus_stands_in_until_the_user_chooses(window, tmp_path, pick):
    overlays, before = window.viewer.canvas.overlays, window.controller.work.settings
    window.open(scenes.write_tracks(tmp_path / "pulled.csv", scenes.wandering_cells(pull=1.0)))
    field = window.analyse().shown
    assert kind(window) == "consensus" and window.text("field_kind") == WHY_CONSENSUS
    assert window.controller.work.settings == before and window.text("unsaved") == ""
    arrows = window.layers["field"]
    clear = arrows.features["clear"].to_numpy()
    assert clear.mean() > 0.5 and (arrows.data[clear, 1, 1] > 0).all()
    assert window.layers["streamlines"].visible and not overlays["field_verdict"].visible
    assert window.layers["field image"].contrast_limits == [0, speed_scale(field).top]
    window.viewer.cursor.position = (0, 60, 150)
    wait_until(lambda: overlays.text.text, 10)
    assert overlays["field_unit"].text == "net speed (px/frame)"

    pick(tmp_path / "automatic.woundfield")
    window.choose("file_menu", "Save analysis…")
    window.set("method", "exact")
    assert kind(window) == "exact" and "streamlines" not in window.layers
    pick(tmp_path / "chosen.woundfield")
    window.choose("file_menu", "Save analysis…")
    window.click("undo")
    assert kind(window) == "consensus"
    window.click("redo")
    window.open(scenes.write_tracks(tmp_path / "next.csv", scenes.wandering_cells(pull=0.5)))
    assert kind(window) == "exact"

    saved = wf.load_analysis(tmp_path / "automatic.woundfield")
    assert saved.settings == before and saved.consensus_stands_in
    window.open(tmp_path / "automatic.woundfield")
    np.testing.assert_array_equal(window.settle().shown.values, saved.shown.values)
    assert window.text("field_kind") == WHY_CONSENSUS and window.controller.work.settings == before
    window.set("show_streamlines", False)
    assert kind(window) == "consensus" and "streamlines" not in window.layers
    window.open(tmp_path / "chosen.woundfield")
    window.set("smooth_over", 1.0)
    assert kind(window) == "exact"


def test_the_dock_and_the_command_write_the_same_files(window, tmp_path, monkeypatch):
    draw_no_figures(monkeypatch)
    tracks = scenes.write_tracks(tmp_path / "pulled.csv", scenes.wandering_cells(pull=1.0))
    window.open(tracks)
    window.analyse()
    saving.export(window.controller, saving.results_folder(window.controller, tmp_path / "dock"))
    window.settle()
    flags = ["--settings", tmp_path / "dock" / "settings.json", "--out", tmp_path / "command"]
    assert main(list(map(str, ["run", tracks, *flags]))) == 0
    # The analysis file also holds the window's view.
    names = {path.name for path in tmp_path.glob("*/[!.]*.*")} - {"analysis.woundfield"}
    same, *others = filecmp.cmpfiles(tmp_path / "dock", tmp_path / "command", names, False)
    assert others == [[], []] and {"field.tif", "field_consensus.tif", "report.html"} < set(same)


def test_a_control_looks_empty_and_orderly_cells_keep_the_exact_field(window, tmp_path):
    window.open(scenes.write_tracks(tmp_path / "control.csv", scenes.wandering_cells()))
    window.analyse()
    assert window.viewer.canvas.overlays["field_verdict"].text == NO_FLOW
    colours = window.layers["field"].edge_color[:, :3]
    assert np.isclose(colours, style.rgba(style.NEUTRAL)[:3], atol=0.01).all(axis=1).mean() > 0.9
    window.open(scenes.write_tracks(tmp_path / "orderly.csv"))
    assert kind(window) == "exact" and not window.viewer.canvas.overlays["field_verdict"].visible


def test_the_finding_does_not_wait_for_the_kernels(make_viewer, monkeypatch):
    def compile_for_ever(progress, unless_compiling=False):
        while not unless_compiling:
            time.sleep(0.02)
            progress.report("Compiling", 0.0)

    monkeypatch.setattr(warmup, "wait", compile_for_ever)
    window = Window(make_viewer())
    window.choose("file_menu", "Open the simulated sample")
    wait_until(lambda: window.text("headline").startswith("Cells"), 60)
    assert "tracks" in window.layers and window.controller.results.smoothed is None
    window.controller.close()


def test_a_new_widest_loop_shows_its_parts_before_the_curves(analysed, monkeypatch):
    analysed.click("view_random")
    layer, smooth, shown = analysed.layers["random parts"], stages.smooth, threading.Event()

    def drawn():
        return sorted(line.astype(np.float32).tobytes() for line in layer.data)

    def smooth_once_shown(*arguments, **keywords):
        shown.wait(60)
        return smooth(*arguments, **keywords)

    monkeypatch.setattr(stages, "smooth", smooth_once_shown)
    before = drawn()
    analysed.set("widest_loop", 9.0)
    wait_until(lambda: drawn() != before, 50)
    ahead = drawn()
    shown.set()
    final = analysed.settle().motion.parts.paths
    assert ahead == drawn() == sorted(line[:, ::-1].astype(np.float32).tobytes() for line in final)
    assert len(layer.edge_color) == len(final) and 0 < len(set(before) & set(ahead)) < len(before)
