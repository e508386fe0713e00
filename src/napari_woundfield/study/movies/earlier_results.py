"""Finished results: what a run would replace, and keeping those that it cannot better."""

from __future__ import annotations

import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...analysis.settings import DECLARED, Settings
from ...analysis.summary import VERSION
from ...common.errors import InputError
from ...common.words import counted
from ...io.atomic import remove, write_text
from ...io.saved.ledger import Ledger, read_record
from ...io.saved.settings_file import load_with_unit
from ..table.names import OUT_OF_DATE, some_names

STUDY_RECORD = "study.json"
MOVIE_RECORD = "movie.json"
_MARK = "OUT OF DATE.txt"


def has_results(folder: Path) -> bool:
    return "fingerprint" in read_record(folder / MOVIE_RECORD)


def describe_replacing(out: Path, due: Mapping[str, Settings]) -> tuple[str, dict[str, Any]]:
    """Which finished movies are due because the settings or the version have changed.

    ``due`` has the settings that each movie is to get. Returns whole sentences, and the earlier
    values of the settings that have changed.
    """
    reasons, earlier, names = list[str](), dict[str, Any](), []
    for name, settings in due.items():
        if not has_results(out / name):
            continue
        own, now = [], settings.flat()
        with suppress(InputError):  # a movie that lacks the file is redone in any case
            then = load_with_unit(out / name / "settings.json")[0].flat()
            if None in (then["arrival_distance"], now["arrival_distance"]):  # it had no wound
                del then["arrival_distance"]
            for setting, value in then.items():
                if value != now[setting]:
                    earlier.setdefault(setting, value)
                    own.append(
                        f"{_label(setting)} was {_shown(setting, value)} and is now "
                        f"{_shown(setting, now[setting])}."
                    )
        if read_record(out / name / MOVIE_RECORD).get("version") != VERSION:
            own.append("They were made by another version of napari-woundfield.")
        reasons += own
        names += [name] if own else []
    if not names:
        return "", {}
    opening = f"This run replaces the results of {counted(len(names), 'movie')}"
    return " ".join([f"{opening}: {some_names(names)}.", *dict.fromkeys(reasons)]), earlier


def describe_settings(settings: Settings) -> str:
    """Those that are not at their defaults, such as ``Shortest track 5``; empty if none is."""
    defaults = Settings().flat()
    own = {name: value for name, value in settings.flat().items() if value != defaults[name]}
    return ", ".join(f"{_label(name)} {_shown(name, each)}" for name, each in own.items())


def mark_out_of_date(folder: Path, why: str) -> None:
    with suppress(InputError):  # the disk may be full, and the study's report says it too
        write_text(
            folder / _MARK,
            "These results are from an earlier run, and are left out of the study's comparison. "
            f"The last run of this movie failed: {why}\n",
        )


def mark_current(folder: Path) -> None:
    remove(folder / _MARK)


def keep_comparison(ledger: Ledger, stage: Path) -> bool:
    """Copy the last whole comparison into ``stage``, as `OUT_OF_DATE`; False if there is none.

    The copy counts among the results, so it goes with the first run that does not keep it.
    """
    files = ledger.unchanged().keys() - {STUDY_RECORD}
    files = {name for name in files if name.startswith(f"{OUT_OF_DATE}/")} or files
    if not any(name.endswith(".png") for name in files):  # nothing was compared
        return False
    (stage / OUT_OF_DATE).mkdir()
    for name in files:
        shutil.copyfile(ledger.path.parent / name, stage / OUT_OF_DATE / Path(name).name)
    return True


def _label(setting: str) -> str:
    """Away from its section of the dock, “Kind” would say nothing."""
    return "Kind of field" if setting == "method" else DECLARED[setting].label


def _shown(setting: str, value: Any) -> str:
    if value is None:
        return "automatic"
    if isinstance(value, bool):
        return "on" if value else "off"
    return f"“{DECLARED[setting].choices[value]}”" if isinstance(value, str) else f"{value:g}"
