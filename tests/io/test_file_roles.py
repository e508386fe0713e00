"""The dock and the study take each file for the same thing."""

import json
import os

import pandas as pd
import pytest

from helpers import scenes
from napari_woundfield.io.file_roles import analysis_path_for, role_of
from napari_woundfield.io.saved.results_folder import ResultsFolder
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


def test_results_and_analyses_stand_only_for_their_own_tracks(tmp_path):
    def scanned():
        return dict(scan_folder(tmp_path)[["name", "tracks"]].to_numpy())

    def export(source, folder, inputs=()):
        with ResultsFolder(folder, "movie", inputs, overwrite=True).writing() as stage:
            (stage / "summary.json").write_text(json.dumps({"source": source}))
            (stage / "analysis.woundfield").write_text(f"{inputs}")
            (stage / "msd.csv").touch()

    control = tmp_path / "ctl"
    for name in ("fish1", "fish2", "fish3"):
        scenes.write_tracks(control / f"{name}.csv")
    export("fish1.csv", control)
    export("fish2.csv", control / "results")
    rows = {"fish1": "ctl/analysis.woundfield", "fish2": "ctl/results/analysis.woundfield"}
    assert scanned() == rows | {"fish3": "ctl/fish3.csv"}
    (control / "analysis.woundfield").write_text("saved over")
    os.utime(control / "analysis.woundfield", (1e9, 1e9))
    export("fish1.csv", control, [control / "analysis.woundfield"])
    assert scanned() == rows | {"fish1": "ctl/analysis_2.woundfield", "fish3": "ctl/fish3.csv"}


def test_an_analysis_of_one_pooled_movie_replaces_only_that_one(tmp_path):
    tables = [scenes.drifting_cells().assign(animal=name) for name in ("larva a", "larva b")]
    pooled = scenes.write_tracks(tmp_path / "all.csv", pd.concat(tables))
    analysis_path_for(pooled, "larva b").touch()
    assert list(scan_folder(tmp_path)["tracks"]) == ["all.csv", "all larva b.woundfield"]
