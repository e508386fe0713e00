"""Tools, undo, and what marks and lengths do when other files are opened."""

import npe2
import numpy as np
import pytest
from qtpy.QtCore import Qt

import napari_woundfield as wf
from helpers import scenes
from helpers.window import Window, pause
from napari_woundfield.gui.background.runner import in_thread
from napari_woundfield.gui.docks.analysis import AnalysisDock, main_docks, show_main_dock
from napari_woundfield.gui.state import saving
from napari_woundfield.io.state_folder import state_folder
from napari_woundfield.work.value import Work


def test_every_mark_is_one_edit_to_undo(on_screen, tmp_path):
    window = on_screen
    window.open(scenes.write_tracks(tmp_path / "cells.csv"))
    window.analyse()

    def marks():
        inputs = window.settle().inputs
        inside = inputs.domain.contains(np.array([[200, 40], [150, -30]])).tolist()
        return inside, inputs.wound and inputs.wound.kind

    def field_follows_the_brush():
        assert np.isnan(window.settle().field.at([200, 40])).all()

    window.click("cut_out")
    window.mouse((40, 170), (40, 200), (40, 230), before_release=field_follows_the_brush)
    window.click("add_tissue")  # with no movie, also beyond the tracks' box
    window.mouse((20, 150), (-10, 150), (-30, 150))
    window.key(window.canvas, Qt.Key.Key_Escape)
    assert not window.find("add_tissue").isChecked()
    window.click("wound_point")
    window.mouse((60, 250))
    window.settle()
    window.click("wound_polygon")
    window.click("wound_polygon")  # put down unused, which must not cost the point
    assert marks() == ([False, True], "point") and len(window.layers["wound"].data) == 1
    window.click("wound_polygon")
    window.layers["wound"].add_polygons(np.array([[0, 250], [110, 250], [50, 290]]))
    states = [([False, True], "polygon"), ([False, True], "point"), ([False, True], None)]
    states += [([False, False], None), ([True, False], None)]
    for state in states:
        assert marks() == state
        window.undo()
    for state in states[-2::-1]:
        window.undo(redo=True)
        assert marks() == state
    window.click("undo")
    assert marks() == ([False, True], "point")


def test_a_reopened_dock_shows_nothing_of_earlier_tracks(window, tmp_path):
    window.open(scenes.write_tracks(tmp_path / "a.csv"))
    window.set("pixel_size", 0.5)
    window.set("reference_length", 150)
    window.controller.apply(Work.with_wound, wf.Wound("point", [145, 50]))
    window.analyse()
    window.layers["domain"].paint((500, 800), 0)
    window.close_dock()
    assert list(window.viewer.window.dock_widgets) == []
    again = Window(window.viewer)
    assert again.settle().wound is not None and again.find("undo").isEnabled()

    results = again.open(scenes.write_tracks(tmp_path / "b.csv", scenes.drifting_cells(1)))
    assert results.inputs.wound is None and results.inputs.domain.mask.all()
    assert results.settings.smoothing.reference_length is None
    assert "Reference length" in again.text("message")
    assert not again.find("undo").isEnabled()
    assert {str(layer.units[-1]) for layer in again.layers} == {"pixel"}
    assert "px" in again.viewer.canvas.overlays["field_unit"].text
    assert "Mark the wound" in again.plot("wound").texts[0].get_text()
    again.set("pixel_size", 0.7)
    assert again.settle().settings.smoothing.reference_length == 150
    again.controller.close()


def test_settings_that_were_loaded_first_keep_their_unit(window, tmp_path):
    wf.save_settings(wf.Settings(smooth_over=3), tmp_path / "s.json", "µm")
    window.open(tmp_path / "s.json")
    window.open(scenes.write_tracks(tmp_path / "cells.csv"))
    assert window.controller.work.settings.smoothing.smooth_over == 0
    window.set("pixel_size", 0.5)
    assert window.controller.work.settings.smoothing.smooth_over == 3


def test_painting_that_is_carried_over_gets_a_copy(window, tmp_path):
    def copies():
        return len(list((state_folder() / "unsaved").glob("*.zip")))

    window.open(scenes.write_tracks(tmp_path / "a.csv"), scenes.write_movie(tmp_path / "a.tif"))
    window.controller.apply(Work.with_wound, wf.Wound("point", [145, 50]))
    window.open(scenes.write_tracks(tmp_path / "b.csv", scenes.drifting_cells(1)))
    assert window.controller.work.wound is not None and copies() == 2
    window.open(scenes.write_movie(tmp_path / "b.tif"))  # so b is another animal after all
    assert window.controller.work.wound is None and copies() == 1
    window.open(tmp_path / "a.csv")
    assert window.controller.owner.offer.restored(None).wound is not None


@pytest.mark.parametrize("first", ["menu", "script"])
def test_there_is_only_one_main_dock(make_napari_viewer, first):
    viewer, manifest = (
        make_napari_viewer(),
        npe2.PluginManifest.from_distribution("napari-woundfield"),
    )
    menus_name = f"{manifest.contributions.widgets[0].display_name} ({manifest.display_name})"

    def from_menu():  # as napari's own does it, which is not registered during tests
        viewer.window.add_dock_widget(AnalysisDock(viewer), name=menus_name)

    def from_script():
        viewer.window.add_plugin_dock_widget("napari-woundfield", "Analysis")

    for route in (from_menu, from_script)[:: 1 if first == "menu" else -1]:
        route()
        pause(0.05)
    (dock,) = main_docks(viewer)
    assert show_main_dock(viewer) is dock and not dock.controller.closed
    viewer.window.remove_dock_widget(dock)
    show_main_dock(viewer).controller.close()
    assert list(viewer.window.dock_widgets) == [menus_name]


def test_a_value_error_in_the_worker_is_logged(window, caplog):
    window.controller.tasks.add(lambda _: in_thread(float, "not a number"))
    window.settle()
    assert "ValueError" in window.text("message") and "Traceback" in caplog.text


def test_work_on_the_users_own_layer_follows_it(window):
    table = scenes.drifting_cells()
    kinds = {"kind": np.where(table["track_id"] > 3, "mac", "neut")}
    own = window.viewer.add_tracks(scenes.napari_rows(table), name="own", features=kinds)
    window.settle()
    window.set("select", "kind=mac")
    window.controller.apply(Work.with_wound, wf.Wound("point", [200, 60]))
    window.analyse()
    window.controller.inspector.select("8")
    window.click("landmark")
    window.viewer.dims.set_point(0, 0)
    window.viewer.add_image(np.zeros(scenes.SHAPE, np.uint8), scale=(1, 2, 2))
    assert list(window.settle().points.ids) == [4, 5, 6, 7]
    window.viewer.dims.set_point(0, 0)
    wound = window.layers["wound"]
    np.testing.assert_allclose(wound.data_to_world(wound.data[0]), (60, 200), atol=1e-4)

    window.viewer.add_tracks(scenes.napari_rows(scenes.drifting_cells(1)), name="other")
    window.settle()
    window.set("tracks_layer", "other")
    assert window.settle().inputs.drift is None
    window.set("tracks_layer", "own")
    assert window.settle().inputs.drift.landmarks == ("8",)
    window.set("select", "all")
    own.data = scenes.napari_rows(table.query("track_id < 8"))
    assert window.settle().inputs.drift is None and "no longer removed" in window.text("message")


def test_unsaved_curation_is_offered_back(window, tmp_path):
    cells = scenes.write_tracks(tmp_path / "a.csv")
    others = scenes.write_tracks(tmp_path / "b.csv", scenes.drifting_cells(1))
    window.open(cells)
    window.controller.apply(Work.but, excluded=frozenset({"5"}))
    window.controller.apply(Work.but, excluded=frozenset())
    window.open(others)
    window.open(cells)
    assert window.controller.owner.offer is None  # nothing was left to lose

    said = {"excluded": {"2"}, "checked": {"3"}, "splits": {("4", 20)}}
    window.controller.apply(Work.but, **{name: frozenset(value) for name, value in said.items()})
    window.open(others)
    assert not window.controller.work.excluded and window.controller.owner.offer is None
    window.open(cells)
    assert "never saved" in window.text("offer")
    window.click("restore_painting")
    window.settle()
    inputs = window.analyse().inputs
    assert {name: getattr(inputs, name) for name in said} == said
    saving.save(window.controller, tmp_path / "a.woundfield")
    window.settle()
    assert not list((state_folder() / "unsaved").glob("*.zip"))


def test_a_saved_analysis_brings_its_own_settings(window, tmp_path):
    window.open(scenes.write_tracks(tmp_path / "a.csv"))
    window.set("smooth_over", 3)
    window.open(scenes.write_tracks(tmp_path / "b.csv", scenes.drifting_cells(1)))
    assert "Kept from the previous tracks: Smooth over" in window.text("message")
    window.analyse()
    saving.save(window.controller, tmp_path / "b.woundfield")
    window.settle()
    window.open(tmp_path / "a.csv")
    window.set("smooth_over", 5)
    window.open(tmp_path / "b.woundfield")
    assert window.controller.work.settings.smoothing.smooth_over == 3
    assert "Kept from" not in window.text("message")


def test_tracks_without_a_movie_open_on_a_frame_that_shows_them(window, tmp_path):
    window.open(scenes.write_tracks(tmp_path / "a.csv"))
    window.viewer.dims.set_point(0, 0)
    window.open(scenes.write_tracks(tmp_path / "b.csv", scenes.drifting_cells(1)))
    assert window.viewer.dims.point[0] == pytest.approx(scenes.SHAPE[0] / 2, abs=1)


def test_marks_made_with_no_movie_do_not_ride_on_the_next_animals_movie(window, tmp_path):
    window.open(scenes.write_tracks(tmp_path / "a.csv"))
    window.controller.apply(Work.with_wound, wf.Wound("point", [145, 50]))
    window.open(scenes.write_movie(tmp_path / "b.tif"))
    assert window.controller.work.wound is not None  # it may yet be the movie of these cells
    window.open(scenes.write_tracks(tmp_path / "b.csv", scenes.drifting_cells(1)))
    assert window.controller.work.wound is None
    window.open(tmp_path / "a.csv")
    restored = window.controller.owner.offer.restored(None)
    assert restored.wound is not None and restored.movie is None
