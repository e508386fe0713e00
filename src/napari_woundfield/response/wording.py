"""The finding in a biologist's words. Every output shows these, and none has its own."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..common.words import counted, rounded, rounded_down, told_apart, with_interval
from ..tracks import Tracks
from ..tracks.calibration import Calibration
from .approach.binned_speed import Speed
from .approach.extent import Extent
from .approach.speed import Approach
from .finding import Finding
from .shared_motion.focus import Focus
from .steps import CREEP, FEWEST_TRACKS

# Clockwise from +x, as on the screen, where y runs down.
_SIDES = (
    *("right", "lower right", "bottom", "lower left"),
    *("left", "upper left", "top", "upper right"),
)
_GATHERING = {"line": "along a line", "point": "in part of the view"}
IF_IT_SLID = "if the tissue slid"  # the dock keeps the sentence that has this in sight


def headline(found: Finding) -> str:
    """The answer in a few words, with no full stop."""
    if found.attraction.verdict == "too little data":
        return "Too few tracks to judge attraction"
    if found.verdict == "too little data":
        return "Too few cells outside the wound to judge attraction"
    return _wound_headline(found) if found.is_about_wound else _shared_headline(found)


def sentences(found: Finding) -> tuple[str, ...]:
    """The evidence for the `headline`, the main figure first."""
    shared = found.attraction
    if shared.verdict == "too little data":
        lines = [
            f"It takes {FEWEST_TRACKS} tracks of two or more points, and the movie has "
            f"{shared.tracks}."
        ]
    elif found.is_about_wound:
        lines = [*speed(found), _timing(found), *_support(found)]
        if found.wound_is_off:
            lines = [_place(found), *speed(found)]
    else:
        lines = [*_shared_motion(found), _place(found), *speed(found), _timing(found)]
    if shared.jumps:
        lines.append(
            f"This leaves out {counted(shared.jumps, 'step')} in which the tracker or the stage "
            "jumped."
        )
    return tuple(filter(None, lines))


def speed(found: Finding) -> list[str]:
    """How fast cells move toward the wound, from how far, and what was done about drift."""
    if (approach := found.approach) is None:
        return []
    target = _target(found)
    if np.isnan(approach.speed):
        return [
            f"It takes {FEWEST_TRACKS} cells outside {target} to measure an approach, and the "
            f"movie has {approach.cells}."
        ]
    if not found.is_about_wound:
        return [
            f"Their net speed toward {target} is {_speed(found, found.speed, found.interval)}.",
            "It was chosen from the tracks, so this is no evidence of attraction.",
        ]
    lines = list(_net_speed(found, approach))
    if gain := found.gain_while_crawling:
        # The figure that earned the verdict comes first.
        lines.insert(1 if found.extent else 0, _pauses(found, gain))
    return list(filter(None, [*lines, _weakness(found), *_drift_treatment(found, approach)]))


def speed_title(found: Finding) -> str:
    """What the plot of speed by distance shows."""
    if (approach := found.approach) is None:
        return ""
    if np.isnan(approach.speed):
        return "Too few cells for a speed"
    calibration, extent = approach.calibration, found.extent
    low, high = found.interval
    or_drift = " or drift" if found.drift_could_explain_it else ""

    def at(value: float) -> str:
        return f"{rounded(value * calibration.shown_time_step)} {calibration.shown_speed_unit}"

    if found.wound_is_off or not found.is_about_wound:
        return f"Net speed {at(found.speed)}"
    if extent and np.isfinite(extent.within):
        return (
            f"Approach{or_drift} at {at(extent.speed.value)} within {_length(found, extent.within)}"
        )
    if extent and not extent.is_whole:
        return f"Approach{or_drift} for a time; {at(found.speed)} over the whole movie"
    if found.gain_while_crawling and not extent:
        return f"Net speed {at(found.speed)}, with any drift"
    if _approaches(found):
        return f"{'Approach' if extent else 'Possible approach'}{or_drift} at {at(found.speed)}"
    if _leaves(found):
        return f"Retreat{or_drift} at {at(-found.speed)}"
    if low > 0 or high < 0:
        cause = "drift" if found.drift_could_explain_it else "chance or creep"
        return f"Net speed {at(found.speed)}, which {cause} could give"
    return "No clear approach"


def still_tissue(tracks: Tracks) -> str:
    """Who says that there is no drift."""
    if tracks.source.is_simulated:
        return "The simulated tissue is taken to be still, so there is no drift to allow for."
    return (
        "The user states that the tissue is still, or was registered before tracking; drift was "
        "not measured."
    )


def shown_rate_unit(calibration: Calibration) -> tuple[float, str]:
    """What a rate of convergence is multiplied by to be shown, and the name of that unit."""
    return (100.0, "per 100 frames") if calibration.frame_interval is None else (3600.0, "per hour")


def _wound_headline(found: Finding) -> str:
    if found.wound_is_off:
        return "Cells gather elsewhere than at the marked wound"
    if found.verdict == "attracted":
        later = ", and later leave it" if _surely_reverses(found) else ""
        return f"Cells are attracted to the wound{later}"
    if found.verdict == "attracted or drifting":
        doubt = (
            "or the tissue drifts" if found.drift_could_explain_it else "but the evidence is weak"
        )
        return f"Cells move toward the wound, {doubt}"
    if _leaves(found):
        doubt = ", or the tissue drifts" if found.drift_could_explain_it else ""
        return f"Cells move away from the wound{doubt}"
    return "Attraction to the wound is not shown"


def _shared_headline(found: Finding) -> str:
    shared = found.attraction
    if shared.verdict == "converge":
        if found.verdict != "attracted":
            return "Cells converge, or the tissue creeps"
        outside = found.focus is not None and found.focus.is_outside
        return "Cells converge on a place outside the view" if outside else "Cells converge"
    ask = "mark the wound from the movie" if found.wound else "mark the wound"
    if found.verdict == "attracted":
        return "Cells move one way" + (", even with drift removed" if found.drift_removed else "")
    if shared.gathering:
        return f"Cells seem to gather {_GATHERING[shared.gathering]}: {ask}"
    if shared.verdict == "flow":
        return f"Cells move one way, or the tissue {'creeps' if found.has_no_drift else 'drifts'}"
    return f"To test for attraction, {ask}"


def _shared_motion(found: Finding) -> Iterator[str]:
    shared = found.attraction
    if shared.verdict == "converge":
        yield _convergence(found)
        yield "" if found.verdict == "attracted" else _no_more_than_creep(found)
        return
    if shared.gathering:
        yield (
            "A deforming tissue can also make cells seem to gather. Only a wound that is marked "
            "from the movie can test it."
        )
    if shared.verdict == "flow":
        flow = _speed(found, shared.flow_speed, shared.flow_speed_interval)
        yield f"On average they move to the {side_of(shared.flow)} of the picture, at {flow}."
        if found.drift_could_explain_it:
            frames = np.ptp(
                np.append(shared.steps.frame, shared.steps.frame + shared.steps.duration)
            )
            slide = np.multiply(shared.flow, frames * shared.calibration.time_per_frame)
            yield from _how_to_check_for_drift(found, slide)
        elif found.verdict != "attracted":
            yield _no_more_than_creep(found)
        elif not found.drift_removed:
            yield still_tissue(shared.steps.tracks)
    elif not shared.gathering:
        yield (
            "They are not shown to close in from all sides or to move one way. Many real wounds "
            "bring about neither, so this does not rule out attraction."
        )


def _support(found: Finding) -> Iterator[str]:
    """What the motion that cells share adds to the test of the marked wound."""
    converge = found.attraction.verdict == "converge"
    if found.verdict == "attracted":
        if converge:
            yield _convergence(found)
        yield _place(found)
    elif found.verdict == "repelled":
        yield "A tissue that stretches would look the same."
    elif converge and found.focus and found.focus.is_outside:
        yield _place(found)
    elif converge and found.verdict != "attracted or drifting":
        yield "They do close in somewhere in the view, so check where the wound is marked."


def _convergence(found: Finding) -> str:
    shared = found.attraction
    scale, unit = shown_rate_unit(shared.calibration)
    middle, low, high = told_apart(
        *(-100 * np.expm1(-rate * scale) for rate in (shared.convergence, *shared.interval))
    )
    return (
        f"They close in from all sides, by {middle}% of their distance {unit} (95% interval {low} "
        f"to {high}). Drift cannot cause that, though a contracting tissue could."
    )


def _place(found: Finding) -> str:
    focus, shared = found.focus, found.attraction
    if focus is None:
        unmarked = shared.verdict == "converge" and found.wound is None
        return "Where they gather cannot be told: mark the wound." if unmarked else ""
    if focus.is_outside:
        side = side_of(np.subtract(focus.point, shared.steps.centre))
        return f"They head for a place outside the view, to the {side}; how far cannot be told."
    unit = shared.calibration.unit
    text = f"They gather within about {rounded(focus.radius)} {unit} of {_coordinates(focus)}"
    if found.wound is None or found.wound.from_tracks:
        return f"{text}."
    if focus.meets(found.wound):
        return f"{text}, which agrees with the marked wound."
    away = rounded(found.wound.distance(np.array([focus.point]))[0])
    advice = " Check the mark." if found.wound_is_off else ""
    return f"{text}, which is {away} {unit} from the marked wound.{advice}"


def _coordinates(focus: Focus) -> str:
    decimals = max(0, 1 - int(np.floor(np.log10(focus.radius))))
    x, y = (f"{value:.{decimals}f}" for value in focus.point)
    return f"x = {x}, y = {y}"


def _net_speed(found: Finding, approach: Approach) -> Iterator[str]:
    """The speed in the part that earned the verdict, then overall, and the reach."""
    extent, (low, high) = found.extent, found.interval
    overall = _speed(found, found.speed, found.interval)
    if extent and not extent.is_whole:
        part = _speed(found, extent.speed.value, extent.speed.bounds())
        yield f"{_where_or_when(found, extent)}, their net speed toward the wound is {part}."
        yield f"Over the whole {'view' if np.isfinite(extent.within) else 'movie'} it is {overall}."
    elif _leaves(found):
        yield f"They move away from it at {_speed(found, -found.speed, (-high, -low))}."
    else:
        yield f"Their net speed toward the wound is {overall}."
        if extent:
            yield _reach(found, approach)


def _where_or_when(found: Finding, extent: Extent) -> str:
    if np.isfinite(extent.within):
        return f"Within {_length(found, extent.within)} of it"
    if np.isfinite(extent.until):
        return f"Until {_moment(found, extent.until)} into the movie"
    return f"From {_moment(found, extent.since)} into the movie"


def _reach(found: Finding, approach: Approach) -> str:
    if not approach.reach_is_lower_bound:
        near = _speed(found, approach.speed, approach.interval)
        within = _length(found, approach.reach)
        return f"Within about {within} it is {near}. Beyond that it is slower, or absent."
    # The nearest cells' distance says nothing of a reach, and nor does one that drift could give.
    if found.steps is None or approach.reach <= found.steps.distance.min():
        return ""
    least = f"{rounded_down(approach.reach)} {approach.calibration.unit}"
    return "" if found.drift_could_explain_it else f"They approach from at least {least} away."


def _pauses(found: Finding, gain: Speed) -> str:
    return (
        f"Crawling cells move toward it faster than resting ones, by "
        f"{_speed(found, gain.value, gain.bounds())}, whereas drift would carry both alike."
    )


def _weakness(found: Finding) -> str:
    """Why an interval that excludes 0 has earned no firm verdict."""
    low, high = found.interval
    is_firm = found.extent or found.gain_while_crawling or _leaves(found)
    if is_firm or found.wound_is_off or low <= 0 <= high:
        return ""
    return _no_more_than_creep(found)


def _no_more_than_creep(found: Finding) -> str:
    calibration = found.attraction.calibration
    speed = rounded(found.attraction.steps.creep * calibration.shown_time_step)
    return (
        f"That is not clearly faster than unwounded tissue can creep: {CREEP:.0%} of the cells' "
        f"own speed, or {speed} {calibration.shown_speed_unit}."
    )


def _drift_treatment(found: Finding, approach: Approach) -> list[str]:
    if approach.drift_fitted:
        return ["This allows for drift."]
    if found.drift_removed or found.steps is None:
        return []
    if found.tissue_is_still:
        return [still_tissue(found.attraction.steps.tracks)]
    if found.gain_while_crawling or found.wound_is_off:
        return ["Any drift is part of the net speed."]
    if not found.drift_could_explain_it:
        return [
            "They lie to one side of it, so any drift is part of that speed, but drift alone "
            "cannot explain how they move."
        ]
    doubt = "They lie to one side of it, so drift and pull cannot be told apart"
    if not (_approaches(found) or _leaves(found)):
        return [f"{doubt}, and nothing was subtracted."]
    extent = Extent(found.steps.overall)
    if found.extent and not extent.speed.is_probably_above(found.steps.creep):
        extent = found.extent
    when = "in that time" if np.isfinite([extent.since, extent.until]).any() else "during the movie"
    return [f"{doubt}.", *_how_to_check_for_drift(found, extent.drift_to_mimic(found.steps), when)]


def _how_to_check_for_drift(
    found: Finding, slide: np.ndarray, when: str = "during the movie"
) -> list[str]:
    length = _length(found, float(np.hypot(*slide)))
    return [
        f"It would look the same {IF_IT_SLID} about {length} to the {side_of(slide)} {when}.",
        "Play the movie to see. If it does not, say that the tissue is still; if it does, remove "
        "the drift.",
    ]


def _timing(found: Finding) -> str:
    course = found.time_course
    if course is None or np.isnan(found.peak_time):
        return ""
    has_drift = found.approach and found.approach.could_be_drift
    motion = "The approach, with any drift," if has_drift else "The approach"
    text = (
        f"{motion} is fastest about {_moment(found, course.peak_time)} into the movie, at "
        f"{_speed(found, course.peak_speed, course.peak_interval)}."
    )
    low, high = course.late_interval
    if course.reverses:
        away = _speed(found, -course.late_speed, (-high, -low))
        leave = "turn, and leave" if _surely_reverses(found) else "leave, or drift,"
        return f"{text} After about {_moment(found, course.turn_time)} they {leave} at {away}."
    if course.fades:
        return f"{text} It fades to {_speed(found, course.late_speed, (low, high))} by the end."
    return text


def _surely_reverses(found: Finding) -> bool:
    """Once a pull has faded, drift that was left in may carry the cells away."""
    course, approach = found.time_course, found.approach
    return bool(course and approach and course.reverses and not approach.could_be_drift)


def _approaches(found: Finding) -> bool:
    return found.verdict in ("attracted", "attracted or drifting")


def _leaves(found: Finding) -> bool:
    """Whether the cells clearly move away, be it by drift, and nothing shows a pull."""
    steps = found.steps
    if steps is None or _approaches(found) or found.wound_is_off:
        return False
    return steps.overall.reversed().is_clearly_above(steps.creep)


def _target(found: Finding) -> str:
    if found.is_about_wound:
        return "the wound"
    return "that place" if found.wound is None else "the mark"


def _speed(found: Finding, value: float, interval: tuple[float, float]) -> str:
    calibration = found.attraction.calibration
    return with_interval(value, interval, calibration.shown_time_step, calibration.shown_speed_unit)


def _length(found: Finding, length: float) -> str:
    return f"{rounded(length)} {found.attraction.calibration.unit}"


def _moment(found: Finding, time: float) -> str:
    calibration = found.attraction.calibration
    shown = rounded(time / calibration.shown_time_step)
    return f"{shown} frames" if calibration.frame_interval is None else f"{shown} min"


def side_of(vector: tuple[float, float] | np.ndarray) -> str:
    """The side of the picture to which a vector points, such as ``upper left``."""
    return _SIDES[round(np.angle(complex(*vector), deg=True) / 45) % len(_SIDES)]
