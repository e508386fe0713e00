"""The sortable table of tracks."""

from __future__ import annotations

from typing import Any

import pandas as pd
from qtpy.QtCore import QAbstractTableModel, QModelIndex, Qt

from ...analysis import Results

_ROOT = QModelIndex()


def track_rows(results: Results) -> pd.DataFrame:
    """A row for each analysed or excluded track, under the headings that the user sees."""
    tracks, table = results.inputs.tracks, results.per_track
    calibration = tracks.calibration
    columns = {
        "track": table["track_id"],
        "note": table["reason"],
        "points": table["points"],
        calibration.shown_speed_unit: table["speed"] * calibration.shown_time_step,
        "directness": table["directness"],
        "random": table["random_share"],
    }
    if "fmi_toward" in table:
        columns["to wound"] = table["fmi_toward"]
    rows = pd.DataFrame(columns)
    excluded = tracks.ids[tracks.has_id(results.inputs.excluded)]
    if len(excluded):
        rows = pd.concat(
            [rows, pd.DataFrame({"track": excluded, "note": "excluded"})], ignore_index=True
        )
    return rows[[name for name in rows if name != "note"] + ["note"]]


class TrackModel(QAbstractTableModel):
    EMPTY = pd.DataFrame({"track": []})

    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self._table = self.EMPTY
        self._order = 0, Qt.SortOrder.AscendingOrder

    def set_table(self, table: pd.DataFrame) -> None:
        column, order = self._order
        by = table.columns[column if 0 <= column < table.shape[1] else 0]
        self.beginResetModel()
        self._table = table.sort_values(
            by, ascending=order == Qt.SortOrder.AscendingOrder, kind="stable"
        )
        self.endResetModel()

    def track_at(self, row: int) -> str:
        return str(self._table["track"].iat[row])

    def row_of(self, track_id: str | None) -> int | None:
        rows = (self._table["track"].astype(str) == track_id).to_numpy().nonzero()[0]
        return int(rows[0]) if len(rows) else None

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
