"""The grid and its solvers, on problems with a known answer."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, sparse
from scipy.sparse.linalg import spsolve

import napari_woundfield as wf
from helpers.evidence import orders
from helpers.field_evidence import harmonic_error
from napari_woundfield.field import linear
from napari_woundfield.field.grid import Grid
from napari_woundfield.field.laplace import fill_diagonal_contacts, solve_pinned, solve_pulled


def square_grid(cells):
    """One piece for each pixel, numbered row by row."""
    return Grid(wf.Domain(np.ones((cells, cells))), cells**2)


def pinned(grid, weight, sums):
    return solve_pinned(grid, weight, sums, wf.Progress())


def pulled(grid, weight, sums, strength=0.1):
    return solve_pulled(grid, weight, sums, strength, wf.Progress())


@pytest.mark.parametrize(("sampled_at", "order"), [("edge", 2), ("centre", 1)])
def test_convergence_to_a_harmonic_function(sampled_at, order):
    """The paper moves a cell's value to its corners, half a cell away, which costs one order."""
    errors = [harmonic_error(cells, sampled_at) for cells in (48, 96, 192)]
    assert errors[-1] < 0.01
    assert orders(errors) == pytest.approx(order, abs=0.15)


@pytest.mark.parametrize("solve", [pinned, pulled])
@given(seed=st.integers(0, 10**6), nodes=st.integers(16, 3000))
def test_each_island_stays_within_the_range_of_its_own_samples(solve, seed, nodes):
    """The maximum principle, on speckle full of holes, thin walls and bridges, at any grid size."""
    rng = np.random.default_rng(seed)
    mask = rng.random((24, 37)) < 0.6
    grid = Grid(wf.Domain(mask, (1.0, rng.choice([1.0, 0.7]))), nodes)
    xy = np.argwhere(mask)[:, ::-1] * grid.domain.spacing
    island, piece = ndimage.label(mask)[0][mask], grid.piece_at(grid.to_cells(xy))
    chosen = rng.choice(len(xy), 30)
    values = 10 * island[chosen] + rng.random(30)
    weight, sums = (np.bincount(piece[chosen], w, len(grid)) for w in (np.ones(30), values))
    solved = grid.interpolate(solve(grid, weight, sums[:, None]), xy)[:, 0]
    for number in np.unique(island):
        own, found = values[island[chosen] == number], solved[island == number]
        if len(own):
            assert own.min() - 1e-6 <= found.min() and found.max() <= own.max() + 1e-6
        else:
            assert np.isnan(found).all()


@given(seed=st.integers(0, 10**6), nodes=st.integers(16, 3000))
def test_the_grid_covers_exactly_the_mask(seed, nodes):
    rng = np.random.default_rng(seed)
    domain = wf.Domain(rng.random((24, 37)) < 0.6, (0.5, 0.8), (-3.0, 40.0))
    grid = Grid(domain, nodes)
    xy = domain.corner + domain.extent * rng.uniform(-0.1, 1.1, (500, 2))
    np.testing.assert_array_equal(grid.piece_at(grid.to_cells(xy)) >= 0, domain.contains(xy))
    assert grid.fill.sum() * grid.cell_size**2 == pytest.approx(domain.mask.sum() * 0.4, rel=1e-5)


def test_a_corner_takes_the_mean_of_the_sampled_cells_around_it():
    grid, weight, sums = square_grid(6), np.zeros((6, 6)), np.zeros((6, 6))
    weight[2, 2:4], sums[2, 2:4] = (1, 5), (2, 30)
    solved = pinned(grid, weight.ravel(), sums.reshape(-1, 1))
    corners = np.array([(1.5, 1.5), (2.5, 1.5), (3.5, 2.5), (2.0, 2.5)])
    np.testing.assert_allclose(grid.interpolate(solved, corners)[:, 0], [2, 4, 6, 3])


def test_a_diagonal_contact_is_filled_with_the_mean_of_its_two_cells():
    means = np.zeros((4, 4))
    means[1, 1], means[2, 2] = 2, 6
    sampled = means.ravel() > 0
    fill_diagonal_contacts(square_grid(4), sampled, means.reshape(-1, 1))
    assert means[1:3, 1:3].tolist() == [[2, 4], [4, 6]]
    assert sampled.sum() == 4


@given(seed=st.integers(0, 10**6))
def test_filling_goes_on_until_no_diagonal_contact_is_left(seed):
    cells = np.random.default_rng(seed).random((20, 20)) < 0.2
    means = 3.0 * cells.reshape(-1, 1)
    fill_diagonal_contacts(square_grid(20), cells.reshape(-1), means)
    a, b, c, d = cells[:-1, :-1], cells[:-1, 1:], cells[1:, :-1], cells[1:, 1:]
    assert not ((a == d) & (b == c) & (a != b)).any()
    np.testing.assert_allclose(means[:, 0], 3.0 * cells.ravel())


@pytest.mark.parametrize("cells", [40, 160])
@pytest.mark.parametrize("strength", [0.05, 0.2])
def test_the_consensus_damps_a_wave_by_its_reach_on_any_grid(cells, strength):
    grid = square_grid(cells)
    xy = grid.centres(np.arange(len(grid)))
    wave = np.cos(2 * np.pi * (xy[:, :1] + 0.5) / cells)
    solved = grid.interpolate(pulled(grid, np.ones(len(grid)), wave, strength), xy)
    np.testing.assert_allclose(solved, wave / (1 + (2 * np.pi * strength) ** 2), atol=0.01)


@pytest.mark.parametrize("sides", [1, 2, 3])
def test_multigrid_agrees_with_a_direct_solve(sides):
    rng = np.random.default_rng(0)
    grid = Grid(wf.Domain(ndimage.gaussian_filter(rng.normal(size=(400, 400)), 4) > -0.05), 40_000)
    matrix = grid.laplacian + sparse.diags_array(rng.random(grid.node_count) ** 50 + 1e-6)
    right = rng.normal(size=(grid.node_count, 3)) * (np.arange(3) < sides)
    found = linear._Multigrid(matrix).conjugate_gradients(right.copy(), wf.Progress())
    expected = spsolve(sparse.csc_array(matrix), right)
    np.testing.assert_allclose(found, expected, atol=1e-5 * np.abs(expected).max())
