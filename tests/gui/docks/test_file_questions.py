"""The questions that files raise, and the origin that a movie gives, in the real dock."""

import numpy as np

from helpers.commands import FAULTS
from helpers.window import world_points


def test_a_conflict_of_intervals_and_a_choice_of_shape(window):
    window.open(FAULTS / "two_tracks_px.csv", FAULTS / "times_too_short.ome.tif")
    assert "both 60 and 1 s per frame" in window.text("doubt")
    window.click("doubt_answer_1")
    assert (window.find("frame_interval").value(), window.text("doubt")) == (1, "")
    window.open(FAULTS / "two_shapes_wound.csv")
    window.find("choose_shape").setCurrentIndex(1)
    window.click("answer")
    window.settle()
    assert window.controller.work.wound.vertices.mean(axis=0).tolist() == [42.5, 32.5]


def test_tracks_lie_on_a_translated_movie(window):
    window.open(FAULTS / "tracks_world_um.csv", FAULTS / "translated.ome.zarr")
    movie, tracks = window.layers[0], window.layers[1]
    first = world_points(tracks, tracks.data[:1, 1:])[0]
    np.testing.assert_allclose(movie.world_to_data((0, *first))[1:], [5, 5])
