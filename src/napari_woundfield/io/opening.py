"""Put the files of one movie together, ready for analysis."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.inputs import Inputs, MovieReference, carried_drift, carried_splits, stale_drift
from ..analysis.results import Results
from ..analysis.settings import Settings
from ..common.errors import InputError
from ..common.progress import Progress
from ..response.drift import Drift
from ..response.wound import Wound
from ..tracks import Selection, Tracks
from .images.movie import Movie, read_movie
from .regions.read import domain_notes, read_domain, read_wound, wound_unit_question
from .samples import open_sample, reference_to, sample_movie
from .saved.analysis_file import is_analysis, load_analysis
from .tracks.mark_placement import carried, mark_warnings
from .tracks.pooled import WhichMovieError
from .tracks.read import chosen_unit, given, read_tracks
from .tracks.reader import ColumnChoice
from .tracks.settle import review, settle


@dataclass(frozen=True)
class Files:
    """Where one movie's inputs are, and how to read them. No ``tracks`` means the sample.

    Attributes
    ----------
    wound
        A file, or ``X,Y`` in the track file's own coordinates.
    drift, landmarks
        The channel on which drift is measured, or the ids of the tracks that give it.
    wound_unit
        That of a wound's table that states none.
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
    select: Selection | None = None
    origin: tuple[float, float] | None = None
    frame_stride: int | None = None
    position: int | str | None = None
    wound_unit: str | None = None
    drift: int | None = None
    landmarks: tuple[str, ...] | None = None
    split_jumps: bool = False
    sample_name: str = "wound"


def open_files(files: Files) -> tuple[Results, Movie | None]:
    """Read ``files``. The results are empty, unless the tracks are a saved analysis."""
    start, answers = _start(files)
    movie: Movie | None
    if files.movie is not None:
        movie = read_movie(files.movie, files.channel, files.axes, position=files.position)
        inputs = with_movie(start.inputs, movie, answers)
    else:
        movie = reopen_movie(start.inputs.movie)
        inputs = _with_answers(start.inputs, movie, answers)
    inputs = _with_marks(inputs, files)
    warnings = (*inputs.warnings, *mark_warnings(inputs.tracks, inputs.domain, inputs.wound))
    inputs = replace(inputs, warnings=tuple(dict.fromkeys(warnings)))
    ratio = inputs.tracks.calibration.scale_from(start.inputs.tracks.calibration)
    return start.changed_to(inputs, start.settings.scaled(ratio)), movie


def _start(files: Files) -> tuple[Results, dict[str, Any]]:
    """The tracks with whatever was saved with them, and the calibration that the user gives."""
    answers = given(
        pixel_size=files.pixel_size,
        frame_interval=files.frame_interval,
        origin=files.origin,
        frame_stride=files.frame_stride,
    )
    if files.tracks is None:
        start = open_sample(files.sample_name)[0]
    elif is_analysis(files.tracks):
        start = load_analysis(files.tracks)
    else:
        return Results(_read(files, answers), Settings()), answers
    if files.select:
        selected = replace(start.inputs, select={**start.inputs.select, **files.select})
        start = start.changed_to(selected, start.settings)
    return start, answers | given(source_unit=chosen_unit(files.unit))


def _read(files: Files, answers: Mapping[str, Any]) -> Inputs:
    assert files.tracks is not None
    read = partial(
        read_tracks, files.tracks, files.sheet, files.columns, unit=files.unit, **answers
    )
    if not (files.landmarks and files.select):
        return Inputs(read(select=files.select))
    # Landmarks are not the kind of cell that is selected, so only the movie is chosen as yet.
    try:
        tracks = read()
    except WhichMovieError as error:
        by = {name.casefold() for name in error.columns}
        tracks = read(
            select={name: each for name, each in files.select.items() if name.casefold() in by}
        )
    return Inputs(tracks, select=files.select)


def with_movie(inputs: Inputs, movie: Movie, answers: Mapping[str, Any] | None = None) -> Inputs:
    """``inputs`` calibrated on ``movie``, with the warnings that follow from that."""
    settled = settle(inputs.tracks, movie, answers)
    inputs = recalibrated(inputs, settled.tracks)
    if why := stale_drift(inputs.drift, inputs.movie, reference_to(movie)):
        inputs = replace(inputs, drift=None)
    warnings = (*settled.all_warnings, *filter(None, [why]))
    return replace(inputs, movie=reference_to(movie), warnings=warnings)


def _with_answers(inputs: Inputs, movie: Movie | None, answers: Mapping[str, Any]) -> Inputs:
    """A saved analysis changes only as it is told to, and keeps the warnings that still hold."""
    before = review(inputs.tracks, movie).all_warnings
    derived = (*before, *mark_warnings(inputs.tracks, inputs.domain, inputs.wound))
    warnings = [warning for warning in inputs.warnings if warning not in derived]
    tracks = inputs.tracks.recalibrated(**answers)
    unchanged = tracks.calibration == inputs.tracks.calibration
    warnings += before if unchanged else review(tracks, movie).all_warnings
    if movie is None and inputs.movie is not None:
        warnings.append(movie_not_shown(inputs.movie))
    return replace(recalibrated(inputs, tracks), warnings=tuple(warnings))


def corrected(start: Results, movie: Movie | None, files: Files, progress: Progress) -> Results:
    """``start`` with the drift and splits that ``files`` ask for. Drift reads the whole movie."""
    inputs = start.inputs
    if files.drift is not None and files.landmarks:
        raise InputError("Drift comes from a channel or from landmarks. Give only one of the two.")
    if files.landmarks:
        inputs = replace(inputs, drift=Drift.from_landmarks(inputs.tracks, files.landmarks))
    elif files.drift is not None:
        if movie is None:
            raise InputError(
                f"{inputs.tracks.source.name} has no movie to measure drift on. Give the movie, or "
                "the tracks of landmarks."
            )
        drift = Drift.from_channel(movie.with_channel(files.drift), inputs.tracks, progress)
        inputs = replace(inputs, drift=drift)
    if files.split_jumps:
        inputs = replace(inputs, splits=inputs.splits | Results(inputs, Settings()).cuts_at_jumps())
    return start.changed_to(inputs, start.settings)


def _with_marks(inputs: Inputs, files: Files) -> Inputs:
    if files.domain is not None:
        shape = inputs.movie.shape[1:] if inputs.movie else None
        domain = read_domain(files.domain, inputs.tracks, shape)
        tracks = inputs.tracks.noting(*domain_notes(files.domain))
        inputs = replace(inputs, tracks=tracks, domain=domain)
    if files.wound is None:
        return inputs
    if (point := as_point(files.wound)) is not None:
        return replace(inputs, wound=Wound("point", inputs.tracks.calibration.to_table(point)))
    inputs = replace(inputs, wound=read_wound(files.wound, inputs.tracks, unit=files.wound_unit))
    if files.wound_unit is None and (question := wound_unit_question(files.wound, inputs.tracks)):
        warning = f"{question} Or give --wound-unit px or --wound-unit um."
        inputs = replace(inputs, warnings=(*inputs.warnings, warning))
    return inputs


def recalibrated(inputs: Inputs, tracks: Tracks) -> Inputs:
    """``inputs`` with recalibrated ``tracks``, and the domain and the wound `carried` along."""
    change = inputs.tracks, tracks, inputs.movie is not None
    domain = inputs.domain and carried(inputs.domain, *change)
    wound = inputs.wound and carried(inputs.wound, *change)
    splits = carried_splits(inputs.splits, inputs.tracks, tracks)
    drift = inputs.drift and carried_drift(inputs.drift, inputs.tracks, tracks)
    return replace(inputs, tracks=tracks, domain=domain, wound=wound, drift=drift, splits=splits)


def reopen_movie(reference: MovieReference | None) -> Movie | None:
    """The movie of a saved analysis, unless it is gone or has changed size."""
    if reference is None or reference.path is None:
        return sample_movie(reference) if reference else None
    try:
        movie = read_movie(
            reference.path, reference.channel, reference.axes, position=reference.position
        )
    except InputError:
        return None
    return movie if movie.data.shape == reference.shape else None


def movie_not_shown(reference: MovieReference) -> str:
    place = f" at {reference.path}" if reference.path else ""
    return (
        f"The movie {reference.name} was not found{place}. The results do not need it; open "
        "it again to see it."
    )


def as_point(text: str) -> np.ndarray | None:
    """``X,Y`` as numbers; None if ``text`` is anything else."""
    try:
        x, y = map(float, text.split(","))
    except ValueError:
        return None
    return np.array([x, y])
