"""Which steps are called random."""

from dataclasses import replace

import numpy as np
import pytest

import napari_woundfield as wf
from helpers.simulations import brownian, tracks_of
from napari_woundfield.motion.parts import find_parts, preview_parts
from napari_woundfield.motion.settings import MotionSettings

# Step 1 is crossed by step 4.
KNOT = 20 * np.array([(-1, 0), (0, 0), (2, 0), (2, 1), (1, 1), (1, -1), (1, -2)])


@pytest.mark.parametrize("scheme", ["fast", "paper"])
def test_a_part_runs_from_one_crossing_step_to_the_other(scheme):
    tracks = tracks_of(KNOT, frames=[[3, 4, 5, 9, 10, 11, 12]])
    smoothed = wf.smooth(tracks, wf.SmoothingSettings(scheme=scheme))
    steps = wf.random_steps(smoothed, "self_intersection")
    assert steps["frame"].tolist() == [3, 4, 5, 9, 10, 11]
    assert steps["random"].tolist() == [False, True, True, True, True, False]
    assert find_parts(smoothed, MotionSettings()).share_of_time == pytest.approx(7 / 9)


def test_a_part_of_four_points_is_left_out_and_counted():
    parts = find_parts(wf.smooth(tracks_of(np.delete(KNOT, 3, axis=0))), MotionSettings())
    assert (len(parts), parts.too_short) == (0, 1)


def test_parts_never_join_two_tracks():
    parts = find_parts(wf.smooth(tracks_of(KNOT[1:-1], KNOT[1:-1])), MotionSettings())
    assert (parts.first.tolist(), parts.last.tolist()) == ([0, 5], [4, 9])


@pytest.mark.parametrize(
    ("vanished", "expected"),
    [
        ([4, 5], [(3, 7)]),
        ([4], []),
        ([0, 1], []),
        ([0, 1, 2], [(0, 4)]),
        ([10, 11, 12], [(9, 13)]),
        ([2, 3, 5, 6], [(1, 8)]),
    ],
)
def test_disappeared_segments_take_the_point_before_and_after(vanished, expected):
    zigzag = np.column_stack([np.arange(14), np.arange(14) % 2])
    smoothed = wf.smooth(tracks_of(zigzag), wf.SmoothingSettings(mode="constant"))
    smoothed = replace(smoothed, vanished=np.isin(np.arange(14), vanished))
    parts = find_parts(smoothed, MotionSettings(random_method="disappearing"))
    assert list(zip(parts.first, parts.last, strict=True)) == expected


def test_disappearing_segments_use_the_mode_asked_for_and_say_so():
    tracks, found = brownian(0), {}
    for mode, delta in (("constant", 0.003), ("adaptive", 0.01)):
        from_either = [
            wf.random_steps(
                wf.smooth(tracks, wf.SmoothingSettings(mode=shown)), "disappearing", mode=mode
            )
            for shown in ("constant", "adaptive")
        ]
        assert from_either[0].equals(from_either[1])
        assert f"{mode} δ = {delta}, λ = 20" in from_either[0].attrs["found_by"]
        found[mode] = from_either[0]
    assert not found["constant"].equals(found["adaptive"])


def test_an_unknown_method_is_explained():
    with pytest.raises(wf.InputError, match="self_intersection"):
        wf.random_steps(wf.smooth(tracks_of(KNOT)), "loops")


def test_previewed_parts_are_the_final_ones():
    tracks, settings = wf.simulate_wound(cells=8).tracks, MotionSettings()
    earlier = wf.smooth(tracks)
    final = find_parts(wf.smooth(tracks, wf.SmoothingSettings(widest_loop=4)), settings)
    np.testing.assert_array_equal(preview_parts(earlier, 4, settings).random, final.random)
    assert final.random.sum() < find_parts(earlier, settings).random.sum()
    assert preview_parts(earlier, 4, settings.but(random_method="disappearing")) is None
