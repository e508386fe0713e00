"""Settings for how motion is related to the wound."""

from __future__ import annotations

from ...common.declare import SettingsGroup, setting


class WoundSettings(SettingsGroup):
    """How motion is related to the wound."""

    arrival_distance: float | None = setting(
        None,
        "Wound radius",
        "A cell has arrived once it is this near to the marked wound, or inside it.",
        unit="length",
        limits=(0.0, 1e12),
        slider=(0.0, 60.0),  # in mean steps
        automatic="25 mean steps, but at most a tenth of the view",
        advanced=False,
    )
