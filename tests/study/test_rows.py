"""A study's rows: their columns, their calibration, pooled tables, and what makes one be redone."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import napari_woundfield as wf
from helpers import scenes
from napari_woundfield.cli import main
from napari_woundfield.study.comparison.cautions import study_warnings
from napari_woundfield.study.movies.facts import read_facts
from napari_woundfield.study.scan import scan_folder
from napari_woundfield.study.table.pooled import pooled_cells
from napari_woundfield.study.table.rows import rows_of, selection_cell
from napari_woundfield.study.table.table_file import TableFile
from napari_woundfield.work.opening import Files, open_work

FAULTS = Path(__file__).parents[1] / "faults"
# The column of the movies, and each movie's tracks and points.
POOLED = {
    "imaris_two_movies.csv": ("Original Image Name", [(1, 3), (1, 2)]),
    "ids_restart_per_movie.csv": ("animal", [(2, 5), (1, 3)]),
    "ids_joined_across_movies.csv": ("file_name", [(2, 4), (1, 2)]),
    "cellprofiler_two_wells.csv": ("Metadata_Well", [(1, 5), (1, 5)]),
}


def row_with(**cells):
    table = pd.DataFrame([{"tracks": "t.csv", "condition": "a"} | cells])
    return rows_of(table, Path("s.csv"))[0][0]


def sizes(cells, table):
    read = (open_work(row.files)[0].inputs.tracks for row in rows_of(cells, table)[0])
    return [(len(tracks), len(tracks.table)) for tracks in read]


def test_every_column_reaches_the_reader():
    row = row_with(
        select="kind=a; kind=b; well = A1",
        origin="3000,-1500",
        position="2",
        frame_stride="2",
        wound_unit="um",
        wound_shape="1",
        drift="0",
        landmarks="3, 7",
        split_jumps="Yes",
        flip_y="YES",
        swap_xy="no",
        first_frame="1",
    )
    assert row.files == Files(
        row.files.tracks,
        select={"kind": ["a", "b"], "well": ["A1"]},
        origin=(3000, -1500),
        position="2",
        frame_stride=2,
        wound_unit="um",
        wound_shape="1",
        drift=0,
        landmarks=("3", "7"),
        split_jumps=True,
        flip_y=True,
        swap_xy=False,
        first_frame=1,
    )


@pytest.mark.parametrize(
    "column", ["select", "origin", "frame_stride", "drift", "split_jumps", "flip_y", "first_frame"]
)
@pytest.mark.parametrize("cell", ["maybe", "1.5"])
def test_a_bad_cell_is_named(column, cell):
    assert f"has {cell!r} as its {column}" in row_with(**{column: cell}).problem


@given(st.lists(st.text('ab ;,="魚').map(str.strip), min_size=1, max_size=3))
def test_any_value_can_be_selected(values):
    select = {f"c{number}": value for number, value in enumerate(values)}
    read = row_with(select=selection_cell(select)).files.select
    assert read == {name: [value] for name, value in select.items()}


@pytest.mark.parametrize("name", POOLED)
def test_a_pooled_table_gives_a_row_for_each_movie(name, tmp_path):
    column, expected = POOLED[name]
    assert sizes(pooled_cells(FAULTS / name, column), tmp_path / "s.csv") == expected
    shutil.copy(FAULTS / name, tmp_path)
    assert sizes(scan_folder(tmp_path), tmp_path / "s.csv") == expected


def test_larva_1_of_one_condition_is_not_larva_1_of_another(tmp_path):
    movies = [(group, larva) for group in ("wt", "ko") for larva in (1, 2)]
    tables = [
        scenes.drifting_cells(seed, 2).assign(line=group, larva=larva)
        for seed, (group, larva) in enumerate(movies)
    ]
    path = scenes.write_tracks(tmp_path / "all.csv", pd.concat(tables))
    cells = pooled_cells(path, "larva", condition="line")
    assert list(cells["name"]) == ["1 wt", "2 wt", "1 ko", "2 ko"]
    assert sizes(cells, path) == [(2, 80)] * 4


@pytest.mark.parametrize(("column", "named"), [("Pair", None), ("clutch", "clutch")])
def test_a_pooled_table_supplies_the_pairs(tmp_path, column, named):
    tables = [
        scenes.drifting_cells(seed, 2).assign(movie=f"m{seed}", **{column: "AABB"[seed]})
        for seed in range(4)
    ]
    path = scenes.write_tracks(tmp_path / "all.csv", pd.concat(tables))
    cells = pooled_cells(path, "movie", pair=named)
    assert [row.pair for row in rows_of(cells, path)[0]] == [*"AABB"]
    assert sizes(cells, path) == [(2, 80)] * 4


def test_a_pooled_table_supplies_a_dose(tmp_path):
    tables = [scenes.drifting_cells(n, 2).assign(movie=f"m{n}", Dose=n // 2) for n in range(4)]
    path = scenes.write_tracks(tmp_path / "all.csv", pd.concat(tables))
    assert [row.further["dose"] for row in rows_of(pooled_cells(path, "movie"), path)[0]] == [
        *"0011"
    ]


def test_the_command_runs_a_pooled_table_and_warns_of_an_assumed_scale(tmp_path, capsys, quick):
    command = ["batch", str(FAULTS / "ids_restart_per_movie.csv"), "--out", str(tmp_path)]
    assert main(command) == 2
    assert '--movie-column "animal"' in capsys.readouterr().err
    flags = "--movie-column animal --condition-column condition --pixel-size 0.5 --jobs 1"
    assert main([*command, *flags.split()]) == 0
    words = "The scale of larva a, larva b rests on an assumption, until the table's column unit"
    assert f"Warning: {words}" in capsys.readouterr().err
    assert words[:52] in (tmp_path / "report.html").read_text(encoding="utf-8")
    movies = pd.read_csv(tmp_path / "movies.csv")
    assert movies[["condition", "tracks"]].to_numpy().tolist() == [["control", 2], ["treated", 1]]


def test_unlike_calibrations_and_an_odd_speed_are_warned_of(tmp_path):
    files = Files(scenes.write_tracks(tmp_path / "t.csv"), None, None, None, 0.25, 30, "um")
    facts = dict.fromkeys("abc", read_facts(files))
    movies = pd.DataFrame({"name": [*"abc"], "condition": "x", "wound": "", "drift": "left in"})
    movies = movies.assign(wound_from_tracks=False, first_frame=0, last_frame=39)
    assert study_warnings(movies.assign(speed=[1, 1.3, 0.8]), facts) == []
    facts["c"] = read_facts(replace(files, unit="px"))
    unlike, odd = study_warnings(movies.assign(speed=[1, 1.3, 0.25]), facts)
    assert "in µm (a, b); in pixels of 0.25 µm (c)" in unlike
    assert odd.startswith("The speed of c, 15 µm/min, is far from the 60")
    facts["c"] = facts["a"]
    (longer,) = study_warnings(movies.assign(speed=1, last_frame=[39, 20, 38]), facts)
    assert "from 10 (b) to 19.5 min (a)" in longer and longer.endswith("they share, 0 to 20.")
    (empty,) = study_warnings(movies.assign(speed=1, recruitment=[4.8, 0, 2]), facts)
    assert empty.startswith("No cell is within the wound radius in b.")


def test_all_that_changes_a_result_changes_the_fingerprint(tmp_path, monkeypatch):
    monkeypatch.delattr(wf.Drift, "from_channel")  # reading facts must not measure drift
    table = scenes.drifting_cells().eval("kind = track_id % 2")
    movie = scenes.write_movie(tmp_path / "m.tif", channels=2)
    files = Files(scenes.write_tracks(tmp_path / "t.csv", table), movie)
    changes = [{}, {"drift": 0}, {"drift": 1}, {"landmarks": ("1", "2", "3")}]
    changes += [{"tissue_is_still": True}, {"flip_y": True}, {"first_frame": 1}]
    changes += [{"split_jumps": True}, {"select": {"kind": "1"}}, {"origin": (1, 1)}]
    digests = [read_facts(replace(files, **change)).digest for change in changes]
    assert read_facts(replace(files, drift=1)).digest == digests[2]
    scenes.write_movie(movie, channels=2)
    digests += [read_facts(replace(files, drift=1)).digest, read_facts(files).digest]
    renamed = shutil.copy(files.tracks, tmp_path / "renamed.csv")
    digests.append(read_facts(replace(files, tracks=renamed)).digest)

    inputs, saved = wf.Inputs(wf.read_tracks(files.tracks)), tmp_path / "a.woundfield"
    changes = [{}, {"checked": frozenset("1")}, {"splits": frozenset({("1", 9)})}]
    changes += [{"drift": wf.Drift(np.ones((40, 2)) * size)} for size in (0, 1)]
    changes += [{"wound": wf.Wound("point", [9, 9], placed)} for placed in (False, True)]
    zigzag = [[0, 0], [9, 0], [0, 9], [9, 9]]
    changes += [{"wound": wf.Wound("line", zigzag, piece_starts=cut)} for cut in ((), (2,))]
    for change in [*changes, {"select": {"kind": "1"}}]:
        wf.save_analysis(wf.Results(replace(inputs, **change), wf.Settings()), saved)
        digests.append(read_facts(Files(saved)).digest)
    assert len(set(digests)) == len(digests)


@pytest.mark.parametrize(
    ("text", "changed", "saved_as"),
    [
        ("tracks,condition\r\na.csv,x\r\n", False, "s.csv"),
        ("tracks,condition\na.csv,x\n", True, "s_2.csv"),
        ("My notes\n\ntracks,condition\na.csv,x\n", False, "s_2.csv"),
    ],
)
def test_a_table_replaces_only_a_file_that_holds_nothing_else(tmp_path, text, changed, saved_as):
    (path := tmp_path / "s.csv").write_bytes(text.encode())
    file, cells = TableFile.read(path)
    if changed:
        path.write_text(text + "b.csv,y\n")
    before = path.read_bytes()
    assert file.saved(cells).saved(cells.assign(condition="z")).path.name == saved_as
    assert list(TableFile.read(tmp_path / saved_as)[1]["condition"]) == ["z"]
    assert saved_as == "s.csv" or path.read_bytes() == before
