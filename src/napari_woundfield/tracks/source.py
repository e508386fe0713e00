"""Where tracks came from: what their file states, and what was decided or dropped."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ..common.words import counted
from .calibration import MEASURES, Calibration, disagree


@dataclass(frozen=True)
class Stated:
    """The facts that a file gives about its own calibration, whatever is used in the end.

    Attributes
    ----------
    unit
        The unit of its positions.
    pixel_size, frame_interval
        In µm and s.
    time_step
        The step from frame to frame of times that have no unit.
    default_interval
        It has the interval that software writes when it knows no better.
    calibrated
        Its program writes positions in the movie's own unit, and in pixels only if there is none.
    default_pixel_size
        The pixel size that it has in µm, if software writes that when it knows no better.
    other_interval
        A second interval that it records, far from ``frame_interval``.
    from_corner
        Its program measures from the image's corner, wherever on the stage that lies.
    """

    unit: str | None = None
    pixel_size: float | None = None
    frame_interval: float | None = None
    time_step: float | None = None
    default_interval: bool = False
    calibrated: bool = False
    default_pixel_size: float | None = None
    other_interval: float | None = None
    from_corner: bool = False


@dataclass(frozen=True)
class Source:
    """The record of where tracks came from, and of all that was decided or dropped on the way in.

    Attributes
    ----------
    name
        The file or layer, as messages name it.
    format
        What it was recognised as.
    notes
        Whole sentences on what was assumed or converted. Those on the calibration are derived
        anew whenever it changes.
    left_out
        Counts by reason, which read as ``"{count} {reason}"``: ``{"rows with no position": 3}``.
    routine
        Those of the notes that are only for the record. The others are `cautions`.
    """

    name: str = "The table"
    format: str = "table"
    notes: tuple[str, ...] = ()
    left_out: Mapping[str, int] = field(default_factory=dict)
    routine: tuple[str, ...] = ()
    stated: Stated = Stated()

    @property
    def is_simulated(self) -> bool:
        return self.format.startswith("simulated data")

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Source:
        """The reverse of `dataclasses.asdict`, after a trip through JSON."""
        return cls(
            saved["name"],
            saved["format"],
            tuple(saved["notes"]),
            dict(saved["left_out"]),
            tuple(saved.get("routine", ())),
            Stated(**saved.get("stated", {})),
        )

    @property
    def cautions(self) -> tuple[str, ...]:
        """The notes that deserve the user's attention."""
        return tuple(note for note in self.notes if note not in self.routine)

    def noting(
        self, *notes: str, left_out: Mapping[str, int] | None = None, routine: bool = False
    ) -> Source:
        """A copy with more notes and counts. Counts of zero are dropped."""
        counts = dict(self.left_out)
        for reason, count in (left_out or {}).items():
            if count:
                counts[reason] = counts.get(reason, 0) + int(count)
        routine_notes = notes if routine else ()
        return replace(
            self,
            notes=tuple(dict.fromkeys(self.notes + notes)),
            left_out=counts,
            routine=tuple(dict.fromkeys(self.routine + routine_notes)),
        )

    def describing(self, calibration: Calibration, earlier: Calibration | None = None) -> Source:
        """A copy with the notes on ``calibration`` in place of those on an ``earlier`` one."""
        new = dict(_calibration_notes(calibration, self.stated))
        old = dict(_calibration_notes(earlier, self.stated)) if earlier else {}
        if new == old:
            return self
        outdated = set(map(_first_words, old | new))
        return replace(
            self,
            notes=(*(note for note in self.notes if _first_words(note) not in outdated), *new),
            routine=(
                *(note for note in self.routine if _first_words(note) not in outdated),
                *(note for note, routine in new.items() if routine),
            ),
        )


def _first_words(note: str) -> tuple[str, ...]:
    """The words that identify a note. An earlier release may have worded the rest otherwise."""
    return tuple(note.split()[:5])


def _calibration_notes(used: Calibration, stated: Stated) -> Iterator[tuple[str, bool]]:
    """Each note, and whether it is routine. Those on open questions are, since a `Doubt` warns."""
    if used.unit_assumed:
        yield "The file states no unit for positions, so pixels were assumed.", True
    elif "source_unit" in used.from_movie and stated.unit:
        yield f"The file states positions in {stated.unit}; they are the movie's pixels.", False
    elif "source_unit" in used.from_movie:
        unit = "pixels" if used.source_unit == "px" else "µm"
        yield f"The file states no unit for positions; they fit the movie as {unit}.", unit != "µm"
    elif stated.unit and (stated.unit == "px") != (used.source_unit == "px"):
        read_as = f"they were read as {used.source_unit}, as asked"
        yield f"The file states positions in {stated.unit}; {read_as}.", False
    for name, (what, words) in MEASURES.items():
        if name in used.from_movie:
            yield f"The {what}, {getattr(used, name):.6g} {words}, comes from the movie.", True
    if "origin" in used.from_movie and used.origin is not None:
        corner = f"({used.origin[0]:.8g}, {used.origin[1]:.8g}) {used.source_unit}"
        yield f"The movie's corner lies at {corner}, which is the origin.", False
    if used.pixel_aspect != 1:
        width, height = used.pixel_shape
        yield f"The pixels are not square: each is {width:.6g} by {height:.6g} {used.unit}.", True
    if used.pauses:
        yield _pause_note(used), False
    if used.swap_xy:
        yield "The file's x and y were exchanged, as asked.", True
    if used.flip_y:
        yield "The file's y points up, so the tracks were mirrored top to bottom, as asked.", True
    yield from _corrections(used, stated)
    yield from _placeholders(used, stated)
    if used.interval_assumed and stated.time_step:
        outcome = "seconds were assumed" if used.frame_interval else "they were not used"
        yield f"The times are {stated.time_step:.6g} apart but state no unit, so {outcome}.", True
    if used.stride_assumed:
        yield "The slice numbers skip, as they do with several channels, but count as frames.", True
    elif used.frame_stride > 1:
        yield f"Every {used.frame_stride} slices of the stack are one frame.", True
    if "first_frame" in used.from_movie:
        yield "The tracks fit the movie's length only if they count from 1, so they do.", True


def _pause_note(used: Calibration) -> str:
    (after, added), more = used.pauses[0], len(used.pauses) - 1
    where = f"after frame {after}" + (f", and {counted(more, 'time')} more" if more else "")
    return (
        f"Frames were renumbered by their times, since the movie pauses {where}: its frame "
        f"{after + 1} is frame {after + 1 + added} in the results. A pause is a gap in every "
        "track, and each point stays on the picture that it was tracked in."
    )


def _corrections(used: Calibration, stated: Stated) -> Iterator[tuple[str, bool]]:
    """What the user's own values changed."""
    for name, scaled in (("pixel_size", "Positions"), ("frame_interval", "Times")):
        value, own = getattr(used, name), getattr(stated, name)
        if not disagree(value, own):
            continue
        note = f"The file states {own:.6g} {MEASURES[name][1]}; your {value:.6g} was used."
        if name == "pixel_size" and used.source_unit == "µm" and not used.source_pixel_size:
            yield note, False  # as an earlier release saved it
        else:
            yield f"{note} {scaled} were multiplied by {value / own:.4g}.", False
    places_only = used.source_unit == "µm" and stated.pixel_size is None
    if places_only and used.pixel_size and "pixel_size" in used.from_user:
        yield (
            "The positions are in µm already, so the pixel size did not change them. If the "
            "tracked movie was not calibrated, give their unit as pixels.",
            True,
        )


def _placeholders(used: Calibration, stated: Stated) -> Iterator[tuple[str, bool]]:
    unknown = "is what software writes for an uncalibrated movie"
    if stated.default_pixel_size and used.source_unit == "px":
        cause = f"The file's {stated.default_pixel_size:.6g} µm per pixel {unknown}"
        if used.pixel_size is None:
            yield f"{cause}, so positions are in pixels. Give the true pixel size.", False
        else:
            yield f"{cause}, so positions were rescaled to {used.pixel_size:.6g}.", False
    if stated.default_interval and used.frame_interval is None:
        yield (
            f"The file's 1 s per frame {unknown}, so it was not used. If it is right, give it as "
            "the frame interval.",
            False,
        )
