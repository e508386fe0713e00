"""Scanners that hold files, network drives and Windows' limit on paths, all imitated."""

import errno
import os
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import napari_woundfield as wf
from helpers.small_results import NEW, OLD, contents, put, write
from napari_woundfield.io import atomic
from napari_woundfield.io.saved import results_folder
from napari_woundfield.io.saved.results_folder import LONGEST_NAME, ResultsFolder


def intercept(monkeypatch, before, *calls):
    """Call ``before(call, path)`` for each path that one of these calls is given."""

    def wrapped(real, name):
        def checked(*arguments, **keywords):
            for path in arguments[:2] if name == "replace" else arguments[:1]:
                before(name, str(path))
            return real(*arguments, **keywords)

        return checked

    for owner, name in calls:
        monkeypatch.setattr(owner, name, wrapped(getattr(owner, name), name))


def test_files_that_a_scanner_holds_are_waited_for(tmp_path, monkeypatch):
    write(tmp_path, OLD)
    tries = Counter()

    def hold(call, path):
        if call == "unlink" or Path(path).is_file():  # a folder is emptied by bare names
            tries[call, path] += 1
            if tries[call, path] <= (1 if call == "unlink" else 2):
                raise PermissionError(errno.EACCES, "It is used by another process", path)

    with monkeypatch.context() as patch:
        patch.setattr(time, "sleep", lambda _: None)
        intercept(patch, hold, (Path, "open"), (os, "replace"), (os, "unlink"))
        write(tmp_path, NEW, overwrite=True)
    assert contents(tmp_path) == NEW and atomic.partials_in(tmp_path) == []
    assert {call for call, _ in tries} == {"open", "replace", "unlink"}


def test_a_drive_that_numbers_every_file_0(tmp_path, monkeypatch):
    put(tmp_path, {"tracks.csv": "mine", "raw/msd.csv": "mine"})
    real = os.stat

    def unnumbered(*arguments, **keywords):
        mode, _, *rest = real(*arguments, **keywords)
        return os.stat_result((mode, 0, *rest))

    monkeypatch.setattr(os, "stat", unnumbered)
    assert (tmp_path / "tracks.csv").samefile(tmp_path)
    for files in (OLD, NEW):
        write(tmp_path / "out", files, inputs=[tmp_path / "tracks.csv"], overwrite=True)
    assert contents(tmp_path / "out") == NEW
    with pytest.raises(wf.InputError, match="its own input"):
        write(tmp_path / "raw", NEW, inputs=[tmp_path / "out/../raw/msd.csv"], overwrite=True)


def test_a_folder_that_passes_the_check_stays_within_windows_limit(tmp_path, monkeypatch):
    def limit(call, path):
        if len(path) >= 260:
            raise FileNotFoundError(errno.ENOENT, "The system cannot find the path", path)

    intercept(monkeypatch, limit, (Path, "open"), (os, "replace"), (os, "mkdir"))
    files = NEW | {"x" * LONGEST_NAME: "new", "analysis.woundfield": "new"}
    accepted = []
    for length in range(200, 225):
        folder = tmp_path / ("d" * (length - len(str(tmp_path)) - 5)) / "out"
        try:
            ResultsFolder(folder).check(files, create=False)
        except wf.InputError as error:
            assert "too long" in str(error) and "space" not in str(error)
            assert not folder.parent.exists()
        else:
            for _ in range(2):
                write(folder, files, overwrite=True)
            accepted.append(len(str(folder)))
    assert 204 <= max(accepted) <= 259 - LONGEST_NAME and atomic.partials_in(tmp_path) == []


def test_a_read_only_folder_is_refused_before_the_work(tmp_path, monkeypatch):
    def refuse(_, path):
        raise PermissionError(errno.EACCES, "Access is denied", path)

    intercept(monkeypatch, refuse, (os, "mkdir"))
    with pytest.raises(wf.InputError, match="a folder that you may write to"):
        ResultsFolder(tmp_path).check(NEW, create=False)


@pytest.mark.parametrize("overwrite", [False, True])
def test_of_two_writers_that_finish_together_one_is_refused(tmp_path, monkeypatch, overwrite):
    both = threading.Barrier(2)
    intercept(monkeypatch, lambda *_: time.sleep(0.005), (os, "replace"))

    def finish(files):
        try:
            with ResultsFolder(tmp_path, overwrite=overwrite).writing() as stage:
                put(stage, files)
                both.wait(10)
        except wf.InputError as error:
            assert "Another run has just written" in str(error)
            return None
        return files

    with ThreadPoolExecutor(2) as pool:
        (written,) = filter(None, pool.map(finish, (OLD, NEW)))
    assert contents(tmp_path) == written and atomic.partials_in(tmp_path) == []


def test_another_computers_work_is_respected_until_it_is_old(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(atomic, "_COMPUTER", f"{int(atomic._COMPUTER, 16) ^ 1:03x}")
        patch.setattr(os, "getpid", lambda: 0x7FFFFFF0)  # no process here has this number
        (swapping := atomic.partial_path(tmp_path, "~")).mkdir()
    monkeypatch.setattr(results_folder, "_LONGEST_WAIT", 0)
    with pytest.raises(wf.InputError, match="Another run is writing"):
        write(tmp_path, NEW)
    assert list(tmp_path.iterdir()) == [swapping]
    os.utime(swapping, (1e9, 1e9))
    write(tmp_path, NEW)
    assert not swapping.exists()
