"""Opening, saving and recovering through the dock."""

import shutil

import numpy as np
import pandas as pd
import tifffile
from qtpy.QtCore import QMimeData, QPointF, Qt, QUrl
from qtpy.QtGui import QDropEvent
from qtpy.QtWidgets import QMessageBox

import napari_woundfield as wf
from helpers import scenes
from helpers.window import Window, pause
from napari_woundfield import cli
from napari_woundfield.analysis import stages
from napari_woundfield.gui.plugin import get_reader
from napari_woundfield.work.value import Work


def open_scene(window, folder):
    window.open(scenes.write_tracks(folder / "cells.csv"), scenes.write_movie(folder / "movie.tif"))


def test_dropped_files_and_channels(window, tmp_path, pick):
    mask = np.ones(scenes.SHAPE[1:], np.uint8)
    mask[110:] = 0
    tifffile.imwrite(tmp_path / "mask.tif", mask)
    (tmp_path / "wound.csv").write_text("x,y\n290,100\n")
    scenes.write_tracks(tmp_path / "cells.csv")
    scenes.write_movie(tmp_path / "movie.tif", channels=2)
    dropped = QMimeData()
    dropped.setUrls(
        [QUrl.fromLocalFile(str(path)) for path in sorted(tmp_path.iterdir(), reverse=True)]
    )
    window.dock.dropEvent(
        QDropEvent(
            QPointF(),
            Qt.DropAction.CopyAction,
            dropped,
            Qt.MouseButton.LeftButton,
            Qt.KeyboardModifier.NoModifier,
        )
    )
    window.settle()
    assert "the wound is at (145, 50) µm" in window.text("doubt_follows_0")
    window.click("doubt_answer_0")
    window.settle()
    inputs = window.analyse().inputs
    assert (inputs.tracks.calibration.pixel_size, inputs.tracks.calibration.frame_interval) == (
        0.5,
        30,
    )
    np.testing.assert_array_equal(inputs.domain.mask, mask)
    np.testing.assert_allclose(inputs.wound.vertices, [[145, 50]])

    window.set("channel", "ch. 1")
    assert window.settle().inputs.movie.channel == 1
    assert np.asarray(window.layers["movie.tif"].data[0, 0, 0]) >= 120
    window.set("pixel_size", 2.0)
    inputs = window.settle().inputs
    assert "movie.tif has 0.5" in window.text("data_warning")
    np.testing.assert_allclose(inputs.wound.vertices, [[580, 200]])
    np.testing.assert_array_equal(inputs.domain.mask, mask)
    assert all(
        tuple(window.layers[name].scale[-2:]) == (2, 2)
        for name in ("movie.tif", "tracks", "domain", "field", "wound")
    )
    pick(tmp_path / "flat")
    window.choose("file_menu", "Save the movie's projection…")
    window.settle()
    assert tifffile.imread(tmp_path / "flat.tif").shape == scenes.SHAPE


def test_ambiguous_files_are_asked_about(window, tmp_path, pick):
    table = scenes.drifting_cells()
    table[["y", "x", "frame", "track_id"]].to_csv(tmp_path / "bare.csv", index=False, header=False)
    pick(tmp_path / "bare.csv")
    window.click("open_tracks")
    window.settle()
    assert window.find("preview").columnCount() == 4
    for role, place in {"y": 0, "x": 1, "frame": 2, "track_id": 3}.items():
        window.set(f"choose_{role}", f"column {place}")
    window.click("answer")
    window.settle()
    pd.testing.assert_frame_equal(window.controller.chosen.tracks.table, table)

    tifffile.imwrite(tmp_path / "plain.tif", np.zeros((2, *scenes.SHAPE), np.uint8))
    window.open(tmp_path / "plain.tif")
    window.set("choose_axes", "ZTYX")
    window.click("answer")
    window.settle()
    assert window.layers["plain.tif"].data.shape == scenes.SHAPE


def test_a_saved_analysis_reopens_to_the_same_screen(
    window, make_viewer, tmp_path, pick, monkeypatch
):
    open_scene(window, tmp_path / "old")
    window.set("lambda_max", 55)
    window.set("field_image", "speed")
    window.analyse()
    window.layers["domain"].paint((60, 150), 0)
    window.controller.apply(Work.with_wound, wf.Wound("polygon", [[140, 10], [148, 10], [148, 55]]))
    window.controller.apply(Work.but, excluded=frozenset({"2"}))
    window.settle()
    window.controller.inspector.select("3")
    window.layers["random parts"].visible, window.viewer.scene.camera.zoom = False, 9.0
    window.viewer.dims.set_point(0, 7)
    pick(tmp_path / "old" / "larva.woundfield")
    window.choose("file_menu", "Save analysis…")
    window.settle()
    shutil.move(tmp_path / "old", tmp_path / "new")

    monkeypatch.setattr(stages, "smooth", None)  # nothing may be computed again
    monkeypatch.setattr(stages, "reconstruct_field", None)
    viewer = make_viewer()
    viewer.open(tmp_path / "new" / "larva.woundfield", plugin="napari-woundfield")
    reopened = Window(viewer)
    reopened.settle()
    assert reopened.text("message") == "" and reopened.controller.owner.offer is None
    assert sorted(layer.name for layer in reopened.layers) == sorted(
        layer.name for layer in window.layers
    )
    for layer in window.layers:
        twin = reopened.layers[layer.name]
        assert twin.visible == layer.visible
        if layer.name not in ("movie.tif", "cell phase"):  # which is filled once it is shown
            np.testing.assert_allclose(
                np.vstack(twin.data), np.vstack(layer.data), err_msg=layer.name
            )
    assert (viewer.scene.camera.zoom, viewer.dims.point[0]) == (9.0, 7)
    np.testing.assert_allclose(viewer.scene.camera.center, window.viewer.scene.camera.center)
    assert reopened.find("lambda_max").value() == 55 and reopened.controller.work.excluded == {"2"}
    assert reopened.text("random_motion_result") == window.text("random_motion_result")

    shutil.move(tmp_path / "new" / "movie.tif", tmp_path / "elsewhere.tif")
    reopened.open(tmp_path / "new" / "larva.woundfield")
    assert (
        "movie.tif was not found" in reopened.text("data_warning")
        and "movie.tif" not in reopened.layers
    )
    reopened.open(tmp_path / "elsewhere.tif")
    assert "not found" not in reopened.text("data_warning") and reopened.text("message") == ""
    np.testing.assert_allclose(reopened.layers["field"].data, window.layers["field"].data)
    reopened.controller.close()


def test_unsaved_painting_is_offered_back(window, make_viewer, tmp_path):
    open_scene(window, tmp_path)
    window.click("cut_out")
    window.settle()
    window.layers["domain"].paint((60, 150), 0)
    window.settle()
    window.controller.owner.leave_copies()  # as a crash does: nothing is closed or saved

    later = Window(make_viewer())
    open_scene(later, tmp_path)
    assert "never saved" in later.text("offer")
    later.click("restore_painting")
    later.settle()
    np.testing.assert_array_equal(later.analyse().inputs.domain.mask, window.layers["domain"].data)
    later.layers["domain"].paint((20, 20), 0)
    later.controller.apply(Work.with_wound, wf.Wound("point", [140, 50]))
    later.layers.clear()  # as napari does on closing, with no turn of the event loop
    later.viewer.close()
    pause(0.05)

    last = Window(make_viewer())
    open_scene(last, tmp_path)
    offered = last.controller.owner.offer.restored(None)
    assert not offered.domain.mask[[60, 20], [150, 20]].any()
    np.testing.assert_allclose(offered.wound.vertices, [[140, 50]])
    last.click("discard_painting")
    assert last.controller.owner.offer is None
    last.controller.close()


def test_the_command_gives_the_docks_numbers(window, tmp_path, pick, monkeypatch, request):
    open_scene(window, tmp_path)
    for name, value in {
        "delta_max": 0.0237,
        "reference_length": "140,5",
        "seed": 3,
        "method": "consensus",
        "from_frame": 2,
    }.items():
        window.set(name, value)
    window.analyse()
    pick(tmp_path / "mine.json")
    window.choose("file_menu", "Save settings…")
    pick(tmp_path / "dock")
    window.choose("file_menu", "Export report, tables and figures…")
    window.settle()
    request.getfixturevalue("undrawn_figures")
    files = {"--movie": "movie.tif", "--settings": "mine.json", "--out": "command"}
    flags = [word for flag, name in files.items() for word in (flag, str(tmp_path / name))]
    assert cli.main(["run", str(tmp_path / "cells.csv"), *flags]) == 0
    for name in ("smoothed.csv", "steps.csv", "msd.csv", "msd_shuffled.csv", "field.tif"):
        assert (tmp_path / "dock" / name).read_bytes() == (
            tmp_path / "command" / name
        ).read_bytes(), name
    starts = {path.suffix: path.read_bytes()[1:4] for path in (tmp_path / "dock").glob("figures/*")}
    assert starts == {".png": b"PNG", ".svg": b"?xm", ".pdf": b"PDF"}

    (tmp_path / "dock" / "msd.csv").write_text("mine")
    monkeypatch.setattr(QMessageBox, "exec", lambda _: QMessageBox.StandardButton.Cancel)
    window.choose("file_menu", "Export report, tables and figures…")
    window.settle()
    assert (tmp_path / "dock" / "msd.csv").read_text() == "mine"


def test_readers_claim_only_track_formats(tmp_path):
    import npe2

    (reader,) = npe2.PluginManifest.from_distribution("napari-woundfield").contributions.readers
    assert not {"*.csv", "*.tif", "*.tiff", "*"} & set(reader.filename_patterns)
    (tmp_path / "other.xml").write_text("<settings/>")
    assert get_reader(str(tmp_path / "other.xml")) is None


def test_public_files_open_from_napari_and_from_the_dock(window, public_data):
    for name, tracks in (("mdftracks/example.mdf", 2), ("stracking/FakeTracks_ISBI.xml", 6)):
        window.viewer.open(public_data / name, plugin="napari-woundfield")
        window.settle()
        assert window.text("data_result").startswith(f"{tracks} tracks")
    window.open(public_data / "pycellin/Ecoli_growth_on_agar_pad.geff")
    assert "526 points" in window.text("data_result")


def test_another_animal_inherits_nothing(window, tmp_path):
    window.viewer.open_sample("napari-woundfield", "wound")
    window.settle()
    window.open(scenes.write_tracks(tmp_path / "first.csv"))
    inputs = window.analyse().inputs
    assert inputs.tracks.calibration.unit == "px" and inputs.movie is None
    assert inputs.wound is None and inputs.domain.mask.all()

    window.set("reference_length", 300)
    window.controller.apply(Work.with_wound, wf.Wound("point", [290, 100]))
    results = window.open(scenes.write_movie(tmp_path / "first.tif"))
    assert results.smoothed.reference_length == 150  # the same length, now in µm
    np.testing.assert_allclose(results.inputs.wound.vertices, [[145, 50]])
    window.layers["domain"].paint((60, 150), 0)
    window.settle()
    second = scenes.write_tracks(tmp_path / "second.csv", scenes.drifting_cells(1))
    assert not window.open(second).inputs.domain.mask[60, 150]  # tracked again, on the same movie
    inputs = window.open(scenes.write_movie(tmp_path / "second.tif")).inputs
    assert inputs.wound is None and inputs.domain.mask.all()
    assert not window.find("undo").isEnabled()
