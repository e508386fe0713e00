"""The process that draws for the command changes no file, and is never needed."""

import sys

import psutil
import pytest

import napari_woundfield as wf
import scenes
from napari_woundfield.analysis.results import Results, finish
from napari_woundfield.analysis.stages import STAGES_BEFORE_CHANCE
from napari_woundfield.common.progress import Progress
from napari_woundfield.io.saved.results_folder import ResultsFolder
from napari_woundfield.report import figures, second_core
from napari_woundfield.report.folder import export_to
from napari_woundfield.report.second_core import SecondCore


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(second_core, "core_count", lambda: 2)


@pytest.fixture(scope="module")
def early():
    inputs = wf.Inputs(
        wf.Tracks.from_table(scenes.drifting_cells()), wound=wf.Wound("point", (0, 0))
    )
    start = Results(inputs, wf.Settings().but(grid_nodes=1000))
    return finish(start, Progress(), STAGES_BEFORE_CHANCE)


def pictures(early, folder, helper=None):
    target, results = ResultsFolder(folder, "movie", [], False), finish(early, Progress())
    export_to(target, results, None, ["png"], Progress(), second_core=helper)
    return {path.name: path.read_bytes() for path in (folder / "figures").iterdir()}


@pytest.fixture(scope="module")
def drawn_alone(early, tmp_path_factory):
    return pictures(early, tmp_path_factory.mktemp("alone") / "out")


def test_it_draws_the_same_pictures(early, drawn_alone, tmp_path, monkeypatch):
    monkeypatch.setattr(figures.maps, "FieldMaps", lambda *_: pytest.fail("drawn here"))
    with SecondCore() as helper:
        helper.draw(early, ["png"])
        assert pictures(early, tmp_path / "out", helper) == drawn_alone


def test_the_command_draws_them_itself_if_the_process_dies(early, drawn_alone, tmp_path):
    with SecondCore() as helper:
        helper.draw(early, ["png"])
        helper._process.kill()
        assert helper.is_drawing
        assert pictures(early, tmp_path / "out", helper) == drawn_alone


def test_nothing_is_handed_to_a_process_that_is_dead_or_could_not_start(early, monkeypatch):
    with SecondCore() as helper:
        helper._process.kill()
        helper._process.wait()
        helper.draw(early, ["png"])
        assert not helper.is_drawing
    monkeypatch.setattr(sys, "executable", "no such program")
    with SecondCore() as helper:
        helper.draw(early, ["png"])
        assert not helper.is_drawing


def test_it_ends_with_the_command_and_one_core_has_none(monkeypatch):
    with pytest.raises(KeyboardInterrupt), SecondCore() as helper:
        raise KeyboardInterrupt
    assert not psutil.pid_exists(helper._process.pid)
    monkeypatch.setattr(second_core, "core_count", lambda: 1)
    assert SecondCore()._process is None
