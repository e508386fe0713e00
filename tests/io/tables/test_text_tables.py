import pandas as pd
import pytest

from napari_woundfield.common.errors import InputError
from napari_woundfield.io.tables.read_table import read_text_table
from napari_woundfield.io.tables.values import parse_number, to_numbers
from napari_woundfield.study.table.rows import filled, read_cells, rows_of

EXPECTED = [
    {"tracks": "larva 1.csv", "group": "NA", "pixel_size_um": "0,32"},
    {"tracks": "007", "group": "contrôle", "pixel_size_um": ""},
]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_cells_stay_text(tmp_path, encoding):
    text = "Tracks of May\r\n\r\nTRACKS; Group;Pixel size (um);\r\n"
    text += " larva 1.csv ;NA;0,32;\r\n;;;\r\n007;contrôle"
    (tmp_path / "study.csv").write_bytes(text.encode(encoding))
    table = read_text_table(tmp_path / "study.csv", ["tracks", "group"])
    assert table.to_dict("records") == EXPECTED
    assert ["'contrôle'" in note for note in table.attrs["notes"]] == [True] * (
        encoding == "cp1252"
    )


def test_a_study_hears_of_a_guessed_code_page(tmp_path):
    (path := tmp_path / "study.csv").write_bytes(
        "tracks,condition\na.csv,контроль".encode("cp1251")
    )
    (note,) = rows_of(filled(read_cells(path), {"unit": "px"}), path)[1]
    assert "'êîíòðîëü' is not as you wrote it" in note


def test_a_workbook_reads_alike(tmp_path):
    pd.DataFrame(EXPECTED).to_excel(tmp_path / "study.xlsx", index=False, startrow=1)
    assert read_text_table(tmp_path / "study.xlsx", ["tracks"]).to_dict("records") == EXPECTED


@pytest.mark.parametrize("path", ["my larva 1.csv", "a.csv"])
def test_a_single_column(tmp_path, path):
    (tmp_path / "study.csv").write_text(f"tracks\n{path}\nb.csv\n")
    assert read_text_table(tmp_path / "study.csv", ["tracks"])["tracks"].tolist() == [path, "b.csv"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("tracks,kind\na,b", "no column named 'group'"),
        ("tracks,group,Group\na,b,c", "two columns"),
        ("tracks,group\na,b,c", "more cells"),
    ],
)
def test_bad_headers_are_named(tmp_path, text, cause):
    (tmp_path / "study.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_text_table(tmp_path / "study.csv", ["tracks", "group"])


@pytest.mark.parametrize(
    "text",
    ["-1234.5", " -1234,5", "-1,234.5", "-1.234,5", "−1 234,5", "-1,2345e3", "-1234．5"],
)
def test_spellings_of_a_number(text):
    assert parse_number(text) == -1234.5


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1,2,3", "1_0", "1 2", "3 µm"])
def test_what_is_not_a_number(text):
    with pytest.raises(ValueError, match="not a number"):
        parse_number(text)


def test_the_rest_of_a_column_says_what_a_comma_means():
    assert to_numbers(pd.Series(["1,234", "5.5"]))[0].tolist() == [1234, 5.5]
    assert to_numbers(pd.Series(["1,234", "5,5"]))[0].tolist() == [1.234, 5.5]
