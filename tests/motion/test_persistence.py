"""Turns, the memory of direction and durations, against closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import napari_woundfield as wf
from helpers.commands import FAULTS
from helpers.simulations import tracks_of, with_noise
from napari_woundfield.analysis.summary import describe_source
from napari_woundfield.motion.parts import RandomParts
from napari_woundfield.motion.persistence import Persistence, turning_angles
from napari_woundfield.motion.position_error import estimate_position_error
from napari_woundfield.response.measures.per_track import track_metrics


def parts_of(tracks, *spans):
    first, last = np.array(spans, dtype=int).reshape(-1, 2).T
    return RandomParts(tracks, first, last, "hand", 0)


def walk(headings):
    steps = np.column_stack([np.cos(headings), np.sin(headings)])
    return np.vstack([[0, 0], steps.cumsum(axis=0)])


def test_a_cell_on_a_circle_with_gaps():
    turn = np.radians(20)
    table = tracks_of(walk(turn * np.arange(60))).table.drop([7, 20, 21])
    found = Persistence.of(parts_of(wf.Tracks.from_table(table, frame_interval=30)))
    assert found.mean_turn == pytest.approx(20)
    # Of 59 corners, a gap takes its own and one on either side.
    assert found.turns.set_index("angle")["directed"].to_dict()[22.5] == 59 - 3 - 4
    memory = found.autocorrelation
    assert memory["time"].tolist() == [30 * lag for lag in range(1, 31)]
    np.testing.assert_allclose(memory["cosine"], np.cos(turn * memory["lag"]), atol=1e-9)


def test_a_persistent_walk_forgets_its_direction_exponentially():
    rng, spread = np.random.default_rng(0), 0.6
    paths = [walk(rng.uniform(0, 7) + rng.normal(0, spread, 100).cumsum()) for _ in range(200)]
    found = Persistence.of(parts_of(tracks_of(*paths)))
    memory = found.autocorrelation
    truth = np.exp(-(spread**2) / 2 * memory["lag"])
    assert (np.abs(memory["cosine"] - truth) < 4 * memory["sem"]).all()
    assert memory["sem"].max() < 0.02
    assert found.mean_turn == pytest.approx(np.degrees(spread * np.sqrt(2 / np.pi)), rel=0.02)


def test_path_length_and_net_displacement():
    tracks = tracks_of([(0, 0), (3, 0), (3, 4)], [(0, 0), (1, 0), (1, 0), (0, 0)])
    table = track_metrics(wf.smooth(tracks), parts_of(tracks))
    assert table["path_length"].tolist() == [7, 2]
    assert table["net_displacement"].tolist() == [5, 0]
    assert 5 < table["smoothed_path_length"][0] <= 7
    # A step of no length has no direction to turn from.
    np.testing.assert_array_equal(table["mean_turning_angle"], [90, np.nan])


def test_episodes_fill_each_track_and_end_at_a_jump():
    line = walk(np.zeros(300))
    line[200:, 1] += 500
    tracks = tracks_of(line, line[:6], frame_interval=10)
    episodes = Persistence.of(parts_of(tracks, (4, 10), (301, 306))).episodes
    columns = ["kind", "first_frame", "duration", "path_length", "start_seen", "end_seen"]
    assert episodes[columns].round(6).to_numpy().tolist() == [
        ["directed", 0, 40, 4, False, True],
        ["random", 4, 60, 6, True, True],
        ["directed", 10, 1890, 189, True, False],
        ["directed", 200, 1000, 100, False, False],
        ["random", 0, 50, 5, False, False],
    ]
    assert np.nanmax(turning_angles(tracks)) == 0


def test_the_median_run_is_not_shortened_by_tracks_that_end():
    rng, spans, length = np.random.default_rng(1), [], 40
    for track in range(1500):
        frame = 0
        while frame < length - 1:
            spans.append(np.array([frame, min(frame + 4, length - 1)]) + track * length)
            frame += 4 + rng.geometric(1 / 20)
    found = Persistence.of(parts_of(tracks_of(*[walk(np.zeros(length - 1))] * 1500), *spans))
    runs = found.episodes.query("kind == 'directed' and start_seen")
    assert found.median_duration("directed") == pytest.approx(stats.geom.median(1 / 20), abs=1)
    assert runs["duration"].median() <= 11
    cut_off = ~runs["end_seen"]  # such a run may have ended just there
    censored = stats.CensoredData.right_censored(runs["duration"] - cut_off, cut_off)
    survival = found.survival("directed")
    np.testing.assert_allclose(survival, stats.ecdf(censored).sf.evaluate(survival.index))
    assert "random parts is 4 frames" in found.sentence


def test_short_tracks_give_the_true_share_of_runs_that_last():
    rng, spans, length = np.random.default_rng(2), [], 10
    for track in range(3000):
        frame = 0
        while frame < length - 1:
            spans.append(np.array([frame, min(frame + 2, length - 1)]) + track * length)
            frame += 2 + rng.geometric(0.2)
    found = Persistence.of(parts_of(tracks_of(*[walk(np.zeros(length - 1))] * 3000), *spans))
    survival = found.survival("directed")
    np.testing.assert_allclose(survival, 0.8**survival.index, atol=0.015)


def test_cells_marked_on_every_fifth_frame_turn_as_if_those_were_all():
    marked = wf.read_tracks(FAULTS / "every_fifth_frame.csv", frame_interval=60)
    table = marked.table.assign(frame=marked.frames // 5)
    renumbered = wf.Tracks.from_table(table, frame_interval=300)
    found, truth = (Persistence.of(parts_of(each)) for each in (marked, renumbered))
    assert found.mean_turn == truth.mean_turn == pytest.approx(49.9, abs=0.05)
    assert found.autocorrelation.drop(columns="lag").equals(
        truth.autocorrelation.drop(columns="lag")
    )
    assert found.autocorrelation.iloc[0][["time", "cosine"]].round(2).tolist() == [300, 0.55]
    noisy = [with_noise(each, 2, 0) for each in (marked, renumbered)]
    assert estimate_position_error(noisy[0]) == estimate_position_error(noisy[1]) > 1
    assert "Frames 0 to 195, usually 5 apart, 0 gaps" in describe_source(marked)


def test_removing_drift_gives_a_resting_cell_no_direction():
    tracks = wf.read_tracks(FAULTS / "pauses_under_drift.csv")
    cells = wf.Inputs(tracks, drift=wf.Drift.from_landmarks(tracks, [100, 101, 102])).corrected
    found = Persistence.of(parts_of(cells))
    assert found.mean_turn == pytest.approx(0, abs=1e-6)
    assert found.autocorrelation["cosine"][0] == pytest.approx(1)


def test_tracks_with_no_turn_claim_nothing():
    table = pd.DataFrame({"track_id": [1, 1, 2], "frame": [0, 5, 0], "x": [0, 1, 2], "y": 0})
    found = Persistence.of(parts_of(wf.Tracks.from_table(table)))
    assert found.sentence == "" and found.autocorrelation.empty
