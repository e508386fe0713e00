"""Tracks and movies as napari layers, and napari's layers as tracks and movies."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from napari.utils import Colormap

from ...io.images.lazy_movie import IN_COLOUR, Movie
from ...io.samples import open_sample
from ...io.tracks.timing import Timing, are_fractional, timing_of
from ...io.units import is_placeholder_interval, is_placeholder_size
from ...report import style
from ...tracks import Source, Stated, Tracks, build_tracks
from ...tracks.calibration import Calibration, disagree
from ...tracks.pauses import JITTER
from ...tracks.track_table import other_columns
from ...work.work_file import open_analysis, work_of
from .placement import Placement, in_unit, plane_of
from .tag import TAG, LayerTag, PreparedWork, tag_of

LayerData = tuple[Any, dict[str, Any], str]
_TAIL_FRAMES = 12
_AXES = ("frame", "y", "x")


def movie_layer_data(movie: Movie, pixel_size: float | None = None) -> LayerData:
    """Reads a few frames, for the contrast. A single picture has no time, and so always shows."""
    size, is_still = pixel_size or movie.pixel_size, len(movie.data) == 1
    pixel = size or 1.0, (size or 1.0) * movie.pixel_aspect
    keywords = Placement.upright(pixel, "µm" if size else "px").movie_keywords(is_still)
    keywords |= {
        "name": movie.name,
        "rgb": movie.is_in_colour,
        "axis_labels": _AXES[is_still:],
        "contrast_limits": movie.contrast_limits(),
        "metadata": {TAG: LayerTag(movie=movie, path=movie.path, pixel_shape=pixel)},
    }
    return movie.pictures[0] if is_still else movie.pictures, keywords, "image"


def widen_contrast_range(layer: Any) -> None:
    """napari ends the slider at the limits that a layer is made with, which other frames pass."""
    low, high = layer.contrast_limits
    most = np.iinfo(layer.dtype).max if np.dtype(layer.dtype).kind in "iu" else np.inf
    layer.contrast_limits_range = min(low, 0), max(high, min(low + 4 * (high - low), most))


def tracks_layer_data(tracks: Tracks, tag: LayerTag) -> LayerData:
    placement = Placement.upright(tracks.calibration.pixel_shape, tracks.calibration.unit)
    keywords = {
        "name": "tracks",
        "axis_labels": _AXES,
        "tail_length": _TAIL_FRAMES,
        # napari's own looks are a colour for each track, which add up to white on white.
        "blending": "translucent_no_depth",
        "colormaps_dict": {"track_id": Colormap([style.RAW] * 2, name="raw tracks")},
        "metadata": {TAG: tag},
    }
    return track_rows(tracks, placement), {**keywords, **placement.timed_keywords()}, "tracks"


def prepared_layers(prepared: PreparedWork) -> list[LayerData]:
    """The movie and the tracks of some work. The dock takes up the rest."""
    recording = prepared.work.recording
    tracks = tracks_layer_data(
        recording.tracks,
        LayerTag(recording.as_read, path=recording.path, part=recording.part, prepared=prepared),
    )
    if recording.movie is None:
        return [tracks]
    return [movie_layer_data(recording.movie, recording.tracks.calibration.pixel_size), tracks]


def analysis_layers(path: Path) -> list[LayerData]:
    return prepared_layers(PreparedWork(*open_analysis(path), saved_path=path))


def sample_layers(name: str) -> list[LayerData]:
    work, _ = work_of(*open_sample(name), view={})
    return prepared_layers(PreparedWork(work, is_sample=True))


def track_rows(tracks: Tracks, placement: Placement) -> np.ndarray:
    """napari's rows. It needs small whole ids and no negative time, so ids become their ranks."""
    frames = tracks.calibration.movie_frames(tracks.frames)
    frames = frames - min(frames.min(), 0)
    depth = np.zeros((len(frames), int(placement.ndim > 3)))
    return np.column_stack([tracks.track_index, frames, depth, placement.to_data(tracks.xy)])


def stated_calibration(layer: Any) -> tuple[float | None, float | None]:
    """The pixel size in µm and frame interval in s that a layer's scale and units state."""
    length, duration = in_unit(layer.units[-1], "micrometer"), in_unit(layer.units[0], "second")
    width = float(np.hypot(*plane_of(layer)[:2, 1]))
    size, interval = length and length * width, duration and duration * abs(float(layer.scale[0]))
    if is_placeholder_size(size):
        size = None
    if is_placeholder_interval(interval):
        interval = None
    return size, interval


def movie_of_layer(layer: Any) -> Movie:
    """Any Image layer as frames: its first axis is time, and others are max-projected."""
    import dask.array

    if (own := tag_of(layer).movie) is not None:
        return own
    data = layer.data[0] if layer.multiscale else layer.data
    if not isinstance(data, dask.array.Array):
        data = dask.array.from_array(
            data, chunks=(1,) * (layer.ndim - 2) + (-1,) * (2 + layer.rgb), name=False
        )
    data = data[None] if layer.ndim == 2 else data.max(axis=tuple(range(1, layer.ndim - 2)))
    path = Path(layer.source.path) if layer.source.path else None
    movie = Movie(
        data,
        layer.name,
        path,
        *stated_calibration(layer),
        notes=_unitless_scale(layer),
        pixel_aspect=_pixel_aspect(layer),
    )
    if not layer.rgb:
        return movie
    channels = tuple(data[..., colour] for colour in range(3))
    return replace(movie, colours=data[..., :3], channels=channels).with_channel(IN_COLOUR)


def tracks_of_layer(layer: Any, reference: Any) -> Tracks:
    """A Tracks layer's points, in the pixels of the ``reference`` layer that they appear on."""
    data = np.asarray(layer.data, dtype=float)
    placement = Placement.of_layer(reference, 1.0)
    xy = placement.from_layer(layer, data[:, -2:])
    if reference is layer:
        xy = placement.own_positions(data[:, -2:])
    notes = _unitless_scale(reference)
    if data.shape[1] == 5 and np.ptp(data[:, 2]) > 0:
        notes += ("The tracks are 3D, and were projected onto x and y.",)
    pixel_size, interval = stated_calibration(reference)
    own_size, own_interval = stated_calibration(layer)
    if pixel_size is None and own_size is not None:
        pixel_size = (
            own_size * np.hypot(*placement.plane[:2, 1]) / np.hypot(*plane_of(layer)[:2, 1])
        )
    timing, first_frame = _timing(layer, reference)
    guessed = timing.unitless_step is not None
    calibration = Calibration(
        "px",
        pixel_size,
        timing.interval or own_interval or interval,
        first_frame,
        interval_assumed=guessed,
        pixel_aspect=_pixel_aspect(reference),
    )
    x, y = xy[:, 0], xy[:, 1] / calibration.pixel_aspect
    table = pd.DataFrame({"track_id": data[:, 0], "frame": timing.frames, "x": x, "y": y})
    stated = Stated(time_step=timing.unitless_step)
    source = timing.noted_in(
        Source(f"Layer {layer.name}", "napari Tracks layer", notes, stated=stated)
    )
    return build_tracks(table, calibration, source, other_columns(layer.features))


def _timing(layer: Any, reference: Any) -> tuple[Timing, int]:
    """The frames of a Tracks layer, whose rows may hold times, and the number of the first."""
    ids, times = np.asarray(layer.data, dtype=float)[:, :2].T
    scale, start, seconds = layer.scale[0], layer.translate[0], in_unit(layer.units[0], "second")
    frame_length, first_time = Placement.of_layer(reference, 1.0).time
    fractional, fits_movie = are_fractional(times), False
    if reference is not layer and reference.ndim > 2:
        fits_movie = not fractional and times.max() <= reference.level_shapes[0][0]
        factor = in_unit(layer.units[0], str(reference.units[0])) or 1.0
        shown_on = ((times * scale + start) * factor - first_time) / frame_length
        frames = np.round(shown_on)
        on_frames = np.abs(shown_on - frames).max() < JITTER and len(set(frames)) == len(set(times))
        # With no unit of time, rows are taken as frames for as long as they can be.
        if (
            on_frames
            and (seconds or not fits_movie)
            and not np.isclose(scale * factor, frame_length)
        ):
            return Timing(frames, stated_calibration(reference)[1]), 0
    if fractional or (seconds and scale == 1 and not fits_movie):
        scaled, unit = (times * scale * seconds, "s") if seconds else (times, None)
        timing = timing_of(f"Layer {layer.name}", ids, None, scaled, unit)
        if not np.array_equal(timing.frames, times):
            return timing, 0
    return Timing(times), round((first_time - start) / scale)


def time_of_frames(layer: Any, tracks: Tracks) -> tuple[float, float]:
    """`Placement.time` for a Tracks layer of the user's, whatever its rows count in."""
    scale, start = float(layer.scale[0]), float(layer.translate[0])
    times, frames = layer.data[:, 1], tracks.frames
    if np.isin(frames, times).all() or not np.ptp(frames):
        return scale, start
    step = float(np.ptp(times) / np.ptp(frames))
    return step * scale, start + scale * float(times.min() - step * frames.min())


def _pixel_aspect(layer: Any) -> float:
    aspect = Placement.of_layer(layer, 1.0).pixel[1]
    return aspect if disagree(aspect, 1.0) else 1.0


def _unitless_scale(layer: Any) -> tuple[str, ...]:
    if (
        stated_calibration(layer)[0] is None
        and layer.scale[-1] != 1
        and tag_of(layer).movie is None
    ):
        return (
            f"Layer {layer.name} has the scale {layer.scale[-1]:g} but no unit. If that "
            "is µm, enter it as the pixel size.",
        )
    return ()
