"""All settings of an analysis. Each name is unique across the groups."""

from __future__ import annotations

from typing import Any

from pydantic import model_validator

from ..common.declare import Declaration, SettingsGroup, setting
from ..common.errors import InputError
from ..common.limits import MAX_FRAME
from ..field.display import DisplaySettings
from ..field.settings import FieldSettings, with_kind_chosen
from ..motion.settings import MotionSettings
from ..response.measures.wound_radius import WoundSettings
from ..smoothing.settings import SmoothingSettings


class SelectionSettings(SettingsGroup):
    """Which points are analysed."""

    min_points: int = setting(
        2,
        "Shortest track",
        "Tracks with fewer points in the chosen frames are left out.",
        unit="points",
        limits=(2, 1_000_000),
    )
    from_frame: int | None = setting(
        None,
        "From frame",
        "The first frame to analyse, as the track file numbers it.",
        limits=(-MAX_FRAME, MAX_FRAME),
        automatic="the first",
    )
    to_frame: int | None = setting(
        None,
        "To frame",
        "The last frame to analyse. Use a range to compare the early and the late response.",
        limits=(-MAX_FRAME, MAX_FRAME),
        automatic="the last",
    )
    skip_still_cells: bool = setting(
        False,
        "Skip still cells",
        "Leave out cells that never move by more than the error in their positions.",
    )


class Settings(SettingsGroup):
    """Every setting, by group.

    Parameters
    ----------
    **values
        Groups, or settings by their bare names: ``Settings(delta_max=0.02).but(seed=1)``.
    """

    selection: SelectionSettings = SelectionSettings()
    smoothing: SmoothingSettings = SmoothingSettings()
    motion: MotionSettings = MotionSettings()
    field: FieldSettings = FieldSettings()
    wound: WoundSettings = WoundSettings()
    display: DisplaySettings = DisplaySettings()

    @model_validator(mode="before")
    @classmethod
    def _accept_bare_names(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        values = with_kind_chosen(values)
        grouped = {name: value for name, value in values.items() if name in cls.model_fields}
        for name in values.keys() - grouped.keys():
            if name not in GROUP_OF:
                raise InputError(
                    f"There is no setting {name!r}; choose from {', '.join(GROUP_OF)}."
                )
            group = grouped.get(GROUP_OF[name], {})
            if isinstance(group, dict | SettingsGroup):
                grouped[GROUP_OF[name]] = {**dict(group), name: values[name]}
        return grouped

    def flat(self) -> dict[str, Any]:
        """Every setting's value, by its bare name."""
        return {name: value for _, group in self for name, value in group}

    @property
    def lengths(self) -> dict[str, float]:
        """The lengths that are neither automatic nor 0. They mean something in one unit only."""
        given = {name: value for name, value in self.flat().items() if value}
        return {name: value for name, value in given.items() if DECLARED[name].unit == "length"}

    def scaled(self, factor: float) -> Settings:
        """The same settings for tracks whose positions have been multiplied by ``factor``."""
        return self.but(**{name: value * factor for name, value in self.lengths.items()})


GROUP_OF: dict[str, str] = {
    name: group for group, info in Settings.model_fields.items() for name in dict(info.default)
}
DECLARED: dict[str, Declaration] = {
    name: declared
    for info in Settings.model_fields.values()
    for name, declared in info.default.declarations().items()
}


def settings_reference() -> str:
    """Every setting as Markdown, for the command's help and the manual."""
    lines = ["| Name | In the dock | Default | Allowed | Meaning |", "|---|---|---|---|---|"]
    for name, declared in DECLARED.items():
        default = (
            f"auto: {declared.automatic}" if declared.default is None else f"`{declared.default}`"
        )
        allowed = ", ".join(f"`{value}`" for value in declared.choices or (True, False))
        if declared.limits:
            unit = "in the tracks' unit" if declared.unit == "length" else declared.unit
            allowed = f"{declared.limits[0]:.10g} to {declared.limits[1]:.10g} {unit}".strip()
        label = f"{declared.label} {declared.symbol}".strip()
        lines.append(f"| `{name}` | {label} | {default} | {allowed} | {declared.help} |")
    return "\n".join(lines)
