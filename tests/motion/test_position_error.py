"""The estimate of the tracker's error, and cells that never move beyond it."""

import numpy as np
import pytest

import napari_woundfield as wf
from helpers.simulations import brownian, gliding, tracks_of, with_gaps, with_noise
from napari_woundfield.motion.position_error import estimate_position_error, still_cells


@pytest.mark.parametrize("error", [0.5, 1, 3])
@pytest.mark.parametrize(("cells", "frames"), [(100, 200), (5000, 6)])
def test_the_estimate_is_right_for_long_and_short_tracks_with_drift_and_gaps(cells, frames, error):
    tracks = with_gaps(with_noise(brownian(0, cells, frames, drift=3), error, 0), 0.05, 0)
    assert estimate_position_error(tracks) == pytest.approx(error, rel=0.07)


def test_a_tracker_jump_there_and_back_does_not_enter_the_estimate():
    tracks = with_noise(brownian(0), 0.7, 0)
    xy = tracks.xy.copy()
    xy[50] += 300
    assert estimate_position_error(tracks.moved_to(xy)) == pytest.approx(0.7, rel=0.1)


@pytest.mark.parametrize(
    "tracks", [gliding(0)[0], tracks_of([(0, 0)]), tracks_of([(0, 0), (1, 0), (0, 0)])]
)
def test_with_no_sign_of_error_the_estimate_is_zero(tracks):
    assert estimate_position_error(tracks) == 0


@pytest.mark.parametrize("given", [None, 0.2])
@pytest.mark.parametrize("points", [15, 100])
def test_still_cells_are_told_from_wandering_ones(points, given):
    rng = np.random.default_rng(0)
    wandering = np.cumsum(rng.normal(size=(200, points, 2)), axis=1)
    still = still_cells(with_noise(tracks_of(*0 * wandering, *wandering), 0.2, 0), given)
    assert still[:200].mean() >= 0.97
    assert still[200:].mean() <= 0.03


def test_short_tracks_are_still_only_if_they_stay_in_exactly_one_place():
    tracks = tracks_of([(0.1, 0.7)] * 3, [(0, 0), (0.01, 0), (0, 0)], [(0, 0)], [(0, 0), (9, 9)])
    for given in (None, 0, 1):
        assert still_cells(tracks, given).tolist() == [True, False, False, False]


def test_a_negative_error_is_refused():
    with pytest.raises(wf.InputError, match="position_error"):
        still_cells(brownian(0), -1)
