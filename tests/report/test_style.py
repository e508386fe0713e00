import io
import warnings
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.lines import Line2D
from PIL import Image
from skimage.color import rgb2lab

import napari_woundfield as wf
from helpers import scenes
from napari_woundfield.motion.parts import find_parts
from napari_woundfield.motion.settings import MotionSettings
from napari_woundfield.report import style
from napari_woundfield.report.plots import track_figure

RARE, UNASSIGNED = "\U0010fff0", "\U000efff0"


@pytest.fixture
def block_font(tmp_path, monkeypatch):
    """A font installed after Matplotlib made its list, whose one letter is a solid block."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    for corner in ((0, 800), (800, 800), (800, 0)):
        pen.lineTo(corner)
    pen.closePath()
    font = FontBuilder(1000)
    font.setupGlyphOrder([".notdef", "block"])
    font.setupCharacterMap({ord(RARE): "block"})
    font.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "block": pen.glyph()})
    font.setupHorizontalMetrics({".notdef": (800, 0), "block": (800, 0)})
    font.setupHorizontalHeader(ascent=800, descent=0)
    font.setupNameTable({"familyName": "Block", "styleName": "Regular"})
    font.setupOS2()
    font.setupPost()
    font.save(path := str(tmp_path / "block.ttf"))
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [path])
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [*font_manager.fontManager.ttflist])


def darkness_of(letter):
    figure = style.new_figure(1, 1)
    figure.text(0.5, 0.5, letter, size=40, ha="center", va="center")
    dark = np.asarray(Image.open(io.BytesIO(style.rendered(figure, "png"))).convert("L")) < 128
    return dark[np.ix_(dark.any(axis=1), dark.any(axis=0))].mean()


def test_a_letter_is_drawn_with_the_font_that_has_it_in_any_thread(block_font):
    before = dict(dict.items(matplotlib.rcParams))
    with ThreadPoolExecutor(3) as pool:
        assert min(pool.map(darkness_of, [RARE] * 3)) > 0.98
    assert darkness_of(UNASSIGNED) < 0.8
    assert dict(dict.items(matplotlib.rcParams)) == before


@pytest.mark.parametrize("kind", ["png", "svg", "pdf"])
def test_no_warning_when_no_font_has_a_letter(kind, caplog):
    figure = style.new_figure(3, 2)
    axes = figure.subplots()
    axes.plot(["对照", UNASSIGNED], [1, 2], label=f"傷 {UNASSIGNED}")
    axes.set_title("상처", weight="bold")
    axes.legend()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert style.rendered(figure, kind)
    assert not [record.message for record in caplog.records if record.levelname == "WARNING"]


@pytest.mark.parametrize(("width", "length"), [(430, 100), (0.9, 0.2), (2000, 500), (79, 10)])
def test_the_scale_bar_is_as_long_as_it_says(width, length):
    figure = style.new_figure(4, 3)
    axes = figure.subplots()
    axes.set(xlim=(7, 7 + width), ylim=(width, 0))
    style.add_scale_bar(axes, "µm")
    style.rendered(figure, "png")
    figure.draw_without_rendering()
    (box,) = axes.artists
    (bar,) = box.findobj(Line2D)
    ends = bar.get_transform().transform(bar.get_xydata())[:, 0]
    assert np.ptp(ends) / axes.bbox.width * width == pytest.approx(length)
    assert box.findobj(matplotlib.text.Text)[0].get_text() == f"{length:g} µm"


def test_text_in_svg_and_pdf_can_be_retyped():
    before = dict(dict.items(matplotlib.rcParams))
    figure = style.new_figure(3, 2)
    figure.subplots().set_xlabel("speed (µm/min)")
    svg = ElementTree.fromstring(style.rendered(figure, "svg"))
    assert "speed (µm/min)" in [text.text for text in svg.findall(".//{*}text")]
    pdf = style.rendered(figure, "pdf")
    assert b"/FontFile2" in pdf and b"/ToUnicode" in pdf and b"/Type3" not in pdf
    assert dict(dict.items(matplotlib.rcParams)) == before


def test_the_colours_of_speed_grow_lighter_and_show_on_black_and_on_white():
    lightness = rgb2lab(style.speed_colours()[None, ::15, :3])[0, :, 0]
    assert (np.diff(lightness) > 0).all() and lightness[0] > 40 and lightness[-1] < 70


def test_a_track_is_saved_under_its_own_name(tmp_path):
    table = scenes.drifting_cells(cells=1).assign(track_id="$a_1$")
    one = wf.smooth(wf.Tracks.from_table(table))
    figure = track_figure(one, find_parts(one, MotionSettings()))
    style.save_figure(figure, tmp_path / "track.SVG")
    assert ">Track $a_1$<" in (tmp_path / "track.SVG").read_text(encoding="utf-8")
    (random,) = figure.axes[1].collections[0].get_segments()
    assert table.loc[20, ["x", "y"]].tolist() in random.tolist()
    with pytest.raises(wf.InputError, match=r"\.png, \.svg or \.pdf"):
        style.save_figure(figure, tmp_path / "track.jpg")
