"""Conditions compared on the response: the main test, the curves and the mean fields."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import napari_woundfield as wf
from helpers.drifting_animals import animal, write_study
from napari_woundfield.study.comparison.averages import curves_of, mean_fields, recruitment_of
from napari_woundfield.study.comparison.differences import permutation_p
from napari_woundfield.study.movies.centred_steps import STEPS_NAME, save_steps
from napari_woundfield.study.movies.measures import MEASURES


def test_wounded_animals_are_told_from_unwounded_ones_that_drift_as_much(tmp_path, quick):
    table, out = write_study(tmp_path, frames=30, cells=40), tmp_path / "out"
    study = wf.run_study(table, out, wf.Settings(grid_nodes=1000), jobs=1)
    assert study.headline.startswith("Speed toward the wound is 0.")
    assert "µm/min higher in “wounded” than in “unwounded” (95% interval 0." in study.headline
    assert not study.warnings
    rows = study.comparison.set_index("measure")
    assert rows.loc["convergence", "low"] > 0
    assert rows.loc["approach", "p_holm"] == pytest.approx(2 / 70)

    radii = set()
    for movie in study.movies.itertuples():  # one measure has one value
        own = json.loads((out / movie.name / "summary.json").read_text())
        assert movie.random_share == pytest.approx(own["random_motion"]["share_of_time"])
        assert movie.fmi_toward == pytest.approx(own["wound"]["mean_fmi_toward"])
        assert movie.headline == own["headline"]
        counts = pd.read_csv(out / movie.name / "wound_recruitment.csv")["cells"]
        assert movie.recruitment == pytest.approx(counts.mean())
        points = pd.read_csv(tmp_path / f"{movie.name}.csv")
        steps = points.groupby("track_id")[["frame", "x_um", "y_um"]].diff().dropna()
        travelled = np.hypot(steps["x_um"], steps["y_um"]).sum()
        assert movie.speed == pytest.approx(travelled / steps["frame"].sum() / 30)
        radii.add(own["wound"]["arrival_distance"])
    assert radii == {study.settings.wound.arrival_distance}

    finding = wf.load_analysis(out / movie.name / "analysis.woundfield").finding
    assert (movie.finding, movie.approach) == (finding.verdict, finding.speed)

    curves = pd.read_csv(out / "toward_wound.csv").query("by == 'time'")
    assert (curves.pivot(index="centre", columns="condition", values="speed").diff(axis=1))[
        "wounded"
    ].min() > 0
    field = pd.read_csv(out / "mean_field.csv").query("condition == 'wounded'")
    assert (field.eval("x * vx + y * vy") < 0).mean() > 0.8
    page = (out / "report.html").read_text(encoding="utf-8")
    assert f"wound radius {radii.pop():.3g} µm" in page and "could reach an adjusted p" in page


def test_two_equal_groups_of_drifting_animals_differ_at_the_nominal_rate():
    values = np.array(
        [
            wf.attraction(animal(seed, 0.5, frames=20, cells=20).tracks).convergence
            for seed in range(60)
        ]
    )
    rng, studies = np.random.default_rng(0), 500
    groups = np.stack([rng.choice(values, (2, 6), replace=False) for _ in range(studies)], axis=1)
    low, high = stats.binom.interval(0.99, studies, 0.05)
    assert low <= (permutation_p(*groups) <= 0.05).sum() <= high


@pytest.mark.parametrize("from_tracks", [False, True])
def test_motion_toward_a_wound_that_was_placed_from_the_tracks_is_no_evidence(from_tracks):
    tracks = animal(0, 0.5, frames=20, cells=20).tracks
    wound = wf.Wound("point", [100, 117], from_tracks)
    finding = wf.judge_attraction(tracks, wound)
    results = wf.Results(wf.Inputs(tracks, wound=wound), wf.Settings(), finding=finding)
    assert MEASURES["approach"].of(results) == (None if from_tracks else finding.speed)


def marching(folder, name, speed, turn=0.0, rows=24, first_frame=0, marked=True):
    """Cells that go straight for a line, in a view that is turned and moved. Returns its row."""
    cell, frame = np.divmod(np.arange(rows * 10 * 6), 6)
    place = 40 + 10 * (cell % 10) - speed * frame + 1j * (cell // 10 - (rows - 1) / 2) * 96 / rows

    def filmed(points):
        points = points * np.exp(1j * turn) + 500 + 300j * turn
        return np.column_stack([points.real, points.imag])

    x, y = filmed(place).T
    table = pd.DataFrame({"track_id": cell, "frame": frame + first_frame, "x": x, "y": y})
    tracks = wf.Tracks.from_table(table)
    wound = wf.Wound("line", filmed(np.array([-80j, 80j]))) if marked else None
    results = wf.Results(
        wf.Inputs(tracks, wound=wound),
        wf.Settings(),
        attraction=wf.attraction(tracks),
        wound=wound and wf.wound_metrics(wf.smooth(tracks), wound),
    )
    (folder / name).mkdir()
    save_steps(results, folder / name / STEPS_NAME)
    row = {"name": name, "condition": "a", "animal": name[0], "wound_from_tracks": False}
    return row | {"wound": "line" if marked else ""}


def test_movies_are_turned_alike_and_every_animal_weighs_the_same(tmp_path):
    movies = pd.DataFrame(
        [
            marching(tmp_path, "a1", 1.0, turn=0.7, rows=96),
            marching(tmp_path, "a2", 2.0, turn=3.0),
            marching(tmp_path, "b1", 0.5, turn=-2.0, first_frame=100),
            marching(tmp_path, "c1", 4.0, marked=False),
        ]
    )
    fields, curves = mean_fields(movies, tmp_path), curves_of(movies, tmp_path)
    assert list(fields.movies["name"]) == ["a1", "a2", "b1"]
    assert fields.squares["vx"].median() == pytest.approx(-1.0, abs=1e-5)
    np.testing.assert_allclose(fields.squares["vy"], 0, atol=1e-5)
    assert fields.squares["x"].min() > 25 and abs(fields.squares["y"].mean()) < 2
    known = curves.conditions.dropna(subset="speed")
    assert set(known["by"]) == {"distance", "time"} and curves.clocks_reset
    np.testing.assert_allclose(known[["speed", "speed_sem"]] - [1.0, 0.5], 0, atol=1e-9)
    assert curves.conditions.query("by == 'distance' and centre < 20")["speed"].isna().all()


def test_recruitment_is_compared_over_the_time_that_movies_share(tmp_path):
    times = {"a1": np.arange(0, 101, 10), "b1": np.arange(20, 401, 20)}
    for name, time in times.items():
        (tmp_path / name).mkdir()
        np.savez(tmp_path / name / STEPS_NAME, recruitment=np.column_stack([time, time / 10]))
    movies = pd.DataFrame({"name": [*times, "c1"], "condition": [*"abb"], "wound": "point"})
    movies = movies.assign(animal=movies["name"], wound_from_tracks=[False, False, True])
    found = recruitment_of(movies, tmp_path)
    assert found.means == {"a1": 6, "b1": 6}
    assert list(found.conditions["time"]) == [20, 40, 60, 80, 100] * 2
