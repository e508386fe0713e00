import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from napari_woundfield.common.errors import InputError
from napari_woundfield.tracks import Tracks
from napari_woundfield.tracks.calibration import Calibration, disagree


def table(*rows):
    return pd.DataFrame(rows, columns=["track_id", "frame", "x", "y"])


TWO = table((9, 1, 3, 4), (2, 5, 1, 1), (9, 0, 0, 0), (9, 3, 3, 6))


def test_rows_are_sorted_and_indexed_by_track():
    tracks = Tracks.from_table(TWO)
    assert tracks.ids.tolist() == [2, 9]
    assert tracks.frames[tracks.rows(1)].tolist() == [0, 1, 3]
    assert tracks.track_index.tolist() == [0, 1, 1, 1]
    assert tracks.step_lengths.tolist() == [0, 5, 2, 0]
    assert tracks.has_id(["9"]).tolist() == [False, True]
    assert tracks.subset(tracks.frames < 5).ids.tolist() == [9]


@given(
    st.lists(
        st.tuples(
            st.integers(-3, 3) | st.integers(-(2**63) + 1, 2**63 - 1), st.integers(-(10**7), 10**7)
        ),
        min_size=1,
        unique=True,
    )
)
def test_sorting_agrees_with_pandas(keys):
    raw = table(*[(track, frame, float(row), 0.0) for row, (track, frame) in enumerate(keys)])
    expected = raw.sort_values(["track_id", "frame"], ignore_index=True)
    pd.testing.assert_frame_equal(Tracks.from_table(raw).table, expected)


def test_the_callers_table_is_not_shared():
    raw = table((1, 0, 1.0, 2.0), (1, 1, 3.0, 4.0))
    tracks = Tracks.from_table(raw)
    assert not any(np.shares_memory(raw[c].to_numpy(), tracks.table[c].to_numpy()) for c in raw)


@pytest.mark.parametrize(
    ("written", "kept"),
    [
        ([1.0, 2.0], [1, 2]),
        ([" 1.0", "2"], [1, 2]),
        ([1.5, 2.0], ["1.5", "2"]),
        (["007", "7"], ["007", "7"]),
        ([str(10**20), str(10**20 + 1)], [str(10**20), str(10**20 + 1)]),
    ],
)
def test_ids_stay_the_users_own(written, kept):
    assert Tracks.from_table(table(*[(i, 0, 0, 0) for i in written])).ids.tolist() == kept


def test_everything_dropped_is_counted():
    tracks = Tracks.from_table(
        table(
            *[(1, 0, 0, 0), (1, 0, 0, 0), (1, 1, np.nan, 0), (1, None, 0, 0), (1, 2, 1, 1)],
            *[(None, 0, 5, 5), (2, 0, 0, 0), (2, 1, 1, 1), (2, 1, 9, 9)],
        )
    )
    assert tracks.table.to_numpy().tolist() == [[1, 0, 0, 0], [1, 2, 1, 1]]
    assert tracks.source.left_out == {
        "rows that belong to no track": 1,
        "rows with no position": 1,
        "rows with no frame": 1,
        "repeated rows": 1,
        "points of tracks that are in two places in one frame": 3,
    }


@pytest.mark.parametrize(
    ("raw", "words"),
    [
        (TWO.drop(columns="y"), "no column named 'y'"),
        (TWO.iloc[:0], "no rows"),
        (TWO.to_numpy(), "DataFrame"),
        (table((1, 0.5, 0, 0)), "whole number"),
        (table((1, 10**9, 0, 0)), "limit"),
        (table((1, 0, 1e300, 0)), "limit"),
        (table((1, 0, "left", 0)), "'left'"),
        (table((1, pd.Timedelta("1s"), 0, 0)), "plain numbers"),
        (table((1, 0, np.nan, 0)), "no usable point"),
    ],
)
def test_bad_tables_are_refused_with_the_cause(raw, words):
    with pytest.raises(InputError, match=words):
        Tracks.from_table(raw)


def test_only_pixels_are_scaled_by_the_pixel_size():
    pixels = Tracks.from_table(TWO, pixel_size=0.5)
    microns = Tracks.from_table(TWO, unit="µm", pixel_size=0.5)
    assert pixels.xy[-1].tolist() == [1.5, 3]
    assert pixels.recalibrated(pixel_size=2.0).xy[-1].tolist() == [6, 12]
    assert microns.recalibrated(pixel_size=2.0).xy[-1].tolist() == [3, 6]


def test_units_follow_what_is_known():
    assert Calibration().speed_unit == "px/frame"
    known = Calibration("px", 0.32, 150)
    assert (known.speed_unit, known.shown_speed_unit) == ("µm/s", "µm/min")
    assert known.describe() == "µm, 0.32 µm per pixel, 150 s per frame"


@pytest.mark.parametrize("value", [0, -1, np.nan, np.inf, "0.3"])
def test_impossible_calibrations_are_refused(value):
    with pytest.raises(InputError, match="pixel size"):
        Calibration(pixel_size=value)


def test_rounding_is_not_disagreement():
    assert not disagree(0.319489, 0.32)
    assert not disagree(0.32, None)
    assert disagree(0.32, 0.64)
