"""The field as a calibrated ImageJ image: vx, vy, speed and support, NaN outside the domain."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.inputs import MovieReference
from ...common.progress import Progress
from ...field.display import field_image, image_grid
from ...field.solved import Field
from ...tracks.pauses import on_clock
from ..atomic import atomic_path

_MOST_FRAMES = 2_000  # about 500 MB


def tiff_frames(field: Field, movie: MovieReference | None) -> Sequence[int]:
    """The frames of a field with a time window: the movie's, so that the two can be overlaid."""
    calibration = field.smoothed.tracks.calibration
    start, last = calibration.movie_frames(np.array([field.frames[0], field.frames[-1]]))
    if movie is not None:
        start, last = 0, max(last, movie.shape[0] - 1)
    first = calibration.first_frame
    filmed = range(first + start, first + last + 1, math.ceil((last + 1 - start) / _MOST_FRAMES))
    return on_clock(np.array(filmed), calibration.pauses).tolist() if calibration.pauses else filmed


def write_field_tiff(
    field: Field, path: Path, frames: Sequence[int] | None = None, progress: Progress | None = None
) -> None:
    """Write the whole movie's field or, one at a time, that of ``frames``."""
    import tifffile

    calibration, progress = field.smoothed.tracks.calibration, progress or Progress()
    grid = image_grid(field, frames[0] if frames else None)
    unit = calibration.speed_unit.replace("µ", "u")
    x_origin, y_origin = -grid.raster_centres[0, 0] / grid.cell_size
    labels = [f"vx ({unit})", f"vy ({unit})", f"speed ({unit})", "support (tracks)"]
    shape: tuple[int, ...] = (len(labels), *grid.shape)
    metadata: dict[str, Any] = {
        "axes": "CYX",
        "mode": "grayscale",
        "unit": "micron" if calibration.unit == "µm" else "pixel",
        "xorigin": float(x_origin),
        "yorigin": float(y_origin),
        "min": -field.top_speed,
        "max": field.top_speed,
        "Labels": labels,
    }
    if frames:
        shape = len(frames), *shape
        metadata["axes"] = "TCYX"
        metadata["Labels"] = [f"{label}, frame {frame}" for frame in frames for label in labels]
        if calibration.frame_interval is not None:
            apart = int(np.diff(frames).min()) if len(frames) > 1 else 1
            metadata |= {"finterval": calibration.frame_interval * apart, "tunit": "sec"}

    def planes() -> Iterator[np.ndarray]:
        wanted: Sequence[int | None] = frames or (None,)
        for frame in wanted:
            progress.check()
            yield from field_image(field, frame)

    with atomic_path(path) as temporary:
        tifffile.imwrite(
            temporary,
            planes(),
            shape=shape,
            dtype=np.float32,
            imagej=True,
            resolution=(1 / grid.cell_size,) * 2,
            metadata=metadata,
        )
