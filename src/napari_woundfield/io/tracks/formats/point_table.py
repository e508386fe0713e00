"""Tracks from any table: a row for each point, a block for each track, or columns for each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ....common.errors import InputError
from ....common.words import listed
from ....tracks import Source, Stated
from ....tracks.attributes import NOT_SELECTED, column_named, describe_selection, selected_rows
from ...tables.column_names import Column, candidates, describe_columns
from ...tables.decoding import Sheet, open_sheets
from ...tables.read_table import Table, choose_table
from ...units import SECONDS
from ..branches import lineage_ids, split_branches
from ..pooled import Pool, names_movies
from ..programs import MTRACK2, Program, program_of
from ..reader import Points, Reader, Request
from ..roles import assign_roles, header_rating, may_number_spots, which_columns
from ..row_values import RowValues, read_rows
from ..table_scale import second_x, with_stated_scale
from ..timing import are_fractional, timing_of
from .table_layouts import flatten_blocks, lengthen, lengthen_mtrack2

_ALL_ROLES = 4


@dataclass(frozen=True)
class _Reading:
    """A table, the program that wrote it, and the column of each role."""

    table: Table
    program: Program
    roles: dict[str, Column]


def read_track_table(request: Request) -> Points:
    found, rows = _open(request, list(request.select))
    table, program, roles = found.table, found.program, found.roles
    rows, selected = _one_movie(_visible(rows), found, request)
    values = rows.values
    if "track_id" not in values and not values["node"].dropna().is_unique:
        raise which_columns(table, {}, "has no column recognised as the track id")
    links = _links(values)
    ids, source = _track_ids(rows, links)

    frames, times = rows.numbers("frame"), rows.numbers("time")
    if "frame" not in request.columns and _is_depth(roles.get("frame"), frames, times):
        frames = None
    time_unit = rows.units.get("time") or program.time_unit
    if frames is not None and are_fractional(frames):  # times, under the name of frames
        if times is None:
            times, time_unit = (
                frames,
                rows.units["frame"] if rows.units["frame"] in SECONDS else None,
            )
        frames = None
    elif frames is None:
        _refuse_stopped_clock(found, rows, ids)
    keep_frames = "frame" in request.columns and "time" not in request.columns
    timing = timing_of(table.name, ids, frames, times, time_unit, keep_frames)
    if timing.starts_at_one:
        first_frame = 1
    elif timing.from_times:
        first_frame = 0
    elif program.frames_run_on and any(map(names_movies, selected)):
        first_frame = int(np.nanmin(timing.frames))
    else:
        first_frame = program.first_frame

    stated = Stated(
        frame_interval=timing.interval,
        time_step=timing.unitless_step,
        calibrated=program.calibrated,
        from_corner=program.from_corner,
    )
    has_own_frames = frames is not None and not timing.pauses
    positions = {axis: values[axis] for axis in "xyz" if axis in values}
    points = Points(
        pd.DataFrame({"track_id": ids, "frame": timing.frames, **positions}, copy=False),
        timing.noted_in(source),
        stated,
        first_frame,
        rows.extras,
        counts_slices=has_own_frames and "slice" in roles["frame"].key,
        timed_by_hand=not program.signs,
        pauses=timing.pauses,
    )
    points = with_stated_scale(points, table, roles, rows, program.unit, request.unit)
    if "track_id" not in request.columns and may_number_spots(roles.get("track_id")):
        points = replace(points, doubtful_ids="column")
    if links is not None and ("parent_frame" in values or _has_clashes(points.table)):
        points = split_branches(points, links)
    return points


READER = Reader(lambda request: bool(request.start), read_track_table, selects=True)


def groups_in(request: Request, by: Sequence[str] | None) -> pd.DataFrame:
    """The distinct combinations of the columns ``by``, or of those of movies and conditions."""
    rows = _visible(_open(request, by or ())[1])
    pool = _pool(rows)
    if by is None:
        movies = pool.movie_columns((), _links(rows.values) is not None)
        by = [*movies, *pool.conditions] if movies else []
    if not by:
        raise InputError(
            f"No column of {request.path.name} was found to separate movies. Name the column, or "
            "open the table as one movie."
        )
    names = [column_named(rows.extras, name, request.path.name) for name in by]
    return pool.combinations(list(dict.fromkeys(names)))


def _open(request: Request, wanted: Sequence[str]) -> tuple[_Reading, RowValues]:
    sheets = open_sheets(request.path)
    table, reshaped = _find_table(request, sheets)
    columns = describe_columns(table.layout.header, table.layout.subheaders)
    program = reshaped or program_of(columns)
    roles = assign_roles(table, columns, request.columns, request.unit, program)
    source = Source(table.name, program.name).noting(*_choices_made(table, roles), routine=True)
    if "frame" in roles and roles["frame"].key == "pid":
        source = source.noting(
            "PID counts the points of each track, so all tracks start together and have no gaps."
        )
    if guess := sheets[0].guess if len(sheets) == 1 else table.guess:
        source = source.noting(guess)
    roles |= _helpers(columns, roles, program)
    return _Reading(table, program, roles), read_rows(table, roles, source, wanted)


def _find_table(request: Request, sheets: list[Sheet]) -> tuple[Table, Program | None]:
    """The table with a row for each point, and its kind if it had to be rearranged."""
    name, rate = request.path.name, header_rating(request.columns)
    if len(sheets) == 1:
        if (long := lengthen_mtrack2(sheets[0])) and (table := choose_table(name, [long], rate)):
            return table, MTRACK2
        table = choose_table(name, sheets, rate, request.sheet)
        if table is not None and table.layout.rating == _ALL_ROLES:
            return table, None
    flat = [flatten_blocks(each) for each in sheets]
    if len(sheets) > 1 or any(flat):
        sheets = [flattened or each for flattened, each in zip(flat, sheets, strict=True)]
        table = choose_table(name, sheets, rate, request.sheet)
    if not sheets or table is None:
        raise InputError(
            f"{name} holds no table of tracks. Export one with a row for each point and "
            "columns for the track id, the frame, x and y."
        )
    if any(each and each.top is table.data for each in flat):
        return table, Program("table with a block for each track")
    long = None if request.columns else lengthen(table)
    if long and (lengthened := choose_table(name, [long], rate)):
        return replace(lengthened, sheet=table.sheet), Program("table with columns for each track")
    return table, None


def _choices_made(table: Table, roles: dict[str, Column]) -> list[str]:
    used = ", ".join(
        f"{role} from {table.labels[column.position]!r}"
        for role, column in roles.items()
        if role != "z" and table.labels[column.position] != role
    )
    notes = []
    if table.sheet:
        notes.append(f"Read the sheet {table.sheet!r}.")
    if used:
        notes.append(f"Took {used}.")
    return notes


def _helpers(
    columns: list[Column], roles: dict[str, Column], program: Program
) -> dict[str, Column]:
    """Columns that qualify the main ones: units, links, and x in a second unit."""
    free = [column for column in columns if column not in roles.values()]
    wanted = ["unit", "time_unit", "visible"]
    if program.clusters:
        wanted.append("cluster")
    if not program.parent_is_track and candidates(free, "node") and candidates(free, "parent"):
        wanted += ["node", "parent", "parent_frame"]
    found = {role: ranked[0][1] for role in wanted if (ranked := candidates(free, role))}
    if other := second_x(free, roles["x"]):
        found["other_x"] = other
    return found


def _visible(rows: RowValues) -> RowValues:
    if "visible" not in rows.values or "track_id" not in rows.values:
        return rows
    flags = rows.values["visible"]
    off = [flag for flag in flags.cat.categories if flag.lower() in ("0", "0.0", "false")]
    hidden = (flags.isin(off) & rows.values["track_id"].notna()).to_numpy()
    if hidden.any() and hidden.sum() == rows.values["track_id"].count():
        raise InputError(
            f"{rows.source.name}: TrackMate's filters hide all of its tracks. Loosen them and "
            "export again."
        )
    return rows.keeping(~hidden, "spots of tracks hidden by TrackMate's filters")


def _pool(rows: RowValues) -> Pool:
    values = rows.values
    ids = values["track_id"] if "track_id" in values else pd.Series(0, values.index)
    if "cluster" in values:
        ids = ids.astype(str).add("." + values["cluster"].astype(str)).where(ids.notna())
    moment = values["frame" if "frame" in values else "time"]
    return Pool(values[["x", "y"]].assign(track_id=ids, moment=moment), rows.extras)


def _one_movie(rows: RowValues, found: _Reading, request: Request) -> tuple[RowValues, list[str]]:
    """The selected rows, which must be of one movie, and the columns that selected them."""
    name, selected = found.table.name, []
    if request.select:
        labelled = rows.extras
        if "track_id" in found.roles:
            own = found.table.labels[found.roles["track_id"].position]
            ids = dict.fromkeys({own, "track_id"} - set(labelled), rows.values["track_id"])
            labelled = labelled.assign(**ids)
        rows = rows.keeping(selected_rows(labelled, request.select, name), NOT_SELECTED)
        selected = [column_named(labelled, column, name) for column in request.select]
        note = f"Selected {describe_selection(request.select)}."
        rows = replace(rows, source=rows.source.noting(note, routine=True))
    if rows.extras.empty:
        return rows, selected
    pool = _pool(rows)
    has_links = "track_id" not in rows.values or _links(rows.values) is not None
    if columns := pool.movie_columns(selected, has_links):
        raise pool.which_movie(name, columns, request.select)
    if conditions := [column for column in pool.conditions if column not in selected]:
        note = (
            f"The tracks differ in {listed(conditions)}, and are analysed together. If they come "
            "from different movies, select one."
        )
        rows = replace(rows, source=rows.source.noting(note))
    return rows, selected


def _track_ids(rows: RowValues, links: np.ndarray | None) -> tuple[pd.Series, Source]:
    values, source = rows.values, rows.source
    if "track_id" not in values:
        assert links is not None
        note = "Tracks were numbered by following the links."
        return lineage_ids(len(values), links), source.noting(note, routine=True)
    ids = values["track_id"]
    if "cluster" in values and (values.groupby("track_id")["cluster"].nunique() > 1).any():
        joined = values["cluster"].astype(str) + "." + ids.astype(str)
        note = "Clusters share track numbers, so ids are cluster.track."
        return joined.where(ids.notna()), source.noting(note, routine=True)
    return ids, source


def _refuse_stopped_clock(found: _Reading, rows: RowValues, ids: pd.Series) -> None:
    """Ask for the frames if all times are equal, as they are when a movie had no interval.

    Tracks that run along z instead are left to `Points.to_tracks`, which says that it is swapped.
    """
    times = rows.values["time"]
    if times.min() != times.max() or ids.dropna().is_unique:
        return
    roles = {role: c for role, c in found.roles.items() if role in ("track_id", "x", "y")}
    cause = f"has the time {times.min():g} in every row, as when a movie has no frame interval"
    if counters := [c for c in describe_columns(found.table.layout.header) if c.key == "pid"]:
        cause += (
            ". Open MTrackJ's .mdf file, which has the frames, or take PID as the frame if all "
            "tracks start together and have no gaps"
        )
        raise which_columns(found.table, roles | {"frame": counters[0]}, cause)
    if "z" not in rows.values or rows.values["z"].nunique() < 2:
        raise which_columns(found.table, roles, cause)


def _links(values: pd.DataFrame) -> np.ndarray | None:
    """Row numbers of each point's parent and of itself, if the table names parents."""
    if "parent" not in values:
        return None
    own, parent = (
        values[role].astype(object).str.removesuffix(".0")
        if values[role].notna().any()
        else values[role]
        for role in ("node", "parent")
    )
    if "parent_frame" in values and "frame" in values:
        nodes = pd.MultiIndex.from_arrays([values["frame"], own])
        parents = pd.MultiIndex.from_arrays([values["parent_frame"], parent])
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
