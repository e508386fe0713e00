"""The staged analysis recomputes what a change touches, and nothing else."""

from dataclasses import replace

import numpy as np
import pytest

import napari_woundfield as wf
from helpers import scenes
from napari_woundfield.analysis.results import finish
from napari_woundfield.analysis.settings import DECLARED, GROUP_OF
from napari_woundfield.analysis.summary import left_out, summarise

STAGES = ("smoothed", "motion", "field", "wound", "prediction")
SETTINGS = wf.Settings(grid_nodes=2000)


@pytest.fixture(scope="module")
def results():
    tracks = wf.Tracks.from_table(scenes.drifting_cells())
    return wf.analyse(wf.Inputs(tracks, wound=wf.Wound("point", [290, 100])), SETTINGS)


@pytest.mark.parametrize(
    ("changes", "kept"),
    [
        ({"arrow_spacing": 5}, STAGES),
        ({"arrival_distance": 50}, ("smoothed", "motion", "field", "prediction")),
        ({"method": "consensus"}, ("smoothed", "motion", "wound")),
        ({"msd_kind": "eamsd"}, ("smoothed", "field", "prediction")),
        ({"seed": 4}, ("smoothed",)),
        ({"delta_max": 0.03}, ("motion",)),
        ({"smooth_over": 9}, ("motion",)),
        ({"time_window": 10}, ("smoothed", "motion", "wound")),
        ({"position_error": 1}, ("smoothed", "field", "prediction")),
        ({"widest_loop": 4}, ()),
        ({"reference_length": 150}, ()),
        ({"from_frame": 3}, ()),
    ],
)
def test_a_change_keeps_only_what_it_cannot_touch(results, changes, kept):
    settings = SETTINGS.but(**changes)
    carried = results.changed_to(results.inputs, settings)
    assert tuple(name for name in STAGES if getattr(carried, name) is not None) == kept
    assert summarise(finish(carried, wf.Progress())) == summarise(
        wf.analyse(results.inputs, settings)
    )


@pytest.mark.parametrize("name", sorted(DECLARED.keys() - {"scheme"}))  # it would take a minute
def test_no_setting_is_missing_from_what_a_stage_reads(results, name):
    declared, usual = DECLARED[name], SETTINGS.flat()[name]
    others = list(declared.choices)
    if declared.is_switch:
        value = not usual
    elif others:
        value = next(each for each in others if each != usual)
    else:
        value = {"tau": 1e-5, "reference_length": 150, "max_steps": 5}.get(
            name, usual * 2 if usual else 5
        )
    settings = SETTINGS.but(**{name: value})
    carried = finish(results.changed_to(results.inputs, settings), wf.Progress())
    assert summarise(carried) == summarise(wf.analyse(results.inputs, settings))


def test_removing_the_drift_leaves_no_flow_and_no_arrows():
    sample = wf.simulate_macrophages(pull=0, drift=(0.3, 0), frames=60)
    settings = SETTINGS.but(method="consensus")
    drifting = wf.analyse(sample.tracks, settings)
    steady = drifting.changed_to(replace(drifting.inputs, drift=wf.Drift(sample.drift)), settings)
    assert steady.attraction is None
    steady = finish(steady, wf.Progress())
    assert (drifting.attraction.verdict, steady.attraction.verdict) == ("flow", "none")
    assert "or the tissue drifts" in summarise(drifting)["attraction"]["headline"]
    assert steady.field.top_speed < 0.3 * drifting.field.top_speed


def test_painting_does_not_smooth_again(results):
    domain = results.inputs.cut_domain
    mask = domain.mask.copy()
    mask[:, :300] = False
    carried = results.changed_to(
        replace(results.inputs, domain=replace(domain, mask=mask)), SETTINGS
    )
    assert carried.smoothed is results.smoothed and carried.field is None
    assert left_out(finish(carried, wf.Progress()))["curve points outside the domain"] > 0


def test_exclusions_and_filters_are_counted_and_change_no_other_curve(results):
    inputs = replace(results.inputs, excluded=frozenset({"1"}))
    without = wf.analyse(inputs, SETTINGS)
    np.testing.assert_array_equal(without.smoothed.curve(0), results.smoothed.curve(1))
    counts = left_out(wf.analyse(inputs, SETTINGS.but(from_frame=10)))
    assert counts["tracks excluded by the user"] == 1
    assert counts["points outside the chosen frames"] == 70


def test_both_methods_side_by_side(results):
    settings = SETTINGS.but(compare_methods=True)
    summary = summarise(finish(results.changed_to(results.inputs, settings), wf.Progress()))
    alone = wf.random_motion(results.smoothed, "disappearing")
    assert summary["other_method"]["alpha"] == alone.alpha != summary["random_motion"]["alpha"]
    assert summary["other_method"]["null_interval"] == list(alone.null_interval)
    assert "constant δ = 0.003" in summary["other_method"]["found_by"]


def test_a_domain_with_no_track_is_refused(results):
    far_away = wf.Domain(np.ones((5, 5)), origin=(1e4, 1e4))
    with pytest.raises(wf.InputError, match="No track passes through the domain"):
        wf.analyse(replace(results.inputs, domain=far_away), SETTINGS)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"delta_max": -1}, "delta_max"),
        ({"tau": float("nan")}, "tau"),
        ({"smoothing": {"scheme": "quick"}}, "'fast' or 'paper'"),
        ({"smoothing": {"delta_mux": 1}}, "delta_max"),
        ({"colour": "red"}, "no setting 'colour'"),
    ],
)
def test_bad_settings_are_named(values, words):
    with pytest.raises(wf.InputError, match=words):
        wf.Settings(**values)


def test_every_setting_is_declared_once():
    names = [name for _, group in wf.Settings() for name, _ in group]
    assert sorted(names) == sorted(DECLARED) == sorted(GROUP_OF)
