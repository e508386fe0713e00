"""What stays with its own tracks, file or window, and what must not pass to another."""

import numpy as np
import pytest

import napari_woundfield as wf
from helpers import scenes
from helpers.window import Window, pause
from napari_woundfield.analysis.settings import DECLARED
from napari_woundfield.io.state_folder import state_folder
from napari_woundfield.work.value import Work

EXPORT = "Export report, tables and figures…"


def mark(window, x):
    window.controller.apply(Work.with_wound, wf.Wound("point", [x, 50]))
    window.settle()


def wound_x(window):
    window.settle()
    return window.layers["wound"].data[0, 1] if "wound" in window.layers else None


def offer(window):
    return window.text("offer") if window.find("offer").isVisibleTo(window.dock) else ""


def copies():
    return len(list((state_folder() / "unsaved").glob("*.zip")))


def add_animals(window, with_movies=False):
    for seed, name in enumerate("ab"):
        if with_movies:
            window.viewer.add_image(np.zeros(scenes.SHAPE, np.uint8), name=f"movie {name}")
        window.viewer.add_tracks(scenes.napari_rows(scenes.drifting_cells(seed)), name=name)
        window.settle()


def test_an_export_does_not_stand_in_for_the_users_own_file(
    window, tmp_path, pick, undrawn_figures
):
    window.open(scenes.write_tracks(tmp_path / "a.csv"))
    pick(own := tmp_path / "a.woundfield")
    window.click("save")
    mark(window, 200)
    pick(tmp_path / "results")
    window.choose("file_menu", EXPORT)
    window.settle()
    assert (tmp_path / "results" / "analysis.woundfield").exists()
    assert "Not saved" in window.text("unsaved") and copies() == 1
    window.click("save")
    window.settle()
    assert wf.load_analysis(own).inputs.wound is not None
    assert window.text("unsaved") == "" and copies() == 0


def test_each_tracks_layer_keeps_its_wound_and_its_file(window, tmp_path, pick):
    add_animals(window)
    mark(window, 200)
    pick(own := tmp_path / "a.woundfield")
    window.click("save")
    window.settle()
    window.set("tracks_layer", "b")
    assert wound_x(window) is None
    mark(window, 100)
    window.set("tracks_layer", "a")
    assert wound_x(window) == 200 and window.text("unsaved") == ""
    assert window.controller.owner.saved_path == own
    window.set("tracks_layer", "b")
    assert wound_x(window) == 100 and "Not saved" in window.text("unsaved")
    assert offer(window) == "" and copies() == 1


@pytest.mark.parametrize("kinds", [("tracks", "movie"), ("movie", "tracks")])
def test_two_animals_with_movies_keep_their_wounds(window, kinds):
    def choose(animal):
        for kind in kinds:
            window.set(f"{kind}_layer", animal if kind == "tracks" else f"movie {animal}")
            window.settle()

    add_animals(window, with_movies=True)
    mark(window, 200)
    choose("b")
    assert wound_x(window) is None
    mark(window, 100)
    for animal, x in (("a", 200), ("b", 100)):
        choose(animal)
        assert wound_x(window) == x


def test_two_trackings_of_one_movie_share_its_wound(window):
    window.viewer.add_image(np.zeros(scenes.SHAPE, np.uint8))
    add_animals(window)
    mark(window, 200)
    window.set("tracks_layer", "b")
    assert wound_x(window) == 200
    mark(window, 100)
    window.set("tracks_layer", "a")
    assert wound_x(window) == 100


def test_a_copy_is_offered_only_once_its_window_has_closed(window, make_viewer, tmp_path):
    window.open(cells := scenes.write_tracks(tmp_path / "a.csv"))
    mark(window, 200)
    window.close_dock()  # the viewer still holds the work
    second = Window(make_viewer())
    assert offer(second) == ""
    second.open(cells)
    assert offer(second) == "" and copies() == 1
    window.viewer.close()
    pause(0.05)
    assert "a.csv" in offer(Window(make_viewer()))


def test_after_a_crash_the_sample_hides_no_real_work(window, make_viewer, tmp_path):
    window.open(cells := scenes.write_tracks(tmp_path / "a.csv"))
    window.set("pixel_size", 0.5)
    mark(window, 100)
    window.viewer.open_sample("napari-woundfield", "wound")
    window.settle()
    window.set("seed", 5)  # so the newest copy is the sample's
    window.settle()
    window.controller.owner.leave_copies()

    later = Window(make_viewer())
    later.viewer.open_sample("napari-woundfield", "wound")
    later.settle()
    assert offer(later).startswith("Work on a.csv")
    later.click("restore_painting")
    assert wound_x(later) == 200 and later.controller.work.recording.path == cells
    assert later.text("doubt") != "" and "like a.csv" not in later.text("doubt")


def test_settings_tried_on_the_sample_stay_there(window, tmp_path):
    before = window.controller.work.settings
    for loaded in (False, True):
        window.viewer.open_sample("napari-woundfield", "wound")
        window.settle()
        if loaded:  # which is no trial, and the window may always open on the sample
            wf.save_settings(before := before.but(seed=7), tmp_path / "lab.json")
            window.open(tmp_path / "lab.json")
        window.set("lambda_max", 90)
        window.set("smooth_over", 3)
        window.open(scenes.write_tracks(tmp_path / f"{loaded}.csv", scenes.drifting_cells(loaded)))
        assert window.controller.work.settings == before
        assert "tried on the sample" in (said := window.text("message")) and "Smooth over" in said


def test_every_setting_that_stays_for_other_cells_is_named_until_it_is_set(window, tmp_path):
    window.open(scenes.write_tracks(tmp_path / "a.csv"))
    assert "Kept" not in window.text("message")
    for name, value in {"smooth_over": 3, "to_frame": 30, "method": "consensus"}.items():
        window.set(name, value)
    window.open(scenes.write_tracks(tmp_path / "b.csv", scenes.drifting_cells(1)))
    window.open(scenes.write_movie(tmp_path / "b.tif", pixel_size=1.0))
    window.set("pixel_size", 0.5)
    window.analyse()
    said = window.text("message")
    assert "Set in px, so not used for these tracks: Smooth over." in said
    labels = [DECLARED[name].label for name in ("to_frame", "method", "grid_nodes")]
    assert f"Kept from the previous tracks: {', '.join(labels)}." in said
    window.set("to_frame", 20)
    assert labels[0] not in window.text("message") and labels[1] in window.text("message")
