"""A damaged file is read correctly as far as it goes, or raises InputError, and nothing else."""

import subprocess

import imagecodecs
import numpy as np
import openpyxl
import pandas as pd
import pytest
import roifile
import scipy.io
import tifffile
from hypothesis import given
from hypothesis import strategies as st

from napari_woundfield.common.errors import InputError
from napari_woundfield.io.images.lazy_movie import read_movie
from napari_woundfield.io.regions.domain import read_domain
from napari_woundfield.io.regions.wound import read_wound
from napari_woundfield.io.tables import decoding
from napari_woundfield.io.tables.read_table import read_text_table
from napari_woundfield.io.tracks.read import read_tracks
from napari_woundfield.tracks import Tracks

TABLE = pd.DataFrame(
    {"track_id": [1, 1, 1, 2, 2], "frame": [0, 1, 2, 0, 1], "x": np.arange(5) + 0.5, "y": 2.25}
)
TRACKS = Tracks.from_table(TABLE)
LABELS = np.tile(np.repeat(np.arange(4, dtype=np.uint8), 2), (5, 8, 1))
OUTLINE = roifile.ImagejRoi.frompoints([[1, 1], [7, 1], [4, 6]], name="fin")
SESSION = (
    '<TrackMate><Model spatialunits="um"><Spot ID="1" FRAME="0" POSITION_X="1" POSITION_Y="2"/>'
    '<Spot ID="2" FRAME="1" POSITION_X="3" POSITION_Y="4"/><Track TRACK_ID="0">'
    '<Edge SPOT_SOURCE_ID="1" SPOT_TARGET_ID="2"/></Track></Model></TrackMate>'
)
MDF = "MTrackJ 1.5.1 Data File\nTrack 1\nPoint 1 5 6 1 1 1\nEnd of MTrackJ Data File"


def tracks(path):
    table = read_tracks(path).table
    assert np.isfinite(table[["x", "y"]]).all(axis=None)
    assert not table.duplicated(["track_id", "frame"]).any()


def movie(path):
    data = read_movie(path).data
    assert data[-1].compute().shape == data.shape[1:]


def domain(path):
    assert read_domain(path, TRACKS, (8, 8)).mask.any()


def wound(path):
    assert np.isfinite(read_wound(path, TRACKS).vertices).all()


def study(path):
    assert "x" in read_text_table(path, ["x"])


def write_tiff(**options):
    return lambda path: tifffile.imwrite(path, LABELS, metadata={"axes": "TYX"}, **options)


FILES = {
    "frames.csv": (TABLE.to_csv, [tracks, wound, study]),
    "times.csv": (TABLE.rename(columns={"frame": "t (min)"}).to_csv, [tracks]),
    "wide.csv": (lambda path: path.write_text("t,x1,y1,x2,y2\n0,1,2,3,4\n1,2,3,4,5"), [tracks]),
    "book.xlsx": (TABLE.to_excel, [tracks]),
    "session.xml": (lambda path: path.write_text(SESSION), [tracks]),
    "tracks.mdf": (lambda path: path.write_text(MDF), [tracks]),
    "imagej.tif": (write_tiff(imagej=True), [movie, domain, tracks]),
    "ome.tif": (write_tiff(ome=True, compression="zlib"), [movie]),
    "mask.png": (lambda path: imagecodecs.imwrite(path, LABELS[0]), [domain]),
    "fin.roi": (OUTLINE.tofile, [domain, wound]),
    "set.zip": (OUTLINE.tofile, [domain]),
}
JUNK = st.binary(max_size=4) | st.sampled_from(
    [b'"', b",", b"\n", b"-", b"nan", b"inf", b"1e308", b"9" * 25, b"\xff\xff\xff\x7f"]
)
EDITS = st.lists(st.tuples(st.integers(0, 10**6), JUNK, st.booleans()), min_size=1, max_size=3)


@pytest.mark.parametrize("name", FILES)
def test_damage(tmp_path, name):
    write, readers = FILES[name]
    path = tmp_path / name
    write(path)
    for read in readers:
        read(path)
    whole = path.read_bytes()

    @given(edits=EDITS, end=st.none() | st.integers(0, len(whole)))
    def check(edits, end):
        data = bytearray(whole)
        for place, junk, overwrite in edits:
            start = place % len(data)
            data[start : start + len(junk) * overwrite] = junk
        path.write_bytes(data[:end])
        for read in readers:
            try:
                read(path)
            except InputError as error:
                assert name in str(error)

    check()


def test_a_truncated_matlab_file(tmp_path):
    path = tmp_path / "a.mat"
    scipy.io.savemat(path, {"tracks": TABLE.to_numpy()})
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match=r"a\.mat.*damaged"):
        read_tracks(path)


def test_a_damaged_old_workbook(public_data, tmp_path):
    whole = (public_data / "biotracks/track_processor_ICY.xls").read_bytes()
    for end in range(8, len(whole), 6000):
        (tmp_path / "book.xls").write_bytes(whole[:end])
        with pytest.raises(InputError, match=r"book\.xls"):
            read_tracks(tmp_path / "book.xls")


@pytest.mark.parametrize("read", [tracks, movie, domain, wound, study])
def test_what_is_not_a_file_with_contents(tmp_path, read):
    (tmp_path / "empty.csv").touch()
    (tmp_path / "folder").mkdir()
    for name, cause in [("empty.csv", "is empty"), ("absent", "not found"), ("folder", "folder")]:
        with pytest.raises(InputError, match=cause):
            read(tmp_path / name)


def test_a_stray_cell_in_the_far_corner_of_a_sheet_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(decoding, "subprocess", subprocess)  # in a process of its own, as in use
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match=r"book\.xlsx"):
        read_tracks(tmp_path / "book.xlsx")
