"""From smoothed tracks to vectors."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import napari_woundfield as wf
from helpers.field_evidence import view_lattice
from helpers.simulations import aimless, tracks_of
from napari_woundfield.field.cost import describe_cost
from napari_woundfield.field.grid import Grid
from napari_woundfield.field.reconstruct import preview_field
from napari_woundfield.field.samples import Samples
from napari_woundfield.sample.point_wound import simulate_macrophages

both_methods = pytest.mark.parametrize("method", ["exact", "consensus"])
IMAGE = np.ones((100, 200), dtype=bool)


def run(start, velocity, steps=10):
    return start + np.outer(np.arange(steps + 1), velocity)


def field_of(paths, mask=IMAGE, **settings):
    chosen = wf.FieldSettings(**{"grid_nodes": 5000, **settings})
    return wf.reconstruct_field(wf.smooth(tracks_of(*paths)), mask, chosen)


def pixels(mask):
    return np.argwhere(mask)[:, ::-1].astype(float)


@both_methods
@pytest.mark.parametrize("nodes", [16, 130_000])
def test_constant_samples_give_a_constant_field(method, nodes):
    paths = [run(start, (4, -3)) for start in [(10, 50), (80, 90), (120, 40)]]
    field = field_of(paths, method=method, grid_nodes=nodes)
    np.testing.assert_allclose(field.at(pixels(IMAGE)) - (4, -3), 0, atol=1e-4)
    assert np.isnan(field.at([(-1, 50), (200, 50), (50, 100), (np.nan, 0)])).all()


def test_x_and_y_are_kept_apart_on_a_scaled_and_shifted_domain():
    mask = IMAGE.copy()
    mask[:20, 150:] = False
    domain = wf.Domain(mask, (0.5, 2.0), (1000.0, -300.0))
    field = field_of([run((1010, -280), (1, 10)), run((1070, -200), (2, -1))], domain)
    np.testing.assert_allclose(
        field.at([(1015, -230), (1080, -205)]), [(1, 10), (2, -1)], atol=1e-4
    )
    corners = field.at([(1001, -299), (1099, -299), (1001, -103), (1099, -103)])
    assert np.isnan(corners[:, 0]).tolist() == [False, True, False, False]
    np.testing.assert_array_equal(field.raster[3, 7], field.at(field.centres[3, 7])[0])


@both_methods
def test_the_field_is_in_the_tracks_units_wherever_they_lie(method):
    tracks, settings = aimless(0), wf.FieldSettings(method=method, grid_nodes=3000)
    other = tracks.moved_to(tracks.xy + 777).recalibrated(pixel_size=0.25, frame_interval=10)
    before, after = (wf.reconstruct_field(wf.smooth(t), None, settings) for t in (tracks, other))
    np.testing.assert_allclose(after.at(other.xy) * 40, before.at(tracks.xy), atol=1e-4)


def test_speed_is_solved_apart_so_that_turning_arrows_do_not_shrink():
    paths, between = [run((10, 20), (5, 0)), run((150, 20), (0, 5))], [(100, 50)]
    full, plain = (field_of(paths, solve_length=on).at(between)[0] for on in (True, False))
    assert np.hypot(*full) == pytest.approx(5, rel=1e-4)
    assert plain.sum() == pytest.approx(5, rel=1e-4)
    np.testing.assert_allclose(full, plain * 5 / np.hypot(*plain), rtol=1e-4)


@both_methods
def test_where_components_cancel_there_is_no_arrow(method):
    field = field_of([run((-10, 20), (22, 0)), run((210, 79), (-22, 0))], method=method)
    np.testing.assert_array_equal(field.at([(99.5, 49.5)]), [(0, 0)])
    above, below = field.at([(100, 45), (100, 55)])
    if method == "exact":
        np.testing.assert_allclose([above, below], [(22, 0), (-22, 0)], rtol=1e-4)
    else:  # the net velocity falls to zero between the two cells
        assert 0 < above[0] < 5 and -5 < below[0] < 0


@both_methods
@pytest.mark.parametrize("nodes", [30, 777, 50_000])
@pytest.mark.parametrize("slope", [0, 0.3])
def test_nothing_crosses_a_wall_of_one_pixel(method, nodes, slope):
    y, x = np.indices(IMAGE.shape)
    side = y - 21 - np.round(slope * x)
    paths = [run((10, 21 + 10 * slope + off), (v, v * slope)) for off, v in ((-2, 15), (2, 5))]
    field = field_of(paths, side != 0, method=method, grid_nodes=nodes)
    np.testing.assert_allclose(field.at(pixels(side < 0))[:, 0], 15, rtol=1e-4)
    np.testing.assert_allclose(field.at(pixels(side > 0))[:, 0], 5, rtol=1e-4)
    assert np.isnan(field.at(pixels(side == 0))).all()
    assert field.support_at(pixels(side != 0)).max() == pytest.approx(1)


@both_methods
@pytest.mark.parametrize("nodes", [30, 5000])
def test_an_island_stays_empty_until_one_pixel_bridges_it(method, nodes):
    mask, paths = IMAGE.copy(), [run((10, 50), (5, 0))]
    mask[:, 121:130] = False
    field = field_of(paths, mask, method=method, grid_nodes=nodes)
    assert np.isnan(field.at([(170, 50)])).all()
    assert len(field.empty_islands) == 1 and field.empty_islands[0][0] > 121
    assert "1 island has no track" in field.describe_domain()
    mask[33] = True
    field = field_of(paths, mask, method=method, grid_nodes=nodes)
    np.testing.assert_allclose(field.at([(170, 50)]), [(5, 0)], atol=1e-4)
    assert not field.empty_islands


def test_samples_on_the_edge_count_and_those_outside_are_dropped_and_counted():
    field = field_of([run((-50, 0), (10, 0)), run((20, -30), (0, -10))])
    np.testing.assert_allclose(field.at([(0, 0), (199, 99)]), [(10, 0)] * 2, atol=1e-4)
    x, y = field.smoothed.columns[:2]
    assert field.samples_outside == ((x < -0.5) | (y < -0.5)).sum() > len(x) / 2


@given(seed=st.integers(0, 10**6), nodes=st.integers(16, 1500))
def test_each_cell_holds_the_length_of_curve_that_shapely_finds_in_it(seed, nodes):
    """With h̄ = 20 pixels, a single element of the curve passes through many cells."""
    path = np.random.default_rng(seed).uniform((-30, -30), (230, 130), (4, 2))
    smoothed = wf.smooth(tracks_of(path), wf.SmoothingSettings(reference_length=20_000))
    grid = Grid(wf.Domain(IMAGE), nodes)
    low = grid.centres(np.arange(len(grid))) - grid.cell_size / 2
    boxes = shapely.box(*low.T, *(low + grid.cell_size).T)
    expected = shapely.length(boxes & shapely.LineString(smoothed.curve(0)[:, :2]))
    found = Samples(smoothed, grid).length.toarray()[:, 0] * grid.cell_size
    whole = (
        grid.fill > 1 - 1e-9
    )  # where the domain ends inside a cell, a stretch goes by its middle
    np.testing.assert_allclose(found[whole], expected[whole], atol=1e-6)


def test_tracks_through_one_cell_are_averaged():
    field = field_of([run((10, 50), (6, 0), 20), run((10, 50), (12, 0), 10)])
    centres, means = field.samples.means
    np.testing.assert_allclose(means - (9, 0), 0, atol=1e-4)
    assert np.abs(centres[:, 1] - 50).max() <= field.grid.cell_size / 2


def test_support_counts_tracks_not_points():
    paths = [run((10, 20), (0.2, 0), 200), *(run((130, y), (5, 0)) for y in (70, 71, 72))]
    support = field_of(paths).support_at([(30, 20), (150, 71), (30, 90), (-5, 0)])
    np.testing.assert_allclose(support, [1, 3, 0, np.nan])


@pytest.mark.parametrize(
    ("mask", "message"),
    [(~IMAGE, "domain is empty"), (IMAGE[:5, :5], "No track passes"), (IMAGE[0], "2D mask")],
)
def test_a_domain_that_allows_no_field_is_explained(mask, message):
    with pytest.raises(wf.InputError, match=message):
        field_of([run((10, 50), (5, 0))], mask)


@both_methods
def test_a_solve_can_be_cancelled(method):
    progress = wf.Progress(lambda _, fraction: progress.cancel() if fraction > 0 else None)
    settings = wf.FieldSettings(method=method)
    with pytest.raises(wf.CancelledError):
        wf.reconstruct_field(wf.smooth(aimless(0)), None, settings, progress=progress)


def test_curves_longer_than_a_batch_of_visits_lose_nothing():
    smoothed = wf.smooth(tracks_of(*(run((0, y), (19.9, 0)) for y in np.linspace(1, 98, 400))))
    samples = Samples(smoothed, Grid(wf.Domain(IMAGE), 80_000))
    assert len(samples.visits().piece) > 150_000
    np.testing.assert_allclose(samples.length.sum(axis=0) * samples.grid.cell_size, 199)


@both_methods
def test_reusing_grids_changes_nothing_and_a_new_domain_gets_new_ones(method):
    smoothed, settings = wf.smooth(aimless(0)), wf.FieldSettings(method=method, grid_nodes=3000)
    first = wf.reconstruct_field(smoothed, IMAGE, settings)
    again = wf.reconstruct_field(smoothed, IMAGE.copy(), settings, previous=first)
    assert again.grid is first.grid
    np.testing.assert_array_equal(again.values, first.values)
    erased = IMAGE.copy()
    erased[40:60] = False
    assert np.isnan(preview_field(smoothed, erased, settings, previous=first).at([(50, 50)])).all()


@pytest.mark.parametrize("window", [None, 24])
def test_a_preview_keeps_the_last_reach_and_is_close_to_the_result(window):
    smoothed, xy = wf.smooth(simulate_macrophages(turn_away=80).tracks), view_lattice()
    settings = wf.FieldSettings(method="consensus", grid_nodes=16_000, time_window=window)
    field = wf.reconstruct_field(smoothed, None, settings)
    preview = preview_field(smoothed, None, settings, previous=field, frame=102)
    assert preview.strength == field.strength
    assert preview.grid.node_count < 4500
    np.testing.assert_allclose(preview.at(xy, 102), field.at(xy, 102), atol=0.1 * field.top_speed)


def test_only_a_large_solve_has_its_cost_stated():
    largest, speck = wf.FieldSettings(grid_nodes=9_000_000), np.pad([[1]], 20)
    assert describe_cost(wf.Domain(IMAGE), wf.FieldSettings()) == ""
    assert describe_cost(wf.Domain(speck), largest) == ""
    assert "GB of memory" in describe_cost(wf.Domain(IMAGE), largest)
    assert describe_cost(wf.Domain(IMAGE).padded(), largest) == describe_cost(
        wf.Domain(IMAGE), largest
    )
