"""Batches of movies, and comparisons with the animal as the unit."""

import os
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import napari_woundfield as wf
from helpers import scenes
from helpers.studies import read_rows
from napari_woundfield.cli import main
from napari_woundfield.study.comparison.differences import difference, permutation_p
from napari_woundfield.study.movies.workers import Workers
from napari_woundfield.study.output import page
from napari_woundfield.study.scan import scan_folder

SETTINGS = wf.Settings(grid_nodes=1000)


def test_a_study_runs_past_bad_rows_and_resumes(tmp_path, capsys, quick):
    for seed, name in enumerate("abc"):
        scenes.write_tracks(
            tmp_path / "data" / f"{name}.csv",
            scenes.drifting_cells(seed, 5, speed=1 + (name == "c")),
        )
    # The mirror image of a, which has its speed but is not the same tracks.
    in_microns = scenes.drifting_cells(0, 5).eval("x_um = 150 - x / 2\ny_um = y / 2")
    in_microns = in_microns.drop(columns=["x", "y"])
    scenes.write_tracks(tmp_path / "data" / "a_um.csv", in_microns)
    table, out = tmp_path / "study.csv", tmp_path / "out"
    table.write_text(
        "My larvae\n\nTracks;Condition;Name;Pixel size (um);Frame interval\n"
        "data/c.csv;<i>$drug_$</i>;;0,5;30\ndata\\a.csv;Control;;0,5;30\ndata/a_um.csv;control;../twin;;30\n"
        "data/b.csv;Control;;;30\ndata/gone.csv;Control;;0,5;30\ndata/b.csv;Control;slow;0,5;\ndata/b.csv;;blank;0,5;30\n",
        encoding="utf-16",
    )
    wf.save_settings(SETTINGS, tmp_path / "s.json")
    assert (
        main(["batch", str(table), "--out", str(out), "--settings", str(tmp_path / "s.json")]) == 1
    )
    errors = capsys.readouterr().err
    for words in (
        "b: Its tracks are in pixels",
        "gone.csv was not found",
        "slow: Its speeds are per frame",
        "Row 7 of study.csv has no condition",
    ):
        assert words in errors
    movies = pd.read_csv(out / "movies.csv").set_index("name")
    assert list(movies["status"]) == ["analysed"] * 3 + ["failed"] * 4
    assert movies.loc["_._twin", "speed"] == pytest.approx(movies.loc["a", "speed"])
    assert movies.loc["c", "speed"] > 1.3 * movies.loc["a", "speed"]
    lengths = {
        wf.load_analysis(out / name / "analysis.woundfield").smoothed.reference_length
        for name in ("a", "c")
    }
    assert lengths == {wf.load_settings(out / "settings.json").smoothing.reference_length}
    html = (out / "report.html").read_text(encoding="utf-8")
    assert (
        "No significance test was run" in html
        and "Differences were tested" not in html
        and "&lt;i&gt;$drug_$&lt;/i&gt; − Control" in html
        and "<i>" not in html
    )

    edited = wf.load_analysis(out / "a" / "analysis.woundfield")
    wf.save_analysis(
        replace(edited, inputs=replace(edited.inputs, wound=wf.Wound("point", [1, 1]))),
        out / "a" / "analysis.woundfield",
    )
    scenes.write_tracks(tmp_path / "data" / "a.csv", scenes.drifting_cells(9, 5))
    (out / "c" / "movie.json").unlink()  # as if it had been interrupted
    study = wf.run_study(table, out, SETTINGS)
    assert list(study.movies["status"][:3]) == ["analysed", "analysed", "unchanged"]
    assert {study.settings.smoothing.reference_length} == lengths and "is kept" in study.notes[-1]
    (kept,) = (out / "a").glob("edited-*.woundfield")
    assert wf.load_analysis(kept).inputs.wound is not None


def test_the_report_of_a_study_with_a_dose(tmp_path, quick, monkeypatch):
    lines = ["tracks,condition,Dose,speed,tissue_is_still"]
    for seed, (condition, dose) in enumerate([("wt", 0), ("drug", 1), ("drug", 10)]):
        name = f"confocal_series_fish{seed}_spots.csv"
        scenes.write_tracks(tmp_path / "Rac" / name, scenes.wandering_cells(seed + 1, cells=12))
        lines.append(f"{name},{condition},{dose},fast,yes")
    (table := tmp_path / "Rac" / "study.csv").write_text("\n".join(lines))
    drawn, out = {}, tmp_path / "out"
    monkeypatch.setattr(
        page, "_saved", lambda draw, path: drawn.setdefault(path.name, draw) and b""
    )
    study = wf.run_study(table, out, SETTINGS, measure="speed")

    assert "The column dose divides “drug” (1, 10)" in study.warnings[-1]
    for name in ("movies", "animals", "cells"):
        written = pd.read_csv(out / f"{name}.csv")
        assert list(written)[-2:] == ["dose", "table_speed"]
        assert list(written.groupby("animal")["dose"].mean()) == [0, 1, 10]
    steps = scenes.wandering_cells(3, cells=12).groupby("track_id")[["x", "y"]].diff().mean()
    assert list(study.movies.loc[2, ["flow_x", "flow_y"]]) == pytest.approx(list(steps))
    html = study.report.read_text(encoding="utf-8")
    assert "<h1>Rac</h1>" in html and ">fish1</a>" in html and "Flow or drift" not in html
    figure = drawn["response"]()
    assert figure.axes[0].get_ylabel() == "Speed (px/frame)"
    assert figure.get_supxlabel().split()[:2] == ["1:", "fish0"]

    for tracks in table.parent.glob("*_spots.csv"):
        tracks.unlink()
    assert len(wf.run_study(table, out).failures) == 3  # and so no cell has a dose


def test_a_study_replaces_no_files_but_its_own(tmp_path, quick):
    scenes.write_tracks(tmp_path / "out" / "mine" / "smoothed.csv")
    (table := tmp_path / "study.csv").write_text(
        "name,tracks,condition\nmine,out/mine/smoothed.csv,a\n"
    )
    assert "its own input" in wf.run_study(table, tmp_path / "out", overwrite=True).failures["mine"]
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(wf.InputError, match="--overwrite"):
        wf.run_study(table, tmp_path)


@pytest.mark.parametrize(("table", "tracks"), [("movies.csv", "a.csv"), ("s.csv", "cells.csv")])
@pytest.mark.parametrize("flags", [[], ["--overwrite"]])
def test_a_study_never_replaces_its_table_or_tracks(tmp_path, capsys, table, tracks, flags):
    scenes.write_tracks(tmp_path / tracks)
    (tmp_path / table).write_text(f"tracks,condition\n{tracks},a\n")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(["batch", str(tmp_path / table), "--out", str(tmp_path), *flags]) == 2
    assert "its own input" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_long_name_in_any_script_can_name_a_folder(tmp_path):
    (tmp_path / "s.csv").write_text(
        f"name,tracks,condition\n{'魚' * 90},t.csv,a\n", encoding="utf-8"
    )
    (row,) = read_rows(tmp_path / "s.csv")
    (tmp_path / row.name).mkdir()
    assert row.name.startswith("魚" * 80)


def test_a_crashed_worker_fails_only_its_own_movie(tmp_path, monkeypatch):
    (tmp_path / "random.py").write_text("raise SystemExit(1)")  # which no worker may import
    monkeypatch.chdir(tmp_path)

    def work(value):
        return os._exit(1) if value == 2 else 10 // value

    with Workers(2, wf.Progress()) as workers:
        results, failures = workers.run("", work, {str(value): (value,) for value in (1, 2, 0, 5)})
    assert results == {"1": 10, "5": 2}
    assert "ended abruptly" in failures["2"] and "ZeroDivisionError" in failures["0"]


def test_a_folder_becomes_a_table(tmp_path):
    names = [
        "wt/f1_tracks.csv",
        "wt/f1.tif",
        "wt/f1_mask.tif",
        "wt/f10.xml",
        "wt/f10_wound.roi",
        "ko/fish/spots.csv",
        "ko/fish/stack.tif",
        "old/study.json",
        "old/movies.csv",
    ]
    for name in names:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    table = scan_folder(tmp_path)
    assert table[
        ["name", "condition", "tracks", "movie", "domain", "wound"]
    ].to_numpy().tolist() == [
        ["fish", "ko", "ko/fish/spots.csv", "ko/fish/stack.tif", "", ""],
        ["f10", "wt", "wt/f10.xml", "", "", "wt/f10_wound.roi"],
        ["f1_tracks", "wt", "wt/f1_tracks.csv", "wt/f1.tif", "wt/f1_mask.tif", ""],
    ]
    table.assign(name=["A", "a", "NUL"]).to_csv(tmp_path / "study.csv", index=False)
    assert [row.name for row in read_rows(tmp_path / "study.csv")] == ["A", "a_2", "NUL_"]


def test_difference_against_independent_calculations():
    treated, control = np.array([5.0, 7, 6.5, 9]), np.array([4.0, 5.5, 3, 4.5, 6])
    found = difference(treated, control)
    errors = np.array([treated.var(ddof=1) / 4, control.var(ddof=1) / 5])
    freedom = errors.sum() ** 2 / (errors**2 / [3, 4]).sum()  # Welch and Satterthwaite
    assert (found.low, found.high) == pytest.approx(
        stats.t.interval(0.95, freedom, treated.mean() - control.mean(), np.sqrt(errors.sum()))
    )
    cohen = stats.ttest_ind(treated, control).statistic * np.sqrt(1 / 4 + 1 / 5)
    assert found.hedges_g == pytest.approx(cohen * (1 - 3 / 27))
    sums = np.array([sum(group) for group in combinations([*treated, *control], 4)])
    assert found.p_value == pytest.approx(2 * (sums >= treated.sum()).mean())
    assert np.isnan(difference(treated[:3], control[:3]).p_value)


def test_equal_conditions_whose_animals_differ_are_called_different_at_the_nominal_rate():
    rng, studies = np.random.default_rng(0), 1000
    cells = rng.lognormal(rng.normal(0, 0.3, (2, studies, 6, 1)), 0.4, (2, studies, 6, 50))
    by_animal = (permutation_p(*cells.mean(axis=-1)) <= 0.05).sum()
    by_cell = (stats.ttest_ind(*cells.reshape(2, studies, -1), axis=-1).pvalue <= 0.05).sum()
    low, high = stats.binom.interval(0.99, studies, 0.05)
    assert low <= by_animal <= high
    assert by_cell > studies / 2  # the mistake that the animal as the unit avoids
