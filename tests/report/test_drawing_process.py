"""The process that draws for the command changes no file, and is never needed."""

import sys

import psutil
import pytest

import napari_woundfield as wf
from helpers import scenes
from napari_woundfield.common.progress import Progress
from napari_woundfield.io.saved.results_folder import ResultsFolder
from napari_woundfield.report import drawing_process, plots
from napari_woundfield.report.drawing_process import DrawingProcess
from napari_woundfield.report.folder import export_to
from napari_woundfield.report.overview import Overview


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(drawing_process, "core_count", lambda: 2)


@pytest.fixture(scope="module")
def results():
    tracks = wf.Tracks.from_table(scenes.drifting_cells())
    return wf.analyse(tracks, wf.Settings().but(grid_nodes=1000))


def pictures(results, folder, helper=None):
    target = ResultsFolder(folder, "movie", [], False)
    export_to(target, results, None, ["png"], Progress(), drawing=helper)
    return {path.name: path.read_bytes() for path in (folder / "figures").iterdir()}


@pytest.fixture(scope="module")
def drawn_alone(results, tmp_path_factory):
    return pictures(results, tmp_path_factory.mktemp("alone") / "out")


def test_it_draws_the_same_pictures(results, drawn_alone, tmp_path, monkeypatch):
    monkeypatch.setattr(plots, "msd_figure", lambda *_: pytest.fail("drawn here"))
    with DrawingProcess() as helper:
        assert pictures(results, tmp_path / "out", helper) == drawn_alone


def test_the_command_draws_them_itself_if_the_process_dies(results, drawn_alone, tmp_path):
    class Dying(DrawingProcess):
        def take(self, *job):
            assert super().take(*job)
            self._process.kill()
            return True

    with Dying() as helper:
        assert pictures(results, tmp_path / "out", helper) == drawn_alone


def test_a_process_that_is_dead_or_could_not_start_takes_nothing(results, monkeypatch):
    with DrawingProcess() as helper:
        helper._process.kill()
        helper._process.wait()
        assert not helper.take(Overview(results), ["png"])
    monkeypatch.setattr(sys, "executable", "no such program")
    with DrawingProcess() as helper:
        assert not helper.take(Overview(results), ["png"])


def test_it_ends_with_the_command_and_one_core_has_none(monkeypatch):
    with pytest.raises(KeyboardInterrupt), DrawingProcess() as helper:
        raise KeyboardInterrupt
    assert not psutil.pid_exists(helper._process.pid)
    monkeypatch.setattr(drawing_process, "core_count", lambda: 1)
    assert DrawingProcess()._process is None
