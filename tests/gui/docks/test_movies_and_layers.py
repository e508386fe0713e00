"""Movies, Tracks layers and wounds of the less usual kinds, in the real dock."""

import numpy as np
import pandas as pd
import pytest
import tifffile
from napari.layers import Image
from napari.layers import Tracks as TracksLayer

from helpers.commands import FAULTS
from helpers.microscope_files import COLOURS, write_colour_series
from napari_woundfield.gui.layers.conversion import time_of_frames, tracks_of_layer
from napari_woundfield.io.saved.analysis_file import save_analysis
from napari_woundfield.io.tracks.settle import settle
from napari_woundfield.response.wound import Wound
from napari_woundfield.work.value import Work
from napari_woundfield.work.work_file import open_analysis


def table_of(name):
    return pd.read_csv(FAULTS / name)[["frame", "y_px", "x_px"]]


def test_a_wound_in_pieces_is_edited_piece_by_piece_and_replaced_whole(window):
    window.open(FAULTS / "two_gaps.csv", FAULTS / "two_gaps_wound.zip")
    layer, controller = window.layers["wound"], window.controller
    assert len(layer.data) == 2 and "pieces of one wound" in window.text("message")
    layer.remove([0])
    window.settle()
    assert controller.work.wound.vertices.mean(axis=0).tolist() == [199.5, 319.5]
    window.undo()
    window.settle()
    assert len(layer.data) == len(controller.work.wound.pieces) == 2
    layer.add([[1, 1], [9, 9]], shape_type="path")
    window.settle()
    assert (len(layer.data), controller.work.wound.description) == (1, "a line")


def test_one_image_of_a_series_offers_the_series_which_goes_under_the_tracks(window, tmp_path):
    frames = write_colour_series(tmp_path)
    window.open(FAULTS / "across_and_down_px.csv")
    for choice, shape in enumerate([COLOURS.shape, COLOURS.shape[1:]]):
        window.open(*frames[2:4])
        assert "is one of 6 numbered images" in window.text("question")
        window.find("choose_frames").setCurrentIndex(choice)
        window.click("answer")
        window.settle()
        movie, tracks = window.layers
        assert (movie.rgb, movie.data.shape, tracks.name) == (True, shape, "tracks")
    window.set("channel", "green")
    window.settle()
    np.testing.assert_array_equal(window.layers[0].data, COLOURS[2, ..., 1])


def test_a_colour_movie_from_naparis_menu_goes_under_the_marks_and_comes_back(window, tmp_path):
    tifffile.imwrite(tmp_path / "fin.tif", COLOURS, photometric="rgb")
    window.open(FAULTS / "across_and_down_px.csv")
    window.controller.apply(Work.with_wound, Wound("point", [5, 5]))
    window.viewer.open(tmp_path / "fin.tif", rgb=True)
    window.settle()
    assert [layer.name for layer in window.layers][:2] == ["fin", "tracks"]
    save_analysis(window.controller.work.results(), tmp_path / "a.woundfield")
    movie = open_analysis(tmp_path / "a.woundfield")[0].movie
    np.testing.assert_array_equal(movie.pictures, COLOURS)


def test_contrast_pixel_shape_and_pauses_of_a_movie(window):
    window.open(FAULTS / "dark_first_frame.tif")
    movie = window.layers[0]
    later = np.asarray(movie.data[1:])
    np.testing.assert_allclose(movie.contrast_limits, (later.min(), later.max()), atol=3)
    assert movie.contrast_limits_range[0] == 0 and movie.contrast_limits_range[1] > later.max()
    window.click("analyse")
    assert "TrackMate" in window.text("message")

    window.open(FAULTS / "tall_pixels.tif", FAULTS / "across_and_down_px.csv")
    movie, tracks = window.layers
    assert movie.scale.tolist() == tracks.scale.tolist() == [1, 1, 0.5]
    np.testing.assert_allclose(tracks.data[:, 1:], table_of("across_and_down_px.csv"))

    window.open(FAULTS / "paused_movie.ome.tif", FAULTS / "paused_tracks.csv")
    np.testing.assert_allclose(window.layers["tracks"].data[:, 1:], table_of("paused_tracks.csv"))
    window.viewer.dims.set_point(0, 20)
    assert window.controller.chosen.placement.frame_at(window.viewer.dims.point) == 50


ROWS = pd.read_csv(FAULTS / "layer_rows_in_seconds.csv").to_numpy()
UNITS = ("s", "um", "um")


@pytest.mark.parametrize("with_movie", [True, False])
@pytest.mark.parametrize(
    ("per_second", "placed"),
    [
        (1, {"units": UNITS}),
        (1 / 60, {"units": ("min", "um", "um")}),
        (1 / 30, {"units": UNITS, "scale": (30, 1, 1)}),
    ],
)
def test_a_tracks_layer_may_count_in_any_unit_of_time(per_second, placed, with_movie):
    layer = TracksLayer(ROWS * (1, per_second, 1, 1), **placed)
    movie = Image(np.zeros((6, 100, 100)), scale=(30, 0.5, 0.5), units=UNITS)
    tracks = tracks_of_layer(layer, movie if with_movie else layer)
    assert (np.unique(tracks.frames).tolist(), tracks.calibration.frame_interval) == (
        [*range(6)],
        30,
    )
    assert tracks.mean_step / 0.5 == pytest.approx(3)  # per minute
    step, start = time_of_frames(layer, tracks)
    np.testing.assert_allclose(start + step * tracks.frames, layer.data[:, 1] * layer.scale[0])


def test_a_tracks_layer_with_no_unit_of_time():
    movie = Image(np.zeros((6, 100, 100)), scale=(30, 0.5, 0.5), units=UNITS)
    for per_second in (1, 1 / 30):
        tracks = tracks_of_layer(TracksLayer(ROWS * (1, per_second, 1, 1)), movie)
        assert (tracks.frames.max(), tracks.calibration.frame_interval) == (5, 30)
    layer = TracksLayer(ROWS * (1, 1 / 120, 1, 1))
    (doubt,) = settle(tracks_of_layer(layer, layer)).doubts
    assert "0.25 apart. In which unit?" in doubt.question
