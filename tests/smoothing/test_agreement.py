"""The fast scheme against the paper's, and on whole public data sets.

The paper scheme gets every n-th track, with n set by its cost. bench_accuracy.py takes the same
tracks through constant parameters too.
"""

from functools import cache

import numpy as np
import pytest

import napari_woundfield as wf
from helpers.evidence import (
    IMMUNE_CELLS,
    PAPER_GETS_EVERY,
    PUBLIC_TRACKS,
    both_schemes,
    crosses_itself,
    differences,
    distances,
    public_tracks,
)
from napari_woundfield.sample.edge_wound import default_sample
from napari_woundfield.smoothing.batch import steps_in_loops


def assert_near(apart):
    assert apart.mean() <= 0.5
    assert np.percentile(apart, 99) <= 5


@pytest.mark.parametrize("mode", ["adaptive", "constant"])
def test_fast_follows_paper_on_simulated_tracks(mode):
    fast, paper = both_schemes(default_sample().tracks, 34, mode=mode)
    assert paper.status["converged"].all()
    there, back, agreement = differences(fast, paper)
    assert_near(there)
    assert_near(back)
    assert agreement >= 0.8


MEASURES = ("fast to paper", "paper to fast", "labels")
# Mostly wide loops whose strands barely meet, which only the fast scheme removes.
KNOWN_MISSES = {
    ("swarming", "paper to fast"),
    ("swarming", "labels"),
    ("BEHAV3D T cells", "fast to paper"),
    ("BEHAV3D T cells", "paper to fast"),
}
MISSED = pytest.mark.xfail(strict=True, raises=AssertionError, reason="see docs/validation.md")


@cache
def real_differences(folder, name, keep_in):
    # The slowest track that converges takes 65,000 steps.
    pair = both_schemes(
        public_tracks(folder, name), PAPER_GETS_EVERY[name], keep_in, max_steps=70_000
    )
    return dict(zip(MEASURES, differences(*pair), strict=True))


@pytest.mark.parametrize(
    ("name", "measure"),
    [
        pytest.param(name, measure, marks=[MISSED] * ((name, measure) in KNOWN_MISSES))
        for name in PUBLIC_TRACKS
        for measure in MEASURES
    ],
)
def test_the_schemes_agree_on_real_tracks(public_data, pytestconfig, name, measure):
    found = real_differences(public_data, name, pytestconfig.cache.mkdir("paper"))[measure]
    if measure == "labels":
        assert found >= 0.8
    else:
        assert_near(found)


def test_away_from_loops_the_curve_stays_on_the_track():
    tracks = default_sample().tracks
    smoothed, strayed = wf.smooth(tracks), []
    looping = steps_in_loops(tracks.xy, tracks.offsets, smoothed.spacing, None)
    for index in range(len(tracks)):
        curve, rows = smoothed.curve(index), tracks.rows(index)
        beside_a_loop = np.convolve(looping[rows], np.ones(3), "same") > 0
        strayed.append(distances(curve[~beside_a_loop[curve[:, 4].astype(int)]], tracks.xy[rows]))
    strayed = np.concatenate(strayed)
    assert len(strayed) > len(smoothed.xy) / 2
    assert np.percentile(strayed, 99) <= smoothed.spacing


@pytest.mark.parametrize("name", IMMUNE_CELLS)
def test_both_ways_of_finding_loops_mark_the_same_steps(public_data, name):
    tracks = public_tracks(public_data, name)
    spacing = tracks.step_lengths[tracks.starts_step].mean() / 15
    exact, grid = (steps_in_loops(tracks.xy, tracks.offsets, spacing, on) for on in (None, True))
    assert (exact == grid)[tracks.starts_step].mean() > 0.9


@pytest.mark.parametrize("mode", ["adaptive", "constant"])
@pytest.mark.parametrize("name", IMMUNE_CELLS)
def test_real_tracks_converge_to_simple_curves_with_fixed_ends(public_data, name, mode):
    tracks = public_tracks(public_data, name)
    smoothed = wf.smooth(tracks, wf.SmoothingSettings(mode=mode))
    converged = smoothed.status["converged"]
    assert converged.mean() >= 0.99
    assert np.isfinite(smoothed.xy).all()
    for index in np.flatnonzero(converged):
        curve = smoothed.curve(index)
        assert np.isfinite(curve).all()
        assert not crosses_itself(curve)
        np.testing.assert_array_equal(curve[[0, -1], :2], tracks.xy[tracks.rows(index)][[0, -1]])
