"""The video, as a decoder sees it."""

from dataclasses import replace
from functools import cache

import imageio_ffmpeg
import numpy as np
import pytest
from matplotlib.text import Text

import napari_woundfield as wf
from helpers.simulations import tracks_of
from napari_woundfield.io.images.lazy_movie import Movie
from napari_woundfield.io.saved.mp4_file import write_mp4
from napari_woundfield.report import style
from napari_woundfield.report.video_frames import clock_text
from napari_woundfield.tracks.calibration import Calibration

FRAMES = 9


@cache
def results():
    paths = [np.linspace((20, y), (180, y), FRAMES) for y in range(10, 50, 4)]
    tracks = tracks_of(*paths, frame_interval=30)
    inputs = wf.Inputs(tracks, wf.Domain(np.ones((80, 200), dtype=bool)))
    return wf.analyse(inputs, wf.Settings(grid_nodes=1500))


def decoded(path):
    reader = imageio_ffmpeg.read_frames(str(path))
    about = next(reader)
    return about, [
        np.frombuffer(each, np.uint8).reshape(*about["size"][::-1], 3) for each in reader
    ]


def places_of(colour, frame):
    wanted = 255 * np.array(style.rgba(colour)[:3])
    return np.argwhere(np.abs(frame - wanted).max(axis=2) < 30)


def test_the_movie_and_its_cells_move_together(tmp_path):
    data = np.zeros((FRAMES, 80, 200), dtype=np.uint8)
    for frame in range(FRAMES):
        data[frame, 55:68, 14 + 20 * frame : 27 + 20 * frame] = 255
    path = wf.export_video(results(), tmp_path / "-a µ.mp4", movie=Movie(data, "m"))
    about, frames = decoded(path)
    assert about["codec"] == "h264" and about["pix_fmt"].startswith("yuv420p")
    assert about["duration"] == pytest.approx(FRAMES / 3, abs=0.1)
    content = path.read_bytes()
    assert content.index(b"moov") < content.index(b"mdat")
    lead = []
    for frame in (frames[25], frames[65]):
        rows = len(frame)
        cells = places_of(style.DIRECTED, frame[: 2 * rows // 3])[:, 1].max()
        block = np.median(places_of("#b3b3b3", frame[2 * rows // 3 : 4 * rows // 5])[:, 1])
        assert cells == pytest.approx(block, abs=12)
        lead.append(cells)
    assert lead[1] - lead[0] == pytest.approx(80 / 200 * 10.4 * 150, abs=5)


@pytest.mark.parametrize(
    ("changes", "keep_kind", "title"),
    [
        ({}, False, "Consensus field of the whole movie"),
        ({}, True, "Exact field of the whole movie"),
        ({"method": "exact", "time_window": 4}, False, "Exact field, over 2 min at a time"),
        ({"time_window": 1000}, False, "Consensus field of the whole movie"),
    ],
)
def test_the_video_names_the_field_that_is_shown(monkeypatch, changes, keep_kind, title):
    def draw_one(frames, *_):
        next(frames)

    texts = []
    monkeypatch.setattr("napari_woundfield.report.video.write_mp4", draw_one)
    monkeypatch.setattr(Text, "draw", lambda text, _: texts.append(text.get_text()))
    sound = wf.analyse(results().inputs, results().settings.but(**changes))
    poor = replace(sound, prediction=replace(sound.prediction, cosine=0.2), shown=None)
    wf.export_video(poor, "unwritten.mp4", keep_kind=keep_kind)
    assert {title, "0 h 00 min 00 s", "50 px", "faint: few or no tracks"} <= set(texts)
    assert any(text.endswith("speed (px/min)") for text in texts)


def test_an_odd_size_is_made_even_and_colours_survive(tmp_path):
    frame = np.full((31, 45, 4), (230, 159, 0, 255), dtype=np.uint8)
    write_mp4(iter([frame] * 2), tmp_path / "a.mp4", 30)
    about, frames = decoded(tmp_path / "a.mp4")
    assert about["size"] == (46, 32)
    np.testing.assert_allclose(frames[0][10, 10], (230, 159, 0), atol=4)


def test_cancelling_keeps_the_earlier_file_and_leaves_nothing_else(tmp_path):
    (path := tmp_path / "a.mp4").write_text("earlier")

    def cancel_midway(activity, fraction):
        if activity == "Making the video" and fraction > 0.2:
            progress.cancel()

    progress = wf.Progress(cancel_midway)
    with pytest.raises(wf.CancelledError):
        wf.export_video(results(), path, progress=progress)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "earlier"


def test_what_cannot_be_done_is_explained(tmp_path, monkeypatch):
    with pytest.raises(wf.InputError, match=r"End its name with \.mp4"):
        wf.export_video(results(), tmp_path / "a.avi")
    with pytest.raises(wf.InputError, match="no field"):
        wf.export_video(replace(results(), field=None), tmp_path / "a.mp4")
    frames = [np.zeros((200, 200, 4), dtype=np.uint8)] * 5
    with pytest.raises(wf.InputError, match=r"a\.mp4 could not be written: No such"):
        write_mp4(iter(frames), tmp_path / "missing" / "a.mp4", 5)
    monkeypatch.setattr("napari_woundfield.io.saved.mp4_file._ENCODING", ("-c:v", "none_such"))
    with pytest.raises(wf.InputError, match="the encoder stopped"):
        write_mp4(iter(frames), tmp_path / "a.mp4", 5)
    assert not list(tmp_path.iterdir())


def test_the_clock():
    assert clock_text(126, Calibration(frame_interval=30, first_frame=1)) == "1 h 02 min 30 s"
    assert clock_text(3, Calibration(frame_interval=0.25)) == "0.75 s"
    assert clock_text(7, Calibration()) == "frame 7"
