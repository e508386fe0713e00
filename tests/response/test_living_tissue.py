"""Verdicts in tissue that creeps, and at a cut edge, where only pauses tell a pull from drift."""

import re

import numpy as np
import pytest

import napari_woundfield as wf
from helpers.macrophages import STILL, following
from helpers.wound_shapes import SHAPES, animal, mock_wounds
from napari_woundfield.response.judge import judge
from napari_woundfield.sample.edge_wound import default_sample
from napari_woundfield.sample.point_wound import simulate_macrophages

CENTRE, EDGE = SHAPES["central point"], SHAPES["edge wound"]


def first_interval(found):
    ends = re.search(r"95% interval (\S+) to (\S+)\)", found.sentences[0]).groups()
    return [float(end.replace("−", "-")) for end in ends]


def test_a_creeping_tissue_earns_no_verdict_for_mock_wounds():
    found = []
    for seed in range(6):
        tracks, _ = animal(CENTRE, seed, pull=0, frames=240, creep=0.2, pauses=seed % 2)
        shared = wf.attraction(tracks)
        found += [judge(shared, wound, False) for wound in mock_wounds(shared.steps.view)]
    for verdict in ("attracted", "repelled"):
        assert np.mean([each.verdict == verdict for each in found]) <= 0.02
    assert np.isfinite([each.peak_time for each in found]).mean() <= 0.02
    for each in found:
        if each.verdict != "not shown" or "move away" in each.headline:
            assert first_interval(each)[0] > 0, each.sentences


def test_a_wound_is_still_found_in_a_creeping_tissue():
    movies = (animal(CENTRE, seed, creep=0.2)[0] for seed in range(4))
    assert {wf.judge_attraction(each, CENTRE.wound).verdict for each in movies} == {"attracted"}


@pytest.mark.parametrize(
    ("changes", "start"), [({"reach": 90}, "Within"), ({"turn_away": 40}, "Until")]
)
def test_the_part_that_earned_the_verdict_leads(changes, start):
    sample = simulate_macrophages(drift=STILL, **changes)
    found = wf.judge_attraction(sample.tracks, sample.wound)
    assert found.verdict == "attracted" and found.sentences[0].startswith(start)
    assert first_interval(found)[0] > found.speed * 60
    assert found.sentences[1].startswith("Over the whole")


def test_removing_a_slight_drift_does_not_take_weak_evidence_away():
    tracks, far = following(lambda z: -0.14 + 0 * z, 4, cells=20, frames=30, pieces=1), (-900, 0)
    before, after = (wf.judge_attraction(tracks, wf.Wound("point", far), k) for k in (False, True))
    assert before.headline == "Cells move toward the wound, or the tissue drifts"
    assert after.headline == "Cells move toward the wound, but the evidence is weak"
    assert before.sentences[:2] == after.sentences[:2] and before.verdict == after.verdict


@pytest.mark.parametrize("slide", [0, 0.5], ids=["slight drift", "drift hides the pull"])
def test_pauses_show_a_pull_at_a_cut_edge(slide):
    for seed in range(4):
        tracks, _ = animal(EDGE, seed, pull=0.6, creep=0.1, pauses=True)
        tracks = tracks.moved_to(tracks.xy + np.outer(tracks.frames, (slide, 0)))
        found = wf.judge_attraction(tracks, EDGE.wound)
        assert found.verdict == "attracted" and not found.drift_could_explain_it
        assert "than resting ones" in found.sentences[0 if slide else 1]
        assert first_interval(found)[0] > 0


def test_a_drift_that_settles_as_cells_tire_is_no_pull():
    for seed in range(8):
        tracks, _ = animal(EDGE, seed, pull=0, creep=0.1, pauses=True)
        early = np.exp(-tracks.frames / 30)[:, None]
        jitter = np.random.default_rng(seed).normal(0, 0.5, tracks.xy.shape) * early
        found = wf.judge_attraction(
            tracks.moved_to(tracks.xy + jitter + early * (40, 0)), EDGE.wound
        )
        assert found.verdict == "attracted or drifting" and np.isnan(found.peak_time)


def test_cells_that_glide_evenly_and_jitter_at_rest_are_not_pulled_backward():
    sample = default_sample()
    found = wf.judge_attraction(sample.tracks, sample.wound.shifted((1000, 0)))
    assert found.headline == "Cells move away from the wound, or the tissue drifts"


def test_the_hedge_gives_the_slide_and_the_user_can_rule_it_out():
    tracks = following(lambda z: -0.3 + 0 * z, 0, frames=90)
    for wound in (wf.Wound("line", [(-900, -1e4), (-900, 1e4)]), None):
        hedged = wf.judge_attraction(tracks, wound)
        slide = re.search(r"slid about (\d+) px to the left", " ".join(hedged.sentences))
        assert float(slide[1]) == pytest.approx(0.3 * 89, rel=0.15)
        still = wf.judge_attraction(tracks, wound, tissue_is_still=True)
        assert still.verdict == "attracted" and "drift" not in still.headline
        assert "The user states that the tissue is still" in " ".join(still.sentences)


def test_a_slow_contraction_is_no_attraction():
    found = wf.judge_attraction(following(lambda z: -0.0007 * z, 0, cells=400))
    assert found.attraction.verdict == "converge" and found.verdict == "attracted or drifting"
    assert found.headline == "Cells converge, or the tissue creeps"
