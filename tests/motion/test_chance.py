"""The shuffled null and the interval of a slope."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import napari_woundfield as wf
from evidence import public_tracks
from napari_woundfield.motion.chance import (
    CONFINED,
    LIKE_CHANCE,
    PERSISTENT,
    TOO_LITTLE,
    StepShuffler,
)
from simulations import brownian, tracks_of, walks, with_gaps, with_noise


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


def test_position_error_as_large_as_a_step_passes_for_confinement():
    """The reason for the caveat that is shown with every verdict."""
    assert motion_of(with_noise(brownian(0), 1.0, 0)).verdict == CONFINED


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
