"""Settings as a JSON file, which the dock saves and the commands read."""

from __future__ import annotations

import json
from pathlib import Path

from ...errors import InputError
from ...settings import Settings
from ..atomic import write_text
from ..failures import PathLike, reading

FORMAT_VERSION = 1
_LARGEST_FILE = 1_000_000


def save_settings(settings: Settings, path: PathLike, unit: str | None = None) -> None:
    """Write every setting. ``unit`` is that of the tracks, which any length setting is in."""
    content = {"format_version": FORMAT_VERSION, "length_unit": unit, **settings.model_dump()}
    write_text(Path(path), json.dumps(content, indent=2) + "\n")


def load_settings(path: PathLike, unit: str | None = None) -> Settings:
    """Read settings; those not in the file keep their defaults.

    Lengths that were saved in another unit than ``unit`` are refused.
    """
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
        refuse_newer(path, content.pop("format_version", FORMAT_VERSION), FORMAT_VERSION)
        saved_unit = content.pop("length_unit", None)
        try:
            settings = Settings(**content)
        except InputError as error:
            raise InputError(f"{path.name}: {error}") from error
    if unit and saved_unit not in (None, unit) and settings.lengths:
        raise InputError(
            f"{path.name} gives lengths in {saved_unit}, but the tracks are in {unit}. Give the "
            "pixel size for both, or set the reference length and arrival distance to automatic."
        )
    return settings


def refuse_newer(path: Path, found: int, known: int) -> None:
    if found > known:
        raise InputError(
            f"{path.name} was saved by a newer napari-woundfield (format {found}; this "
            "one reads up "
            f"to {known}). Update napari-woundfield to open it."
        )
