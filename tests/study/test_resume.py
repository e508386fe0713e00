"""A folder of results says what it holds, whatever happened to it between two runs."""

import zipfile
from pathlib import Path

import pandas as pd
import pytest

import napari_woundfield as wf
from helpers import scenes
from helpers.studies import read_rows
from napari_woundfield.common.progress import CancelledError
from napari_woundfield.study.movies.facts import read_facts
from napari_woundfield.study.movies.resume import plan_for

SETTINGS = wf.Settings(grid_nodes=1000)
pytestmark = pytest.mark.usefixtures("quick")


def test_damage_an_interruption_and_a_failure_are_all_seen(tmp_path):
    table, out = tmp_path / "s.csv", tmp_path / "out"
    table.write_text("tracks,condition\na.csv,wt\nb.csv,ko\n")
    for seed, name in enumerate("ab"):
        scenes.write_tracks(tmp_path / f"{name}.csv", scenes.drifting_cells(seed, 3))
    wf.run_study(table, out, SETTINGS, jobs=1)

    facts = {row.name: read_facts(row.files) for row in read_rows(table)}
    assert plan_for(out, facts, SETTINGS).due == []
    (out / "a" / "msd.csv").write_text("")
    assert plan_for(out, facts, SETTINGS).due == ["a"]
    next((out / "b" / "figures").iterdir()).unlink()
    assert plan_for(out, facts, SETTINGS).due == ["a", "b"]

    def stop_after_one(activity, fraction):
        if activity == "Analysing movies" and fraction > 0:
            raise CancelledError

    changed = SETTINGS.but(seed=1)
    with pytest.raises(CancelledError):
        wf.run_study(table, out, changed, jobs=1, progress=wf.Progress(stop_after_one))
    assert {path.name for path in out.glob("[!.]*.*")} == {"study.json", "unfinished.html"}
    assert "<li>b</li>" in (out / "unfinished.html").read_text(encoding="utf-8")

    (tmp_path / "b.csv").unlink()
    (out / "b" / "notes.txt").write_text("mine")
    study = wf.run_study(table, out, changed, jobs=1)
    assert list(study.movies["status"]) == ["unchanged", "failed"]
    assert {path.name for path in (out / "b").rglob("[!.]*.*")} == {"movie.json", "notes.txt"}
    assert "b failed, so its earlier results were removed." in study.notes
    assert study.report.exists() and not (out / "unfinished.html").exists()


def test_a_study_of_the_last_release_resumes_and_keeps_its_columns(tmp_path):
    """The saved folder lacks its figures and pages, for size."""
    with zipfile.ZipFile(Path(__file__).with_name("format-2-study.zip")) as saved:
        saved.extractall(tmp_path)
    out = tmp_path / "study_results"
    columns = {path: list(pd.read_csv(path)) for path in out.glob("*.csv")}
    study = wf.run_study(tmp_path / "study.csv", out, SETTINGS)
    assert list(study.movies["status"]) == ["analysed"] and not list(out.rglob("kept-*"))
    assert len(columns) == 4
    for path, earlier in columns.items():
        assert list(pd.read_csv(path))[: len(earlier)] == earlier
