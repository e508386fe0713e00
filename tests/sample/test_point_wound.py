"""The simulated macrophages are as hard as real ones, and their truth is true."""

import numpy as np
import pandas as pd
import pytest
from skimage.registration import phase_cross_correlation

from helpers.macrophages import STILL, figures_of
from napari_woundfield import InputError
from napari_woundfield.sample.point_wound import (
    FRAME_INTERVAL,
    PIXEL_SIZE,
    SHAPE,
    default_sample,
    simulate_macrophages,
)

# Six movies of fly macrophages, in µm and frames. A single figure is given a tenth either way, and
# the largest step and the small rates more.
REAL = {
    "tracks": (185, 419),
    "median points": (23, 49),
    "share of gaps": (0.008, 0.012),
    "mean step": (0.9, 1.1),
    "median step": (0.63, 0.77),
    "99th percentile step": (4.5, 5.5),
    "largest step": (11, 19),
    "correlation with the next step": (0.3, 0.5),
    "correlation with the one after": (0.1, 0.3),
    "approach at first": (0.4, 0.5),
    "approach after an hour": (0.09, 0.15),
    "approach within 30 µm": (-0.07, 0.07),
    "drift": (0.01, 0.14),
}


@pytest.fixture(scope="module")
def figures():
    return pd.DataFrame([figures_of(simulate_macrophages(seed)) for seed in range(20)]).mean()


@pytest.mark.parametrize("name", REAL)
def test_it_matches_real_macrophages(figures, name):
    low, high = REAL[name]
    assert low <= figures[name] <= high


def test_cells_enter_and_leave_on_all_sides():
    sample = default_sample()
    assert "simulated" in sample.tracks.source.name
    for axis, size in enumerate((200, 235)):
        for outside in (sample.paths[..., axis] < 0, sample.paths[..., axis] > size):
            assert {-1, 1} <= set(np.diff(outside.astype(int), axis=0).ravel())
    assert np.ptp(sample.tracks.xy, axis=0) == pytest.approx((200, 235), abs=2)


def test_tracks_are_fragments_of_the_true_paths_with_the_given_error():
    sample = simulate_macrophages(1, position_error=0.4)
    tracks, truth = sample.tracks, sample.truth
    assert truth[["track_id", "frame"]].equals(tracks.table[["track_id", "frame"]])
    true_xy = sample.paths[tracks.frames, sample.cell_of_track[tracks.track_index]]
    np.testing.assert_array_equal(truth[["x", "y"]], true_xy)
    assert (tracks.xy - true_xy).std(axis=0) == pytest.approx([0.4, 0.4], rel=0.03)
    assert len(tracks) > 2 * len(set(sample.cell_of_track))


@pytest.mark.parametrize("changes", [{}, {"pull": 0}, {"turn_away": 60, "drift": (-0.3, 0.2)}])
def test_the_true_field_is_the_mean_of_the_true_velocities(changes):
    sample = simulate_macrophages(2, cells=1000, **changes)
    truth = sample.truth
    field = sample.true_field(truth[["x", "y"]], truth["frame"]) @ [1, 1j]
    velocity = truth["vx"] + 1j * truth["vy"]
    assert np.vdot(field, velocity) / np.vdot(field, field) == pytest.approx(1, abs=0.1)


def test_cells_turn_away_when_told():
    sample = simulate_macrophages(turn_away=70, drift=STILL)
    left_of_wound = sample.wound.vertices - (60, 0)
    early, late = (sample.true_field(left_of_wound, frame)[0, 0] for frame in (0, 100))
    assert early * FRAME_INTERVAL == pytest.approx(0.5) and late < 0


def test_the_cell_channel_shows_the_cells_and_the_tissue_moves_with_the_drift():
    sample = simulate_macrophages(3, jitter=0.5)
    assert sample.movie.shape == sample.tissue.shape == (120, *SHAPE)
    frame = np.asarray(sample.movie[60])
    x, y = np.round(sample.truth.query("frame == 60")[["x", "y"]] / PIXEL_SIZE).astype(int).T.values
    assert frame[y, x].min() > 5 * np.median(frame)
    shift = phase_cross_correlation(*np.asarray(sample.tissue[[100, 0]]), upsample_factor=10)[0]
    np.testing.assert_allclose(shift[::-1], sample.drift[100] / PIXEL_SIZE, atol=0.3)


def test_the_seed_decides_tracks_and_movie():
    first, again, other = (simulate_macrophages(seed, frames=9) for seed in (1, 1, 2))
    assert first.tracks.same_as(again.tracks) and not first.tracks.same_as(other.tracks)
    np.testing.assert_array_equal(first.movie[4], again.movie[4])


def test_impossible_parameters_are_refused():
    with pytest.raises(InputError, match="frames"):
        simulate_macrophages(frames=1)
