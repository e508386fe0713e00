import numpy as np
import pandas as pd
import pytest
import roifile
import shapely
import tifffile
from PIL import Image

from napari_woundfield.common.errors import InputError
from napari_woundfield.io.regions.domain import read_domain
from napari_woundfield.io.regions.wound import read_wound
from napari_woundfield.tracks import Tracks

MASK = np.zeros((20, 30), dtype=np.uint8)
MASK[4:10, 5:25] = 255


def tracks(**calibration):
    table = pd.DataFrame({"track_id": 1, "frame": [0, 1], "x": [1, 2], "y": [1, 2]})
    return Tracks.from_table(table, **calibration)


def rectangle(left, top, right, bottom):
    kind = roifile.ROI_TYPE.RECT
    return roifile.ImagejRoi(
        roitype=kind, left=left, top=top, right=right, bottom=bottom, name=f"at {left}"
    )


@pytest.mark.parametrize("suffix", ["png", "tif"])
@pytest.mark.parametrize("mode", ["1", "L", "P", "RGB", "RGBA"])
def test_masks_of_any_colour_type(tmp_path, mode, suffix):
    Image.fromarray(MASK).convert(mode).save(tmp_path / f"mask.{suffix}")
    domain = read_domain(tmp_path / f"mask.{suffix}", tracks(pixel_size=0.5), MASK.shape)
    np.testing.assert_array_equal(domain.mask, MASK > 0)
    assert domain.spacing == (0.5, 0.5)


def test_black_paint_on_a_transparent_background(tmp_path):
    Image.fromarray(np.dstack([MASK * 0] * 3 + [MASK])).save(tmp_path / "mask.png")
    np.testing.assert_array_equal(read_domain(tmp_path / "mask.png", tracks()).mask, MASK > 0)


def test_the_masks_own_calibration(tmp_path):
    path = tmp_path / "mask.tif"
    tifffile.imwrite(path, MASK, imagej=True, resolution=(4, 4), metadata={"unit": "um"})
    assert read_domain(path, tracks(unit="µm")).spacing == (0.25, 0.25)
    assert read_domain(path, tracks()).spacing == (1, 1)
    with pytest.raises(InputError, match=r"0\.25 µm per pixel"):
        read_domain(path, tracks(pixel_size=0.5))


@pytest.mark.parametrize(
    ("image", "unit", "cause"),
    [
        (MASK[:10], "px", "30 × 10 pixels, but the movie is 30 × 20"),
        (MASK * 0, "px", "empty"),
        (MASK // 255 + 1, "px", "no pixel is 0"),
        (np.stack([MASK, MASK[::-1]]), "px", "different mask"),
        (MASK, "µm", "--pixel-size"),
    ],
)
def test_unusable_masks(tmp_path, image, unit, cause):
    tifffile.imwrite(tmp_path / "mask.tif", image)
    with pytest.raises(InputError, match=cause):
        read_domain(tmp_path / "mask.tif", tracks(unit=unit), MASK.shape)


def test_a_set_of_rois_is_their_union(tmp_path):
    roifile.roiwrite(tmp_path / "RoiSet.zip", [rectangle(5, 4, 15, 10), rectangle(10, 4, 25, 10)])
    domain = read_domain(tmp_path / "RoiSet.zip", tracks(), MASK.shape)
    np.testing.assert_array_equal(domain.mask, MASK > 0)
    with pytest.raises(InputError, match="2 outlines"):
        read_wound(tmp_path / "RoiSet.zip", tracks())


@pytest.mark.parametrize(
    "name", ["polygon", "polygon-left", "freehand", "rectangle", "composite-rect-in-rect"]
)
def test_roi_masks_agree_with_shapely(public_data, name):
    path = public_data / "read-roi" / f"{name}.roi"
    area = shapely.Polygon()
    for ring in roifile.roiread(path).coordinates(multi=True):
        area ^= shapely.make_valid(shapely.Polygon(ring), method="structure")
    mask = read_domain(path, tracks(), (150, 200)).mask
    y, x = np.indices(mask.shape) + 0.5
    clear = ~shapely.dwithin(area.boundary, shapely.points(x, y), 1e-6)
    np.testing.assert_array_equal(mask[clear], shapely.contains_xy(area, x, y)[clear])


@pytest.mark.parametrize(
    ("name", "kind", "centre"),
    [
        ("point", "point", (68, 77.25)),
        ("line1", "line", (174.5, 77.5)),
        ("oval", "polygon", (113.5, 76)),
        ("rectangle", "polygon", (64, 36.5)),
    ],
)
def test_roi_wounds(public_data, name, kind, centre):
    path = public_data / "read-roi" / f"{name}.roi"
    wound = read_wound(path, tracks(pixel_size=2))
    assert wound.kind == kind
    np.testing.assert_allclose(wound.vertices.mean(axis=0) / 2, centre)
    if kind != "polygon":
        with pytest.raises(InputError, match="an area"):
            read_domain(path, tracks())


def test_the_columns_that_suit_the_tracks_are_used(public_data):
    path = public_data / "sarris-receptor-traffic/derived_wound_polygon.csv"
    in_microns = read_wound(path, tracks(unit="µm")).vertices
    np.testing.assert_allclose(in_microns.mean(axis=0), (285.2, 301.6), atol=0.05)
    np.testing.assert_allclose(read_wound(path, tracks()).vertices * 0.5725026, in_microns, 1e-5)


@pytest.mark.parametrize(
    ("text", "kind", "vertices"),
    [
        ("X;Y\n10,5;20", "point", [[21, 40]]),
        ("1\t2\n3\t4\n", "line", [[2, 4], [6, 8]]),
        ("x (mm),y (mm)\n1,2", "point", [[1000, 2000]]),
        ("index,axis-0,axis-1\n0,0,0\n1,0,1\n2,2,0\n3,0,0", "polygon", [[0, 0], [2, 0], [0, 4]]),
    ],
)
def test_listed_vertices(tmp_path, text, kind, vertices):
    (tmp_path / "wound.csv").write_text(text)
    wound = read_wound(tmp_path / "wound.csv", tracks(pixel_size=2))
    assert (wound.kind, wound.vertices.tolist()) == (kind, vertices)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("x_um,y_um\n1,2", "pixel size"), ("x,y\n1,2\n3,", "row 2"), ("a,b\n1,2", "x and y")],
)
def test_unusable_vertices(tmp_path, text, cause):
    (tmp_path / "wound.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_wound(tmp_path / "wound.csv", tracks())
