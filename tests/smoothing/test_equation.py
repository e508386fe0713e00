"""Both schemes against closed forms, and the paper scheme's parts against the paper's formulas."""

import numpy as np
import pytest
from scipy.linalg import solve_banded

import napari_woundfield as wf
from helpers.evidence import circle_error, distances, evolved, orders
from helpers.simulations import ZIGZAG, tracks_of
from napari_woundfield.smoothing import paper, polyline, segments
from napari_woundfield.smoothing.outcome import timetable
from napari_woundfield.smoothing.polyline import arc_lengths
from napari_woundfield.smoothing.settings import Parameters

both_schemes = pytest.mark.parametrize("scheme", ["fast", "paper"])


@both_schemes
def test_a_circle_shrinks_as_curvature_flow_says_at_second_order(scheme):
    errors = [circle_error(scheme, points) for points in (32, 64, 128)]
    assert errors[-1] < 1e-3
    assert orders(errors) == pytest.approx(2, abs=0.1)


@both_schemes
@pytest.mark.parametrize("attraction", [10, 50])
def test_a_low_wave_settles_where_attraction_balances_curvature(scheme, attraction):
    x = np.linspace(0, 60, 16)
    tracks = tracks_of(np.column_stack([x, 2 * np.sin(np.pi * x / 60)]))
    settings = wf.PRESETS[f"Until still, λ = {attraction}"].but(
        scheme=scheme, reference_length=1000, hausdorff_tolerance=1e-7, max_steps=100_000
    )
    smoothed = wf.smooth(tracks, settings)
    bending = settings.delta * (np.pi / 0.06) ** 2
    assert smoothed.status["converged"].all()
    assert smoothed.curves["y"].max() == pytest.approx(
        2 * attraction / (attraction + bending), rel=0.02
    )


@both_schemes
def test_a_higher_lambda_stays_nearer_the_track(scheme):
    strayed = [
        distances(evolved(ZIGZAG, 0.01, scheme=scheme, lambda_max=attraction), ZIGZAG).mean()
        for attraction in (0, 10, 50, 200, 800)
    ]
    assert (np.diff(strayed) < 0).all()


def test_the_tangential_velocity_vanishes_at_both_ends():
    rng = np.random.default_rng(0)
    arc = np.append(0, np.cumsum(rng.uniform(0.2, 2, 200)))
    velocity = paper.tangential_velocity(arc, rng.normal(0, 100, len(arc)), 50.0)
    assert np.abs(velocity).max() > 100
    assert velocity[[0, -1]] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("omega", [10, 50])
def test_uneven_spacing_decays_at_the_rate_omega(omega):
    even = np.linspace(0, 100, 101)
    points = np.outer(even + 0.5 * np.sin(np.pi * even / 50), (0.6, 0.8))
    before = np.std(np.diff(arc_lengths(points)))
    parameters = Parameters.of(wf.SmoothingSettings(omega=omega))
    for _ in range(2000):
        weights, pull = np.ones(101), np.zeros(101)
        paper.advance(points, arc_lengths(points), weights, pull, 3000.0, parameters, 1e-5)
    after = np.std(np.diff(arc_lengths(points)))
    assert after / before == pytest.approx(np.exp(-omega * 0.02), rel=0.01)


def test_one_step_solves_the_published_system():
    """The paper's two discrete equations, written out as a dense matrix."""
    rng = np.random.default_rng(0)
    count, delta, attraction, omega, tau = 40, 3.0, 20.0, 50.0, 1e-3
    heading = np.cumsum(rng.normal(0, 1, count))
    z = np.cumsum(rng.uniform(0.6, 1.4, count) * np.exp(1j * heading))
    weights, pull = rng.random(count), rng.normal(size=count)
    element = np.diff(z, prepend=np.nan)
    h = np.abs(element)
    k = np.pad(np.angle(element[3:] / element[1:-2]) / (2 * h[2:-1]), (2, 1), mode="edge")
    hkb = (h * k * weights * (attraction * pull - delta * k))[1:]
    sliding = np.cumsum(h[1:] * hkb.sum() / h[1:].sum() - hkb + omega * (h[1:].mean() - h[1:]))
    matrix, right, sharp_corners = np.eye(count), z.copy(), 0
    for i in range(1, count - 1):
        a, volume = sliding[i - 1], (h[i] + h[i + 1]) / (2 * tau)
        sharp = abs(np.angle(-element[i] / element[i + 1], deg=True)) < 120
        sharp_corners += sharp
        share = 1 if sharp else 0.5
        matrix[i, i - 1] = -weights[i] * delta / h[i] - share * max(-a, 0)
        matrix[i, i + 1] = -weights[i] * delta / h[i + 1] - share * max(a, 0)
        matrix[i, i] = volume - matrix[i, i - 1] - matrix[i, i + 1]
        right[i] = volume * z[i] - 0.5j * weights[i] * attraction * pull[i] * (z[i + 1] - z[i - 1])
        if not sharp:
            right[i] -= (min(a, 0) * (z[i] - z[i + 1]) + min(-a, 0) * (z[i] - z[i - 1])) / 2
    assert 5 < sharp_corners < count - 5

    points = np.column_stack([z.real, z.imag])
    parameters = Parameters.of(wf.SmoothingSettings(lambda_max=attraction, omega=omega))
    paper.advance(points, arc_lengths(points), weights, pull, delta, parameters, tau)
    np.testing.assert_allclose(points @ [1, 1j], np.linalg.solve(matrix, right), atol=1e-7)


def test_thomas_solve_agrees_with_lapack():
    rng = np.random.default_rng(0)
    rows, points = rng.uniform(-1, 1, (30, 5)), rng.normal(size=(30, 2))
    rows[:, polyline.DIAGONAL] += 4
    rows[0], rows[-1] = (0, 1, 0, *points[0]), (0, 1, 0, *points[-1])
    bands = [np.roll(rows[:, 2], 1), rows[:, 1], np.roll(rows[:, 0], -1)]
    expected = solve_banded((1, 1), bands, rows[:, 3:])
    polyline.thomas_solve(rows, points)
    np.testing.assert_allclose(points, expected, atol=1e-12)


def test_adaptive_parameters_ramp_over_five_points():
    weights = np.empty(20)
    paper.adaptive_weights(np.array([[8.0, 10.0]]), weights)
    sixths = [0, 0, 0, 1, 2, 3, 4, 5, 6, 6, 6, 5, 4, 3, 2, 1, 0, 0, 0, 0]
    np.testing.assert_allclose(6 * weights, sixths, atol=1e-12)


def test_a_segment_shorter_than_an_element_disappears_and_the_rest_are_rescaled():
    lengths, ends = np.array([4.0, 2.0, 4.0]), np.array([0, 4, 6, 10])
    stretching = np.zeros(11)
    stretching[[1, 5, 6]] = -2.0, -0.7, -0.7
    segments.evolve_lengths(lengths, ends, stretching, 1.0, 9.0, 10)
    np.testing.assert_allclose(lengths, [3, 0, 6])


def test_the_nearest_grid_point_moves_onto_each_segment_end():
    points, ends = np.outer(np.arange(11.0), (1, 0)), np.zeros(5, dtype=np.int64)
    segments.place_end_points(points, arc_lengths(points), np.array([3.3, 0, 3.4, 3.3]), ends)
    assert ends.tolist() == [0, 3, 3, 7, 10]
    np.testing.assert_allclose(points[:, 0], [0, 1, 2, 3.3, 4, 5, 6, 6.7, 8, 9, 10])


def test_disappeared_segments_pull_toward_their_centre_of_mass():
    track = np.array([[0, 0], [2, 0], [2, 6], [2, 0], [4, 0]], dtype=float)
    points = np.outer(np.arange(5.0), (1, 0))
    lengths, ends = np.array([2.0, 0, 0, 2]), np.array([0, 2, 2, 2, 4])
    pull = segments.way_to_track(points, arc_lengths(points), track, lengths, ends)
    np.testing.assert_allclose(pull, [0, 0, -3, 0, 0], atol=1e-6)  # the normal points to -y


@pytest.mark.parametrize(
    ("vanished", "durations"),
    [
        ([0, 0, 0, 0], [1, 2, 4, 8]),
        ([0, 1, 1, 0], [4, 11]),
        ([1, 1, 0, 0], [7, 8]),
        ([0, 0, 1, 1], [1, 14]),
        ([1, 1, 1, 1], [15]),
    ],
)
def test_disappeared_segments_give_their_time_to_their_neighbours(vanished, durations):
    vanished = np.array(vanished, dtype=bool)
    vertex_arc = np.append(0.0, np.cumsum(~vanished))
    _, times = timetable(vertex_arc, vanished, np.array([0, 1, 3, 7, 15]))
    assert np.diff(times).tolist() == durations


@pytest.mark.parametrize("tau", [1e-6, 1e-5, 3e-5])
def test_closing_lasts_the_same_time_whatever_the_step(tau):
    corner = tracks_of([(0, 0), (15, 0), (15, 15)])
    settings = wf.SmoothingSettings(scheme="paper", delta_min=0.03)
    reference, smoothed = wf.smooth(corner, settings), wf.smooth(corner, settings.but(tau=tau))
    cut = [distances(np.array([[15.0, 0]]), s.curve(0))[0] for s in (reference, smoothed)]
    assert reference.status["steps"][0] == 50
    assert cut[0] > 0.5
    assert cut[1] == pytest.approx(cut[0], rel=0.2)
