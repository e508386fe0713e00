"""A folder of results is replaced whole or not at all, and nobody else's file is lost."""

import errno
import itertools
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import napari_woundfield as wf
from helpers.small_results import NEW, OLD, contents, put, write
from napari_woundfield.io.atomic import atomic_path, partial_path, partials_in
from napari_woundfield.io.saved.results_folder import ResultsFolder

MINE = {"notes.txt": "mine", "figures/msd.pdf": "mine", "field.tif": "mine"}
KILLED_AT = """
import os, pathlib, sys
from napari_woundfield.io.saved.results_folder import ResultsFolder

calls = iter(range(int(sys.argv[2])))

def dying(real):
    return lambda *arguments: os._exit(9) if next(calls, None) is None else real(*arguments)

os.replace, os.fsync = dying(os.replace), dying(os.fsync)
with ResultsFolder(pathlib.Path(sys.argv[1]), overwrite=True).writing() as stage:
    (stage / "figures").mkdir()
    for name in sys.argv[3:]:
        (stage / name).write_text("new")
"""


def used_folder(folder):
    write(folder, OLD)
    put(folder, MINE)
    return folder


FINISHED = MINE | NEW | {"kept-field.tif": "mine"}


def test_only_earlier_results_are_deleted(tmp_path):
    before = contents(used_folder(tmp_path), hidden=True)
    with pytest.raises(wf.InputError, match="--overwrite"):
        write(tmp_path, NEW)
    with pytest.raises(wf.InputError, match=r"field\.tif"):
        write(tmp_path, NEW, resume=True)
    assert contents(tmp_path, hidden=True) == before
    put(tmp_path, {"msd.csv": "edited", "wound.csv": "edited"})
    notes = write(tmp_path, NEW, overwrite=True)
    assert contents(tmp_path) == FINISHED | {"kept-msd.csv": "edited", "wound.csv": "edited"}
    assert len(notes) == 2 and "kept-field.tif" in " ".join(notes)


def test_inputs_are_never_touched(tmp_path):
    write(tmp_path, OLD | {"settings.json": "old", "analysis.woundfield": "same"})
    before = contents(tmp_path)
    for path in (tmp_path / "figures" / ".." / "msd.csv", tmp_path):
        with pytest.raises(wf.InputError, match="input"):
            write(tmp_path, NEW, inputs=[path], overwrite=True)
    assert contents(tmp_path) == before
    inputs = [tmp_path / name for name in ("wound.csv", "settings.json", "analysis.woundfield")]
    again = NEW | {"settings.json": "new", "analysis.woundfield": "same"}
    (note,) = write(tmp_path, again, inputs=inputs, overwrite=True)
    assert contents(tmp_path) == before | NEW | {"settings_2.json": "new"}
    assert "settings_2.json" in note


@pytest.mark.parametrize("call", ["replace", "fsync"])
@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_a_failure_at_any_step_changes_nothing(tmp_path, monkeypatch, call, error):
    before, real = contents(used_folder(tmp_path), hidden=True), getattr(os, call)
    for step in itertools.count():
        calls = itertools.count()

        def failing(*arguments, step=step, calls=calls):
            if next(calls) == step:
                raise error
            return real(*arguments)

        monkeypatch.setattr(os, call, failing)
        try:
            write(tmp_path, NEW, overwrite=True)
        except (wf.InputError, KeyboardInterrupt) as raised:
            assert isinstance(error, KeyboardInterrupt) or "as they were" in str(raised)
            assert contents(tmp_path, hidden=True) == before
        else:
            break
    assert step > 2 * len(NEW) and contents(tmp_path) == FINISHED


def test_a_file_that_is_open_elsewhere_is_named(tmp_path, monkeypatch):
    before, real = contents(used_folder(tmp_path), hidden=True), Path.open

    def locked(path, mode="r", *arguments, **keywords):
        if path == tmp_path / "msd.csv" and "+" in mode:
            raise PermissionError(errno.EACCES, "Permission denied", str(path))
        return real(path, mode, *arguments, **keywords)

    monkeypatch.setattr(Path, "open", locked)
    monkeypatch.setattr(time, "sleep", lambda _: None)
    with pytest.raises(wf.InputError, match=r"msd\.csv could not be written.*as they were"):
        write(tmp_path, NEW, overwrite=True)
    assert contents(tmp_path, hidden=True) == before


def test_a_share_that_cannot_open_a_file_for_update_takes_results(tmp_path, monkeypatch):
    real = Path.open

    def like_gvfs(path, mode="r", *arguments, **keywords):
        if "+" in mode:
            raise OSError(errno.ENOTSUP, "Operation not supported", str(path))
        return real(path, mode, *arguments, **keywords)

    monkeypatch.setattr(Path, "open", like_gvfs)
    write(used_folder(tmp_path), NEW, overwrite=True)
    assert contents(tmp_path) == FINISHED


def test_numpys_words_for_a_full_disk_are_explained(tmp_path):
    before = contents(used_folder(tmp_path), hidden=True)
    explained = pytest.raises(wf.InputError, match=r"field\.tif .* disk seems to be full.*Free")
    writing = ResultsFolder(tmp_path, overwrite=True).writing()
    with explained, writing as stage, atomic_path(stage / "field.tif"):
        raise OSError("130284 requested and 9612 written")
    assert contents(tmp_path, hidden=True) == before


def test_what_cannot_be_put_back_is_admitted_and_kept(tmp_path, monkeypatch):
    used_folder(tmp_path)
    real = os.replace

    def failing(source, target):
        if Path(target) == tmp_path / "msd.csv":
            raise OSError(errno.EIO, "Input/output error")
        real(source, target)

    monkeypatch.setattr(os, "replace", failing)
    with pytest.raises(wf.InputError, match=r"msd\.csv could not be put back"):
        write(tmp_path, NEW, overwrite=True)
    assert contents(tmp_path)["earlier results/msd.csv"] == "old"


def test_a_kill_at_any_step_mixes_no_runs_and_the_next_run_clears_up(tmp_path):
    for step in itertools.count():
        folder = used_folder(tmp_path / str(step))
        status = subprocess.call([sys.executable, "-c", KILLED_AT, folder, str(step), *NEW])
        left = contents(folder)
        assert not {"old", "new"} <= set(left.values())
        assert list(left.values()).count("mine") == len(MINE)
        if "summary.json" in left:
            assert (OLD if left["summary.json"] == "old" else NEW).items() <= left.items()
        write(folder, NEW, overwrite=True)
        assert contents(folder) == FINISHED and not partials_in(folder)
        if status == 0:
            break
        assert status == 9
    assert step > len(OLD) + len(NEW)


def test_only_dead_processes_lose_their_partial_files(tmp_path):
    spared = [f".{os.getpid()}-0123456789ab.partial.csv", ".thesis.partial.docx"]
    spared.append(partial_path(tmp_path, ".csv").name)
    for name in [*spared, ".0123456789ab.partial.csv"]:
        (tmp_path / name).touch()
    write(tmp_path, NEW)
    assert {path.name for path in tmp_path.glob(".*")} == {*spared, ".woundfield-movie.json"}


def test_a_ledger_cannot_reach_outside_its_folder(tmp_path):
    write(tmp_path / "out", OLD)
    put(tmp_path, {"precious.csv": "old"})
    ledger = tmp_path / "out" / ".woundfield-movie.json"
    ledger.write_text(json.dumps({"../precious.csv": json.loads(ledger.read_text())["msd.csv"]}))
    write(tmp_path / "out", NEW, overwrite=True)
    assert (tmp_path / "precious.csv").exists()


def test_results_of_the_first_release_are_kept_whatever_their_dates(tmp_path):
    summary = {"software": "napari-woundfield 0.1.0", "smoothing": {}, "random_motion": {}}
    theirs = {"figures/msd.pdf": "mine", "wound_by_time.csv": "mine"}
    earlier = {"summary.json": json.dumps(summary), "msd.csv": "old", "steps.csv": "edited"}
    earlier |= {"figures/msd.png": "Matplotlib", "figures/overlay.svg": "Matplotlib, relabelled"}
    put(tmp_path, earlier | theirs)  # all of one date, as in a copy
    (note,) = write(tmp_path, NEW, overwrite=True)
    kept = {f"earlier results/{name}": text for name, text in earlier.items()}
    assert contents(tmp_path) == NEW | theirs | kept and "earlier results" in note
    assert write(tmp_path, NEW, overwrite=True) == []


def test_a_folder_says_whose_results_it_holds(tmp_path):
    put(tmp_path, MINE)
    assert ResultsFolder(tmp_path).whose_results() == ""
    write(tmp_path, OLD | {"summary.json": '{"source": "fish 1.csv"}'})
    assert ResultsFolder(tmp_path).whose_results() == "fish 1.csv"
    with pytest.raises(wf.InputError, match=r"from fish 1\.csv"):
        write(tmp_path, OLD)
