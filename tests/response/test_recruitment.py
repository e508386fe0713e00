"""Cells at the wound, arrivals and departures, on tracks whose answers can be counted by eye."""

import numpy as np
import shapely

import napari_woundfield as wf
from helpers.simulations import tracks_of
from napari_woundfield.response.measures.recruitment import describe_recruitment, recruitment
from napari_woundfield.response.steps import Steps
from napari_woundfield.sample.point_wound import default_sample


def along_x(*places):
    return [(x, 0) for x in places]


def test_a_track_that_only_breaks_at_the_wound_neither_arrives_nor_leaves():
    passing, lost, found_again = along_x(9, 4, 0, -4, -9), along_x(8, 3), along_x(2, 1)
    tracks = tracks_of(passing, lost, found_again, frames=[range(5), [0, 1], [3, 4]])
    table = recruitment(Steps.of(tracks), wf.Wound("point", (0, 0)), 5)
    assert table["frame"].tolist() == [0, 1, 2, 3, 4]
    assert table["cells"].tolist() == [0, 2, 1, 2, 1]
    assert table["arrivals"].tolist() == [0, 2, 0, 0, 0]
    assert table["departures"].tolist() == [0, 0, 0, 0, 1]
    assert "2 at most and 1 at the end, with 2 arrivals and 1 departure " in describe_recruitment(
        table, 5, "px"
    )


def test_the_count_is_that_of_shapely():
    tracks, corners = default_sample().tracks, [(80, 100), (120, 105), (95, 140)]
    table = recruitment(Steps.of(tracks), wf.Wound("polygon", corners), 12)
    near = shapely.dwithin(shapely.Polygon(corners), shapely.points(tracks.xy), 12)
    assert table["cells"].tolist() == np.bincount(tracks.frames, near).tolist()
