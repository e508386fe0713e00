"""docs/walkthrough.md, from top to bottom, through the real widgets."""

import numpy as np
import pandas as pd
import pytest
import tifffile

import napari_woundfield as wf
from helpers import scenes
from napari_woundfield.work.value import Work


@pytest.fixture
def files(tmp_path):
    """Simulated macrophages as a tracker would leave them: no unit, and two jumps."""
    sample = wf.simulate_macrophages(frames=40, drift=(0.3, -0.2))
    table = sample.tracks.table.assign(x=lambda t: t["x"] / 0.5, y=lambda t: t["y"] / 0.5)
    near_left = table.groupby("track_id").filter(lambda t: len(t) == 40 and t["x"].max() < 200)
    jumper, other = near_left["track_id"].unique()[:2]
    table.loc[table["track_id"].isin([jumper, other]) & (table["frame"] >= 20), "x"] += 120
    table.to_csv(tmp_path / "fish 1.csv", index=False)
    movie = np.stack([sample.movie, sample.tissue], axis=1).compute()
    metadata = {"axes": "TCYX", "unit": "um", "finterval": 30}
    tifffile.imwrite(
        tmp_path / "fish 1.tif", movie, imagej=True, resolution=(2, 2), metadata=metadata
    )
    return sample, str(jumper)


def test_the_walkthrough(on_screen, files, tmp_path, pick, caplog, undrawn_figures):
    window, (sample, jumper) = on_screen, files
    window.choose("file_menu", "Open simulated macrophages")
    window.settle()
    assert window.text("headline") == "Cells converge"
    window.click("wound_at_focus")
    window.set("pixel_size", 1.0)
    assert window.settle().inputs.wound.from_tracks and window.text("headline") == "Cells converge"

    # 2. Open your tracks and movie
    for kind, name in (("tracks", "fish 1.csv"), ("movie", "fish 1.tif")):
        pick(tmp_path / name)
        window.click(f"open_{kind}")
        window.settle()
    assert [layer.name for layer in window.layers if "simulated" in layer.name] == []
    assert (window.find("pixel_size").value(), window.find("frame_interval").value()) == (0.5, 30)

    # 3. Mark the wound, and press Analyse
    window.click("wound_point")
    window.settle()
    assert window.find("wound_point").isChecked()
    window.mouse((117, 100))
    wound = window.analyse().inputs.wound
    np.testing.assert_allclose(wound.vertices, [[100, 117]], atol=1)
    assert not window.find("wound_point").isChecked()
    window.set("arrival_distance", 30.0)
    window.settle()
    reach = np.hypot(*(window.layers["outlines"].data[-1] / 2 - wound.vertices[0, ::-1]).T)
    np.testing.assert_allclose(reach, 30, rtol=0.01)
    window.set("drift", "by channel 1")
    rough = window.settle()
    np.testing.assert_allclose(rough.inputs.drift.offsets, sample.drift, atol=0.25)
    assert window.text("headline") == "Cells are attracted to the wound"
    window.viewer.dims.set_point(0, 0)

    # 4. Look at the four views
    assert window.layers["field"].visible and rough.shown.settings.method == "consensus"
    assert window.find("view_tracks_flag").isVisible()  # for the jumps
    window.click("view_tracks")
    assert window.find("smooth_over").isVisible()
    window.set("smooth_over", 6.0)
    assert len(window.settle().smoothed.xy) < len(rough.smoothed.xy)
    window.click("view_random")
    assert window.find("widest_loop").isVisible() and window.layers["random parts"].visible
    window.set("widest_loop", 2.0)
    window.click("view_field")
    window.set("method", "exact")
    assert window.settle().field.settings.method == "exact"

    # 5. Paint the tissue, and cut across tracks
    window.click("view_domain")
    window.choose("domain_from", "Area around the tracks")
    window.settle()
    window.click("cut_out")
    assert window.find("cut_out").isChecked()
    window.mouse((40, 20), (40, 100), (40, 180))
    field = window.settle().field
    assert field.samples_outside > 0 and np.isnan(field.at([100, 40])).all()
    window.click("cut_out")

    # 6. Check single tracks
    tracks = window.controller.results.points
    window.mouse(tracks.xy[tracks.has_id([jumper])[tracks.track_index]][20, ::-1])
    assert window.controller.inspector.selected == jumper and window.settle().inputs.wound is wound
    assert f"track {jumper} at frame 20" in window.text("smoothing_warning")
    window.click("split")
    assert f"{jumper}_from_20" in window.settle().points.ids
    window.click("next_doubtful")
    doubtful = window.controller.inspector.selected
    window.click("checked")
    assert window.settle().inputs.checked == {doubtful}
    window.draw()
    assert window.plot("track").axes

    # 7. Save and export
    pick(tmp_path / "fish 1.woundfield")
    window.choose("file_menu", "Save analysis…")
    pick(tmp_path / "results")
    window.choose("file_menu", "Export report, tables and figures…")
    shown = window.settle()
    assert window.text("message") == f"Saved {tmp_path / 'results' / 'report.html'}"
    figures = pd.Series([path.stem for path in (tmp_path / "results" / "figures").iterdir()])
    assert set(figures.value_counts()) == {3} and {"field", "wound", "msd"} <= set(figures)
    saved = wf.load_analysis(tmp_path / "fish 1.woundfield")
    assert (saved.inputs.splits, saved.inputs.checked) == ({(jumper, 20)}, {doubtful})
    assert saved.attraction.convergence == shown.attraction.convergence
    assert not [record for record in caplog.records if record.levelname == "ERROR"]


def test_the_headline_tells_of_an_approach_from_two_sides(window, tmp_path):
    rng = np.random.default_rng(0)
    starts = rng.uniform([60, 0], [200, 300], (60, 2)) * np.resize([[1, 1], [-1, 1]], (60, 2))
    steps = rng.normal(0, 1, (60, 30, 2)) - (np.sign(starts) * [1, 0])[:, None]
    x, y = (starts[:, None] + steps.cumsum(axis=1) + [250, 50]).reshape(-1, 2).T
    cell, frame = np.divmod(np.arange(len(x)), 30)
    table = pd.DataFrame({"track_id": cell, "frame": frame, "x": x, "y": y})
    window.open(scenes.write_tracks(tmp_path / "cut.csv", table))
    window.analyse()
    assert window.text("headline").endswith("mark the wound")
    window.controller.apply(Work.with_wound, wf.Wound("line", [[250, 0], [250, 400]]))
    window.settle()
    assert window.text("headline") == "Cells are attracted to the wound"
