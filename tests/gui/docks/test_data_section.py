"""Questions about calibration and about which cells, drift, and the tracker's faults."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import napari_woundfield as wf
from helpers import scenes
from helpers.window import pause, world_points
from napari_woundfield.gui.state.saving import suggested_path
from napari_woundfield.work.opening import Files, open_work, with_corrections
from napari_woundfield.work.value import Work

FAULTS = Path(__file__).parents[2] / "faults"


def test_the_unit_is_asked_with_what_follows_and_leaves_no_note(window):
    window.open(FAULTS / "trackmate_no_unit.csv")
    window.set("pixel_size", 0.25)
    assert "pixels or in µm" in window.text("doubt")
    as_pixels, as_microns = (window.text(f"doubt_follows_{number}") for number in (0, 1))
    assert "used for now" in as_pixels and "the tracks span" in as_microns
    scaled = window.controller.chosen.tracks.xy
    assert any("--unit" in warning for warning in window.controller.current().inputs.warnings)
    window.click("doubt_answer_1")
    np.testing.assert_allclose(window.controller.chosen.tracks.xy, scaled * 4)
    assert "30 apart" in window.text("doubt")
    window.click("doubt_answer_0")
    assert window.find("frame_interval").value() == 30
    assert window.text("doubt") == window.text("data_warning") == ""
    assert window.controller.current().inputs.warnings == ()
    assert "assumed" not in window.text("data_details")


def test_an_origin_brings_stage_positions_to_their_wound(window):
    window.open(FAULTS / "imaris_stage.csv")
    window.set("pixel_size", 0.5)
    window.open(FAULTS / "imaris_stage_wound.roi")
    wound = window.controller.work.wound
    assert "do not meet" in window.text("data_warning")
    window.set("origin", "3000, -1500")
    assert "do not meet" not in window.text("data_warning")
    assert window.controller.work.wound.same_as(wound)
    np.testing.assert_allclose(window.layers["tracks"].data[0, -2:], [40, 100], atol=0.51)


def test_one_movie_and_one_kind_of_cell_from_a_pooled_table(window, tmp_path):
    tables = [scenes.drifting_cells(seed).assign(animal=name) for seed, name in enumerate("ab")]
    pooled = pd.concat(tables).assign(kind=lambda t: np.where(t["track_id"] > 3, "mac", "neut"))
    window.open(scenes.write_tracks(tmp_path / "exp. 3.csv", pooled))
    assert window.text("question").startswith("exp. 3.csv holds 2 movies")
    window.set("choose_select", "b")
    window.click("answer")
    window.settle()
    window.set("select", "kind=neut")
    results = window.analyse()
    alone = wf.read_tracks(tmp_path / "exp. 3.csv", select={"animal": "b", "kind": "neut"})
    np.testing.assert_array_equal(results.smoothed.columns, wf.smooth(alone).columns)
    assert len(window.layers["smoothed tracks"].data) == 3
    assert set(results.per_track["kind"]) == {"neut"}
    assert suggested_path(window.controller) == tmp_path / "exp. 3 b.woundfield"


def test_a_microscopes_positions_are_asked_about(window, public_data):
    pytest.importorskip("czifile")
    window.open(public_data / "microscopes" / "xyz__multiple_images.czi")
    window.find("choose_position").setCurrentIndex(1)
    window.click("answer")
    window.settle()
    assert window.controller.chosen.movie.position == 1
    assert window.layers[0].scale[-1] == pytest.approx(0.19564, rel=1e-4)


def test_landmarks_remove_drift_and_every_layer_stays_on_the_movie(window, tmp_path):
    window.click("view_random")
    cells, drift = scenes.drifting_cells(), np.arange(40)[:, None] * [0.5, -0.25]
    fixed = [{"track_id": 20 + n, "frame": range(40), "x": 50.0 * n, "y": 110.0} for n in (1, 2, 3)]
    table = pd.concat([cells, *map(pd.DataFrame, fixed)], ignore_index=True)
    table[["x", "y"]] += drift[table["frame"]]
    window.open(
        scenes.write_tracks(tmp_path / "t.csv", table), scenes.write_movie(tmp_path / "m.tif")
    )
    window.set("drift", "by landmark tracks")
    assert "No track is a landmark" in window.text("message")
    window.analyse()
    window.controller.apply(Work.with_wound, wf.Wound("point", [140, 50]))
    for track in ("21", "22", "23"):
        window.controller.inspector.select(track)
        window.click("landmark")
        results = window.settle()
    np.testing.assert_allclose(results.points.xy, cells[["x", "y"]] / 2, atol=1e-6)
    assert window.find("drift").currentText() == "by landmark tracks"

    for frame in (39, 0):
        window.viewer.dims.set_point(0, frame)
        pause(0.1)
        filmed = table[(table["frame"] == frame) & (table["track_id"] < 20)][["y", "x"]] / 2
        curves, phases = window.layers["smoothed tracks"], window.layers["cell phase"]
        ends = [path[-1 if frame else 0] for path in curves.data]
        np.testing.assert_allclose(world_points(curves, ends), filmed, atol=1e-3)
        np.testing.assert_allclose(world_points(phases, phases.data), filmed, atol=1e-3)
        moved = drift[frame, ::-1] / 2
        np.testing.assert_allclose(window.layers["domain"].data_to_world((0, 0)), moved, atol=1e-6)
        wound = window.layers["wound"]
        np.testing.assert_allclose(
            world_points(wound, wound.data)[0], moved + np.array([50, 140]), atol=1e-4
        )
        assert window.settle().smoothed is results.smoothed

    window.set("pixel_size", 1.0)
    np.testing.assert_allclose(window.settle().inputs.drift.offsets, drift, atol=1e-6)


def test_still_cells_become_landmarks_in_the_dock_and_the_command(window, tmp_path):
    window.open(scenes.write_tracks(tmp_path / "none still.csv"))
    window.set("drift", "by still cells")
    window.settle()
    assert "still" in window.text("message") and window.find("drift").currentText() == "no"

    drift = np.arange(40)[:, None] * [0.5, -0.25]
    still = [{"track_id": 20 + n, "frame": range(40), "x": 40.0 * n, "y": n * n} for n in range(6)]
    table = pd.concat([scenes.drifting_cells(), *map(pd.DataFrame, still)], ignore_index=True)
    table[["x", "y"]] += drift[table["frame"]]
    window.open(path := scenes.write_tracks(tmp_path / "t.csv", table))
    window.set("drift", "by still cells")
    window.settle()
    files = Files(path, landmarks=("still",))
    for work in (
        window.controller.work,
        with_corrections(open_work(files)[0], files, wf.Progress()),
    ):
        assert work.landmarks == {str(20 + n) for n in range(6)}
        np.testing.assert_allclose(work.drift.offsets, drift, atol=1e-6)


def test_jumps_are_split_and_joined_and_still_cells_skipped(window, tmp_path):
    table = scenes.drifting_cells()
    table.loc[table["track_id"].isin([2, 5]) & (table["frame"] >= 33), "y"] += 150
    still = pd.DataFrame({"track_id": 9, "frame": range(40), "x": 5.0, "y": 5.0})
    window.open(scenes.write_tracks(tmp_path / "t.csv", pd.concat([table, still])))
    window.analyse()
    assert "2 steps are far longer" in window.text("smoothing_warning")
    window.controller.inspector.select("5")
    window.click("checked")
    window.settle()
    window.click("split_all")
    assert window.settle().inputs.splits == {("2", 33)} and window.text("smoothing_warning") == ""
    window.controller.inspector.select("2_from_33")
    window.click("exclude")
    window.click("join")
    assert len(window.settle().points) == 9 and not window.controller.work.excluded
    assert "no part of it is excluded" in window.text("message")
    assert "never move: 1" in window.text("random_motion_warning")
    window.click("skip_still")
    assert window.settle().points.source.left_out["cells that never move"] == 1
