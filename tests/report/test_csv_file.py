import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from napari_woundfield.io.saved import csv_file
from napari_woundfield.io.saved.csv_file import shortened, spreadsheet_safe, write_csv
from napari_woundfield.io.saved.result_tables import with_units
from napari_woundfield.tracks.calibration import Calibration

TEXT = st.text(st.sampled_from('ab ,"\n=+-@µ傷'), max_size=5)
ROWS = st.lists(st.tuples(TEXT, st.floats(), st.floats(), st.integers(-99, 99), st.booleans()))


def cells(text):
    def value(cell):
        try:
            return float(cell)
        except ValueError:
            return cell

    return [list(map(value, row)) for row in csv.reader(io.StringIO(text, newline=""))]


@given(rows=ROWS, name=TEXT)
def test_it_writes_what_pandas_writes(tmp_path, monkeypatch, rows, name):
    monkeypatch.setattr(csv_file, "ROWS_AT_ONCE", 3)
    table = pd.DataFrame(rows, columns=[name, "x", "y", "count", "flag"])
    write_csv(table, tmp_path / "t.csv")
    written, expected = (
        (tmp_path / "t.csv").read_bytes(),
        spreadsheet_safe(table).to_csv(index=False),
    )
    assert cells(written.decode("utf-8-sig")) == cells(expected)
    assert written.startswith(b"\xef\xbb\xbf") != expected.isascii()


@pytest.mark.parametrize(
    "column",
    [
        pd.Series([np.nan, 1.5, np.nan]),
        pd.Series([True, 1, None, "a"], dtype=object),
        pd.Series([1, None], dtype="Int64"),
        pd.Series(["a", None, "b"], dtype="category"),
        pd.Series([0.5, np.nan], dtype="float32"),
    ],
)
def test_missing_values_keep_their_rows(tmp_path, column):
    write_csv(column.to_frame("a"), tmp_path / "t.csv")
    assert cells((tmp_path / "t.csv").read_text()) == cells(
        column.to_frame("a").to_csv(index=False)
    )


def test_the_users_column_names_are_kept_and_are_no_formulas(tmp_path):
    table = pd.DataFrame({"=cmd()": ["@x"], "length_unit": ["mine"], "x": [-1.0]})
    write_csv(with_units(table, Calibration()), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text().splitlines() == [
        "'=cmd(),length_unit in the file,x,length_unit,time_unit",
        "'@x,mine,-1.0,px,frame",
    ]


@given(st.lists(st.floats(), min_size=1))
def test_shortened_numbers_keep_six_digits(values):
    short = shortened(pd.DataFrame({"speed": values, "track_id": 1234567.5}))
    np.testing.assert_allclose(short["speed"], values, rtol=5.1e-6)
    assert (short["track_id"] == 1234567.5).all()
    usual = [value for value in short["speed"] if 1e-12 < abs(value) < 1e6]
    assert usual == [float(f"{value:.6g}") for value in usual]


def test_shortened_positions_keep_their_steps_far_from_the_origin():
    x = 54321 + np.arange(100) / 30
    short = shortened(pd.DataFrame({"x": x}), place_error=1e-4)["x"]
    assert np.abs(short - x).max() < 1e-4 and short[1] == 54321.0333
