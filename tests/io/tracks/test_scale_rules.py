"""Placeholders are no calibration, corrections take effect, and gross conflicts are asked about."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st

from helpers.commands import FAULTS, command
from napari_woundfield.io.images.lazy_movie import Movie, read_movie
from napari_woundfield.io.tracks.doubts import open_doubts
from napari_woundfield.io.tracks.read import read_tracks
from napari_woundfield.io.tracks.settle import settle
from napari_woundfield.work.carrying import calibrated
from napari_woundfield.work.opening import Files, open_work


def session(tmp_path, width, unit="micron"):
    """Its first x is 100 of its unit, with 60 s per frame."""
    text = (FAULTS / "wrong_pixel_size.xml").read_text().replace('"micron"', f'"{unit}"')
    for name in ("pixelwidth", "pixelheight"):
        text = text.replace(f'{name}="1.0"', f'{name}="{width}"')
    (tmp_path / "a.xml").write_text(text)
    return tmp_path / "a.xml"


def movie(pixel_size, interval):
    return Movie(np.broadcast_to(0, (4, 256, 256)), "fin.tif", None, pixel_size, interval)


def with_pixel_columns(tmp_path, pixels, positions):
    columns = {"TRACK_ID": 0, "FRAME": range(len(pixels)), "POSITION_X": positions}
    columns |= {"POSITION_Y": positions, "PIXELS_X": pixels, "PIXELS_Y": pixels}
    pd.DataFrame(columns).to_csv(tmp_path / "a.csv", index=False)
    return tmp_path / "a.csv"


@pytest.mark.parametrize("typed", [[], ["--pixel-size", 0.27]])
@pytest.mark.parametrize("written", [np.asarray, np.round, np.floor])
def test_pixel_columns_show_that_positions_are_in_microns(tmp_path, capsys, written, typed):
    pixels = np.linspace(100.3, 900.8, 30)
    path = with_pixel_columns(tmp_path, written(pixels), 0.27 * pixels)
    _, table, said = command(capsys, "tracks", path, *typed)
    np.testing.assert_allclose(table["x"], 0.27 * pixels, rtol=1e-3)
    assert "times 'PIXELS_X', so it is in µm" in said and "Warning" not in said


@pytest.mark.parametrize(("positions", "is_open"), [([10, 50, 90], False), ([3, 40, 11], True)])
def test_pixel_columns_that_are_equal_or_unrelated(tmp_path, positions, is_open):
    tracks = read_tracks(with_pixel_columns(tmp_path, [10, 50, 90], positions), pixel_size=0.5)
    assert tracks.xy[0, 0] == positions[0] / 2
    assert bool(settle(tracks).doubts) == is_open


def test_one_micron_is_no_pixel_size(capsys):
    _, table, said = command(capsys, "tracks", "wrong_pixel_size.xml", "--pixel-size", 0.65)
    assert table["x"][0] == 65 and "rescaled to 0.65" in said
    tracks = read_tracks(FAULTS / "wrong_pixel_size.xml")
    assert (tracks.calibration.unit, settle(tracks, movie(0.5, 60)).tracks.xy[0, 0]) == ("px", 50)


@pytest.mark.parametrize(
    ("unit", "inch"), [("inch", 1), ("mm", 25.4), ("cm", 2.54), ("micron", 25_400)]
)
def test_a_printing_resolution_in_any_unit_gives_pixels(tmp_path, unit, inch):
    tracks = read_tracks(session(tmp_path, inch / 96, unit))
    assert (tracks.calibration.unit, tracks.xy[0, 0]) == ("px", pytest.approx(9600 / inch))


def test_a_session_at_96_dots_per_inch(capsys):
    _, table, said = command(capsys, "tracks", "printing_scale_mm.xml")
    assert table["x"][0] == pytest.approx(100) and "8 points; px, 60 s" in said


def test_a_store_of_ones_has_no_calibration(capsys):
    said = command(capsys, "tracks", "tracks_px.csv", "--movie", "unit_scale.ome.zarr").said
    assert "points; px\n" in said and "1 µm per pixel is what software writes" in said


def test_one_second_is_no_interval(capsys):
    assert "points; px\n" in command(capsys, "tracks", "default_second_labels.tif").said
    with_movie = ("default_second_labels.tif", "--movie", "default_second_movie.tif")
    said = command(capsys, "tracks", *with_movie).said
    assert "0.5 µm per pixel, 900 s per frame" in said and "Warning: The analysis uses" not in said


def test_one_second_is_meant_in_a_table_of_ones_own(tmp_path):
    (tmp_path / "a.csv").write_text("track,time (s),x,y\n1,0,1,1\n1,1,2,2\n1,2,3,3")
    assert read_tracks(tmp_path / "a.csv").calibration.frame_interval == 1


def test_a_corrected_pixel_size_rescales_microns(tmp_path, capsys):
    corrections = ("--pixel-size", 0.65, "--frame-interval", 30)
    _, table, said = command(capsys, "tracks", session(tmp_path, 0.5), *corrections)
    assert table["x"][0] == 130
    assert "Positions were multiplied by 1.3." in said and "Times were multiplied by 0.5." in said


def test_a_pixel_size_that_changes_no_position_says_so(capsys):
    _, table, said = command(capsys, "tracks", "tracks_world_um.csv", "--pixel-size", 0.65)
    assert table["x"][0] == 22.5 and "did not change them" in said


@given(sizes=st.lists(st.floats(0.05, 20), min_size=1, max_size=4))
def test_corrected_cells_stay_on_their_pixels(tmp_path, sizes):
    tracks = as_read = read_tracks(session(tmp_path, 0.5))
    for size in sizes:
        tracks = tracks.recalibrated(pixel_size=size)
        np.testing.assert_allclose(tracks.xy / size, as_read.xy / 0.5)
    assert tracks.source == as_read.recalibrated(pixel_size=sizes[-1]).source


def test_the_wound_is_corrected_with_the_cells_in_either_order(tmp_path):
    (tmp_path / "wound.csv").write_text("x,y\n100,40")
    files = Files(session(tmp_path, 0.5), wound=str(tmp_path / "wound.csv"))
    at_once = open_work(replace(files, pixel_size=0.65))[0].inputs
    afterwards = calibrated(open_work(files)[0], pixel_size=0.65)
    for each in (at_once, afterwards):
        np.testing.assert_allclose([each.wound.vertices[0], each.tracks.xy[0]], [[130, 52]] * 2)


def test_an_earlier_releases_correction_stays_until_it_is_changed(tmp_path):
    tracks = read_tracks(session(tmp_path, 0.5))
    saved = replace(
        tracks.noting("The file states 0.5 µm per pixel; your 0.65 was used."),
        calibration=replace(tracks.calibration, pixel_size=0.65, source_pixel_size=None),
    )
    assert saved.recalibrated(pixel_size=0.65).same_as(saved)
    changed = saved.recalibrated(pixel_size=0.75)
    assert changed.xy[0, 0] == 150 and not any("0.65" in note for note in changed.source.notes)


def test_recorded_times_far_from_the_set_interval_are_asked_about(capsys):
    files = ("two_tracks_px.csv", "--movie", "times_too_short.ome.tif")
    said = command(capsys, "tracks", *files).said
    assert "Warning: times_too_short.ome.tif records both 60 and 1 s per frame" in said
    tracks, shown = read_tracks(FAULTS / files[0]), read_movie(FAULTS / files[2])
    (doubt,) = settle(tracks, shown).doubts
    # Steps of 2 pixels of 0.5 µm.
    assert [(answer.consequence, answer.in_use) for answer in doubt.answers] == [
        ("60 s per frame, cells move 1 µm/min", True),
        ("1 s per frame, cells move 60 µm/min", False),
    ]
    for interval in (60, 1):
        assert "Warning" not in command(capsys, "tracks", *files, "--frame-interval", interval).said


def test_an_analysis_saved_with_the_shorter_one_keeps_it_and_is_asked():
    tracks = read_tracks(FAULTS / "two_tracks_px.csv")
    saved = tracks.recalibrated(frame_interval=1.0, from_movie=("frame_interval",))
    shown = replace(movie(None, 60), other_interval=1.0)
    (doubt,) = open_doubts(saved, shown)
    assert [answer.in_use for answer in doubt.answers] == [False, True]


def test_a_label_movie_with_two_intervals_is_asked_about(tmp_path):
    metadata = {"axes": "TYX", "TimeIncrement": 60, "Plane": {"DeltaT": [0, 2, 4, 6, 8]}}
    labels = np.pad(np.full((5, 2, 2), 7, np.uint8), ((0, 0), (3, 3), (3, 3)))
    tifffile.imwrite(tmp_path / "a.ome.tif", labels, metadata=metadata)
    (doubt,) = settle(read_tracks(tmp_path / "a.ome.tif")).doubts
    assert [answer.overrides["frame_interval"] for answer in doubt.answers] == [60, 2]


@pytest.mark.parametrize(
    ("shown", "field", "values"),
    [(movie(2.5, 60), "pixel_size", [0.5, 2.5]), (movie(0.5, 900), "frame_interval", [60, 900])],
)
def test_a_file_and_a_movie_that_disagree_grossly(tmp_path, shown, field, values):
    tracks = read_tracks(session(tmp_path, 0.5))
    _, (doubt,), warnings = settle(tracks, shown)
    assert (doubt.field, warnings) == (field, ()) and doubt.warning
    for answer, value in zip(doubt.answers, values, strict=True):
        answered = settle(tracks, shown, answer.overrides).tracks
        assert getattr(answered.calibration, field) == value
        assert open_doubts(answered, shown) == ()


def test_a_small_disagreement_is_only_a_warning(tmp_path):
    _, doubts, (warning,) = settle(read_tracks(session(tmp_path, 0.5)), movie(0.5, 75))
    assert doubts == () and "fin.tif has 75" in warning


@pytest.mark.parametrize(
    ("length", "time", "expected"), [("um", "s", "µm, 30 s per frame"), ("px", "frame", "px")]
)
def test_units_in_columns_of_their_own(tmp_path, length, time, expected):
    step = 30 if time == "s" else 1
    rows = [f"1,{k},{k},5,{length},{time},{k * step}" for k in range(3)]
    (tmp_path / "a.csv").write_text(
        "\n".join(["track_id,frame,x,y,length_unit,time_unit,time", *rows])
    )
    assert read_tracks(tmp_path / "a.csv").calibration.describe() == expected


def test_the_analysed_points_read_back_as_they_were(tmp_path, capsys):
    quick = ("--set", "grid_nodes=2000", "--figures", "svg")
    assert command(capsys, "run", "two_phases.csv", "--out", tmp_path / "out", *quick).code == 0
    again = read_tracks(tmp_path / "out/analysed_points.csv")
    assert again.same_as(read_tracks(FAULTS / "two_phases.csv"))
    speeds = pd.read_csv(tmp_path / "out/track_measures.csv")["speed"]
    np.testing.assert_allclose(speeds * 60, 2)


def test_times_that_carry_their_unit(capsys):
    assert "µm, 90 s per frame" in command(capsys, "tracks", "times_with_units.csv").said


def test_cells_in_mixed_units(tmp_path):
    rows = [
        "track,t,x,y",
        "1,0,10 µm,5um",
        "1,30 s,0.02 mm,5um",
        "1,1 min,30 µm,5um",
        "1,90s,40 µm,",
    ]
    (tmp_path / "a.csv").write_text("\n".join(rows), encoding="utf-8")
    tracks = read_tracks(tmp_path / "a.csv")
    assert tracks.calibration.describe() == "µm, 30 s per frame"
    assert tracks.table[["frame", "x"]].to_numpy().tolist() == [[0, 10], [1, 20], [2, 30]]


def test_overruling_millimetres_is_said(tmp_path):
    (path := tmp_path / "a.csv").write_text("track_id,frame,x (mm),y (mm)\n1,0,2,3\n1,1,4,5\n")
    converted, overruled = read_tracks(path), read_tracks(path, unit="um")
    assert (converted.xy[0, 0], converted.source.cautions) == (2000, ())
    assert overruled.xy[0, 0] == 2
    assert overruled.source.cautions == (
        "The file states positions in mm; they were read as µm, as asked.",
    )
