"""The simulated sample is what it says, and the analysis recovers its truth."""

import numpy as np
import pytest

import napari_woundfield as wf
from helpers.evidence import f1_score
from helpers.field_evidence import angular_errors
from napari_woundfield.sample.edge_wound import PIXEL_SIZE, default_sample


@pytest.fixture(scope="module")
def sample():
    return default_sample()


@pytest.fixture(scope="module")
def smoothed(sample):
    return wf.smooth(sample.tracks)


def test_it_is_the_standard_workload_and_says_it_is_simulated(sample):
    tracks = sample.tracks
    assert (len(tracks), len(tracks.table)) == (100, 13_000)
    assert sample.movie.shape == (130, 1024, 2048)
    assert tracks.step_lengths[tracks.starts_step].mean() / PIXEL_SIZE == pytest.approx(15, rel=0.1)
    assert sample.resting["random"].mean() == pytest.approx(0.5, abs=0.1)
    assert "simulated" in tracks.source.name


def test_the_seed_decides_tracks_and_movie():
    first, again, other = (wf.simulate_wound(seed, cells=5, frames=9) for seed in (1, 1, 2))
    assert first.tracks.same_as(again.tracks) and not first.tracks.same_as(other.tracks)
    np.testing.assert_array_equal(first.movie[4], again.movie[4])


def test_cells_stay_in_the_tissue_which_has_a_band_and_the_wound_on_its_left(sample):
    assert sample.domain.contains(sample.tracks.xy).all()
    across_the_band = np.array([(1500, 300), (1500, 512), (1500, 700)]) * PIXEL_SIZE
    assert sample.domain.contains(across_the_band).tolist() == [True, False, True]
    assert sample.wound.vertices[:, 0].max() < sample.tracks.xy[:, 0].min()


def test_running_cells_follow_the_true_field_and_resting_ones_do_not(sample):
    tracks, resting = sample.tracks, sample.resting["random"]
    rows = np.flatnonzero(tracks.starts_step)
    velocity = (tracks.xy[rows + 1] - tracks.xy[rows]) / tracks.calibration.frame_interval
    ratio = (velocity @ [1, 1j]) / (sample.true_field(tracks.xy[rows]) @ [1, 1j])
    assert ratio[~resting].mean() == pytest.approx(np.exp(-(0.3**2) / 2), abs=0.02)
    assert abs(ratio[resting].mean()) < 0.03


def test_the_movie_is_bright_at_the_cells(sample):
    frame = np.asarray(sample.movie[60])
    x, y = np.round(sample.tracks.xy[sample.tracks.frames == 60] / PIXEL_SIZE).astype(int).T
    assert frame[y, x].min() > 3 * np.median(frame[sample.domain.mask])


def test_self_intersections_find_the_rests(sample, smoothed):
    steps = wf.random_steps(smoothed, "self_intersection")
    assert steps[["track_id", "frame"]].equals(sample.resting[["track_id", "frame"]])
    assert f1_score(steps["random"], sample.resting["random"]) >= 0.85


def test_both_fields_point_to_the_wound_and_the_consensus_is_nearer_the_truth(sample, smoothed):
    errors = {}
    for method in ("exact", "consensus"):
        field = wf.reconstruct_field(smoothed, sample.domain, wf.FieldSettings(method=method))
        vx = field.raster[..., 0]
        assert (vx[np.isfinite(vx)] < 0).mean() > 0.97
        errors[method] = angular_errors(field, sample)[0].mean()
    assert errors["consensus"] < errors["exact"] < 20


def test_cells_move_toward_the_wound(sample, smoothed):
    rayleigh = wf.wound_metrics(smoothed, sample.wound).rayleigh
    assert rayleigh.p_value < 1e-6 and abs(rayleigh.mean_angle) < 5
