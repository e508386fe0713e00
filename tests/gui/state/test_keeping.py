"""Undo of a drag, saving by the keyboard, and what an open question holds back."""

from qtpy.QtCore import QPoint, Qt
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QFileDialog, QLabel, QMessageBox

import napari_woundfield as wf
from helpers import scenes

EXPORT = "Export report, tables and figures…"


def test_a_drag_is_one_edit_and_control_s_saves_it(on_screen, tmp_path, pick):
    window, left = on_screen, Qt.MouseButton.LeftButton
    window.open(scenes.write_tracks(tmp_path / "a.csv"))
    assert window.text("unsaved") == ""
    groove, values = window.find("smooth_over").focusProxy(), []
    QTest.mousePress(groove, left, pos=QPoint(4, groove.height() // 2))
    for x in (20, 30, 40):
        QTest.mouseMove(groove, QPoint(x, groove.height() // 2))
        values.append(window.find("smooth_over").value())
    QTest.mouseRelease(groove, left, pos=QPoint(40, groove.height() // 2))
    assert 0 < values[0] < values[1] < values[2] and "Not saved" in window.text("unsaved")
    window.click("undo")
    assert window.find("smooth_over").value() == 0 and not window.find("undo").isEnabled()
    assert window.text("unsaved") == ""
    window.click("redo")

    pick(tmp_path / "a.woundfield")
    for seed in (1, 2):
        window.set("seed", seed)
        window.key(window.canvas, Qt.Key.Key_S, Qt.KeyboardModifier.ControlModifier)
        window.settle()
        saved = wf.load_analysis(tmp_path / "a.woundfield").settings
        assert saved.motion.seed == seed and saved.smoothing.smooth_over > 0
        assert window.text("unsaved") == ""
        pick(tmp_path / "the second time it does not ask.woundfield")


def test_an_open_question_keeps_microns_out_of_the_dock_and_export_asks(
    window, tmp_path, monkeypatch, undrawn_figures
):
    window.open(scenes.write_tracks(tmp_path / "fish 1.csv"))
    window.set("pixel_size", 0.27)
    window.analyse()
    overlays, question = window.viewer.canvas.overlays, window.find("doubt").parent()

    def claims():
        labels = set(window.dock.findChildren(QLabel)) - set(question.findChildren(QLabel))
        texts = [overlays["field_unit"].text, *(label.text() for label in labels)]
        return [text for text in texts if "µm" in text]

    assert claims() == [] and not overlays.scale_bar.visible
    asked, suggested = [], []

    def refuse(box):
        asked.append(box.text())
        return QMessageBox.StandardButton.Cancel

    monkeypatch.setattr(QMessageBox, "exec", refuse)
    monkeypatch.setattr(
        QFileDialog, "getExistingDirectory", lambda *given: suggested.append(given[2]) or ""
    )
    window.choose("file_menu", EXPORT)
    assert "pixels or in µm?" in asked.pop() and suggested == []

    window.click("doubt_answer_0")
    window.settle()
    assert len(claims()) > 2 and overlays.scale_bar.visible
    window.choose("file_menu", EXPORT)
    assert suggested == [str(tmp_path / "fish 1 results")] and asked == []
    assert [path.name for path in tmp_path.iterdir()] == ["fish 1.csv"]

    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    window.choose("file_menu", EXPORT)
    window.settle()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["fish 1 results", "fish 1.csv"]

    window.open(scenes.write_tracks(tmp_path / "fish 2.csv", scenes.drifting_cells(1)))
    assert "like fish 1.csv" in window.text("doubt")
    window.click("doubt_answer_0")
    assert window.find("pixel_size").value() == 0.27 and window.text("doubt") == ""
    first = str(tmp_path / "fish 1 results")
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: first)
    window.choose("file_menu", EXPORT)
    assert "holds the results of fish 1.csv" in asked.pop()
