"""The questions that a calibration leaves open, with what follows from each answer."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.words import counted
from ...tracks import Tracks
from ...tracks.calibration import MEASURES, disagree
from ..images.fit import conflict_in, possible_strides, unit_by_fit
from ..images.lazy_movie import Movie
from ..units import SECONDS
from .overlay import Overlay

_TIME_UNITS = {"Seconds": "s", "Minutes": "min", "Hours": "h", "Milliseconds": "ms"}
OVERLAY_DOUBT = "overlay"  # stands for the field of a doubt that leaves the scale as it is
# For each change that may put the tracks on their cells: how it is said, and its flag.
_OVERLAY_WORDS: dict[tuple[str, Any], tuple[str, str]] = {
    ("flip_y", True): ("y pointing up", "--flip-y"),
    ("flip_y", False): ("y pointing down", "no --flip-y"),
    ("swap_xy", True): ("x and y exchanged", "--swap-xy"),
    ("swap_xy", False): ("x and y as in the file", "no --swap-xy"),
    ("source_unit", "px"): ("positions in pixels", "--unit px"),
    ("source_unit", "µm"): ("positions in µm", "--unit um"),
    ("first_frame", 0): ("frames counted from 0", "--first-frame 0"),
    ("first_frame", 1): ("frames counted from 1", "--first-frame 1"),
}


@dataclass(frozen=True)
class Answer:
    """One way to settle a doubt.

    Attributes
    ----------
    label, consequence
        The answer in a word or two, and what the tracks then look like.
    overrides
        The fields of `Calibration` that apply it.
    in_use
        The results follow this answer until another is given.
    """

    label: str
    consequence: str
    overrides: Mapping[str, Any]
    in_use: bool = False


@dataclass(frozen=True)
class Doubt:
    """A question that neither the format, the file nor the movie decides.

    Attributes
    ----------
    field
        The field of `Calibration` that is in doubt.
    warning
        What to say while there is no answer; empty if no result is scaled by the guess.
    """

    field: str
    question: str
    answers: tuple[Answer, ...]
    warning: str = ""


def open_doubts(tracks: Tracks, movie: Movie | None) -> tuple[Doubt, ...]:
    found = [_unit(tracks, movie), _stride(tracks, movie), _interval(tracks)]
    found += [_conflict(name, tracks, movie) for name in MEASURES]
    return tuple(doubt for doubt in found if doubt is not None)


def how_to_answer(flags: str) -> str:
    """The end of a warning, which the dock, the report and the command all show."""
    return f"Answer the question in the dock, or give {flags}."


def overlay_doubt(better: Overlay, tracks: Tracks, movie: Movie) -> Doubt:
    """The question whether to take the ``better`` way to lay the tracks over the movie."""
    present = {name: getattr(tracks.calibration, name) for name in better.changes}
    answers = (
        Answer("Yes", f"{better.share:.0%} of the points lie on something bright", better.changes),
        Answer("No", f"{better.present_share:.0%} do", present, in_use=True),
    )
    question = f"The tracks seem to miss their cells. Read them with {_changes_in_words(better)}?"
    field = "source_unit" if "source_unit" in better.changes else OVERLAY_DOUBT
    return Doubt(field, question, answers, overlay_warning(better, tracks, movie, is_asked=True))


def overlay_warning(better: Overlay, tracks: Tracks, movie: Movie, is_asked: bool = False) -> str:
    flags = " ".join(_OVERLAY_WORDS[change][1] for change in better.changes.items())
    return (
        f"The tracks in {tracks.source.name} seem to miss their cells in {movie.name}. With "
        f"{_changes_in_words(better)}, they lie on brighter pixels: {better.share:.0%} of the "
        f"points are on something bright, against {better.present_share:.0%} now. "
        + (how_to_answer(flags) if is_asked else f"Change that in the dock, or give {flags}.")
    )


def _changes_in_words(better: Overlay) -> str:
    return " and ".join(_OVERLAY_WORDS[change][0] for change in better.changes.items())


def _unit(tracks: Tracks, movie: Movie | None) -> Doubt | None:
    calibration, name = tracks.calibration, tracks.source.name
    scales = disagree(calibration.pixel_size, 1.0)
    only_names = calibration.pixel_size is None and tracks.source.stated.calibrated
    if not calibration.unit_assumed or not (scales or only_names):
        return None
    if movie is not None and unit_by_fit(tracks, movie) == calibration.source_unit:
        return None

    def answer(label: str, unit: str) -> Answer:
        other = tracks.recalibrated(source_unit=unit)
        span = f"{_rounded(np.ptp(other.xy, axis=0).max())} {other.calibration.unit}"
        consequence = f"the tracks span {span}, {_speed(other)}"
        return Answer(label, consequence, {"source_unit": unit}, unit == calibration.source_unit)

    pixels, microns = answer("Pixels", "px"), answer("µm", "µm")
    question = f"Are the positions in {name} in pixels or in µm?"
    if tracks.source.stated.calibrated:
        question += " Its program writes µm if the movie was calibrated."
    warning = (
        f"{name} states no unit, so its positions were taken as pixels and multiplied by the pixel "
        f"size: {pixels.consequence}. If they are in µm already, {microns.consequence}. "
        + how_to_answer("--unit px or --unit um")
    )
    return Doubt("source_unit", question, (pixels, microns), warning if scales else "")


def _stride(tracks: Tracks, movie: Movie | None) -> Doubt | None:
    if not tracks.calibration.stride_assumed:
        return None
    if not (strides := [stride for stride in possible_strides(tracks, movie) if stride > 1]):
        return None

    def answer(label: str, stride: int) -> Answer:
        other = tracks.recalibrated(frame_stride=stride)
        gaps = int((other.frame_steps > 1).sum())
        with_gaps = counted(gaps, "gap") if gaps else "no gap"
        length = f"{np.ptp(other.frames) + 1:,} frames with {with_gaps}"
        return Answer(label, f"{length}, {_speed(other)}", {"frame_stride": stride}, stride == 1)

    plain = answer("Each slice is a frame", 1)
    stacked = [answer(f"{stride} slices are one frame", stride) for stride in strides[::-1]]
    skip = f"The slice numbers in {tracks.source.name} go up by {strides[-1]}"
    return Doubt(
        "frame_stride",
        f"{skip}. Did the tracked stack have several channels or z slices in each frame?",
        (plain, *stacked),
        f"{skip}, and each slice was taken as a frame: {plain.consequence}. If the stack had "
        f"several channels or z slices, there are {stacked[0].consequence}. "
        + how_to_answer(f"--frame-stride 1 or --frame-stride {strides[-1]}"),
    )


def _interval(tracks: Tracks) -> Doubt | None:
    calibration, step = tracks.calibration, tracks.source.stated.time_step
    if not calibration.interval_assumed or step is None:
        return None
    answers = []
    for label, unit in _TIME_UNITS.items():
        interval = step * SECONDS[unit]
        if 0.01 <= interval <= SECONDS["d"] or interval == calibration.frame_interval:
            speed = _speed(tracks.recalibrated(frame_interval=interval))
            in_use = interval == calibration.frame_interval
            overrides = {"frame_interval": interval}
            answers.append(Answer(label, f"{interval:.6g} s per frame, {speed}", overrides, in_use))
    apart = f"The times in {tracks.source.name} are {step:.6g} apart"
    if calibration.frame_interval is None:
        answers.append(Answer("I do not know", _speed(tracks), {"interval_assumed": False}, True))
        warning = ""
    else:
        warning = (
            f"{apart} and state no unit. They were taken as seconds: {_speed(tracks)}. "
            + how_to_answer(f"the seconds per frame, as in --frame-interval {step:.6g}")
        )
    return Doubt("frame_interval", f"{apart}. In which unit?", tuple(answers), warning)


def _conflict(name: str, tracks: Tracks, movie: Movie | None) -> Doubt | None:
    if (values := conflict_in(name, tracks, movie)) is None:
        return None
    what, words = MEASURES[name]
    first, second = values.values()
    used = getattr(tracks.calibration, name)

    def answer(label: str, value: float) -> Answer:
        speed = _speed(tracks.recalibrated(**{name: value}))
        return Answer(label, f"{value:.6g} {words}, {speed}", {name: value}, value == used)

    answers = tuple(answer(label, value) for label, value in values.items())
    (unused,) = (each for each in answers if not each.in_use)
    own = tracks.source.name
    if movie is not None and name in tracks.calibration.from_movie:
        cause = f"{movie.name} records both {first:.6g} and {second:.6g} {words}."
    elif movie is not None and getattr(movie, name):
        cause = f"{own} has {first:.6g} {words}, but {movie.name} has {second:.6g}."
    else:
        cause = f"{own} records both {first:.6g} and {second:.6g} {words}."
    flag = "--" + name.replace("_", "-")
    warning = (
        f"{cause} The analysis uses {used:.6g}: {_speed(tracks)}. With {unused.consequence}. "
        + how_to_answer(f"{flag} {first:.6g} or {flag} {second:.6g}")
    )
    return Doubt(name, f"{cause} Which {what} is right?", answers, warning)


def _speed(tracks: Tracks) -> str:
    calibration = tracks.calibration
    time = tracks.durations.sum() * calibration.time_per_frame / calibration.shown_time_step
    speed = tracks.step_lengths.sum() / time if time else 0.0
    return f"cells move {_rounded(speed)} {calibration.shown_speed_unit}"


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"
