"""A study's settings and question. They are kept with its results, and return with it."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from pathlib import Path

from ..analysis.settings import Settings
from ..common.errors import InputError
from ..io.atomic import WriteError, write_text
from ..io.failures import reading
from ..io.saved.ledger import Ledger, read_record
from ..io.saved.settings_file import load_with_unit
from .movies.earlier_results import STUDY_RECORD

_FILE = ".woundfield-choices.json"


@dataclass(frozen=True)
class Choices:
    """What the user has chosen for a whole study. None is automatic, and so may a length be.

    Attributes
    ----------
    length_unit
        That of the lengths in ``settings``.
    """

    settings: Settings = field(default_factory=Settings)
    length_unit: str | None = None
    measure: str | None = None
    reference: str | None = None

    @property
    def question(self) -> dict[str, str | None]:
        return {"measure": self.measure, "reference": self.reference}


def load_choices(out: Path) -> Choices | None:
    """Those of the study whose results are in ``out``; None if it has made none."""
    if not (path := out / _FILE).exists():
        return _as_last_run(out)
    try:
        with reading(path, "a study's settings"):
            saved = json.loads(path.read_bytes())
            return Choices(**saved | {"settings": Settings(**saved["settings"])})
    except InputError as error:
        raise InputError(
            f"{error} To go on with the settings of the last run, delete the hidden file {path}."
        ) from error


def save_choices(choices: Choices, out: Path) -> None:
    content = vars(choices) | {"settings": choices.settings.model_dump()}
    if read_record(out / _FILE) != content:
        try:
            out.mkdir(exist_ok=True)
        except OSError as error:
            raise WriteError(out, error) from error
        write_text(out / _FILE, json.dumps(content, indent=2) + "\n")


def _as_last_run(out: Path) -> Choices | None:
    """Version 0.2 kept only the settings as used, in which no shared length is automatic."""
    if STUDY_RECORD not in Ledger.of(out, "study").names:
        return None
    record = read_record(out / STUDY_RECORD)
    # After an interruption only its movies have them.
    files = (out / name / "settings.json" for name in ["", *record.get("movies", [])])
    path = next(filter(Path.is_file, files), None)
    settings, unit = load_with_unit(path) if path else (Settings(), None)
    return Choices(settings, unit, record.get("measure"), record.get("reference"))
