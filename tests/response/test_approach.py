"""How fast and from how far, and speed on given bins, against simulated truth."""

import re

import numpy as np
import pytest

import napari_woundfield as wf
from helpers.macrophages import STILL, following
from helpers.simulations import tracks_of
from napari_woundfield.response.approach.wound_steps import WoundSteps
from napari_woundfield.response.measures.recruitment import describe_recruitment
from napari_woundfield.response.measures.wound_radius import automatic_arrival_distance
from napari_woundfield.response.steps import Steps
from napari_woundfield.sample.point_wound import default_sample, simulate_macrophages

ORIGIN = wf.Wound("point", [0, 0])
FAR_LEFT = wf.Wound("line", [(-400, -1e4), (-400, 1e4)])


def approach(tracks, wound, drift_removed=False):
    return wf.judge_attraction(tracks, wound, drift_removed).approach


def seen_from_wound(sample, drift_removed=False):
    return WoundSteps.of(Steps.of(sample.tracks), sample.wound, drift_removed)


@pytest.mark.parametrize("drift", [0, 0.15])
def test_a_known_speed_and_reach_are_found(drift):
    def field(z):
        return drift - 0.3 * z / abs(z) * (abs(z) < 80)

    found = approach(following(field, 0, cells=900, frames=30), ORIGIN)
    assert found.speed == pytest.approx(0.3, rel=0.2) and found.overall_speed < 0.6 * found.speed
    assert found.reach == pytest.approx(80, abs=18) and "Beyond that it is slower" in found.sentence


def test_an_approach_all_across_the_view_has_only_a_least_reach():
    sample = default_sample()
    found = approach(sample.tracks, sample.wound)
    assert found.reach > 100 and found.reach_is_lower_bound and "at least" in found.sentence
    assert f"{found.overall_speed * 60:.2g} µm/min" in found.sentence


@pytest.mark.parametrize("seed", range(4))
def test_a_least_reach_rests_on_cells_that_approach_from_beyond_it(seed):
    tracks = following(lambda z: -0.4 * z / abs(z), seed, cells=60, frames=30)
    found = wf.judge_attraction(tracks, ORIGIN)
    said = float(re.search(r"at least (\d+)", found.approach.sentence)[1])
    beyond = found.steps.by_distance([said, 1e3]).iloc[0]
    assert 50 < said <= found.approach.reach < found.steps.distance.max()
    assert beyond["cells"] >= 5 and beyond["speed"] > 2 * beyond["sem"]


def test_drift_past_a_wound_off_centre_is_no_approach():
    sample = simulate_macrophages(pull=0, drift=(-0.2, -0.2), wound=(60, 70))
    found = approach(sample.tracks, sample.wound)
    assert (
        np.isnan(found.reach) and found.drift_fitted and found.interval[0] < 0 < found.interval[1]
    )
    assert approach(sample.tracks, sample.wound, drift_removed=True).interval[0] > 0


def test_cells_on_one_side_keep_their_speed_and_a_caveat():
    tracks = following(lambda z: -0.3 + 0 * z, 0)
    found = approach(tracks, FAR_LEFT)
    assert found.interval[0] < 0.3 < found.interval[1] and "cannot be told apart" in found.sentence
    assert "drift" not in approach(tracks, FAR_LEFT, drift_removed=True).sentence
    assert "move away" in approach(tracks, FAR_LEFT.shifted((800, 0))).sentence


@pytest.mark.parametrize("drift_removed", [False, True])
def test_it_is_the_profiles_speed(drift_removed):
    sample = default_sample()
    found = approach(sample.tracks, sample.wound, drift_removed)
    whole = seen_from_wound(sample, drift_removed).by_distance([0, 1e3]).iloc[0]
    assert found.overall_speed == pytest.approx(whole["speed"])
    assert np.ptp(found.overall_interval) / 2 == pytest.approx(1.96 * whole["sem"], rel=0.02)


def test_the_drift_is_that_of_a_plain_least_squares_fit():
    sample = simulate_macrophages(wound=(60, 70), frames=40)
    raw, fitted = seen_from_wound(sample, drift_removed=True), seen_from_wound(sample)
    ring, span = (
        np.eye(10)[np.digitize(each, np.histogram_bin_edges(each, 10)[1:-1])]
        for each in (raw.distance, raw.time)
    )
    drifts = np.einsum("ns,xy->nxsy", span, np.eye(2)).reshape(-1, 2, 20)
    pulls = raw.toward[:, :, None] * np.hstack([ring, span])[:, None]
    weight = np.sqrt(raw.duration)[:, None]
    terms = np.concatenate([drifts, pulls], axis=2) * weight[..., None]
    fit = np.linalg.lstsq(terms.reshape(-1, 40), (raw.displacement / weight).ravel())[0]
    removed = (raw.displacement - fitted.displacement) / raw.duration[:, None]
    np.testing.assert_allclose(removed, drifts @ fit[:20], atol=2e-4)  # of about 3e-3 µm/s


def test_too_few_tracks_give_no_figure():
    found = approach(tracks_of([(9, 9), (8, 8)]), ORIGIN)
    assert np.isnan(found.speed) and "takes 10 cells" in found.sentence


def test_turning_away_shows_as_a_change_of_sign_and_sparse_bins_are_blank():
    sample = simulate_macrophages(turn_away=75, drift=STILL)
    table = seen_from_wound(sample).by_distance_and_time()
    assert len(table) == 64 and table["speed"].isna().any()
    assert table["speed"].isna().equals(table["cells"] < 5)
    pulled = table.query("45 < distance < 120")
    assert (pulled.query("time < 1400")["speed"] > 0).all()
    assert (pulled.query("time > 2700")["speed"] < 0).all()


def test_given_bins_all_have_a_row_and_hold_only_their_own_steps():
    distance = 100 * np.exp(-0.01 * np.arange(201))
    smoothed = wf.smooth(tracks_of(np.outer(distance, (0.6, 0.8))))
    metrics = wf.wound_metrics(smoothed, ORIGIN, distance_edges=[0, 10, 20], time_edges=[50, 70])
    np.testing.assert_allclose(
        metrics.by_distance[["centre", "speed", "cells"]], [(5, np.nan, 0), (15, 0.166, 1)], 0.01
    )
    assert metrics.by_time["speed"].tolist() == pytest.approx([(distance[50] - distance[70]) / 20])
    assert metrics.by_distance_and_time["cells"].tolist() == [0, 0]
    with pytest.raises(wf.InputError, match="edges"):
        metrics.steps.by_time([3, 1])


def test_the_automatic_radius_is_where_cells_stop():
    sample = default_sample()
    tracks = sample.tracks
    radius = automatic_arrival_distance(tracks)
    assert 20 < radius < 31
    assert wf.wound_metrics(wf.smooth(tracks), sample.wound).arrival_distance == radius
    rarely_filmed = tracks.subset(tracks.frames % 10 == 0)
    assert 20 < automatic_arrival_distance(rarely_filmed) < 31
    xy = tracks.xy.copy()
    xy[500] += 1e7
    assert automatic_arrival_distance(tracks.moved_to(xy)) == pytest.approx(radius, rel=0.01)


def test_large_slow_cells_that_line_a_cut_are_counted():
    """Their middles stay 15 to 35 px from it, and their steps are under 2 px."""
    rng = np.random.default_rng(0)
    x = np.append(rng.uniform(15, 35, 9), rng.uniform(150, 600, 7))
    places = np.column_stack([x, rng.uniform(0, 500, 16)])[:, None]
    tracks = tracks_of(*(places + rng.normal(0, 1, (16, 30, 2))))
    metrics = wf.wound_metrics(wf.smooth(tracks), FAR_LEFT.shifted((400, 0)))
    assert set(metrics.recruitment["cells"]) == {9}
    assert "Wound radius" in describe_recruitment(
        metrics.recruitment, metrics.arrival_distance, "px"
    )
