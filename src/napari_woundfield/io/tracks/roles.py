"""Deciding which column of a track table has which role, or asking."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import pandas as pd

from ...common.errors import ChoiceNeededError, InputError
from ...common.words import listed
from ..tables.column_names import DOUBTFUL_ID_RANK, Column, candidates, roles_in
from ..tables.header import HeaderRating
from ..tables.read_table import Table
from ..tables.values import to_numbers
from ..units import MICROMETRES, SECONDS
from .programs import Program
from .reader import ColumnChoice

ROLES = ("track_id", "frame", "time", "x", "y", "z")

_WORDS = {"track_id": "the track id", "frame": "the frame or time", "time": "the time"}


def check_roles(given: ColumnChoice) -> None:
    if not isinstance(given, Mapping):
        raise InputError("The columns must map roles to names, such as {'x': 'Position X'}.")
    if unknown := [str(role) for role in given if role not in ROLES]:
        raise InputError(f"A column cannot be {listed(unknown)}. The roles are {listed(ROLES)}.")


def header_rating(given: ColumnChoice) -> HeaderRating:
    """Rates a row by how many of track, time, x and y it names."""
    names = {str(name).strip().casefold(): role for role, name in given.items()}
    names = {name: role for name, role in names.items() if not name.isdecimal()}

    def rate(cells: Sequence[str]) -> int:
        roles = roles_in(cells) | {names.get(cell.casefold(), "") for cell in cells}
        return len(roles & {"track_id", "x", "y"}) + bool(roles & {"frame", "time"})

    return rate


def assign_roles(
    table: Table, columns: list[Column], given: ColumnChoice, unit: str | None, program: Program
) -> dict[str, Column]:
    """The column of each role. ``track_id`` is absent only if links can stand in for it."""
    roles = {role: _given_column(table, columns, name) for role, name in given.items()}
    taken = [column.position for column in roles.values()]
    if len(set(taken)) < len(taken):
        raise which_columns(table, {}, "was given the same column for two roles")
    free = [c for c in columns if c.position not in taken] if table.layout.aligned else []
    rivals: list[Column] = []
    for role in ROLES:
        # Whoever names a column of times means it to be used, and not overruled by a guess.
        if role in roles or (role == "frame" and "time" in given):
            continue
        if role == "track_id":
            clocks = [roles[r] for r in ("frame", "time") if r in roles]
            clocks += _best(free, "frame", unit) + _best(free, "time", unit)
            best = _track_ids(table, free, program, clocks)
        else:
            best = _best(free, role, unit)
        if len(best) == 1 or (best and role != "z" and _are_copies(table, best)):
            roles[role] = best[0]
        elif role != "z" and not (role == "time" and "frame" in roles):
            rivals = rivals or best
    if rivals:
        names = listed([table.labels[column.position] for column in rivals])
        raise which_columns(table, roles, f"has several columns for the same thing ({names})")

    missing = [role for role in ("track_id", "frame", "x", "y") if role not in roles]
    if "time" in roles and "frame" in missing:
        missing.remove("frame")
    if "track_id" in missing and candidates(free, "node") and candidates(free, "parent"):
        missing.remove("track_id")
    if missing:
        raise which_columns(table, roles, _cause(table, columns, missing))
    return roles


def which_columns(table: Table, roles: dict[str, Column], cause: str) -> ChoiceNeededError:
    return ChoiceNeededError(
        f"{table.name} {cause}. Say which column is which, by name or by position from 0, with "
        "--columns track_id=A,frame=B,x=C,y=D (time= for times; in Python, columns=). Its columns "
        f"are {listed(table.labels)}.",
        option="columns",
        choices=table.labels,
        preview=table.preview(),
        recognised={role: table.labels[column.position] for role, column in roles.items()},
        cause=f"{table.name} {cause}.",
    )


def may_number_spots(ids: Column | None) -> bool:
    """Whether a column of track ids has a name, such as label, that single spots may have too."""
    ranked = candidates([ids], "track_id") if ids else []
    return bool(ranked) and ranked[0][0] >= DOUBTFUL_ID_RANK


def _are_copies(table: Table, columns: list[Column]) -> bool:
    """Whether they hold the same, as when pandas writes a column again as the index."""
    if len({column.unit for column in columns}) > 1:
        return False
    cells = table.read(texts=[column.position for column in columns])
    first, *others = (cells[column.position] for column in columns)

    def repeats_first(other: pd.Series) -> bool:
        same_number = to_numbers(other)[0] == to_numbers(first)[0]
        return bool((same_number | (other == first) | (other.fillna("") == "")).all())

    return all(map(repeats_first, others))


def _cause(table: Table, columns: list[Column], missing: list[str]) -> str:
    if not any(table.layout.header):
        return "has no header row"
    if not table.layout.aligned:
        return (
            "has another number of cells in its rows than of names in its header (do its numbers "
            "or names contain the separator?)"
        )
    cause = "has no column recognised as " + " or ".join(_WORDS.get(r, r) for r in missing)
    keys = {column.key for column in columns}
    if "x" in missing and "imagenumber" in keys:
        return f"{cause} (from CellProfiler, export Location_Center_X and Location_Center_Y too)"
    if "x" in missing and keys & {"numberspots", "spotsourceid"}:
        return f"{cause} (from TrackMate, export the table of spots, not of tracks or edges)"
    if "track_id" in missing and keys & {"id", "spotid", "label", "objectnumber"}:
        return f"{cause} (its ids number single spots: were they tracked?)"
    return cause


def _given_column(table: Table, columns: list[Column], name: str | int) -> Column:
    text = str(name).strip()
    if isinstance(name, str):
        for fold in (str, str.casefold):
            labels = [fold(label) for label in table.labels]
            if fold(text) in labels:
                return columns[labels.index(fold(text))]
    if text.isdecimal() and int(text) < len(columns):
        return columns[int(text)]
    raise which_columns(table, {}, f"has no column {name!r}")


def _best(columns: list[Column], role: str, unit: str | None) -> list[Column]:
    """The likeliest columns for a role; more than one if nothing tells them apart."""

    def doubt(pair: tuple[int, Column]) -> tuple[int, ...]:
        rank, column = pair
        if role == "time":
            return column.unit in (None, "frame"), rank, column.unit != "s"
        suits = column.unit == "px" if unit == "px" else column.unit in MICROMETRES
        return not suits, rank, column.unit != "µm", column.unit is None

    ranked = candidates(columns, role)
    if role == "frame" and not ranked:
        # "Time (frames)", or a bare "Timepoint" beside a time in seconds.
        times = candidates(columns, "time")
        timed = any(column.unit in SECONDS for _, column in times)
        ranked = [
            (rank, column)
            for rank, column in times
            if column.unit == "frame" or (timed and not column.unit and "point" in column.key)
        ]
    least = min(map(doubt, ranked), default=None)
    return [pair[1] for pair in ranked if doubt(pair) == least]


def _track_ids(
    table: Table, columns: list[Column], program: Program, clocks: list[Column]
) -> list[Column]:
    ranked = candidates(columns, "track_id")
    if program.parent_is_track:
        parents = [(0, c) for c in columns if c.key == "parent"]
        ranked = [pair for pair in ranked if pair[0] < DOUBTFUL_ID_RANK] or parents
    if ranked and ranked[0][0] >= DOUBTFUL_ID_RANK:
        ranked = [pair for pair in ranked if _follows_cells(table, pair[1], clocks)]
    return [column for rank, column in ranked if rank == ranked[0][0]]


def _follows_cells(table: Table, column: Column, clocks: list[Column]) -> bool:
    """Whether most rows have an id that comes back at another time, as a spot's does not."""
    at, times = column.position, [clock.position for clock in clocks]
    for start_only in (True, False):
        cells = table.read(numbers=[at, *times], start_only=start_only)
        filled = cells[cells[at].notna()]
        # Few filled cells are ids that are written once for each track.
        if len(filled) < max(2, len(cells) / 2):
            return True
        running = [time for time in times if filled[time].nunique() > 1]
        visits = filled.drop_duplicates([at, *running]) if running else filled
        if visits[at].duplicated(keep=False).mean() >= 0.5:
            return True
    return False
