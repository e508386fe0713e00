"""The shuffled null and the interval of a slope."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import napari_woundfield as wf
from helpers.evidence import public_tracks
from helpers.simulations import brownian, tracks_of, walks, with_gaps, with_noise
from napari_woundfield.motion.chance import (
    CONFINED,
    LIKE_CHANCE,
    NO_VERDICT,
    PERSISTENT,
    TOO_LITTLE,
)
from napari_woundfield.motion.jumps import split_tracks
from napari_woundfield.motion.settings import MotionSettings, motion_key
from napari_woundfield.motion.shuffle import StepShuffler


def motion_of(tracks, *arguments, **options):
    return wf.random_motion(wf.smooth(tracks), *arguments, **options)


@pytest.fixture(scope="module")
def drifting():
    """The results of 100 independent data sets with no confinement."""
    return [motion_of(brownian(seed, cells=20, frames=60), seed=seed) for seed in range(100)]


def test_selection_alone_makes_brownian_motion_look_subdiffusive(drifting):
    assert np.nanmedian([motion.alpha for motion in drifting]) < 0.8


def test_brownian_drift_is_called_confined_in_at_most_five_percent(drifting):
    verdicts = [motion.verdict for motion in drifting]
    assert verdicts.count(CONFINED) <= 5
    assert verdicts.count(LIKE_CHANCE) >= 85


def test_the_interval_is_as_wide_as_the_scatter_between_data_sets(drifting):
    widths = [np.ptp(motion.interval) for motion in drifting]
    scatter = np.ptp(np.nanpercentile([motion.alpha for motion in drifting], (2.5, 97.5)))
    assert np.nanmedian(widths) == pytest.approx(scatter, rel=0.3)


def test_simulated_rests_are_called_confined_in_at_least_ninety_percent():
    verdicts = [motion_of(wf.simulate_wound(seed, cells=20).tracks).verdict for seed in range(10)]
    assert verdicts.count(CONFINED) >= 9


def test_disappearing_segments_are_tested_by_their_own_selection():
    rests = motion_of(wf.simulate_wound(cells=20).tracks, "disappearing")
    drift = motion_of(brownian(0, cells=12, frames=60), "disappearing")
    assert (rests.verdict, drift.verdict) == (CONFINED, LIKE_CHANCE)


def test_copies_smoothed_by_the_fast_scheme_are_compared_with_the_fast_scheme_s_slope():
    tracks = wf.simulate_wound(cells=8, frames=40).tracks
    by_paper = wf.smooth(tracks, wf.SmoothingSettings(scheme="paper", mode="constant"))
    paper, fast = wf.random_motion(by_paper, "disappearing"), motion_of(tracks, "disappearing")
    assert paper.alpha != fast.alpha
    assert (paper.tested_slope, paper.p_value) == (fast.alpha, fast.p_value)
    assert f"that scheme's slope, {fast.alpha:.2f}" in paper.sentence
    assert "fast scheme" not in fast.sentence


def test_swarming_neutrophils_are_confined(public_data):
    motion = motion_of(public_tracks(public_data, "swarming"))
    assert motion.verdict == CONFINED
    assert motion.alpha < motion.null_interval[0] < motion.null_interval[1] < 1


def test_smoothly_turning_cells_are_more_persistent_than_chance():
    angle = np.cumsum(np.random.default_rng(0).normal(0.2, 0.3, (20, 80)), axis=1)
    motion = motion_of(walks(np.stack([np.cos(angle), np.sin(angle)], axis=-1)))
    assert motion.verdict == PERSISTENT
    assert PERSISTENT in motion.sentence
    assert motion.label == f"slope {motion.alpha:.2f}, {PERSISTENT}"


def test_position_error_passes_for_confinement_only_in_the_plain_shuffle():
    tracks = with_noise(brownian(0), 1.0, 0)
    plain, estimated, given = (motion_of(tracks, position_error=e) for e in (0, None, 1))
    assert [m.verdict for m in (plain, estimated, given)] == [CONFINED, LIKE_CHANCE, LIKE_CHANCE]
    assert estimated.chance.position_error == pytest.approx(1, abs=0.1)
    assert "an estimated position error of" in estimated.sentence
    assert "a position error of 1 px" in given.sentence
    assert "error" not in plain.sentence


@pytest.mark.parametrize("error", [0.5, 1.0])
def test_brownian_sets_with_position_error_are_seldom_called_confined(error):
    noisy = (with_noise(brownian(seed, 20, 60), error, seed) for seed in range(20))
    verdicts = [motion_of(tracks, seed=seed).verdict for seed, tracks in enumerate(noisy)]
    assert verdicts.count(CONFINED) <= 1
    assert verdicts.count(LIKE_CHANCE) >= 17


def test_copies_have_the_msd_of_a_random_walk_with_that_error():
    tracks = with_noise(brownian(0, cells=300, frames=60), 0.8, 0)
    table = wf.msd(StepShuffler(tracks, 0.8).shuffled(np.random.default_rng(0))).table[:6]
    lag = table["lag"]
    np.testing.assert_allclose(table["msd"], 2 * lag + (0.5 * lag) ** 2 + 4 * 0.8**2, rtol=0.04)


def test_a_track_gets_no_more_error_than_its_steps_can_hold():
    tracks = tracks_of([(5, 5)] * 9, np.outer(np.arange(9), (1, 2)), [(0, 0)], [(0, 0), (1, 1)])
    copy = StepShuffler(tracks, 10.0).shuffled(np.random.default_rng(0))
    np.testing.assert_allclose(copy.xy, tracks.xy, atol=1e-9)


@pytest.mark.parametrize("method", ["self_intersection", "disappearing"])
def test_a_tracker_jump_is_left_out_as_if_the_track_had_been_split(method):
    tracks = wf.simulate_wound(cells=12, frames=60).tracks
    parts = motion_of(tracks).parts
    row, xy = parts.first[np.argmax(parts.last - parts.first)] + 4, tracks.xy.copy()
    xy[row] += 500
    jumping = tracks.moved_to(xy)
    split = split_tracks(jumping, wf.find_jumps(jumping)[["track_id", "frame"]].to_numpy())
    same_scale = wf.SmoothingSettings(reference_length=300)
    whole, apart = (wf.random_motion(wf.smooth(t, same_scale), method) for t in (jumping, split))
    assert len(split) == len(tracks) + 2 and not whole.parts.random[[row - 1, row]].any()
    assert whole.alpha == pytest.approx(apart.alpha) and whole.verdict == apart.verdict


def test_one_track_that_holds_the_msd_leaves_no_verdict_and_is_named():
    tracks = wf.simulate_wound(cells=20).tracks
    xy, rows = tracks.xy.copy(), tracks.rows(3)
    xy[rows] *= 10
    motion = motion_of(tracks.moved_to(xy))
    assert (motion.verdict, motion.deciding_track) == (NO_VERDICT, 3)
    assert f"track {tracks.ids[3]} alone decides" in motion.sentence


def test_an_msd_that_falls_leaves_no_verdict():
    rng = np.random.default_rng(0)
    moving = np.cumsum(rng.normal(size=(60, 14, 2)), axis=1)
    motion = motion_of(tracks_of(*moving, *rng.normal(0, 0.05, (70, 80, 2))))
    assert motion.alpha < 0
    assert (motion.verdict, motion.deciding_track) == (NO_VERDICT, None)
    assert "the MSD falls" in motion.sentence


@pytest.mark.parametrize("mode", ["constant", "adaptive"])
@pytest.mark.parametrize("method", ["self_intersection", "disappearing"])
def test_settings_with_the_same_key_give_the_same_parts(method, mode):
    tracks, usual = brownian(0, cells=5, frames=60), wf.SmoothingSettings()
    motion = MotionSettings(random_method=method, disappearing_mode=mode)
    expected, kept = wf.random_steps(wf.smooth(tracks), method, mode=mode), set()
    changes = {"smooth_over": 5, "widest_loop": 1, "delta_max": 0.05, "delta_min": 0.05}
    changes |= {"delta": 0.05, "lambda_max": 500, "mode": "constant", "reference_length": 300}
    for name, value in changes.items():
        other = usual.but(**{name: value})
        if motion_key(motion, other) in {motion_key(motion, usual)}:
            kept.add(name)
            assert wf.random_steps(wf.smooth(tracks, other), method, mode=mode).equals(expected)
    assert {"smooth_over", "mode"} <= kept
    assert motion_key(motion.but(position_error=1), usual) != motion_key(motion, usual)


def test_shuffling_keeps_each_track_s_steps_and_their_durations():
    tracks = with_gaps(brownian(0, cells=5, frames=40), 0.3, 0)
    shuffled = StepShuffler(tracks).shuffled(np.random.default_rng(0))

    def steps(of):
        moves = of.table.groupby("track_id").diff().assign(track_id=of.table["track_id"]).dropna()
        return moves.sort_values(["track_id", "frame", "x"], ignore_index=True)

    pd.testing.assert_frame_equal(steps(shuffled), steps(tracks))
    assert np.isclose(shuffled.xy, tracks.xy).mean() < 0.3


@pytest.mark.parametrize(
    ("below", "p_value"), [(0, 0.01), (4, 0.05), (5, 0.06), (99, 1), (199, 0.01)]
)
def test_the_p_value_counts_the_observation_and_both_tails(drifting, below, p_value):
    motion = drifting[0]
    slopes = motion.alpha + np.where(np.arange(199) < below, -0.1, 0.1)
    motion = replace(motion, chance=replace(motion.chance, null_slopes=slopes))
    assert motion.p_value == pytest.approx(p_value)
    assert (motion.verdict == LIKE_CHANCE) == (p_value > 0.05)


def test_the_band_holds_the_msd_of_unconfined_motion(drifting):
    table = pd.concat([motion.table for motion in drifting])
    assert 0.88 < table["msd"].between(table["chance_low"], table["chance_high"]).mean() < 1


@pytest.mark.parametrize("kind", ["eatamsd", "eamsd", "tamsd"])
def test_the_seed_decides_the_result(kind):
    first, again, other = (motion_of(brownian(0, 10), seed=s, kind=kind) for s in (1, 1, 2))
    assert (first.interval, first.null_interval) == (again.interval, again.null_interval)
    assert first.null_interval != other.null_interval
    assert first.interval[0] <= first.alpha <= first.interval[1]


@pytest.mark.parametrize("kind", ["eatamsd", "eamsd", "tamsd"])
@pytest.mark.parametrize(
    "tracks",
    [tracks_of([(0, 0), (1, 0)]), brownian(0, cells=3, drift=0)],
    ids=["no part", "three tracks"],
)
def test_too_little_data_is_said_plainly(tracks, kind):
    motion = motion_of(tracks, kind=kind)
    assert motion.verdict == TOO_LITTLE
    assert TOO_LITTLE in motion.sentence
    assert "nan" not in motion.sentence


def test_short_parts_give_one_lag_and_no_slope():
    motion = motion_of(brownian(0, cells=100, frames=7, drift=0))
    assert len(motion.parts) > 20
    assert "1 of the two time lags needed" in motion.sentence


def test_shuffling_can_be_cancelled():
    progress = wf.Progress(lambda _, fraction: progress.cancel() if fraction > 0.1 else None)
    with pytest.raises(wf.CancelledError):
        motion_of(brownian(0), progress=progress)
