"""What was marked on a row's movie, beside the row's own cells and files."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import tifffile
from scipy.ndimage import grey_dilation

import napari_woundfield as wf
from helpers import scenes
from helpers.studies import read_rows
from napari_woundfield.study.scan import scan_folder, with_found_rows
from napari_woundfield.study.table.marks import changed_cells, keep_marks, open_row, shared_doubts
from napari_woundfield.study.table.rows import COLUMNS, rows_of
from napari_woundfield.work.carrying import calibrated
from napari_woundfield.work.opening import with_corrections


def opened(cells, table):
    (row,) = rows_of(pd.DataFrame([cells]), table)[0]
    return with_corrections(open_row(row.files, row.marks)[0], row.files, wf.Progress())


def marked_row(folder, **given):
    scenes.write_tracks(folder / "a.csv")
    cells = dict.fromkeys(COLUMNS, "") | {"tracks": "a.csv", "condition": "x", **given}
    work = opened(cells, folder / "s.csv").with_excluded_toggled("3")
    work = work.with_wound(wf.Wound("point", [100, 40], from_tracks=True))
    return cells | {"marks": keep_marks(work, cells, "a", folder / "s.csv", shared=False)}


def test_marks_follow_the_cells_of_their_row_and_a_moved_folder(tmp_path):
    cells = marked_row(tmp_path / "here")
    table = shutil.move(tmp_path / "here", tmp_path / "there") / "s.csv"
    work = opened(cells | {"pixel_size": "0.5", "unit": "px"}, table)
    assert work.wound.vertices.tolist() == [[50, 20]] and work.wound.from_tracks
    assert work.excluded == {"3"} and not work.remarks
    assert opened(cells | {"wound": "1,2"}, table).wound.vertices.tolist() == [[1, 2]]


def test_marks_outlive_new_tracks_with_a_warning_but_corrections_do_not(tmp_path):
    cells = marked_row(tmp_path)
    scenes.write_tracks(tmp_path / "a.csv", scenes.drifting_cells(seed=1))
    work = opened(cells, tmp_path / "s.csv")
    assert work.wound.vertices.tolist() == [[100, 40]] and not work.excluded
    assert any("made on other tracks" in warning for warning in work.inputs.warnings)


def test_only_the_cells_that_a_change_contradicts_are_changed(tmp_path):
    cells, table = marked_row(tmp_path, wound="10,20", landmarks="1, 2"), tmp_path / "s.csv"
    before = opened(cells, table)
    scaled = calibrated(before, pixel_size=0.25)
    assert changed_cells(before, scaled, cells, table) == {"pixel_size": "0.25"}
    moved = before.with_wound(before.wound.shifted([1, 0])).with_landmark_toggled("4")
    assert changed_cells(before, moved, cells, table) == {"wound": "", "landmarks": "1, 2, 4"}
    assert opened(cells | {"wound": ""}, table).wound is None


def test_that_the_tissue_is_still_goes_into_its_column(tmp_path):
    cells, table = marked_row(tmp_path), tmp_path / "s.csv"
    before = opened(cells, table)
    still = before.but(tissue_is_still=True)
    cells |= changed_cells(before, still, cells, table)
    keep_marks(still, cells, "a", table, shared=False)
    assert cells["tissue_is_still"] == "yes" and opened(cells, table).inputs.tissue_is_still
    assert not opened(cells | {"tissue_is_still": ""}, table).tissue_is_still


def test_answers_on_how_tracks_lie_on_the_movie_go_into_their_columns(tmp_path):
    scenes.write_movie(tmp_path / "a.tif")
    cells, table = marked_row(tmp_path, movie="a.tif"), tmp_path / "s.csv"
    before = opened(cells, table)
    turned = calibrated(before, flip_y=True, first_frame=1)
    changes = changed_cells(before, turned, cells, table)
    assert changes == {"flip_y": "yes", "first_frame": "1"}
    keep_marks(turned, cells | changes, "a", table, shared=False)
    again = opened(cells | changes, table)
    assert again.tracks.same_as(turned.tracks) and again.wound.same_as(before.wound)
    assert again.excluded == {"3"}
    emptied = opened(cells, table).tracks.calibration  # as a table of version 0.2 has them
    assert (emptied.flip_y, emptied.first_frame) == (False, 1)


def test_tracks_that_miss_their_cells_are_asked_about_once_for_each_cure(tmp_path):
    table = scenes.wandering_cells(cells=20).round()
    movie = np.zeros((25, 120, 300), np.uint8)
    movie[table["frame"], table["y"].clip(0, 119).astype(int), table["x"].astype(int)] = 200
    tifffile.imwrite(tmp_path / "a.tif", grey_dilation(movie, (1, 5, 5)), metadata={"axes": "TYX"})
    ways = {"a": "y = 119 - y", "b": "y = 119 - y", "c": "z = x\nx = y\ny = z"}
    cells, doubts = {"movie": "a.tif", "condition": "x"}, {}
    for name, way in ways.items():
        scenes.write_tracks(tmp_path / f"{name}.csv", table.eval(way)[list(table)])
        doubts[name] = opened(cells | {"tracks": f"{name}.csv"}, tmp_path / "s.csv").doubts
    flipped, swapped = shared_doubts(doubts)
    assert (flipped.column, swapped.column) == ("flip_y", "swap_xy")
    for answer, cell in zip(flipped.asked.answers, ("yes", "no"), strict=True):
        assert flipped.cells(answer) == {name: {"flip_y": cell} for name in "ab"}
        assert not opened(cells | {"tracks": "a.csv", "flip_y": cell}, tmp_path / "s.csv").doubts


def test_marks_that_two_rows_share_are_not_replaced(tmp_path):
    cells, table = marked_row(tmp_path), tmp_path / "s.csv"
    work = opened(cells, table).with_wound(None)
    assert keep_marks(work, cells, "a", table, shared=True) != cells["marks"]
    assert opened(cells, table).wound is not None


def test_scanning_again_adds_to_the_table(tmp_path):
    for seed, name in enumerate("ab"):
        scenes.write_tracks(tmp_path / "wt" / f"{name}.csv", scenes.drifting_cells(seed))
    cells = with_found_rows(None, scan_folder(tmp_path), tmp_path).assign(pair="day 1")
    scenes.write_tracks(tmp_path / "ko" / "c.csv", scenes.drifting_cells(2))
    (tmp_path / "wt" / "a_wound.csv").write_text("x,y\n1,2\n")
    inputs = wf.Inputs(
        wf.read_tracks(tmp_path / "wt" / "b.csv"), wound=wf.Wound("point", np.ones(2))
    )
    wf.save_analysis(wf.Results(inputs, wf.Settings()), tmp_path / "wt" / "b.woundfield")
    for _ in range(2):
        cells = with_found_rows(cells, scan_folder(tmp_path), tmp_path)
        assert cells[["tracks", "wound", "pair"]].to_numpy().tolist() == [
            ["wt/a.csv", "wt/a_wound.csv", "day 1"],
            ["wt/b.woundfield", "", "day 1"],
            ["ko/c.csv", "", ""],
        ]


def test_a_thousands_mark_is_told_from_a_decimal_comma_by_its_column():
    rows = read_rows(Path(__file__).parents[1] / "faults" / "study_thousands_mixed.csv")
    assert [row.files.frame_interval for row in rows] == [1200, 900.5]
