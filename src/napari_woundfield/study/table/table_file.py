"""Saving an edited study table without losing anything that a file holds."""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ...io.atomic import WriteError, unused_path, write_text
from ...io.saved.csv_file import spreadsheet_safe, write_csv
from ...io.saved.ledger import digest, read_record
from ...io.state_folder import state_folder
from .rows import read_cells

_LAST_STUDY = "last study.json"


@dataclass(frozen=True)
class TableFile:
    """Where a study's table is, or will be.

    Attributes
    ----------
    replaceable
        The digest of the file while it holds the cells and nothing else. A workbook, a table under
        a title, or a file that another program has changed since is never replaced.
    """

    path: Path
    replaceable: str | None = None

    @classmethod
    def read(cls, path: Path) -> tuple[TableFile, pd.DataFrame]:
        cells = read_cells(path)
        rewritten = spreadsheet_safe(cells).to_csv(index=False).splitlines()
        plain = path.read_bytes().decode("utf-8-sig", "replace").splitlines() == rewritten
        return cls(path, digest(path) if plain and path.suffix.lower() == ".csv" else None), cells

    @property
    def results(self) -> Path:
        return self.path.with_name(f"{self.path.stem}_results")

    def saved(self, cells: pd.DataFrame) -> TableFile:
        """Write ``cells`` here or, if that would lose something, under a new name beside it."""
        own = self.path.is_file() and digest(self.path) == self.replaceable
        path = self.path if own else unused_path(self.path.with_suffix(".csv"))
        write_csv(cells, path)
        return TableFile(path, digest(path))


@dataclass
class Draft:
    """A table while it is being edited. It needs no window, so it can be kept as one closes.

    Attributes
    ----------
    file
        None for a table that was typed or pasted, until it is given a folder.
    edits
        The cells, if the user has changed them since they were read or saved.
    """

    file: TableFile | None = None
    edits: pd.DataFrame | None = None
    on_disk: bool = False

    def save(self, cells: pd.DataFrame) -> None:
        if self.file is not None and (self.edits is not None or not self.on_disk):
            self.file, self.edits, self.on_disk = self.file.saved(cells), None, True
            remember_table(self.file.path)

    def close(self) -> str:
        """Keep any edits under a new name, and return a sentence on where they are."""
        kept = ""
        if self.edits is not None and not self.edits.empty:
            path = _set_aside(self.edits, self.file)
            kept = f"The unsaved changes to the last table are in {path}."
        self.edits, self.on_disk = None, False
        return kept


def remember_table(path: Path) -> None:
    """So that `last_table` can offer it after a restart."""
    with suppress(OSError, WriteError):  # only the offer would be lost
        state_folder().mkdir(parents=True, exist_ok=True)
        write_text(state_folder() / _LAST_STUDY, json.dumps({"table": str(path.absolute())}))


def last_table() -> Path | None:
    path = read_record(state_folder() / _LAST_STUDY).get("table")
    return Path(path) if isinstance(path, str) else None


def _set_aside(cells: pd.DataFrame, file: TableFile | None) -> Path:
    """Beside the table if possible, and otherwise in the user's own folder. Nothing is replaced."""
    if file is not None:
        name = f"{file.path.stem}_edited" if file.path.exists() else file.path.stem
        with suppress(WriteError):
            write_csv(cells, path := unused_path(file.path.with_name(f"{name}.csv")))
            return path
    with suppress(OSError):  # the write below then says what is wrong
        state_folder().mkdir(parents=True, exist_ok=True)
    write_csv(cells, path := unused_path(state_folder() / "study.csv"))
    return path
