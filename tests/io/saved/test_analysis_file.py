"""Saved analyses and settings come back whole, and a failed save loses nothing."""

import errno
import io
import json
import shutil
import subprocess
import sys
import zipfile
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import napari_woundfield as wf
from helpers import scenes
from napari_woundfield.analysis.summary import summarise
from napari_woundfield.io.samples import reference_to
from napari_woundfield.io.saved import archive
from napari_woundfield.work.opening import Files, open_work


@pytest.fixture(scope="module")
def results():
    table = scenes.drifting_cells(cells=6)
    table["track_id"] = table["track_id"].map({1: "=1+1", 2: "007", 3: "µ", 4: "4", 5: "5", 6: "x"})
    tracks = wf.Tracks.from_table(table, pixel_size=0.5, frame_interval=30)
    mask = np.ones(scenes.SHAPE[1:], dtype=bool)
    mask[50:53, 100:] = False
    inputs = wf.Inputs(
        tracks,
        wf.Domain.on_image(mask, tracks),
        wf.Wound("line", [[145, 0], [145, 60]], from_tracks=True),
        warnings=("Is it so?",),
        unanswered=("Is it so?",),
        excluded=frozenset({"x"}),
    )
    return wf.analyse(
        inputs, wf.Settings(grid_nodes=600, method="consensus", lambda_max=33, compare_methods=True)
    )


@pytest.fixture(scope="module")
def content(results, tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "a.woundfield"
    wf.save_analysis(results, path)
    return path.read_bytes()


def rewritten(content, path, change):
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(path, "w") as target:
        members = {name: source.read(name) for name in source.namelist()}
        manifest = json.loads(members["manifest.json"])
        change(manifest, members)
        for name, data in (members | {"manifest.json": json.dumps(manifest)}).items():
            target.writestr(name, data)
    return path


def test_everything_comes_back(results, content, tmp_path):
    (path := tmp_path / "a.woundfield").write_bytes(content)
    loaded = wf.load_analysis(path)
    assert summarise(loaded) == summarise(results)
    assert loaded.inputs.wound.from_tracks and loaded.inputs.unanswered == ("Is it so?",)
    pd.testing.assert_frame_equal(loaded.inputs.tracks.table, results.inputs.tracks.table)
    pd.testing.assert_frame_equal(loaded.smoothed.curves, results.smoothed.curves)
    pd.testing.assert_frame_equal(loaded.motion.table, results.motion.table)
    np.testing.assert_array_equal(loaded.field.raster, results.field.raster)
    np.testing.assert_array_equal(loaded.inputs.domain.mask, results.inputs.domain.mask)


@pytest.mark.parametrize("new_place", ["b/movie.tif", "b/raw/movie.tif", None])
def test_the_movie_is_found_or_missed_without_loss(results, tmp_path, new_place):
    movie = scenes.write_movie(tmp_path / "a" / "movie.tif")
    (tmp_path / "b" / "raw").mkdir(parents=True)
    path = tmp_path / "b" / "a.woundfield"
    wf.save_analysis(
        replace(results, inputs=replace(results.inputs, movie=reference_to(wf.read_movie(movie)))),
        path,
    )
    shutil.move(movie, tmp_path / (new_place or "lost.tif"))
    work, saved = open_work(Files(path))
    start, found = work.results(saved), work.movie
    assert start.field is not None
    if new_place:
        assert found.path == (tmp_path / new_place).resolve()
    else:
        assert found is None and "movie.tif was not found" in start.inputs.warnings[0]


def test_a_full_disk_leaves_the_previous_file(results, content, tmp_path, monkeypatch):
    (path := tmp_path / "a.woundfield").write_bytes(content)

    def fill_up(file, *_, **__):
        file.write(b"some")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(archive.npy, "write_array", fill_up)
    with pytest.raises(wf.InputError, match=r"a\.woundfield.*No space left"):
        wf.save_analysis(results, path)
    assert path.read_bytes() == content and list(tmp_path.iterdir()) == [path]


def test_a_kill_leaves_the_previous_file(content, tmp_path):
    (path := tmp_path / "a.woundfield").write_bytes(content)
    script = (
        "import os, sys, zipfile, napari_woundfield as wf\n"
        "results = wf.load_analysis(sys.argv[1])\n"
        "zipfile.ZipFile.writestr = lambda *_: os._exit(9)\n"
        "wf.save_analysis(results, sys.argv[1])"
    )
    assert subprocess.run([sys.executable, "-c", script, path]).returncode == 9
    assert path.read_bytes() == content


def test_newer_and_oversized_files_are_refused(content, tmp_path, monkeypatch):
    path = rewritten(
        content, tmp_path / "a.woundfield", lambda manifest, _: manifest.update(format_version=99)
    )
    with pytest.raises(wf.InputError, match=r"a\.woundfield was saved by a newer"):
        wf.load_analysis(path)
    path.write_bytes(content)
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(wf.InputError, match="unpacks to"):
        wf.load_analysis(path)


def test_objects_and_overstated_arrays_are_not_loaded(content, tmp_path):
    pickled, huge = io.BytesIO(), io.BytesIO()
    np.save(pickled, np.array([{}], dtype=object))
    np.lib.format.write_array_header_1_0(
        huge, {"descr": "<f8", "fortran_order": False, "shape": (10**11,)}
    )
    for member in (pickled, huge):
        path = rewritten(
            content,
            tmp_path / "a.woundfield",
            lambda _, members, member=member: members.update({"arrays/0.npy": member.getvalue()}),
        )
        with pytest.raises(wf.InputError, match="not a plain array"):
            wf.load_analysis(path)


@given(st.data())
def test_damage_raises_input_error_and_nothing_else(content, tmp_path, data):
    def damage(manifest, _):
        place = manifest
        while True:
            key = data.draw(st.sampled_from(sorted(place)))
            if not (isinstance(place[key], dict) and place[key] and data.draw(st.booleans())):
                break
            place = place[key]
        place[key] = data.draw(
            st.sampled_from([None, -1, 1e30, "x", [], {}, {"$array": "arrays/1.npy"}])
        )

    path = rewritten(content, tmp_path / "a.woundfield", damage)
    with suppress(wf.InputError):
        assert len(wf.load_analysis(path).inputs.tracks) == 6
    path.write_bytes(content[: data.draw(st.integers(0, len(content) - 30))])
    with pytest.raises(wf.InputError, match=r"a\.woundfield"):
        wf.load_analysis(path)


def test_settings_files(tmp_path):
    path, settings = tmp_path / "s.json", wf.Settings(reference_length=1 / 3, to_frame=9)
    wf.save_settings(settings, path, "µm")
    assert wf.load_settings(path, "µm") == settings
    with pytest.raises(wf.InputError, match="lengths in µm, but the tracks are in px"):
        wf.load_settings(path, "px")
    path.write_text('{"delta_max": 0.02}', encoding="utf-16")
    assert wf.load_settings(path) == wf.Settings(delta_max=0.02)
    for text in ("", "[1]", '{"format_version": 99}', '{"delta_max": "much"}'):
        path.write_text(text)
        with pytest.raises(wf.InputError, match=r"s\.json"):
            wf.load_settings(path)


def test_the_slope_that_was_tested_comes_back(results, tmp_path):
    motion = replace(results.motion, chance=replace(results.motion.chance, fast_slope=np.ones(1)))
    wf.save_analysis(replace(results, motion=motion), tmp_path / "a.woundfield")
    assert wf.load_analysis(tmp_path / "a.woundfield").motion.tested_slope == 1 != motion.alpha
