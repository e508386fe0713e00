"""From tracks and a wound to the finding: which evidence gives which verdict."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..tracks import Tracks
from . import wording
from .approach.binned_speed import BinnedSpeed, Speed
from .approach.extent import clear_approach
from .approach.pauses import gain_while_crawling
from .approach.speed import measure_approach
from .approach.time_course import TimeCourse
from .approach.wound_steps import WoundSteps
from .finding import Finding, Verdict
from .shared_motion.attraction import Attraction, attraction
from .shared_motion.focus import Focus
from .wound import Wound


def judge_attraction(
    tracks: Tracks,
    wound: Wound | None = None,
    drift_removed: bool = False,
    *,
    seed: int = 0,
    tissue_is_still: bool = False,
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
    tissue_is_still
        You have seen that it is, or registered the movie before tracking. The words say so.

    Returns
    -------
    Finding
        The verdict and its figures, and the words that every output shows.

    References
    ----------
    The paper has no such test.
    """
    return judge(attraction(tracks, seed), wound, drift_removed, tissue_is_still)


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
        approach = measure_approach(steps, shared.calibration, found.has_no_drift)
        course = None if np.isnan(approach.speed) else TimeCourse.of(steps)
        found = replace(found, steps=steps, approach=approach, time_course=course)
    found = _about_the_wound(found) if found.is_about_wound else _about_shared_motion(found)
    if found.approach:
        found = replace(
            found, approach=replace(found.approach, sentence=" ".join(wording.speed(found)))
        )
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
    if shared.verdict == "none":
        return replace(found, verdict="not shown")
    if shared.verdict == "converge":
        inward = shared.mean_rate_interval[0] * np.sqrt(np.trace(shared.steps.covariance))
        is_clear = inward > shared.steps.creep
        return replace(found, verdict="attracted" if is_clear else "attracted or drifting")
    if not found.has_no_drift:
        return replace(found, verdict="attracted or drifting", drift_could_explain_it=True)
    is_clear = _flow_speed(shared).is_clearly_above(shared.steps.creep)
    return replace(found, verdict="attracted" if is_clear else "attracted or drifting")


def _flow_speed(shared: Attraction) -> Speed:
    """The cells' speed along their mean direction."""
    steps = shared.steps
    along = steps.displacement @ shared.flow / shared.flow_speed
    time = steps.duration * shared.calibration.time_per_frame
    return BinnedSpeed(*(np.bincount(steps.cell, each)[:, None] for each in (along, time))).over()


def _about_the_wound(found: Finding) -> Finding:
    steps = found.steps
    if steps is None or found.time_course is None:
        return found
    if _wound_is_off(found, steps):  # cells that head for another place come nearer to the mark too
        return replace(found, verdict="not shown", wound_is_off=True)

    extent = clear_approach(steps)
    approaches = extent is not None or steps.overall.is_probably_above(steps.creep)
    leaves = not approaches and steps.overall.reversed().is_clearly_above(steps.creep)
    could_be_drift = _drift_could_explain(found, steps, extent is not None, leaves)
    found = replace(found, extent=extent)
    if extent is not None and not could_be_drift:
        return replace(found, verdict="attracted")
    # Drift can hide a pull as well as mimic one, so pauses count even where no approach is seen.
    is_open = could_be_drift or (approaches and not steps.surround_the_wound)
    if is_open and (gain := gain_while_crawling(found.attraction.steps, steps)):
        return replace(found, verdict="attracted", gain_while_crawling=gain)

    verdict: Verdict = "not shown"
    if approaches:
        verdict = "attracted or drifting"
    elif leaves and not could_be_drift:
        verdict = "repelled"
    return replace(found, verdict=verdict, drift_could_explain_it=could_be_drift)


def _drift_could_explain(found: Finding, steps: WoundSteps, comes: bool, leaves: bool) -> bool:
    """Whether drift could give the motion, be it a clear one toward the wound, away, or neither."""
    if found.has_no_drift or steps.drift is not None:
        return False
    # Cells on one side of a point also close in on it sideways, which no drift makes them do.
    if not (comes or leaves) or (less_drift := steps.less_fitted_drift()) is None:
        return True
    rest = less_drift.overall if comes else less_drift.overall.reversed()
    return not rest.is_clearly_above(steps.creep)


def _wound_is_off(found: Finding, steps: WoundSteps) -> bool:
    focus, wound = found.focus, found.wound
    if focus is None or wound is None:
        return False
    # Of a place outside the view only the direction is known, and the wound may lie that way.
    if focus.is_outside and not steps.surround_the_wound and found.speed > 0:
        return False
    return focus.is_apart_from(wound, found.attraction.steps)
