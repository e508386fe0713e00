"""Pixels that are not square keep their shape in the tracks, the marks and the drift."""

from dataclasses import replace

import numpy as np
import tifffile

from helpers.commands import FAULTS
from napari_woundfield.drift.measured import Drift
from napari_woundfield.field.domain import Domain
from napari_woundfield.io.images.lazy_movie import read_movie, save_projection
from napari_woundfield.io.tracks.read import read_tracks
from napari_woundfield.response.wound import Wound
from napari_woundfield.work.carrying import carried_to, with_files_of
from napari_woundfield.work.opening import Files, open_work
from napari_woundfield.work.recording import Recording
from napari_woundfield.work.value import Work
from napari_woundfield.work.work_file import load_work, save_work

TABLE, MOVIE = FAULTS / "across_and_down_px.csv", FAULTS / "tall_pixels.tif"


def test_cells_are_as_fast_down_as_across(tmp_path):
    (tmp_path / "wound.csv").write_text("x_px,y_px\n10,10\n")
    save_projection(read_movie(MOVIE), tmp_path / "copy.tif")
    for movie in (MOVIE, tmp_path / "copy.tif"):
        inputs = open_work(Files(TABLE, movie, wound=str(tmp_path / "wound.csv")))[0].inputs
        np.testing.assert_allclose(inputs.tracks.step_lengths[inputs.tracks.starts_step], 2)
        assert (inputs.wound.vertices.tolist(), inputs.cut_domain.spacing) == ([[5, 10]], (0.5, 1))


def test_marks_stay_with_the_cells_when_the_movie_comes_later():
    work = open_work(Files(TABLE))[0]
    work = work.with_wound(Wound("point", work.tracks.xy[-1]))
    work = work.with_domain(Domain.on_image(np.tri(30, dtype=bool), work.tracks))
    work = carried_to(work, work.recording.with_movie(read_movie(MOVIE)))
    assert work.wound.vertices.tolist() == work.tracks.xy[-1:].tolist()
    assert work.domain.spacing == (0.5, 1)


def test_work_that_took_them_as_square_opens_as_it_was_until_the_tracks_are_read_again(tmp_path):
    movie = read_movie(MOVIE)
    work = carried_to(Work(), Recording(read_tracks(TABLE), replace(movie, pixel_aspect=1.0)))
    work = work.with_wound(Wound("point", work.tracks.xy[-1])).with_drift(Drift(np.ones((6, 2))))
    save_work(work, tmp_path / "copy.zip")
    loaded = load_work(tmp_path / "copy.zip")
    assert loaded.tracks.same_as(work.tracks) and "not square" in loaded.misfits[0]
    mended = with_files_of(loaded, Recording(read_tracks(TABLE), movie))
    assert mended.wound.vertices.tolist() == mended.tracks.xy[-1:].tolist() == [[2.5, 20]]
    assert (mended.misfits, mended.drift) == ((), None) and "Measure it again" in mended.remarks[0]


def test_a_label_movie_and_drift_take_the_shape_too(tmp_path):
    labels = np.zeros((3, 8, 8), np.uint8)
    labels[[0, 1, 2], [2, 3, 4], [2, 3, 4]] = 1
    metadata = {"axes": "TYX", "unit": "um"}
    tifffile.imwrite(tmp_path / "a.tif", labels, imagej=True, resolution=(2, 1), metadata=metadata)
    tracks = read_tracks(tmp_path / "a.tif")
    assert tracks.xy.tolist() == [[1, 2], [1.5, 3], [2, 4]]
    tissue = np.kron(np.random.default_rng(0).random((20, 20)), np.ones((5, 5)))
    drift = Drift.from_channel(np.array([tissue[4:, 4:], tissue[:-4, :-4]]), tracks)
    np.testing.assert_allclose(drift.offsets[1], (2, 4), atol=0.1)
