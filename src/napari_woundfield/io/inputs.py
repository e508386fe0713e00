"""Put the files of one movie together, ready for analysis."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..analysis import Inputs, MovieReference, Results
from ..errors import InputError
from ..response.wound import Wound
from ..sample import edge_wound as sample
from ..settings import Settings
from ..tracks import Tracks
from .images.fit import fit_to_movie
from .images.movie import Movie, read_movie
from .regions.read import read_domain, read_wound
from .saved.analysis_file import is_analysis, load_analysis
from .tracks.read import read_tracks
from .tracks.roles import ColumnChoice


@dataclass(frozen=True)
class Files:
    """Where one movie's inputs are, and how to read them. No ``tracks`` means the sample.

    Attributes
    ----------
    wound
        A file, or ``X,Y`` in the unit of the track file.
    """

    tracks: Path | None
    movie: Path | None = None
    domain: Path | None = None
    wound: str | None = None
    pixel_size: float | None = None
    frame_interval: float | None = None
    unit: str | None = None
    sheet: str | None = None
    columns: ColumnChoice | None = None
    channel: int | None = None
    axes: str | None = None


def open_files(files: Files) -> tuple[Results, Movie | None]:
    """Read ``files``. The results are empty, unless the tracks are a saved analysis."""
    if files.tracks is None:
        start = Results(sample_inputs(), Settings())
    elif is_analysis(files.tracks):
        start = load_analysis(files.tracks)
    else:
        tracks = read_tracks(
            files.tracks,
            files.sheet,
            files.columns,
            files.pixel_size,
            files.frame_interval,
            unit=files.unit,
        )
        start = Results(Inputs(tracks), Settings())
    given = {"pixel_size": files.pixel_size, "frame_interval": files.frame_interval}
    changes = {name: value for name, value in given.items() if value is not None}
    inputs = recalibrated(start.inputs, start.inputs.tracks.recalibrated(**changes))
    movie: Movie | None
    if files.movie is not None:
        movie = read_movie(files.movie, files.channel, files.axes)
        inputs = with_movie(inputs, movie)
    else:
        movie = reopen_movie(inputs.movie)
        if movie is None and inputs.movie is not None:
            warnings = dict.fromkeys((*inputs.warnings, movie_not_shown(inputs.movie)))
            inputs = replace(inputs, warnings=tuple(warnings))
    if files.domain is not None:
        shape = inputs.movie.shape[1:] if inputs.movie else None
        inputs = replace(inputs, domain=read_domain(files.domain, inputs.tracks, shape))
    if files.wound is not None:
        inputs = replace(inputs, wound=_wound(files.wound, inputs.tracks))
    ratio = inputs.tracks.calibration.scale_from(start.inputs.tracks.calibration)
    return start.changed_to(inputs, start.settings.scaled(ratio)), movie


def with_movie(inputs: Inputs, movie: Movie) -> Inputs:
    tracks, warnings = fit_to_movie(inputs.tracks, movie)
    inputs = recalibrated(inputs, tracks.noting(*movie.notes))
    return replace(inputs, movie=reference_to(movie), warnings=tuple(warnings))


def recalibrated(inputs: Inputs, tracks: Tracks) -> Inputs:
    """``inputs`` with recalibrated ``tracks``; the domain and the wound stay with the cells."""
    ratio = tracks.calibration.scale_from(inputs.tracks.calibration)
    domain, wound = inputs.domain, inputs.wound
    if ratio != 1:
        domain, wound = domain and domain.scaled(ratio), wound and wound.scaled(ratio)
    return replace(inputs, tracks=tracks, domain=domain, wound=wound)


def reference_to(movie: Movie) -> MovieReference:
    return MovieReference(movie.name, movie.data.shape, movie.path, movie.channel, movie.axes)


def reopen_movie(reference: MovieReference | None) -> Movie | None:
    """The movie of a saved analysis, unless it is gone or has changed size."""
    if reference is None or reference.path is None:
        return sample_movie() if reference and reference.name == sample.NAME else None
    try:
        movie = read_movie(reference.path, reference.channel, reference.axes)
    except InputError:
        return None
    return movie if movie.data.shape == reference.shape else None


def movie_not_shown(reference: MovieReference) -> str:
    place = f" at {reference.path}" if reference.path else ""
    return (
        f"The movie {reference.name} was not found{place}. The results do not need it; open "
        "it again to see it."
    )


def sample_movie() -> Movie:
    data = sample.default_sample().movie
    return Movie(data, sample.NAME, None, sample.PIXEL_SIZE, sample.FRAME_INTERVAL)


def sample_inputs() -> Inputs:
    simulated = sample.default_sample()
    return Inputs(simulated.tracks, simulated.domain, simulated.wound, reference_to(sample_movie()))


def as_point(text: str) -> np.ndarray | None:
    """``X,Y`` as numbers; None if ``text`` is anything else."""
    try:
        x, y = map(float, text.split(","))
    except ValueError:
        return None
    return np.array([x, y])


def _wound(given: str, tracks: Tracks) -> Wound:
    point = as_point(given)
    if point is None:
        return read_wound(given, tracks)
    return Wound("point", point * tracks.calibration.source_scale)
