"""The two boxes take what is typed, and the question about the overlay takes one click."""

import numpy as np
import pytest
from qtpy.QtCore import Qt
from qtpy.QtTest import QTest

from helpers.overlays import scene, write_upside_down
from napari_woundfield.gui.docks.calibration_panel import MeasureBox


@pytest.mark.parametrize(
    ("name", "typed", "value", "refusals"),
    [
        ("frame_interval", "15 min", 900, 0),
        ("frame_interval", "0,5h", 1800, 0),
        ("pixel_size", "320 nm", 0.32, 0),
        ("frame_interval", " ", 0, 0),
        ("frame_interval", "15 m", 7, 1),
        ("pixel_size", "-1", 7, 1),
    ],
)
def test_what_is_typed_is_what_is_meant(qtbot, name, typed, value, refusals):
    box, said = MeasureBox(name, "unit", "prompt?", "Help."), []
    qtbot.addWidget(box)
    box.refused.connect(said.append)
    box.show_value(7)
    box.selectAll()
    QTest.keyClicks(box, typed)
    QTest.keyClick(box, Qt.Key.Key_Return)
    assert (box.value(), len(set(map(str, said)))) == (value, refusals)


def test_one_click_puts_the_tracks_on_their_cells_and_undo_takes_it_back(window, tmp_path):
    window.open(*write_upside_down(tmp_path))
    assert "y pointing up and frames counted from 1" in window.text("doubt")
    before = window.layers["tracks"].data.copy()
    window.click("doubt_answer_0")
    window.settle()
    tracks, _ = scene(step=3)
    true = np.column_stack([tracks.frames, 2 * tracks.xy[:, ::-1]])[tracks.frames < 11]
    np.testing.assert_allclose(window.layers["tracks"].data[:, 1:], true)
    assert window.find("flip_y").isChecked() and window.find("first_frame").currentText() == "1"
    assert window.text("doubt") == ""
    window.undo()
    window.settle()
    np.testing.assert_allclose(window.layers["tracks"].data, before)
    assert not window.find("flip_y").isChecked() and window.text("doubt")
