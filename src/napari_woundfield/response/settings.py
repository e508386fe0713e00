"""Settings for how motion is related to the wound."""

from __future__ import annotations

from ..declare import SettingsGroup, setting


class WoundSettings(SettingsGroup):
    """How motion is related to the wound."""

    arrival_distance: float | None = setting(
        None,
        "Arrival within",
        "A cell has arrived once it is this near to the wound, or inside it.",
        unit="length",
        limits=(0.0, 1e12),
        automatic="one mean step",
    )
