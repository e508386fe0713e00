"""Results that an earlier version saved: shown as they were, with what a new run would change."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from ..common.words import rounded
from ..motion.chance import RandomMotion
from ..motion.jumps import unbroken_stretches
from ..response.finding import Finding
from ..response.measures.wound_radius import automatic_arrival_distance
from .stage_values import StageValues

_MOTIONS = {"motion": "The random motion", "other_motion": "The other method's random motion"}


@dataclass(frozen=True, eq=False, repr=False)
class SavedFinding(Finding):
    """A finding in the words that were saved. Its numbers are this version's."""

    new_headline: str = ""


class MotionWords(NamedTuple):
    """What was said of the random motion. See `RandomMotion`."""

    verdict: str
    doubt: str
    sentence: str


@dataclass(frozen=True, eq=False, repr=False)
class SavedMotion(RandomMotion):
    """Random motion with the verdict that was saved, whatever this version's rules would give.

    Attributes
    ----------
    words
        None if it was saved before it had been compared with chance.
    counts_jumps
        Its parts and shuffled copies include steps that this version leaves out.
    """

    words: MotionWords | None = None
    counts_jumps: bool = False

    @property
    def verdict(self) -> str:
        return (self.words or self.judged_anew).verdict

    @property
    def doubt(self) -> str:
        return (self.words or self.judged_anew).doubt

    @property
    def sentence(self) -> str:
        return (self.words or self.judged_anew).sentence

    @property
    def judged_anew(self) -> RandomMotion:
        return RandomMotion(self.parts, self.msd, self.chance)


def finding_as_saved(found: Finding, words: Mapping[str, Any]) -> Finding:
    """``found`` in the saved ``headline`` and ``sentences``."""
    headline, sentences = str(words["headline"]), tuple(map(str, words["sentences"]))
    if (headline, sentences) == (found.headline, found.sentences):
        return found
    values = {field.name: getattr(found, field.name) for field in fields(found)}
    values |= {"headline": headline, "sentences": sentences, "new_headline": found.headline}
    return SavedFinding(**values)


def motion_as_saved(
    motion: RandomMotion, words: MotionWords | None, may_count_jumps: bool
) -> RandomMotion:
    """``motion``, which was measured on saved parts, with its saved verdict."""
    tracks = motion.parts.tracks
    counts_jumps = may_count_jumps and unbroken_stretches(tracks) is not tracks
    if not counts_jumps and (words is None or words.verdict == motion.verdict):
        return motion
    return SavedMotion(motion.parts, motion.msd, motion.chance, words, counts_jumps)


def outdated(results: StageValues) -> list[str]:
    """What is shown as an earlier version saved it, and what a new run would make of it."""
    return list(outdated_stages(results).values())


def outdated_stages(results: StageValues) -> dict[str, str]:
    """The sentences of `outdated`, by the stage that a new run would do again."""
    sentences = {
        "finding": _about_finding(results),
        **{name: _about_motion(results, name) for name in _MOTIONS},
        "wound": _about_radius(results),
        "field": _about_field(results),
    }
    return {name: sentence for name, sentence in sentences.items() if sentence}


def changes_since_saved(saved: StageValues, new: StageValues) -> list[str]:
    """After a new run: each outdated result, beside the one that has replaced it."""
    then, now = _in_brief(saved), _in_brief(new)
    names = {"finding": "The finding", **_MOTIONS, "wound": "The wound radius"}
    changes = []
    for stage in outdated_stages(saved):
        if stage == "field":
            changes.append("The consensus speeds of an earlier version have been corrected.")
        elif stage in now and now[stage] != then[stage]:
            changes.append(
                f"{names[stage]} was saved by an earlier version as {then[stage]}, and is now "
                f"{now[stage]}."
            )
        elif stage in now:
            changes.append(f"{names[stage]} has been worked out again, and is still {now[stage]}.")
    return changes


def _in_brief(results: StageValues) -> dict[str, str]:
    brief = {name: f"“{each.label}”" for name in _MOTIONS if (each := getattr(results, name))}
    if results.finding:
        brief["finding"] = f"“{results.finding.headline}”"
    if results.wound:
        brief["wound"] = _length(results.wound.arrival_distance, results)
    return brief


def _about_finding(results: StageValues) -> str:
    if not isinstance(found := results.finding, SavedFinding):
        return ""
    change = f"would say “{found.new_headline}”"
    if found.new_headline == found.headline:
        change = "would give the same answer, with other evidence"
    return (
        "This finding is worded as an earlier version saved it; its plots are new. A new run "
        f"(Analyse) {change}."
    )


def _about_motion(results: StageValues, name: str) -> str:
    if (motion := getattr(results, name)) is None:
        return ""
    faults, outcome = [], "will judge it again"
    wants_estimate = results.settings.motion.position_error is None
    if motion.chance and wants_estimate and not motion.chance.error_estimated:
        faults.append("did not allow for position error")
    if isinstance(motion, SavedMotion):
        if motion.counts_jumps:
            faults.append("counted jumps of the tracker or the stage as motion")
        if (anew := motion.judged_anew).verdict != motion.verdict:
            faults.append("had other rules for the verdict")
            why = f", because {anew.doubt.partition('. ')[0]}" if anew.doubt else ""
            outcome += f", and may say “{anew.verdict}”{why}"
    if not faults:
        return ""
    return (
        f"{_MOTIONS[name]} ({motion.label}) was saved by an earlier version, which "
        f"{' and '.join(faults)}. A new run (Analyse) {outcome}."
    )


def _about_radius(results: StageValues) -> str:
    measured, smoothed = results.wound, results.smoothed
    if not (measured and smoothed) or results.settings.wound.arrival_distance is not None:
        return ""
    automatic = automatic_arrival_distance(smoothed.tracks)
    if math.isclose(automatic, measured.arrival_distance):
        return ""
    return (
        f"The automatic wound radius of {_length(measured.arrival_distance, results)} was saved by "
        f"an earlier version. A new run (Analyse) will count arrivals within "
        f"{_length(automatic, results)}."
    )


def _about_field(results: StageValues) -> str:
    if results.field is None or not results.field.has_old_speeds:
        return ""
    return (
        "These consensus speeds were saved by an earlier version, and overstate the cells' "
        "net velocity. A new run (Analyse) will correct them."
    )


def _length(value: float, results: StageValues) -> str:
    return f"{rounded(value, 3)} {results.inputs.tracks.calibration.unit}"
