"""The field that changes with time, and what the viewer is given to play it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import napari_woundfield as wf
from helpers.field_evidence import approach
from helpers.simulations import tracks_of
from napari_woundfield.field.display import DisplaySettings, arrow_player, field_image, image_grid
from napari_woundfield.field.grid import Grid
from napari_woundfield.field.samples import DX, DY, TIME, Samples
from napari_woundfield.field.windows import Windows
from napari_woundfield.sample.point_wound import simulate_macrophages

both_methods = pytest.mark.parametrize("method", ["exact", "consensus"])
IMAGE = np.ones((100, 200), dtype=bool)
MIDDLE = [(100, 50)]


def there_and_back(method, window=8, first=1000):
    """Cells run right at 4 for 20 frames and, after 40 frames with none, others run left at 2."""
    right = [np.linspace((60, y), (140, y), 21) for y in (48, 50, 52)]
    left = [np.linspace((120, y), (80, y), 21) for y in (48, 50, 52)]
    frames = [first + start + np.arange(21) for start in (0, 0, 0, 60, 60, 60)]
    settings = wf.FieldSettings(method=method, grid_nodes=2000, time_window=window)
    return wf.reconstruct_field(wf.smooth(tracks_of(*right, *left, frames=frames)), IMAGE, settings)


@both_methods
@pytest.mark.parametrize("window", [1, 3, 8, 24.5])
def test_each_frame_shows_its_own_cells_by_the_files_frame_numbers(method, window):
    field = there_and_back(method, window)
    assert field.frames == range(1000, 1081)
    for frame, speed in ((1000, 4), (1011.3, 4), (1020, 4), (1060, -2), (1080, -2)):
        np.testing.assert_allclose(field.at(MIDDLE, frame=frame), [(speed, 0)], atol=1e-3)
    for frame in (10, 1040, 2000):
        assert np.isnan(field.at(MIDDLE, frame=frame)).all()
        assert field.support_at(MIDDLE, frame=frame) == 0


@both_methods
def test_with_no_frame_or_no_window_the_field_is_the_whole_movies(method):
    fixed, varying = there_and_back(method, None), there_and_back(method)
    np.testing.assert_array_equal(varying.raster, fixed.raster)
    np.testing.assert_array_equal(fixed.at(MIDDLE, frame=1070), fixed.at(MIDDLE))


def test_a_frame_that_is_not_a_number_is_explained():
    with pytest.raises(wf.InputError, match="frame must be one number"):
        there_and_back("exact").at(MIDDLE, frame=np.nan)


@both_methods
def test_cells_that_turn_back_reverse_the_arrows_and_are_described_better(method):
    sample = simulate_macrophages(turn_away=60)
    settings = wf.FieldSettings(method=method, grid_nodes=1500, time_window=24)
    field = wf.reconstruct_field(wf.smooth(sample.tracks), None, settings)
    assert approach(field, sample, 20) > 0.15 and approach(field, sample, 100) < -0.15
    prediction = field.prediction()
    assert prediction.varying_cosine > prediction.cosine + 0.05
    assert f"{prediction.varying_cosine:.2f}" in prediction.brief


def test_the_varying_score_is_perfect_where_the_fixed_one_is_not():
    prediction = there_and_back("consensus").prediction()
    assert prediction.varying_cosine == pytest.approx(1)
    assert prediction.cosine < 0.5


@given(seed=st.integers(0, 10**6), width=st.floats(1, 90))
def test_each_period_holds_the_time_and_displacement_of_the_curve_in_it(seed, width):
    rng = np.random.default_rng(seed)
    frames = np.cumsum(rng.integers(1, 15, 6))
    path = rng.uniform((20, 20), (180, 80), (6, 2))
    path[3] = path[2]
    smoothed = wf.smooth(tracks_of(path, frames=[frames]))
    grid, windows = Grid(wf.Domain(IMAGE), 300), Windows.over(frames[0], frames[-1], width)
    visits = Samples(smoothed, grid).visits(windows)
    found = visits.totals(visits.period, windows.periods)[[DX, DY, TIME]] * grid.cell_size
    borders = windows.start + windows.step * np.arange(windows.periods + 1)
    along = [np.interp(borders, smoothed.frames, of) for of in (*smoothed.xy.T, smoothed.frames)]
    np.testing.assert_allclose(found, np.diff(along), atol=1e-6)


def test_a_very_long_movie_gets_wider_windows_and_not_more():
    windows = Windows.over(0, 10**6, 2)
    assert windows.count <= 1201
    assert windows.start < 0 and windows.start + windows.periods * windows.step > 10**6


def test_played_arrows_keep_their_places_and_scale_and_fade_away_from_cells():
    field = there_and_back("consensus")
    play = arrow_player(field, DisplaySettings())
    early, empty, late = play(1001), play(1040), play(1061)
    assert np.array_equal(early.position, empty.position)
    assert np.array_equal(early.position, late.position)
    assert field.top_speed == pytest.approx(4, rel=1e-3)
    assert (early.extent[:, 0] > -1.5 * late.extent[:, 0]).all() and (late.extent[:, 0] < 0).all()
    assert not empty.extent.any() and not empty.opacity.any()
    start = np.argmin(np.hypot(*(early.position - (62, 50)).T))
    assert (early.opacity[start], late.opacity[start]) == pytest.approx((1, 0.25))


def test_images_by_frame_share_one_grid():
    field = there_and_back("exact")
    early, empty, late = (field_image(field, frame) for frame in (1010, 1040, 1070))
    assert early.shape == empty.shape == (4, *image_grid(field, 1010).shape)
    row, column = np.array(early.shape[1:]) // 2
    np.testing.assert_allclose(early[:, row, column], (4, 0, 4, 3), atol=1e-3)
    np.testing.assert_allclose(late[:, row, column], (-2, 0, 2, 3), atol=1e-3)
    assert np.isnan(empty[:3]).all()
