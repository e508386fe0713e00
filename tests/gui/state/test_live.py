"""Sliders, painting and inspection, once there are results."""

import os

import numpy as np
import pytest
from qtpy.QtCore import Qt
from scipy.spatial import KDTree

import napari_woundfield as wf
from helpers import scenes
from helpers.window import pause, wait_until


def drawn(window, name="smoothed tracks"):
    return np.vstack(window.layers[name].data)


def test_fifty_moves_end_on_the_last(analysed):
    before = drawn(analysed)
    for value in np.linspace(0.05, 0.001, 50):
        analysed.set("delta_max", value)
        pause(0.015)
    results = analysed.settle()
    expected = wf.smooth(
        wf.Tracks.from_table(scenes.drifting_cells()), wf.SmoothingSettings(delta_max=0.001)
    )
    np.testing.assert_allclose(results.smoothed.columns, expected.columns)
    points = {tuple(point) for point in expected.columns[1::-1].T.astype(np.float32)}
    assert all(tuple(point) in points for point in drawn(analysed))
    assert not all(tuple(point) in points for point in before)


def test_a_long_run_of_previews(analysed):
    """PySide6 crashed within a few hundred. .ci/run asks for that many, and under PySide6."""
    curves = analysed.layers["smoothed tracks"]
    for move in range(int(os.environ.get("WOUNDFIELD_SLIDER_MOVES", "6"))):
        analysed.set("delta_max", value := (1 + move % 50) / 1000)
        wait_until(
            lambda v=value: analysed.controller.inspector.results.settings.flat()["delta_max"] == v
        )
        pause(0.02 * (move % 6))  # so that the next move meets the run at another point
    assert analysed.settle().smoothed.settings.delta_max == value
    assert analysed.layers["smoothed tracks"] is curves and analysed.text("message") == ""


def test_updates_keep_the_users_looks_zoom_and_brush(analysed):
    layers, camera = analysed.layers, analysed.viewer.scene.camera
    curves, field, everything = layers["smoothed tracks"], layers["field"], list(layers)
    curves.edge_color, curves.edge_width, field.edge_color = "red", 2.0, "blue"
    layers["random parts"].visible, field.opacity, camera.zoom = False, 0.4, 7.0
    analysed.click("cut_out")
    before = drawn(analysed)
    analysed.set("lambda_max", 150)
    analysed.set("random_method", "disappearing segments")
    analysed.set("arrow_spacing", 2.0)
    analysed.settle()
    assert list(layers) == everything and not np.array_equal(drawn(analysed), before)
    assert (curves.edge_color == [1, 0, 0, 1]).all() and set(curves.edge_width) == {2.0}
    assert (field.edge_color == [0, 0, 1, 1]).all()
    assert (layers["random parts"].visible, field.opacity, camera.zoom) == (False, 0.4, 7.0)
    analysed.set("show_streamlines", True)
    analysed.settle()
    assert layers.selection.active is layers["domain"] and layers["domain"].mode == "erase"


def test_live_can_be_turned_off(analysed):
    before = analysed.controller.results.smoothed
    analysed.set("live", False)
    analysed.set("lambda_max", 100)
    analysed.set("field_image", "speed")
    pause(0.6)
    assert analysed.settle().smoothed is before and "Press Analyse" in analysed.text("message")
    assert analysed.layers["field image"].opacity > 0
    assert analysed.analyse().smoothed.settings.lambda_max == 100
    assert analysed.text("message") == ""


def test_display_settings_solve_nothing(analysed):
    field, arrows = analysed.controller.results.field, len(analysed.layers["field"].data)
    for name, value in {
        "arrow_spacing": 1.5,
        "show_samples": True,
        "show_streamlines": True,
        "field_image": "x component",
    }.items():
        analysed.set(name, value)
    assert analysed.settle().field is field
    assert len(analysed.layers["field"].data) > 4 * arrows
    assert len(analysed.layers["sparse samples"].data) and len(analysed.layers["streamlines"].data)
    image = analysed.layers["field image"]
    assert image.contrast_limits[0] == -image.contrast_limits[1] and image.colorbar.visible
    np.testing.assert_allclose(
        image.get_value((60, 150), world=True), field.at([150, 60])[0, 0], rtol=0.1
    )
    analysed.viewer.cursor.position = (0, 60, 150)
    pause(0.5)
    speed = np.hypot(*field.at([150, 60])[0])
    assert analysed.viewer.canvas.overlays.text.text.startswith(f"{speed:.3g} px/frame")
    assert "right" in analysed.viewer.canvas.overlays.text.text
    analysed.set("show_samples", False)
    analysed.set("method", "consensus")
    field = analysed.settle().field
    averaged_over = field.strength * field.domain.size
    assert analysed.find("consensus_strength").value() == pytest.approx(averaged_over, abs=0.5)
    assert "sparse samples" not in analysed.layers
    analysed.set("consensus_strength", 37)
    assert "about 37 px" in analysed.settle().field.describe()


def test_real_mouse_paints_selects_and_marks(on_screen):
    window = on_screen
    window.add_scene()
    smoothed, domain = window.analyse().smoothed, window.layers["domain"]
    window.click("view_field")  # again, which fits the picture to the canvas

    def has_field():
        results = window.settle()
        assert results.smoothed is smoothed
        return np.isfinite(results.field.at([200, 20])).all()

    window.click("cut_out")
    window.mouse((20, 180), (20, 200), (20, 220))
    assert not has_field() and window.controller.inspector.selected is None
    domain.undo()
    assert has_field()
    domain.redo()
    assert not has_field()
    window.click("add_tissue")
    domain.fill((20, 200), 1)
    assert has_field()

    window.click("wound_point")
    window.mouse((60, 250))
    window.settle()
    window.click("wound_point")
    window.mouse((110, 290))
    np.testing.assert_allclose(window.settle().inputs.wound.vertices, [[290, 110]], atol=1)
    assert len(window.layers["wound"].data) == 1
    assert window.settle().per_track["fmi_toward"].mean() > 0
    assert "px of the wound" in window.text("more_evidence")
    window.click("wound_line")
    window.layers["wound"].add_polygons(np.array([[0, 250], [110, 250], [50, 290]]))
    window.layers["wound"].add_paths(np.array([[0, 5], [110, 5]]))
    assert window.settle().inputs.wound.kind == "line"
    assert window.layers["wound"].shape_type == ["path"]
    assert window.settle().per_track["fmi_toward"].mean() < 0

    window.layers.selection.active = window.layers["movie"]
    track = scenes.drifting_cells().query("track_id == 6")
    others = np.vstack([smoothed.curve(index)[:, :2] for index in range(8) if index != 5])
    clearest = KDTree(others).query(track[["x", "y"]])[0].argmax()  # other tracks cross this one
    window.mouse(track[["y", "x"]].to_numpy()[clearest])
    assert window.controller.inspector.selected == "6"
    np.testing.assert_allclose(
        window.layers["selected track"].data[-2][0], track[["y", "x"]].iloc[0], atol=1e-4
    )
    middle = (track[["y", "x"]].min() + track[["y", "x"]].max()) / 2
    np.testing.assert_allclose(window.viewer.scene.camera.center[-2:], middle)


def test_table_selects_previews_excludes_and_filters(analysed):
    analysed.plot("track")
    table, tracks = analysed.find("track_table"), analysed.controller.results.per_track
    table.sortByColumn(2, Qt.SortOrder.DescendingOrder)
    table.selectRow(0)
    fastest = tracks.loc[tracks["speed"].idxmax(), "track_id"]
    assert analysed.controller.inspector.selected == str(fastest)
    for method in ("disappearing segments", "self-intersections"):
        analysed.set("inspect_method", method)
        path, speed = analysed.plot("track").axes
        assert len(path.lines[0].get_xdata()) == 40 and len(speed.patches) > 1

    before = drawn(analysed, "selected track")
    analysed.set("delta_min", 0.05)
    preview = drawn(analysed, "selected track")  # before the event loop has had a turn
    assert not np.array_equal(preview, before)
    analysed.settle()
    np.testing.assert_array_equal(drawn(analysed, "selected track"), preview)

    analysed.click("exclude")
    assert fastest not in analysed.settle().smoothed.tracks.ids
    assert len(analysed.layers["smoothed tracks"].data) == 7 and table.model().rowCount() == 8
    assert analysed.text("exclude") == "Include"
    analysed.click("exclude")
    analysed.set("to_frame", 12)
    results = analysed.settle()
    assert (len(results.smoothed.tracks), results.smoothed.tracks.frames.max()) == (8, 12)
    assert len(analysed.layers["random parts"].data) == 0
    analysed.set("min_points", 20)
    analysed.settle()
    assert (
        "no track is left" in analysed.text("message") and "smoothed tracks" not in analysed.layers
    )


def test_cells_show_their_phase_as_the_movie_plays(analysed):
    analysed.click("view_random")
    cells, table = analysed.layers["cell phase"], scenes.drifting_cells()
    for frame, phase in ((20, "random"), (3, "directed")):
        analysed.viewer.dims.set_point(0, frame)
        pause(0.15)
        np.testing.assert_allclose(cells.data, table.loc[table["frame"] == frame, ["y", "x"]])
        assert set(cells.features["phase"]) == {phase}
        assert (cells.border_color[:, 0] > cells.border_color[:, 2]).all() == (phase == "random")


def test_each_start_for_the_domain_and_the_way_back(window, tmp_path):
    window.open(
        scenes.write_tracks(tmp_path / "cells.csv"), scenes.write_movie(tmp_path / "movie.tif")
    )
    window.analyse()

    def start(*entries):
        window.choose("domain_from", *entries)
        window.settle()
        return window.layers["domain"].data.copy()

    bright = start("Where the movie is bright")
    assert bright[:98].all() and not bright[103:].any()
    around = start("Area around the tracks")
    assert window.controller.results.field.samples_outside == 0 and not around[0, -1]
    coarse = np.zeros((3, 30, 75), dtype=int)
    coarse[1, :, :20] = coarse[2, :2, 70:] = 7
    window.viewer.add_labels(
        coarse,
        name="regions",
        scale=(1, 2, 2),
        translate=(0, 0.75, 0.75),
        units=("pixel", "um", "um"),
    )
    from_labels = start("Layer", "regions")
    assert from_labels[:, :80].all() and not from_labels[:, 80:280].any()
    assert "1 island has no track" in window.text("domain_result")
    results = window.controller.results
    outside = 1 - results.field.domain.contains(results.smoothed.xy).mean()
    assert window.text("domain_result").startswith(f"{outside:.0%} of the tracks' length")
    window.viewer.add_shapes(
        np.array([[5, 10], [45, 100]]), shape_type="rectangle", name="box", units=("um", "um")
    )
    assert int(start("Layer", "box").sum()) == pytest.approx(80 * 180, rel=0.03)

    for earlier in (from_labels, around, bright):
        window.click("undo")
        np.testing.assert_array_equal(window.layers["domain"].data, earlier)
    window.layers.remove("domain")
    assert window.settle().inputs.domain.mask.all()
    window.click("undo")
    np.testing.assert_array_equal(window.settle().inputs.domain.mask, bright)
