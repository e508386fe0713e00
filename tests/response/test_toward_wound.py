"""Measures about the wound, against shapely and closed forms."""

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import napari_woundfield as wf
from helpers.commands import FAULTS
from helpers.evidence import public_tracks
from helpers.simulations import brownian, rotation, tracks_of, walks
from napari_woundfield.response.measures.directions import Rayleigh
from napari_woundfield.response.measures.wound_radius import WoundSettings

ORIGIN = wf.Wound("point", [0, 0])
LEFT_EDGE = wf.Wound("line", [(0, -1e4), (0, 1e4)])
SQUARE = wf.Wound("polygon", [(-5, -5), (5, -5), (5, 5), (-5, 5)])


def metrics_of(tracks, wound, arrival=None):
    return wf.wound_metrics(wf.smooth(tracks), wound, WoundSettings(arrival_distance=arrival))


@given(seed=st.integers(0, 10**6), kind=st.sampled_from(["point", "line", "polygon"]))
def test_the_way_to_the_wound_agrees_with_shapely(seed, kind):
    rng = np.random.default_rng(seed)
    angle = np.linspace(0, 2 * np.pi, 9, endpoint=False)
    star = rng.uniform(1, 10, (9, 1)) * np.column_stack([np.cos(angle), np.sin(angle)])
    vertices = star[0] if kind == "point" else star
    shape = {"point": shapely.Point, "line": shapely.LineString, "polygon": shapely.Polygon}[kind]
    xy = rng.uniform(-12, 12, (200, 2))
    nearest = shapely.get_coordinates(shapely.shortest_line(shapely.points(xy), shape(vertices)))
    np.testing.assert_allclose(wf.Wound(kind, vertices).offsets(xy), nearest[1::2] - xy, atol=1e-9)
    near = shapely.dwithin(shapely.points(xy), shape(vertices), 2)
    np.testing.assert_array_equal(
        wf.Wound(kind, vertices).shifted((7, 1)).within(xy + np.array([7, 1]), 2), near
    )


@pytest.mark.parametrize(
    ("kind", "vertices"),
    [("ring", [(0, 0)]), ("line", [(0, 0)]), ("point", [(0, 0), (1, 1)]), ("point", [np.nan, 0])],
)
def test_a_malformed_wound_is_refused(kind, vertices):
    with pytest.raises(wf.InputError, match="wound"):
        wf.Wound(kind, vertices)


@pytest.mark.parametrize("turn", [0, 70, 200])
def test_a_dog_leg_has_the_measures_of_a_three_four_five_triangle(turn):
    path = np.array([(100, 0), (60, 0), (20, 0), (20, -60)]) @ rotation(turn)
    tracks = tracks_of(path, frames=[[2, 3, 4, 9]], pixel_size=0.5, frame_interval=10)
    metrics = metrics_of(tracks, ORIGIN, arrival=10.5)
    row = metrics.per_track.iloc[0]
    expected = {
        "points": 4,
        "duration": 70,
        "start_distance": 50,
        "angle": np.degrees(np.arctan2(3, 4)),
        "speed": 1,
        "directness": 5 / 7,
        "fmi_toward": 4 / 7,
        "fmi_across": 3 / 7,
        "random_share": 0,
        "arrival_time": 40,
    }
    assert row[list(expected)].to_dict() == pytest.approx(expected)
    for name in ("speed", "directness", "fmi_toward", "fmi_across", "arrival_time"):
        assert row["smoothed_" + name] == pytest.approx(expected[name], rel=0.02)
    from_origin = metrics.common_origin[["toward", "across"]]
    np.testing.assert_allclose(from_origin, [(0, 0), (20, 0), (40, 0), (40, 30)], atol=1e-9)


def test_smoothed_measures_follow_the_smoothed_curve():
    smoothed = wf.smooth(brownian(0, cells=5))
    table = wf.wound_metrics(smoothed, wf.Wound("point", [1000, 0])).per_track
    steps = wf.random_steps(smoothed)
    for index, row in table.iterrows():
        curve = smoothed.curve(index)[:, :2]
        length, net = shapely.LineString(curve).length, curve[-1] - curve[0]
        assert row["smoothed_speed"] == pytest.approx(length / 99)
        assert row["smoothed_directness"] == pytest.approx(np.hypot(*net) / length)
        assert row[["smoothed_fmi_toward", "smoothed_fmi_across"]].tolist() == pytest.approx(
            net / length
        )
        assert row["smoothed_directness"] > row["directness"]
        assert row["random_share"] == pytest.approx(steps["random"][steps.track_id == index].mean())


def test_what_is_undefined_is_missing_not_zero():
    tracks = tracks_of([(0, 0), (20, 0)], [(50, 0)], [(30, 30)] * 3, [(40, 0), (30, 0)])
    metrics = metrics_of(tracks, SQUARE, arrival=0)
    table = metrics.per_track
    for name in ("angle", "fmi_toward", "fmi_across"):
        assert table[name].isna().tolist() == [True, True, True, False]
    np.testing.assert_array_equal(table["speed"], [20, np.nan, 0, 10])
    np.testing.assert_array_equal(table["arrival_time"], [0, np.nan, np.nan, np.nan])
    assert metrics.rayleigh.cells == 1
    assert "Too few" in metrics.rayleigh.sentence


def test_cells_that_never_leave_the_wound_give_empty_plots():
    metrics = metrics_of(tracks_of([(0, 0), (1, 1), (2, 0)]), SQUARE)
    assert metrics.by_distance.empty and metrics.by_time.empty and metrics.common_origin.empty
    assert metrics.rose["cells"].sum() == 0


def test_speed_profiles_of_an_exponential_approach():
    distance = 100 * np.exp(-0.01 * np.arange(201))
    metrics = metrics_of(tracks_of(np.outer(distance, (0.6, 0.8))), ORIGIN)
    by_distance, by_time = metrics.by_distance, metrics.by_time
    assert len(by_distance) == len(by_time) == 10
    np.testing.assert_allclose(by_distance["speed"], 0.01 * by_distance["centre"], rtol=0.03)
    np.testing.assert_allclose(by_time["speed"], np.exp(-0.01 * by_time["centre"]), rtol=0.01)


def test_profiles_have_one_value_per_cell():
    speeds = np.array([1.0, 2.0, 6.0])
    frames = [np.arange(0, 101, every) for every in (1, 2, 5)]
    paths = [np.outer(1000 - v * t, (1, 0)) for v, t in zip(speeds, frames, strict=True)]
    by_time = metrics_of(tracks_of(*paths, frames=frames), LEFT_EDGE).by_time
    expected = [(speeds.mean(), stats.sem(speeds), 3)] * 10
    np.testing.assert_allclose(by_time[["speed", "sem", "cells"]], expected)


def test_profiles_weigh_cells_by_their_time_in_a_bin():
    paths = [np.outer(np.linspace(1100, 100, frames + 1), (1, 0)) for frames in (100, 900)]
    profile = metrics_of(tracks_of(*paths), LEFT_EDGE).by_distance
    np.testing.assert_allclose(profile["speed"], 2000 / 1000, rtol=0.02)


def test_jitter_on_the_spot_is_no_approach_at_any_distance():
    jitter = np.random.default_rng(0).normal((100, 0), 1, (200, 50, 2))
    profile = metrics_of(tracks_of(*jitter), LEFT_EDGE).by_distance.query("cells > 30")
    assert len(profile) >= 5
    assert (profile["speed"].abs() < 3 * profile["sem"]).all()


@pytest.mark.parametrize(
    ("turn", "words"), [(0, "toward"), (90, "sideways to"), (180, "away from"), (270, "sideways")]
)
def test_directions_are_relative_to_the_wound(turn, words):
    starts = np.array([(100, 0) @ rotation(angle) for angle in range(0, 360, 30)])
    steps = np.repeat((-starts / 50 @ rotation(turn))[:, None], 5, axis=1)
    metrics = metrics_of(walks(steps, starts), ORIGIN)
    assert metrics.rose.set_index("angle")["cells"][turn] == metrics.rayleigh.cells == 12
    assert metrics.rayleigh.resultant == pytest.approx(1)
    assert words in metrics.rayleigh.sentence


def test_the_fragments_of_a_cell_give_it_one_direction():
    pieces = wf.read_tracks(FAULTS / "fragments.csv")
    whole = wf.Tracks.from_table(pieces.table.assign(track_id=pieces.table["track_id"] // 100))
    found, truth = (metrics_of(each, wf.Wound("point", [0, 400])) for each in (pieces, whole))
    assert found.rayleigh.cells == found.rose["cells"].sum() == 12
    assert found.rayleigh.p_value == pytest.approx(truth.rayleigh.p_value, abs=0.02)
    assert truth.rayleigh.p_value == pytest.approx(0.21, abs=0.01)


@pytest.mark.parametrize("cells", [5, 10, 50])
def test_rayleigh_p_values_match_simulated_uniform_directions(cells):
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, (40_000, cells))
    order = np.argsort(-np.abs(np.exp(1j * angles).sum(axis=1)))
    for share in (0.02, 0.05, 0.5):
        chosen = angles[order[int(share * len(order))]]
        test = Rayleigh.of(np.degrees(chosen))
        assert test.p_value == pytest.approx(share, rel=0.15)
        assert test.resultant == pytest.approx(1 - stats.circvar(chosen))
        assert test.mean_angle == pytest.approx(np.degrees(stats.circmean(chosen, np.pi, -np.pi)))


@pytest.mark.parametrize(
    ("name", "folder", "arrived"),
    [
        ("swarming", "sarris-neutrophil-swarming", 27),
        ("receptor traffic", "sarris-receptor-traffic", 32),
    ],
)
def test_real_cells_that_enter_their_wound(public_data, name, folder, arrived):
    tracks = public_tracks(public_data, name)
    vertices = pd.read_csv(public_data / folder / "derived_wound_polygon.csv")[["x_um", "y_um"]]
    table = metrics_of(tracks, wf.Wound("polygon", vertices), arrival=0).per_track
    inside = tracks.table[shapely.contains_xy(shapely.Polygon(vertices), *tracks.xy.T)]
    first_frames = inside.groupby("track_id")["frame"].min()
    assert table["arrived"].sum() == arrived
    np.testing.assert_allclose(
        table["arrival_time"].dropna(), (first_frames - 1) * tracks.calibration.frame_interval
    )
