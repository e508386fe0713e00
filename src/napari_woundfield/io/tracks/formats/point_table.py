"""Tracks from any table with a row for each point."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ....errors import InputError
from ....tracks import Source
from ...tables.column_names import Column, candidates, describe_columns, program
from ...tables.decoding import open_sheets
from ...tables.table import Table, choose_table
from ...tables.values import are_whole_numbers, to_ids, to_numbers
from ...units import MICROMETRES, length_unit
from ..branches import lineage_ids, split_branches
from ..raw_points import Points
from ..roles import ColumnChoice, assign_roles, header_rating, which_columns
from ..timing import clock_seconds, timing_of
from .block_table import flatten_blocks

_TEXT_ROLES = ("track_id", "unit", "cluster", "node", "parent")
_ALWAYS_IN_PIXELS = ("Manual Tracking", "CellProfiler")
_TOTALS = re.compile(r"((grand )?total|sum|mean|average|median|sd|stdev|sem):?", re.IGNORECASE)
_IMAGEJ_PLUGINS = ("TrackMate", "MTrackJ")


def read_track_table(
    path: Path, sheet: str | int | None, given: ColumnChoice, unit: str | None
) -> Points:
    table, in_blocks = _find_table(path, sheet, given)
    columns = describe_columns(table.layout.header, table.layout.subheaders)
    kind, first_frame = ("table with a block for each track", 0) if in_blocks else program(columns)
    roles = assign_roles(table, columns, given, unit)
    source = Source(path.name, kind).noting(*_choices_made(table, roles))
    roles |= _helpers(columns, roles, kind)
    cells, source = _read_cells(table, roles, source)
    if "track_id" not in cells and not cells["node"].dropna().is_unique:
        raise which_columns(table, {}, "has no column recognised as the track id")

    time_unit = cells.attrs.get("time_unit") or (roles["time"].unit if "time" in roles else None)
    if kind.startswith("Imaris") and time_unit is None:
        time_unit = "frame"
    links = _links(cells)
    ids, notes = _track_ids(cells, links)
    frames, times = (cells[r].to_numpy() if r in cells else None for r in ("frame", "time"))
    if "frame" not in given and _is_depth(roles.get("frame"), frames, times):
        frames = None
    timing = timing_of(path.name, ids, frames, times, time_unit)
    if frames is None and timing.interval is not None:
        first_frame = 0  # frames that come from times count from the time 0

    positions = {axis: cells[axis] for axis in "xyz" if axis in cells}
    points = Points(
        pd.DataFrame({"track_id": ids, "frame": timing.frames, **positions}, copy=False),
        source.noting(*notes, *timing.notes),
        _stated_unit(table, roles, cells, kind) if unit is None else length_unit(roles["x"].unit),
        _pixel_size(roles, cells),
        timing.interval,
        1 if timing.starts_at_one else first_frame,
    )
    if links is not None and ("parent_frame" in cells or _has_clashes(points.table)):
        points = split_branches(points, links)
    return points.without_default_interval() if kind.startswith(_IMAGEJ_PLUGINS) else points


def _find_table(path: Path, sheet: str | int | None, given: ColumnChoice) -> tuple[Table, bool]:
    sheets, rate = open_sheets(path), header_rating(given)
    if len(sheets) == 1:
        table = choose_table(path.name, sheets, rate, sheet)
        if table is not None and table.layout.rating == 4:
            return table, False
    flat = [flatten_blocks(each) for each in sheets]
    if len(sheets) > 1 or any(flat):
        sheets = [flattened or each for flattened, each in zip(flat, sheets, strict=True)]
        table = choose_table(path.name, sheets, rate, sheet)
    if not sheets or table is None:
        raise InputError(
            f"{path.name} holds no table of tracks. Export one with a row for each point and "
            "columns for the track id, the frame, x and y."
        )
    return table, any(each and each.top is table.data for each in flat)


def _choices_made(table: Table, roles: dict[str, Column]) -> list[str]:
    used = ", ".join(
        f"{role} from {table.labels[column.position]!r}"
        for role, column in roles.items()
        if role != "z" and table.labels[column.position] != role
    )
    return [f"Read the sheet {table.sheet!r}."] * bool(table.sheet) + [f"Took {used}."] * bool(used)


def _helpers(columns: list[Column], roles: dict[str, Column], kind: str) -> dict[str, Column]:
    """Columns that qualify the main ones: units, links, and x in a second unit."""
    free = [column for column in columns if column not in roles.values()]
    wanted = ["unit", *["cluster"] * kind.startswith("MTrackJ")]
    if not kind.startswith("Imaris") and candidates(free, "node") and candidates(free, "parent"):
        wanted += ["node", "parent", "parent_frame"]
    found = {role: ranked[0][1] for role in wanted if (ranked := candidates(free, role))}
    for _, column in candidates(free, "x"):
        if {column.unit, roles["x"].unit} == {"px", "µm"}:
            found["other_x"] = column
    return found


def _parse_columns(table: Table, roles: dict[str, Column]) -> pd.DataFrame:
    texts = {column.position for role, column in roles.items() if role in _TEXT_ROLES}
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


def _read_cells(
    table: Table, roles: dict[str, Column], source: Source
) -> tuple[pd.DataFrame, Source]:
    """A column for each role, less the rows that are blank or are only text."""
    raw = _parse_columns(table, roles)
    values, wordy, clock = {}, {}, None
    for role, column in roles.items():
        cells = raw[column.position]
        if role in _TEXT_ROLES:
            values[role] = to_ids(cells)
        elif role == "time" and (clock := clock_seconds(cells)) is not None:
            values[role], wordy[role] = clock, np.isnan(clock) & cells.notna().to_numpy()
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
    if skipped.any():
        frame = frame[~skipped].reset_index(drop=True)
        count = int((skipped & (has_text | ~unnamed)).sum())
        source = source.noting(left_out={"rows of text among the points": count})
    if clock is not None:
        frame.attrs["time_unit"] = "s"
    return frame, source


def _track_ids(cells: pd.DataFrame, links: np.ndarray | None) -> tuple[pd.Series, list[str]]:
    if "track_id" not in cells:
        assert links is not None
        return lineage_ids(len(cells), links), ["Tracks were numbered by following the links."]
    ids = cells["track_id"]
    named = ids.notna()
    heads_blocks = named.iloc[:1].all() and not (named & named.shift(fill_value=False)).any()
    if heads_blocks and named.sum() > 1 and ids[named].is_unique:
        return ids.ffill(), ["Each id is written once, and was applied to the rows below it."]
    if (
        "cluster" in cells
        and (cells.groupby("track_id", observed=True)["cluster"].nunique() > 1).any()
    ):
        joined = cells["cluster"].astype(str) + "." + ids.astype(str)
        return joined.where(named), ["Clusters share track numbers, so ids are cluster.track."]
    return ids, []


def _links(cells: pd.DataFrame) -> np.ndarray | None:
    """Row numbers of each point's parent and of itself, if the table names parents."""
    if "parent" not in cells:
        return None
    own, parent = (
        cells[role].astype(object).str.removesuffix(".0")
        if cells[role].notna().any()
        else cells[role]
        for role in ("node", "parent")
    )
    if "parent_frame" in cells and "frame" in cells:
        nodes = pd.MultiIndex.from_arrays([cells["frame"], own])
        parents = pd.MultiIndex.from_arrays([cells["parent_frame"], parent])
    else:
        nodes, parents = pd.Index(own), pd.Index(parent)
    if not nodes.is_unique:
        return None
    rows = np.where(parent.notna(), nodes.get_indexer(parents), -1)
    return np.column_stack([rows, np.arange(len(rows))])[rows >= 0]


def _has_clashes(table: pd.DataFrame) -> bool:
    return bool(table.dropna(subset="track_id").duplicated(["track_id", "frame"]).any())


def _is_depth(column: Column | None, frames: np.ndarray | None, times: np.ndarray | None) -> bool:
    """Whether a "slice" or "plane" counts depth: it does unless it keeps step with the times."""
    if column is None or frames is None or times is None:
        return False
    if not any(word in column.key for word in ("slice", "plane")):
        return False
    means = pd.Series(frames).groupby(times).agg(["min", "max"]).dropna()
    in_step = (means["min"] == means["max"]).all() and means["min"].is_monotonic_increasing
    return not (in_step and means["min"].is_unique)


def _stated_unit(
    table: Table, roles: dict[str, Column], cells: pd.DataFrame, kind: str
) -> str | None:
    units = {length_unit(roles[axis].unit) for axis in "xy"} - {None}
    if not units and "unit" in cells:
        units = {length_unit(text) or text for text in cells["unit"].dropna().unique()}
    if len(units) > 1:
        raise InputError(
            f"{table.name} gives positions in several units ({', '.join(sorted(map(str, units)))})"
            ". Export them in one, or choose columns that agree with --columns."
        )
    return units.pop() if units else "px" if kind.startswith(_ALWAYS_IN_PIXELS) else None


def _pixel_size(roles: dict[str, Column], cells: pd.DataFrame) -> float | None:
    """The ratio of x in µm to x in pixels, for a table that has both."""
    if "other_x" not in cells:
        return None
    both = cells[["x", "other_x"]].dropna().to_numpy().T
    microns, pixels = both if roles["x"].unit in MICROMETRES else both[::-1]
    if not (np.isfinite(both).all() and pixels.any()):
        return None
    size = float(microns @ pixels / (pixels @ pixels))
    fits = size > 1e-9 and np.abs(microns - size * pixels).max() <= size
    return float(f"{size:.6g}") if fits else None
