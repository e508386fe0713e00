"""A wound from the file that napari writes for a Shapes layer."""

import numpy as np
import pytest
import shapely

from helpers.commands import FAULTS, command
from napari_woundfield.common.errors import ChoiceNeededError
from napari_woundfield.io.regions.wound import read_wound
from napari_woundfield.io.tracks.read import read_tracks
from napari_woundfield.work.opening import Files, open_work

TRACKS = read_tracks(FAULTS / "two_tracks_px.csv")
TURNED_BOX = [[10, 20], [16, 28], [32, 16], [26, 8]]  # 10 by 20


def test_an_open_path_stays_open():
    wound = read_wound(FAULTS / "open_path_wound.csv", TRACKS)
    assert (wound.kind, wound.vertices.tolist()) == ("line", [[40, 0], [5, 15], [40, 30]])


def test_several_shapes_get_a_question(capsys, tmp_path):
    files = ("two_tracks_px.csv", "--wound", "two_shapes_wound.csv")
    code, _, said = command(capsys, "run", *files, "--out", tmp_path / "out")
    assert code == 2 and "--wound-shape" in said and "1: polygon at (85, 65)" in said
    chosen = Files(FAULTS / files[0], wound=str(FAULTS / files[2]), wound_shape="0")
    assert open_work(chosen)[0].inputs.wound.vertices.mean(axis=0).tolist() == [35, 15]
    with pytest.raises(ChoiceNeededError) as asked:
        read_wound(FAULTS / files[2], TRACKS, shape=2)
    for shape in (1, "1", asked.value.choices[1]):
        wound = read_wound(FAULTS / files[2], TRACKS, shape=shape)
        assert wound.vertices.tolist() == [[80, 60], [90, 60], [90, 70], [80, 70]]


@pytest.mark.parametrize("in_a_frame", [False, True])
@pytest.mark.parametrize(
    ("shape_type", "corners", "kind", "area"),
    [
        ("line", 2, "line", None),
        ("path", 4, "line", None),
        ("polygon", 3, "polygon", 100),
        ("rectangle", 4, "polygon", 200),
        ("ellipse", 4, "polygon", 50 * np.pi),
    ],
)
def test_every_type_as_napari_writes_it(tmp_path, shape_type, corners, kind, area, in_a_frame):
    from napari_builtins.io import napari_write_shapes

    yx = np.array(TURNED_BOX[:corners], dtype=float)
    drawn = np.insert(yx, 0, 3, axis=1) if in_a_frame else yx
    path = napari_write_shapes(str(tmp_path / "a.csv"), [drawn], {"shape_type": [shape_type]})
    wound = read_wound(path, TRACKS)
    assert wound.kind == kind
    np.testing.assert_allclose(wound.vertices.mean(axis=0), yx.mean(axis=0)[::-1])
    if area:
        assert shapely.Polygon(wound.vertices).area == pytest.approx(area, rel=1e-3)


def test_its_numbers_are_likely_pixels_beside_tracks_in_microns():
    tracks = read_tracks(FAULTS / "tracks_world_um.csv", pixel_size=0.5)
    path = FAULTS / "open_path_wound.csv"
    assert read_wound(path, tracks).vertices[0, 0] == 20
    assert read_wound(path, tracks, unit="um").vertices[0, 0] == 40
