"""The score on left-out tracks, its chance level, and what the consensus gains."""

import numpy as np
import pytest

import napari_woundfield as wf
from helpers.evidence import ATTRACTED, public_tracks
from helpers.field_evidence import (
    best_consensus_cosine,
    best_gaussian_cosine,
    cell_folds,
    curve_elements,
    folds_by_track,
    leaking_share,
)
from helpers.simulations import aimless, opposite_flows, tracks_of
from napari_woundfield.field.folds import Folds
from napari_woundfield.field.fragments import link_fragments
from napari_woundfield.field.prediction import track_folds
from napari_woundfield.sample.point_wound import simulate_macrophages


def field_of(tracks, domain=None, **settings):
    chosen = wf.FieldSettings(**{"grid_nodes": 8000, **settings})
    return wf.reconstruct_field(wf.smooth(tracks), domain, chosen)


def test_each_track_is_left_out_once_and_is_then_not_known():
    tracks = np.arange(3, 26)
    folds = track_folds(tracks, seed=0)
    assert sorted(np.concatenate([unseen for _, unseen in folds])) == list(tracks)
    for known, unseen in folds:
        assert sorted([*known, *unseen]) == list(tracks)


@pytest.mark.parametrize("settings", [{}, {"method": "consensus", "consensus_strength": 0.1}])
def test_the_score_is_that_of_fields_really_built_without_the_tracks(settings):
    tracks, domain = opposite_flows(0)
    field = field_of(tracks, domain, **settings)
    middle, length, velocity, owner = curve_elements(field.smoothed)
    smoothing = wf.SmoothingSettings(reference_length=field.smoothed.reference_length)
    inside, cosine = domain.contains(middle), np.zeros(len(length))
    for known, unseen in cell_folds(field, seed=0):
        smoothed = wf.smooth(tracks.subset(np.isin(tracks.track_index, known)), smoothing)
        scored = inside & np.isin(owner, unseen)
        guess = wf.reconstruct_field(smoothed, domain, field.settings).at(middle[scored]) @ [1, 1j]
        cosine[scored] = np.cos(np.angle(guess / velocity[scored]))
    expected = np.average(cosine, weights=length * inside)
    assert field.prediction(seed=0).cosine == pytest.approx(expected, abs=0.005)


def test_the_consensus_beats_a_gaussian_average_across_a_wall():
    field = field_of(*opposite_flows(0), method="consensus")
    prediction = field.prediction()
    assert prediction.cosine > best_gaussian_cosine(field) + 0.05
    assert prediction.p_value == 0.01
    assert "follow the arrows closely" in prediction.sentence


@pytest.mark.parametrize("name", ATTRACTED)
def test_tuned_alike_the_consensus_is_within_0_01_of_a_gaussian_on_real_tracks(public_data, name):
    exact = field_of(public_tracks(public_data, name))
    with folds_by_track():
        consensus = best_consensus_cosine(exact)
        assert consensus >= best_gaussian_cosine(exact) - 0.01
    assert best_consensus_cosine(exact) > exact.prediction().cosine + 0.05


def test_aimless_cells_are_seldom_called_predictable():
    p_values = [field_of(aimless(seed)).prediction(seed).p_value for seed in range(20)]
    assert sum(p <= 0.05 for p in p_values) <= 3  # more has a probability of 1.6%
    assert 0.3 < np.mean(p_values) < 0.7


def test_the_reach_shortens_when_the_flow_has_finer_structure():
    def lanes(width):
        rng = np.random.default_rng(0)
        starts = rng.uniform(0, 100, (150, 2))
        angles = np.pi * (starts[:, 1] // width) + rng.normal(0, 0.4, 150)
        steps = np.column_stack([np.cos(angles), np.sin(angles)])
        return tracks_of(*(starts[:, None] + np.arange(6)[:, None] * steps[:, None]))

    narrow, wide = (field_of(lanes(width), method="consensus").strength for width in (20, 200))
    assert narrow < 0.05 < wide
    assert field_of(lanes(20), method="consensus", consensus_strength=0.5).strength == 0.5


@pytest.mark.parametrize("method", ["exact", "consensus"])
def test_two_tracks_are_too_few_to_test(method):
    prediction = field_of(aimless(0, cells=2), method=method).prediction()
    assert np.isnan(prediction.p_value)
    assert "Too few tracks (2)" in prediction.sentence


def test_a_track_is_linked_to_the_one_that_starts_where_and_when_it_ends():
    def run(x, y):
        return np.linspace((x, y), (x + 9, y), 10)

    paths = run(0, 0), run(11, 0), run(22, 0), run(11, 40), run(33, 0), run(-10, 0)
    frames = [first + np.arange(10) for first in (0, 11, 22, 11, 90, 30)]
    assert link_fragments(tracks_of(*paths, frames=frames)).tolist() == [0, 0, 0, 1, 2, 3]


def test_fragments_of_one_cell_are_left_out_together():
    sample = simulate_macrophages()
    samples = field_of(sample.tracks, grid_nodes=500).samples
    with folds_by_track():
        assert leaking_share(sample.cell_of_track, Folds.of(samples, 0).fold) > 0.7
    folds = Folds.of(samples, 0)
    assert leaking_share(sample.cell_of_track, folds.fold) < 0.2
    assert np.bincount(folds.cell).max() < 12


def test_the_score_of_drifting_cells_claims_no_attraction():
    tracks = simulate_macrophages(pull=0).tracks
    prediction = field_of(tracks, method="consensus", grid_nodes=1500).prediction()
    assert prediction.p_value <= 0.05
    assert "mostly wander" in prediction.brief
    assert "drift alone" in prediction.sentence
