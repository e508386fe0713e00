"""Unit, origin and frame numbering: decided by evidence, or else asked and warned about."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from napari_woundfield.common.errors import InputError
from napari_woundfield.field.domain import Domain
from napari_woundfield.io.images.lazy_movie import Movie
from napari_woundfield.io.saved.analysis_file import save_analysis
from napari_woundfield.io.tracks.read import read_tracks
from napari_woundfield.io.tracks.settle import settle
from napari_woundfield.response.wound import Wound
from napari_woundfield.tracks import Source
from napari_woundfield.tracks.calibration import Calibration
from napari_woundfield.work.mark_placement import mark_warnings, recalibrated_mark
from napari_woundfield.work.opening import Files, open_work

FAULTS = Path(__file__).parents[2] / "faults"
NO_UNIT, STAGE = FAULTS / "trackmate_no_unit.csv", FAULTS / "imaris_stage.csv"
TWO_CHANNELS = FAULTS / "manual_two_channels.csv"


def movie(frames=5, size=128, pixel_size=0.25, **more):
    return Movie(np.broadcast_to(0, (frames, size, size)), "fin.tif", None, pixel_size, **more)


def inputs_of(path, **options):
    return open_work(Files(path, **options))[0].inputs


def plain_table(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    return read_tracks(tmp_path / "a.csv")


def test_an_open_unit_is_asked_with_what_follows_and_leaves_nothing_once_answered():
    tracks, answers = read_tracks(NO_UNIT), {"pixel_size": 0.25}
    unit, interval = settle(tracks, None, answers).doubts
    assert interval.answers[0].overrides == {"frame_interval": 30}
    answers |= interval.answers[0].overrides
    (unit,) = settle(tracks, None, answers).doubts
    # Steps of (1, 0.25) every half minute, and 11 from top to bottom.
    assert [(answer.consequence, answer.in_use) for answer in unit.answers] == [
        ("the tracks span 2.8 µm, cells move 0.52 µm/min", True),
        ("the tracks span 11 µm, cells move 2.1 µm/min", False),
    ]
    for answer, x in zip(unit.answers, (6.25, 25), strict=True):
        settled = settle(tracks, None, answers | answer.overrides)
        assert (settled.tracks.xy[0, 0], settled.doubts, settled.warnings) == (x, (), ())
        assert not any("no unit" in note for note in settled.tracks.source.notes)


def test_a_run_warns_only_of_guesses_that_scale_it(tmp_path):
    assert inputs_of(NO_UNIT).warnings == ()
    guessed = inputs_of(NO_UNIT, pixel_size=0.25)
    assert guessed.tracks.xy[0, 0] == 6.25
    assert ["--unit um" in warning for warning in guessed.warnings] == [True]
    assert inputs_of(NO_UNIT, pixel_size=0.25, unit="px").warnings == ()
    timed = FAULTS / "ids_restart_per_movie.csv"
    (warning,) = inputs_of(timed, select={"animal": "larva a"}).warnings
    assert "--frame-interval 60" in warning
    assert inputs_of(timed, select={"animal": "larva a"}, frame_interval=60).warnings == ()


def test_a_saved_analysis_loses_the_warning_that_is_answered(tmp_path):
    path = tmp_path / "a.woundfield"
    save_analysis(open_work(Files(NO_UNIT, pixel_size=0.25, wound="30,10"))[0].results(), path)
    assert len(inputs_of(path).warnings) == 1
    mended = inputs_of(path, unit="um")
    assert (mended.warnings, mended.tracks.xy[0, 0]) == ((), 25)
    assert mended.wound.vertices.tolist() == [[30, 10]]


@pytest.mark.parametrize(("size", "unit"), [(128, "µm"), (512, "µm"), (32, "px")])
def test_the_fit_to_the_movie_decides_trackmates_unit(size, unit):
    settled = settle(read_tracks(NO_UNIT), movie(size=size, frame_interval=30))
    assert (settled.tracks.calibration.source_unit, *settled[1:]) == (unit, (), ())


@pytest.mark.parametrize(
    ("far", "pixel_size", "unit", "is_open"),
    [
        (120, 0.25, "px", False),
        (30, 0.25, "px", True),
        (120, 2, "px", False),
        (240, 2, "µm", False),
    ],
)
def test_a_plain_table_is_rescaled_only_if_pixels_cannot_be_right(
    tmp_path, far, pixel_size, unit, is_open
):
    tracks = plain_table(tmp_path, f"track,frame,x,y\n1,0,1,1\n1,1,{far},{far}")
    settled = settle(tracks, movie(pixel_size=pixel_size))
    assert (settled.tracks.calibration.source_unit, bool(settled.doubts)) == (unit, is_open)


def test_answers_win_over_the_movie_and_notes_follow():
    tracks, shown = read_tracks(NO_UNIT), movie(frame_interval=30)
    fitted = settle(tracks, shown).tracks
    assert sum("comes from the movie" in note for note in fitted.source.routine) == 2
    assert settle(fitted, shown).tracks.source == fitted.source
    answered = settle(fitted, shown, {"source_unit": "px", "frame_interval": 60}).tracks
    assert answered.xy[0, 0] == 6.25
    assert [note for note in answered.source.notes if "movie" in note] == [
        "The pixel size, 0.25 µm per pixel, comes from the movie."
    ]


def test_the_movie_says_which_unit_the_times_have(tmp_path):
    tracks = plain_table(tmp_path, "track,t,x_px,y_px\n1,0,1,1\n1,2.5,99,99")
    settled = settle(tracks, movie(frame_interval=150))
    assert (settled.tracks.calibration.frame_interval, *settled[1:]) == (150, (), ())
    assert settle(tracks, movie(frame_interval=40)).doubts[0].field == "frame_interval"


def test_stack_indices_are_asked_about_without_a_movie():
    tracks = read_tracks(TWO_CHANNELS)
    (doubt,) = settle(tracks).doubts
    assert "--frame-stride 2" in doubt.warning
    assert doubt.answers[1].consequence.startswith("5 frames with no gap")
    for answer, last in zip(doubt.answers, (9, 5), strict=True):
        settled = settle(tracks, None, answer.overrides)
        assert (settled.tracks.frames.max(), settled.doubts) == (last, ())
    halved = read_tracks(TWO_CHANNELS, frame_stride=2)
    assert halved.recalibrated(frame_stride=1).table.equals(tracks.table)
    with pytest.raises(InputError, match="two places"):
        tracks.recalibrated(frame_stride=4)


@pytest.mark.parametrize(
    ("frames", "channels", "stride"), [(5, 2, 2), (50, 2, 2), (5, 1, 2), (9, 1, 1), (50, 1, None)]
)
def test_the_movie_decides_the_stride(frames, channels, stride):
    settled = settle(read_tracks(TWO_CHANNELS), movie(frames, channel_count=channels))
    assert (settled.tracks.calibration.frame_stride, settled.warnings) == (stride or 1, ())
    assert bool(settled.doubts) == (stride is None)


def test_stage_coordinates_meet_the_wound_only_with_their_origin():
    files = {"pixel_size": 0.5, "wound": str(FAULTS / "imaris_stage_wound.roi")}
    (warning,) = inputs_of(STAGE, **files).warnings
    assert "do not meet" in warning
    assert "--origin" in settle(read_tracks(STAGE), movie(pixel_size=0.5)).warnings[0]
    placed = inputs_of(STAGE, **files, origin=(3000, -1500))
    assert ((placed.tracks.xy[0] / 0.5).tolist(), placed.warnings) == ([100, 40], ())
    typed = inputs_of(STAGE, pixel_size=0.5, origin=(3000, -1500), wound="3050.25,-1479.75")
    assert typed.wound.vertices.tolist() == [[50, 20]]


def test_a_run_warns_of_a_wound_whose_unit_is_a_guess():
    files = {"pixel_size": 0.5, "unit": "px", "wound": str(FAULTS / "wound_xy_coordinates.txt")}
    (warning,) = inputs_of(NO_UNIT, **files).warnings
    assert "--wound-unit" in warning
    told = inputs_of(NO_UNIT, **files, wound_unit="px")
    assert (told.wound.vertices.mean(axis=0).tolist(), told.warnings) == ([90, 50], ())


def test_marks_stay_on_the_movie_unless_they_belong_to_the_cells():
    before = read_tracks(STAGE, pixel_size=0.5)
    after = before.recalibrated(origin=(3000, -1500))
    painted, box = Domain(np.ones((200, 200)), (0.5, 0.5)), Domain.bounding_box(before)
    assert len(mark_warnings(before, painted, None)) == len(mark_warnings(after, box, None)) == 1
    for has_movie in (True, False):
        assert recalibrated_mark(painted, before, after, has_movie) is painted
        assert recalibrated_mark(box, before, after, has_movie).contains(after.xy).all()
    drawn, nudged = Wound("point", [60, 30]), after.recalibrated(origin=(3002, -1500))
    assert recalibrated_mark(drawn, after, nudged, has_movie=True) is drawn
    assert recalibrated_mark(drawn, after, nudged, has_movie=False).vertices.tolist() == [[58, 30]]


CALIBRATIONS = st.fixed_dictionaries(
    {
        "source_unit": st.sampled_from(["px", "µm"]),
        "pixel_size": st.none() | st.floats(0.1, 5),
        "origin": st.none() | st.tuples(st.floats(-5e3, 5e3), st.floats(-5e3, 5e3)),
        "flip_y": st.booleans(),
        "swap_xy": st.booleans(),
        "movie_rows": st.integers(1, 2000),
        "pixel_aspect": st.floats(0.3, 3),
    }
)


@given(tracks=st.just(read_tracks(STAGE)), first=CALIBRATIONS, second=CALIBRATIONS)
def test_the_way_to_a_calibration_does_not_matter(tracks, first, second):
    direct, stepwise = tracks.recalibrated(**second), tracks.recalibrated(**first)
    stepwise = stepwise.recalibrated(**second)
    np.testing.assert_allclose(stepwise.xy, direct.xy, atol=1e-8)
    np.testing.assert_allclose(direct.calibration.to_source(direct.xy), tracks.xy, atol=1e-8)
    assert stepwise.source == direct.source


def test_calibration_and_source_survive_json():
    tracks = settle(read_tracks(NO_UNIT, origin=(1, 2)), movie()).tracks
    calibration, source = json.loads(
        json.dumps([asdict(tracks.calibration), asdict(tracks.source)])
    )
    assert asdict(Calibration(**calibration)) == asdict(tracks.calibration)
    assert Source.from_dict(source) == tracks.source


@pytest.mark.parametrize(
    "bad", [{"origin": "12"}, {"origin": (1, 2, 3)}, {"origin": (1, np.nan)}, {"frame_stride": 0}]
)
def test_impossible_origins_and_strides_are_refused(bad):
    with pytest.raises(InputError, match="must be"):
        read_tracks(STAGE, **bad)
