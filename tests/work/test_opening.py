"""Corrections stay true when one movie's files are put together in another way."""

from pathlib import Path

import numpy as np
import pandas as pd

import napari_woundfield as wf
from helpers import scenes
from napari_woundfield.work.carrying import calibrated, carried_to
from napari_woundfield.work.opening import Files, open_work, with_corrections


def test_landmarks_are_found_beside_a_selected_kind_of_cell(tmp_path):
    beads = pd.DataFrame({"track_id": 99, "frame": range(40), "x": np.arange(40) * 9.0, "y": 5.0})
    table = pd.concat([scenes.drifting_cells().assign(type="cell"), beads.assign(type="bead")])
    path = scenes.write_tracks(tmp_path / "t.csv", pd.concat(table.assign(animal=n) for n in "ab"))
    files = Files(path, select={"animal": "b", "type": "cell"}, landmarks=("99",))
    inputs = with_corrections(open_work(files)[0], files, wf.Progress()).inputs
    assert len(inputs.corrected) == 8 and list(inputs.drift.at(10)) == [90, 0]
    assert inputs.cut_domain.contains(inputs.corrected.xy).all()


def test_drift_stays_with_the_movie_that_it_was_measured_on(tmp_path):
    first, other = (scenes.write_movie(tmp_path / f"{n}.tif") for n in "ab")
    work, _ = open_work(Files(scenes.write_tracks(tmp_path / "t.csv"), first))
    work = work.with_drift(wf.Drift(np.ones((40, 2))))
    assert carried_to(work, work.recording.with_movie(wf.read_movie(first))).drift is work.drift
    moved = carried_to(work, work.recording.with_movie(wf.read_movie(other))).inputs
    assert moved.drift is None and "another movie, a.tif" in moved.warnings[-1]


def test_a_split_stays_at_its_step_when_slices_become_frames():
    work, _ = open_work(Files(Path(__file__).parents[1] / "faults" / "manual_two_channels.csv"))
    work = work.with_splits({(str(work.tracks.ids[0]), 5)})
    renumbered = calibrated(work, frame_stride=2)
    assert renumbered.splits != work.splits
    np.testing.assert_array_equal(
        renumbered.inputs.corrected.offsets, work.inputs.corrected.offsets
    )
