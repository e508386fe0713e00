"""Settings as a JSON file, which the dock saves and the commands read."""

from __future__ import annotations

import json
from pathlib import Path

from ...analysis.settings import DECLARED, Settings
from ...common.errors import InputError
from ..atomic import write_text
from ..failures import PathLike, reading
from .migration import leave_the_picture_automatic

FORMAT_VERSION = 3
_LARGEST_FILE = 1_000_000


def save_settings(settings: Settings, path: PathLike, unit: str | None = None) -> None:
    """Write every setting as JSON. ``unit`` is that of the tracks, ``"px"`` or ``"µm"``."""
    content = {"format_version": FORMAT_VERSION, "length_unit": unit, **settings.model_dump()}
    write_text(Path(path), json.dumps(content, indent=2) + "\n")


def load_settings(path: PathLike, unit: str | None = None) -> Settings:
    """Read settings from JSON; those not in the file keep their defaults.

    Lengths that were saved in another ``unit`` than the tracks' are refused.
    """
    settings, saved_unit = load_with_unit(path)
    check_length_unit(Path(path).name, settings, saved_unit, unit)
    return settings


def load_with_unit(path: PathLike) -> tuple[Settings, str | None]:
    path = Path(path)
    with reading(path, "a settings file"):
        if path.stat().st_size > _LARGEST_FILE:
            raise InputError(
                f"{path.name} is too large to be a settings file. Choose the .json file."
            )
        content = json.loads(path.read_bytes())
        if not isinstance(content, dict):
            raise InputError(
                f'{path.name} must hold named settings, such as {{"delta_max": 0.02}}.'
            )
        refuse_newer(path, version := content.pop("format_version", FORMAT_VERSION), FORMAT_VERSION)
        if version < 3:  # version 1 also lacks settings, which then have their defaults
            leave_the_picture_automatic(content)
        saved_unit = content.pop("length_unit", None)
        try:
            settings = Settings(**content)
        except InputError as error:
            raise InputError(f"{path.name}: {error}") from error
    return settings, saved_unit


def check_length_unit(name: str, settings: Settings, own: str | None, wanted: str | None) -> None:
    if wanted and own not in (None, wanted) and settings.lengths:
        labels = ", ".join(DECLARED[each].label for each in settings.lengths)
        raise InputError(
            f"{name} gives lengths in {own}, but the tracks are in {wanted}. Give the pixel size "
            f"for both, or reset these settings: {labels}."
        )


def refuse_newer(path: Path, found: int, known: int) -> None:
    if found > known:
        raise InputError(
            f"{path.name} was saved by a newer napari-woundfield (format {found}; this one reads "
            f"up to {known}). Update napari-woundfield to open it."
        )
