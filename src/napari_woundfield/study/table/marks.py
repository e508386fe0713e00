"""What the user has marked and answered about a row's movie, and how that is kept.

The column ``marks`` names a file with the whole `Work`. A cell that is filled outranks that file,
so a change in the viewer also writes or empties the cell that would contradict it.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...analysis.inputs import same_value
from ...analysis.results import Results
from ...common.errors import InputError
from ...io.atomic import WriteError, unused_path
from ...io.tracks.doubts import OVERLAY_DOUBT, Answer, Doubt
from ...work.carrying import carried_to, place_moved
from ...work.mark_placement import Move, moved
from ...work.opening import Files, open_work
from ...work.value import Work
from ...work.work_file import load_work, save_work

# The table's column for each thing that the user can answer.
COLUMN_OF = {
    "source_unit": "unit",
    "pixel_size": "pixel_size",
    "frame_interval": "frame_interval",
    "frame_stride": "frame_stride",
    "origin": "origin",
    "wound_unit": "wound_unit",
    "flip_y": "flip_y",
    "swap_xy": "swap_xy",
    "first_frame": "first_frame",
}
# Version 0.2 had no column for the first frame, so only a row's marks may have that answer.
_ONLY_FROM_CELLS = COLUMN_OF.keys() - {"first_frame"}
_SUFFIX = ".marks"
_OTHER_TRACKS = (
    "Its marks were made on other tracks. The wound and the domain were kept, so check them; "
    "corrections of tracks and drift were not."
)


def open_row(files: Files, marks: Path | None) -> tuple[Work, Results | None]:
    """`open_work`, with the row's marks and corrections."""
    work, saved = open_work(files)
    if marks is None:
        return work, saved
    try:
        kept = load_work(marks)
    except InputError as error:
        raise InputError(f"{error} To go on without these marks, empty the cell marks.") from error
    if kept.has_same_cells(work):
        given = kept.recording.answers
        answers = {name: given[name] for name in given if name not in _ONLY_FROM_CELLS}
        recording = replace(work.recording, answers={**answers, **work.recording.answers})
        kept, work = carried_to(kept, recording), carried_to(work, recording)
        work = work.with_corrections_of(kept).but(select={**work.select, **kept.select})
    else:
        new, old = work.tracks.calibration, kept.tracks.calibration
        same_place = Move.of_cells(old, new)
        move = place_moved(kept.recording, work.recording) or same_place
        kept = kept.but(
            domain=kept.domain and moved(kept.domain, move),
            wound=kept.wound and moved(kept.wound, move),
            remarks=(_OTHER_TRACKS,),
        )
    if files.domain is None:
        work = work.with_domain(kept.domain)
    if files.wound is None:
        work = work.with_wound(kept.wound, kept.unitless_wound)
    return work.but(remarks=kept.remarks), saved


def has_marks(work: Work) -> bool:
    """Whether anything is painted, marked or corrected."""
    marked = work.domain is not None or work.wound is not None or work.drift is not None
    marked = marked or work.tissue_is_still
    return marked or any((work.excluded, work.splits, work.checked, work.landmarks, work.select))


def cells_of(answers: Mapping[str, Any]) -> dict[str, str]:
    """Answers on the calibration, as the table writes them. None empties a cell."""
    return {COLUMN_OF[name]: _text(each) for name, each in answers.items() if name in COLUMN_OF}


@dataclass(frozen=True)
class SharedDoubt:
    """One question, and each row's own form of it."""

    rows: Mapping[str, Doubt]

    @property
    def column(self) -> str:
        """The column that the answer fills."""
        if self._first.field == OVERLAY_DOUBT:
            return " or ".join(cells_of(self._first.answers[0].overrides))
        return COLUMN_OF.get(self._first.field, self._first.field)

    @property
    def asked(self) -> Doubt:
        """The question, with the first row as the example of what follows."""
        if len(self.rows) == 1:
            return self._first
        scope = f"The answer goes for all {len(self.rows)} rows with this doubt"
        example = f"the figures are those of {next(iter(self.rows))}"
        return replace(self._first, question=f"{self._first.question} {scope}; {example}.")

    def cells(self, answer: Answer) -> dict[str, dict[str, str]]:
        """What an answer to `asked` puts in each row. Rows with times 1 and 2 apart differ."""
        place = self._first.answers.index(answer)
        return {name: cells_of(doubt.answers[place].overrides) for name, doubt in self.rows.items()}

    @property
    def _first(self) -> Doubt:
        return next(iter(self.rows.values()))


def shared_doubts(doubts: Mapping[str, tuple[Doubt, ...]]) -> list[SharedDoubt]:
    """Group the doubts of the named rows by what is asked and which answers there are."""
    groups: dict[tuple[str, ...], dict[str, Doubt]] = {}
    for name, own in doubts.items():
        for doubt in own:
            labels = (answer.label for answer in doubt.answers)
            key = doubt.field, *labels, *cells_of(doubt.answers[0].overrides)
            groups.setdefault(key, {})[name] = doubt
    return list(map(SharedDoubt, groups.values()))


def changed_cells(before: Work, now: Work, cells: Mapping[str, str], table: Path) -> dict[str, str]:
    """What a row's ``cells`` need, now that the user has gone from ``before`` to ``now``."""
    old, new = before.recording.answers, now.recording.answers
    changes = cells_of(
        {name: new.get(name) for name in {*old, *new} if old.get(name) != new.get(name)}
    )
    movie = now.recording.movie_reference
    if movie and movie.path and movie != before.recording.movie_reference:
        changes |= {"movie": relative_cell(movie.path, table), "axes": movie.axes or ""}
        changes |= {
            "channel": _text(movie.channel or None),
            "position": _text(movie.position or None),
        }
    before = carried_to(
        before, now.recording
    )  # a new scale moves the marks, but does not edit them
    if not same_value(before.domain, now.domain):
        changes["domain"] = ""
    if not same_value(before.wound, now.wound) or before.unitless_wound is not now.unitless_wound:
        changes |= {"wound": "", "wound_unit": ""}
    if not same_value(before.drift, now.drift):
        listed = now.drift.landmarks if now.drift and cells["landmarks"] else ()
        changes |= {"drift": "", "landmarks": ", ".join(listed)}
    if before.splits - now.splits:
        changes["split_jumps"] = ""
    if before.tissue_is_still != now.tissue_is_still:
        changes["tissue_is_still"] = "yes" if now.tissue_is_still else ""
    return {column: text for column, text in changes.items() if cells[column] != text}


def keep_marks(work: Work, cells: Mapping[str, str], name: str, table: Path, shared: bool) -> str:
    """Write ``work`` as the marks of the row with these ``cells``, and return its cell ``marks``.

    The row's earlier file is replaced, unless it is ``shared`` with another row or another table.
    """
    folder = table.with_name(f"{table.stem}_marks")
    path = table.parent / cells["marks"]
    if shared or path.parent != folder or path.suffix != _SUFFIX:
        path = unused_path(folder / f"{name}{_SUFFIX}")
    # What a cell gives is left out, or it would come back when that cell is emptied.
    if cells["domain"]:
        work = work.but(domain=None)
    if cells["wound"]:
        work = work.but(wound=None, unitless_wound=None)
    if cells["drift"] or cells["landmarks"]:
        work = work.with_drift(None).but(landmarks=frozenset())
    if cells["tissue_is_still"]:
        work = work.but(tissue_is_still=False)
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise WriteError(folder, error) from error
    save_work(work, path)
    return relative_cell(path, table)


def relative_cell(path: Path, table: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), table.resolve().parent)).as_posix()
    except ValueError:  # on another Windows drive
        return path.as_posix()


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value.replace("µ", "u")
    if isinstance(value, tuple | list):
        return ",".join(map(_text, value))
    return f"{value:.10g}"
