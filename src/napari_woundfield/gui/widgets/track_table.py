"""The sortable table of tracks."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from qtpy.QtCore import QAbstractTableModel, QModelIndex, Qt

from ...analysis.results import Results

_ROOT = QModelIndex()


def track_rows(results: Results) -> pd.DataFrame:
    """A row for each analysed or excluded track, under the headings that the user sees."""
    inputs, table = results.inputs, results.per_track
    tracks = inputs.tracks
    calibration = tracks.calibration
    columns = {
        "track": table["track_id"],
        "note": _notes(results),
        "points": table["points"],
        calibration.shown_speed_unit: table["speed"] * calibration.shown_time_step,
        "directness": table["directness"],
        "random": table["random_share"],
    }
    if "fmi_toward" in table:
        columns["to wound"] = table["fmi_toward"]
    rows = pd.DataFrame(columns)
    landmarks = inputs.drift.landmarks if inputs.drift else ()
    for note, among, ids in (
        ("excluded", inputs.corrected, inputs.excluded),
        ("landmark", tracks, landmarks),
    ):
        if len(found := among.ids[among.has_id(ids)]):
            found = found.astype(str).astype(object) if rows["track"].dtype.kind != "i" else found
            rows = pd.concat(
                [rows, pd.DataFrame({"track": found, "note": note})], ignore_index=True
            )
    return rows[[name for name in rows if name != "note"] + ["note"]]


def _notes(results: Results) -> np.ndarray:
    table = results.per_track
    jumps = results.jumps.groupby("track_id")["frame"].first()
    at_jump = table["track_id"].map(jumps).map("jumps at frame {:.0f}".format, na_action="ignore")
    cases = [table["checked"], at_jump.notna(), table["never_moves"] & (table["reason"] == "")]
    return np.select(
        cases, ["checked", at_jump.astype(object), "never moves"], table["reason"].astype(object)
    )


class TrackModel(QAbstractTableModel):
    """A Qt model of `track_rows`, which keeps its sorting when the rows are replaced."""

    EMPTY = pd.DataFrame({"track": []})

    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self._table = self.EMPTY
        self._order = 0, Qt.SortOrder.AscendingOrder

    def set_table(self, table: pd.DataFrame) -> None:
        column, order = self._order
        by = table.columns[column if 0 <= column < table.shape[1] else 0]
        self.beginResetModel()
        ascending = order == Qt.SortOrder.AscendingOrder
        self._table = table.sort_values(by, ascending=ascending, kind="stable", key=_natural)
        self.endResetModel()

    def track_at(self, row: int) -> str:
        return str(self._table["track"].iat[row])

    def row_of(self, track_id: str | None) -> int | None:
        rows = (self._table["track"].astype(str) == track_id).to_numpy().nonzero()[0]
        return int(rows[0]) if len(rows) else None

    def note_of(self, track_id: str | None) -> str:
        row = self.row_of(track_id)
        return "" if row is None else str(self._table["note"].iat[row])

    def sort(self, column: int, order: Any = Qt.SortOrder.AscendingOrder) -> None:
        self._order = column, order
        self.set_table(self._table)

    def rowCount(self, parent: QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else len(self._table)

    def columnCount(self, parent: QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else self._table.shape[1]

    def headerData(
        self, section: int, orientation: Any, role: int = Qt.ItemDataRole.DisplayRole
    ) -> Any:
        if role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal:
            return self._table.columns[section]
        return None

    def data(self, index: QModelIndex, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        value = self._table.iat[index.row(), index.column()]
        if pd.isna(value):
            return ""
        if isinstance(value, float):
            return f"{value:.0f}" if value.is_integer() or abs(value) >= 100 else f"{value:#.3g}"
        return str(value)


def _natural(column: pd.Series) -> pd.Series:
    """Track 9 comes before track 10, also once a split has turned the ids into text."""
    if column.dtype.kind in "iuf":
        return column
    return column.astype(str).str.replace(r"\d+", lambda digits: digits[0].zfill(20), regex=True)
