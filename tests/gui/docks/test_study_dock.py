"""The study dock, driven by its buttons, its menu and the keyboard."""

import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from napari._app_model import get_app_model
from napari._qt._qplugins._qnpe2 import _register_qt_actions
from npe2 import PluginManager
from qtpy.QtCore import Qt
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QApplication

import napari_woundfield as wf
from helpers import scenes
from helpers.studies import run_quickly
from helpers.window import pause, wait_until
from napari_woundfield.gui.docks.analysis import main_docks, show_main_dock
from napari_woundfield.gui.docks.study import StudyDock
from napari_woundfield.study.choices import load_choices
from napari_woundfield.work.value import Work

FAULTS = Path(__file__).parents[2] / "faults"
FILL = "Fill column with the selected cell"


@pytest.fixture(autouse=True)
def quick(monkeypatch, state_root):
    run_quickly(monkeypatch)
    (state_root / "last study.json").unlink(missing_ok=True)


def open_dock(window):
    window.viewer.window.add_dock_widget(dock := StudyDock(window.viewer), name="Study")
    return dock


@pytest.fixture
def dock(window):
    made = open_dock(window)
    yield made
    made.runner.cancel()


def settle(dock):
    wait_until(lambda: not dock.busy, 120)


def select(dock, row, column):
    dock.table.setCurrentCell(row, dock.table.place_of(column))
    return dock.table.currentItem()


def signs(dock, title):
    table = dock.table
    titles = [table.horizontalHeaderItem(place).text() for place in range(table.columnCount())]
    return [table.item(row, titles.index(title)).text() for row in range(table.rowCount())]


def shown_columns(dock):
    table = dock.table
    return [name for name in table.cells() if not table.isColumnHidden(table.place_of(name))]


def press(dock, key):
    QTest.keyClick(dock.table, key, Qt.KeyboardModifier.ControlModifier)


def write_animals(folder, *names):
    for name in names:
        table = scenes.drifting_cells(ord(name[-1]), cells=4 + ord(name[-1]) - ord("a"))
        scenes.write_tracks(folder / f"{name}.csv", table)


def go(window, dock, button):
    window.click(button)
    settle(dock)
    window.settle()
    settle(dock)


def mark_wound(window, y, x):
    window.click("wound_point")
    window.settle()
    window.mouse((y, x))


def test_the_walk_from_an_empty_dock_to_the_report(on_screen, tmp_path, pick):
    window = on_screen
    dock = window.viewer.window.add_plugin_dock_widget("napari-woundfield", "Study")[1]
    write_animals(tmp_path, "control/a", "treated/b")
    scenes.write_movie(tmp_path / "control" / "a.tif")
    pick(tmp_path)
    go(window, dock, "study_folder")
    assert signs(dock, "Scale") == ["✓", "–"] and "origin" not in shown_columns(dock)
    settings = window.controller.work.settings

    assert (
        dock.table.columnViewportPosition(dock.table.place_of("pair"))
        <= dock.table.viewport().width()
    )
    go(window, dock, "study_next")
    assert window.text("study_bar_movie") == "a (1 of 2)"
    assert window.canvas.width() >= 600 and window.canvas.height() >= 550
    window.click("cut_out")
    window.settle()
    window.mouse((55, 10), (55, 40))
    mark_wound(window, 30, 120)
    go(window, dock, "study_bar_next")  # at once, before the wound has been written
    assert window.controller.work.wound is None and len(window.controller.work.tracks) == 5
    mark_wound(window, 60, 200)
    window.set("pixel_size", 0.5)
    window.set("frame_interval", 30.0)
    window.settle()
    window.click("doubt_answer_0")  # pixels
    go(window, dock, "study_bar_previous")
    np.testing.assert_allclose(window.controller.work.wound.vertices, [[120, 30]], atol=1)
    assert signs(dock, "Wound") == signs(dock, "Scale") == ["✓", "✓"]
    assert signs(dock, "Domain") == ["✓", "–"] and not window.controller.owner.has_unsaved_work
    assert list(pd.read_csv(tmp_path / "study.csv")["pixel_size"].fillna(0)) == [0, 0.5]

    window.set("study_measure", "Directness")
    window.set("study_reference", "treated")
    window.click("study_run")
    wait_until(lambda: (dock.runner.activity or [""])[0] == "Analysing movies")
    select(dock, 0, "condition").setText("=wt")
    settle(dock)
    assert "“control” minus “treated”" in window.text("study_message")
    assert dock.study.headline.startswith("Directness")
    assert "out of date" in window.text("study_outdated") and signs(dock, "Results") == ["✓", "✓"]
    press(dock, Qt.Key.Key_Z)
    settle(dock)
    assert window.text("study_outdated") == ""
    first, second = (
        wf.load_analysis(tmp_path / "study_results" / name / "analysis.woundfield").inputs
        for name in "ab"
    )
    assert not first.domain.mask[110, 50] and first.domain.mask[20, 50]
    np.testing.assert_allclose(second.wound.vertices, [[100, 30]], atol=1)

    dock.table.go_to_row(1)
    go(window, dock, "study_show")
    assert len(window.layers["smoothed tracks"].data) == 5
    assert window.controller.work.settings == settings and main_docks(window.viewer) == [
        window.dock
    ]
    window.controller.apply(Work.with_excluded_toggled, "1")
    settle(dock)
    assert signs(dock, "Results") == ["✓", "outdated"]

    # The next day, with one more animal.
    window.viewer.window.remove_dock_widget(dock)
    dock = window.viewer.window.add_plugin_dock_widget("napari-woundfield", "Study")[1]
    write_animals(tmp_path, "treated/c")
    go(window, dock, "study_folder")
    assert signs(dock, "Results") == ["✓", "outdated", "problem"]
    assert signs(dock, "Wound") == ["✓", "✓", "–"]
    assert window.find("study_reference").currentText() == "treated"
    assert [path.name for path in tmp_path.glob("*.csv")] == ["study.csv"]


def test_marks_go_to_their_own_row_and_no_other(window, dock, tmp_path, pick):
    write_animals(tmp_path, "x/a", "x/b", "x/c")
    wound, controller = wf.Wound("point", [50, 60]), window.controller
    window.open(tmp_path / "x" / "b.csv")  # by hand, before there is a study
    controller.apply(Work.with_wound, wound)
    pick(tmp_path)
    go(window, dock, "study_folder")
    go(window, dock, "study_next")
    assert signs(dock, "Wound") == ["–", "✓", "–"]

    select(dock, 0, "wound").setText("10,20")  # the movie that is shown follows its row
    settle(dock)
    assert controller.work.wound.vertices.tolist() == [[10, 20]]
    controller.apply(Work.with_wound, None)
    settle(dock)
    assert signs(dock, "Wound") == ["–", "✓", "–"]

    go(window, dock, "study_next")
    dock.table.go_to_row(0)
    window.choose("study_edit", "Remove selected rows")
    controller.apply(Work.with_domain, controller.work.inputs.cut_domain)
    controller.apply(Work.with_excluded_toggled, "2")
    window.open(tmp_path / "x" / "a.csv")  # no row has it now
    controller.apply(Work.with_wound, wound.shifted([5, 5]))
    window.open(tmp_path / "x" / "b.csv")
    settle(dock)
    assert "Not saved for b" in window.text("study_bar_movie")
    dock.table.go_to_row(0)
    go(window, dock, "study_show")
    assert controller.work.wound.same_as(wound) and controller.work.excluded == {"2"}
    window.set("min_points", 3)
    settle(dock)
    assert load_choices(tmp_path / "study_results").settings.selection.min_points == 3
    assert not controller.owner.has_unsaved_work
    assert signs(dock, "Wound") == ["✓", "–"]


def test_a_study_returns_with_its_settings_and_is_not_replaced_unasked(window, dock, tmp_path):
    def restarted(dock):
        window.viewer.window.remove_dock_widget(dock)
        window.controller.owner.change(Work())
        dock = open_dock(window)
        go(window, dock, "study_reopen")
        return dock

    with zipfile.ZipFile(FAULTS.with_name("study") / "version-0.2-study.zip") as saved:
        saved.extractall(tmp_path)
    summary = tmp_path / "study_results" / "a" / "summary.json"
    before = summary.read_bytes()
    dock.load(tmp_path / "study.csv")
    go(window, dock, "study_run")
    assert "2 movies: a, b. They were made by another version" in window.text("study_replacing")
    assert summary.read_bytes() == before and signs(dock, "Wound") == ["✓", "–"]
    go(window, dock, "study_replace")
    assert summary.read_bytes() != before and dock.study.headline.startswith("Speed")

    dock, before = restarted(dock), summary.read_bytes()
    assert signs(dock, "Results") == ["✓", "✓"] and window.text("study_outdated") == ""
    assert window.controller.work.settings.field.method == "consensus"
    window.set("min_points", 5)
    go(window, dock, "study_run")
    assert window.text("study_replacing").endswith("Shortest track was 2 and is now 5.")
    go(window, dock, "study_go_back")
    assert signs(dock, "Results") == ["✓", "✓"] and summary.read_bytes() == before

    window.set("study_measure", "Directness")  # which no run has used yet
    restarted(dock)
    assert window.find("study_measure").currentText() == "Directness"
    assert window.find("study_reference").currentText() == "ko"


def test_a_new_study_takes_nothing_that_was_tried_on_the_sample(window, dock, tmp_path, pick):
    before = window.controller.work.settings
    window.viewer.open_sample("napari-woundfield", "wound")
    window.settle()
    window.set("lambda_max", 90)
    write_animals(tmp_path, "a", "b")
    pick(tmp_path)
    go(window, dock, "study_folder")
    assert dock.table.rows() and window.controller.work.settings == before


def test_the_same_tracks_twice_stop_a_run(window, dock, tmp_path):
    write_animals(tmp_path, "a")
    (tmp_path / "s.csv").write_text("name,tracks,condition\none,a.csv,x\ntwo,a.csv,y\n")
    dock.load(tmp_path / "s.csv")
    go(window, dock, "study_run")
    assert window.text("study_outdated").startswith("one and two hold the same tracks")
    assert signs(dock, "Results") == ["twice"] * 2 and not (tmp_path / "s_results").exists()


def test_lengths_in_another_unit_are_refused(window, dock, tmp_path, pick):
    write_animals(tmp_path, "control/a", "treated/b")
    window.open(tmp_path / "control" / "a.csv")
    window.set("reference_length", 300)  # pixels
    pick(tmp_path)
    go(window, dock, "study_folder")
    select(dock, 0, "pixel_size").setText("0.5")
    window.choose("study_edit", FILL)
    settle(dock)
    go(window, dock, "study_doubt_answer_0")
    go(window, dock, "study_run")
    assert "gives lengths in px, but the tracks are in µm" in window.text("study_message")


def test_enter_moves_down_and_rare_columns_come_when_used(window, dock, tmp_path):
    (tmp_path / "s.csv").write_text(
        "tracks,condition,landmarks\na.csv,x,still\nb.csv,y,\nc.csv,z,\n"
    )
    dock.load(tmp_path / "s.csv")
    assert "landmarks" in shown_columns(dock) and "drift" not in shown_columns(dock)
    select(dock, 0, "pair")
    for text in "pq":
        QTest.keyClicks(dock.table, text)
        QTest.keyClick(dock.table.indexWidget(dock.table.currentIndex()), Qt.Key.Key_Return)
        pause(0.02)
    assert list(dock.table.cells()["pair"]) == ["p", "q", ""] and dock.table.currentRow() == 2
    window.choose("study_edit", FILL)
    assert list(dock.table.cells()["pair"]) == ["q"] * 3
    window.choose("study_edit", "Show all columns")
    assert "drift" in shown_columns(dock)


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
    window.click("study_run")
    settle(dock)
    assert "Answer the question" in window.text("study_message")
    assert signs(dock, "Scale") == ["?"] * 3 and not (tmp_path / "s_results").exists()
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
    dock.load(tmp_path / "all.csv")
    assert dock.table.path.name == "all_study.csv" and "earlier" in window.text("study_message")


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
