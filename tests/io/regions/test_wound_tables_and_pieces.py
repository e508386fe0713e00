"""A wound whose table gives its unit in a column, and a wound in several pieces."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from helpers.commands import FAULTS
from napari_woundfield.common.errors import InputError
from napari_woundfield.io.saved.analysis_file import load_analysis, save_analysis
from napari_woundfield.response.wound import Wound
from napari_woundfield.work.opening import Files, open_work


def inputs_with(wound):
    files = Files(FAULTS / "across_and_down_px.csv", pixel_size=0.5, wound=str(wound))
    return open_work(files)[0].inputs


def test_the_region_that_a_run_wrote_is_read_in_its_own_unit(tmp_path):
    inputs = inputs_with(FAULTS / "own_region_wound.csv")
    assert (inputs.wound.vertices.mean(axis=0).tolist(), inputs.warnings) == ([13, 13], ())
    (tmp_path / "a.csv").write_text("x,y,Unit\n10,20,pixels\n")
    assert inputs_with(tmp_path / "a.csv").wound.vertices.tolist() == [[5, 10]]
    (tmp_path / "a.csv").write_text("x,y,Unit\n10,20,px\n1,2,um\n")
    with pytest.raises(InputError, match="several units"):
        inputs_with(tmp_path / "a.csv")


def test_cells_approach_the_nearer_of_two_gaps(tmp_path):
    work, _ = open_work(Files(FAULTS / "two_gaps.csv", wound=str(FAULTS / "two_gaps_wound.zip")))
    tracks, wound = work.tracks, work.wound
    distance = wound.distance(tracks.xy)
    gains = -np.diff(distance, append=0)[tracks.starts_step & (distance > 0)]
    assert wound.description == "2 polygons" and gains.mean() == pytest.approx(1, abs=0.15)
    assert "pieces of one wound" in tracks.source.cautions[0]
    save_analysis(work.results(), tmp_path / "a.woundfield")
    assert load_analysis(tmp_path / "a.woundfield").inputs.wound.same_as(wound)


SHAPES = {"point": shapely.points, "line": shapely.linestrings, "polygon": shapely.polygons}


@given(kind=st.sampled_from(list(SHAPES)), count=st.integers(1, 4), seed=st.integers(0, 99))
def test_distances_to_pieces_agree_with_shapely(kind, count, seed):
    rng = np.random.default_rng(seed)
    pieces = rng.uniform(0, 100, (count, 1 if kind == "point" else 3, 2))
    xy, wound = rng.uniform(-20, 120, (50, 2)), Wound.of_pieces(kind, list(pieces))
    theirs = shapely.distance(shapely.points(xy)[:, None], SHAPES[kind](pieces).ravel()).min(axis=1)
    np.testing.assert_allclose(wound.distance(xy), theirs, atol=1e-9)
    assert wound.within(xy, 15).tolist() == (theirs <= 15).tolist()
    assert np.isnan(wound.outline[:, 0]).sum() == count - 1
