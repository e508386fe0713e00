"""A consensus vector is the cells' net velocity."""

import numpy as np
import pytest

import napari_woundfield as wf
from helpers.field_evidence import drifting_crowd, view_lattice
from helpers.simulations import tracks_of
from napari_woundfield.field.display import DisplaySettings, field_arrows
from napari_woundfield.sample.point_wound import FRAME_INTERVAL, simulate_macrophages

SETTINGS = wf.FieldSettings(method="consensus", grid_nodes=4000)


def consensus(tracks, domain=None):
    return wf.reconstruct_field(wf.smooth(tracks), domain, SETTINGS)


def test_a_slow_and_a_fast_cell_give_their_distance_over_their_time():
    slow, fast = (np.linspace((10, 50), (130, 50), steps + 1) for steps in (30, 10))
    field = consensus(tracks_of(slow, fast, frame_interval=2.0), np.ones((100, 200)))
    np.testing.assert_allclose(field.at([(70, 50), (190, 5)]), [(240 / 80, 0)] * 2, atol=1e-4)


def test_cells_that_never_move_count_and_have_no_arrow_on_an_island_of_their_own():
    mask = np.ones((100, 200), dtype=bool)
    mask[:, 150] = False
    moving = np.linspace((10, 50), (130, 50), 21)
    tracks = tracks_of(moving, np.full((21, 2), 70.0), np.full((21, 2), (170.0, 20.0)))
    settings = SETTINGS.but(consensus_strength=10, grid_nodes=30_000)
    field = wf.reconstruct_field(wf.smooth(tracks), mask, settings)
    np.testing.assert_allclose(field.at([(20, 20), (180, 80)]), [(3, 0), (0, 0)], atol=0.02)


@pytest.mark.parametrize("among", ["", "resting", "looping"])
@pytest.mark.parametrize("drift", [0.14, 1.0])
def test_a_uniform_drift_is_found_within_a_quarter(drift, among):
    velocity = drift * np.array([0.8, -0.6])
    field = consensus(drifting_crowd(0, velocity, among))
    assert np.hypot(*(field.at(view_lattice()) - velocity).T).max() < 0.25 * drift


@pytest.mark.parametrize("seed", range(4))
def test_cells_with_no_shared_direction_get_next_to_nothing(seed):
    field = consensus(simulate_macrophages(seed, pull=0, drift=(0, 0)).tracks)
    assert np.hypot(*field.at(view_lattice()).T).mean() < 0.05 * field.cell_speed
    arrows = field_arrows(field, DisplaySettings())
    assert np.median(np.hypot(*arrows.extent.T)) < 0.35 * arrows.spacing


def test_the_approach_to_a_wound_has_its_true_size():
    sample, xy = simulate_macrophages(), view_lattice()
    truth = np.mean([sample.true_field(xy, frame) for frame in range(120)], axis=0)
    found = consensus(sample.tracks).at(xy)
    assert (found * truth).sum() / (truth * truth).sum() == pytest.approx(1, abs=0.25)
    assert np.hypot(*(found - truth).T).mean() * FRAME_INTERVAL < 0.1
