"""The dock and the study take each file for the same thing."""

import pytest

from napari_woundfield.io.file_roles import role_of
from napari_woundfield.study.scan import scan_folder


@pytest.mark.parametrize(
    ("name", "role"),
    [
        ("tail_wound.tif", "movie"),
        ("mask_1.tif", "domain"),
        ("fish1_mask_2.tif", "domain"),
        ("fish1_labels.tif", "tracks"),
        ("wound_2.roi", "wound"),
        ("tail_wound_tissue.roi", "domain"),
        ("derived_wound_polygon.csv", "wound"),
        ("wound_xy_coordinates.txt", "wound"),
        ("tail_wound_tracks.csv", "tracks"),
        ("exp. 3.csv", "tracks"),
    ],
)
def test_a_file_has_one_role(tmp_path, name, role):
    (tmp_path / name).touch()
    if role != "tracks":
        (tmp_path / "cells.xml").touch()
    assert role_of(tmp_path / name) == role
    (row,) = scan_folder(tmp_path).to_dict("records")
    assert [column for column, cell in row.items() if cell == name] == [role]


def test_a_study_table_is_known_by_its_columns(tmp_path):
    (tmp_path / "study_2.csv").write_text("tracks,condition\na.csv,control\n")
    (tmp_path / "study.csv").write_text("track_id,frame,x,y\n1,0,0,0\n")
    (tmp_path / "study_labels.tif").touch()
    (tmp_path / "screenshot.png").touch()
    assert role_of(tmp_path / "study_2.csv") == "study"
    assert scan_folder(tmp_path)[["tracks", "domain"]].to_numpy().tolist() == [["study.csv", ""]]
