"""The verdict, the place, the timing and their words, against simulated truth."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import napari_woundfield as wf
from helpers.macrophages import STILL, following, in_pieces
from helpers.simulations import aimless, rotation, tracks_of
from helpers.wound_shapes import SHAPES, animal
from napari_woundfield.sample.point_wound import default_sample, simulate_macrophages

FAULTS = Path(__file__).parents[1] / "faults"


def point(x, y):
    return wf.Wound("point", [x, y])


def words(found):
    return " ".join(found.sentences)


@pytest.mark.parametrize("name", SHAPES)
def test_wounds_of_every_shape_are_found_in_a_drifting_tissue(name):
    shape = SHAPES[name]
    wounded, controls = (
        [
            wf.judge_attraction(animal(shape, seed, pull)[0], shape.wound).verdict
            for seed in range(6)
        ]
        for pull in (0.4, 0)
    )
    assert set(wounded) == {"attracted or drifting" if name == "edge wound" else "attracted"}
    assert controls.count("attracted") <= 1


def test_an_edge_wound_is_told_from_drift_once_that_is_removed():
    shape = SHAPES["edge wound"]
    tracks, drift = animal(shape, 0)
    before = wf.judge_attraction(tracks, shape.wound)
    assert "cannot be told apart" in words(before) and not before.approach.drift_fitted
    after = wf.judge_attraction(wf.Inputs(tracks, drift=drift).corrected, shape.wound, True)
    assert after.verdict == "attracted" and "drift" not in after.headline + words(after)


def test_an_even_pull_toward_a_point_at_the_edge_is_not_subtracted_as_drift():
    tracks = following(lambda z: -0.3 + 0 * z, 0, frames=30)
    found = wf.judge_attraction(tracks, point(-125, 0))
    assert found.verdict == "attracted or drifting" and not found.approach.drift_fitted
    assert 0.2 < found.speed < 0.3  # the pull times the mean cosine toward that point


def test_drift_away_from_an_edge_wound_is_not_called_repulsion():
    tracks, edge = following(lambda z: 0.3 + 0 * z, 0, frames=30), point(-500, 0)
    found = wf.judge_attraction(tracks, edge)
    assert found.verdict == "not shown" and "away from the wound, or the tissue" in found.headline
    assert wf.judge_attraction(tracks, edge, drift_removed=True).verdict == "repelled"


@pytest.mark.parametrize(
    ("speed", "verdict"), [(0.06, "not shown"), (0.09, "attracted or drifting")]
)
def test_a_faint_one_way_motion_may_be_creep(speed, verdict):
    tracks = following(lambda z: -speed + 0 * z, 0, cells=400)
    marked, unmarked = (wf.judge_attraction(tracks, mark, True) for mark in (point(-900, 0), None))
    assert (marked.verdict, unmarked.verdict) == (verdict, "attracted or drifting")
    assert marked.interval[0] > 0 and unmarked.headline.endswith("or the tissue creeps")
    assert all("can creep" in each.sentences[1] for each in (marked, unmarked))


def test_the_plot_agrees_with_its_title_when_drift_passes_a_wound():
    sample = simulate_macrophages(pull=0, drift=(-0.2, -0.2), wound=(60, 70))
    found = wf.judge_attraction(sample.tracks, sample.wound)
    assert (found.verdict, found.speed_title) == ("not shown", "No clear approach")
    plotted = wf.wound_metrics(wf.smooth(sample.tracks), sample.wound).by_distance
    assert plotted.equals(found.steps.by_distance())
    assert (plotted["speed"] > 2 * plotted["sem"]).sum() <= 1


@pytest.mark.parametrize("first_row", [0, 10], ids=["whole track", "after a jump"])
def test_one_displaced_track_changes_nothing(first_row):
    sample = default_sample()
    tracks, xy = sample.tracks, sample.tracks.xy.copy()
    xy[tracks.rows(tracks.durations.argmax())][first_row:] += 2000
    sound, found = (
        wf.judge_attraction(each, sample.wound) for each in (tracks, tracks.moved_to(xy))
    )
    assert found.speed == pytest.approx(sound.speed, rel=0.03)
    assert found.headline == sound.headline and "jumped" in words(found)


def test_a_settling_stage_is_no_approach():
    verdicts = []
    for seed in range(8):
        tracks = simulate_macrophages(seed, pull=0, drift=STILL).tracks
        settling = tracks.moved_to(tracks.xy + 10 * np.exp(-tracks.frames / 20)[:, None])
        verdicts.append(wf.judge_attraction(settling, point(60, 70)).verdict)
    assert verdicts.count("attracted") <= 1


def test_a_late_response_is_found_and_drift_after_an_early_one_is_no_reversal():
    turning = simulate_macrophages(drift=STILL, turn_away=50).tracks
    backward = wf.Tracks.from_table(turning.table.assign(frame=119 - turning.frames))
    assert wf.judge_attraction(backward, point(100, 117)).verdict == "attracted"
    corner = simulate_macrophages(wound=(5, 5), drift=(0.15, 0.15), frames=240, pull=0.7)
    found = wf.judge_attraction(corner.tracks, corner.wound)
    assert found.time_course.reverses and "they leave, or drift" in words(found)
    assert "leave" not in found.headline


def test_fragments_of_straight_cells_are_not_many_witnesses():
    verdicts = [
        wf.judge_attraction(tracks, point(*tracks.xy.mean(axis=0))).verdict
        for tracks in (in_pieces(aimless(seed, frames=40), 10) for seed in range(20))
    ]
    assert verdicts.count("not shown") >= 18


def test_convergence_supports_the_marked_wound():
    sample = default_sample()
    found = wf.judge_attraction(sample.tracks, sample.wound)
    assert found.headline == "Cells are attracted to the wound" and not found.wound_is_off
    assert f"{found.speed * 60:.2g} µm/min" in found.sentences[0]
    assert "from all sides" in words(found) and "agrees with the marked wound" in words(found)
    assert sample.wound.distance(np.array([found.place]))[0] < 15


def test_a_wound_marked_elsewhere_is_not_confirmed():
    found = wf.judge_attraction(default_sample().tracks, point(30, 32))
    assert found.wound_is_off and "elsewhere" in found.headline and found.verdict == "not shown"
    assert "Check the mark" in found.sentences[0] and "agrees" not in words(found)


def test_a_wound_placed_from_the_tracks_is_no_evidence():
    tracks = default_sample().tracks
    unmarked = wf.judge_attraction(tracks)
    found = wf.judge_attraction(tracks, unmarked.as_wound().scaled(1).shifted((0, 0)))
    assert found.headline == unmarked.headline == "Cells converge"
    assert found.speed == unmarked.speed and not found.is_about_wound
    assert "no evidence" in words(found) and "agrees" not in words(found)
    scratch = animal(SHAPES["scratch"], 0)[0]
    placed = replace(SHAPES["scratch"].wound, from_tracks=True)
    assert wf.judge_attraction(scratch, placed).verdict != "attracted"


def test_a_swarm_is_placed_by_where_cells_pile_up():
    def pull(z):
        toward = 50 + 30j - z
        return 0.8 * toward / np.maximum(np.abs(toward), 5) * (np.abs(toward) < 60) + 0.02

    found = wf.judge_attraction(following(pull, 0))
    assert np.hypot(*np.subtract(found.place, (50, 30))) < 10


def test_a_place_outside_the_view_is_only_pointed_to():
    found = wf.judge_attraction(wf.read_tracks(FAULTS / "far_focus.csv"))
    assert found.place is None and found.as_wound() is None and np.isnan(found.speed)
    assert "outside the view" in found.headline and "upper left" in words(found)


def test_with_no_wound_a_negative_asks_for_one():
    scratch = wf.judge_attraction(animal(SHAPES["scratch"], 0)[0])
    assert scratch.headline == "Cells seem to gather along a line: mark the wound"
    nothing = wf.judge_attraction(following(lambda z: 0 * z, 0))
    assert nothing.verdict == "not shown" and "mark the wound" in nothing.headline
    assert "does not rule out attraction" in words(nothing)
    assert nothing.place is None and scratch.place is None and np.isnan(nothing.speed)


def test_a_response_that_fades_reverses_or_stays():
    fading, turning = (simulate_macrophages(drift=STILL, turn_away=at) for at in (None, 60))
    found = wf.judge_attraction(fading.tracks, fading.wound)
    assert found.peak_time < 20 * 60 and "fades" in words(found)
    found = wf.judge_attraction(turning.tracks, turning.wound)
    assert found.verdict == "attracted" and found.headline.endswith("and later leave it")
    assert found.time_course.turn_time == pytest.approx(60 * 30, abs=400)
    edge = wf.Wound("line", [(-900, -1e4), (-900, 1e4)])
    steady = [wf.judge_attraction(following(lambda z: -0.3 + 0 * z, k), edge) for k in range(10)]
    assert sum(np.isnan(each.peak_time) for each in steady) >= 9


def test_a_knock_of_the_stage_is_named_and_is_no_flow():
    tracks = wf.read_tracks(FAULTS / "stage_knock.csv")
    found = wf.judge_attraction(tracks, point(400, 160))
    assert (found.verdict, found.attraction.verdict) == ("not shown", "none")
    knocks = wf.Results(wf.Inputs(tracks), wf.Settings()).knocks
    assert knocks["frame"].tolist() == [15] and knocks["length"][0] == pytest.approx(15, abs=1)
    blurred = tracks.subset(tracks.frames != 15)
    assert wf.Results(wf.Inputs(blurred), wf.Settings()).knocks["frame"].tolist() == [16]
    shaking = simulate_macrophages(jitter=3, frames=40).tracks
    assert wf.Results(wf.Inputs(shaking), wf.Settings()).knocks.empty


def test_too_little_data_says_what_it_takes():
    for wound in (None, point(5, 5)):
        found = wf.judge_attraction(tracks_of(np.eye(2)), wound)
        assert found.verdict == "too little data" and "10 tracks" in words(found)


def test_moving_turning_and_rescaling_change_no_verdict():
    sample = default_sample()
    placed = sample.tracks.moved_to(sample.tracks.xy @ rotation(70) * 1e-3 + 5e3)
    wound = wf.Wound("point", sample.wound.vertices @ rotation(70) * 1e-3 + 5e3)
    before, after = (
        wf.judge_attraction(sample.tracks, sample.wound),
        wf.judge_attraction(placed, wound),
    )
    assert after.headline == before.headline
    assert after.interval == pytest.approx(np.multiply(before.interval, 1e-3), rel=1e-4)


@settings(max_examples=30)
@given(
    cells=st.integers(1, 30),
    frames=st.integers(2, 12),
    step=st.sampled_from([0, 1e-3, 1]),
    flow=st.sampled_from([0, 1]),
    shrink=st.sampled_from([1, 0.9]),
    flat=st.booleans(),
    wound=st.sampled_from(
        [None, point(0, 0), wf.Wound("polygon", [(-999, -999), (999, -999), (0, 999)])]
    ),
    drift_removed=st.booleans(),
)
def test_any_tracks_get_words_with_no_nan(
    cells, frames, step, flow, shrink, flat, wound, drift_removed
):
    rng = np.random.default_rng(cells)
    xy = rng.uniform(-50, 50, (cells, 1, 2)) * shrink ** np.arange(frames)[:, None]
    xy = (xy + rng.normal(flow, step, (cells, frames, 2)).cumsum(axis=1)) * (1, not flat)
    found = wf.judge_attraction(tracks_of(*xy), wound, drift_removed)
    text = f"{found.headline} {words(found)} {found.speed_title}"
    assert found.headline and found.sentences and "nan" not in text and "inf" not in text
