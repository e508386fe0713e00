"""Files written by real trackers, against the counts published with them."""

from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import tifffile
from skimage.measure import regionprops

from napari_woundfield.common.errors import ChoiceNeededError, InputError
from napari_woundfield.io.tracks.read import looks_like_tracks_xml, read_tracks

IMARIS_CSV = "behav3d/DemoDataset1_20190523_CD8green_Position.csv"
SESSIONS = [
    "pycellin/Celegans-5pc-17timepoints.xml",
    "pycellin/Ecoli_growth_on_agar_pad_with_fusions.xml",
    "pycellin/FakeTracks.xml",
    "biotracks/FakeTracks.xml",
]


@pytest.mark.parametrize(
    ("name", "count", "points", "unit", "interval", "first_frame"),
    [
        ("sarris-receptor-traffic/samplecelltracks.xls", 48, 2228, "µm", None, 1),
        ("sarris-neutrophil-swarming/samplecelltracks.xls", 151, 3482, "µm", None, 1),
        ("sarris-neutrophil-swarming/derived_tracks.csv", 151, 3482, "µm", 22, 1),
        (IMARIS_CSV, 321, 29535, "µm", None, 1),
        ("celltrackR/derived_Neutrophils.csv", 411, 5462, "µm", 24, 0),
        ("gemspa/trackpy_tracks.txt", 455, 4002, "px", None, 0),
        ("gemspa/trackmate_tracks.csv", 580, 7730, "µm", None, 0),
        ("biotracks/track_processor_ICY.xls", 8, 155, "px", None, 0),
        ("biotracks/mosaic_tracks.csv", 6, 181, "px", None, 0),
        ("biotracks/0001_mode1_z000_f000_tracking.txt", 61, 4964, "px", None, 0),
        ("trackmate-tracks-xml-v7/FakeTracks_Tracks.xml", 4, 152, "px", None, 0),
        ("stracking/FakeTracks_ISBI.xml", 6, 156, "px", None, 0),
        ("stracking/FakeTracks_Icy.xml", 16, 237, "px", None, 0),
        ("stracking/two_tracks.csv", 2, 29, "px", None, 0),
        ("mdftracks/example.mdf", 2, 109, "px", None, 1),
        ("mdftracks/test_mdf.mdf", 5, 10, "px", None, 1),
        ("usiigaci/tracks.csv", 105, 2641, "px", None, 0),
        ("btrack-examples/tracks.csv", 409, 52678, "px", None, 0),
    ],
)
def test_counts_and_units(public_data, name, count, points, unit, interval, first_frame):
    tracks = read_tracks(public_data / name)
    assert (len(tracks), len(tracks.table)) == (count, points)
    found = tracks.calibration
    assert (found.unit, found.frame_interval, found.first_frame) == (unit, interval, first_frame)
    assert not tracks.source.left_out


def test_a_workbook_equals_its_conversion(public_data):
    folder = public_data / "sarris-receptor-traffic"
    expected = pd.read_csv(folder / "derived_tracks.csv")[["track_id", "frame", "x_um", "y_um"]]
    table = read_tracks(folder / "samplecelltracks.xls", pixel_size=0.57).table
    np.testing.assert_allclose(table, expected, rtol=1e-13)


def test_a_file_with_no_header_is_asked_about_and_then_read(public_data):
    path = public_data / "celltrackR/t-cells.txt"
    with pytest.raises(ChoiceNeededError, match=r"no header.*--columns") as asked:
        read_tracks(path)
    names = asked.value.choices
    assert list(asked.value.preview.columns) == list(names)
    tracks = read_tracks(path, columns={"track_id": names[1], "time": 2, "x": "3", "y": 4})
    assert (len(tracks), len(tracks.table), tracks.calibration.frame_interval) == (258, 5157, 24)
    assert np.sum(np.diff(tracks.frames)[tracks.starts_step[:-1]] > 1) == 6


def test_displacements_are_not_taken_for_positions(public_data):
    with pytest.raises(InputError, match="Location_Center_X"):
        read_tracks(public_data / "biotracks/overlap15_embryos.csv")


@pytest.mark.parametrize("name", SESSIONS)
def test_session_steps_are_exactly_the_links_that_do_not_branch(public_data, name):
    root = ElementTree.parse(public_data / name)
    spots = {
        spot.get("ID"): tuple(float(spot.get(key)) for key in ("FRAME", "POSITION_X", "POSITION_Y"))
        for spot in root.iter("Spot")
    }
    visible = {track.get("TRACK_ID") for track in root.iter("TrackID")}
    graph = nx.DiGraph(
        sorted((spots[edge.get("SPOT_SOURCE_ID")], spots[edge.get("SPOT_TARGET_ID")]))
        for track in root.iter("Track")
        if track.get("TRACK_ID") in visible
        for edge in track
    )
    tracks = read_tracks(public_data / name)
    points = list(tracks.table[["frame", "x", "y"]].itertuples(index=False, name=None))
    assert sorted(points) == sorted(graph)
    steps = {(points[row], points[row + 1]) for row in np.flatnonzero(tracks.starts_step)}
    assert steps == {
        (a, b) for a, b in graph.edges if graph.out_degree(a) == graph.in_degree(b) == 1
    }
    assert len(points) + sum(tracks.source.left_out.values()) == len(spots)


def test_session_calibration(public_data):
    embryo = read_tracks(public_data / SESSIONS[0])
    assert embryo.calibration.pixel_size == pytest.approx(0.19846660729)
    assert embryo.calibration.frame_interval == 120
    assert any("z" in note.split() or "z," in note for note in embryo.source.notes)
    plain = read_tracks(public_data / SESSIONS[3]).calibration
    assert (plain.unit, plain.pixel_size, plain.frame_interval) == ("px", None, None)


def test_geff_has_the_points_of_the_session_that_it_came_from(public_data):
    graph = read_tracks(public_data / "pycellin/Ecoli_growth_on_agar_pad.geff")
    session = read_tracks(public_data / SESSIONS[1])
    assert (graph.calibration.unit, graph.calibration.frame_interval) == ("µm", 300)
    np.testing.assert_allclose(np.sort(graph.xy, axis=0), np.sort(session.xy, axis=0))


def test_label_centroids_agree_with_scikit_image(public_data):
    path = public_data / "microglia/MAX_pg6-3CF1_20--t1-3-labelMasks.tif"
    expected = sorted(
        (cell.label, frame, *cell.centroid[::-1])
        for frame, labels in enumerate(tifffile.imread(path))
        for cell in regionprops(labels)
    )
    tracks = read_tracks(path)
    assert tracks.calibration.pixel_size == pytest.approx(0.7552, abs=1e-4)
    np.testing.assert_allclose(tracks.recalibrated(pixel_size=None).table, expected)


def test_a_real_movie_is_not_taken_for_labels(public_data):
    with pytest.raises(InputError, match="not a label movie"):
        read_tracks(public_data / "microglia/MAX_pg6-3CF1_20--t1-5.tif")


def test_track_xml_is_told_from_other_files(public_data, tmp_path):
    assert all(looks_like_tracks_xml(path) for path in public_data.glob("*/*.xml"))
    (tmp_path / "other.xml").write_text("<?xml version='1.0'?><SpimData/>")
    others = [tmp_path / "other.xml", tmp_path / "absent.xml", tmp_path, public_data / IMARIS_CSV]
    assert not any(map(looks_like_tracks_xml, others))
