"""``smooth_over`` and ``widest_loop``, the two lengths that a user tunes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import napari_woundfield as wf
from helpers.curve_checks import assert_sound
from helpers.evidence import (
    IMMUNE_CELLS,
    crosses_itself,
    distances,
    mean_step,
    public_tracks,
    velocity_error,
)
from helpers.simulations import (
    brownian,
    circle_on_a_line,
    gliding,
    tracks_of,
    with_gaps,
    with_noise,
)
from napari_woundfield.smoothing.smooth import smooth_further

both_schemes = pytest.mark.parametrize("scheme", ["fast", "paper"])
IN_PIXELS = wf.SmoothingSettings(reference_length=1000)  # h̄ is one pixel


def assert_kept_sound(smoothed):
    for index in np.flatnonzero(smoothed.converged):
        assert_sound(smoothed, index)
        assert not crosses_itself(smoothed.curve(index))


@both_schemes
@pytest.mark.parametrize("over", [30, 150])
@pytest.mark.parametrize("waves", [1 / 8, 0.5, 1, 2, 4, 8])
def test_a_sine_wave_decays_as_the_heat_equation_says(scheme, over, waves):
    length = waves * over
    x = np.linspace(0, 8 * length, 8 * 32 + 1)
    path = np.column_stack([x, length / 100 * np.sin(2 * np.pi * x / length)])
    curve = wf.smooth(tracks_of(path), IN_PIXELS.but(scheme=scheme, smooth_over=over)).xy
    # Closing is a diffusion too, of δmin for its time of 5e-5.
    expected = np.exp(-3 / waves**2 - 0.003e6 * 5e-5 * (2 * np.pi / length) ** 2)
    assert np.abs(curve[:, 1]).max() / (length / 100) == pytest.approx(expected, abs=0.025)


def test_a_half_circle_shrinks_by_the_area_that_its_turning_gives():
    """Under curvature flow the area under a curve falls at δ times its total turning."""
    turn = np.linspace(0, np.pi, 200)
    arch = 100 * np.column_stack([-np.cos(turn), np.sin(turn)])
    path = np.vstack([(-100, -400), arch, (100, -400)])
    before, after = (wf.smooth(tracks_of(path), IN_PIXELS.but(smooth_over=n)).xy for n in (0, 150))
    lost = np.trapezoid(*before.T[::-1]) - np.trapezoid(*after.T[::-1])
    assert lost == pytest.approx(np.pi * 3 * (150 / (2 * np.pi)) ** 2, rel=0.05)


@both_schemes
def test_smoothing_is_the_two_phases_in_turn(scheme):
    tracks = with_gaps(brownian(0, cells=3, frames=15), 0.2, 0).recalibrated(frame_interval=30)
    chosen = wf.SmoothingSettings(scheme=scheme)
    first, at_once = wf.smooth(tracks, chosen), wf.smooth(tracks, chosen.but(smooth_over=4))
    in_turn = smooth_further(first, 4, threads=1)
    assert in_turn.curves.equals(at_once.curves) and in_turn.settings == at_once.settings
    assert smooth_further(first, 0) is first
    assert_kept_sound(at_once)
    with pytest.raises(wf.InputError, match="smooth_over=0"):
        smooth_further(at_once, 5)


def test_a_curve_does_not_slide_over_its_own_end_and_is_still_evened_out_elsewhere():
    zigzag = [(x, 5 * (x // 10 % 2)) for x in range(-600, -100, 10)]
    hook = [(0, 0), (60, 0), (60, 60), (-30, 60), (-30, 20), (54, 20), (54, 6)]
    smoothed = wf.smooth(tracks_of(zigzag + hook), IN_PIXELS.but(smooth_over=100))
    assert_kept_sound(smoothed)
    x, y = smoothed.xy.T
    assert np.ptp(y[(x > -450) & (x < -250)]) < 0.5


@settings(max_examples=200)
@given(
    path=st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=2, max_size=25),
    pitch=st.sampled_from([0.1, 1, 15]),
    over=st.sampled_from([1e-9, 2, 15, 40, 150, 1e15]),
)
def test_any_walk_on_a_lattice_stays_sound(path, pitch, over):
    assert_kept_sound(wf.smooth(tracks_of(pitch * np.array(path)), IN_PIXELS.but(smooth_over=over)))


@pytest.mark.parametrize("name", IMMUNE_CELLS)
def test_real_tracks_stay_sound_and_turn_ever_less(public_data, name):
    tracks = public_tracks(public_data, name)
    first, turning = wf.smooth(tracks), []
    for steps in (0, 3, 10):
        smoothed = smooth_further(first, steps * mean_step(tracks))
        assert_kept_sound(smoothed)
        heading = smoothed.velocity @ (1, 1j)
        within = np.diff(smoothed.track_index) == 0
        turning.append(np.abs(np.angle(heading[1:] * heading[:-1].conj()))[within].sum())
    assert turning[2] < turning[1] < turning[0] / 2


def test_unfinished_curves_and_single_points_are_kept_as_they_are():
    tracks = tracks_of(circle_on_a_line(60), [(7, 7)], [(0, 0), (15, 9), (30, 0)])
    first = wf.smooth(tracks, IN_PIXELS.but(max_steps=5))
    further = smooth_further(first, 100)
    np.testing.assert_array_equal(further.curve(0), first.curve(0))
    assert further.status.equals(first.status)
    assert further.curve(2)[:, 1].max() < 1


def test_evening_out_takes_most_of_the_position_error_out_of_the_velocities():
    tracks, truth = gliding(0)
    first = wf.smooth(with_noise(tracks, 0.25, 0))
    before, after = (velocity_error(smooth_further(first, n), truth)[0] for n in (0, 5))
    assert after < before / 2


@both_schemes
@pytest.mark.parametrize("over", [0, 20])
def test_a_wider_loop_is_neither_random_nor_removed_and_a_narrower_one_is_both(scheme, over):
    narrow, wide = circle_on_a_line(12, lead=3), np.add(circle_on_a_line(40, lead=3), (150, 0))
    chosen = IN_PIXELS.but(scheme=scheme, widest_loop=50, smooth_over=over)
    smoothed = wf.smooth(tracks_of(np.vstack([narrow, wide])), chosen)
    random, curve = wf.random_steps(smoothed)["random"], smoothed.curve(0)
    assert random[: len(narrow)].sum() >= 6 and not random[len(narrow) :].any()
    assert smoothed.converged[0] and not crosses_itself(curve[curve[:, 0] < 80])
    assert crosses_itself(curve) and distances(wide, curve).max() < 2


@pytest.mark.parametrize(("widest", "random"), [(76, False), (84, True)])
def test_the_width_of_a_circle_is_its_diameter(widest, random):
    smoothed = wf.smooth(tracks_of(circle_on_a_line(40)), IN_PIXELS.but(widest_loop=widest))
    assert wf.random_steps(smoothed)["random"].any() == random
    assert crosses_itself(smoothed.curve(0)) != random


@given(seed=st.integers(0, 1000))
def test_random_parts_only_grow_with_the_widest_loop(seed):
    tracks, before = brownian(seed, cells=3, frames=60, drift=0.1), False
    for widest in (0.1, 1, 3, 1e6, None):
        smoothed = wf.smooth(tracks, wf.SmoothingSettings(widest_loop=widest))
        random = wf.random_steps(smoothed)["random"].to_numpy()
        assert smoothed.converged.all() and (random >= before).all()
        assert widest or (random == before).all()
        before = random
