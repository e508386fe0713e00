"""Movies that lack a part, are placed on a stage, or are stored in a less usual way."""

import json
import shutil
from types import SimpleNamespace

import numpy as np
import pytest

from helpers.commands import FAULTS, command
from helpers.microscope_files import write_ims, write_lif
from napari_woundfield.common.errors import InputError
from napari_woundfield.io.file_roles import role_of
from napari_woundfield.io.images import nikon
from napari_woundfield.io.images.lazy_movie import read_movie
from napari_woundfield.io.tracks.read import read_tracks
from napari_woundfield.io.tracks.settle import settle

PIXELS = np.random.default_rng(0).integers(0, 4000, (3, 2, 4, 10, 14), dtype=np.uint16)  # TCZYX


@pytest.mark.parametrize(
    ("name", "position", "interval"),
    [
        ("b2r.zarr", None, 45),
        ("b2r.zarr/0", None, 45),
        ("plate.zarr", "A/1/0", 45),
        ("plate.zarr", "A/2/0", 90),
        ("plate.zarr/A/1", None, 45),
        ("plate.zarr/A/2/0", None, 90),
        ("v06.zarr", None, 30),
    ],
)
def test_each_image_of_a_store_has_its_own_times(name, position, interval):
    movie = read_movie(FAULTS / name, position=position)
    assert (movie.pixel_size, movie.frame_interval) == (0.5, interval)
    assert movie.name == name  # messages would otherwise speak of a movie called "0"


def transformed(tmp_path, *transformations):
    store = shutil.copytree(FAULTS / "v06.zarr", tmp_path / "a.zarr")
    content = json.loads((store / "zarr.json").read_text())
    level = content["attributes"]["ome"]["multiscales"][0]["datasets"][0]
    sequence = {"type": "sequence", "output": {"name": "physical"}}
    level["coordinateTransformations"] = [sequence | {"transformations": transformations}]
    (store / "zarr.json").write_text(json.dumps(content))
    return store


def test_a_sequence_of_transformations(tmp_path):
    scale = {"type": "scale", "scale": [30, 0.5, 0.5]}
    store = transformed(tmp_path, scale, {"type": "translation", "translation": [0, 10, 20]})
    assert read_movie(store).origin == (19.75, 9.75)


def test_a_rotated_store_is_refused(tmp_path):
    with pytest.raises(InputError, match="'rotation', which is not read"):
        read_movie(transformed(tmp_path, {"type": "rotation"}))


def test_a_translation_is_the_origin(capsys):
    _, table, said = command(
        capsys, "tracks", "tracks_world_um.csv", "--movie", "translated.ome.zarr"
    )
    assert (table.loc[0, ["x", "y"]] / 0.5).tolist() == [5, 5]
    assert "(19.75, 19.75) µm, which is the origin" in said


@pytest.mark.parametrize(
    ("table", "x"),
    [
        ("track,frame,x_px,y_px\n1,0,60,60", 30),
        ("track,frame,x_um,y_um\n1,0,3,3", 3),
        ("TRACK_ID,FRAME,POSITION_T,POSITION_X (um),POSITION_Y (um)\n1,0,0,30,30", 30),
    ],
)
def test_but_not_of_tracks_that_count_from_the_corner(tmp_path, table, x):
    (tmp_path / "a.csv").write_text(table)
    movie = read_movie(FAULTS / "translated.ome.zarr")
    assert settle(read_tracks(tmp_path / "a.csv"), movie).tracks.xy[0, 0] == x


def test_lif_series_of_one_name():
    pytest.importorskip("liffile")
    first, second = (read_movie(FAULTS / "same_name.lif", position=k) for k in (0, 1))
    assert first.position_names == ("0: Series001", "1: Series001 (2)", "2: Series002")
    assert (first.pixel_size, first.frame_interval) == pytest.approx((0.5, 30))
    assert second.frame_interval == pytest.approx(60)


def test_an_xzy_scan(tmp_path):
    pytest.importorskip("liffile")
    stored = PIXELS.transpose(0, 3, 1, 2, 4)[:, None]
    t, _, y, _ = np.indices(stored.shape[:4])
    write_lif(tmp_path / "fin.lif", stored, 47 * t + y, xzy=True)
    movie = read_movie(tmp_path / "fin.lif", 1)
    np.testing.assert_array_equal(movie.data, PIXELS[:, 1].max(axis=1))
    assert (movie.pixel_size, movie.frame_interval) == pytest.approx((0.5, 47))


def test_sub_sampled_czi_tiles():
    czifile = pytest.importorskip("czifile")
    movie = read_movie(FAULTS / "fast_airyscan.czi")
    assert movie.data.shape == (3, 32, 32)
    whole = czifile.imread(FAULTS / "fast_airyscan.czi")
    np.testing.assert_array_equal(movie.data, whole.squeeze())


def nd2_without(public_data, tmp_path, chunk, renamed):
    pytest.importorskip("nd2")
    whole = (public_data / "microscopes/cluster.nd2").read_bytes()
    (tmp_path / "a.nd2").write_bytes(whole.replace(chunk, renamed))
    return read_movie(tmp_path / "a.nd2", channel=0)


def test_an_nd2_with_no_times(public_data, tmp_path):
    movie = nd2_without(public_data, tmp_path, b"AcqTimesCache!", b"AcqTimesOther!")
    assert (movie.pixel_size, movie.frame_interval) == (pytest.approx(0.16781, abs=1e-5), None)
    assert movie.data[2].compute().any()


def test_frames_that_an_nd2_lacks_are_counted(public_data, tmp_path):
    movie = nd2_without(public_data, tmp_path, b"ImageDataSeq|20!", b"OtherDataSeq|20!")
    assert "2 planes are missing" in movie.notes[0]
    assert movie.frame_interval == pytest.approx(11.09 - 0.45, abs=0.01)


@pytest.mark.parametrize("private", [{}, {"_rdr": SimpleNamespace(chunkmap={"renamed": 0})}])
def test_an_nd2_opens_whatever_becomes_of_the_packages_insides(private):
    assert nikon._written(SimpleNamespace(is_legacy=False, **private), np.arange(3)).all()


@pytest.mark.parametrize(("times", "interval"), [([0, 47e3, 94e3], 47), ([], 30)])
def test_the_interval_of_a_legacy_nd2(times, interval):
    loop = SimpleNamespace(type="TimeLoop", parameters=SimpleNamespace(periodMs=30e3))
    file = SimpleNamespace(
        is_legacy=True,
        experiment=[loop],
        voxel_size=lambda: (0.5, 0.5, 1),
        frame_metadata=lambda number: {"TimeMSec": times[number]},
    )
    starts = nikon._starts(file, np.arange(3), np.ones(3, bool))
    assert nikon._scale(file).timed_by(starts).interval == interval


def test_an_imaris_movie_places_its_tracks(tmp_path, capsys):
    pytest.importorskip("h5py")
    path = tmp_path / "fin.ims"
    write_ims(path, PIXELS, (3000, -1500), 0.5, 45)
    movie = read_movie(path, 1)
    np.testing.assert_array_equal(movie.data, PIXELS[:, 1].max(axis=1))
    assert (role_of(path), movie.pixel_size, movie.frame_interval) == ("movie", 0.5, 45)
    rows = "Position X,Position Y,Unit,Time,TrackID\n3002.25,-1498.75,um,1,7\n3006,-1496,um,2,7"
    (tmp_path / "a.csv").write_text(rows)
    _, table, said = command(capsys, "tracks", tmp_path / "a.csv", "--movie", path)
    assert (table.loc[0, ["x", "y"]] / 0.5).tolist() == [4, 2] and "Warning" not in said
    assert "export the statistic Position" in command(capsys, "tracks", path).said


def test_a_cropped_imaris_movie_of_unknown_scale_keeps_its_corner(tmp_path, capsys):
    pytest.importorskip("h5py")
    write_ims(tmp_path / "fin.ims", PIXELS, (300, 120), 1, 45)
    rows = "Position X,Position Y,Unit,Time,TrackID\n304.5,122.5,um,1,7\n312.5,128.5,um,2,7"
    (tmp_path / "a.csv").write_text(rows)
    for flags, size in (((), 1), (("--pixel-size", 0.5), 0.5)):
        files = tmp_path / "a.csv", "--movie", tmp_path / "fin.ims"
        _, table, said = command(capsys, "tracks", *files, *flags)
        assert (table[["x", "y"]] / size).to_numpy().tolist() == [[4, 2], [12, 8]]
        assert "Warning" not in said and "states no unit" not in said


def test_an_imaris_movie_that_is_open_and_was_stopped_early(tmp_path):
    h5py = pytest.importorskip("h5py")
    write_ims(tmp_path / "fin.ims", PIXELS, (0, 0), 0.5, 45)
    with h5py.File(tmp_path / "fin.ims", "r+") as file:
        del file["DataSet/ResolutionLevel 0/TimePoint 2/Channel 0/Data"]
    with h5py.File(tmp_path / "fin.ims"):
        movie = read_movie(tmp_path / "fin.ims", 0)
        np.testing.assert_array_equal(movie.data, PIXELS[:, 0].max(axis=1) * [[[1]], [[1]], [[0]]])
    assert "4 planes are missing" in movie.notes[0]


def test_an_uncalibrated_imaris_movie(tmp_path):
    pytest.importorskip("h5py")
    write_ims(tmp_path / "fin.ims", PIXELS, (0, 0), 1, 1)
    movie = read_movie(tmp_path / "fin.ims")
    assert (movie.pixel_size, movie.frame_interval, movie.origin) == (None, None, None)


@pytest.mark.parametrize(
    ("name", "what"), [("a.avi", "is a video"), ("a.MP4", "is a video"), ("a.oir", "Bio-Formats")]
)
def test_a_movie_that_is_not_read_is_named_for_what_it_is(tmp_path, capsys, name, what):
    path = tmp_path / name
    path.write_bytes(b"RIFF\0\0\0\1AVI LIST")
    assert role_of(path) == "movie"
    for files in ([path], ["two_tracks_px.csv", "--movie", path]):
        code, _, said = command(capsys, "tracks", *files)
        assert code == 2 and what in said and "TIFF" in said and "damaged" not in said
