"""The study's table in the dock: its cells, the file that they go to, and each row's status."""

from __future__ import annotations

from pathlib import Path

import pandas as pd
from qtpy.QtCore import QItemSelectionModel, Signal

from ....common.errors import InputError
from ....report import style
from ....study.movies.facts import MovieFacts
from ....study.status import StudyStatus
from ....study.table.names import name_key
from ....study.table.rows import COLUMNS, Row, rows_of
from ....study.table.table_file import Draft, TableFile
from ...widgets.sheet import Sheet, Sign

_USUAL = ("name", "condition", "pair", "pixel_size", "frame_interval", "tracks")
_SIGNS = {
    "Wound": "Whether a wound is marked.",
    "Domain": "Whether the tissue is painted. If not, the whole view is used.",
    "Scale": "Whether lengths and times have real units.",
    "Results": "Whether the results are those of this row and the present settings.",
}
_YES, _NO = "✓", "–"


class StudySheet(Sheet):
    """A `Sheet` with a row for each movie. It signals ``renamed`` if saving takes a new file."""

    renamed = Signal(str)

    def __init__(self) -> None:
        super().__init__("study_table", COLUMNS, _USUAL, _SIGNS)
        self.draft = Draft()
        self._rows_from, self._rows = (Path(), pd.DataFrame()), dict[int, Row]()
        self.edited.connect(self._note_edit)

    @property
    def file(self) -> TableFile:
        if self.draft.file is None:
            raise InputError("The table has no folder yet. Choose Edit › Save table.")
        return self.draft.file

    @property
    def path(self) -> Path:
        return self.file.path

    def rows(self) -> dict[int, Row]:
        """By their places in the table; none while it has no folder for its paths to start from."""
        if self.draft.file is None or (cells := self.cells()).empty:
            return {}
        # Every change in the viewer asks for them.
        if self.path != self._rows_from[0] or not cells.equals(self._rows_from[1]):
            self._rows = dict(zip(cells.index, rows_of(cells, self.path)[0], strict=True))
            self._rows_from = self.path, cells
        return self._rows

    def conditions(self) -> list[str]:
        """Each as it is first spelled."""
        spelled = {name_key(name): name for name in self.cells()["condition"][::-1]}
        return list(dict.fromkeys(spelled[name_key(name)] for name in self.cells()["condition"]))

    def start(self, file: TableFile, cells: pd.DataFrame, on_disk: bool) -> str:
        """Go on to another table, and return a sentence if edits of the last were set aside."""
        self.finish_typing()
        kept = self.draft.close()
        self.draft.file, self.draft.on_disk = file, on_disk
        self.show_cells(cells)
        return kept

    def save(self) -> None:
        before = self.path
        self.draft.save(self.cells())
        if self.path != before:
            self.renamed.emit(f"{before.name} stays as it was. The table is now {self.path.name}.")

    def go_to_row(self, place: int) -> None:
        self.setCurrentCell(
            place, self.place_of("name"), QItemSelectionModel.SelectionFlag.ClearAndSelect
        )

    def show_status(self, status: StudyStatus) -> None:
        self.show_signs(
            {
                place: [*_signs(status.facts.get(row.name)), _results(row.name, status)]
                for place, row in self.rows().items()
            }
        )

    def _note_edit(self) -> None:
        self.draft.edits = self.cells()


def _signs(facts: MovieFacts | None) -> list[Sign]:
    if facts is None:
        return [Sign()] * 3
    wound = Sign(_NO, "No wound is marked.")
    if facts.wound is not None and facts.wound.from_tracks:
        wound = Sign("tracks", "Placed from the tracks, and so no evidence.", style.RANDOM)
    elif facts.wound is not None:
        wound = Sign(_YES, f"{facts.wound.description.capitalize()}.")
    calibration = facts.calibration
    scale = Sign(_YES, calibration.describe())
    if facts.doubts:
        scale = Sign("?", facts.doubts[0].question, style.RANDOM)
    elif calibration.unit == "px" or calibration.frame_interval is None:
        scale = Sign(_NO, calibration.describe())
    return [wound, Sign(_YES if facts.has_domain else _NO), scale]


def _results(name: str, status: StudyStatus) -> Sign:
    if name in status.twice:
        return Sign("twice", status.twice[name], style.RANDOM)
    if name in status.problems:
        kept = " Its earlier results are kept." if status.results[name] != "none" else ""
        return Sign("problem", status.problems[name] + kept, style.RANDOM)
    if status.results.get(name) == "out of date":
        return Sign(
            "outdated", "The row, its files, the settings or the version changed.", style.RANDOM
        )
    return Sign(_YES) if status.results.get(name) == "current" else Sign(_NO, "Not run yet.")
