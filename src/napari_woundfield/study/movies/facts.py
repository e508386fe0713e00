"""What must be known of every movie before any can be analysed, and the lengths that they share."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.inputs import Inputs
from ...analysis.settings import Settings
from ...common.errors import InputError
from ...common.progress import Progress
from ...io.failures import quiet_file_libraries
from ...io.tracks.doubts import Doubt
from ...io.tracks.pooled import WhichMovieError
from ...response.measures.wound_radius import automatic_arrival_distance
from ...response.wound import Wound
from ...smoothing.settings import reference_length_for
from ...tracks.calibration import Calibration
from ...work.opening import Files, with_corrections
from ...work.value import Work
from ..table.marks import open_row

SHARED_LENGTHS = {"reference_length": "reference length", "arrival_distance": "wound radius"}
_NEAR = 1.25


@dataclass(frozen=True)
class MovieFacts:
    """What is known of one movie from its files, before it is analysed.

    Attributes
    ----------
    digest
        Changes when anything that the analysis reads from the files does.
    wound_radius
        The automatic one of this movie alone; None with no wound.
    key
        `Recording.key` of its tracks.
    remarks
        What was lost or is doubtful in its marks.
    """

    calibration: Calibration
    travelled: float
    steps: int
    digest: str
    doubts: tuple[Doubt, ...]
    wound_radius: float | None
    wound: Wound | None
    has_domain: bool
    key: str
    remarks: tuple[str, ...]


def read_facts(files: Files, marks: Path | None = None) -> MovieFacts:
    quiet_file_libraries()
    try:
        work, _ = open_row(files, marks)
    except WhichMovieError as error:
        example = f"{error.columns[0]}={next(iter(error.selections.values()))[error.columns[0]]}"
        raise InputError(
            f"{error.cause} Give each its own row, with a cell such as {example} in the column "
            "select; or open that table itself as the study."
        ) from error
    return facts_of(work, files)


def facts_of(work: Work, files: Files) -> MovieFacts:
    """`read_facts`, once the files are open."""
    # Measuring drift on a channel reads the whole movie, so that waits for the analysis.
    inputs = with_corrections(work, replace(files, drift=None), Progress()).inputs
    cells = inputs.corrected
    return MovieFacts(
        cells.calibration,
        float(cells.step_lengths.sum()),
        int(cells.starts_step.sum()),
        _digest(inputs, files),
        work.doubts,
        automatic_arrival_distance(cells, inputs.wound) if inputs.wound else None,
        inputs.wound,
        inputs.domain is not None and not inputs.domain.mask.all(),
        work.recording.key,
        work.remarks,
    )


def _digest(inputs: Inputs, files: Files) -> str:
    tracks, domain, wound = inputs.tracks, inputs.cut_domain, inputs.wound
    movie, drift = inputs.movie, inputs.drift
    described = (
        (tracks.ids.tolist(), tracks.calibration, tracks.attribute_lists(), inputs.warnings),
        tracks.source,  # the results name the file, and repeat the notes on its reading
        [sorted(each) for each in (inputs.excluded, inputs.checked, inputs.splits)],
        (sorted(inputs.select.items()), files.split_jumps),
        (domain.mask.shape, domain.spacing, domain.origin),
        wound and (wound.kind, wound.vertices.tolist(), wound.from_tracks),
        movie and (replace(movie, path=None), movie.path and stamps(movie.path)),
        drift and (drift.offsets.tolist(), drift.landmarks, drift.warnings),
        files.drift,
    )
    digest = hashlib.sha256(repr(described).encode())
    for array in (tracks.offsets, tracks.frames, tracks.xy, domain.mask):
        digest.update(array.tobytes())
    return digest.hexdigest()


def stamps(path: Path) -> list[tuple[int, int]]:
    """Sizes and dates, which stand for contents that are too large to read every time."""
    files = sorted(path.rglob("*")) if path.is_dir() else [path]
    return [(each.stat().st_size, each.stat().st_mtime_ns) for each in files if each.is_file()]


def incomparable(facts: Mapping[str, MovieFacts]) -> dict[str, str]:
    """Why movies cannot be compared with the rest, such as a calibration that only others have."""
    in_microns = any(each.calibration.unit == "µm" for each in facts.values())
    timed = any(each.calibration.frame_interval for each in facts.values())
    reasons = {}
    for name, each in facts.items():
        if in_microns and each.calibration.unit == "px":
            reasons[name] = (
                "Its tracks are in pixels, while other movies are in µm. Give its "
                "pixel_size or unit in the table."
            )
        elif timed and each.calibration.frame_interval is None:
            reasons[name] = (
                "Its speeds are per frame, while other movies' are per second. Give its "
                "frame_interval in the table."
            )
        elif each.travelled == 0:
            reasons[name] = "None of its tracks has two different positions. Check its track file."
    return reasons


def with_shared_lengths(
    settings: Settings, facts: Mapping[str, MovieFacts], earlier: Mapping[str, Any]
) -> tuple[Settings, list[str]]:
    """``settings`` with one value for all movies in place of each automatic length, and notes.

    An ``earlier`` value stands while it is near, so that adding one movie does not redo them all.
    """
    movies, notes = facts.values(), []
    mean_step = sum(each.travelled for each in movies) / sum(each.steps for each in movies)
    found = {"reference_length": reference_length_for(mean_step)}
    if radii := [each.wound_radius for each in movies if each.wound_radius is not None]:
        found["arrival_distance"] = float(np.median(radii))
    found = {name: value for name, value in found.items() if settings.flat()[name] is None}
    for name, now in found.items():
        before, words = earlier.get(name), SHARED_LENGTHS[name]
        if before and 1 / _NEAR < before / now < _NEAR:
            found[name] = before
            if f"{before:.5g}" != f"{now:.5g}":
                notes.append(
                    f"The {words} {before:.5g} is kept from the first run into this folder. The "
                    f"present movies would give {now:.5g}; --overwrite uses that."
                )
        elif before:
            notes.append(
                f"The {words} changed from {before:.5g} to {now:.5g}, so every movie that uses it "
                "was redone."
            )
    return settings.but(**found), notes
