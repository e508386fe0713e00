"""What ImageJ means by the files it writes."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import roifile
import shapely
import tifffile
from PIL import Image

from napari_woundfield.common.errors import InputError
from napari_woundfield.io.regions.domain import domain_notes, read_domain
from napari_woundfield.io.regions.wound import read_wound
from napari_woundfield.tracks import Tracks
from napari_woundfield.work.carrying import answered
from napari_woundfield.work.opening import with_wound_file
from napari_woundfield.work.recording import Recording
from napari_woundfield.work.value import Work

FAULTS = Path(__file__).parents[2] / "faults"
XY = FAULTS / "wound_xy_coordinates.txt"
MASK = np.zeros((20, 30), dtype=np.uint8)
MASK[4:10, 5:25] = 255


def tracks(**calibration):
    table = pd.DataFrame({"track_id": 1, "frame": [0, 1], "x": [1, 2], "y": [1, 2]})
    return Tracks.from_table(table, **calibration)


def roi(kind, points, name="roi"):
    made = roifile.ImagejRoi.frompoints(np.array(points, dtype=float), name=name)
    made.roitype = roifile.ROI_TYPE[kind]
    return made


def test_an_inverting_palette_does_not_invert_the_mask():
    assert read_domain(FAULTS / "inverted_mask.png", tracks()).mask.sum() == 22_500


@pytest.mark.parametrize(
    "options",
    [
        {"photometric": "miniswhite"},
        {"colormap": np.tile(np.arange(255, -1, -1, dtype=np.uint16) * 257, (3, 1))},
    ],
)
def test_nor_does_an_inverted_tiff(tmp_path, options):
    tifffile.imwrite(tmp_path / "mask.tif", MASK, **options)
    np.testing.assert_array_equal(read_domain(tmp_path / "mask.tif", tracks()).mask, MASK > 0)


@pytest.mark.parametrize("entries", [2, 256])
def test_a_palette_that_merely_lists_white_first_is_read_by_colour(tmp_path, entries):
    image = Image.fromarray((MASK == 0).astype(np.uint8))
    image.putpalette([255] * 3 + [0] * 3 * (entries - 1))
    image.save(tmp_path / "mask.png")
    np.testing.assert_array_equal(read_domain(tmp_path / "mask.png", tracks()).mask, MASK > 0)


def test_a_spline_gives_imagejs_own_mask():
    expected = tifffile.imread(FAULTS / "spline_mask.tif") > 0
    mask = read_domain(FAULTS / "spline.roi", tracks(), expected.shape).mask
    assert expected.sum() == 64_131
    # ImageJ works in single precision, and only approximates a periodic spline.
    assert (mask != expected).sum() <= 10


def test_an_open_spline_is_the_natural_one(tmp_path):
    line = roi("POLYLINE", [[0, 0], [100, 80], [200, 0]])
    line.options |= roifile.ROI_OPTIONS.SPLINE_FIT
    line.tofile(tmp_path / "cut.roi")
    wound = read_wound(tmp_path / "cut.roi", tracks())
    x, y = wound.vertices.T
    u = 1 - abs(x - 100) / 100
    assert wound.kind == "line" and len(x) >= 100
    np.testing.assert_allclose(y, 80 * (3 * u - u**3) / 2, atol=1e-6)


def test_a_closed_spline_wound_passes_through_its_handles():
    outline = shapely.LinearRing(read_wound(FAULTS / "spline.roi", tracks()).vertices + 0.5)
    handles = shapely.points(roifile.roiread(FAULTS / "spline.roi").coordinates())
    assert shapely.distance(outline, handles).max() < 0.05
    assert shapely.Polygon(outline).area == pytest.approx(64_131, rel=1e-3)


def test_points_and_lines_in_a_domain_are_counted(tmp_path):
    corners = [[1, 1], [9, 1], [9, 9]]
    rois = [roi(kind, corners, kind) for kind in ("POLYGON", "POLYLINE", "POINT")]
    roifile.roiwrite(tmp_path / "RoiSet.zip", rois)
    (note,) = domain_notes(tmp_path / "RoiSet.zip")
    assert "2 of its 3 ROIs" in note
    assert domain_notes(FAULTS / "spline.roi") == domain_notes(FAULTS / "spline_mask.tif") == ()


@pytest.mark.parametrize(("unit", "centre"), [(None, 180), ("um", 180), ("px", 90)])
def test_xy_coordinates_are_calibrated(unit, centre):
    wound = read_wound(XY, tracks(pixel_size=0.5), unit=unit)
    np.testing.assert_allclose(wound.vertices.mean(axis=0), [centre, centre / 1.8])


def test_the_question_shows_where_each_answer_puts_the_wound():
    work = with_wound_file(Work(Recording(tracks(pixel_size=0.5))), XY)
    question = work.doubts[-1]
    assert "read as µm" in question.warning and work.unanswered[-1] == question.warning
    for answer, centre in zip(question.answers, [(90, 50), (180, 100)], strict=True):
        assert str(centre) in answer.consequence and answer.in_use == (answer.label == "µm")
        settled = answered(work, answer)
        np.testing.assert_allclose(settled.wound.vertices.mean(axis=0), centre)
        assert settled.doubts == work.doubts[:-1]


def test_nothing_is_asked_when_the_unit_is_stated_or_makes_no_difference(tmp_path):
    (tmp_path / "wound.csv").write_text("x_px,y_px\n10,20")
    for path, pixel_size in [
        (tmp_path / "wound.csv", 0.5),
        (FAULTS / "spline.roi", 0.5),
        (XY, 1),
        (XY, None),
    ]:
        work = with_wound_file(Work(Recording(tracks(pixel_size=pixel_size))), path)
        assert "wound_unit" not in [doubt.field for doubt in work.doubts]


def test_an_unknown_unit_is_refused():
    with pytest.raises(InputError, match="px or um"):
        read_wound(XY, tracks(), unit="inch")
