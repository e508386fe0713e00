"""From tracks and a wound to the finding: which evidence gives which verdict."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..tracks import Tracks
from . import wording
from .approach.speed import STRICT, measure_approach, speed_in_rings
from .approach.time_course import TimeCourse
from .approach.wound_steps import WoundSteps
from .finding import Finding, Verdict
from .shared_motion.attraction import Attraction, attraction
from .shared_motion.focus import Focus
from .wound import Wound

# Measured drift is not exact, and gels and tissues creep. A one-way motion of less than this share
# of the cells' own speed may be what is left of that.
_LEFTOVER_DRIFT = 0.1


def judge_attraction(
    tracks: Tracks, wound: Wound | None = None, drift_removed: bool = False, *, seed: int = 0
) -> Finding:
    """Find whether the cells are attracted, where, how fast and when.

    With a wound marked, the test is whether they approach it. With none, it is whether they close
    in from all sides, which most wounds that are not round and central do not bring about.

    Parameters
    ----------
    tracks
        Unsmoothed tracks.
    wound
        In their unit.
    drift_removed
        Whether measured drift was removed from the tracks.
    seed
        Decides the resampling.

    Returns
    -------
    Finding
        The verdict and its figures, and the words that every output shows.

    References
    ----------
    The paper has no such test.
    """
    return judge(attraction(tracks, seed), wound, drift_removed)


def judge(
    shared: Attraction, wound: Wound | None, drift_removed: bool, tissue_is_still: bool = False
) -> Finding:
    """`judge_attraction`, given the part of the evidence that no wound changes."""
    found = Finding(
        "too little data",
        shared,
        wound,
        drift_removed,
        _focus(shared),
        tissue_is_still=tissue_is_still,
    )
    if target := wound or found.as_wound():
        steps = WoundSteps.of(shared.steps, target, drift_removed)
        approach = measure_approach(steps, shared.calibration, drift_removed)
        course = None if np.isnan(approach.speed) else TimeCourse.of(steps)
        found = replace(found, steps=steps, approach=approach, time_course=course)
    found = _about_the_wound(found) if found.is_about_wound else _about_shared_motion(found)
    if found.approach:
        found = replace(found, approach=replace(found.approach, sentence=wording.speed(found)))
    return replace(
        found,
        headline=wording.headline(found),
        sentences=wording.sentences(found),
        speed_title=wording.speed_title(found),
    )


def _focus(shared: Attraction) -> Focus | None:
    focus = shared.focus or shared.pile_up
    return focus if focus and (focus.is_located or focus.is_outside) else None


def _about_shared_motion(found: Finding) -> Finding:
    shared = found.attraction
    if shared.verdict == "too little data":
        return found
    if shared.verdict != "flow":
        return replace(found, verdict="attracted" if shared.verdict == "converge" else "not shown")
    if not found.drift_removed or shared.flow_speed < _LEFTOVER_DRIFT * shared.steps.own_speed:
        return replace(found, verdict="attracted or drifting", drift_could_explain_it=True)
    return replace(found, verdict="attracted")


def _about_the_wound(found: Finding) -> Finding:
    steps, approach, course = found.steps, found.approach, found.time_course
    if steps is None or approach is None or course is None:
        return found
    overall = speed_in_rings(steps)[1].over()
    approaches = np.isfinite(approach.reach) or course.approaches_for_a_time
    could_be_drift = _drift_could_explain(found, steps, 1 if approaches else np.sign(overall.value))
    is_off = _wound_is_off(found, steps)

    verdict: Verdict = "not shown"
    if could_be_drift:
        if approaches or overall.is_positive():
            verdict = "attracted or drifting"
    elif approaches:
        verdict = "attracted"
    elif overall.is_negative(STRICT):
        verdict = "repelled"
    if is_off:  # cells that head for another place come nearer to the mark too
        verdict = "not shown"
    return replace(
        found, verdict=verdict, wound_is_off=is_off, drift_could_explain_it=could_be_drift
    )


def _drift_could_explain(found: Finding, steps: WoundSteps, sign: float) -> bool:
    """Whether drift could give a motion toward the wound (``sign`` 1) or away from it (-1)."""
    if steps.drift is not None or (found.drift_removed and steps.surround_the_wound):
        return False
    if found.drift_removed and found.approach and found.time_course:
        speed = abs(found.approach.speed)
        if found.time_course.reverses:  # there and back sum to nothing
            speed = found.time_course.peak_speed
        if speed >= _LEFTOVER_DRIFT * found.attraction.steps.own_speed:
            return False
    # Cells on one side of a point also close in on it sideways, which no drift makes them do.
    if (less_drift := steps.less_fitted_drift()) is None:
        return True
    rest = speed_in_rings(less_drift)[1].over()
    return not (rest.is_positive(STRICT) if sign > 0 else rest.is_negative(STRICT))


def _wound_is_off(found: Finding, steps: WoundSteps) -> bool:
    focus, wound = found.focus, found.wound
    if focus is None or wound is None:
        return False
    # Of a place outside the view only the direction is known, and the wound may lie that way.
    if focus.is_outside and not steps.surround_the_wound and found.speed > 0:
        return False
    return focus.is_apart_from(wound, found.attraction.steps)
