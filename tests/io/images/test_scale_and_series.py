from pathlib import Path

import numpy as np
import pytest
import tifffile

from napari_woundfield.common.errors import ChoiceNeededError, InputError
from napari_woundfield.io.images.lazy_movie import Movie, read_movie
from napari_woundfield.io.images.scale import ImageScale

FAULTS = Path(__file__).parents[2] / "faults"
FRAMES = np.random.default_rng(0).integers(0, 255, (2, 5, 8, 9), dtype=np.uint8)


def test_the_measured_interval_beats_the_requested_one():
    movie = read_movie(FAULTS / "micromanager.ome.tif")
    (note,) = movie.notes
    assert movie.frame_interval == 47 and "30 s" in note and "47 s" in note


@pytest.mark.parametrize(
    ("starts", "interval", "note"),
    [
        ({0: 0, 1: 30.1, 2: 60}, 30, None),
        ({0: 0, 1: 0, 2: 0}, 30, None),
        ({0: 0, 1: np.nan, 2: 60, 3: 90}, 30, None),
        ({0: 0, 1: 30, 2: 60, 3: 103}, 30, "1 of 3 intervals"),
        ({0: 0, 1: 30, 2: 60, 3: 660}, 30, None),
    ],
)
def test_jitter_blanks_and_pauses(starts, interval, note):
    scale = ImageScale(interval=30).timed_by(starts)
    assert scale.interval == pytest.approx(interval)
    assert scale.pauses == (((2, 19),) if starts.get(3) == 660 else ())
    assert [note in said for said in scale.notes] == [True] * bool(note)


def test_a_printing_resolution_is_no_calibration():
    movie = read_movie(FAULTS / "printing_resolution.tif")
    assert movie.pixel_size is None and "96 dots per inch" in movie.notes[0]


@pytest.mark.parametrize(("size", "read"), [(352.78, None), (84.667, None), (25, 25), (0.26, 0.26)])
def test_nor_is_it_one_after_conversion_to_ome(tmp_path, size, read):
    metadata = {"axes": "TYX", "PhysicalSizeX": size, "TimeIncrement": 20}
    tifffile.imwrite(tmp_path / "a.ome.tif", FRAMES[0], metadata=metadata)
    movie = read_movie(tmp_path / "a.ome.tif")
    assert (movie.pixel_size, movie.frame_interval) == (read, 20)


def test_each_series_of_a_tiff_has_its_own_pixels_and_scale(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.ome.tif") as tiff:
        for frames, name, size in zip(FRAMES, ("head", "tail"), (0.5, 0.25), strict=True):
            tiff.write(frames, metadata={"axes": "TYX", "Name": name, "PhysicalSizeX": size})
    for path in (tmp_path / "a.ome.tif", tmp_path):
        first, second = read_movie(path), read_movie(path, position="tail")
        np.testing.assert_array_equal([first.data, second.data], FRAMES)
        assert (first.pixel_size, second.pixel_size) == (0.5, 0.25)
        assert first.position_names == second.position_names == ("0: head", "1: tail")
        assert "the first was read" in first.notes[0] and not second.notes


def test_stage_positions_along_an_axis_are_not_taken_for_depths(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", FRAMES.swapaxes(0, 1), metadata={"axes": "TRYX"})
    with pytest.raises(ChoiceNeededError) as asked:
        read_movie(tmp_path / "a.tif")
    assert asked.value.option == "position"
    movie = read_movie(tmp_path / "a.tif", position=asked.value.choices[1])
    np.testing.assert_array_equal(movie.data, FRAMES[1])
    np.testing.assert_array_equal(read_movie(tmp_path / "a.tif", 1, "TCYX").data, FRAMES[1])


def test_another_channel_of_an_open_movie(tmp_path):
    tifffile.imwrite(tmp_path / "a.ome.tif", FRAMES, metadata={"axes": "CTYX"})
    in_memory = Movie(FRAMES[0], "simulated", channels=tuple(FRAMES))
    for movie in (read_movie(tmp_path / "a.ome.tif"), in_memory):
        other = movie.with_channel(1)
        np.testing.assert_array_equal([other.with_channel(0).data, other.data], FRAMES)
        assert (other.channel, other.channel_count, other.notes) == (1, 2, ())
        with pytest.raises(InputError, match="no channel 2"):
            movie.with_channel(2)
