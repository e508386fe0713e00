"""Brings the contents of an older analysis file up to the present format."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

Content = dict[str, Any]


def migrated(content: Content) -> Content:
    for migration in _MIGRATIONS[max(content["format_version"], 1) - 1 :]:
        migration(content)
    return content


def leave_the_picture_automatic(settings: Content) -> None:
    """Earlier versions wrote the kind of field and its streamlines down even if nobody chose."""
    field, display = settings.get("field", {}), settings.get("display", {})
    if field.get("method") == "exact":
        field["consensus_if_noisy"] = True
    if display.get("show_streamlines") is False:
        display["show_streamlines"] = None


def _from_1(content: Content) -> None:
    """Old consensus speeds and chance levels stay. Their missing fields mark them as outdated."""
    content |= {"drift": None, "splits": [], "checked": [], "select": {}}
    content["tracks"]["attributes"] = {"track_id": content["tracks"]["ids"]}
    if content["movie"]:
        content["movie"]["position"] = 0


def _from_2(content: Content) -> None:
    """Version 2 kept its wording only in the summary, whose findings have a fixed order."""
    summary = content["summary"]
    findings = summary["findings"]
    content["unanswered"] = []
    content["wound_radius"] = summary.get("wound", {}).get("arrival_distance")
    for key, in_summary in (("motion", "random_motion"), ("other_motion", "other_method")):
        if motion := content.get(key):
            words = _motion_words(summary[in_summary], findings) if motion["chance"] else None
            motion |= {"words": words, "may_count_jumps": True}
    content["finding"] = None
    if "attraction" in summary:
        sentences = findings[: 2 if "approach" in summary else 1]
        content["finding"] = {"headline": summary["attraction"]["headline"], "sentences": sentences}


def _motion_words(found: Content, findings: list[str]) -> Content:
    """A method's sentence follows the line that counts its parts."""
    counts_parts = f"random parts by {found['found_by']}"
    sentence = next(second for first, second in pairwise(findings) if counts_parts in first)
    doubt = sentence.partition(", because ")[2].removesuffix(".")
    return {"verdict": found["verdict"], "doubt": doubt, "sentence": sentence}


def _from_3(content: Content) -> None:
    content["tissue_is_still"] = False
    settings = content["settings"]
    leave_the_picture_automatic(settings)
    chosen = content["view"].get("work", {}).get("set_by_hand", ())
    if "method" in chosen:
        settings["field"]["consensus_if_noisy"] = False
    if "show_streamlines" in chosen:
        settings["display"]["show_streamlines"] = bool(settings["display"]["show_streamlines"])


_MIGRATIONS = (_from_1, _from_2, _from_3)
