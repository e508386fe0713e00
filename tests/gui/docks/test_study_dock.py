"""The study dock, driven by its buttons, its menu and the keyboard."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from napari._app_model import get_app_model
from napari._qt._qplugins._qnpe2 import _register_qt_actions
from npe2 import PluginManager
from qtpy.QtCore import Qt
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QApplication

import scenes
from napari_woundfield.gui.docks.analysis import show_main_dock
from napari_woundfield.gui.docks.placing import main_docks
from napari_woundfield.gui.docks.study import StudyDock
from window import pause, wait_until

FAULTS = Path(__file__).parents[2] / "faults"
FILL = "Fill column with the selected cell"


@pytest.fixture
def dock(window):
    made = window.viewer.window.add_plugin_dock_widget("napari-woundfield", "Study")[1]
    yield made
    made.question.runner.cancel()


def settle(dock):
    wait_until(lambda: dock.runner.activity is None and dock.question.runner.activity is None)


def select(dock, row, column):
    dock.table.setCurrentCell(row, list(dock.table.cells()).index(column))
    return dock.table.currentItem()


def press(dock, key):
    QTest.keyClick(dock.table, key, Qt.KeyboardModifier.ControlModifier)


def test_a_folder_is_listed_run_and_shown(window, dock, tmp_path, pick):
    for seed, name in enumerate(("control/a", "treated/b")):
        scenes.write_tracks(tmp_path / f"{name}.csv", scenes.drifting_cells(seed, cells=4 + seed))
    window.open(tmp_path / "control" / "a.csv")
    window.set("reference_length", 300)  # pixels
    pick(tmp_path)
    window.click("study_folder")
    settle(dock)
    assert list(dock.table.cells()["condition"]) == ["control", "treated"]
    select(dock, 1, "condition").setText("=drug")
    select(dock, 0, "pixel_size").setText("0.5")
    window.choose("study_edit", FILL)
    window.click("study_run")
    settle(dock)
    assert "gives lengths in px, but the tracks are in µm" in window.text("study_message")

    press(dock, Qt.Key.Key_Z)
    press(dock, Qt.Key.Key_Z)
    window.click("study_run")
    settle(dock)
    assert "2 analysed" in window.text("study_message")
    assert list(dock.study.movies["condition"]) == ["control", "=drug"]
    assert dock.study.settings.smoothing.reference_length == 300
    assert [path.name for path in tmp_path.glob("*.csv")] == ["study.csv"]
    dock.table.selectRow(1)
    window.click("study_show")
    window.settle()
    assert len(window.layers["smoothed tracks"].data) == 5
    assert main_docks(window.viewer) == [window.dock]


def test_the_calibration_is_asked_once_and_fills_the_column(window, dock, tmp_path):
    for name in "abc":
        shutil.copy(FAULTS / "trackmate_no_unit.csv", tmp_path / f"{name}.csv")
    rows = "a.csv,x,0.25,\nb.csv,x,0.25,px\nc.csv,y,0.25,\n"
    (tmp_path / "s.csv").write_text(f"tracks,condition,pixel_size,unit\n{rows}")
    dock.load(tmp_path / "s.csv")
    settle(dock)
    assert "all 2 rows" in window.text("study_doubt")
    assert "span 2.8 µm" in window.text("study_doubt_follows_0")
    assert "span 11 µm" in window.text("study_doubt_follows_1")
    window.click("study_doubt_answer_1")
    settle(dock)
    assert list(dock.table.cells()["unit"]) == ["um", "px", "um"]
    assert "30 apart" in window.text("study_doubt")
    window.click("study_doubt_answer_0")
    settle(dock)
    assert list(dock.table.cells()["frame_interval"]) == ["30"] * 3
    assert window.text("study_doubt") == ""


def test_a_paste_from_a_spreadsheet(window, dock, tmp_path, pick):
    clipboard = QApplication.clipboard()
    clipboard.setText('Tracks\tCondition\twound\tmy note\r\na.csv\twt\t"1,2"\tok\r\nb.csv\tko\r\n')
    press(dock, Qt.Key.Key_V)
    select(dock, 1, "pixel_size")
    clipboard.setText("0.5\t30\n0.25\t60\n")
    press(dock, Qt.Key.Key_V)
    cells = dock.table.cells()[["tracks", "wound", "my_note", "pixel_size", "frame_interval"]]
    assert cells.to_numpy().tolist() == [
        ["a.csv", "1,2", "ok", "", ""],
        ["b.csv", "", "", "0.5", "30"],
        ["", "", "", "0.25", "60"],
    ]
    select(dock, 0, "my_note")
    press(dock, Qt.Key.Key_V)
    assert "do not fit" in window.text("study_message")
    pick(tmp_path)
    window.choose("study_edit", "Save table")
    assert list(pd.read_csv(tmp_path / "study.csv")["condition"][:2]) == ["wt", "ko"]


def test_a_pooled_table_becomes_a_study(window, dock, tmp_path, pick):
    pick(shutil.copy(FAULTS / "ids_restart_per_movie.csv", tmp_path / "all.csv"))
    window.click("study_open")
    settle(dock)
    window.set("pooled_animal", "animal")
    window.click("pooled_make")
    settle(dock)
    assert dock.table.cells()[["name", "condition", "animal", "tracks"]].to_numpy().tolist() == [
        ["larva a", "control", "larva a", "all.csv"],
        ["larva b", "treated", "larva b", "all.csv"],
    ]
    window.choose("study_edit", "Save table")
    assert (tmp_path / "all.csv").read_bytes() == (
        FAULTS / "ids_restart_per_movie.csv"
    ).read_bytes()
    assert (tmp_path / "all_study.csv").exists()


def test_edits_outlive_another_table_and_a_closed_dock(window, dock, tmp_path):
    for name in ("one", "two"):
        (tmp_path / f"{name}.csv").write_text("tracks,condition\na.csv,x\n")
        dock.load(tmp_path / f"{name}.csv")
        select(dock, 0, "condition").setText(name)
    assert "one_edited.csv" in window.text("study_message")
    window.viewer.window.remove_dock_widget(dock)
    for name in ("one", "two"):
        assert (tmp_path / f"{name}.csv").read_text() == "tracks,condition\na.csv,x\n"
        assert list(pd.read_csv(tmp_path / f"{name}_edited.csv")["condition"]) == [name]


def test_edits_outlive_a_closed_window(window, tmp_path):
    (tmp_path / "s.csv").write_text("tracks,condition\na.csv,x\n")
    dock = StudyDock(window.viewer)
    dock.load(tmp_path / "s.csv")
    select(dock, 0, "condition").setText("y")
    dock.deleteLater()
    wait_until((tmp_path / "s_edited.csv").exists, 10)


@pytest.mark.parametrize("order", [("Study", "Analysis"), ("Analysis", "Study")])
@pytest.mark.parametrize("route", ["menu", "script"])
def test_the_two_docks_are_tabs(make_napari_viewer, order, route):
    viewer = make_napari_viewer(show=True)
    if "napari-woundfield.study" not in get_app_model().commands:  # the fixture may leave it out
        _register_qt_actions(PluginManager.instance().get_manifest("napari-woundfield"))
    for name in order:
        if route == "script":
            viewer.window.add_plugin_dock_widget("napari-woundfield", name)
        else:
            get_app_model().commands.execute_command(f"napari-woundfield.{name.lower()}").result()
        pause(0.05)
    (main,) = main_docks(viewer)
    study = main.window().findChild(StudyDock)
    assert study.parentWidget() in main.window().tabifiedDockWidgets(main.parentWidget())
    in_front = main if order[-1] == "Analysis" else study
    wait_until(lambda: not in_front.visibleRegion().isEmpty(), 10)
    assert show_main_dock(viewer) is main
    main.controller.close()
