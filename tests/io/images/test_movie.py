import imagecodecs
import numpy as np
import pandas as pd
import psutil
import pytest
import tifffile

from napari_woundfield.common.errors import ChoiceNeededError, InputError
from napari_woundfield.io.images.fit import fit_to_movie, fit_warnings, movie_warnings
from napari_woundfield.io.images.lazy_movie import Movie, read_movie, save_projection
from napari_woundfield.tracks import Tracks

TZCYX = np.random.default_rng(0).integers(0, 4000, (11, 3, 2, 20, 30), dtype=np.uint16)
PROJECTED = TZCYX[:, :, 1].max(axis=1)
IMAGEJ = {
    "imagej": True,
    "resolution": (4, 4),
    "metadata": {"axes": "TZCYX", "unit": "micron", "finterval": 2.5, "tunit": "min"},
}
OME = {
    "ome": True,
    "photometric": "minisblack",
    "metadata": {
        "axes": "TZCYX",
        "PhysicalSizeX": 250,
        "PhysicalSizeXUnit": "nm",
        "Plane": {"DeltaT": [150.0 * (plane // 6) + plane % 6 for plane in range(66)]},
    },
}


@pytest.mark.parametrize(
    "options",
    [
        IMAGEJ,
        IMAGEJ | {"byteorder": ">"},
        IMAGEJ | {"truncate": True},  # as ImageJ writes files over 4 GB
        IMAGEJ | {"compression": "lzw"},
        OME | {"bigtiff": True},
        OME | {"compression": "zlib", "tile": (16, 16)},
    ],
)
def test_projection_and_calibration(tmp_path, options):
    path = tmp_path / "movie.tif"
    tifffile.imwrite(path, TZCYX, **options)
    movie = read_movie(path, channel=1)
    assert movie.data.chunksize == (1, 20, 30)
    np.testing.assert_array_equal(movie.data.compute(num_workers=4), PROJECTED)
    assert (movie.pixel_size, movie.frame_interval, movie.channel_count) == (0.25, 150, 2)
    assert str(path) not in [file.path for file in psutil.Process().open_files()]


@pytest.mark.parametrize(
    ("name", "reduce", "pixel_size", "interval"),
    [
        ("microglia/MAX_pg6-3CF1_20--t1-5.tif", lambda a: a, 0.7552, 29),
        ("neubias/xyzc_16bit__spots.tif", lambda a: a[:, 0].max(axis=0)[None], 0.0941, None),
        ("neubias/xyt_calibrated_16bit__golgi_bfa_sum_projection.tif", lambda a: a, 0.3514, 59.86),
        ("neubias/xyt_8bit_polyp.tif", lambda a: a, None, None),
        ("ometiff-jl/multi-channel-time-series.ome.tif", lambda a: a[:, 0], None, None),
    ],
)
def test_public_movies(public_data, name, reduce, pixel_size, interval):
    movie = read_movie(public_data / name)
    np.testing.assert_array_equal(movie.data, reduce(tifffile.imread(public_data / name)))
    assert movie.pixel_size == pytest.approx(pixel_size, abs=1e-4)
    assert movie.frame_interval == interval


def test_unnamed_axes_are_asked_for(tmp_path):
    path = tmp_path / "movie.tif"
    tifffile.imwrite(path, TZCYX[:, :, 1].swapaxes(0, 1), photometric="minisblack")
    for axes in (None, "TYX", "TTYX"):
        with pytest.raises(ChoiceNeededError, match=r"3 × 11 × 20 × 30.*--axes") as asked:
            read_movie(path, axes=axes)
        assert "ZTYX" in asked.value.choices
    np.testing.assert_array_equal(read_movie(path, axes="ztyx").data, PROJECTED)


def test_the_slices_of_a_plain_imagej_stack_may_be_times(tmp_path):
    path = tmp_path / "movie.tif"
    description = "ImageJ=1.54f\nimages=11\nslices=11\n"
    tifffile.imwrite(path, PROJECTED, description=description, metadata=None)
    with pytest.raises(ChoiceNeededError, match="--axes TYX"):
        read_movie(path)
    np.testing.assert_array_equal(read_movie(path, axes="TYX").data, PROJECTED)


def test_other_layouts_of_pages(tmp_path):
    for frame in PROJECTED:
        tifffile.imwrite(tmp_path / "appended.tif", frame, append=True)
    np.testing.assert_array_equal(read_movie(tmp_path / "appended.tif", axes="TYX").data, PROJECTED)
    last = np.stack([PROJECTED * 0, PROJECTED], axis=-1)
    tifffile.imwrite(tmp_path / "last.tif", last)
    np.testing.assert_array_equal(read_movie(tmp_path / "last.tif", 1, "TYXC").data, PROJECTED)
    tifffile.imwrite(tmp_path / "still.tif", PROJECTED[0], resolution=(72, 72))
    still = read_movie(tmp_path / "still.tif")
    assert (still.data.shape, still.pixel_size) == ((1, 20, 30), None)


@pytest.mark.parametrize(
    "name", ["fish2_t{t}_z{z}_c{c}.tif", "z{z}_ch{c:02}_{t:03}.png", "img_{t}_{dye}_z{z}.tif"]
)
def test_a_folder_of_planes(tmp_path, name):
    for t, z, c in np.ndindex(TZCYX.shape[:3]):
        path = tmp_path / name.format(t=t, z=z, c=c, dye=["GFP", "RFP"][c])
        encode = imagecodecs.png_encode if path.suffix == ".png" else imagecodecs.tiff_encode
        path.write_bytes(encode(TZCYX[t, z, c]))
    (tmp_path / "._hidden.tif").write_bytes(b"not an image")
    np.testing.assert_array_equal(read_movie(tmp_path, channel=1).data, PROJECTED)


def test_a_folder_of_stacks_beside_a_mask(tmp_path):
    for t, stack in enumerate(TZCYX):
        tifffile.imwrite(tmp_path / f"t{t}.tif", stack, imagej=True, metadata={"axes": "ZCYX"})
    tifffile.imwrite(tmp_path / "mask.tif", PROJECTED[0])
    movie = read_movie(tmp_path, channel=1)
    np.testing.assert_array_equal(movie.data, PROJECTED)
    assert any("left out" in note for note in movie.notes)
    tifffile.imwrite(tmp_path / "t5.tif", PROJECTED[0])
    assert movie.data[4].compute().shape == (20, 30)
    with pytest.raises(InputError, match=r"t5\.tif"):
        movie.data[5].compute()


def test_an_ome_tiff_spread_over_files(tmp_path):
    files = "".join(
        f'<TiffData FirstT="{t}" PlaneCount="1"><UUID FileName="t{t}.ome.tif">urn:uuid:{t}</UUID>'
        "</TiffData>"
        for t in range(3)
    )
    for t in range(3):
        description = (
            f'<?xml version="1.0"?><OME UUID="urn:uuid:{t}"><Image><Pixels DimensionOrder="XYZCT" '
            'Type="uint16" SizeX="30" SizeY="20" SizeZ="1" SizeC="1" SizeT="3" TimeIncrement="9">'
            f"{files}</Pixels></Image></OME>"
        )
        path = tmp_path / f"t{t}.ome.tif"
        tifffile.imwrite(path, PROJECTED[t], description=description, metadata=None)
    for chosen in (tmp_path, path):
        movie = read_movie(chosen)
        np.testing.assert_array_equal(movie.data, PROJECTED[:3])
        assert movie.frame_interval == 9


def test_two_positions_are_not_joined_into_one_movie(tmp_path):
    for position, t in np.ndindex(2, 3):
        tifffile.imwrite(tmp_path / f"s{position}_t{t}.tif", PROJECTED[t])
    with pytest.raises(InputError, match="more than one movie"):
        read_movie(tmp_path)


@pytest.mark.parametrize("options", [IMAGEJ, IMAGEJ | {"compression": "lzw"}, OME])
def test_a_half_copied_movie_is_refused(tmp_path, options):
    path = tmp_path / "movie.tif"
    tifffile.imwrite(path, TZCYX, **options)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match="incomplete"):
        read_movie(path)


def test_the_projection_is_saved_with_its_calibration(tmp_path):
    tifffile.imwrite(tmp_path / "movie.tif", TZCYX, **OME)
    movie = read_movie(tmp_path / "movie.tif", channel=1)
    save_projection(movie, tmp_path / "flat.tif")
    with tifffile.TiffFile(tmp_path / "flat.tif") as saved:
        np.testing.assert_array_equal(saved.asarray(), PROJECTED)
        assert (saved.series[0].axes, saved.pages[0].resolution) == ("TYX", (4, 4))
        assert saved.imagej_metadata["finterval"] == 150
    with pytest.raises(InputError, match="movie itself"):
        save_projection(movie, movie.path)
    with pytest.raises(InputError, match="no channel 2"):
        read_movie(movie.path, channel=2)


def walk(end=(190, 90), frames=(0, 9), **calibration):
    table = pd.DataFrame({"track_id": 1, "frame": frames, "x": [5, end[0]], "y": [5, end[1]]})
    return Tracks.from_table(table, **calibration)


MOVIE = Movie(np.zeros((10, 100, 200)), "fin.tif", pixel_size=0.5, frame_interval=30)


def test_the_movie_completes_the_calibration():
    for tracks in (walk(), walk((95, 45), unit="µm")):
        fitted = fit_to_movie(tracks, MOVIE)
        assert (fitted.xy[-1].tolist(), movie_warnings(fitted, MOVIE)) == ([95, 45], [])
        assert fitted.calibration.frame_interval == 30


@pytest.mark.parametrize(("frames", "first"), [((1, 10), 1), ((1, 9), 0), ((0, 10), 0)])
def test_frames_count_from_one_only_if_nothing_else_fits(frames, first):
    assert fit_to_movie(walk(frames=frames), MOVIE).calibration.first_frame == first


@pytest.mark.parametrize(
    ("tracks", "words"),
    [
        (walk(pixel_size=0.3), "0.3 µm per pixel, but fin.tif has 0.5"),
        (walk(frame_interval=60), "60 s per frame"),
        (walk(unit="µm"), "if their unit were pixels"),
        (walk((90, 190)), "x and y exchanged"),
        (walk((900, 900)), "50% of their points"),
        (walk((9, 9)), "corner"),
        (walk((95, 45)).recalibrated(unit_assumed=True), "in µm they would fill it"),
        (walk(frames=(0, 40)), "frames 0 to 9"),
    ],
)
def test_a_misfit_is_named_with_its_likely_cure(tracks, words):
    (warning,) = movie_warnings(fit_to_movie(tracks, MOVIE), MOVIE)
    assert words in warning


def test_a_still_image_has_no_frames_to_miss():
    assert fit_warnings(walk(), (1, 100, 200)) == []
    assert "pixel size" in fit_warnings(walk(unit="µm"), (1, 100, 200))[0]
