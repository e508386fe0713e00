"""A folder of results says what it holds, whatever happened to it between two runs."""

import errno
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd
import psutil
import pytest

import napari_woundfield as wf
from helpers.studies import read_rows, run_quickly, write_small_study
from napari_woundfield.cli import main
from napari_woundfield.common.progress import CancelledError
from napari_woundfield.study.choices import load_choices
from napari_woundfield.study.movies import analyse_row
from napari_woundfield.study.movies.facts import read_facts
from napari_woundfield.study.movies.resume import plan_for
from napari_woundfield.study.scan import scan_folder
from napari_woundfield.study.table.marks import open_row

SETTINGS = wf.Settings(grid_nodes=300)
BUSY_WORKER = """
import os, time
from napari_woundfield.common.progress import Progress
from napari_woundfield.study.movies.workers import Workers

with Workers(1, Progress()) as workers:
    workers.run("", lambda: (print(os.getpid(), flush=True), time.sleep(100)), {"a": ()})
"""
pytestmark = pytest.mark.usefixtures("quick")


@pytest.fixture(scope="module")
def analysed_once(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    with pytest.MonkeyPatch.context() as monkeypatch:
        run_quickly(monkeypatch)
        table = write_small_study(folder)
        wf.run_study(table, folder / "out", SETTINGS, measure="speed", reference="ko")
    return folder


@pytest.fixture
def finished(analysed_once, tmp_path):
    """The table and the results of a study of two movies, which has been moved since it ran."""
    shutil.copytree(analysed_once, tmp_path, dirs_exist_ok=True)
    return tmp_path / "study.csv", tmp_path / "out"


def files_in(folder, pattern="**/[!.]*.*"):
    return {path.relative_to(folder): path.read_bytes() for path in folder.glob(pattern)}


def test_damage_and_an_interruption_are_seen(finished):
    table, out = finished
    facts = {row.name: read_facts(row.files) for row in read_rows(table)}
    assert plan_for(out, facts, SETTINGS).due == []
    (out / "a" / "msd.csv").write_text("")
    assert plan_for(out, facts, SETTINGS).due == ["a"]
    next((out / "b" / "figures").iterdir()).unlink()
    assert plan_for(out, facts, SETTINGS).due == ["a", "b"]

    def stop_after_one(activity, fraction):
        if activity == "Analysing movies" and fraction > 0:
            raise CancelledError

    report = (out / "report.html").read_bytes()
    with pytest.raises(CancelledError):
        wf.run_study(table, out, SETTINGS.but(seed=1), jobs=1, progress=wf.Progress(stop_after_one))
    assert {path.name for path in out.glob("[!.]*.*")} == {"study.json", "unfinished.html"}
    assert "<li>b</li>" in (out / "unfinished.html").read_text(encoding="utf-8")
    assert (out / "out of date" / "report.html").read_bytes() == report

    study = wf.run_study(table, out)
    assert list(study.movies["status"]) == ["unchanged", "analysed"]
    assert study.settings.motion.seed == 1 and study.report.exists()
    assert not (out / "unfinished.html").exists() and not (out / "out of date").exists()


def test_an_unplugged_drive_costs_no_result(finished, tmp_path):
    table, out = finished
    movies, comparison = files_in(out, "[ab]/**/*.*"), files_in(out, "[!.]*.*")
    del comparison[Path("study.json")]
    for name, status in (("b", ["unchanged", "failed"]), ("a", ["failed", "failed"])):
        (tmp_path / f"{name}.csv").rename(tmp_path / f"{name}.away")
        study = wf.run_study(table, out)
        assert list(study.movies["status"]) == status and study.comparison.empty
        assert "was not found" in (out / name / "OUT OF DATE.txt").read_text(encoding="utf-8")
        assert "b are out of date" in study.report.read_text(encoding="utf-8")
        assert movies.items() < files_in(out, "[ab]/**/*.*").items()
        assert files_in(out / "out of date") == comparison
    assert scan_folder(tmp_path).empty

    for name in "ab":
        (tmp_path / f"{name}.away").rename(tmp_path / f"{name}.csv")
    assert list(wf.run_study(table, out).movies["status"]) == ["unchanged"] * 2
    assert files_in(out, "[ab]/**/*.*") == movies and not (out / "out of date").exists()


def test_a_full_disk_costs_no_result(finished, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    table, out = finished
    before = files_in(out, "[ab]/**/*.*")
    monkeypatch.setattr(analyse_row, "write_results", full)
    study = wf.run_study(table, out, SETTINGS.but(seed=1))
    assert all("No space left" in study.failures[name] for name in "ab")
    assert before.items() < files_in(out, "[ab]/**/*.*").items()


def test_settings_and_question_return_and_a_change_is_said_first(finished, capsys):
    table, out = finished
    assert main(["batch", str(table), "--out", str(out)]) == 0
    said = capsys.readouterr()
    assert "own settings were used" in said.err and "replaces" not in said.err
    assert "2 unchanged" in said.out and said.out.startswith("Speed is not shown to differ: “wt” m")
    assert load_choices(out).settings == SETTINGS  # in which the lengths are still automatic
    study = wf.run_study(table, out, measure="automatic", reference="Automatic")
    assert "The reference is “wt”, by default" in " ".join(study.findings)

    def refuse(sentences):
        raise RuntimeError(sentences)

    before = files_in(out, "**/*.*")
    with pytest.raises(
        RuntimeError, match=r"2 movies: a, b\. Shortest track was 2 and is now 5\.$"
    ):
        wf.run_study(table, out, SETTINGS.but(min_points=5), before_replacing=refuse)
    assert files_in(out, "**/*.*") == before


def test_workers_end_when_their_parent_is_killed():
    with subprocess.Popen([sys.executable, "-c", BUSY_WORKER], stdout=subprocess.PIPE) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
        # The pipe closes with the last process that has it, and a worker is one of them.
        try:
            parent.communicate(timeout=15)
        except subprocess.TimeoutExpired:
            worker.kill()
            raise


def test_a_study_of_version_0_2_has_its_marks_settings_and_question(tmp_path, capsys):
    """Commit 96d5e59 saved it. For size, it lacks its figures, pages and curves."""
    with zipfile.ZipFile(Path(__file__).with_name("version-0.2-study.zip")) as saved:
        saved.extractall(tmp_path)
    table, out = tmp_path / "study.csv", tmp_path / "study_results"
    row = read_rows(table)[0]
    work = open_row(row.files, row.marks)[0]
    assert work.wound.vertices.tolist() == [[50, 50]] and work.excluded == {"3"}
    columns = {path: list(pd.read_csv(path)) for path in out.glob("*.csv")}
    assert main(["batch", str(table), "--out", str(out)]) == 0
    said = capsys.readouterr()
    assert said.err.startswith("Note: This run replaces the results of 2 movies: a, b. They were m")
    assert said.out.startswith("Speed is not shown to differ: “wt” minus “ko” is −0.53 µm/min")
    assert wf.load_settings(out / "a" / "settings.json").field.method == "consensus"
    for path, earlier in columns.items():
        assert list(pd.read_csv(path))[: len(earlier)] == earlier


def test_a_study_of_format_2_resumes_and_keeps_its_columns(tmp_path):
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
