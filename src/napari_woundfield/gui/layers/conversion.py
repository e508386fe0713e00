"""Tracks and movies as napari layers, and napari's layers as tracks and movies."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from napari.utils import Colormap

from ...io.images.lazy_movie import Movie
from ...io.samples import open_sample
from ...io.units import is_placeholder_interval, is_placeholder_size
from ...report import style
from ...tracks import Source, Tracks, build_tracks
from ...tracks.calibration import Calibration, disagree
from ...tracks.track_table import other_columns
from ...work.work_file import open_analysis, work_of
from .placement import Placement, in_unit, plane_of
from .tag import TAG, LayerTag, PreparedWork, tag_of

LayerData = tuple[Any, dict[str, Any], str]
_TAIL_FRAMES = 12
_AXES = ("frame", "y", "x")


def movie_layer_data(movie: Movie, pixel_size: float | None = None) -> LayerData:
    """Reads the first frame, for its contrast; napari would read several."""
    first = np.asarray(movie.data[0])
    finite = first[np.isfinite(first)]
    low, high = np.percentile(finite, [0.1, 99.98]) if finite.size else (0, 1)
    size = pixel_size or movie.pixel_size
    pixel = size or 1.0, (size or 1.0) * movie.pixel_aspect
    keywords = Placement.upright(pixel, "µm" if size else "px").timed_keywords()
    keywords |= {
        "name": movie.name,
        "rgb": False,
        "axis_labels": _AXES,
        "contrast_limits": (low, high if high > low else low + 1),
    }
    return (
        movie.data,
        {
            **keywords,
            "metadata": {TAG: LayerTag(movie=movie, path=movie.path, pixel_shape=pixel)},
        },
        "image",
    )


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
    data = data.max(axis=-1) if layer.rgb else data
    data = data[None] if layer.ndim == 2 else data.max(axis=tuple(range(1, layer.ndim - 2)))
    path = Path(layer.source.path) if layer.source.path else None
    notes, aspect = _unitless_scale(layer), Placement.of_layer(layer, 1.0).pixel[1]
    aspect = aspect if disagree(aspect, 1.0) else 1.0
    return Movie(
        data, layer.name, path, *stated_calibration(layer), notes=notes, pixel_aspect=aspect
    )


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
    first_frame = round((placement.time[1] - layer.translate[0]) / layer.scale[0])
    aspect = placement.pixel[1] if disagree(placement.pixel[1], 1.0) else 1.0
    calibration = Calibration(
        "px", pixel_size, own_interval or interval, first_frame, pixel_aspect=aspect
    )
    table = pd.DataFrame(
        {"track_id": data[:, 0], "frame": data[:, 1], "x": xy[:, 0], "y": xy[:, 1] / aspect}
    )
    source = Source(f"Layer {layer.name}", "napari Tracks layer", notes)
    return build_tracks(table, calibration, source, other_columns(layer.features))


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
