"""Tracks that miss their movie's cells get a question, and all others get none."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from helpers.commands import command
from helpers.overlays import MISTAKES, in_transmitted_light, scene, spoiled, write_upside_down
from napari_woundfield.io.images.lazy_movie import read_movie
from napari_woundfield.io.saved.analysis_file import save_analysis
from napari_woundfield.io.tracks.read import read_tracks
from napari_woundfield.io.tracks.settle import settle
from napari_woundfield.response.wound import Wound
from napari_woundfield.sample.drawing import DrawnFrames
from napari_woundfield.tracks import Tracks
from napari_woundfield.work.carrying import answered, calibrated, carried_to
from napari_woundfield.work.opening import Files, open_work
from napari_woundfield.work.recording import Recording
from napari_woundfield.work.value import Work
from napari_woundfield.work.work_file import load_work, save_work

TRACKS, MOVIE = scene(step=3)
TRUE = TRACKS.xy[TRACKS.frames < 11]


def questions(tracks, movie, answers=None):
    doubts = settle(tracks, movie, answers).doubts
    return [doubt for doubt in doubts if "miss their cells" in doubt.question]


@pytest.mark.parametrize("mistake", [*MISTAKES, {"flip_y": True, "swap_xy": True}], ids=str)
def test_one_answer_undoes_each_mistake_and_the_other_ends_the_asking(mistake):
    tracks = spoiled(TRACKS, MOVIE, **mistake)
    ((yes, no),) = (doubt.answers for doubt in questions(tracks, MOVIE))
    assert yes.overrides == mistake
    mended = settle(tracks, MOVIE, yes.overrides)
    np.testing.assert_allclose(mended.tracks.xy, TRUE)
    assert mended[1:] == ((), ())
    assert not questions(tracks, MOVIE, no.overrides)
    assert settle(tracks, MOVIE, no.overrides).tracks.same_as(settle(tracks, MOVIE).tracks)


def test_nothing_is_asked_where_the_picture_cannot_tell():
    assert not questions(TRACKS, MOVIE)
    slow, slow_movie = scene(step=0.3)
    assert not questions(spoiled(slow, slow_movie, first_frame=1), slow_movie)
    rng = np.random.default_rng(1)
    half_lit = rng.poisson(np.where(np.arange(120) > 60, 200, 10)[:, None], MOVIE.data.shape)
    blind = [replace(MOVIE, data=data) for data in (half_lit, 0 * half_lit, half_lit * np.nan)]
    upper = TRACKS.moved_to(TRACKS.xy * (1, 0.4))
    for mistake in ({}, *MISTAKES):
        assert not questions(spoiled(TRACKS, MOVIE, **mistake), in_transmitted_light(MOVIE))
        assert not any(questions(spoiled(upper, MOVIE, **mistake), movie) for movie in blind)


def test_a_long_movie_is_sampled_once():
    read = []
    frames = DrawnFrames(lambda k: read.append(k) or MOVIE.data[k % 12], (1200, 120, 160))
    long = pd.concat([TRACKS.table.assign(frame=TRACKS.frames + 12 * k) for k in range(100)])
    movie = replace(MOVIE, data=frames)
    tracks = spoiled(Tracks.from_table(long, unit="µm", pixel_size=0.5), movie, flip_y=True)
    assert questions(tracks, movie) and not questions(tracks, movie, {"flip_y": True})
    assert len(read) == 5


def test_real_microglia(public_data):
    movie = read_movie(public_data / "microglia/MAX_pg6-3CF1_20--t1-5.tif")
    tracks = read_tracks(public_data / "microglia/MAX_pg6-3CF1_20--t1-3-labelMasks.tif")
    assert not questions(tracks, movie)
    for mistake in ({"flip_y": True}, {"swap_xy": True}, {"source_unit": "px"}):
        (doubt,) = questions(spoiled(tracks, movie, **mistake), movie)
        assert doubt.answers[0].overrides == mistake


@pytest.fixture
def files(tmp_path):
    return Files(*write_upside_down(tmp_path))


def test_the_command_names_the_flags_that_mend_it(files, capsys):
    both = "tracks", files.tracks, "--movie", files.movie
    assert "give --flip-y --first-frame 1." in command(capsys, *both).said
    assert "give --first-frame 1." in command(capsys, *both, "--flip-y").said
    mended = command(capsys, *both, "--flip-y", "--first-frame", 1)
    np.testing.assert_allclose(mended.table[["x", "y"]], TRUE)
    assert "Warning" not in mended.said and "mirrored" in mended.said
    overdone = command(capsys, *both, "--flip-y", "--first-frame", 1, "--swap-xy")
    assert "give no --swap-xy" in overdone.said
    alone = command(capsys, "tracks", files.tracks, "--flip-y")
    assert alone.code == 2 and "--movie" in alone.said


@pytest.mark.parametrize("choice", [0, 1])
def test_the_answer_is_saved_and_outlives_the_movie(files, tmp_path, choice):
    work = open_work(files)[0].with_wound(Wound("point", [10, 5]))
    assert work.unanswered and not work.scale_is_in_doubt
    work = answered(work, work.doubts[0].answers[choice])
    save_analysis(work.results(), tmp_path / "a.woundfield")
    save_work(work, tmp_path / "copy.zip")

    def reopened():
        return open_work(Files(tmp_path / "a.woundfield"))[0], load_work(tmp_path / "copy.zip")

    again = [*reopened(), carried_to(work, work.recording.with_movie(None))]
    files.movie.unlink()
    for each in (work, *again, *reopened()):
        np.testing.assert_allclose(each.tracks.xy, work.tracks.xy)
        assert (each.wound.vertices.tolist(), each.doubts) == ([[10, 5]], ())


def test_a_mark_on_flipped_tracks_follows_a_new_pixel_size():
    recording = Recording(spoiled(TRACKS, MOVIE, flip_y=True), MOVIE, {"flip_y": True})
    work = carried_to(Work(), recording).with_wound(Wound("point", TRUE[0]))
    work = calibrated(work, pixel_size=2.0)
    np.testing.assert_allclose([work.wound.vertices[0], work.tracks.xy[0]], [4 * TRUE[0]] * 2)
