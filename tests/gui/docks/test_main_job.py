"""From layers or files to smoothed tracks, random parts and the field."""

import re

import numpy as np
import pandas as pd
import pytest
from napari.layers import Labels, Shapes, Vectors
from qtpy.QtWidgets import QLabel, QWidget

import napari_woundfield as wf
from helpers import scenes
from helpers.window import world_points
from napari_woundfield.analysis.settings import DECLARED


def assert_no_nan(window):
    for layer in window.layers:
        if isinstance(layer.data, list | np.ndarray):
            assert all(np.isfinite(part).all() for part in layer.data), layer.name


@pytest.mark.parametrize(
    "transform",
    [
        {"scale": (30, 0.5, 0.5), "translate": (0, 70, -400), "units": ("s", "um", "um")},
        {"scale": (1, 3, 2), "translate": (0, -5, 9), "rotate": 30},
    ],
    ids=["calibrated", "stretched and turned"],
)
@pytest.mark.canvas
def test_layers_land_on_a_transformed_movie(window, transform):
    window.add_scene(**transform)
    results = window.analyse()
    movie, table = window.layers["movie"], scenes.drifting_cells()

    def on_movie(xy):
        return world_points(movie, np.column_stack([np.zeros(len(xy)), xy[:, ::-1]]))

    curves, domain, field = (window.layers[name] for name in ("smoothed tracks", "domain", "field"))
    for end, points in (
        (0, table.groupby("track_id").first()),
        (-1, table.groupby("track_id").last()),
    ):
        drawn = world_points(curves, [path[end] for path in curves.data])
        np.testing.assert_allclose(drawn, on_movie(points[["x", "y"]].to_numpy()), atol=1e-3)
    corners = np.array([[0.0, 0.0], [299.0, 119.0]])
    np.testing.assert_allclose(world_points(domain, corners[:, ::-1]), on_movie(corners), atol=1e-6)
    flow = world_points(field, field.data.sum(axis=1)) - world_points(field, field.data[:, 0])
    flow, (drift,) = flow.mean(axis=0), np.diff(on_movie(np.array([[0, 0], scenes.DRIFT])), axis=0)
    assert flow @ drift / np.hypot(*flow) / np.hypot(*drift) > 0.99

    assert isinstance(window.layers["random parts"], Shapes)
    assert isinstance(domain, Labels) and isinstance(field, Vectors)
    assert len(window.layers["random parts"].data) == len(results.motion.parts) >= 8
    assert {layer.ndim for layer in window.layers[2:] if layer.name != "cells"} == {2}
    assert all(layer.units[-2:] == movie.units[-2:] for layer in window.layers)
    if "units" in transform:
        assert (window.find("pixel_size").value(), window.find("frame_interval").value()) == (
            0.5,
            30,
        )
    assert_no_nan(window)


def test_sample_from_the_menu_points_to_its_wound(window):
    window.viewer.open_sample("napari-woundfield", "wound")
    results = window.analyse()
    field = window.layers["field"]
    assert "simulated" in window.text("data_result")
    assert (field.data[:, 1, 1] < 0).mean() > 0.95
    assert not window.layers["domain"].data[512, 1500] and window.layers["domain"].data[300, 1500]
    assert results.wound.rayleigh.p_value < 1e-4
    assert "more confined than chance" in window.text("random_motion_result")
    redness = field.edge_color[np.argsort(field.features["speed"].to_numpy()), 0]
    assert (np.diff(redness) >= 0).all() and redness[-1] > redness[0]
    (axes,) = window.plot("msd").axes
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")
    np.testing.assert_allclose(axes.lines[0].get_ydata(), results.motion.msd.table["msd"])


@pytest.mark.parametrize(
    ("name", "tracks"),
    [("sarris-neutrophil-swarming/derived_tracks.csv", 151), ("gemspa/trackmate_tracks.csv", 580)],
)
def test_public_tracks_with_no_movie(window, public_data, name, tracks):
    window.open(public_data / name)
    results = window.analyse()
    assert window.text("smoothing_result").startswith(f"{tracks} of {tracks} tracks smoothed")
    # A track that ends where it began shrinks to a point, which has no line to draw.
    positions = results.inputs.tracks.table.groupby("track_id")[["x", "y"]]
    moves = (positions.first() != positions.last()).any(axis=1)
    assert len(window.layers["smoothed tracks"].data) == moves.sum()
    assert len(window.layers["field"].data) > 100
    assert_no_nan(window)
    labels = window.dock.findChildren(QLabel)
    words = " ".join(label.text() for label in labels if label.isVisibleTo(window.dock))
    assert not re.search("released|samples|√μ|EATAMSD|diffusive|nodes", words)
    doubtful = [str(each) for each in results.smoothed.tracks.ids[results.needs_a_look]]
    visited = []
    for _ in range(len(doubtful) + 1):
        window.click("next_doubtful")
        visited.append(window.controller.inspector.selected)
    assert visited == [*doubtful, doubtful[0]]


def test_bad_input_gets_a_message_and_the_dock_goes_on(window, tmp_path):
    window.analyse()
    assert "no tracks yet" in window.text("message")
    window.open(scenes.write_tracks(tmp_path / "empty.csv", scenes.drifting_cells()[:0]))
    assert "empty.csv" in window.text("message")
    window.open(
        scenes.write_tracks(tmp_path / "no_y.csv", scenes.drifting_cells().drop(columns="y"))
    )
    assert "no_y.csv" in window.text("question")
    window.click("dismiss")
    window.open(
        scenes.write_tracks(tmp_path / "dots.csv", scenes.drifting_cells().query("frame == 0"))
    )
    window.analyse()
    assert "only one point" in window.text("message")
    window.set("min_points", "many")
    assert "Shortest track" in window.text("message")

    window.open(scenes.write_tracks(tmp_path / "good.csv"))
    domain = window.layers["domain"]
    domain.data = np.zeros_like(domain.data)
    window.settle()
    assert "domain is empty" in window.text("domain_warning")
    assert len(window.layers["field"].data) == 0
    window.choose("domain_from", "Whole image")
    window.settle()
    assert len(window.layers["field"].data) > 50 and window.controller.message == ("", False)


def test_3d_tracks_are_projected_with_a_notice(window):
    table = scenes.drifting_cells()
    window.viewer.add_image(np.zeros((40, 3, 120, 300), np.uint8))
    window.viewer.add_tracks(np.insert(scenes.napari_rows(table), 2, table["frame"] % 3, axis=1))
    results = window.analyse()
    assert "projected" in window.text("data_warning")
    np.testing.assert_allclose(results.inputs.tracks.xy, table[["x", "y"]])


def test_tracks_in_microns_land_on_a_movie_in_pixels(window, tmp_path):
    table = scenes.drifting_cells()
    in_microns = pd.DataFrame(
        {
            "track": table["track_id"],
            "frame": table["frame"],
            "x (µm)": table["x"] * 2,
            "y (µm)": table["y"] * 2,
        }
    )
    window.viewer.add_image(np.zeros(scenes.SHAPE, np.uint8))
    window.open(scenes.write_tracks(tmp_path / "cells.csv", in_microns))
    assert "pixel size" in window.text("data_warning")
    window.set("pixel_size", 1.0)
    assert "do not fit" in window.text("data_warning")
    window.set("pixel_size", 2.0)
    window.analyse()
    assert "fit" not in window.text("data_warning")
    for name, first in (
        ("tracks", lambda data: data[0, 1:]),
        ("smoothed tracks", lambda data: data[0][0]),
    ):
        layer = window.layers[name]
        np.testing.assert_allclose(
            layer.data_to_world(first(layer.data))[-2:], table.loc[0, ["y", "x"]], atol=1e-4
        )


def test_every_setting_has_a_named_control_and_the_dock_fits(on_screen):
    window = on_screen
    window.add_scene()
    window.analyse()
    for toggle in window.dock.findChildren(QWidget):
        if toggle.objectName().endswith("_advanced"):
            toggle.setChecked(True)
    window.set("method", "consensus")
    for theme in ("light", "dark"):
        window.viewer.theme = theme
        window.viewer.window.resize(1366, 730)
        window.settle()
        size, area = window.dock.window().size(), window.dock.scroll_area
        assert size.width() <= 1366 and size.height() <= 768
        assert area.widget().width() <= area.viewport().width()
    for name in DECLARED:
        assert window.find(name).toolTip(), name
    window.set("preset", "Until still, λ = 50")
    assert window.controller.work.settings.smoothing == wf.PRESETS["Until still, λ = 50"]
    assert window.find("lambda_max").value() == 50
    window.click("reset_smoothing")
    assert window.controller.work.settings.smoothing == wf.SmoothingSettings()
