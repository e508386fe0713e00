"""One animal counts once, however many files it is in and however its name is typed."""

from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import napari_woundfield as wf
from helpers import scenes
from helpers.studies import read_rows, write_small_study
from napari_woundfield.study.movies.facts import listed_twice, read_facts
from napari_woundfield.study.movies.same_tracks import longest_steps, same_tracks
from napari_woundfield.study.scan import describe_copies, scan_folder, with_found_rows
from napari_woundfield.study.table.names import short_names
from napari_woundfield.study.table.rows import rows_of
from napari_woundfield.work.opening import Files

FAULTS = Path(__file__).parents[1] / "faults" / "study"


def are_same(*tables):
    longest = {str(n): longest_steps(wf.Tracks.from_table(each)) for n, each in enumerate(tables)}
    return bool(same_tracks(longest))


@settings(max_examples=15)
@given(st.integers(0, 999), st.integers(2, 40), st.floats(0.2, 1), st.integers(1, 6))
def test_any_export_of_a_movie_is_recognised_and_no_other_movie(seed, cells, share, decimals):
    table = scenes.drifting_cells(seed, cells)
    export = table[table["track_id"] <= max(share * cells, 1)].sample(frac=1, random_state=0)
    assert are_same(
        table, export.eval("track_id = 99 - track_id\nframe = frame + 1").round(decimals)
    )
    assert not are_same(table, table.eval("x = 300 - x"), scenes.drifting_cells(seed + 1, cells))
    assert not are_same(*(half for _, half in table.groupby(table["track_id"] % 2)))


def test_the_same_tracks_are_recognised_in_another_unit_or_under_another_scale(tmp_path):
    in_microns = scenes.drifting_cells().eval("x_um = x / 2\ny_um = y / 2").drop(columns=["x", "y"])
    pixels = scenes.write_tracks(tmp_path / "px.csv")
    files = {
        "a": Files(scenes.write_tracks(tmp_path / "um.csv", in_microns)),
        "b": Files(pixels, pixel_size=0.5, unit="px"),
        "c": Files(pixels, pixel_size=0.3, unit="px"),
    }
    twice = listed_twice({name: read_facts(each) for name, each in files.items()})
    assert twice["c"].startswith("a, b and c hold the same tracks")


def test_a_file_that_is_listed_twice_is_found_within_and_across_conditions():
    facts = {row.name: read_facts(row.files) for row in read_rows(FAULTS / "same_file_twice.csv")}
    assert sorted(listed_twice(facts)) == ["a1", "a1_2", "a2", "a2_2"]


def test_a_table_with_the_same_tracks_twice_is_not_compared_until_that_is_settled(tmp_path, quick):
    table, out = write_small_study(tmp_path), tmp_path / "out"
    settled = table.read_text()
    pd.read_csv(tmp_path / "a.csv").to_csv(tmp_path / "copy.tsv", sep="\t", index=False)
    table.write_text(settled + "copy.tsv,wt\n")
    study = wf.run_study(table, out, wf.Settings(grid_nodes=300))
    assert study.comparison.empty and pd.read_csv(out / "animals.csv").empty
    assert "not compared" in study.headline and "a and copy hold the same" in study.warnings[0]
    assert study.warnings[0] in study.report.read_text(encoding="utf-8")
    table.write_text(settled)
    study = wf.run_study(table, out)
    assert set(study.comparison["reference_animals"]) == {1} and not study.warnings


def test_a_scan_keeps_one_of_two_files_and_never_adds_the_other(tmp_path):
    scenes.write_tracks(tmp_path / "wt" / "fish0.csv")
    scenes.write_tracks(tmp_path / "wt" / "fish1.csv", scenes.drifting_cells(1))
    scenes.drifting_cells().round(2).to_csv(tmp_path / "wt" / "fish0.tsv", sep="\t", index=False)
    found = scan_folder(tmp_path)
    cells = with_found_rows(None, found, tmp_path)
    assert list(cells["tracks"]) == ["wt/fish0.csv", "wt/fish1.csv"]
    assert describe_copies(found) == [
        "wt/fish0.csv and wt/fish0.tsv hold the same tracks, so only one is listed."
    ]
    cells.loc[0, "tracks"] = "wt/fish0.tsv"
    assert with_found_rows(cells, found, tmp_path).to_dict() == cells.to_dict()


def test_an_animal_is_one_in_any_letter_case_and_spacing():
    rows = read_rows(FAULTS / "animal_spelling.csv")
    assert [row.animal[-1] for row in rows] == [*"112334"]
    assert len({row.animal for row in rows}) == 4


@pytest.mark.parametrize("column", ["condition", "animal", "pair"])
@pytest.mark.parametrize("typed", ["DÍA 1", "día  1", "día\u00a01", "di\u0301a 1", "día \u200b1"])
def test_one_rule_for_names(column, typed):
    cells = {"tracks": "t.csv", "condition": "a", column: ["día 1", typed, "día 2"]}
    rows, notes = rows_of(pd.DataFrame(cells), Path("s.csv"))
    assert [getattr(row, column) for row in rows] == ["día 1", "día 1", "día 2"]
    assert notes == [f"The {column} {typed!r} is taken to be 'día 1'."]


def test_keywords_follow_the_rule_for_names():
    cells = {"landmarks": "Still\u200b", "tissue_is_still": "YES", "unit": "PX", "condition": "a"}
    (row,) = rows_of(pd.DataFrame([cells | {"tracks": "t.csv"}]), Path("s.csv"))[0]
    assert (row.files.landmarks, row.files.tissue_is_still, row.files.unit) == (
        ("still",),
        True,
        "px",
    )


@pytest.mark.parametrize(
    ("names", "short"),
    [
        (["larva 1", "larva 2"], ["larva 1", "larva 2"]),
        (["derived_wt_0928_on_spots", "derived_wt_0929_off_spots"], ["0928_on", "0929_off"]),
        (["a long experiment", "a long experiment 2"], ["experiment", "experiment 2"]),
    ],
)
def test_long_names_are_shortened_to_where_they_differ(names, short):
    assert list(short_names(names).values()) == short


@given(st.sets(st.text("ab_ ", max_size=5), min_size=2, max_size=4))
def test_short_names_stay_distinct(middles):
    names = [f"a_very_long_name_{middle}_x" for middle in middles]
    assert len(set(short_names(names).values())) == len(names)
