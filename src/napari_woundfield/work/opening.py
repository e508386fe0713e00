"""Put the files of one movie together, as the command and a study's row name them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.results import Results
from ..common.errors import InputError
from ..common.progress import Progress
from ..drift.measured import Drift
from ..io.images.lazy_movie import read_movie
from ..io.regions.domain import domain_notes, read_domain
from ..io.regions.wound import read_wound, unitless_wound, wound_notes
from ..io.samples import open_sample
from ..io.saved.analysis_file import is_analysis
from ..io.tracks.pooled import WhichMovieError
from ..io.tracks.read import chosen_unit, given, read_tracks
from ..io.tracks.reader import ColumnChoice
from ..response.wound import Wound
from ..tracks import Selection, Tracks
from .carrying import calibrated, carried_to
from .recording import Recording
from .value import Work
from .work_file import open_analysis, work_of

STILL = "still"


@dataclass(frozen=True)
class Files:
    """The paths of one movie's inputs, and how to read them. No ``tracks`` means the sample.

    Attributes
    ----------
    wound
        A file, or ``X,Y`` in the track file's own coordinates.
    drift, landmarks
        The channel on which drift is measured, or the ids of the tracks that give it.
        `STILL` in place of the ids finds the cells that stay still.
    wound_unit
        That of a wound's table that states none.
    wound_shape
        Which shape is the wound, from 0, if its file holds several.
    flip_y, swap_xy, first_frame
        As in `Calibration`. None leaves each to the file and the movie.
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
    wound_shape: str | None = None
    tissue_is_still: bool = False
    flip_y: bool | None = None
    swap_xy: bool | None = None
    first_frame: int | None = None


def open_work(files: Files) -> tuple[Work, Results | None]:
    """Read ``files``. There are results only if the tracks are a saved analysis or a sample."""
    answers = given(
        pixel_size=files.pixel_size,
        frame_interval=files.frame_interval,
        origin=files.origin,
        frame_stride=files.frame_stride,
    )
    overlay = given(flip_y=files.flip_y, swap_xy=files.swap_xy, first_frame=files.first_frame)
    saved = None
    if files.tracks is not None and not is_analysis(files.tracks):
        tracks, select = _read(files, files.tracks, answers)
        recording = Recording(tracks, None, answers | overlay, files.tracks)
        work = carried_to(Work(select=select), recording)
    else:
        if files.tracks is None:
            sample, sample_movie = open_sample(files.sample_name, for_viewer=False)
            work, saved = work_of(sample, sample_movie, view={})
        else:
            work, saved, _ = open_analysis(files.tracks)
        work = work.but(select={**work.select, **(files.select or {})})
        answers |= overlay | given(source_unit=chosen_unit(files.unit))
        if answers:
            work = calibrated(work, **answers)
    if files.movie is not None:
        movie = read_movie(files.movie, files.channel, files.axes, position=files.position)
        work = carried_to(work, work.recording.with_movie(movie))
    if files.flip_y and work.tracks.calibration.movie_rows is None:
        raise InputError(
            f"To turn y over in {work.tracks.source.name}, the height of its movie is needed. Give "
            "the movie too (--movie)."
        )
    return _with_marks(work, files), saved


def with_corrections(work: Work, files: Files, progress: Progress) -> Work:
    """``work`` with the drift and splits that ``files`` ask for. Drift reads the whole movie."""
    if files.drift is not None and files.landmarks:
        raise InputError("Drift comes from a channel or from landmarks. Give only one of the two.")
    if [name.casefold() for name in files.landmarks or ()] == [STILL]:
        work = work.with_drift(Drift.from_still_cells(work.tracks))
    elif files.landmarks:
        work = work.with_drift(Drift.from_landmarks(work.tracks, files.landmarks))
    elif files.drift is not None:
        if work.movie is None:
            raise InputError(
                f"{work.tracks.source.name} has no movie to measure drift on. Give the movie, or "
                "the tracks of landmarks."
            )
        channel = work.movie.with_channel(files.drift)
        work = work.with_drift(Drift.from_channel(channel, work.tracks, progress))
    if files.tissue_is_still:
        work = work.but(tissue_is_still=True)
    return work.split_at_jumps() if files.split_jumps else work


def with_domain_file(work: Work, path: Path) -> Work:
    movie = work.recording.movie_reference
    return work.with_domain(read_domain(path, work.tracks, movie.shape[1:] if movie else None))


def with_wound_file(
    work: Work, path: Path, unit: str | None = None, shape: str | None = None
) -> Work:
    """If neither the file nor ``unit`` gives the unit, it is guessed, and stays in doubt."""
    unitless = unitless_wound(path, work.tracks, shape) if unit is None else None
    return work.with_wound(read_wound(path, work.tracks, unit=unit, shape=shape), unitless)


def _read(files: Files, path: Path, answers: Mapping[str, Any]) -> tuple[Tracks, Selection]:
    """The tracks, and the selection that is still to be made among them."""
    read = partial(read_tracks, path, files.sheet, files.columns, unit=files.unit, **answers)
    if not (files.landmarks and files.select):
        return read(select=files.select), {}
    # Landmarks are not the kind of cell that is selected, so only the movie is chosen as yet.
    try:
        tracks = read()
    except WhichMovieError as error:
        by = {name.casefold() for name in error.columns}
        tracks = read(
            select={name: each for name, each in files.select.items() if name.casefold() in by}
        )
    return tracks, files.select


def _with_marks(work: Work, files: Files) -> Work:
    if files.domain is not None:
        work = with_domain_file(_noting(work, domain_notes(files.domain)), files.domain)
    if files.wound is None:
        return work
    if (point := as_point(files.wound)) is not None:
        return work.with_wound(Wound("point", work.tracks.calibration.to_table(point)))
    work = with_wound_file(work, Path(files.wound), files.wound_unit, files.wound_shape)
    return _noting(work, wound_notes(files.wound, work.wound))


def _noting(work: Work, notes: tuple[str, ...]) -> Work:
    if not notes:
        return work
    return work.but(opened=replace(work.recording, as_read=work.recording.as_read.noting(*notes)))


def as_point(text: str) -> np.ndarray | None:
    """``X,Y`` as numbers; None if ``text`` is anything else."""
    try:
        x, y = map(float, text.split(","))
    except ValueError:
        return None
    return np.array([x, y])
