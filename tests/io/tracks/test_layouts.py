"""Tables and label movies in less usual layouts, each through the command."""

import re

import numpy as np
import pandas as pd
import pytest
import scipy.io
import tifffile

from helpers.commands import FAULTS, command
from napari_woundfield.common.errors import ChoiceNeededError, InputError
from napari_woundfield.io.tracks.read import read_tracks
from napari_woundfield.io.tracks.settle import settle


@pytest.mark.parametrize(
    ("name", "tracks", "points", "mean", "note"),
    [
        ("mtrack2.txt", 2, 5, (122.0, 37.1), "MTrack2"),
        ("xy_matrices.mat", 2, 6, (764 / 6, 248 / 6), "a column for each track"),
        ("cell_array.mat", 2, 5, (121.8, 37.0), "the columns t, x, y"),
        ("trackpy_index_twice.csv", 3, 15, (24, 22), "trackpy"),
    ],
)
def test_read_with_no_question(capsys, name, tracks, points, mean, note):
    _, table, said = command(capsys, "tracks", name)
    assert (table["track_id"].nunique(), len(table)) == (tracks, points) and note in said
    np.testing.assert_allclose(table[["x", "y"]].mean(), mean)


def test_mtrack2_in_several_blocks(tmp_path):
    lines = ["Frame" + "".join(f"\tX{k}\tY{k}\tFlag{k}" for k in range(1, 76))]
    for first, last in ((1, 75), (76, 150), (151, 152)):
        lines.append(f"Tracks {first} to {last}")
        for frame in (1, 2):
            points = (f"\t{k}.5\t{frame}.0\t " for k in range(first, last + 1))
            lines.append(f"{frame}{''.join(points)}")
    (tmp_path / "a.txt").write_text("\r\n".join(lines), newline="")
    tracks = read_tracks(tmp_path / "a.txt")
    assert (len(tracks), len(tracks.table), tracks.calibration.first_frame) == (152, 304, 1)
    np.testing.assert_array_equal(tracks.xy, tracks.table[["track_id", "frame"]] + [0.5, 0])


def test_columns_of_one_name_that_differ_are_still_asked_about(tmp_path):
    (tmp_path / "a.csv").write_text("frame,particle,y,x,particle\n0,0,1,1,5\n1,0,2,2,5")
    with pytest.raises(ChoiceNeededError, match="several columns"):
        read_tracks(tmp_path / "a.csv")


X, Y = np.array([[1.0, 2, 3], [7, 8, np.nan]]), np.array([[4.0, 5, 6], [9, 9, np.nan]])
T = np.array([0.0, 30, 60])
FIELDS = [(name, "O") for name in "txy"]


@pytest.mark.parametrize(
    "variables",
    [
        {"data": {"posX": X, "posY": Y, "time": T}},
        {"cells": np.array([(T, X[0], Y[0]), (T[:2], X[1, :2], Y[1, :2])], FIELDS)},
    ],
    ids=["a row for each track", "a struct for each track"],
)
def test_other_layouts_of_matlab(tmp_path, variables):
    scipy.io.savemat(tmp_path / "a.mat", variables)
    tracks = read_tracks(tmp_path / "a.mat")
    assert tracks.xy.tolist() == [[1, 4], [2, 5], [3, 6], [7, 9], [8, 9]]
    assert (len(tracks), tracks.calibration.frame_interval) == (2, 30)


def test_matlab_cells_that_do_not_start_with_times_are_asked_about(tmp_path):
    cells = np.empty(2, object)
    cells[:] = [np.array([[5.0, 1, 0], [3, 2, 1], [4, 4, 2]]), np.array([[9.0, 9, 0]])]
    scipy.io.savemat(tmp_path / "a.mat", {"tracks": cells})
    with pytest.raises(ChoiceNeededError, match="value 3"):
        read_tracks(tmp_path / "a.mat")


def test_long_names_of_movies_are_offered_whole(capsys):
    said = command(capsys, "tracks", "long_movie_names.csv").said
    names = re.findall(r"'(2030[^']+)'", said)
    selected = [
        command(capsys, "tracks", "long_movie_names.csv", "--select", f"file={name}").table["x"][0]
        for name in names
    ]
    assert selected == [100, 200]


def test_a_slower_phase_keeps_its_speed(tmp_path, capsys):
    path = FAULTS / "two_phases.csv"
    pd.read_csv(path).drop(columns="frame").to_csv(tmp_path / "a.csv", index=False)
    tracks = read_tracks(path)
    assert tracks.same_as(read_tracks(tmp_path / "a.csv"))
    minutes = tracks.frame_steps * tracks.calibration.frame_interval / 60
    np.testing.assert_allclose(tracks.step_lengths[tracks.starts_step] / minutes, 2)
    assert "renumbered" in command(capsys, "tracks", path).said
    kept = command(capsys, "tracks", path, "--columns", "frame=frame")
    assert kept.table["frame"].max() == 7 and "unevenly" in kept.said


def test_fractional_frames_are_times(capsys):
    read = command(capsys, "tracks", "hours_as_slice.csv")
    assert read.table["frame"].tolist() == [0, 1, 2, 3, 4] * 2
    assert "0.25 apart and state no unit" in read.said
    (doubt,) = settle(read_tracks(FAULTS / "hours_as_slice.csv")).doubts
    assert {"frame_interval": 900} in [answer.overrides for answer in doubt.answers]


@pytest.mark.parametrize(
    ("name", "encoding", "shown"),
    [
        ("личинка", "cp1251", "ëè÷èíêà"),
        ("幼虫 a", "shift_jis", "—c’Ž a"),
        ("larva", "cp1252", None),
    ],
)
def test_a_name_in_an_unknown_code_page_gets_a_note(tmp_path, name, encoding, shown):
    header = "Track n°,frame,x (µm),y (µm),animal\n".encode("cp1252")
    rows = f"1,0,1,2,{name}\n1,1,3,4,{name}\n".encode(encoding)
    (tmp_path / "a.csv").write_bytes(header + rows)
    cautions = read_tracks(tmp_path / "a.csv").source.cautions
    assert [repr(shown) in note and "UTF-8" in note for note in cautions] == [True] * bool(shown)


def test_one_late_frame_leaves_the_movies_numbers(tmp_path):
    frames = np.arange(40)
    columns = {"track": 1, "frame": frames, "t (s)": 30 * (frames + (frames > 20)), "x": 1, "y": 1}
    pd.DataFrame(columns).to_csv(tmp_path / "a.csv", index=False)
    tracks = read_tracks(tmp_path / "a.csv")
    assert tracks.frames.max() == 39 and "unevenly" in tracks.source.cautions[0]


def test_labels_that_are_not_tracked_are_refused(tmp_path, capsys):
    code, _, said = command(capsys, "run", "untracked_labels.tif", "--out", tmp_path / "out")
    assert code == 2 and "are not tracked" in said and "Labels move 16 px" in said


def test_so_are_labels_that_never_come_back(tmp_path):
    labels = np.zeros((5, 8, 8), np.uint16)
    labels[:, 2, 2] = [2, 3, 4, 5, 6]
    tifffile.imwrite(tmp_path / "a.tif", labels, imagej=True, metadata={"axes": "TYX"})
    with pytest.raises(InputError, match="none is in two frames"):
        read_tracks(tmp_path / "a.tif")


@pytest.mark.parametrize("afresh", [True, False])
def test_a_table_of_such_labels_gets_a_caution(tmp_path, afresh):
    random = np.random.default_rng(0)
    xy = random.uniform(0, 300, (20, 2)) + random.normal(0, 1.5, (15, 20, 2)).cumsum(axis=0)
    table = pd.DataFrame(xy.reshape(-1, 2), columns=["x", "y"])
    table["frame"], table["label"] = np.divmod(table.index, 20)
    if afresh:
        table["label"] = table.groupby("frame")["y"].rank()
    table.to_csv(tmp_path / "a.csv", index=False)
    cautions = read_tracks(tmp_path / "a.csv").source.cautions
    assert any("numbered afresh" in caution for caution in cautions) == afresh
