"""The finding in a biologist's words. Every output shows these, and none has its own."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..common.words import counted, rounded
from ..tracks.calibration import Calibration
from .approach.speed import Approach
from .finding import Finding
from .shared_motion.focus import Focus
from .steps import FEWEST_TRACKS

# Clockwise from +x, as on the screen, where y runs down.
_SIDES = (
    *("right", "lower right", "bottom", "lower left"),
    *("left", "upper left", "top", "upper right"),
)
_GATHERING = {"line": "along a line", "point": "in part of the view"}
_MAY_BE_LEFT_OVER = "That is under a tenth of their own speed, so it may be drift that was missed."
_MEASURE_DRIFT = "Measure the drift, or compare with unwounded animals."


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
        lines = [speed(found), _timing(found), *_support(found)]
        if found.wound_is_off:
            lines = [_place(found), speed(found)]
    else:
        lines = [*_shared_motion(found), _place(found), speed(found), _timing(found)]
    if shared.jumps:
        lines.append(
            f"This leaves out {counted(shared.jumps, 'step')} in which the tracker or the stage "
            "jumped."
        )
    return tuple(filter(None, lines))


def speed(found: Finding) -> str:
    """How fast cells move toward the wound, from how far, and what was done about drift."""
    if (approach := found.approach) is None:
        return ""
    target = _target(found)
    if np.isnan(approach.speed):
        return (
            f"It takes {FEWEST_TRACKS} cells outside {target} to measure an approach, and the "
            f"movie has {approach.cells}."
        )
    low, high = found.interval
    if not found.is_about_wound:
        return (
            f"Their net speed toward {target} is {_speed(found, found.speed, found.interval)}. "
            "It was chosen from the tracks, so this is no evidence of attraction."
        )
    if high < 0 and not _approaches(found):
        text = f"They move away from it at {_speed(found, -found.speed, (-high, -low))}."
    else:
        text = f"Their net speed toward {target} is {_speed(found, found.speed, found.interval)}"
        text += _reach(found, approach)
    if found.verdict == "not shown" and (low > 0 or high < 0) and not found.drift_could_explain_it:
        text += " That could still be chance, since several distances and times were tried."
    return f"{text} {_drift_treatment(found, approach)}".strip()


def speed_title(found: Finding) -> str:
    """What the plot of speed by distance shows."""
    if (approach := found.approach) is None:
        return ""
    if np.isnan(approach.speed):
        return "Too few cells for a speed"
    calibration = approach.calibration
    low, high = found.interval
    or_drift = " or drift" if found.drift_could_explain_it else ""

    def at(value: float) -> str:
        return f"{rounded(value * calibration.shown_time_step)} {calibration.shown_speed_unit}"

    if found.wound_is_off or not found.is_about_wound:
        return f"Net speed {at(found.speed)}"
    if found.verdict == "not shown" and not found.drift_could_explain_it and not low < 0 < high:
        return f"Net speed {at(found.speed)}, which could be chance"
    if low > 0:
        return f"Approach{or_drift} at {at(found.speed)}"
    if np.isfinite(approach.reach):
        within = f"within {rounded(approach.reach)} {calibration.unit}"
        return f"Approach{or_drift} at {at(approach.speed)} {within}"
    if _approaches(found):
        return f"Approach{or_drift} for a time; {at(found.speed)} over the whole movie"
    return f"Retreat{or_drift} at {at(-found.speed)}" if high < 0 else "No clear approach"


def with_interval(value: float, interval: tuple[float, float], scale: float, unit: str) -> str:
    """Such as ``0.3 per hour (95% interval 0.2 to 0.4)``, after multiplying all by ``scale``."""
    middle, low, high = (rounded(number * scale) for number in (value, *interval))
    return f"{middle} {unit} (95% interval {low} to {high})"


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
        return f"Cells move toward the wound, {_or_drift(found)}"
    if found.verdict == "repelled":
        return "Cells move away from the wound"
    if found.drift_could_explain_it and found.interval[1] < 0:
        return f"Cells move away from the wound, {_or_drift(found)}"
    return "Attraction to the wound is not shown"


def _shared_headline(found: Finding) -> str:
    shared = found.attraction
    if shared.verdict == "converge":
        outside = found.focus is not None and found.focus.is_outside
        return "Cells converge on a place outside the view" if outside else "Cells converge"
    ask = "mark the wound from the movie" if found.wound else "mark the wound"
    if found.verdict == "attracted":
        return "Cells move one way, even with drift removed"
    if shared.gathering:
        return f"Cells seem to gather {_GATHERING[shared.gathering]}: {ask}"
    if shared.verdict == "flow":
        return f"Cells move one way, {_or_drift(found)}"
    return f"To test for attraction, {ask}"


def _or_drift(found: Finding) -> str:
    return "or some drift is left" if found.drift_removed else "or the tissue drifts"


def _shared_motion(found: Finding) -> Iterator[str]:
    shared = found.attraction
    if shared.verdict == "converge":
        yield _convergence(found)
        return
    if shared.gathering:
        yield (
            "A deforming tissue can also make cells seem to gather. Only a wound that is marked "
            "from the movie can test it."
        )
    if shared.verdict == "flow":
        flow = _speed(found, shared.flow_speed, shared.flow_speed_interval)
        yield f"On average they move to the {_side(shared.flow)} of the picture, at {flow}."
        if not found.drift_removed:
            yield f"Drift of the tissue or the stage would look the same. {_MEASURE_DRIFT}"
        elif found.drift_could_explain_it:
            yield _MAY_BE_LEFT_OVER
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
        yield (
            _place(found)
            or "The tracks cannot tell whether the mark is in exactly the right place."
        )
    elif found.verdict == "repelled":
        yield "A tissue that stretches would look the same."
    elif converge and found.focus and found.focus.is_outside:
        yield _place(found)
    elif converge and found.verdict != "attracted or drifting":
        yield "They do close in somewhere in the view, so check where the wound is marked."


def _convergence(found: Finding) -> str:
    shared = found.attraction
    scale, unit = shown_rate_unit(shared.calibration)
    middle, low, high = (
        rounded(-100 * np.expm1(-rate * scale)) for rate in (shared.convergence, *shared.interval)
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
        side = _side(np.subtract(focus.point, shared.steps.centre))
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


def _reach(found: Finding, approach: Approach) -> str:
    """The end of the sentence on speed."""
    if np.isnan(approach.reach) or found.wound_is_off:
        return "."
    reach = f"{rounded(approach.reach)} {approach.calibration.unit}"
    near = _speed(found, approach.speed, approach.interval)
    if found.interval[0] <= 0:
        return f" over the whole view, but within {reach} of it they approach at {near}."
    if approach.reach_is_lower_bound:
        return f", and they approach from at least {reach} away."
    return f", and {near} within about {reach}. Beyond that it is slower, or absent."


def _drift_treatment(found: Finding, approach: Approach) -> str:
    if approach.drift_fitted:
        return "This allows for drift."
    if found.drift_removed:
        if found.drift_could_explain_it and not found.interval[0] <= 0 <= found.interval[1]:
            return _MAY_BE_LEFT_OVER
        return ""
    if not found.drift_could_explain_it:
        return (
            "They lie to one side of it, so any drift is part of that speed, but drift alone "
            "cannot explain how they move."
        )
    return (
        "They lie to one side of it, so drift and pull cannot be told apart, and nothing was "
        f"subtracted. {_MEASURE_DRIFT}"
    )


def _timing(found: Finding) -> str:
    course, calibration = found.time_course, found.attraction.calibration
    if course is None or np.isnan(found.peak_time):
        return ""

    def moment(time: float) -> str:
        shown = rounded(time / calibration.shown_time_step)
        return f"{shown} frames" if calibration.frame_interval is None else f"{shown} min"

    text = (
        f"The approach is fastest about {moment(course.peak_time)} into the movie, at "
        f"{_speed(found, course.peak_speed, course.peak_interval)}."
    )
    low, high = course.late_interval
    if course.reverses:
        away = _speed(found, -course.late_speed, (-high, -low))
        if _surely_reverses(found):
            return f"{text} After about {moment(course.turn_time)} they turn, and leave at {away}."
        return f"{text} After about {moment(course.turn_time)} they leave, or drift, at {away}."
    if course.fades:
        return f"{text} It fades to {_speed(found, course.late_speed, (low, high))} by the end."
    return text


def _surely_reverses(found: Finding) -> bool:
    """Once a pull has faded, drift that was left in may carry the cells away."""
    course, approach = found.time_course, found.approach
    return bool(course and approach and course.reverses and not approach.could_be_drift)


def _approaches(found: Finding) -> bool:
    return found.verdict in ("attracted", "attracted or drifting")


def _target(found: Finding) -> str:
    if found.is_about_wound:
        return "the wound"
    return "that place" if found.wound is None else "the mark"


def _speed(found: Finding, value: float, interval: tuple[float, float]) -> str:
    calibration = found.attraction.calibration
    return with_interval(value, interval, calibration.shown_time_step, calibration.shown_speed_unit)


def _side(vector: tuple[float, float] | np.ndarray) -> str:
    return _SIDES[round(np.angle(complex(*vector), deg=True) / 45) % len(_SIDES)]
