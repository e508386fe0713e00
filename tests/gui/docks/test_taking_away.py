"""Plots and the video, saved or copied from the docks."""

import imageio_ffmpeg
import pytest
from qtpy.QtWidgets import QApplication

from helpers import scenes
from helpers.window import wait_until


def test_each_plot_is_saved_or_copied(analysed, tmp_path, pick):
    analysed.click("show_plots")
    plots = analysed.viewer.window.dock_widgets["Wound field plots"]
    analysed.set("wound_coordinates", "280, 90")
    analysed.settle()
    analysed.controller.inspector.select("3")
    for tab, words in enumerate(("MSD (px²)", "Track 3", "toward wound", "turning angle")):
        plots.setCurrentIndex(tab)
        pick(path := tmp_path / f"{tab}.svg")
        analysed.choose("save_plot", "SVG…")
        analysed.settle()
        assert f">{words}" in path.read_text(encoding="utf-8")
    analysed.click("copy_plot")
    picture = QApplication.clipboard().image()
    assert picture.width() == 1500 and picture.pixelColor(0, 0).name() == "#ffffff"
    QApplication.clipboard().clear()
    plots.setCurrentIndex(4)
    analysed.click("copy_plot")
    assert "no plot to save or copy" in analysed.text("message")


def test_the_video_is_written_or_cancelled(window, tmp_path, pick):
    table = scenes.drifting_cells().query("frame < 8")
    window.open(scenes.write_tracks(tmp_path / "data" / "cells.csv", table))
    pick(path := tmp_path / "talk.mp4")
    window.choose("file_menu", "Export video…")
    window.settle()
    assert imageio_ffmpeg.count_frames_and_secs(path)[1] == pytest.approx(8 / 3, abs=0.1)
    pick(cancelled := tmp_path / "other.mp4")
    window.choose("file_menu", "Export video…")
    wait_until(lambda: window.controller.activity[0] == "Making the video")
    window.click("cancel")
    window.settle()
    assert window.text("message") == "Cancelled." and not cancelled.exists()
