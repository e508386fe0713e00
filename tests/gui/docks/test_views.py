"""What the four views draw, and what the dock leaves unsaid."""

import numpy as np
import pytest
from napari.components.overlays import BrushCircleOverlay
from superqt import QLabeledSlider

from helpers import scenes
from napari_woundfield.report import style


def test_the_tracks_view_has_every_raw_step_and_no_slider_redraws_them(analysed):
    assert "raw tracks" not in analysed.layers  # the first picture does not wait for them
    analysed.click("view_tracks")
    raw, smoothed = analysed.layers["raw tracks"], analysed.layers["smoothed tracks"]
    table = scenes.drifting_cells()
    steps = table.groupby("track_id")[["y", "x"]].diff().dropna()
    np.testing.assert_allclose(raw.data[:, 1], steps, atol=1e-4)
    np.testing.assert_allclose(raw.data.sum(axis=1), table.loc[steps.index, ["y", "x"]], atol=1e-4)
    assert analysed.layers.index(raw) < analysed.layers.index(smoothed)
    assert raw.visible and raw.opacity < smoothed.opacity

    drawn = raw.data
    analysed.set("smooth_over", 5.0)
    analysed.settle()
    assert raw.data is drawn

    analysed.click("view_field")
    analysed.controller.inspector.select("3")
    analysed.click("exclude")
    analysed.settle()
    analysed.click("view_tracks")
    assert len(raw.data) == len(steps) - (table["track_id"] == 3).sum() + 1


def test_the_selected_track_has_the_colours_of_the_legend(analysed):
    analysed.click("view_tracks")
    others = analysed.layers["smoothed tracks"]
    opacity = others.opacity
    analysed.controller.inspector.select("3")
    colours, legend = analysed.layers["selected track"].edge_color, analysed.text("legend")
    for line, colour, name in ((-2, style.RAW, "raw"), (-1, style.DIRECTED, "smoothed")):
        np.testing.assert_allclose(colours[line], style.rgba(colour), atol=1e-6)
        assert f'{colour}">━</span>&nbsp;{name}' in legend
    assert others.opacity < opacity / 2
    analysed.controller.inspector.select(None)
    assert others.opacity == opacity


def test_with_no_movie_every_view_shows_the_cells_of_the_frame(window, tmp_path):
    table = scenes.drifting_cells()
    window.open(scenes.write_tracks(tmp_path / "cells.csv", table))
    window.analyse()
    for frame, view in enumerate(("tracks", "random", "domain", "field"), start=5):
        window.click(f"view_{view}")
        window.viewer.dims.set_point(0, frame)
        marks = window.layers["cell phase"], window.layers["cell positions"]
        (shown,) = (layer for layer in marks if layer.visible)
        np.testing.assert_allclose(shown.data, table.loc[table["frame"] == frame, ["y", "x"]])
    window.open(scenes.write_movie(tmp_path / "movie.tif"))
    assert "cell positions" not in window.layers and "cells" not in window.text("legend")


def test_the_finding_is_one_sentence_and_the_slide_with_the_rest_folded(window):
    window.add_scene(scenes.wandering_cells(pull=1.0))
    window.set("wound_coordinates", "290, 0; 290, 120")
    finding = window.analyse().finding
    assert finding.drift_could_explain_it and window.text("evidence") == finding.sentences[0]
    assert "the tissue slid about" in window.text("slide")
    rest = window.find("more_evidence")
    assert not rest.isVisibleTo(window.dock)
    window.click("finding_more")
    assert rest.isVisibleTo(window.dock)
    said = " ".join(map(window.text, ("evidence", "slide", "more_evidence")))
    assert [said.count(sentence) for sentence in finding.sentences] == [1] * len(finding.sentences)
    window.set("tissue_is_still", True)
    window.settle()
    assert window.text("slide") == ""


def test_the_drift_tab_is_there_only_while_drift_is_removed(analysed):
    tabs = analysed.viewer.window.dock_widgets["Wound field plots"]

    def titles():
        analysed.settle()
        return [tabs.tabText(place) for place in range(tabs.count()) if tabs.isTabVisible(place)]

    assert "Drift" not in titles()
    for track in "123":
        analysed.controller.inspector.select(track)
        analysed.click("landmark")
    assert "Drift" in titles()
    analysed.set("drift", "no")
    assert "Drift" not in titles()


@pytest.mark.canvas
def test_the_brush_can_grow_and_has_no_box(analysed):
    analysed.click("cut_out")
    size, window = analysed.layers["domain"].brush_size, analysed.dock.window()
    sliders = [each for each in window.findChildren(QLabeledSlider) if each.value() == size]
    assert [each.maximum() > 3.5 * size for each in sliders] == [True]
    overlays = analysed.viewer.canvas.overlays.values()
    assert [each.box for each in overlays if isinstance(each, BrushCircleOverlay)] == [False]


def test_a_track_that_was_checked_has_no_warning(window):
    table = scenes.drifting_cells()
    table.loc[(table["track_id"] == 1) & (table["frame"] >= 30), "y"] += 80
    window.add_scene(table)
    window.analyse()
    window.controller.inspector.select("1")
    window.settle()
    assert window.text("track_note").startswith("Jumps")
    window.click("checked")
    window.settle()
    assert window.text("track_note") == "" and window.find("checked").isChecked()
