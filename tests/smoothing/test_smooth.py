"""What `smooth` promises, on awkward tracks too."""

import threading
import tracemalloc

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import napari_woundfield as wf
from helpers.curve_checks import assert_sound
from helpers.evidence import crosses_itself, distances, evolved
from helpers.simulations import brownian, circle_on_a_line, rotation, tracks_of, with_gaps
from napari_woundfield.smoothing import batch
from napari_woundfield.smoothing.simplify import simplified_curves
from napari_woundfield.smoothing.smoothed import ONE_POINT, RELEASED, WORK_LIMIT

both_schemes = pytest.mark.parametrize("scheme", ["fast", "paper"])
both_modes = pytest.mark.parametrize("mode", ["adaptive", "constant"])
IN_PIXELS = wf.SmoothingSettings(reference_length=1000)  # h̄ is one pixel

AWKWARD = {
    "two points": [(0, 0), (15, 5)],
    "never moves": [(3, 3)] * 4,
    "repeated positions": [(0, 0), (0, 0), (15, 0), (15, 0), (15, 0), (20, 15), (20, 15)],
    "back along one line": [(0, 0), (15, 0), (30, 0), (15, 0), (30, 0), (45, 0)],
    "ends on its way out": [(0, 0), (30, 30), (15, 15)],
    "there and back": [(0, 0), (15, 0), (0, 0)],
    "same start and end": [(0, 0), (15, 0), (15, 15), (0, 15), (0, 0)],
    "along the image edge": [(9, 20), (0, 15), (0, 30), (0, 10), (0, 40), (12, 45)],
    "every segment disappears": [(0, 0), (0.3, 0.1), (0.1, 0.3), (0.2, -0.1), (0.4, 0.2)],
    "far below the grid": [(0, 0), (1e-5, 0), (0, 1e-5), (1e-5, 1e-5)],
}


@both_schemes
@both_modes
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_tracks(name, mode, scheme):
    assert_sound(wf.smooth(tracks_of(AWKWARD[name]), IN_PIXELS.but(scheme=scheme, mode=mode)))


@both_modes
@settings(max_examples=200)
@given(
    path=st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=2, max_size=25),
    pitch=st.sampled_from([0.1, 0.5, 1, 4, 15]),
)
def test_any_walk_on_a_lattice_is_untangled(mode, path, pitch):
    assert_sound(wf.smooth(tracks_of(pitch * np.array(path)), IN_PIXELS.but(mode=mode)))


@both_schemes
def test_time_is_conserved_across_gaps(scheme):
    tracks = with_gaps(brownian(0, cells=3, frames=25, drift=1), 0.2, 0)
    smoothed = wf.smooth(
        tracks.recalibrated(frame_interval=30), wf.SmoothingSettings(scheme=scheme)
    )
    assert smoothed.vanished.any()
    for index in range(len(tracks)):
        assert_sound(smoothed, index)


@both_schemes
def test_every_segment_keeps_its_speed_the_last_and_gaps_included(scheme):
    path = np.outer([0, 10, 40, 70], (0.6, 0.8))
    tracks = tracks_of(path, frames=[[0, 1, 4, 5]], pixel_size=0.5, frame_interval=10)
    curves = wf.smooth(tracks, wf.SmoothingSettings(scheme=scheme)).curves
    for frames, speed in (((0, 3.9), 0.5), ((4.1, 5), 1.5)):
        velocities = curves.loc[curves["frame"].between(*frames), ["vx", "vy"]]
        np.testing.assert_allclose(velocities / speed, [(0.6, 0.8)] * len(velocities), rtol=1e-3)


@given(
    seed=st.integers(0, 1000),
    shift=st.tuples(*[st.floats(-1e4, 1e4)] * 2),
    scale=st.floats(0.01, 1000),
)
def test_moving_and_rescaling_the_input_does_the_same_to_the_result(seed, shift, scale):
    tracks = brownian(seed, cells=3, frames=40)
    before, after = wf.smooth(tracks), wf.smooth(tracks.moved_to((tracks.xy + shift) * scale))
    np.testing.assert_allclose(after.xy / scale - shift, before.xy, atol=1e-5)
    np.testing.assert_allclose(after.velocity / scale, before.velocity, atol=1e-4)
    np.testing.assert_array_equal(after.vanished, before.vanished)


def test_the_paper_scheme_s_grid_moves_with_the_track():
    tracks, paper = tracks_of(circle_on_a_line(8, lead=2)), wf.SmoothingSettings(scheme="paper")
    before = wf.smooth(tracks, paper)
    after = wf.smooth(tracks.moved_to((tracks.xy + 123.456) * 0.32), paper)
    np.testing.assert_allclose(after.xy / 0.32 - 123.456, before.xy, atol=1e-6)


@given(seed=st.integers(0, 1000), threads=st.integers(1, 5))
def test_row_order_and_thread_count_change_nothing(seed, threads):
    tracks = brownian(seed, cells=7, frames=30)
    mixed = wf.Tracks.from_table(tracks.table.sample(frac=1, random_state=seed))
    assert wf.smooth(mixed, threads=threads).curves.equals(wf.smooth(tracks, threads=1).curves)


@both_schemes
def test_a_straight_track_has_no_random_part_at_any_angle_or_speed(scheme):
    paths = [
        np.outer(np.arange(12) * speed, (1, 0)) @ rotation(angle)
        for speed in (0.05, 0.5, 0.55, 1, 1.4, 15)
        for angle in range(0, 360, 15)
    ]
    smoothed = wf.smooth(tracks_of(*paths), IN_PIXELS.but(scheme=scheme))
    for method in ("self_intersection", "disappearing"):
        assert not wf.random_steps(smoothed, method)["random"].any()


def test_the_default_reference_length_puts_fifteen_points_on_a_mean_step():
    smoothed = wf.smooth(tracks_of([(0, 0), (2, 0), (6, 0)]))
    assert smoothed.reference_length == pytest.approx(200)
    assert len(smoothed.curves) == 31


@both_schemes
@pytest.mark.parametrize("name", wf.PRESETS)
def test_presets_run_in_both_schemes(name, scheme):
    preset = wf.PRESETS[name]
    smoothed = wf.smooth(tracks_of(circle_on_a_line(12, lead=3)), preset.but(scheme=scheme))
    assert_sound(smoothed)
    # Stopping by stillness leaves loops, which is why the paper gives it up.
    assert crosses_itself(smoothed.curve(0)) == (preset.stop == "hausdorff")


@pytest.mark.parametrize("attraction", [10, 50])
def test_both_schemes_reach_the_same_curve_in_the_same_time(attraction):
    path = 12 * brownian(0, cells=1, frames=30).xy
    fast, paper = (evolved(path, 0.01, scheme=s, lambda_max=attraction) for s in ("fast", "paper"))
    assert distances(fast, paper).mean() < 0.5 < distances(fast, path).mean()


@both_schemes
def test_a_tighter_hausdorff_tolerance_runs_longer(scheme):
    tracks, preset = brownian(0, cells=1, frames=15), wf.PRESETS["Until still, λ = 50"]
    steps = [
        wf.smooth(tracks, preset.but(scheme=scheme, hausdorff_tolerance=limit)).status["steps"][0]
        for limit in (0.1, 0.00065, 0.0001)
    ]
    assert steps[0] == 100  # the curves that are compared lie 0.001 apart in time
    assert steps[0] < steps[1] < steps[2]


@both_modes
def test_a_loop_that_attraction_would_hold_for_ever_is_released(mode):
    smoothed = wf.smooth(tracks_of(circle_on_a_line(150)), IN_PIXELS.but(mode=mode))
    assert_sound(smoothed)
    assert smoothed.status["reason"][0] == RELEASED
    assert smoothed.needs_a_look[0]


def test_steps_grow_with_a_loop_s_size():
    small, large = wf.smooth(tracks_of(*map(circle_on_a_line, (100, 1000))), IN_PIXELS).status.steps
    assert large < 3 * small  # equal steps would need a hundred times as many


@both_schemes
def test_at_the_work_limit_only_the_unresolved_part_has_no_velocities(scheme):
    tracks = tracks_of(circle_on_a_line(60), [(0, 0), (15, 0), (30, 5)], [(7, 7)])
    smoothed = wf.smooth(tracks, IN_PIXELS.but(scheme=scheme, max_steps=5))
    assert smoothed.status["converged"].tolist() == [False, True, False]
    assert smoothed.status["reason"].tolist() == [WORK_LIMIT, "", ONE_POINT]
    x, y, vx, _, _ = smoothed.curve(0).T
    assert np.isnan(vx[y > 30]).all() and (y > 30).any()
    assert np.isfinite(vx[np.abs(x) > 90]).all()
    assert np.isfinite(wf.reconstruct_field(smoothed).values).all()


@both_schemes
def test_memory_follows_a_mistracked_jump_s_length_not_its_box(scheme):
    chosen = IN_PIXELS.but(scheme=scheme, max_steps=20)
    path = circle_on_a_line(10)
    wf.smooth(tracks_of(path), chosen)  # compiling allocates too
    tracemalloc.start()
    wf.smooth(tracks_of(np.vstack([path, (50_000, 50_000)])), chosen)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6  # one byte for each pixel of a background grid would be 625 MB


@both_schemes
def test_cancelling_stops_a_kernel_in_the_middle_of_a_track(scheme, monkeypatch):
    limit, progress, steps = 1_000_000, wf.Progress(), []
    slow = IN_PIXELS.but(scheme=scheme, stop="hausdorff", tau=1e-9, max_steps=limit)
    wf.smooth(tracks_of(circle_on_a_line(60)), slow.but(max_steps=1))  # compiles
    kernel = batch.smooth_tracks

    def cancelled_meanwhile(*arguments):
        threading.Timer(0.3, progress.cancel).start()
        columns = kernel(*arguments)
        steps.append(arguments[-1][0, batch.TIME_STEPS])
        return columns

    monkeypatch.setattr(batch, "smooth_tracks", cancelled_meanwhile)
    with pytest.raises(wf.CancelledError):
        wf.smooth(tracks_of(circle_on_a_line(60)), slow, progress=progress)
    assert 0 < steps[0] < limit


def test_progress_rises_to_one():
    seen = []
    wf.smooth(brownian(0), progress=wf.Progress(lambda _, fraction: seen.append(fraction)))
    assert seen == sorted(seen) and (seen[0], seen[-1]) == (0, 1) and len(seen) > 3


@pytest.mark.parametrize(
    ("paths", "length", "message"),
    [
        ([[(0, 0)], [(1, 1)]], None, "only one point"),
        ([[(0, 0)], [(1, 1)]], 1000, "only one point"),
        ([[(2, 2), (2, 2)]], None, "no cell ever moves"),
        ([[(0, 0), (1000, 0)]], 1e-6, "Raise the reference length"),
    ],
)
def test_what_cannot_be_smoothed_is_explained(paths, length, message):
    with pytest.raises(wf.InputError, match=message):
        wf.smooth(tracks_of(*paths), wf.SmoothingSettings(reference_length=length))


@pytest.mark.parametrize("changes", [{"tau": 0.01}, {"tau": 1e-4, "delta_max": 1.0}])
def test_a_step_too_long_for_the_paper_scheme_is_refused_and_is_safe_in_the_fast_one(changes):
    tracks, chosen = brownian(0, cells=2, frames=25), wf.SmoothingSettings(**changes)
    with pytest.raises(wf.InputError, match="Lower the time step"):
        wf.smooth(tracks, chosen.but(scheme="paper"))
    assert_sound(wf.smooth(tracks, chosen))


def test_simplified_curves_stay_within_a_quarter_spacing():
    walk = brownian(0, cells=2).xy
    smoothed = wf.smooth(tracks_of(walk[:100], [(0, 0)], walk[100:]))
    simple = simplified_curves(smoothed)
    assert len(simple[1]) == 0
    for index in (0, 2):
        full = smoothed.curve(index)[:, :2]
        apart = shapely.LineString(full).hausdorff_distance(shapely.LineString(simple[index]))
        assert apart <= smoothed.spacing / 4
        assert len(simple[index]) < len(full) / 3
