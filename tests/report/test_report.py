"""What the report says and draws, on simulated macrophages whose truth is known."""

import filecmp
import html
import io
import json
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tifffile
from matplotlib.quiver import Quiver
from matplotlib.text import Text
from PIL import Image

import napari_woundfield as wf
from helpers import scenes
from helpers.figures import draw_no_figures, report_figures
from napari_woundfield.analysis.inputs import MovieReference
from napari_woundfield.analysis.results import finish
from napari_woundfield.common.progress import CancelledError
from napari_woundfield.drift.measured import Drift
from napari_woundfield.field.kinds import WHY_CONSENSUS
from napari_woundfield.io.images.lazy_movie import Movie
from napari_woundfield.io.saved import result_tables
from napari_woundfield.io.saved.field_tiff import tiff_frames
from napari_woundfield.motion.chance import LIKE_CHANCE
from napari_woundfield.report import style
from napari_woundfield.report.html import movie_report
from napari_woundfield.report.methods import methods_paragraph
from napari_woundfield.report.overview import Overview
from napari_woundfield.report.plots import draw_msd
from napari_woundfield.report.response_plots import draw_profile, draw_wound
from napari_woundfield.response.shared_motion.net_velocity import net_velocity_table
from napari_woundfield.response.steps import Steps
from napari_woundfield.sample.point_wound import simulate_macrophages
from napari_woundfield.tracks.calibration import Calibration

QUICK = wf.Settings().but(grid_nodes=2000)
WOUND = wf.Wound("point", (100, 117))
DRIFT = Drift(np.outer(np.arange(120), (0.08, -0.06)), channel=1)


@cache
def wounded():
    inputs = wf.Inputs(simulate_macrophages(turn_away=60).tracks, wound=WOUND, drift=DRIFT)
    lengths = {"smooth_over": 2.5, "widest_loop": 7.5, "position_error": 0.125}
    return wf.analyse(inputs, QUICK.but(method="consensus", time_window=30, **lengths))


@cache
def unmarked(pull):
    return wf.analyse(simulate_macrophages(pull=pull).tracks, QUICK)


def marked(results):
    inputs = replace(results.inputs, wound=WOUND)
    return finish(results.changed_to(inputs, results.settings), wf.Progress())


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return wf.export_results(wounded(), tmp_path_factory.mktemp("report")).parent


def test_three_short_sentences_answer_the_three_questions():
    attracted, speed, random = sentences = Overview(marked(unmarked(0.5))).sentences
    assert attracted.startswith("Cells are attracted to the wound")
    assert re.fullmatch(r"Their net speed toward the wound is 0\.\d+ µm/min \(95% .*\)\.", speed)
    assert unmarked(0.5).motion.verdict in random
    assert max(map(len, sentences)) < 180


def test_the_place_where_cells_converge_stands_in_and_says_so():
    overview = Overview(unmarked(0.5))
    found = overview.results.finding
    assert "this is no evidence of attraction" in " ".join(found.sentences)
    assert found.speed == pytest.approx(marked(unmarked(0.5)).finding.speed, rel=0.15)
    assert "convergence_by_distance.csv" in overview.tables


def test_cells_that_only_drift_are_not_called_attracted():
    overview, control = Overview(unmarked(0)), Overview(marked(unmarked(0)))
    assert overview.by_distance is None and not overview.stands_in
    assert overview.sentences[0] == "Cells move one way, or the tissue drifts."
    assert control.sentences[0] == "Attraction to the wound is not shown."


def test_net_velocity_is_the_true_flow_and_is_seldom_clear_by_chance():
    def squares(flow, seed):
        rng = np.random.default_rng(seed)
        xy = rng.uniform(0, 300, (300, 1, 2)) + rng.normal(flow, 1, (300, 20, 2)).cumsum(axis=1)
        cell, frame = np.indices((300, 20)).reshape(2, -1)
        columns = {"track_id": cell, "frame": frame, "x": xy[..., 0].flat, "y": xy[..., 1].flat}
        tracks = wf.Tracks.from_table(pd.DataFrame({k: np.array(v) for k, v in columns.items()}))
        return net_velocity_table(Steps.of(tracks.recalibrated(frame_interval=10)))

    flowing = squares((1, -0.5), 0)
    np.testing.assert_allclose(flowing[["vx", "vy"]].mean(), (0.1, -0.05), atol=0.005)
    assert flowing["clear"].mean() > 0.8
    assert pd.concat(squares(0, seed) for seed in range(10))["clear"].mean() <= 0.05


def test_the_page_follows_the_questions_and_names_files_that_exist(out):
    page = html.unescape(re.sub(r'src="[^"]*"', "", (out / "report.html").read_text("utf-8")))
    order = [*Overview(wounded()).sentences, "<img", "Are the cells attracted", "How many"]
    places = [page.index(words) for words in [*order, "What kind of random", "Which way do"]]
    assert places == sorted(places)
    for name in re.findall(r"[\w*]+\.(?:csv|tif)", page):
        assert list(out.glob(name)), name
    for name in re.findall(r"figures/\w+", page):
        assert (out / f"{name}.png").exists()
    methods = page.partition("<h2>Methods")[2].partition("</p>")[0]
    for words in ("2.5 µm", "7.5 µm", "0.125 µm", "channel 1", "30 frames", "net velocity"):
        assert words in methods
    assert f"score {wounded().prediction.varying_cosine:.2f}" in page and "diffusive" not in page


def test_the_slide_shows_the_consensus_of_wandering_cells_with_its_score():
    results = unmarked(0.5)
    slide = report_figures(Overview(results), None)["summary"]()
    (arrows,) = slide.findobj(Quiver)
    inward = (100 - arrows.X) * arrows.U + (117 - arrows.Y) * arrows.V > 0
    assert inward.mean() > 0.9 and results.settings == QUICK
    words = " ".join(text.get_text() for text in slide.findobj(Text))
    assert f"consensus field: scores {results.shown.score.cosine:.2f}" in words
    assert slide.get_suptitle() == results.finding.headline  # and so it is not the map's title
    assert words.count(results.finding.headline) == 1


def test_the_field_that_is_shown_is_written_and_described(tmp_path, monkeypatch):
    draw_no_figures(monkeypatch)
    automatic = unmarked(0.5)
    settings = QUICK.but(method="exact", fade_unsupported=False)
    chosen = finish(automatic.changed_to(automatic.inputs, settings), wf.Progress())
    for results, kind in ((automatic, "consensus"), (chosen, "exact")):
        page = wf.export_results(results, out := tmp_path / kind).read_text("utf-8")
        said = json.loads((out / "summary.json").read_bytes())["field"]
        assert (said["method"], said["shown"]) == ("exact", kind)
        assert set(pd.read_csv(out / "field_arrows.csv")["kind"]) == {kind}
        assert set(pd.read_csv(out / "field_kinds.csv")["kind"]) == {"exact", "consensus"}
        stands_in = kind == "consensus"
        assert (WHY_CONSENSUS in page) == (out / "field_consensus.tif").exists() == stands_in
        methods = methods_paragraph(results)
        assert (
            "faint" in methods
        ) == stands_in and f"{said['shown_score']['cosine']:.2f}" in methods
        assert all(each in methods for each in re.findall(r"[\d.]+ µm", results.shown.describe()))
    written = tifffile.imread(tmp_path / "consensus" / "field_consensus.tif")
    np.testing.assert_allclose(np.moveaxis(written[:2], 0, -1), automatic.shown.raster, rtol=1e-5)
    assert filecmp.cmp(
        tmp_path / "exact" / "field.tif", tmp_path / "consensus" / "field.tif", False
    )


def test_with_a_time_window_the_slide_has_the_scale_of_its_own_arrows():
    field = wounded().shown
    plain = wf.reconstruct_field(field.smoothed, field.domain, field.settings.but(time_window=None))
    assert field.whole_movie.top_speed == pytest.approx(plain.top_speed) != field.top_speed


@pytest.mark.parametrize(("shift", "inside"), [(0, True), (0.5, False), (-0.5, False)])
def test_the_fitted_line_leaves_the_fan_when_the_slope_differs_from_chance(shift, inside):
    motion = unmarked(0.5).motion
    null = motion.alpha + shift + np.linspace(-0.2, 0.2, 199)
    motion = replace(motion, chance=replace(motion.chance, null_slopes=null))
    draw_msd(axes := style.new_figure(4, 3).subplots(), motion)
    (_, fitted), (fan,) = axes.lines, axes.collections
    lag, height = fitted.get_xydata()[-1]
    ends = [y for x, y in fan.get_paths()[0].vertices if x == lag]
    assert (min(ends) < height < max(ends)) == inside == (motion.verdict == LIKE_CHANCE)


def test_a_borderline_verdict_is_called_so_wherever_it_is_said():
    results = unmarked(0.5)
    null = results.motion.alpha + np.linspace(-0.01, 0.3, 199)
    motion = replace(results.motion, chance=replace(results.motion.chance, null_slopes=null))
    overview = Overview(replace(results, motion=motion))
    slide = report_figures(overview, None)["summary"]()
    titles = " ".join(text.get_text() for text in slide.texts).replace("\n", " ")
    for said in (movie_report(overview, {}), titles, motion.label):
        assert said.count(f"{motion.verdict} (borderline)") == said.count(motion.verdict) > 0


def test_one_cell_does_not_set_the_axis_of_a_profile():
    table = pd.DataFrame({"centre": [1, 2, 3], "speed": [1, 2, 90], "sem": 0.1, "cells": [9, 9, 1]})
    draw_profile(axes := style.new_figure(4, 3).subplots(), table, Calibration(), 1.0)
    assert axes.get_ylim()[1] < 3


def test_few_words_are_in_view_before_the_methods(out):
    page = (
        (out / "report.html").read_text("utf-8").partition("<body>")[2].partition("<h2>Methods")[0]
    )
    folded = r"<details><summary>([^<]*)</summary>(?:(?!<details>).)*?</details>"
    for _ in ("inner", "outer"):
        page = re.sub(folded, r" \1 ", page, flags=re.S)
    assert "details>" not in page and 200 < len(re.sub("<[^>]*>", " ", page).split()) <= 550


def test_an_open_question_comes_before_the_finding_and_only_once():
    results, question = unmarked(0.5), "Are these positions in pixels?"
    inputs = replace(results.inputs, warnings=(question,), unanswered=(question,))
    page = movie_report(Overview(replace(results, inputs=inputs)), {})
    assert page.count(question) == 1 and page.index(question) < page.index(results.finding.headline)


def test_the_methods_own_up_to_results_of_an_earlier_version():
    old = wf.load_analysis(Path(__file__).parents[1] / "saved" / "format-1.woundfield")
    assert "earlier version" in methods_paragraph(old)
    assert "earlier version" not in methods_paragraph(unmarked(0.5))


def test_a_small_png_keeps_its_white():
    pixels = np.full((20, 20, 4), 255, dtype=np.uint8)
    pixels[10:, :, :3] = 250
    assert (
        Image.open(io.BytesIO(style.as_png(pixels, small=True))).convert("L").getpixel((0, 0))
        == 255
    )


def test_new_tables(out):
    drift = pd.read_csv(out / "drift.csv")
    np.testing.assert_allclose(drift.loc[10, ["time", "x", "y"]].astype(float), (300, 0.8, -0.6))
    points, msd = (pd.read_csv(out / f"{name}.csv") for name in ("analysed_points", "track_msd"))
    first = msd.iloc[0]
    track = points[points["track_id"] == first["track_id"]]
    steps = track[["x", "y"]].diff()[track["frame"].diff() == 1]
    assert first["msd"] == pytest.approx((steps**2).sum(axis=1).mean())
    assert list(pd.read_csv(out / "jumps.csv"))[:3] == ["track_id", "frame", "length"]


def test_curves_written_in_pieces_are_whole_and_keep_their_steps(out):
    curves = wounded().smoothed.curves
    assert len(curves) > 2 * result_tables.ROWS_AT_ONCE
    written = np.loadtxt(out / "smoothed.csv", delimiter=",", skiprows=1, usecols=range(6))
    np.testing.assert_array_equal(written[:, 0], curves["track_id"])
    assert (
        np.abs(written[:, 1:3] - curves[["x", "y"]]).max(axis=None)
        < wounded().smoothed.spacing / 500
    )
    np.testing.assert_allclose(written[:, 3:5], curves[["vx", "vy"]], rtol=5.1e-6)
    np.testing.assert_allclose(written[:, 5], curves["frame"], atol=5.1e-5)


def test_the_tiff_has_frames_in_which_cells_turn_back(out):
    with tifffile.TiffFile(out / "field.tif") as file:
        stack, metadata = file.asarray(), file.imagej_metadata
        size, axes = 1 / file.pages[0].resolution[0], file.series[0].axes
    assert (axes, len(stack), metadata["finterval"]) == ("TCYX", 120, 30)
    row, column = np.indices(stack.shape[2:])
    x, y = (column - metadata["xorigin"]) * size, (row - metadata["yorigin"]) * size
    (expected,) = wounded().field.at([x[20, 9], y[20, 9]], 33)
    np.testing.assert_allclose(stack[33, :2, 20, 9], expected, rtol=1e-4)
    inward = np.nanmean(stack[:, 0] * (100 - x) + stack[:, 1] * (117 - y), axis=(1, 2))
    assert inward[15] > 0 > inward[100]
    assert tifffile.imread(out / "field_whole_movie.tif").ndim == 3


def test_the_tiff_follows_the_movies_frames_within_a_limit():
    field = wounded().field
    assert tiff_frames(field, MovieReference("m", (150, 9, 9))) == range(150)
    assert len(tiff_frames(field, MovieReference("m", (1_000_000, 9, 9)))) == 2000


def test_sparse_bins_are_blank_in_the_dock_too():
    metrics, figure = wounded().wound, style.new_figure(6.5, 2)
    table = metrics.by_distance_and_time
    assert (table["cells"] < 5).any()
    draw_wound(figure, metrics, wounded().inputs.tracks.calibration, rows=1)
    drawn = figure.axes[2].collections[0].get_array()
    assert drawn.mask.ravel().tolist() == (table["cells"] < 5).tolist()
    np.testing.assert_allclose(drawn.compressed(), table["speed"].dropna() * 60)


def test_the_frame_and_the_field_lie_where_the_tracks_do():
    tracks = wf.Tracks.from_table(scenes.drifting_cells())
    data = np.zeros((40, 120, 2400), dtype=np.uint8)
    data[20, 57:64, 147:154] = 255  # something at (130, 70) in the first frame
    mask = np.ones((120, 300), dtype=bool)
    domain = wf.Domain(mask, origin=(7, 3)).padded()
    drift = Drift(np.outer(np.arange(40), (1, -0.5)))
    results = wf.analyse(wf.Inputs(tracks, domain, drift=drift), QUICK)
    figures = report_figures(Overview(results), Movie(data, "m", None, None, None))

    (image,) = figures["overlay"]().axes[0].images
    (left, right, lower, upper), pixels = image.get_extent(), image.get_array()
    row, column = (np.argwhere(pixels).mean(axis=0) + 0.5) / pixels.shape
    place = left + column * (right - left), upper + row * (lower - upper)
    assert place == pytest.approx((130, 70), abs=0.1)
    left, _, _, upper = figures["field_x"]().axes[0].images[0].get_extent()
    assert (left, upper) == (6.5, 2.5)


def test_a_cancelled_export_leaves_nothing(tmp_path):
    progress = wf.Progress(lambda _, fraction: fraction > 0 and progress.cancel())
    with pytest.raises(CancelledError):
        wf.export_results(wounded(), tmp_path, progress=progress)
    assert not list(tmp_path.iterdir())


def test_large_curves_are_saved_uncompressed_and_open_whole(tmp_path, monkeypatch):
    monkeypatch.setattr("napari_woundfield.io.saved.archive._MOST_DEFLATED_FLOATS", 1000)
    wf.save_analysis(wounded(), path := tmp_path / "a.woundfield")
    columns = wounded().smoothed.columns
    assert path.stat().st_size > columns.nbytes
    np.testing.assert_array_equal(wf.load_analysis(path).smoothed.columns, columns)
