"""Whatever text a cell holds, the positions stay the same."""

import csv

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from napari_woundfield.io.tracks.read import read_tracks

POINTS = [[1, 1, 100.5, 20.5], [1, 2, 102.5, 21.0], [2, 1, 150.0, 60.0], [2, 2, 153.0, 61.25]]
TEXT = st.lists(
    st.sampled_from(["fish", "x", "1", "22", "3.5", " ", " ", ",", ";", "|", "\t"]), max_size=8
).map("".join)


@settings(max_examples=200)
@given(
    separator=st.sampled_from(["\t", ";", ",", "|"]),
    name=st.sampled_from(["Remark", "Mean intensity", "a, b; c", "as seen by eye"]),
    texts=st.lists(TEXT, min_size=4, max_size=4) | TEXT.map(lambda text: [text] * 4),
    place=st.integers(0, 4),
    decimal_comma=st.booleans(),
)
def test_text_cells_never_change_a_position(tmp_path, separator, name, texts, place, decimal_comma):
    mark = "," if decimal_comma else "."
    rows = [["Track", "Frame", "X", "Y"]]
    rows += [[str(value).replace(".", mark) for value in point] for point in POINTS]
    with (tmp_path / "a.txt").open("w", newline="") as file:
        csv.writer(file, delimiter=separator).writerows(
            [*row[:place], text, *row[place:]]
            for row, text in zip(rows, [name, *texts], strict=True)
        )
    assert read_tracks(tmp_path / "a.txt").table.to_numpy().tolist() == POINTS


@pytest.mark.parametrize("separator", ["\t", ";", ","])
@pytest.mark.parametrize("text", ["fish 2", "2 3 4", "a 1 b 2"])
def test_nor_do_they_in_a_table_with_no_header(tmp_path, separator, text):
    (tmp_path / "a.txt").write_text(
        "\n".join(separator.join(map(str, [*point[:2], text, *point[2:]])) for point in POINTS)
    )
    tracks = read_tracks(tmp_path / "a.txt", columns={"track_id": 0, "frame": 1, "x": 3, "y": 4})
    assert tracks.table.to_numpy().tolist() == POINTS


def test_decimal_commas_between_spaces_are_no_separator(tmp_path):
    (tmp_path / "a.txt").write_text("1,5 2,5 1 0,5\n3,5 4,5 1 1,5")
    tracks = read_tracks(tmp_path / "a.txt", columns={"x": 0, "y": 1, "track_id": 2, "time": 3})
    assert tracks.xy.tolist() == [[1.5, 2.5], [3.5, 4.5]]
