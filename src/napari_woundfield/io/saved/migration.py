"""Brings the contents of an older analysis file up to the present format."""

from __future__ import annotations

from typing import Any

Content = dict[str, Any]


def migrated(content: Content) -> Content:
    for step in _STEPS[max(content["format_version"], 1) - 1 :]:
        step(content)
    return content


def _from_1(content: Content) -> None:
    """Its consensus speeds and chance level stay as they are, and are known by what they lack."""
    content |= {"drift": None, "splits": [], "checked": [], "select": {}}
    content["tracks"]["attributes"] = {"track_id": content["tracks"]["ids"]}
    if content["movie"]:
        content["movie"]["position"] = 0
    # The automatic radius of a point wound was smaller, and decided who had arrived.
    wound, settings = content["summary"].get("wound"), content["settings"]["wound"]
    if wound and wound["kind"] == "point":
        settings["arrival_distance"] = wound["arrival_distance"]


_STEPS = (_from_1,)
