"""The views, the theme, the field as a movie, and sliders that answer keys."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from napari.utils.notifications import notification_manager
from qtpy.QtCore import Qt

import napari_woundfield as wf
from helpers import scenes
from helpers.window import pause, wait_until
from napari_woundfield.analysis import stages
from napari_woundfield.field.display import field_arrows
from napari_woundfield.report import style
from napari_woundfield.work.value import Work


def visible(window):
    return {layer.name for layer in window.layers if layer.visible and layer.opacity > 0}


def test_each_view_shows_its_layers_and_a_slider_reveals_its_effect(analysed):
    for view, shown in {
        "tracks": {"raw tracks"},
        "random": {"random parts", "cell phase"},
        "domain": {"domain", "field"},
        "field": {"field"},
    }.items():
        analysed.click(f"view_{view}")
        assert visible(analysed) == {"movie", "smoothed tracks", *shown}
    assert "slow to fast" in analysed.text("legend") and "few or no" in analysed.text("legend")
    assert "chance" not in analysed.text("legend")
    analysed.set("method", "consensus")
    analysed.settle()
    assert "chance" in analysed.text("legend")
    analysed.set("fade_unsupported", False)
    analysed.settle()
    assert "chance" not in analysed.text("legend") and "few or no" not in analysed.text("legend")
    orange = sum(map(len, analysed.layers["random parts"].data))
    analysed.set("widest_loop", 4.0)
    analysed.settle()
    assert "random parts" in visible(analysed) and analysed.find("view_random").isChecked()
    assert sum(map(len, analysed.layers["random parts"].data)) < 0.8 * orange


@pytest.mark.canvas
def test_a_hidden_field_may_lose_arrows(analysed):
    before = len(analysed.layers["field"].data)
    analysed.click("view_tracks")
    analysed.choose("domain_from", "Area around the tracks")
    analysed.settle()
    assert analysed.text("message") == "" and len(analysed.layers["field"].data) < before


def test_smooth_over_redoes_only_the_last_phase_and_answers_keys(analysed, monkeypatch):
    before, slider = analysed.controller.results, analysed.find("smooth_over")
    monkeypatch.setattr(stages, "smooth", None)
    values = []
    for key in (Qt.Key.Key_Right, Qt.Key.Key_PageUp, Qt.Key.Key_Left, Qt.Key.Key_End):
        analysed.key(slider.focusProxy(), key)
        values.append(analysed.controller.work.settings.smoothing.smooth_over)
    ten_steps = 10 * before.points.step_lengths.sum() / before.points.starts_step.sum()
    np.testing.assert_allclose(values, np.array([1, 6, 5, 50]) / 50 * ten_steps, atol=0.11)
    after = analysed.settle()
    assert after.unlooped is before.smoothed and after.motion is before.motion
    assert after.smoothed.settings.smooth_over == values[-1]


def test_a_preview_is_drawn_before_the_exact_field_and_is_never_a_result(analysed, monkeypatch):
    analysed.set("grid_nodes", 20_000)
    analysed.settle()
    real, before, seen = stages.reconstruct_field, analysed.layers["field"].data, []

    def solve_once_the_preview_shows(*arguments, **keywords):
        while not seen:
            keywords["progress"].check()
        return real(*arguments, **keywords)

    monkeypatch.setattr(stages, "reconstruct_field", solve_once_the_preview_shows)
    analysed.set("lambda_max", 150)
    wait_until(lambda: analysed.layers["field"].data is not before)
    seen.append(analysed.controller.results.field)
    assert seen == [None] and analysed.settle().field.settings.grid_nodes == 20_000


def test_arrows_reverse_as_the_movie_plays(window):
    there = scenes.drifting_cells(cells=12).query("frame < 14")
    back = there.assign(frame=27 - there["frame"], y=there["y"] + 9)
    window.add_scene(pd.concat([there, back]).sort_values(["track_id", "frame"]))
    window.set("time_window", 8)
    window.set("show_streamlines", True)
    display = window.controller.work.settings.display
    for method in ("exact", "consensus"):
        window.set("method", method)
        field = window.analyse().field
        for frame, sign in ((3, 1), (24, -1)):
            window.viewer.dims.set_point(0, frame)
            pause(0.05)
            layer, arrows = window.layers["field"], field_arrows(field, display, frame)
            assert (sign * layer.data[:, 1, 1] > 0).mean() > 0.9
            is_drawn = layer.features["speed"].to_numpy() > 0
            np.testing.assert_allclose(layer.features["speed"][is_drawn], arrows.speed)
            colours = style.arrow_colours(arrows)[:, :3]
            np.testing.assert_allclose(layer.edge_color[is_drawn, :3], colours, atol=1e-6)
            assert sign * window.layers["streamlines"].data[:, 1, 1].sum() > 0
        assert window.settle().field is field


def test_calibrating_keeps_the_view_and_raises_no_pop_up(on_screen, tmp_path):
    window, camera = on_screen, on_screen.viewer.scene.camera
    window.viewer.theme, notification_manager.records = "light", []
    window.open(scenes.write_tracks(tmp_path / "cells.csv"))
    window.draw()
    picture = window.viewer.screenshot(flash=False)[..., :3]
    assert np.median(picture) == 255 and (picture.min(axis=-1) < 200).sum() > 300  # the raw tails
    window.analyse()
    window.controller.apply(Work.with_wound, wf.Wound("point", [200, 60]))
    window.click("view_random")
    window.settle()
    camera.zoom, camera.center = 5.0, (55, 190)

    def on_canvas():
        layer = window.layers["wound"]
        place = (layer.data_to_world(layer.data[0]) - np.array(camera.center[-2:])) * camera.zoom
        sizes = [
            each.size[0] * each.scale[0] * camera.zoom
            for each in (layer, window.layers["cell phase"])
        ]
        return [*place, *sizes]

    before = on_canvas()
    window.canvas.setUpdatesEnabled(True)  # napari complains while it draws
    for size in (0.25, 2.0):
        window.set("pixel_size", size)
        window.settle()
        np.testing.assert_allclose(on_canvas(), before, rtol=1e-3)
    window.open(scenes.write_tracks(tmp_path / "other.csv", scenes.drifting_cells(1)))
    window.open(scenes.write_movie(tmp_path / "movie.tif"))
    pause(0.2)
    assert [record.message for record in notification_manager.records] == []


def test_a_costly_grid_is_announced_and_waits(analysed):
    field = analysed.controller.results.field
    analysed.set("grid_nodes", 9_000_000)
    assert analysed.settle().field is field
    assert "GB of memory" in analysed.text("message") and "waits for Analyse" in analysed.text(
        "message"
    )
    analysed.set("grid_nodes", 3000)
    assert analysed.settle().field.settings.grid_nodes == 3000 and analysed.text("message") == ""


def test_old_speeds_open_as_they_were_until_a_new_run(window):
    path = Path(__file__).parents[2] / "saved" / "format-1.woundfield"
    old = window.open(path).field
    np.testing.assert_array_equal(old.values, wf.load_analysis(path).field.values)
    assert "A new run (Analyse) will correct them" in window.text("outdated")
    assert window.analyse().field.top_speed < 0.8 * old.top_speed
    assert window.text("outdated") == ""
