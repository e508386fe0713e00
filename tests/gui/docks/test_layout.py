"""A quiet dock: what stays in place, what can be typed, and what is not printed."""

import numpy as np
import pytest
from qtpy.QtCore import QPoint, qInstallMessageHandler
from qtpy.QtWidgets import QAbstractButton, QAbstractSlider, QComboBox, QLineEdit, QScrollArea

import napari_woundfield as wf
from helpers import scenes
from helpers.window import pause
from napari_woundfield.gui.widgets.reading_form import ReadingForm
from napari_woundfield.work.value import Work


def is_in_sight(widget):
    return widget.visibleRegion().boundingRect() == widget.rect()


def test_no_control_moves_when_results_arrive(on_screen, tmp_path, request):
    window, dock, printed = on_screen, on_screen.dock, []
    earlier = qInstallMessageHandler(lambda _kind, _place, text: printed.append(text))
    request.addfinalizer(lambda: qInstallMessageHandler(earlier))
    window.open(scenes.write_tracks(tmp_path / "cells.csv", scenes.wandering_cells(pull=1.0)))
    window.open(scenes.write_movie(tmp_path / "movie.tif"))

    def places():
        pause(0.1)
        kinds = QAbstractButton, QAbstractSlider, QComboBox, QLineEdit
        found = [each for kind in kinds for each in dock.findChildren(kind)]
        named = [each for each in found if each.objectName() and each.isVisible()]
        return {each.objectName(): each.mapTo(dock, QPoint(0, 0)) for each in named}

    before = places()
    window.analyse()
    window.set("wound_coordinates", "145, 0; 145, 60")
    window.settle()
    assert window.find("headline").height() > 2 * dock.fontMetrics().height()  # it wraps
    assert before.items() <= places().items() and {"view_field", "time_window"} < set(before)
    for name in ("open_tracks", "wound_point", "headline", "slide", "field_kind", "field_result"):
        assert is_in_sight(window.find(name)), name
    assert not [text for text in printed if "dataChanged" in text]
    assert dock.findChildren(QScrollArea) == [dock.scroll_area]

    # Where not all fits, it is the top of Data that gives way.
    window.viewer.window.resize(1366, 660)
    pause(0.1)
    assert is_in_sight(window.find("headline")) and is_in_sight(window.find("field_result"))
    assert not is_in_sight(window.find("data_advanced"))


@pytest.mark.parametrize("unfolded", [False, True])
def test_the_dock_never_scrolls_past_a_question(window, tmp_path, unfolded):
    window.open(scenes.write_tracks(tmp_path / "cells.csv"))
    window.viewer.window.resize(1366, 450)
    window.analyse()
    assert is_in_sight(window.find("headline")) and not is_in_sight(window.find("open_movie"))
    if unfolded:
        window.click("field_advanced")
        pause(0.1)
        window.dock.scroll_area.verticalScrollBar().setValue(10_000)
    (unclear := tmp_path / "unclear.csv").write_text("a,b,c,d\n1,0,2,3\n1,1,4,5\n")
    window.open(unclear)
    pause(0.1)
    question = window.dock.findChild(ReadingForm)
    assert question.visibleRegion().boundingRect().topLeft() == QPoint(0, 0)
    assert not question.visibleRegion().isEmpty()


def test_a_wound_can_be_typed(analysed):
    for text, kind, vertices in (
        ("250.5, 60", "point", [[250.5, 60]]),
        ("250,0; 250,110", "line", [[250, 0], [250, 110]]),
        ("250,0; 250,110; 290,50", "polygon", [[250, 0], [250, 110], [290, 50]]),
    ):
        analysed.set("wound_coordinates", text)
        wound = analysed.settle().inputs.wound
        assert (wound.kind, wound.vertices.tolist()) == (kind, vertices)
    for text in ("250", "nan, 3", "1,5; 2,5,3"):
        analysed.set("wound_coordinates", text)
        assert analysed.controller.message[1] and analysed.controller.work.wound is wound
    placed = wf.Wound("point", [1 / 3, 2], from_tracks=True)
    analysed.controller.apply(Work.with_wound, placed)
    analysed.find("wound_coordinates").editingFinished.emit()  # the focus only passes through
    assert analysed.text("wound_coordinates") == "0.33, 2"
    assert analysed.controller.work.wound is placed


def test_a_track_is_split_at_the_frame_on_screen(analysed):
    analysed.controller.inspector.select("3")
    analysed.viewer.dims.set_point(0, 9)
    analysed.click("split")
    assert "3_from_9" in analysed.settle().points.ids
    analysed.controller.inspector.select("3_from_9")
    analysed.set("split_frame", 30)
    assert analysed.viewer.dims.point[0] == 30
    analysed.click("split")
    assert analysed.settle().inputs.splits == {("3", 9), ("3", 30)}


def test_a_dab_of_the_brush_draws_no_box_around_the_picture(analysed):
    analysed.layers["domain"].paint((60, 150), 0)
    analysed.settle()
    assert np.abs(np.vstack(analysed.layers["outlines"].data) - (60, 150)).max() < 10


def test_the_note_on_unused_lengths_goes_once_they_are_used(window, tmp_path):
    window.open(scenes.write_tracks(tmp_path / "a.csv"))
    window.set("pixel_size", 0.5)
    window.set("smooth_over", 2.0)
    window.open(scenes.write_tracks(tmp_path / "b.csv", scenes.drifting_cells(1)))
    assert "Set in µm" in window.text("message")
    window.set("pixel_size", 0.5)
    assert "Set in" not in window.text("message") and window.find("smooth_over").value() == 2


def test_reset_also_drops_a_length_that_was_set_aside(window, tmp_path):
    """A study refuses such a length, and names Reset as the way out."""
    window.open(scenes.write_tracks(tmp_path / "a.csv"))
    window.set("pixel_size", 0.5)
    window.set("smooth_over", 2.0)
    window.set("widest_loop", 9.0)
    window.open(scenes.write_tracks(tmp_path / "b.csv", scenes.drifting_cells(1)))
    window.click("reset_smoothing")
    assert window.controller.work.unused_lengths == {"widest_loop": 9.0}
    assert "Smooth over" not in window.text("message") and "Widest loop" in window.text("message")
