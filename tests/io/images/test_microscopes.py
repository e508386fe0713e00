import shutil
import sys

import numpy as np
import psutil
import pytest
import zarr

from helpers.microscope_files import write_czi, write_lif, write_ome_zarr, zarr_group
from napari_woundfield.common.errors import ChoiceNeededError, InputError
from napari_woundfield.io.images import nikon
from napari_woundfield.io.images.formats import MOVIE_SUFFIXES, is_ome_zarr
from napari_woundfield.io.images.lazy_movie import read_movie

# Time, position, z, channel, y and x.
PIXELS = np.random.default_rng(0).integers(0, 4000, (3, 2, 4, 2, 10, 14), dtype=np.uint16)
LIF = "LeicaLASX_wavelength-sweep_example.lif"
CZI = "xyz__multiple_images.czi"
VERSIONS = pytest.mark.parametrize("version", ["0.4", "0.5"])


def projected(position, channel):
    return PIXELS[:, position, :, channel].max(axis=1)


def tczyx(position):
    return PIXELS[:, position].swapaxes(1, 2)


def assert_closed(path):
    process = psutil.Process()
    held = [*process.open_files(), *getattr(process, "memory_maps", list)()]
    assert not [file.path for file in held if file.path.startswith(str(path.resolve()))]


def question(path, **options):
    with pytest.raises(ChoiceNeededError, match="--position") as asked:
        read_movie(path, **options)
    assert asked.value.option == "position" and "--" not in asked.value.cause
    return asked.value


def test_a_real_nd2(public_data):
    path = public_data / "microscopes/cluster.nd2"
    whole = np.array(pytest.importorskip("nd2").imread(path))
    movie = read_movie(path, channel=1)
    np.testing.assert_array_equal(movie.data.compute(num_workers=3), whole[:, :, 1].max(axis=1))
    np.testing.assert_array_equal(movie.with_channel(0).data, whole[:, :, 0].max(axis=1))
    assert movie.pixel_size == pytest.approx(0.16781, abs=1e-5)
    assert movie.frame_interval == pytest.approx((21.74 - 0.45) / 2, abs=0.01)
    assert (movie.position, movie.position_count, movie.channel_count) == (0, 1, 2)
    assert_closed(path)


@pytest.mark.parametrize(
    ("sizes", "numbers"),
    [
        ({"T": 2, "P": 3, "Z": 2}, [[2, 3], [8, 9]]),
        ({"P": 3, "T": 2, "Z": 2}, [[4, 5], [6, 7]]),
        ({"T": 2, "P": 3}, [[1], [4]]),
    ],
)
def test_nd2_loops_nest_in_any_order(sizes, numbers):
    assert nikon._frame_numbers({**sizes, "C": 2, "Y": 5, "X": 5}, 1, "a.nd2").tolist() == numbers


def test_a_real_lif(public_data):
    path = public_data / "microscopes" / LIF
    whole = pytest.importorskip("liffile").imread(path, image=2)
    choices = question(path).choices
    movie = read_movie(path, channel=4, position=choices[2])
    np.testing.assert_array_equal(movie.data.compute(num_workers=2), whole[:, 4].max(axis=1))
    assert movie.pixel_size == pytest.approx(0.10481, abs=1e-5)
    assert movie.frame_interval == pytest.approx(80.91)
    assert (movie.position, movie.position_names, movie.channel_count) == (2, choices, 10)
    assert read_movie(path, position="x_y_lambdaExc").channel_count == 15
    assert_closed(path)


def test_a_real_czi(public_data):
    czifile = pytest.importorskip("czifile")
    path = public_data / "microscopes" / CZI
    assert len(question(path).choices) == 2
    for scene in (0, 1):
        if czifile.__version__.startswith("2019"):
            whole = czifile.imread(path).squeeze()[scene]
        else:
            whole = czifile.imread(path, scene=scene)
        movie = read_movie(path, position=scene)
        np.testing.assert_array_equal(movie.data, whole.max(axis=0)[None])
        assert (movie.pixel_size, movie.frame_interval) == (pytest.approx(0.195644, 1e-5), None)
    assert_closed(path)


@pytest.mark.parametrize(
    ("name", "package"), [("cluster.nd2", "nd2"), (CZI, "czifile"), (LIF, "liffile")]
)
def test_a_cut_file_is_refused(public_data, tmp_path, name, package):
    pytest.importorskip(package)
    whole = (public_data / "microscopes" / name).read_bytes()
    (tmp_path / name).write_bytes(whole[: int(0.3 * len(whole))])
    with pytest.raises(InputError, match=name):
        movie = read_movie(tmp_path / name, position=2 if name == LIF else 0)
        movie.data.compute(scheduler="synchronous")  # another thread could still be reading
    assert_closed(tmp_path)


def czi_tiles(clock=False):
    """Each plane as a mosaic of two, with each scene at its own place on the stage."""
    for t, s, z, c in np.ndindex(PIXELS.shape[:4]):
        for m, x in enumerate((0, 7)):
            start = {"T": t, "S": s, "Z": z, "C": c, "M": m, "X": x - 500 * s, "Y": 40}
            time = f"2024-05-01T10:0{t}:0{z}.1234567Z" if clock else None
            yield start, PIXELS[t, s, z, c, :, x : x + 7], time


@pytest.mark.parametrize(("compression", "clock"), [(0, False), (5, False), (6, True)])
def test_a_czi_time_lapse(tmp_path, compression, clock):
    pytest.importorskip("czifile")
    write_czi(tmp_path / "fin.czi", czi_tiles(clock), [5, 52, 99], compression)
    movie = read_movie(tmp_path / "fin.czi", 1, position=1)
    np.testing.assert_array_equal(movie.data, projected(1, 1))
    assert (movie.pixel_size, movie.frame_interval) == pytest.approx((0.5, 60 if clock else 47))
    assert any("every 30 s" in note for note in movie.notes)


def test_planes_that_a_stopped_czi_lacks_are_counted(tmp_path):
    pytest.importorskip("czifile")
    write_czi(tmp_path / "fin.czi", list(czi_tiles())[:-6])
    assert "3 planes are missing" in read_movie(tmp_path / "fin.czi", position=1).notes[0]


def test_a_lif_time_lapse_of_tiles(tmp_path):
    pytest.importorskip("liffile")
    t, tile, z, _ = np.indices(PIXELS.shape[:4])
    write_lif(tmp_path / "fin.lif", PIXELS, 47 * t + 10 * tile + z)
    assert question(tmp_path / "fin.lif").choices == ("0: fin M0", "1: fin M1")
    movie = read_movie(tmp_path / "fin.lif", 1, position=1)
    np.testing.assert_array_equal(movie.data, projected(1, 1))
    assert (movie.pixel_size, movie.frame_interval) == pytest.approx((0.5, 47))


@pytest.mark.parametrize(("suffix", "package"), [(".nd2", "nd2"), (".czi", "czifile")])
def test_without_the_extra_the_message_says_what_to_install(tmp_path, monkeypatch, suffix, package):
    monkeypatch.setitem(sys.modules, package, None)
    (tmp_path / f"fin{suffix}").write_bytes(b"movie")
    assert suffix in MOVIE_SUFFIXES
    with pytest.raises(InputError, match=r"pip install \w+\. .* extra \[microscopes\]"):
        read_movie(tmp_path / f"fin{suffix}")


@VERSIONS
def test_an_ome_zarr_image(tmp_path, version):
    write_ome_zarr(tmp_path / "fin", version, tczyx(0))
    movie = read_movie(tmp_path / "fin", channel=1)
    np.testing.assert_array_equal(movie.data, zarr.open(tmp_path / "fin/s0")[:, 1].max(axis=1))
    assert (movie.pixel_size, movie.frame_interval, movie.position_count) == (0.25, 150, 1)
    assert_closed(tmp_path)


@pytest.mark.parametrize("names", [("t", "x", "y"), ("minutes", "row", "column")])
def test_a_flat_store_with_axes_of_its_own(tmp_path, names):
    kinds = ("time", "space", "space")
    axes = [{"name": name, "type": kind} for name, kind in zip(names, kinds, strict=True)]
    level = {"path": "0", "coordinateTransformations": [{"type": "scale", "scale": [1, 1, 1]}]}
    group = zarr_group(tmp_path / "fin", "0.5", multiscales=[{"axes": axes, "datasets": [level]}])
    frames = projected(0, 0)
    group.create_array("0", data=frames.swapaxes(1, 2) if names[1] == "x" else frames)
    movie = read_movie(tmp_path / "fin")
    np.testing.assert_array_equal(movie.data, frames)
    assert (movie.pixel_size, movie.frame_interval) == (None, None)


def test_a_store_is_read_only_when_a_frame_is_wanted(tmp_path):
    write_ome_zarr(tmp_path / "fin", "0.5", tczyx(0))
    (tmp_path / "fin/s0/c/2/0/0/0/0").write_bytes(b"damaged")
    movie = read_movie(tmp_path / "fin")
    np.testing.assert_array_equal(movie.data[:2], projected(0, 0)[:2])
    with pytest.raises(InputError, match="fin cannot be read"):
        movie.data[2].compute()


@pytest.mark.parametrize(
    ("time", "interval"), [((1, "millisecond"), None), ((30, None), None), ((1, "minute"), 60)]
)
def test_a_placeholder_is_no_interval(tmp_path, time, interval):
    write_ome_zarr(tmp_path / "fin", "0.4", tczyx(0), time)
    assert read_movie(tmp_path / "fin").frame_interval == interval


@VERSIONS
def test_the_wells_of_a_plate(tmp_path, version):
    plate = tmp_path / "plate.zarr"
    zarr_group(plate, version, plate={"wells": [{"path": "A/1"}, {"path": "B/1"}]})
    for number, well in enumerate(["A/1", "B/1"]):
        zarr_group(plate / well, version, well={"images": [{"path": "0"}]})
        write_ome_zarr(plate / well / "0", version, tczyx(number))
    assert question(plate).choices == ("0: A/1/0", "1: B/1/0")
    for position in (1, "1", "1: B/1/0", "B/1/0"):
        np.testing.assert_array_equal(read_movie(plate, position=position).data, projected(1, 0))
    for position in (2, -1, "C/1/0"):
        assert repr(position) in question(plate, position=position).cause
    shutil.rmtree(plate / "A")
    with pytest.raises(InputError, match="incomplete"):
        read_movie(plate, position=0)


def test_a_converted_file_keeps_its_measured_times(tmp_path):
    store = tmp_path / "fin.zarr"
    zarr_group(store, "0.4", **{"bioformats2raw.layout": 3})
    images = ""
    for number, interval in enumerate((47, 52)):
        write_ome_zarr(store / str(number), "0.4", tczyx(number))
        planes = "".join(f'<Plane TheT="{t}" DeltaT="{t * interval}"/>' for t in range(3))
        images += f"<Image><Pixels>{planes}</Pixels></Image>"
    (store / "OME").mkdir()
    (store / "OME/METADATA.ome.xml").write_text(f"<OME>{images}</OME>")
    movie = read_movie(store, position=1)
    np.testing.assert_array_equal(movie.data, projected(1, 0))
    assert (movie.pixel_size, movie.frame_interval) == (0.25, 52)


@VERSIONS
def test_only_image_stores_are_recognised(tmp_path, version):
    write_ome_zarr(tmp_path / "fin", version, tczyx(0))
    zarr_group(tmp_path / "tracks.zarr", version, geff={"directed": True})
    (tmp_path / ".zattrs").write_text("[")
    assert is_ome_zarr(tmp_path / "fin")
    for other in ("tracks.zarr", "absent", "", ".zattrs"):
        assert not is_ome_zarr(tmp_path / other)
