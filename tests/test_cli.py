"""The commands, their files and their messages."""

import io
import json
import os
import re
import signal
import subprocess
import sys
import time
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import psutil
import pytest
import tifffile

import napari_woundfield as wf
from helpers import scenes
from helpers.figures import draw_no_figures
from napari_woundfield.cli import main

QUICK = ["--set", "grid_nodes=3000"]


def run(*arguments):
    return main([str(argument) for argument in arguments])


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    """Only those of `out` are looked at, and that is made first."""
    draw_no_figures(monkeypatch)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder, table = tmp_path_factory.mktemp("run"), scenes.drifting_cells()
    table["track_id"] = table["track_id"].replace({1: "=1+1", 2: "<script>x</script>"})
    tracks = scenes.write_tracks(
        folder / "a&b $x_$.csv", pd.concat([table, table.iloc[[41]].assign(x=0)])
    )
    movie = scenes.write_movie(folder / "movie.tif")
    assert (
        run(
            "run",
            tracks,
            "--movie",
            movie,
            "--wound",
            "290,100",
            "--out",
            folder / "out",
            "--figures",
            "svg,pdf",
            *QUICK,
        )
        == 0
    )
    return folder / "out"


def test_tables_have_the_users_ids_and_their_units(out):
    curves, steps = pd.read_csv(out / "smoothed.csv"), pd.read_csv(out / "steps.csv")
    assert set(curves["track_id"]) == set(steps["track_id"]) == {"'=1+1", *"345678"}
    assert (set(curves["length_unit"]), set(curves["time_unit"])) == ({"um"}, {"s"})
    assert len(steps) == 7 * 39 and steps["random"].dtype == bool
    running = curves[curves["frame"] < 10]
    np.testing.assert_allclose(running[["vx", "vy"]].mean(), scenes.DRIFT * 0.5 / 30, rtol=0.2)
    summary = json.loads((out / "summary.json").read_text(), parse_constant=pytest.fail)
    table = pd.read_csv(out / "msd.csv")
    assert summary["random_motion"]["alpha"] == pytest.approx(
        np.polyfit(np.log(table["lag"]), np.log(table["msd"]), 1)[0]
    )
    assert (out / "figures" / "field.pdf").read_bytes().startswith(b"%PDF")
    assert "<svg" in (out / "figures" / "wound.svg").read_text(encoding="utf-8")


def test_the_field_is_a_calibrated_imagej_tiff(out):
    with tifffile.TiffFile(out / "field.tif") as file:
        (vx, vy, speed, _), metadata = file.asarray(), file.imagej_metadata
        size = 1 / file.pages[0].resolution[0]
    assert (metadata["unit"], metadata["channels"], metadata["Labels"][0]) == (
        "micron",
        4,
        "vx (um/s)",
    )
    assert vx.shape[1] * size == pytest.approx(150, abs=size)
    place = [(30 - metadata["xorigin"]) * size, (10 - metadata["yorigin"]) * size]
    (expected,) = wf.load_analysis(out / "analysis.woundfield").field.at(place)
    np.testing.assert_allclose(
        [vx[10, 30], vy[10, 30], speed[10, 30]], [*expected, np.hypot(*expected)], rtol=1e-4
    )


def test_the_report_stands_alone_and_keeps_text_as_text(out):
    page = Page(out / "report.html")
    assert page.tags.count("img") == 11 and "script" not in page.tags
    assert all(link.startswith("data:image/png") for link in page.links)
    for words in (
        "a&b $x_$.csv",
        "<script>x</script>",
        "41 points of tracks that are in two places",
        "arXiv:2503.10552",
        "δmax = 0.01",
        "grid_nodes",
    ):
        assert words in page.text
    for name in re.findall(
        r"[\w*]+\.(?:csv|tif)", " ".join(re.findall("Numbers: (.*)", page.text))
    ):
        assert list(out.glob(name)), name


def test_earlier_results_are_replaced_only_on_request(tmp_path, capsys):
    tracks, out = scenes.write_tracks(tmp_path / "cells.csv"), tmp_path / "out"
    assert run("run", tracks, "--out", out, "--wound", "290,100", *QUICK) == 0
    before = (out / "summary.json").read_bytes()
    (out / "notes.csv").write_text("mine")
    assert run("run", tracks, "--out", out, *QUICK) == 2
    assert (
        "--overwrite" in capsys.readouterr().err and (out / "summary.json").read_bytes() == before
    )
    assert run("run", out / "analysed_points.csv", "--out", out, "--overwrite") == 2
    assert run("run", tracks, "--out", out, "--overwrite", *QUICK) == 0
    assert not list(out.rglob("wound*")) and (out / "notes.csv").exists()


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("", [], "cells.csv is empty"),
        ("track_id,frame,x,y\n", [], "cells.csv"),
        ("track_id,frame,x\n1,0,2\n1,1,3\n", [], "--columns"),
        ("track_id,frame,x,y\n1,0,2,2\n2,0,3,3\n", [], "only one point"),
        ("track_id,frame,x,y\n1,0,2,2\n1,1,2,2\n", [], "no cell ever moves"),
        (None, ["--pixel-size", "-1"], "pixel size"),
        (None, ["--set", "delta_max=9"], "delta_max"),
        (None, ["--set", "reference_length=1e-6"], "Raise the reference length"),
        (None, ["--set", "grid_nodes=1000000000"], "9000000"),
        (None, ["--domain", "absent.tif"], "absent.tif was not found"),
        (None, ["--wound", "1,nan"], "wound"),
        (None, ["--figures", "gif"], "gif"),
        (None, ["--sample"], "either"),
    ],
)
def test_bad_input_is_one_message_and_status_2(tmp_path, capsys, text, flags, words):
    path = scenes.write_tracks(tmp_path / "cells.csv")
    if text is not None:
        path.write_text(text)
    assert run("run", path, "--out", tmp_path / "out", *flags) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert words in message and not list(tmp_path.glob("out/*"))


def test_too_little_data_still_gives_a_report(tmp_path, capsys):
    (tmp_path / "one.csv").write_text("track_id,frame,x,y\n1,0,0,0\n1,1,5,0\n")
    assert run("run", tmp_path / "one.csv", "--wound", "0,0", "--out", tmp_path, *QUICK) == 0
    assert "too little data" in capsys.readouterr().out
    assert json.loads((tmp_path / "summary.json").read_text())["random_motion"]["alpha"] is None
    assert wf.load_analysis(tmp_path / "analysis.woundfield").motion.verdict == "too little data"


def test_tracks_prints_the_table_and_what_was_detected(tmp_path, capsys):
    (tmp_path / "t.txt").write_text("a;b;c;d\n7;0;1,5;2\n7;2;3;4\n7;3;;\n")
    assert run("tracks", tmp_path / "t.txt", "--columns", "track_id=a,frame=b,x=2,y=d") == 0
    printed = capsys.readouterr()
    assert pd.read_csv(io.StringIO(printed.out)).to_numpy().tolist() == [
        [7, 0, 1.5, 2],
        [7, 2, 3, 4],
    ]
    assert "1 track, 2 points" in printed.err and "1 rows with no position" in printed.err


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_view_without_a_display_points_to_run(monkeypatch, capsys):
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    assert run("view", "--sample") == 2
    assert "woundfield run" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_the_first_command_analyses_when_there_is_no_screen(monkeypatch, capsys, tmp_path):
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    (tmp_path / "out").mkdir()
    (tmp_path / "quick.json").write_text('{"grid_nodes": 1000}')
    scenes.write_tracks(tmp_path / "cells.csv")
    scenes.write_movie(tmp_path / "tail_wound.tif")
    assert run("view", "--or-run", tmp_path / "out", *tmp_path.glob("*.*")) == 0
    printed = capsys.readouterr().out
    assert "8 of 8 tracks" in printed and str(tmp_path / "out_2" / "report.html") in printed
    assert wf.load_analysis(tmp_path / "out_2" / "analysis.woundfield").inputs.movie is not None


def test_an_input_named_like_a_result_survives(tmp_path, capsys):
    tracks, movie = (
        scenes.write_tracks(tmp_path / "t.csv"),
        scenes.write_movie(tmp_path / "field.tif"),
    )
    before = movie.read_bytes()
    assert run("run", tracks, "--movie", movie, "--out", tmp_path, "--overwrite") == 2
    assert "its own input" in capsys.readouterr().err and movie.read_bytes() == before
    results = wf.Results(wf.Inputs(wf.read_tracks(tracks)), wf.Settings())
    with pytest.raises(wf.InputError, match="its own input"):
        wf.export_results(results, tmp_path, movie=wf.read_movie(movie), overwrite=True)


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (MemoryError(), 1, "ran out of memory"),
        (OSError(36, "File name too long", "x"), 2, "File name too long"),
    ],
)
def test_a_failing_machine_gives_one_message(tmp_path, capsys, monkeypatch, error, status, words):
    def fail(*_):
        raise error

    monkeypatch.setattr("napari_woundfield.analysis.results.finish", fail)
    assert run("run", scenes.write_tracks(tmp_path / "t.csv"), "--out", tmp_path / "out") == status
    (message,) = capsys.readouterr().err.splitlines()
    assert words in message


@pytest.mark.parametrize(("after", "status"), [("msd.csv", 130), ("report.html", 0)])
def test_ctrl_c_says_interrupted_only_if_the_results_are_not_there(
    tmp_path, capsys, monkeypatch, after, status
):
    def write(_, stage, *__):
        for name in ("msd.csv", "report.html"):
            (stage / name).touch()

    def move(source, target):
        source.replace(target)
        if target == tmp_path / "out" / after:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr("napari_woundfield.analysis.results.finish", lambda results, *_: results)
    monkeypatch.setattr("napari_woundfield.report.folder.write_results", write)
    monkeypatch.setattr("napari_woundfield.io.saved.results_folder.move", move)
    assert run("run", scenes.write_tracks(tmp_path / "t.csv"), "--out", tmp_path / "out") == status
    assert ("interrupted" in capsys.readouterr().err) == (status == 130)
    assert (tmp_path / "out" / "report.html").exists() == (status == 0)


@pytest.mark.skipif(sys.platform == "win32", reason="it signals a process group")
def test_ctrl_c_while_a_batch_starts_its_workers(tmp_path):
    scenes.write_tracks(tmp_path / "t.csv")
    (tmp_path / "study.csv").write_text("tracks,condition\nt.csv,a\nt.csv,b\n")
    batch = psutil.Popen(
        [sys.executable, "-m", "napari_woundfield", "batch", "study.csv", "--out", "out"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    while batch.poll() is None and not any(
        "popen_loky" in " ".join(child.cmdline()) for child in batch.children()
    ):
        time.sleep(0.005)
    time.sleep(0.05)
    os.killpg(batch.pid, signal.SIGINT)
    assert (batch.communicate()[1], batch.returncode) == ("woundfield: interrupted.\n", 130)


@pytest.mark.parametrize(
    ("name", "wound", "tracks"),
    [
        ("sarris-neutrophil-swarming/derived_tracks.csv", True, 151),
        ("gemspa/trackmate_tracks.csv", False, 580),
    ],
)
def test_public_tracks(public_data, tmp_path, name, wound, tracks):
    flags = ["--wound", (public_data / name).with_name("derived_wound_polygon.csv")] * wound
    assert run("run", public_data / name, "--out", tmp_path, *flags, *QUICK) == 0
    curves = pd.read_csv(tmp_path / "smoothed.csv")
    assert curves["track_id"].nunique() == tracks and curves.notna().all(axis=None)


def test_a_video_is_one_of_the_results_and_needs_no_movie(tmp_path, monkeypatch, capsys):
    tracks = scenes.write_tracks(tmp_path / "cells.csv", scenes.drifting_cells().query("frame < 6"))
    assert run("run", tracks, "--out", tmp_path / "out", "--video", *QUICK) == 0
    assert b"avc1" in (tmp_path / "out" / "field.mp4").read_bytes()
    assert "field.mp4" in (tmp_path / "out" / ".woundfield-movie.json").read_text()
    monkeypatch.setitem(sys.modules, "imageio_ffmpeg", None)
    assert run("run", tracks, "--out", tmp_path / "other", "--video") == 2
    assert "FFmpeg" in capsys.readouterr().err and not (tmp_path / "other").exists()
