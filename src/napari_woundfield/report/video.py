"""A video of the movie with its tracks, random parts and field."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..analysis.results import Results, after_stages
from ..analysis.stages import SHOWN_STAGES
from ..common.errors import InputError
from ..common.progress import Progress
from ..io.failures import PathLike
from ..io.images.lazy_movie import Movie
from ..io.saved.mp4_file import write_mp4

if TYPE_CHECKING:
    from .video_frames import VideoFrames

VIDEO_NAME = "field.mp4"

_MOST_FRAMES = 1_800
_USUAL_SECONDS = 12
_FRAMES_PER_SECOND = 3, 30  # the slowest and the fastest


def export_video(
    results: Results,
    path: PathLike,
    *,
    movie: Movie | None = None,
    keep_kind: bool = False,
    progress: Progress | None = None,
) -> Path:
    """Write an MP4 (H.264) with a clock, a scale bar and a colour bar. It needs no screen.

    The arrows are those of every other picture, so they change only with a ``time_window``.

    Parameters
    ----------
    results
        As `analyse` or `load_analysis` gives them.
    path
        An earlier file there is replaced, but only by a whole video.
    movie
        Shown under the tracks. Without one the background is dark.
    keep_kind
        Film ``results.field``, even where the other pictures show the consensus in its place.
    progress
        Hears of each frame, and can cancel.

    Returns
    -------
    Path
        The video.
    """
    from .video_frames import VideoFrames  # Matplotlib takes a while to load

    path, progress = Path(path), progress or Progress()
    if path.suffix.lower() != ".mp4":
        raise InputError(f"{path.name}: a video is saved as MP4. End its name with .mp4.")
    if results.field is None or results.motion is None:
        cause = results.field_problem or "Run the analysis first."
        raise InputError(f"There is no field to make {path.name} of. {cause}")
    field = results.field
    if not keep_kind:
        field = after_stages(SHOWN_STAGES, results, progress).shown or field
    calibration = results.inputs.tracks.calibration
    filmed = calibration.table_frames(np.unique(calibration.movie_frames(np.array(field.frames))))
    frames = filmed[:: math.ceil(len(filmed) / _MOST_FRAMES)].tolist()
    rate = int(np.clip(round(len(frames) / _USUAL_SECONDS), *_FRAMES_PER_SECOND))
    drawer = VideoFrames(results, field, results.motion.parts, movie, progress)
    write_mp4(_drawn(drawer, frames, progress), path, rate)
    return path


def _drawn(drawer: VideoFrames, frames: list[int], progress: Progress) -> Iterator[np.ndarray]:
    for done, frame in enumerate(frames):
        progress.report("Making the video", done / len(frames))
        yield drawer.pixels_at(frame)
