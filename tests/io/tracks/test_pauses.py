"""After a pause, time is right and each point lies on the frame that it was tracked in."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers.commands import FAULTS
from napari_woundfield.drift.measured import Drift, remove_drift
from napari_woundfield.io.saved.analysis_file import save_analysis
from napari_woundfield.motion.knocks import find_knocks
from napari_woundfield.report.video_frames import clock_text
from napari_woundfield.tracks import Tracks
from napari_woundfield.tracks.pauses import as_filmed, find_pauses, on_clock
from napari_woundfield.work.carrying import calibrated, carried_to
from napari_woundfield.work.opening import Files, open_work

MOVIE = FAULTS / "paused_movie.ome.tif"
TABLE = pd.read_csv(FAULTS / "paused_tracks.csv")


@pytest.mark.parametrize(
    "table",
    [
        TABLE,
        TABLE.drop(columns="time_s"),
        TABLE.drop(columns="frame"),
        TABLE.assign(frame=TABLE["frame"] + 1),
        TABLE.assign(frame=TABLE["frame"] + 1).drop(columns="time_s"),
        TABLE.assign(time_s=TABLE["frame"] * 60),  # as TrackMate, which knows of no pause, writes
    ],
    ids=["both", "frames", "times", "both from 1", "frames from 1", "even times"],
)
def test_the_table_or_the_movie_may_know_of_the_pause(tmp_path, table):
    table.to_csv(tmp_path / "a.csv", index=False)
    work = open_work(Files(tmp_path / "a.csv", MOVIE))[0]
    save_analysis(work.results(), tmp_path / "a.woundfield")
    reopened = open_work(Files(tmp_path / "a.woundfield"))[0]
    closed = carried_to(work, work.recording.with_movie(None))
    for each in (work, reopened, closed, calibrated(reopened, pixel_size=0.5)):
        frames, calibration = each.tracks.frames, each.tracks.calibration
        assert calibration.time_of(frames).tolist() == TABLE["time_s"].tolist()
        assert calibration.movie_frames(frames).tolist() == TABLE["frame"].tolist()
        assert clock_text(frames.max(), calibration) == "1 h 09 min 00 s"
        assert ["pauses after" in note for note in each.tracks.source.cautions] == [True]
        assert not any("only the frames" in warning for warning in each.misfits)
        assert find_knocks(each.tracks).empty


def walks_with_a_pause(seed, cells, drift, shift=0):
    """The cells and the drift go on during frames 20 to 49, and the stage is then ``shift`` off."""
    steps = np.random.default_rng(seed).normal((drift, 0), 1, (cells, 70, 2))
    steps[:, 50, 1] += shift
    x, y = steps.cumsum(axis=1).reshape(-1, 2).T
    track_id, frame = np.divmod(np.arange(len(x)), 70)
    table = pd.DataFrame({"track_id": track_id, "frame": frame, "x": x, "y": y})
    return Tracks.from_table(table[~table["frame"].between(20, 49)])


@pytest.mark.parametrize("drift", [0, 1])
@pytest.mark.parametrize("cells", [5, 14, 60])
def test_a_pause_is_a_knock_only_if_the_stage_moved(cells, drift):
    for seed in range(20):
        assert find_knocks(walks_with_a_pause(seed, cells, drift)).empty
        assert find_knocks(walks_with_a_pause(seed, cells, drift, 60))["frame"].tolist() == [50]


def test_drift_that_is_measured_on_the_movie_meets_its_own_frames():
    tracks = open_work(Files(FAULTS / "paused_tracks.csv"))[0].tracks
    tissue = np.kron(np.random.default_rng(0).random((16, 24)), np.ones((5, 5)))
    drift = Drift.from_channel(np.array([tissue[:, 40 - k : 120 - k] for k in range(40)]), tracks)
    removed = tracks.xy - remove_drift(tracks, drift).xy
    np.testing.assert_allclose(removed[:, 0], TABLE["frame"], atol=0.2)
    assert not any("go on" in warning for warning in drift.warnings)


@given(late=st.dictionaries(st.integers(0, 38), st.integers(3, 500), max_size=6))
def test_pauses_are_found_in_jittered_times_and_both_numberings_agree(late):
    filmed = np.arange(40)
    true = filmed + np.cumsum([0, *(late.get(frame, 0) for frame in range(39))])
    pauses = find_pauses(filmed, 30 * true + np.random.default_rng(0).uniform(0, 0.01, 40))
    assert pauses == tuple(sorted(late.items()))
    assert on_clock(filmed, pauses).tolist() == true.tolist()
    clock = np.arange(true[-1] + 1)
    assert as_filmed(clock, pauses).tolist() == (np.searchsorted(true, clock, "right") - 1).tolist()
