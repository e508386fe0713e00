"""Analyses with little or nothing to draw still give every figure, in every format."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import Collection
from matplotlib.text import Text

import napari_woundfield as wf
from helpers import scenes
from helpers.figures import report_figures
from napari_woundfield.analysis.results import run_stages
from napari_woundfield.analysis.stages import CURVE_STAGES
from napari_woundfield.report import style
from napari_woundfield.report.folder import FIGURE_FORMATS
from napari_woundfield.report.overview import Overview

SETTINGS = wf.Settings().but(grid_nodes=1500, arrow_spacing=6.0, show_streamlines=True)


def tracks_of(table):
    return wf.Tracks.from_table(pd.DataFrame(table, columns=["track_id", "frame", "x", "y"]))


def analysed(table, mask=None, wound=(290, 100), **settings):
    tracks = tracks_of(table)
    domain = None if mask is None else wf.Domain.on_image(mask, tracks)
    return wf.analyse(wf.Inputs(tracks, domain, wf.Wound("point", wound)), SETTINGS.but(**settings))


def mask_without(*parts):
    mask = np.ones(scenes.SHAPE[1:], dtype=bool)
    for part in parts:
        mask[part] = False
    return mask


def cut_across_tracks():
    mask = mask_without(np.s_[:, 101:104], np.s_[40:43], np.s_[:, 161:197])
    return analysed(scenes.drifting_cells(), mask)


def islands():
    mask = mask_without(np.s_[:, 20:24], np.s_[60:], np.s_[:, 200:280])
    mask[80:120:4, ::4] = True
    return analysed(scenes.drifting_cells(), mask, method="consensus", time_window=8)


def one_track():
    return analysed(scenes.drifting_cells(cells=1), compare_methods=True, msd_kind="tamsd")


def two_points():
    return analysed([(1, 0, 0, 0), (1, 1, 5, 0)], wound=(0, 0), time_window=4)


def still_cells():
    still = [(cell, frame, 9 * cell, cell % 4) for cell in range(12) for frame in range(8)]
    return analysed([*still, (99, 0, 0, 9), (99, 1, 1, 9), (99, 2, 0, 9)], method="consensus")


def no_random_part():
    return analysed([(cell, frame, 3 * frame, cell) for cell in range(12) for frame in range(8)])


def windows_with_no_cell():
    table = scenes.drifting_cells()
    table.loc[table["track_id"] > 4, "frame"] += 300
    return analysed(table, time_window=10)


CASES = [
    *(cut_across_tracks, islands, one_track, two_points),
    *(still_cells, no_random_part, windows_with_no_cell),
]


@pytest.mark.parametrize("case", CASES)
def test_every_figure_can_be_written(case):
    overview = Overview(case())
    assert len(overview.sentences) == 3
    words = " ".join(overview.sentences)
    for name, draw in report_figures(overview, None).items():
        if name in ("overlay_print", "field_print", "field_y"):  # the same data again
            continue
        figure = draw()
        for drawn in figure.findobj(Collection):
            colours = np.vstack([drawn.get_facecolor(), drawn.get_edgecolor()])
            assert np.isfinite(colours).all(), name
        # PDF is the strictest format. The others are tried where a figure is most at risk.
        for kind in FIGURE_FORMATS if name in ("summary", "samples", "field_moments") else ["pdf"]:
            content = style.rendered(figure, kind)
            assert kind != "svg" or not (b" nan" in content or b" inf " in content), name
        words += " ".join(text.get_text() for text in figure.findobj(Text))
    assert not {"nan", "inf", "diffusive"} & set(words.lower().replace(",", " ").split())


@pytest.mark.parametrize("stages", [0, len(CURVE_STAGES)])
def test_an_unfinished_analysis_claims_nothing(tmp_path, stages):
    start = wf.Results(wf.Inputs(tracks_of(scenes.drifting_cells())), SETTINGS)
    results = [start, *run_stages(start, wf.Progress(), CURVE_STAGES[:stages])][-1]
    page = wf.export_results(results, tmp_path).read_text(encoding="utf-8")
    assert ("not yet compared with chance" in page) == bool(stages)
    assert "too little data" not in page and "attraction is not shown" not in page


def test_a_domain_cut_across_tracks_exports_in_all_formats(tmp_path):
    wf.export_results(cut_across_tracks(), tmp_path, figures=FIGURE_FORMATS)
    assert len({len(list(tmp_path.glob(f"figures/*.{kind}"))) for kind in FIGURE_FORMATS}) == 1
    assert (tmp_path / "figures" / "samples.pdf").read_bytes().startswith(b"%PDF")
