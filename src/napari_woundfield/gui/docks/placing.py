"""Finding the main dock, under whichever name napari has given it."""

from __future__ import annotations

from typing import Any

PLUGIN = "napari-woundfield"
# The Plugins menu knows a dock by the first name, and `add_plugin_dock_widget` by the second.
MAIN_DOCK_NAMES = ("Analysis (Wound field)", f"Analysis ({PLUGIN})")


def main_docks(viewer: Any) -> list[Any]:
    """Oldest first."""
    return [dock for name, dock in viewer.window.dock_widgets.items() if name in MAIN_DOCK_NAMES]
