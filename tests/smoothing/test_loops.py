"""Finding where a curve meets itself, against shapely."""

from itertools import combinations

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers.simulations import circle_on_a_line
from napari_woundfield.smoothing.background_grid import grid_loops, missed_loops
from napari_woundfield.smoothing.loops import REACH, find_loops
from napari_woundfield.smoothing.polyline import arc_lengths, within_hausdorff
from napari_woundfield.smoothing.segments import initial_grid


def loops_of(path, reach):
    path = np.array(path, dtype=float)
    return find_loops(path, arc_lengths(path), reach)


def random_walk(seed, points, scale=10.0):
    return scale * np.cumsum(np.random.default_rng(seed).normal((0.6, 0), size=(points, 2)), axis=0)


def element_pairs(path):
    elements = shapely.linestrings(np.stack([path[:-1], path[1:]], axis=1))
    for i, j in combinations(range(len(elements)), 2):
        if j > i + 1:
            yield i, j, elements[i], elements[j]


@given(seed=st.integers(0, 10**6), points=st.integers(2, 70))
def test_loops_are_the_merged_stretches_between_crossings(seed, points):
    path = random_walk(seed, points)
    arc, spans = arc_lengths(path), []
    for i, j, first, second in element_pairs(path):
        if first.intersects(second):
            meeting = first.intersection(second)
            spans.append((arc[i] + first.project(meeting), arc[j] + second.project(meeting)))
    expected = []
    for start, end in sorted(spans):
        if expected and start <= expected[-1][1]:
            expected[-1][1] = max(expected[-1][1], end)
        else:
            expected.append([start, end])
    np.testing.assert_allclose(loops_of(path, 0.0), np.reshape(expected, (-1, 2)), atol=0.02)


@settings(max_examples=300)
@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=2, max_size=7))
def test_touches_repeats_and_back_tracking_on_a_lattice(path):
    line = shapely.LineString(path)
    meets_itself = line.length > 0 and (line.is_closed or not line.is_simple)
    assert (len(loops_of(path, 0.0)) > 0) == meets_itself


@given(seed=st.integers(0, 10**6))
def test_strands_within_reach_lie_in_a_loop_and_loops_end_at_such_strands(seed):
    path = random_walk(seed, 40, scale=5.0)
    arc, loops, line = arc_lengths(path), loops_of(path, REACH), shapely.LineString(path)
    for i, j, first, second in element_pairs(path):
        if first.distance(second) < REACH and arc[j] - arc[i + 1] > 4.5:
            assert ((loops[:, 0] <= arc[i + 1]) & (arc[j] <= loops[:, 1])).any()
    for start, end in loops:
        onward = shapely.line_interpolate_point(line, np.linspace(min(start + 1.4, end), end, 4000))
        assert shapely.distance(line.interpolate(start), onward).min() < REACH + 0.05


def test_a_loop_too_small_for_the_background_grid_is_found():
    path = np.array([(0, 0), (1.2, 0), (0.9, 0.3), (0.9, -0.9)])
    arc = arc_lengths(path)
    assert len(grid_loops(path, arc)) == 0
    assert missed_loops(path, arc).tolist() == [[0, 3]]
    assert len(loops_of(path, REACH)) == 1


@pytest.mark.parametrize("spacing", [0.5, 0.55, 1.0])
def test_crowded_points_of_a_straight_line_are_no_loop_at_any_angle(spacing):
    for angle in np.radians(np.arange(0, 360, 5)):
        path = np.outer(spacing * np.arange(200), (np.cos(angle), np.sin(angle)))
        assert len(grid_loops(path, arc_lengths(path))) == 0
        assert len(loops_of(path, REACH)) == 0


@given(seed=st.integers(0, 10**6))
def test_the_hashed_grids_mark_what_a_dictionary_of_pixels_does(seed):
    points = initial_grid(random_walk(seed, 30, scale=8.0))[0]
    arc, expected, marked = arc_lengths(points), set(), set()
    for shift in (0, 1):
        first_in = {}
        for j, pixel in enumerate(map(tuple, (points + shift) // 2)):
            i = first_in.setdefault(pixel, j)
            if j - i > 4 and arc[j] - arc[i] > 8**0.5:
                expected.update(range(i, j + 1))
    for first, last in grid_loops(points, arc).astype(int):
        marked.update(range(first, last + 1))
    assert marked == expected


def test_the_background_grid_needs_no_memory_for_empty_space():
    points = initial_grid(circle_on_a_line(20))[0]
    far = np.vstack([points, (2e9, 2e9)])
    expected = grid_loops(points, arc_lengths(points))
    assert len(expected) == 1
    np.testing.assert_array_equal(grid_loops(far, arc_lengths(far)), expected)


@given(seed=st.integers(0, 10**6))
def test_the_hausdorff_test_agrees_with_shapely(seed):
    first = random_walk(seed, 30)
    second = (first + np.random.default_rng(seed + 1).normal(size=first.shape))[::2].copy()
    distance = shapely.LineString(first).hausdorff_distance(shapely.LineString(second))
    assert within_hausdorff(first, second, 1.001 * distance)
    assert not within_hausdorff(first, second, 0.999 * distance)
