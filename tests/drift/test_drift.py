"""Known drift is recovered from real frames, simulated movies and landmarks."""

from dataclasses import asdict, replace
from types import SimpleNamespace

import numpy as np
import pytest
import tifffile
from scipy import ndimage

import napari_woundfield as wf
from helpers.macrophages import REAL_FRAMES, shifted_copies
from helpers.simulations import tracks_of, with_gaps
from napari_woundfield.drift.measured import Drift, measure_drift, remove_drift
from napari_woundfield.response.shared_motion.attraction import attraction
from napari_woundfield.sample.point_wound import PIXEL_SIZE, simulate_macrophages


@pytest.fixture(scope="module")
def sample():
    return simulate_macrophages(frames=16, jitter=0.5, drift=(0.4, -0.3))


def wandering(frames, mean=0.5, spread=1.0):
    path = np.random.default_rng(frames).normal(mean, spread, (frames, 2)).cumsum(axis=0)
    return path - path[0]


def texture(shape, seed=0, grain=2):
    image = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), grain)
    return 100 + 20 * image / image.std()


def filmed(tissue, drift, shape=(96, 96), noise=3):
    """A view that starts in the tissue's far corner."""
    corner, rng = np.subtract(tissue.shape, shape) - 20, np.random.default_rng(0)
    views = [
        ndimage.affine_transform(tissue, (1, 1), corner - at[::-1], shape, order=1) for at in drift
    ]
    return views + rng.normal(0, noise, np.shape(views))


@pytest.mark.parametrize("name", REAL_FRAMES)
def test_known_shifts_of_real_frames(public_data, name):
    drift = wandering(8, spread=5)
    movie = shifted_copies(tifffile.imread(public_data / name)[0], drift)
    np.testing.assert_allclose(measure_drift(movie), drift, atol=0.2)


def test_errors_do_not_pile_up_while_the_view_bleaches_and_leaves_its_first_place():
    drift = wandering(300)
    movie = filmed(texture((320, 320)), drift) * np.geomspace(1, 0.1, 300)[:, None, None]
    assert drift[-1].min() > 96
    np.testing.assert_allclose(measure_drift(movie), drift, atol=0.3)


def test_a_blurred_and_noisy_tissue_is_followed():
    drift = wandering(10)
    movie = filmed(texture((300, 300), grain=4), drift, (256, 256), noise=20)
    np.testing.assert_allclose(measure_drift(movie), drift, atol=0.5)


def test_large_frames_are_binned_without_losing_the_scale():
    drift = wandering(3, spread=6)
    movie = filmed(texture((800, 1200)), drift, (701, 1103)).astype(np.uint8)
    np.testing.assert_allclose(measure_drift(movie), drift, atol=0.2)


@pytest.mark.parametrize("blank", [0.0, np.nan, np.random.default_rng(0).normal(size=(96, 96))])
def test_blank_frames_are_filled_in_and_counted(blank):
    drift = np.outer(np.maximum(np.arange(12) - 1, 0), (0.7, 0.2))
    movie = filmed(texture((150, 150)), drift)
    movie[[0, 5]] = blank
    found = Drift.from_channel(movie, tracks_of([(1, 1), (2, 2)]))
    np.testing.assert_allclose(found.offsets, drift, atol=0.2)
    assert len(found.warnings) == 1 and "2 frames blank" in found.warnings[0]


def test_a_change_of_scene_is_reported():
    movie = np.concatenate([filmed(texture((150, 150), seed), wandering(4)) for seed in (1, 2)])
    found = Drift.from_channel(movie, tracks_of([(1, 1), (2, 2)]))
    assert any("nothing links" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    "source", [np.ones((40, 40)), np.ones((3, 2, 40, 40)), np.ones((3, 40, 40)), "movie.tif"]
)
def test_what_is_no_usable_movie_is_refused(source):
    with pytest.raises(wf.InputError, match="channel"):
        measure_drift(source)


def test_it_can_be_cancelled(sample):
    progress = wf.Progress(lambda activity, fraction: progress.cancel())
    with pytest.raises(wf.CancelledError):
        measure_drift(sample.tissue, progress)


def test_the_tissue_channel_gives_the_drift_in_the_tracks_unit(sample):
    found = Drift.from_channel(SimpleNamespace(data=sample.tissue, channel=1), sample.tracks)
    np.testing.assert_allclose(found.offsets, sample.drift, atol=0.1 * PIXEL_SIZE)
    assert not found.warnings and found.describe("µm").endswith("16 frames, measured on channel 1")


def test_a_channel_of_cells_alone_is_warned_of_but_not_one_with_faint_tissue(sample):
    cells, tissue = np.asarray(sample.movie), np.asarray(sample.tissue)
    assert "only the moving cells" in Drift.from_channel(cells, sample.tracks).warnings[0]
    both = Drift.from_channel(cells + 0.3 * tissue, sample.tracks)
    np.testing.assert_allclose(both.offsets, sample.drift, atol=0.5 * PIXEL_SIZE)
    assert not both.warnings


def test_cells_that_all_move_alike_are_still_warned_of():
    rng = np.random.default_rng(0)
    paths = rng.integers(20, 180, (12, 1, 2)) + np.arange(8)[:, None] * (3, 1)
    movie = np.zeros((8, 220, 220))
    movie[np.arange(8), paths[..., 1], paths[..., 0]] = 2e4
    movie = rng.poisson(5 + ndimage.gaussian_filter(movie, (0, 4, 4)))
    assert "only the moving cells" in Drift.from_channel(movie, tracks_of(*paths)).warnings[0]


def test_tracks_in_micrometres_need_the_pixel_size(sample):
    with pytest.raises(wf.InputError, match="pixel size"):
        Drift.from_channel(sample.tissue, tracks_of([(1, 1), (2, 2)], unit="µm"))


def test_landmarks_may_come_go_and_have_gaps():
    drift, rng = wandering(200), np.random.default_rng(0)
    frames = [np.arange(max(first, 0), min(first + 60, 200)) for first in range(-50, 200, 10)]
    paths = [rng.uniform(0, 500, 2) + drift[at] + rng.normal(0, 0.1, (len(at), 2)) for at in frames]
    landmarks = with_gaps(tracks_of(*paths, frames=frames), 0.1, 0)
    np.testing.assert_allclose(measure_drift(landmarks), drift, atol=0.3)
    assert not Drift.from_landmarks(landmarks, landmarks.ids).warnings


def test_a_landmark_that_moves_is_outvoted_and_named():
    drift = wandering(40)
    paths = [drift + 50 * k for k in range(4)] + [drift + 0.5 * np.arange(40)[:, None]]
    found = Drift.from_landmarks(tracks_of(*paths), range(5))
    np.testing.assert_allclose(found.offsets, drift, atol=1e-9)
    assert len(found.warnings) == 1 and "1 of 5 (4)" in found.warnings[0]
    assert "only 2 landmarks" in Drift.from_landmarks(tracks_of(*paths), "01").warnings[0]


@pytest.mark.parametrize("ids", [[], [7], [1]])
def test_unusable_landmarks_are_refused(ids):
    with pytest.raises(wf.InputError, match="fixed in the tissue"):
        Drift.from_landmarks(tracks_of([(0, 0), (1, 1)], [(5, 5)]), ids)


def test_frames_counted_from_one_line_up_with_the_movie():
    drift = wandering(10)
    tracks = tracks_of(drift + 5, frames=[np.arange(1, 11)]).recalibrated(first_frame=1)
    found = Drift.from_landmarks(tracks, [0])
    np.testing.assert_allclose(found.offsets, drift, atol=1e-9)
    np.testing.assert_allclose(remove_drift(tracks, found).xy, 5)


def test_removing_the_drift_removes_the_flow():
    sample = simulate_macrophages(pull=0, drift=(0.14, 0))
    assert attraction(sample.tracks).verdict == "flow"
    assert attraction(remove_drift(sample.tracks, Drift(sample.drift))).verdict == "none"


def test_the_record_is_clamped_scaled_and_rebuilt_from_its_fields():
    drift = Drift([(0, 0), (2, 4)], "landmarks", landmarks=["a"])
    np.testing.assert_array_equal(drift.scaled(2).at([-3, 0.5, 9]), [(0, 0), (2, 4), (4, 8)])
    assert Drift(**asdict(drift)).same_as(drift)
    assert not drift.same_as(drift.scaled(2)) and not drift.same_as(replace(drift, landmarks="b"))
    with pytest.raises(wf.InputError, match="each frame"):
        Drift([(0, np.nan)])
