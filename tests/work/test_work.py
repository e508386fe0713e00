"""The user's work as a value: its actions, its history and its copies, with no window."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import napari_woundfield as wf
from helpers import scenes
from napari_woundfield import cli
from napari_woundfield.io.state_folder import state_folder
from napari_woundfield.work import history
from napari_woundfield.work.carrying import answered, calibrated, carried_to, with_other_tracks
from napari_woundfield.work.last_answers import last_answers_doubt, remember_answers
from napari_woundfield.work.opening import Files, open_work, with_wound_file
from napari_woundfield.work.recording import Recording
from napari_woundfield.work.safety_copy import SafetyCopy, find_offer, wait_for_copies
from napari_woundfield.work.work_file import load_work, save_work

TESTS = Path(__file__).parents[1]
NO_UNIT = TESTS / "faults" / "trackmate_no_unit.csv"


@pytest.fixture
def work(tmp_path):
    files = scenes.write_tracks(tmp_path / "a.csv"), scenes.write_movie(tmp_path / "a.tif")
    return open_work(Files(*files))[0]


@pytest.fixture
def full(work, tmp_path):
    """Work in which everything has been said."""
    (tmp_path / "wound.csv").write_text("x,y\n290,100\n")
    mask = np.tri(*scenes.SHAPE[1:], 150, dtype=bool)
    work = with_wound_file(calibrated(work, frame_interval=45.0), tmp_path / "wound.csv")
    work = work.with_domain(wf.Domain(mask, (0.5, 0.5))).with_drift(wf.Drift(np.ones((40, 2))))
    work = work.with_landmark_toggled("8").with_excluded_toggled("2").with_checked_toggled("3")
    work = work.with_splits({("4", 20)}).but(select={"track_id": ["2", "3", "4", "8"]})
    return work.with_settings(wf.Settings(lambda_max=55, smooth_over=3), "px")


def test_a_file_holds_the_whole_work(full, tmp_path):
    save_work(full, tmp_path / "work.zip")
    loaded = load_work(tmp_path / "work.zip")
    assert loaded.has_same_choices(full) and loaded.has_same_cells(full)
    assert loaded.tracks.same_as(full.tracks) and loaded.doubts == full.doubts
    assert loaded.unused_lengths == {"smooth_over": 3} and loaded.movie.name == "a.tif"
    assert calibrated(loaded, frame_interval=None).tracks.calibration.frame_interval == 30

    (tmp_path / "a.tif").unlink()
    alone = load_work(tmp_path / "work.zip")
    assert alone.tracks.table.equals(full.tracks.table) and "not found" in alone.misfits[0]


def test_unmarking_the_last_landmark_goes_back_to_the_channels_drift(full):
    assert full.drift.landmarks == ("8",)
    drift = calibrated(full, pixel_size=1.0).with_landmark_toggled("8").drift
    assert drift.method == "channel" and (drift.offsets == 2).all()
    assert full.with_drift(None).with_landmark_toggled("8").drift is None


@settings(max_examples=15)
@given(sizes=st.lists(st.floats(0.05, 20), min_size=1, max_size=3))
def test_marks_and_lengths_stay_on_their_pixels_under_any_pixel_size(work, sizes):
    work = work.with_wound(wf.Wound("point", [145, 50], from_tracks=True))
    work = work.with_settings(wf.Settings(smooth_over=3))
    for size in sizes:
        work = calibrated(work, pixel_size=size)
        np.testing.assert_allclose(work.wound.vertices / size, [[290, 100]])
        assert work.settings.smoothing.smooth_over == pytest.approx(6 * size)
    assert work.wound.from_tracks


def test_a_length_keeps_its_size_through_the_next_animals_calibration(work, tmp_path):
    work = work.with_settings(wf.Settings(smooth_over=3))
    movie = wf.read_movie(scenes.write_movie(tmp_path / "b.tif", 2.0))
    work = carried_to(work, work.recording.with_movie(movie))
    work = with_other_tracks(work, Recording(wf.Tracks.from_table(scenes.drifting_cells(1)), movie))
    save_work(work, tmp_path / "work.zip")
    for each in (work, load_work(tmp_path / "work.zip")):
        assert calibrated(each, source_unit="µm").settings.smoothing.smooth_over == 3


def test_the_history_is_bounded_in_edits_and_in_bytes(work, monkeypatch):
    edits = history.History(work)
    for seed in range(history.MOST_EDITS + 20):
        edits.add(work.with_settings(wf.Settings(seed=seed)))
    assert len(edits.past) == history.MOST_EDITS
    monkeypatch.setattr(history, "MOST_BYTES", 5_500_000)
    for _ in range(20):
        edits.add(work.with_domain(wf.Domain(np.ones((1000, 1000), bool))))
    assert len(edits.past) == 5


def test_the_newest_readable_copy_is_offered_with_no_file_open(full):
    copy = SafetyCopy(full.recording.key)
    copy.keep(full)
    assert find_offer(None) is None  # its window is still open
    copy.leave()
    wait_for_copies()
    copy.path.with_name("damaged-1.zip").write_text("no zip")
    offer = find_offer(None)
    assert offer.tracks_name == "a.csv" and offer.restored(None).has_same_choices(full)
    copy.keep(None)
    assert find_offer(None) is None and len(list(copy.path.parent.iterdir())) == 1


def test_the_copy_of_another_process_is_offered_once_that_is_killed(work):
    copy = SafetyCopy(work.recording.key)
    copy.keep(work)
    wait_for_copies()
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as window:
        started, mark = psutil.Process(window.pid).create_time(), copy.path.with_suffix(".process")
        for other in (f"{window.pid} {started - 60}", "", "damaged"):  # the number was used before
            mark.write_text(other)
            assert find_offer(None) is not None
        mark.write_text(f"{window.pid} {started}")
        assert find_offer(None) is None
        window.kill()
    find_offer(None).discard()
    assert list(copy.path.parent.iterdir()) == []


def test_a_copy_that_cannot_be_written_says_why(work, tmp_path, monkeypatch):
    monkeypatch.setenv("WOUNDFIELD_STATE_DIR", str(tmp_path / "a.csv"))
    copy = SafetyCopy(work.recording.key)
    copy.keep(work)
    wait_for_copies()
    assert "a.csv" in copy.problem


@pytest.mark.parametrize("release", ["0.1", "0.2"])
def test_the_safety_copy_of_each_release_restores(release):
    (folder := state_folder() / "unsaved").mkdir(exist_ok=True)
    shutil.copy(
        TESTS / "saved" / f"safety-copy-{release}.zip", folder / "e1d0ce03451ae483274e-0.zip"
    )
    present = calibrated(open_work(Files(NO_UNIT))[0], pixel_size=0.5)
    work = find_offer(present.recording.key).restored(present)
    np.testing.assert_allclose(work.wound.vertices, [[10, 5]])
    assert work.domain.contains(np.array([[10, 2], [10, 10]])).tolist() == [False, True]
    assert (work.excluded, work.checked, work.splits) == ({"1"}, {"2"}, {("1", 2)})


def test_the_last_answers_are_offered_for_the_next_such_file_in_the_folder(tmp_path):
    first, second = (Path(shutil.copy(NO_UNIT, tmp_path / name)) for name in ("a.csv", "b.csv"))
    work = calibrated(open_work(Files(first))[0], pixel_size=0.27, source_unit="µm")
    remember_answers(work.recording)
    following = open_work(Files(second))[0]
    offer = last_answers_doubt(following.recording)
    assert "like a.csv" in offer.question and "0.27 µm per pixel" in offer.answers[0].consequence
    assert answered(following, offer.answers[0]).tracks.calibration == work.tracks.calibration
    again = last_answers_doubt(open_work(Files(first))[0].recording)
    assert again.question == "Use the answers that you gave for a.csv last time?"
    for other in (NO_UNIT, scenes.write_tracks(tmp_path / "other kind.csv")):
        assert last_answers_doubt(open_work(Files(other))[0].recording) is None


def test_the_command_goes_on_and_its_analysis_keeps_the_question_open(tmp_path, capsys):
    (wound := tmp_path / "wound.csv").write_text("x,y\n290,100\n")
    flags = ["--pixel-size", "0.5", "--wound", str(wound), "--set", "grid_nodes=1000"]
    tracks = str(scenes.write_tracks(tmp_path / "a.csv"))
    assert cli.main(["run", tracks, *flags, "--out", str(tmp_path / "out")]) == 0
    assert "Warning: a.csv states no unit" in capsys.readouterr().err
    report = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert report.index("states no unit, so its positions") < report.index("<figure")
    work, _ = open_work(Files(tmp_path / "out" / "analysis.woundfield"))
    assert [doubt.field for doubt in work.doubts] == ["source_unit", "wound_unit"]
