"""Tracks with the usual mistakes made in them, and movies in which those cannot be told."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import ndimage

from napari_woundfield.io.images.lazy_movie import Movie, save_projection
from napari_woundfield.sample.drawing import DrawnFrames
from napari_woundfield.tracks import Tracks

MISTAKES = (
    {"flip_y": True},
    {"swap_xy": True},
    {"first_frame": 1},
    {"source_unit": "px"},
    {"flip_y": True, "first_frame": 1},
)


def scene(step):
    """Twelve round cells in 12 frames of 120 by 160 pixels, each half a µm wide."""
    rng = np.random.default_rng(0)
    heading = rng.uniform(0, 7, 12) + rng.normal(0, 1, (12, 12)).cumsum(axis=0)
    moves = step * np.stack([np.cos(heading), np.sin(heading)], axis=-1)
    xy = (rng.uniform(25, (135, 95), (12, 2)) + moves.cumsum(axis=0)).clip(3, (156, 116))
    y, x = np.ogrid[:120, :160]
    light = [sum(np.exp(-((x - a) ** 2 + (y - b) ** 2) / 18) for a, b in each) for each in xy]
    frame, track = np.divmod(np.arange(144), 12)
    table = pd.DataFrame(xy.reshape(-1, 2), columns=["x", "y"]).assign(track_id=track, frame=frame)
    pixels = rng.poisson(10 + 150 * np.array(light)).astype(np.uint16)
    return Tracks.from_table(table, pixel_size=0.5), Movie(pixels, "fin.tif", None, 0.5)


def write_upside_down(folder):
    """A table of `scene` that is upside down and counts from 1, and its movie."""
    tracks, movie = scene(step=3)
    table = spoiled(tracks, movie, flip_y=True, first_frame=1).table
    table.rename(columns={"x": "x_px", "y": "y_px"}).to_csv(folder / "a.csv", index=False)
    save_projection(movie, folder / "a.tif")
    return folder / "a.csv", folder / "a.tif"


def spoiled(tracks, movie, flip_y=False, swap_xy=False, first_frame=0, source_unit=None):
    """Tracks that need these changes. They end a frame early, so their length tells nothing."""
    table = tracks.table[tracks.frames < len(movie.data) - 1]
    x, y = (table[axis] / tracks.calibration.units_per_pixel for axis in "xy")
    if flip_y:
        y = movie.data.shape[1] - 1 - y
    if swap_xy:
        x, y = y, x
    table = table.assign(x=x, y=y, frame=table["frame"] + first_frame)
    return Tracks.from_table(table, unit="µm" if source_unit == "px" else "px")


def in_transmitted_light(movie):
    """Bright cells as phase contrast shows them: dark in a bright halo, under uneven light."""

    def draw(frame):
        cells = np.asarray(movie.data[frame], dtype=float)
        lamp = np.linspace(100, 160, cells.shape[1])
        return lamp + ndimage.gaussian_filter(cells, 8) - ndimage.gaussian_filter(cells, 1)

    return replace(movie, data=DrawnFrames(draw, movie.data.shape))
