"""Convergence and flow, against closed forms, a plain fit, simulated truth and real cells."""

import numpy as np
import pytest
from scipy import stats

from helpers.evidence import public_tracks
from helpers.macrophages import OTHER_PULLS, STILL, following, holds, in_pieces, on_a_shaking_stage
from helpers.simulations import aimless, brownian, rotation, tracks_of, walks, with_gaps
from napari_woundfield.response.shared_motion.attraction import attraction
from napari_woundfield.sample.point_wound import default_sample, simulate_macrophages

STARTS = np.random.default_rng(0).uniform(-100, 100, (30, 2))


@pytest.fixture(scope="module")
def wounded():
    return attraction(default_sample().tracks)


def count(verdict, sets):
    return sum(attraction(tracks).verdict == verdict for tracks in sets)


def test_an_exact_contraction_gives_its_rates_and_axes_in_the_tracks_time_unit():
    shrinking = np.exp(-np.outer(np.arange(20), (0.01, 0.03)))
    found = attraction(tracks_of(*(STARTS[:, None] * shrinking @ rotation(30)), frame_interval=10))
    assert found.verdict == "converge"
    assert found.rates == pytest.approx((0.001, 0.003), rel=1e-3)
    assert found.interval == pytest.approx((0.001, 0.001), rel=1e-3)
    np.testing.assert_allclose(np.abs(found.axes @ rotation(30).T), np.eye(2), atol=1e-6)


def test_it_is_the_least_squares_fit_to_steps_with_gaps():
    tracks = with_gaps(following(OTHER_PULLS["in a shearing tissue"], 0), 0.2, 0)
    rows = np.flatnonzero(tracks.starts_step)
    time = (tracks.frames[rows + 1] - tracks.frames[rows])[:, None]
    middle, step = (tracks.xy[rows + 1] + tracks.xy[rows]) / 2, np.diff(tracks.xy, axis=0)[rows]
    terms = np.insert(middle - np.average(middle, 0, time[:, 0]), 0, 1, axis=1)
    fit = np.linalg.lstsq(terms * time**0.5, step / time**0.5)[0]
    found = attraction(tracks)
    assert found.flow == pytest.approx(fit[0])
    assert found.rates == pytest.approx(np.linalg.eigvalsh(-(fit[1:] + fit[1:].T) / 2))


@pytest.mark.parametrize("cells", [200, 3000])
def test_the_flow_interval_and_p_value_are_those_of_normal_theory(cells):
    steps = np.random.default_rng(cells).normal(size=(cells, 1, 2))
    steps += 1.5 / cells**0.5 - steps.mean(axis=0)
    found = attraction(walks(steps))
    margin = 1.96 * stats.sem(steps[:, 0])
    np.testing.assert_allclose(np.ptp(found.flow_interval, axis=1) / 2, margin, rtol=0.15)
    assert found.flow_p_value == pytest.approx(stats.chi2.sf(2 * 1.5**2, 2), abs=0.035)


def test_a_wound_makes_cells_converge_as_fast_as_real_ones_and_drift_does_not():
    found = [attraction(simulate_macrophages(seed).tracks) for seed in range(10)]
    assert all(each.verdict == "converge" for each in found)
    assert 0.17 < np.median([each.convergence for each in found]) * 3600 < 0.41
    found = [attraction(simulate_macrophages(seed, pull=0).tracks) for seed in range(10)]
    assert all(each.verdict == "flow" for each in found)
    assert np.mean([each.flow for each in found], 0) * 30 == pytest.approx((0.08, -0.06), abs=0.02)


@pytest.mark.parametrize(
    "simulate",
    [
        lambda seed: brownian(seed, drift=0),
        lambda seed: in_pieces(aimless(seed, frames=40), 10),
        on_a_shaking_stage,
    ],
    ids=["Brownian", "straight cells in fragments", "shaking stage"],
)
def test_cells_with_no_shared_direction_seldom_get_a_verdict(simulate):
    assert count("none", map(simulate, range(60))) >= 53


def test_moving_turning_and_rescaling_change_nothing(wounded):
    tracks = default_sample().tracks

    def placed(xy):
        return 1e-3 * np.asarray(xy) @ rotation(70) + 5e3

    found = attraction(tracks.moved_to(placed(tracks.xy)))
    np.testing.assert_allclose(found.rate_intervals, wounded.rate_intervals, rtol=1e-5)
    assert found.flow == pytest.approx(1e-3 * np.array(wounded.flow) @ rotation(70), rel=1e-5)
    assert found.flow_p_value == wounded.flow_p_value
    assert found.focus.point == pytest.approx(placed(wounded.focus.point), abs=1e-6)
    assert found.focus.radius == pytest.approx(1e-3 * wounded.focus.radius, rel=1e-4)


def test_a_steady_drift_adds_to_the_flow_and_leaves_the_rate():
    still, drifting = (attraction(following(lambda z, u=u: u + 0 * z, 0)) for u in (0, 0.1))
    assert np.subtract(drifting.flow, still.flow) == pytest.approx((0.1, 0), abs=1e-9)
    assert drifting.convergence == pytest.approx(still.convergence, abs=2e-5)


def test_jumps_are_left_out_and_counted(wounded):
    tracks = default_sample().tracks
    xy = tracks.xy.copy()
    jumping = np.flatnonzero(tracks.durations > 20)[:5]
    xy[tracks.offsets[jumping] + 8] += 3000
    found = attraction(tracks.moved_to(xy))
    assert (found.verdict, found.jumps, wounded.jumps) == ("converge", 10, 0)
    assert found.convergence == pytest.approx(wounded.convergence, rel=0.02)


def test_a_track_that_jumps_far_away_for_good_does_not_sway_the_fit(wounded):
    tracks = default_sample().tracks
    xy, rows = tracks.xy.copy(), tracks.rows(tracks.durations.argmax())
    xy[rows][10:] += 2000
    found = attraction(tracks.moved_to(xy))
    assert found.jumps == len(xy[rows]) - 10
    assert found.rates == pytest.approx(wounded.rates, rel=0.05)


@pytest.mark.parametrize(
    ("paths", "verdict"),
    [
        (STARTS[:, None], "too little data"),
        (STARTS[:9, None] + np.arange(50)[:, None], "too little data"),
        (STARTS[:, None] + np.zeros((5, 1)), "none"),
        (np.ones((30, 5, 2)), "none"),
        (STARTS[:, None] + 0.1 * np.arange(9)[:, None], "flow"),
        (np.multiply.outer(np.outer(STARTS[:, 0], 0.9 ** np.arange(9)), (0.6, 0.8)), "none"),
        (np.stack([STARTS @ rotation(turn) for turn in range(9)], axis=1), "none"),
    ],
    ids=["no step", "nine tracks", "still", "one spot", "even flow", "one line", "circling"],
)
def test_degenerate_tracks(paths, verdict):
    found = attraction(tracks_of(*paths))
    assert found.verdict == verdict and found.focus is None
    assert np.isnan(found.convergence) if verdict == "too little data" else found.convergence == 0


def test_the_seed_decides_the_intervals(wounded):
    again, other = (attraction(default_sample().tracks, seed) for seed in (0, 1))
    assert again.interval == wounded.interval != other.interval


@pytest.mark.parametrize("changes", [{}, {"drift": STILL}, {"wound": (50, 60)}])
def test_the_region_holds_the_wound_and_is_far_smaller_than_the_view(changes):
    samples = [simulate_macrophages(seed, **changes) for seed in range(10)]
    found = [attraction(sample.tracks).focus for sample in samples]
    wound = samples[0].wound
    assert sum(holds(focus, wound.vertices) for focus in found) >= 9
    assert np.median([focus.radius for focus in found]) < 50
    assert np.median([wound.distance(focus.wound.vertices) for focus in found]) < 15


def test_a_pull_that_drift_can_mimic_gives_a_wide_region():
    focus = attraction(following(lambda z: 0.1 - 0.003 * z, 0)).focus
    assert holds(focus, (0, 0)) and holds(focus, (0.1 / 0.003, 0))


@pytest.mark.parametrize(
    ("name", "verdict"),
    [
        ("ear neutrophils", "flow"),
        ("receptor traffic", "flow"),
        ("lymph node T cells", "none"),
        ("swarming", "none"),
    ],
)
def test_real_cells(public_data, name, verdict):
    assert attraction(public_tracks(public_data, name)).verdict == verdict
