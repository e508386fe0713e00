"""What must be known of every movie before any can be analysed, and the lengths that they share."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...analysis.inputs import Inputs
from ...common.errors import InputError
from ...common.progress import Progress
from ...io.failures import quiet_file_libraries
from ...io.tracks.doubts import Doubt
from ...io.tracks.pooled import WhichMovieError
from ...response.measures.wound_radius import automatic_arrival_distance
from ...response.wound import Wound
from ...tracks.calibration import Calibration
from ...work.opening import Files, with_corrections
from ...work.value import Work
from ..table.marks import open_row
from .same_tracks import describe_same_tracks, longest_steps, same_tracks


@dataclass(frozen=True, eq=False)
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
    longest_steps
        By which `same_tracks` recognises it.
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
    longest_steps: list[np.ndarray]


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
        automatic_arrival_distance(cells) if inputs.wound else None,
        inputs.wound,
        inputs.domain is not None and not inputs.domain.mask.all(),
        work.recording.key,
        work.remarks,
        longest_steps(inputs.tracks.select(inputs.select), inputs.excluded),
    )


def _digest(inputs: Inputs, files: Files) -> str:
    tracks, domain, wound = inputs.tracks, inputs.cut_domain, inputs.wound
    movie, drift = inputs.movie, inputs.drift
    described = (
        (tracks.ids.tolist(), tracks.calibration, tracks.attribute_lists(), inputs.warnings),
        tracks.source,  # the results name the file, and repeat the notes on its reading
        [sorted(each) for each in (inputs.excluded, inputs.checked, inputs.splits)],
        (sorted(inputs.select.items()), files.split_jumps, inputs.tissue_is_still),
        (domain.mask.shape, domain.spacing, domain.origin),
        wound and (wound.kind, wound.vertices.tolist(), wound.from_tracks, wound.piece_starts),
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


def listed_twice(facts: Mapping[str, MovieFacts]) -> dict[str, str]:
    """For each row whose tracks another row has too, a warning that says so."""
    groups = same_tracks({name: each.longest_steps for name, each in facts.items()})
    return {
        name: f"{describe_same_tracks(group)}, so one animal would count more than once. Keep "
        "only one of these rows."
        for group in groups
        for name in group
    }
