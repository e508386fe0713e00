"""Drift from cells that keep their distances, and from a channel with the camera's own pattern."""

from pathlib import Path

import numpy as np
import pytest
import tifffile

import napari_woundfield as wf
from helpers.simulations import brownian, tracks_of
from helpers.wound_shapes import SHAPES, animal

FAULTS = Path(__file__).parents[1] / "faults"


@pytest.mark.parametrize("still", [10, 30, 200])
def test_still_cells_give_the_true_drift_although_the_rest_are_pulled_one_way(still):
    tracks, truth = animal(SHAPES["edge wound"], 1, still=still)
    drift = wf.Drift.from_still_cells(tracks)
    assert np.abs(drift.offsets - truth.offsets).max() < 0.6  # of 9 µm; a point's error is 0.12


@pytest.mark.parametrize("seed", range(4))
def test_it_is_refused_where_no_cell_is_still(seed):
    short = np.random.default_rng(seed).normal(size=(60, 12, 2)).cumsum(axis=1)
    for tracks in (
        wf.simulate_macrophages(seed, pull=0).tracks,
        wf.simulate_wound(seed, frames=40).tracks,
        brownian(seed),
        tracks_of(*short),
    ):
        with pytest.raises(wf.InputError, match=r"too few still cells.*Measure drift on a channel"):
            wf.Drift.from_still_cells(tracks)


def test_it_is_refused_where_still_cells_span_little_of_the_movie():
    tracks, _ = animal(SHAPES["edge wound"], 1, still=20)
    is_still = tracks.has_id(wf.Drift.from_still_cells(tracks).landmarks)[tracks.track_index]
    with pytest.raises(wf.InputError, match="of 90 frames"):
        wf.Drift.from_still_cells(tracks.subset(~is_still | (tracks.frames < 40)))


def test_the_tissue_is_followed_through_the_cameras_own_pattern():
    tracks = wf.read_tracks(FAULTS / "dim_fixed_pattern_tracks.csv")
    drift = wf.Drift.from_channel(tifffile.imread(FAULTS / "dim_fixed_pattern.tif"), tracks)
    np.testing.assert_allclose(drift.offsets, [(0, 0)] * 6 + [(5, 3)] * 6, atol=0.7)
    assert "camera's own pattern" in drift.warnings[0]


def test_stripes_are_the_cameras_too_and_a_still_tissue_is_not():
    sample = wf.simulate_macrophages(drift=(0, 0), frames=4)
    tissue = np.asarray(sample.tissue, dtype=float)
    assert not wf.Drift.from_channel(tissue, sample.tracks).warnings
    striped = tissue + np.random.default_rng(0).normal(0, 80, tissue.shape[2])
    assert "camera's own pattern" in wf.Drift.from_channel(striped, sample.tracks).warnings[0]
