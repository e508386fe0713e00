"""The cells of a track table as numbers, ids and labels, less the rows that are not points."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...common.errors import InputError
from ...tracks import Source
from ..tables.column_names import Column
from ..tables.read_table import Table
from ..tables.values import (
    are_whole_numbers,
    in_one_spelling,
    to_ids,
    to_labels,
    to_numbers,
    to_quantities,
)
from ..units import MICROMETRES, SECONDS, length_unit, time_unit
from .pooled import names_conditions, names_movies
from .timing import clock_seconds

_TEXT_ROLES = ("track_id", "unit", "time_unit", "cluster", "node", "parent", "visible")
_TOTALS = re.compile(r"((grand )?total|sum|mean|average|median|sd|stdev|sem):?", re.IGNORECASE)
_FEW_VALUES = 2000
# Roles whose cells may carry a unit: how that is spelled, and what it is worth.
_MEASURED = {"time": (time_unit, SECONDS)} | dict.fromkeys("xyz", (length_unit, MICROMETRES))


@dataclass(frozen=True)
class RowValues:
    """The parsed cells of a table, with a row for each point.

    Attributes
    ----------
    values
        A column for each role.
    extras
        The other named columns, as categories of text.
    units
        For each role, the unit that the header or the cells show.
    """

    values: pd.DataFrame
    extras: pd.DataFrame
    source: Source
    units: dict[str, str | None]

    def keeping(self, keep: np.ndarray, reason: str, count: int | None = None) -> RowValues:
        """Only some rows. The others, or ``count`` of them, are left out for ``reason``."""
        if keep.all():
            return self
        dropped = int((~keep).sum()) if count is None else count
        return replace(
            self,
            values=self.values[keep].reset_index(drop=True),
            extras=self.extras[keep].reset_index(drop=True),
            source=self.source.noting(left_out={reason: dropped}),
        )

    def numbers(self, role: str) -> np.ndarray | None:
        return self.values[role].to_numpy() if role in self.values else None


def read_rows(
    table: Table, roles: dict[str, Column], source: Source, wanted: Collection[str]
) -> RowValues:
    """Parse the columns that have a role, those ``wanted``, and any that may describe tracks."""
    others = _other_columns(table, roles, wanted)
    raw = _parse(table, roles, others)
    values, wordy = {}, {}
    units = {role: column.unit for role, column in roles.items()}
    for role, column in roles.items():
        cells = raw[column.position]
        if role in _TEXT_ROLES:
            values[role] = to_ids(cells)
        elif role == "time" and (clock := clock_seconds(cells)) is not None:
            values[role], wordy[role] = clock, np.isnan(clock) & cells.notna().to_numpy()
            units[role] = "s"
        elif role in _MEASURED and (
            measured := to_quantities(cells, column.unit, *_MEASURED[role])
        ):
            values[role], wordy[role], units[role] = measured
        else:
            values[role], wordy[role] = to_numbers(cells)
    frame = pd.DataFrame(values, copy=False)

    when = "frame" if "frame" in roles else "time"
    untimed = frame[when].isna().to_numpy()
    unplaced = (frame["x"].isna() & frame["y"].isna()).to_numpy()
    unnamed = frame.get("track_id", frame[when]).isna().to_numpy()
    has_text = wordy[when] | wordy["x"] | wordy["y"]
    # Repeated headers, comments and totals. A row with a frame and a track is meant as a point.
    skipped = untimed & (unplaced | (unnamed & has_text))
    if "track_id" in frame and isinstance(frame["track_id"].dtype, pd.CategoricalDtype):
        totals = [name for name in frame["track_id"].cat.categories if _TOTALS.fullmatch(name)]
        skipped |= frame["track_id"].isin(totals).to_numpy()
    for role in (when, "x", "y"):
        if (wrong := np.flatnonzero(wordy[role] & ~skipped)).size:
            position = roles[role].position
            raise InputError(
                f"{table.name}: column {table.labels[position]!r} holds "
                f"{str(raw[position].iloc[wrong[0]])[:60]!r} in data row {wrong[0] + 1}, which is "
                "not a number. Correct or empty that cell, or choose another column with --columns."
            )
    if when == "frame" and "time" in wordy and (count := int((wordy["time"] & ~skipped).sum())):
        source = source.noting(f"{count} of the times are not numbers, and were not used.")
    extras = pd.DataFrame({table.labels[at]: to_labels(raw[at]) for at in others}, frame.index)
    if "time_unit" in frame and not units.get("time"):
        named = {time_unit(text) for text in frame["time_unit"][~skipped].dropna().unique()}
        units["time"] = named.pop() if len(named) == 1 else None
    points = RowValues(frame, extras, source, units).keeping(
        ~skipped, "rows of text among the points", int((skipped & (has_text | ~unnamed)).sum())
    )
    return _as_typed_by_hand(points)


def _other_columns(table: Table, roles: dict[str, Column], wanted: Collection[str]) -> list[int]:
    taken = {column.position for role, column in roles.items() if role != "cluster"}
    others = [at for at, name in enumerate(table.layout.header) if name and at not in taken]
    if not (others and table.is_large and "track_id" in roles):
        return others
    # Most columns of a large table measure each spot. Its start shows which, and spares the rest.
    ids = roles["track_id"].position
    start = table.read(numbers=[ids, *others], start_only=True)
    first_points = start[ids].nunique(dropna=False)
    names = {str(name).strip().casefold() for name in wanted}

    def measures_spots(at: int) -> bool:
        if table.labels[at].casefold() in names or start[at].nunique() <= _FEW_VALUES:
            return False
        changes = len(start[[ids, at]].drop_duplicates()) - first_points
        return changes > 0.9 * (len(start) - first_points)

    return [at for at in others if not measures_spots(at)]


def _parse(table: Table, roles: dict[str, Column], others: list[int]) -> pd.DataFrame:
    texts = {column.position for role, column in roles.items() if role in _TEXT_ROLES} | {*others}
    positions = {column.position for column in roles.values()}
    if "track_id" not in roles or not table.is_large:
        return table.read(positions, texts)
    # Text keeps "007" and very long ids as they are, but plain numbers parse far faster.
    ids = roles["track_id"].position
    sample = (cell for row in table.layout.sample for cell in row[ids : ids + 1])
    if not all(re.fullmatch(r"((0|-?[1-9]\d*)(\.0+)?)?", cell) for cell in sample):
        return table.read(positions, texts)
    raw = table.read(positions, texts - {ids})
    if not are_whole_numbers(raw[ids]):
        raw[ids] = table.read(texts=[ids])[ids]
    return raw


def _as_typed_by_hand(rows: RowValues) -> RowValues:
    """Fill in ids and animals that stand only in their first row, and unify their spelling."""

    def heads_blocks(column: pd.Series) -> bool:
        filled = column.notna().to_numpy()
        return bool(filled[:1].all() and filled.sum() > 1 and not (filled[1:] & filled[:-1]).any())

    groups = {
        name: in_one_spelling(column.ffill() if heads_blocks(column) else column)
        for name, column in rows.extras.items()
        if names_movies(name) or names_conditions(name)
    }
    rows = replace(rows, extras=rows.extras.assign(**groups))
    ids = rows.values.get("track_id")
    if ids is None or not heads_blocks(ids):
        return rows
    if rows.extras[list(groups)].assign(track_id=ids)[ids.notna()].duplicated().any():
        return rows
    source = rows.source.noting("Each id is written once, and was applied to the rows below it.")
    return replace(rows, values=rows.values.assign(track_id=ids.ffill()), source=source)
