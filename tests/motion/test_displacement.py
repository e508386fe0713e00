"""MSD against trackpy and against motion with a known exponent."""

import numpy as np
import pytest
import trackpy

import napari_woundfield as wf
from helpers.simulations import brownian, fractional_brownian, tracks_of, with_gaps
from napari_woundfield.motion.displacement import track_msd

KINDS = ["eatamsd", "eamsd", "tamsd"]


def along_x(x):
    return np.outer(x, (1, 0))


@pytest.mark.parametrize("missing", [0, 0.3])
def test_each_track_s_msd_equals_trackpy_s(missing):
    tracks = with_gaps(brownian(0, cells=8, frames=60), missing, 0)
    theirs = trackpy.imsd(tracks.table.rename(columns={"track_id": "particle"}), 1, 1, 15)
    ours = wf.msd(tracks).per_part
    expected = [theirs.loc[row.lag, row.track_id] for row in ours.itertuples()]
    np.testing.assert_allclose(ours["msd"], expected, rtol=1e-9)
    assert ours.groupby("track_id")["lag"].max().tolist() == ((tracks.durations + 1) // 4).tolist()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("hurst", "regime"), [(0.2, "subdiffusive"), (0.5, "diffusive"), (0.8, "superdiffusive")]
)
def test_the_hurst_exponent_of_fractional_brownian_motion_comes_back(hurst, regime, kind):
    result = wf.msd(fractional_brownian(0, hurst, cells=400, frames=200), kind)
    assert result.hurst == pytest.approx(hurst, abs=0.04)
    assert result.regime == regime


@pytest.mark.parametrize("kind", KINDS)
def test_ballistic_motion_has_slope_two_with_gaps_too(kind):
    result = wf.msd(with_gaps(tracks_of(*[np.outer(np.arange(60), (3, 4))] * 5), 0.3, 0), kind)
    np.testing.assert_allclose(result.table["msd"], 25 * result.table["lag"] ** 2)
    assert (result.alpha, result.regime) == (pytest.approx(2), "ballistic")


def test_acceleration_from_rest_is_superballistic():
    result = wf.msd(tracks_of(along_x(np.arange(20) ** 2)), "eamsd")
    assert (result.alpha, result.regime) == (pytest.approx(4), "superballistic")


def test_a_lag_with_no_pair_is_missing():
    result = wf.msd(tracks_of(along_x(np.arange(12)), frames=[2 * np.arange(12)]))
    assert result.table.to_dict("list") == {"lag": [2, 4], "msd": [1, 4], "n": [1, 1]}


@pytest.mark.parametrize(("short_tracks", "lags"), [(3, 5), (4, 2)])
def test_a_lag_needs_a_quarter_of_the_tracks(short_tracks, lags):
    tracks = tracks_of(along_x(np.arange(20)), *[along_x(np.arange(8))] * short_tracks)
    assert wf.msd(tracks).lags_fitted == lags


def test_tracks_count_equally_whatever_their_length():
    table = wf.msd(tracks_of(along_x(np.arange(40)), along_x(3 * np.arange(4)))).table
    assert table.iloc[0].tolist() == [1, (1 + 9) / 2, 2]


def test_the_slope_is_the_least_squares_line_of_the_logarithms():
    result = wf.msd(brownian(0))
    lag, value = np.log(result.table[["lag", "msd"]]).to_numpy().T
    assert result.alpha == pytest.approx(np.polyfit(lag, value, 1)[0])


@pytest.mark.parametrize(
    ("path", "lags"), [(along_x(np.arange(7)), 1), ([(0, 0)], 0), ([(1, 1)] * 20, 0)]
)
def test_fewer_than_two_lags_give_no_slope(path, lags):
    result = wf.msd(tracks_of(path))
    assert np.isnan(result.alpha)
    assert (result.lags_fitted, result.regime) == (lags, "no slope")


def test_each_track_s_own_msd_is_that_of_trackpy():
    tracks = with_gaps(brownian(0, cells=3, frames=40), 0.1, 0).recalibrated(frame_interval=30)
    table = track_msd(tracks)
    theirs = trackpy.imsd(tracks.table.rename(columns={"track_id": "particle"}), 1, 1 / 30)
    assert set(table["track_id"]) == {0, 1, 2}
    for row in table.itertuples():
        assert row.msd == pytest.approx(theirs[row.track_id].iloc[row.lag - 1])
        assert row.time == pytest.approx(theirs.index[row.lag - 1])
