"""Finding tracker jumps, and splitting tracks."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import napari_woundfield as wf
from helpers.commands import FAULTS
from helpers.evidence import PUBLIC_TRACKS, public_tracks
from helpers.simulations import brownian, tracks_of, walks, with_gaps
from napari_woundfield.analysis.summary import track_warnings
from napari_woundfield.motion.jumps import describe_jumps, find_jumps, jump_rows, split_tracks
from napari_woundfield.motion.parts import find_parts
from napari_woundfield.motion.settings import MotionSettings
from napari_woundfield.response.measures.per_track import track_metrics
from napari_woundfield.sample.point_wound import simulate_macrophages


def jumped(tracks, index, frame, length):
    after = (tracks.track_index == index) & (tracks.frames >= frame)
    return tracks.moved_to(tracks.xy + np.outer(after, (length, 0)))


@pytest.mark.parametrize(("cells", "frames"), [(30, 100), (2, 15)])
def test_a_jump_is_found_named_and_gone_after_the_split(cells, frames):
    tracks = jumped(brownian(0, cells, frames), 1, 7, 100)
    jumps = find_jumps(tracks)
    assert jumps.to_numpy().tolist() == [[1, 7, pytest.approx(100, abs=4)]]
    assert "track 1 at frame 7 (" in describe_jumps(jumps, "px")
    after = find_jumps(split_tracks(tracks, zip(jumps["track_id"], jumps["frame"], strict=True)))
    assert describe_jumps(after, "px") == ""


def test_false_links_do_not_hide_one_another():
    smoothed = wf.smooth(wf.read_tracks(FAULTS / "false_links.csv"))
    assert find_jumps(smoothed.tracks)["length"].tolist() == [pytest.approx(120, rel=0.1)] * 15
    speeds = track_metrics(smoothed, find_parts(smoothed, MotionSettings()))["speed"]
    assert speeds.mean() == pytest.approx(1.88, abs=0.01)


@pytest.mark.parametrize("comes_back", [False, True], ids=["to another cell", "out and back"])
@pytest.mark.parametrize("share", [0.02, 0.04, 0.15])
def test_many_false_links_are_all_found_and_over_five_percent_are_warned_of(share, comes_back):
    tracks, rng = simulate_macrophages(frames=40).tracks, np.random.default_rng(0)
    wrong = rng.random(len(tracks.xy)) < share / (1 + comes_back)
    off = wrong * rng.uniform(60, 150, len(wrong)) * np.exp(2j * np.pi * rng.random(len(wrong)))
    off = off if comes_back else np.cumsum(off)
    linked = tracks.moved_to(tracks.xy + np.column_stack([off.real, off.imag]))
    put_in = np.flatnonzero(linked.starts_step[:-1] & (np.abs(np.diff(off)) > 0))
    found = jump_rows(linked)
    assert set(found) <= set(put_in) and len(found) >= (0.98 if share < 0.05 else 0.9) * len(put_in)
    warned = " ".join(track_warnings(wf.Results(wf.Inputs(linked), wf.Settings())))
    assert ("track the cells again" in warned) == (share > 0.05)


def test_cells_that_dash_between_long_rests_make_no_jumps():
    steps = np.random.default_rng(0).normal(0, 0.03, (40, 100, 2))
    for cell, start in enumerate(range(10, 90, 2)):
        steps[cell, start : start + 3] += (3, 1)
    assert find_jumps(walks(steps)).empty


def test_the_sentence_names_the_longest_and_counts_the_rest():
    jumps = pd.DataFrame({"track_id": range(8), "frame": 3, "length": 1234.5 * np.arange(1, 9)})
    sentence = describe_jumps(jumps, "µm")
    assert "8 steps" in sentence and ": track 7 at frame 3 (9880 µm)" in sentence
    assert "and 3 more" in sentence and "track 2 " not in sentence


def test_a_long_gap_and_a_fast_cell_among_still_ones_are_no_jumps():
    steady = brownian(0, drift=2)
    assert find_jumps(steady.subset((steady.track_index > 0) | (steady.frames % 99 == 0))).empty
    still = np.random.default_rng(0).normal(0, 0.1, (50, 100, 2))
    assert find_jumps(tracks_of(*still, np.outer(np.arange(10), (9, 0)))).empty


@pytest.mark.parametrize("name", PUBLIC_TRACKS)
def test_real_tracks_raise_no_alarm_until_a_jump_is_put_in(public_data, name):
    tracks = public_tracks(public_data, name)
    assert find_jumps(tracks).empty
    index = tracks.durations.argmax()
    frame = tracks.frames[tracks.offsets[index] + 3]
    found = find_jumps(jumped(tracks, index, frame, 100 * tracks.step_lengths.mean()))
    assert found["frame"].tolist() == [frame]


def test_the_long_steps_of_simulated_macrophages_are_no_jumps():
    assert find_jumps(simulate_macrophages().tracks).empty


CUTS = st.lists(st.tuples(st.sampled_from(["0", "2", "10"]), st.integers(-1, 13)), max_size=6)


@given(cuts=CUTS, more=CUTS)
def test_splitting_keeps_every_point_and_every_earlier_id(cuts, more):
    tracks = with_gaps(brownian(0, cells=11, frames=12), 0.2, 0)
    split, further = split_tracks(tracks, cuts), split_tracks(tracks, cuts + more)
    assert set(map(str, tracks.ids)) <= set(map(str, split.ids)) <= set(map(str, further.ids))
    assert sorted(map(tuple, split.xy)) == sorted(map(tuple, tracks.xy))
    assert wf.Tracks.from_table(split.table).table.equals(split.table)
    for name, frame in cuts:
        for _, piece in split.table.groupby("track_id"):
            if str(piece["track_id"].iloc[0]).split("_")[0] == name:
                assert not piece["frame"].min() < frame <= piece["frame"].max()


def test_a_piece_can_be_cut_again_and_takes_no_id_that_the_file_has():
    table = brownian(0, cells=2, frames=9).table
    tracks = wf.Tracks.from_table(table.replace({"track_id": {0: "a", 1: "a_from_3"}}))
    split = split_tracks(tracks, [("a", 3), ("a_from_3b", 6)])
    assert split.ids.tolist() == ["a", "a_from_3", "a_from_3b", "a_from_6"]
    assert np.diff(split.offsets).tolist() == [3, 9, 3, 3]


def test_pieces_inherit_their_track_s_attributes():
    table = brownian(0, cells=11, frames=9).table
    tracks = wf.Tracks.from_table(table.assign(animal="fish " + table["track_id"].astype(str)))
    attributes = split_tracks(tracks, [("2", 3), ("10", 5)]).attributes
    assert len(attributes) == 13
    assert (attributes["animal"] == "fish " + attributes["track_id"].str.split("_").str[0]).all()


def test_cuts_that_fit_no_step_are_counted():
    split = split_tracks(brownian(0, cells=2, frames=9), [("7", 3), ("1", 0), ("1", 9)])
    assert len(split) == 2
    assert split.source.notes[-1].endswith("not made: 3.")
