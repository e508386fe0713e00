"""Small simulated files in the formats that are not tables."""

import tracemalloc

import networkx as nx
import numpy as np
import pytest
import tifffile

from napari_woundfield.common.errors import InputError
from napari_woundfield.io.tracks import reader as points
from napari_woundfield.io.tracks.read import read_tracks


def session(path, unit="micron", width=0.5, padding="", encoding="utf-8"):
    """Track 3 splits after frame 1, with one link stored backwards in time."""
    spots = "".join(
        f'<Spot ID="{n}" FRAME="{frame}" POSITION_X="{x}" POSITION_Y="1"/>'
        for n, (frame, x) in enumerate([(0, 4), (1, 5), (2, 3), (2, 7), (4, 8)])
    )
    edges = "".join(
        f'<Edge SPOT_SOURCE_ID="{a}" SPOT_TARGET_ID="{b}"/>'
        for a, b in [(0, 1), (1, 2), (1, 3), (4, 3)]
    )
    path.write_text(
        f'<?xml version="1.0" encoding="UTF-8"?><TrackMate>{padding}'
        f'<Model spatialunits="{unit}" timeunits="min">{spots}<Track TRACK_ID="3">{edges}</Track>'
        f'</Model><ImageData pixelwidth="{width}" timeinterval="2.5"/></TrackMate>',
        encoding=encoding,
    )
    return path


def x_by_track(tracks):
    return tracks.table.groupby("track_id")["x"].agg(list).to_dict()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_session_in_any_encoding(tmp_path, encoding):
    tracks = read_tracks(session(tmp_path / "a.xml", "µm", encoding=encoding))
    assert x_by_track(tracks) == {"3_1": [4, 5], "3_2": [3], "3_3": [7, 8]}
    assert tracks.calibration.describe() == "µm, 0.5 µm per pixel, 150 s per frame"


def test_a_printing_resolution_is_undone(tmp_path):
    tracks = read_tracks(session(tmp_path / "a.xml", "inch", 0.01))
    assert (tracks.calibration.unit, tracks.xy[0].tolist()) == ("px", [400, 100])


def test_a_session_is_streamed(tmp_path):
    path = session(tmp_path / "a.xml", padding=f"<Log a='{'x' * 1000}'>{'y' * 1000}</Log>" * 12_000)
    tracemalloc.start()
    read_tracks(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 2


def test_entities_are_not_expanded(tmp_path):
    path = tmp_path / "a.xml"
    path.write_text(
        '<!DOCTYPE Tracks [<!ENTITY one "1">]>'
        '<Tracks><particle><detection t="0" x="&one;" y="1"/></particle></Tracks>'
    )
    with pytest.raises(InputError, match="entities"):
        read_tracks(path)


def test_too_many_points_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(points, "MAX_POINTS", 4)
    with pytest.raises(InputError, match="limit"):
        read_tracks(session(tmp_path / "a.xml"))


def test_a_truncated_mdf_is_refused(tmp_path):
    (tmp_path / "a.mdf").write_text("MTrackJ 1.5.1 Data File\nTrack 1\nPoint 1 5 6 1 1 1\n")
    with pytest.raises(InputError, match="incomplete"):
        read_tracks(tmp_path / "a.mdf")


@pytest.mark.parametrize("zarr_format", [2, 3])
def test_geff_with_scales_and_only_links(tmp_path, zarr_format):
    import geff

    graph = nx.DiGraph([(10, 11), (11, 12), (11, 13)])
    for node, (t, x) in zip(graph, [(0, 4.0), (1, 6.0), (2, 2.0), (2, 8.0)], strict=True):
        graph.add_node(node, t=t, y=1.0, x=x)
    graph.add_node(20, t=0, y=9.0, x=9.0)
    geff.write(
        graph,
        tmp_path / "run.zarr" / "tracks.geff",
        axis_names=["t", "y", "x"],
        axis_types=["time", "space", "space"],
        axis_units=["frame", "pixel", "pixel"],
        axis_scales=[2.0, 0.5, 0.5],
        scaled_units=["minute", "micrometer", "micrometer"],
        zarr_format=zarr_format,
    )
    tracks = read_tracks(tmp_path / "run.zarr")
    assert x_by_track(tracks) == {"1_1": [2, 3], "1_2": [1], "1_3": [4]}
    assert tracks.calibration.describe() == "µm, 0.5 µm per pixel, 120 s per frame"
    assert tracks.source.left_out == {"rows that belong to no track": 1}


def labels():
    movie = np.zeros((5, 20, 30), dtype=np.uint16)
    for frame in range(5):
        movie[frame, 2:5, frame : frame + 2] = 7
        movie[frame, 12:15, 20:23] = 300 * (frame != 1)
    return movie


MOVING = {7: [0.5, 1.5, 2.5, 3.5, 4.5], 300: [21] * 4}


@pytest.mark.parametrize("chosen", ["01_GT", "01_GT/TRA", "01_GT/TRA/man_track.txt"])
def test_a_cell_tracking_challenge_folder(tmp_path, chosen):
    folder = tmp_path / "01_GT" / "TRA"
    folder.mkdir(parents=True)
    (folder / "man_track.txt").write_text("7 8 12 0\n300 8 12 0\n")
    for frame, image in enumerate(labels(), start=8):
        tifffile.imwrite(folder / f"man_track{frame:03}.tif", image, compression="lzw")
    tracks = read_tracks(tmp_path / chosen)
    assert x_by_track(tracks) == MOVING
    assert tracks.frames[tracks.rows(1)].tolist() == [8, 10, 11, 12]


def test_labels_with_depth(tmp_path):
    movie = np.stack([labels() * (labels() == 7), labels()], axis=1)
    tifffile.imwrite(tmp_path / "a.tif", movie, imagej=True, metadata={"axes": "TZYX"})
    assert x_by_track(read_tracks(tmp_path / "a.tif")) == MOVING


def test_labels_that_are_not_identities_are_noticed(tmp_path):
    movie = labels()
    movie[3] = np.where(movie[3] > 0, 307 - movie[3], 0)
    tifffile.imwrite(tmp_path / "swapped.tif", movie)
    assert any("afresh" in note for note in read_tracks(tmp_path / "swapped.tif").source.notes)
    tifffile.imwrite(tmp_path / "binary.tif", (movie > 0).astype(np.uint8) * 255)
    with pytest.raises(InputError, match="not a label movie"):
        read_tracks(tmp_path / "binary.tif")
