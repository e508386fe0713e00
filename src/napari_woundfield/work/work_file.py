"""`Work` in files: beside its results in a saved analysis, or alone and whole.

An analysis file holds `Inputs` and settings. The rest of the work goes into the file's free part,
its ``view``, under the name ``work``.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ..analysis.inputs import Inputs, MovieReference
from ..analysis.results import Results
from ..common.errors import ChoiceNeededError, InputError
from ..drift.measured import Drift
from ..io.failures import reading
from ..io.images.lazy_movie import Movie, read_movie
from ..io.regions.wound import UnitlessWound
from ..io.samples import sample_movie
from ..io.saved.analysis_file import load_with_view, save_analysis
from ..io.saved.archive import from_entry, to_entry
from ..tracks.calibration import MOVIE_GEOMETRY
from .recording import Recording, movie_not_found
from .value import GivenLengths, Work


def extras_to_save(work: Work) -> dict[str, Any]:
    """What `Inputs` has no place for, as a part of a ``view``."""
    given = work.given_lengths
    is_own = given.given_for is not None and given.given_for.key == work.recording.key
    return {
        "work": {
            "landmarks": sorted(work.landmarks),
            "channel_drift": to_entry(work.channel_drift),
            "unitless_wound": to_entry(work.unitless_wound),
            "borrowed_lengths": None if is_own else {"values": given.values, "unit": given.unit},
            "remarks": work.remarks,
        }
    }


def work_of(
    saved: Results, movie: Movie | None, view: dict[str, Any], path: Path | None = None
) -> tuple[Work, Results]:
    """The work behind a saved analysis or a sample, and its results as they belong to that work."""
    absent = saved.inputs.movie if movie is None else None
    recording = Recording(saved.inputs.tracks, path=path, absent_movie=absent)
    work = _work_on(recording.with_movie_at_same_scale(movie), saved, view)
    if saved.inputs.tracks.table.equals(work.tracks.table):
        # The movie may settle what was only assumed when it was saved. That changes no result.
        saved = replace(saved, inputs=replace(saved.inputs, tracks=work.tracks))
    return work, saved


def open_analysis(path: Path) -> tuple[Work, Results, dict[str, Any]]:
    """The work, the results and the viewer's own note that a saved analysis holds."""
    saved, view = load_with_view(path)
    with reading(path, "a saved analysis"):
        work, saved = work_of(saved, reopen_movie(saved.inputs.movie), view, path)
    return work, saved, view


def save_work(work: Work, path: Path) -> None:
    """Write ``work`` whole, with no results. Only `load_work` can make sense of the file.

    It has the tracks as they were read, so that an answer can still be taken back afterwards.
    """
    recording, view = work.recording, extras_to_save(work)
    calibration = work.tracks.calibration
    view["recording"] = {
        "name": recording.as_read.source.name,
        "path": str(recording.path.absolute()) if recording.path else None,
        "part": recording.part,
        "answers": dict(recording.answers),
        "from_movie": {name: getattr(calibration, name) for name in calibration.from_movie},
    }
    inputs = replace(work.inputs, tracks=recording.as_read)
    save_analysis(Results(inputs, work.settings), path, view=view)


def load_work(path: Path) -> Work:
    """What `save_work` wrote, with its movie opened again if that is still there."""
    saved, view = load_with_view(path)
    with reading(path, "unsaved work"):
        noted, movie = view["recording"], reopen_movie(saved.inputs.movie)
        answers = noted["answers"] if movie else noted["from_movie"] | noted["answers"]
        if answers.get("origin"):
            answers["origin"] = tuple(answers["origin"])
        if "pauses" in answers:
            answers["pauses"] = tuple(map(tuple, answers["pauses"]))
        recording = Recording(
            saved.inputs.tracks,
            movie,
            answers,
            path=Path(noted["path"]) if noted["path"] else None,
            part=noted["part"],
            absent_movie=saved.inputs.movie if movie is None else None,
        )
        # Its marks and drift belong to the tracks as they were then.
        new = set(MOVIE_GEOMETRY) & set(recording.tracks.calibration.from_movie)
        then = saved.inputs.tracks.calibration
        if fixed := {name: getattr(then, name) for name in new - set(noted["from_movie"])}:
            recording = replace(recording, answers=answers | fixed)
        return _work_on(recording, saved, view)


def reopen_movie(reference: MovieReference | None) -> Movie | None:
    """The movie of a saved analysis, unless it is gone or has changed size."""
    if reference is None:
        return None
    if reference.path is None:
        return sample_movie(reference)
    read = partial(read_movie, reference.path, reference.channel, position=reference.position)
    try:
        try:
            movie = read(reference.axes)
        except ChoiceNeededError as error:
            # napari opened it, and took the first of the axes that the file does not name as time.
            movie = read(next((axes for axes in error.choices if axes.startswith("T")), None))
    except InputError:
        return None
    return movie if movie.data.shape == reference.shape else None


def _work_on(recording: Recording, saved: Results, view: dict[str, Any]) -> Work:
    inputs = saved.inputs
    work = Work(
        recording,
        inputs.domain,
        inputs.wound,
        marked_on=recording,
        select=dict(inputs.select),
        excluded=inputs.excluded,
        splits=inputs.splits,
        checked=inputs.checked,
        tissue_is_still=inputs.tissue_is_still,
    )
    work = work.with_drift(inputs.drift).with_settings(saved.settings)
    if (more := view.get("work")) is None:  # a script or an earlier release wrote it
        return work.but(remarks=_not_worked_out(inputs, work))
    if borrowed := more.get("borrowed_lengths"):
        work = work.but(given_lengths=GivenLengths(**borrowed))
    return work.but(
        landmarks=frozenset(more["landmarks"]),
        channel_drift=from_entry(Drift, more["channel_drift"]),
        unitless_wound=from_entry(UnitlessWound, more["unitless_wound"]),
        remarks=tuple(more["remarks"]),
    )


def _not_worked_out(saved: Inputs, work: Work) -> tuple[str, ...]:
    """The saved warnings that ``work`` does not give by itself.

    They are compared by their first sentence, since the advice after it may have been reworded.
    """
    own = [*work.inputs.warnings, movie_not_found(saved.movie) if saved.movie else ""]
    first_sentences = {warning.partition(". ")[0] for warning in own}
    return tuple(each for each in saved.warnings if each.partition(". ")[0] not in first_sentences)
