"""Movies in colour, single images of a series, and a movie that comes with no tracks."""

import imagecodecs
import numpy as np
import pytest
from matplotlib.figure import Figure

from helpers.commands import FAULTS, command
from helpers.microscope_files import COLOURS, write_colour_series
from napari_woundfield.io.file_roles import is_frame
from napari_woundfield.io.images.lazy_movie import Movie, read_movie
from napari_woundfield.io.saved.analysis_file import save_analysis
from napari_woundfield.report.plane import Plane
from napari_woundfield.work.opening import Files, open_work


def test_a_colour_movie_stays_in_colour_when_saved_and_drawn(tmp_path):
    write_colour_series(tmp_path)
    work = open_work(Files(FAULTS / "across_and_down_px.csv", tmp_path))[0]
    save_analysis(work.results(), tmp_path / "a.woundfield")
    movie = open_work(Files(tmp_path / "a.woundfield"))[0].movie
    np.testing.assert_array_equal(movie.pictures, COLOURS)
    np.testing.assert_array_equal(movie.data, COLOURS[..., 1])  # the brightest of the three
    np.testing.assert_array_equal(read_movie(tmp_path, channel=0).pictures, COLOURS[..., 0])
    axes = Figure().add_subplot()
    Plane(work.results()).draw_frame(axes, movie)
    red, green, blue = axes.images[0].get_array().mean(axis=(0, 1))
    assert green > 0.7 and max(red, blue) < 0.1


def test_one_image_says_that_it_is_of_a_series_and_masks_are_no_frames(tmp_path):
    frames = write_colour_series(tmp_path)
    masks = [tmp_path / f"fish{number}.png" for number in (1, 2)]
    for path in masks:
        imagecodecs.imwrite(path, np.tri(8, dtype=np.uint8))
    assert "one of 6 numbered images" in read_movie(frames[3]).notes[0]
    assert "a folder of their own" in read_movie(masks[0]).notes[0]
    assert (is_frame(frames[3]), is_frame(masks[0])) == (True, False)


@pytest.mark.parametrize("odd", [0, 50])
@pytest.mark.parametrize("frame", range(6))
def test_a_dark_frame_or_a_flash_does_not_set_the_contrast(frame, odd):
    pixels = np.tile(np.linspace(1000, 1300, 400).reshape(20, 20), (6, 1, 1))
    pixels[frame] *= odd
    np.testing.assert_allclose(Movie(pixels, "a").contrast_limits(), (1000, 1300), atol=1)


@pytest.mark.parametrize("flag", [("--movie",), ()])
def test_a_movie_alone_is_shown_the_way_to_tracks(capsys, tmp_path, flag):
    code, _, said = command(capsys, "run", *flag, "dim_fixed_pattern.tif", "--out", tmp_path / "a")
    assert code == 2 and "Tracks are needed" in said and "TrackMate" in said
