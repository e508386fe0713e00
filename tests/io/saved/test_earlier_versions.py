"""Files that each release really wrote open as they were, and say what a new run would change."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

import napari_woundfield as wf
from helpers import scenes
from napari_woundfield.analysis.outdated import outdated
from napari_woundfield.analysis.results import finish
from napari_woundfield.analysis.summary import summarise
from napari_woundfield.cli import main
from napari_woundfield.io.saved import analysis_file, settings_file
from napari_woundfield.work.work_file import open_analysis

SAVED = Path(__file__).parents[2] / "saved"
PERSISTENT, FLOW = "format-1-persistent.woundfield", "format-2-flow-and-jump.woundfield"


def saved_summary(name):
    with zipfile.ZipFile(SAVED / name) as saved:
        return json.loads(saved.read("manifest.json"))["summary"]


def test_files_of_format_1_still_open():
    loaded = wf.load_analysis(SAVED / "format-1.woundfield")
    then, now = saved_summary("format-1.woundfield"), summarise(loaded)
    for group, name in (
        ("random_motion", "alpha"),
        ("other_method", "p_value"),
        ("field", "cosine"),
        ("wound", "mean_fmi_toward"),
    ):
        assert now[group][name] == pytest.approx(then[group][name])
    assert list(loaded.inputs.tracks.ids) == ["007", "4", "5", "=1+1", "x", "µ"]
    assert loaded.inputs.excluded == {"x"} and not loaded.inputs.domain.mask[51, 200]
    assert (loaded.field.at([[50, 15], [100, 40]]) @ scenes.DRIFT > 0).all()
    assert wf.load_settings(SAVED / "format-1-settings.json") == loaded.settings
    assert loaded.settings.smoothing.lambda_max == 33


def test_old_speeds_stay_through_saving_and_go_with_a_new_run(tmp_path):
    old = wf.load_analysis(SAVED / "format-1.woundfield")
    wf.save_analysis(old, tmp_path / "again.woundfield")
    again = wf.load_analysis(tmp_path / "again.woundfield")
    np.testing.assert_array_equal(again.field.raster, old.field.raster)
    assert "A new run" in " ".join(summarise(again)["warnings"])
    new = finish(again.renewed(), wf.Progress())
    assert new.smoothed is again.smoothed and "A new run" not in " ".join(
        summarise(new)["warnings"]
    )
    np.testing.assert_array_equal(
        new.field.values,
        wf.reconstruct_field(old.smoothed, old.inputs.domain, old.settings.field).values,
    )


def test_a_point_wound_of_format_1_keeps_its_radius():
    name = "format-1-point-wound.woundfield"
    then, now = saved_summary(name)["wound"], summarise(wf.load_analysis(SAVED / name))["wound"]
    assert (now["arrival_distance"], now["arrived"]) == (then["arrival_distance"], then["arrived"])


def test_files_of_format_2_still_open():
    loaded = wf.load_analysis(SAVED / "format-2.woundfield")
    then, now, inputs = saved_summary("format-2.woundfield"), summarise(loaded), loaded.inputs
    for group, name in (
        ("random_motion", "alpha"),
        ("field", "varying_cosine"),
        ("wound", "mean_fmi_toward"),
    ):
        assert now[group][name] == pytest.approx(then[group][name])
    assert list(loaded.points.ids) == ["1", "2", "2_from_10", "3", "4", "5", "6"]
    assert (inputs.checked, inputs.select) == ({"3"}, {"kind": "macrophage"})
    assert list(inputs.tracks.attributes["kind"]) == ["macrophage"] * 6 + ["neutrophil"]
    np.testing.assert_allclose(inputs.drift.at(20), [2, -1])
    running, resting = (np.hypot(*loaded.field.at([60, 25], frame=frame)[0]) for frame in (4, 21))
    assert running > 2 * resting and loaded.motion.chance.position_error == 0.1
    assert wf.load_settings(SAVED / "format-2-settings.json") == loaded.settings
    further = finish(loaded.changed_to(inputs, loaded.settings.but(smooth_over=5)), wf.Progress())
    assert further.smoothed.settings.smooth_over == 5


def test_a_file_of_each_format_is_kept():
    analyses = range(1, analysis_file.FORMAT_VERSION + 1)
    for version in analyses:
        with zipfile.ZipFile(SAVED / f"format-{version}.woundfield") as saved:
            assert json.loads(saved.read("manifest.json"))["format_version"] == version
    for version in range(1, settings_file.FORMAT_VERSION + 1):
        saved = json.loads((SAVED / f"format-{version}-settings.json").read_bytes())
        assert saved["format_version"] == version


def test_files_of_format_3_still_open():
    inputs = wf.load_analysis(SAVED / "format-3.woundfield").inputs
    assert inputs.wound.from_tracks and inputs.unanswered == inputs.warnings == ("Is it so?",)


def test_the_consensus_that_an_earlier_dock_chose_is_still_shown():
    name = "format-3-from-the-dock.woundfield"
    work, saved, _ = open_analysis(SAVED / name)
    assert work.results(saved).field is saved.field and saved.shown.values is saved.field.values
    assert saved.shown.score.cosine == saved_summary(name)["field"]["cosine"]
    assert saved.shown.net_velocity and work.settings.display.show_streamlines


def test_files_of_format_4_still_open():
    loaded, then = (
        wf.load_analysis(SAVED / "format-4.woundfield"),
        saved_summary("format-4.woundfield"),
    )
    assert loaded.inputs.tissue_is_still and len(loaded.inputs.wound.pieces) == 2
    assert loaded.consensus_stands_in and summarise(loaded)["field"] == then["field"]


def test_only_a_kind_that_somebody_chose_is_kept_to(tmp_path):
    chosen = wf.load_settings(SAVED / "format-3-settings.json")
    assert chosen == wf.Settings(method="exact", show_streamlines=False) != wf.Settings()
    written = {"field": {"method": "exact"}, "display": {"show_streamlines": False}}
    for version, meant in (({"format_version": 2}, wf.Settings()), ({}, chosen)):
        (tmp_path / "settings.json").write_text(json.dumps(version | written))
        assert wf.load_settings(tmp_path / "settings.json") == meant


@pytest.mark.parametrize("name", sorted(path.name for path in SAVED.glob("format-*.woundfield")))
def test_what_was_saved_is_shown_until_a_new_run_even_if_it_is_saved_again(name, tmp_path):
    then, opened = saved_summary(name), wf.load_analysis(SAVED / name)
    wf.save_analysis(opened, tmp_path / name)
    again = wf.load_analysis(tmp_path / name)
    for results in (opened, again):
        now = summarise(results)
        assert results.motion.verdict == then["random_motion"]["verdict"]
        assert results.wound_radius == then["wound"]["arrival_distance"]
        assert now["wound"]["arrived"] == then["wound"]["arrived"]
        assert results.settings.wound.arrival_distance is None
        if "attraction" in then:
            assert now["headline"] == then["attraction"]["headline"]
            assert all(each in " ".join(then["findings"]) for each in results.finding.sentences)
    assert outdated(again) == outdated(opened)
    new, afresh = finish(again.renewed(), wf.Progress()), wf.analyse(again.inputs, again.settings)
    assert outdated(new) == [] and new.finding.sentences == afresh.finding.sentences
    assert (new.motion.sentence, new.wound_radius) == (afresh.motion.sentence, afresh.wound_radius)


def test_a_verdict_that_would_now_be_withheld_is_shown_with_that_warning():
    opened = wf.load_analysis(SAVED / PERSISTENT)
    assert (opened.motion.verdict, opened.motion.doubt) == ("more persistent than chance", "")
    assert opened.motion.sentence in saved_summary(PERSISTENT)["findings"]
    motion, radius = summarise(opened)["warnings"][-2:]
    assert "position error" in motion and "“no verdict”, because track 1 alone" in motion
    new_radius = finish(opened.renewed(), wf.Progress()).wound_radius
    assert new_radius > opened.wound_radius and f"within {new_radius:.3g} µm" in radius


def test_an_earlier_headline_and_a_slope_with_a_jump_are_outdated():
    opened = wf.load_analysis(SAVED / FLOW)
    finding, motion, _ = outdated(opened)
    headline = wf.judge_attraction(opened.points, opened.inputs.wound).headline
    assert opened.finding.headline == "Cells flow toward the wound, or the tissue drifts"
    assert f"would say “{headline}”" in finding and "counted jumps" in motion
    assert opened.motion.doubt.startswith("track 1 alone") and opened.motion.alpha < 0
    renewed = opened.renewed()
    assert renewed.field is opened.field and finish(renewed, wf.Progress()).motion.alpha > 0


def test_only_a_change_that_touches_a_saved_result_replaces_it():
    opened = wf.load_analysis(SAVED / FLOW)
    wider = opened.changed_to(opened.inputs, opened.settings.but(arrival_distance=9))
    *others, radius = outdated(opened)
    assert outdated(finish(wider, wf.Progress())) == others and "radius" in radius
    reseeded = opened.changed_to(opened.inputs, opened.settings.but(seed=1))
    assert outdated(finish(reseeded, wf.Progress())) == []


def test_the_command_says_what_its_run_has_changed(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("napari_woundfield.report.folder.write_results", lambda *_: None)
    assert main(["run", str(SAVED / FLOW), "--out", str(tmp_path)]) == 0
    printed = capsys.readouterr()
    headline = printed.out.splitlines()[0].removesuffix(".")
    assert f"or the tissue drifts”, and is now “{headline}”" in printed.err
    assert "as “slope -0.64, no verdict”, and is now" in printed.err
    assert "A new run" not in printed.err
