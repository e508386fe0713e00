"""The one validated track table, with its calibration."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..common.errors import InputError
from ..common.words import counted
from .attributes import (
    NOT_SELECTED,
    Selection,
    as_text,
    constant_columns,
    describe_selection,
    selected_rows,
)
from .calibration import Calibration, Unit
from .checks import COLUMNS, checked_rows
from .source import Source

# A column with more values than this names single cells, not kinds of cell.
_MOST_KINDS = 30


@dataclass(frozen=True, eq=False)
class Tracks:
    """Cell positions over time. Build it with `from_table` or ``read_tracks``.

    Attributes
    ----------
    table
        ``track_id, frame, x, y``, sorted by track and frame, in ``calibration.unit``. Ids and
        frame numbers are the user's own. A missing frame is a gap.
    calibration
        How the table relates to the file, the specimen and the movie.
    source
        Where it came from, and what was assumed or left out.
    attributes_by_id
        What `attributes` looks up. It may have ids that the table no longer does.
    """

    table: pd.DataFrame
    calibration: Calibration = field(default_factory=Calibration)
    source: Source = field(default_factory=Source)
    attributes_by_id: pd.DataFrame | None = None

    @classmethod
    def from_table(
        cls,
        frame: pd.DataFrame,
        *,
        unit: Unit = "px",
        pixel_size: float | None = None,
        frame_interval: float | None = None,
    ) -> Tracks:
        """Check a table with the columns ``track_id, frame, x, y``.

        Rows with no id or no position are left out, and so are tracks that are in two places in
        one frame; ``source.left_out`` counts them.

        Parameters
        ----------
        frame
            A row for each point. Other columns that are constant along every track become
            `attributes`.
        unit
            That of the positions, ``"px"`` or ``"µm"``.
        pixel_size
            In µm. With it, positions in pixels become µm.
        frame_interval
            In seconds.

        Returns
        -------
        Tracks
        """
        calibration = Calibration(unit, pixel_size, frame_interval)
        return build_tracks(frame, calibration, Source(), other_columns(frame))

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<Tracks: {self.describe()}>"

    def describe(self) -> str:
        """The counts and the calibration, in one phrase."""
        sizes = f"{counted(len(self), 'track')}, {counted(len(self.table), 'point')}"
        return f"{sizes}; {self.calibration.describe()}"

    @cached_property
    def offsets(self) -> np.ndarray:
        """Track ``k`` has the rows ``offsets[k]:offsets[k + 1]``."""
        codes = pd.factorize(self.table["track_id"])[0]
        return np.append(np.flatnonzero(np.diff(codes, prepend=-1)), len(codes))

    @cached_property
    def ids(self) -> np.ndarray:
        """Each track's id, in the order of the table."""
        return self.table["track_id"].iloc[self.offsets[:-1]].to_numpy()

    @cached_property
    def track_index(self) -> np.ndarray:
        """For each row, its track's position in `ids`."""
        return np.repeat(np.arange(len(self)), np.diff(self.offsets))

    @cached_property
    def xy(self) -> np.ndarray:
        """``(rows, 2)`` positions."""
        return np.array(self.table[["x", "y"]], dtype=np.float64, order="C")

    @cached_property
    def frames(self) -> np.ndarray:
        """Each row's frame number."""
        return np.array(self.table["frame"], dtype=np.int64)

    @cached_property
    def starts_step(self) -> np.ndarray:
        """Which rows have a next row in their track. Per-step arrays are indexed by that row."""
        starts = np.ones(len(self.table), dtype=bool)
        starts[self.offsets[1:] - 1] = False
        return starts

    @cached_property
    def step_lengths(self) -> np.ndarray:
        """For each row, the distance to the track's next point; 0 at a track's end."""
        return np.hypot(*np.diff(self.xy, axis=0, append=self.xy[-1:]).T) * self.starts_step

    @cached_property
    def mean_step(self) -> float:
        """The mean length of a step; 0 if there is none."""
        return float(self.step_lengths.sum() / max(self.starts_step.sum(), 1))

    @cached_property
    def durations(self) -> np.ndarray:
        """For each track, the frames from its first point to its last."""
        return self.frames[self.offsets[1:] - 1] - self.frames[self.offsets[:-1]]

    @cached_property
    def frame_steps(self) -> np.ndarray:
        """For each step, how many frames it takes: more than 1 across a gap."""
        return np.diff(self.frames)[self.starts_step[:-1]]

    @cached_property
    def usual_frame_step(self) -> int:
        """The commonest of `frame_steps`: 5 if cells were marked on every fifth frame."""
        frames, count = np.unique(self.frame_steps, return_counts=True)
        return int(frames[count.argmax()]) if len(frames) else 1

    @cached_property
    def starts_usual_step(self) -> np.ndarray:
        """For each row, whether it starts a step of `usual_frame_step` frames, which is no gap."""
        return self.starts_step & (np.diff(self.frames, append=0) == self.usual_frame_step)

    @cached_property
    def attributes(self) -> pd.DataFrame:
        """A row per track: ``track_id``, and the file's columns that are constant along it."""
        known = pd.DataFrame() if self.attributes_by_id is None else self.attributes_by_id
        return known.reindex(pd.Index(self.ids, name="track_id")).reset_index()

    def with_attributes(self, attributes: Any) -> Tracks:
        """The same tracks with other `attributes`.

        Parameters
        ----------
        attributes
            A DataFrame with a ``track_id`` column, or the dictionary of `attribute_lists`.

        Returns
        -------
        Tracks
        """
        table = pd.DataFrame(attributes)
        if "track_id" not in table or not table["track_id"].is_unique:
            raise InputError("Attributes need a column track_id, with one row for each track.")
        return replace(self, attributes_by_id=table.set_index("track_id"))

    def attribute_lists(self) -> dict[str, list[Any]]:
        """`attributes` as plain lists that JSON can hold, with None for a missing value."""
        return {
            str(name): [_plain(value) for value in column.tolist()]
            for name, column in self.attributes.items()
        }

    def kinds(self) -> dict[str, list[str]]:
        """The attributes that sort the tracks into a few kinds, each with its values as text."""
        found = {}
        for name, column in self.attributes.drop(columns="track_id").items():
            measured = column.dtype.kind == "f" and (column.dropna() % 1 != 0).any()
            if not measured and 1 < column.nunique(dropna=False) <= _MOST_KINDS:
                found[name] = [as_text(value) for value in column.drop_duplicates()]
        return found

    def select(self, select: Selection) -> Tracks:
        """The tracks that have certain `attributes`. The others are counted as left out.

        Parameters
        ----------
        select
            For each attribute, the value to keep or a list of them: ``{"type": "macrophage"}``.

        Returns
        -------
        Tracks
        """
        if not select:
            return self
        keep = selected_rows(self.attributes, select, self.source.name)[self.track_index]
        source = self.source.noting(
            f"Selected {describe_selection(select)}.",
            left_out={NOT_SELECTED: int((~keep).sum())},
            routine=True,
        )
        return replace(self.subset(keep), source=source)

    def same_as(self, other: Tracks) -> bool:
        """Whether analysing ``other`` would give the same numbers.

        Parameters
        ----------
        other
            Its table and calibration are compared, but not its source or attributes.

        Returns
        -------
        bool
        """
        same_table = self.table is other.table or self.table.equals(other.table)
        return same_table and self.calibration == other.calibration

    def moved_to(self, xy: np.ndarray) -> Tracks:
        """The same rows at other positions.

        Parameters
        ----------
        xy
            ``(rows, 2)``, in the table's coordinates.

        Returns
        -------
        Tracks
        """
        moved = replace(self, table=self.table.assign(x=xy[:, 0], y=xy[:, 1]))
        # Spares each shuffled copy from finding these again.
        kept = ("offsets", "frames", "ids", "track_index", "starts_step")
        vars(moved).update({name: getattr(self, name) for name in kept}, xy=xy)
        return moved

    def rows(self, index: int) -> slice:
        """The rows of one track.

        Parameters
        ----------
        index
            The track's position in `ids`.

        Returns
        -------
        slice
        """
        return slice(int(self.offsets[index]), int(self.offsets[index + 1]))

    def subset(self, keep: np.ndarray) -> Tracks:
        """Some of the rows.

        Parameters
        ----------
        keep
            For each row, whether it stays.

        Returns
        -------
        Tracks
        """
        return replace(self, table=self.table[keep].reset_index(drop=True))

    def has_id(self, ids: Iterable[Any]) -> np.ndarray:
        """Find tracks by their ids.

        Parameters
        ----------
        ids
            Compared as text.

        Returns
        -------
        numpy.ndarray
            For each track, whether its id is among them.
        """
        wanted = {str(track_id) for track_id in ids}
        return np.array([str(track_id) in wanted for track_id in self.ids], dtype=bool)

    def recalibrated(self, **changes: Any) -> Tracks:
        """The same points of the file under another calibration.

        Parameters
        ----------
        **changes
            Fields of `Calibration`. A value that is given is no longer an assumption.

        Returns
        -------
        Tracks
        """
        earlier, calibration = self.calibration, self.calibration.but(**changes)
        if calibration.pixel_size != earlier.pixel_size and earlier.source_pixel_size is None:
            # An earlier release's analysis lacks this, and stays as saved until it is corrected.
            calibration = replace(calibration, source_pixel_size=self.source.stated.pixel_size)
        table = self.table
        if not calibration.places_like(earlier):
            x, y = calibration.positions_from(earlier, self.xy).T
            table = table.assign(x=x, y=y)
        restrided = calibration.frame_stride != earlier.frame_stride
        if restrided and not self.allows_stride(calibration.frame_stride):
            raise InputError(
                f"{self.source.name} cannot have {calibration.frame_stride} slices in a frame: "
                "a cell would be in two places at once. Give channels times z slices."
            )
        if restrided or calibration.pauses or earlier.pauses:
            table = table.assign(frame=calibration.frames_from(earlier, self.frames))
        source = self.source.describing(calibration, earlier)
        return replace(self, table=table, calibration=calibration, source=source)

    def allows_stride(self, stride: int) -> bool:
        """Whether the file's frame numbers could count the slices of a stack.

        Parameters
        ----------
        stride
            Slices in one frame.

        Returns
        -------
        bool
            False if two points of a track would then share a frame.
        """
        other = self.calibration.but(frame_stride=stride)
        steps = np.diff(other.frames_from(self.calibration, self.frames))
        return bool(steps[self.starts_step[:-1]].all())

    def noting(self, *notes: str) -> Tracks:
        """The same tracks, with more notes in their source.

        Parameters
        ----------
        *notes
            Whole sentences.

        Returns
        -------
        Tracks
        """
        return replace(self, source=self.source.noting(*notes))


def _plain(value: object) -> object:
    if pd.isna(value) or value in (np.inf, -np.inf):
        return None
    return value if isinstance(value, int | float | str) else str(value)


def other_columns(frame: object) -> pd.DataFrame | None:
    """The columns beside the four, less those that hold lists or arrays."""
    if not isinstance(frame, pd.DataFrame):
        return None
    others = frame.loc[:, ~frame.columns.isin(COLUMNS) & ~frame.columns.duplicated()]
    plain = [
        column.dtype != object or all(map(pd.api.types.is_scalar, column))
        for _, column in others.items()
    ]
    return others.iloc[:, np.flatnonzero(plain)].rename(columns=str)


def build_tracks(
    raw: pd.DataFrame,
    calibration: Calibration,
    source: Source,
    extras: pd.DataFrame | None = None,
    *,
    until_division: bool = False,
) -> Tracks:
    """Validate and sort ``raw``, whose positions are in the file's own coordinates.

    ``extras`` has further columns for the same rows; those that are constant along every track
    become attributes. A track that is in two places in one frame is left out, or with
    ``until_division`` kept up to there.
    """
    rows, ids, source = checked_rows(raw, source, until_division)
    x, y = rows.x * calibration.source_scale, rows.y * calibration.source_scale
    if calibration.origin is not None or calibration.pixel_aspect != 1:
        x, y = calibration.to_table(np.column_stack([rows.x, rows.y])).T
    columns = (ids[rows.track], rows.frame, x, y)
    table = pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)), copy=False)
    tracks = Tracks(table, calibration, source)
    if extras is None or extras.empty:
        return tracks
    constant, owners = constant_columns(extras.iloc[rows.raw_row], rows.track)
    constant = constant.rename(columns={"track_id": "track_id in the file"})
    return tracks.with_attributes(constant.assign(track_id=ids[owners]))
