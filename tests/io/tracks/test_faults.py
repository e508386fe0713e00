"""Small files that imitate what other programs write, each with its right reading."""

from pathlib import Path

import numpy as np
import pytest
import scipy.io

from napari_woundfield.common.errors import ChoiceNeededError, InputError
from napari_woundfield.io.tracks.read import holds_tracks, read_tracks

FAULTS = Path(__file__).parents[2] / "faults"


def asked(path, **options):
    with pytest.raises(ChoiceNeededError) as error:
        read_tracks(path, **options)
    assert str(error.value).startswith(error.value.cause)
    assert "--" not in error.value.cause
    return error.value


def write(tmp_path, text):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    return tmp_path / "a.csv"


@pytest.mark.parametrize(
    ("name", "tracks", "points", "first", "left_out"),
    [
        ("tab_split_silent.txt", 2, 6, (100.5, 20.5), []),
        ("tab_split_ids.txt", 2, 5, (100, 20), []),
        ("wide.csv", 2, 6, (100, 20), []),
        ("x_axis_names.csv", 2, 5, (100, 20), []),
        ("mastodon_spots.csv", 2, 5, (100.5, 20.5), []),
        ("ilastik.csv", 2, 6, (100.5, 20.5), [1]),
        ("trackmate_hidden.csv", 1, 5, (100, 40), [5, 2]),
        ("trackmate_dividing.csv", 2, 5, (10, 20), [2]),
        ("geff_offset.geff", 1, 4, (105, 102.5), []),
        ("geff_no_axes.geff", 2, 5, (100, 20), []),
        ("offset.mdf", 1, 2, (101, 51), []),
    ],
)
def test_read_with_no_question(name, tracks, points, first, left_out):
    read = read_tracks(FAULTS / name)
    assert (len(read), len(read.table), tuple(read.xy[0])) == (tracks, points, first)
    assert list(read.source.left_out.values()) == left_out


def test_spaces_in_a_cell_do_not_shift_the_columns():
    assert read_tracks(FAULTS / "tab_split_silent.txt").xy.mean(axis=0).tolist() == [127.5, 41.5]


def test_units_are_known_from_the_format():
    assert read_tracks(FAULTS / "mastodon_spots.csv").calibration.unit == "µm"
    assert not read_tracks(FAULTS / "ilastik.csv").calibration.unit_assumed


def test_a_track_hidden_in_mtrackj_is_mentioned_and_can_be_left_out(tmp_path):
    assert "hidden" in read_tracks(FAULTS / "offset.mdf").source.cautions[0]
    path = write(
        tmp_path,
        "MTrackJ 1.5.1 Data File\nOffset 0 0 0 3 0\nTrack 1 FF0000 false\nPoint 1 1 1 1 1 1\n"
        "Track 2 FF0000 true\nPoint 1 5 6 1 1 1\nEnd of MTrackJ Data File",
    )
    assert read_tracks(path, select={"hidden": "no"}).table.to_numpy().tolist() == [[2, 4, 5, 6]]


def test_a_matlab_matrix_is_a_sheet_with_no_header():
    path = FAULTS / "matlab_tracks.mat"
    assert asked(path).preview.shape == (4, 4)
    tracks = read_tracks(path, columns={"track_id": 0, "frame": 1, "x": 2, "y": 3})
    assert (len(tracks), tracks.xy[:, 0].tolist()) == (2, [100, 102, 150, 153])


def test_a_matlab_file_with_several_matrices_or_none(tmp_path):
    rows = np.column_stack([np.ones(60), np.arange(60), np.arange(60) / 7, np.zeros(60)])
    path = tmp_path / "a.mat"
    scipy.io.savemat(path, {"a": rows[:3], "run": {"turned": rows.T}, "dt": 30.0})
    assert asked(path).choices == ("a", "run.turned")
    tracks = read_tracks(path, "run.turned", {"track_id": 0, "frame": 1, "x": 2, "y": 3})
    np.testing.assert_allclose(tracks.table, rows, rtol=1e-14)
    scipy.io.savemat(path, {"remark": "no tracks"})
    with pytest.raises(InputError, match="no matrix"):
        read_tracks(path)


def test_a_label_of_spots_or_of_slices_is_no_track_id(tmp_path):
    assert "track_id" not in asked(FAULTS / "label_per_spot.csv").recognised
    by_slice = "Label,X,Y,Slice\ns1,1,1,1\ns1,9,9,1\ns2,2,2,2\ns2,8,8,2"
    assert "track_id" not in asked(write(tmp_path, by_slice)).recognised


def test_times_that_are_all_zero_offer_the_point_number():
    path = FAULTS / "mtrackj_no_interval.csv"
    error = asked(path)
    assert all(words in error.cause for words in ("time 0", "PID", ".mdf"))
    tracks = read_tracks(path, columns=error.recognised)
    assert tracks.frames.tolist() == [1, 2, 3, 4, 5] * 2
    assert tracks.calibration.frame_interval is None


def test_z_and_time_swapped():
    with pytest.raises(InputError, match="z and time look swapped"):
        read_tracks(FAULTS / "z_and_t_swapped.csv")


@pytest.mark.parametrize(
    "header",
    [
        "t (min);x1 (µm);y1 (µm);x2 (µm);y2 (µm)",
        "t (min);X_cell_1_um;Y_cell_1_um;X_cell_2_um;Y_cell_2_um",
        "t (min);x;y;x;y\n;µm;µm;µm;µm",
    ],
)
def test_columns_for_each_cell_with_units_and_absences(tmp_path, header):
    tracks = read_tracks(write(tmp_path, f"{header}\n0;1,5;2;;\n2;3;4;5;6\n4;;;7;8"))
    expected = [[1, 0, 1.5, 2], [1, 1, 3, 4], [2, 1, 5, 6], [2, 2, 7, 8]]
    assert tracks.table.to_numpy().tolist() == expected
    assert tracks.calibration.describe() == "µm, 120 s per frame"
    assert not tracks.source.left_out


@pytest.mark.parametrize(
    "text",
    [
        "frame,x1,y1,x2,y2\n0,1,1,5,5\n0,7,7,9,9\n1,2,2,6,6",
        "frame,x,y,velocity_x,velocity_y\n0,1,1,5,5\n1,2,2,6,6",
    ],
)
def test_corners_and_velocities_are_not_cells(tmp_path, text):
    assert asked(write(tmp_path, text)).option == "columns"


def test_which_folders_hold_tracks(tmp_path):
    assert holds_tracks(FAULTS / "geff_offset.geff")
    assert not any(map(holds_tracks, [tmp_path, tmp_path / "absent", FAULTS / "wide.csv"]))
    (tmp_path / "TRA").mkdir()
    (tmp_path / "TRA" / "man_track.txt").touch()
    assert holds_tracks(tmp_path)
