"""What every track reader is given and hands back, and how that is checked and becomes `Tracks`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from ...common.errors import ChoiceNeededError, InputError
from ...common.limits import MAX_POINTS
from ...common.words import rounded
from ...tracks import Selection, Source, Stated, Tracks, build_tracks
from ...tracks.calibration import Calibration, Unit
from ...tracks.pauses import Pauses
from ..tables.values import to_values
from ..units import MICROMETRES, is_placeholder_interval, is_placeholder_size, length_unit

ColumnChoice = Mapping[str, str | int]
DoubtfulIds = Literal["labels", "column"]

_MOST_FRAMES = 50
# Shares of steps that end nearer to another cell of the frame before than to their own.
_SOME_JUMPS, _MANY_JUMPS = 0.05, 0.3

HOW_TO_GET_TRACKS = (
    "Tracks are needed, and this plugin does not track cells. Track them with TrackMate in Fiji, "
    "or with btrack in napari: the walkthrough says how, under “No tracks yet?”."
)


@dataclass(frozen=True)
class Request:
    """A file or folder, its first bytes if it is a file, and how the user wants it read."""

    path: Path
    start: bytes = b""
    sheet: str | int | None = None
    columns: ColumnChoice = field(default_factory=dict)
    unit: Unit | None = None
    select: Selection = field(default_factory=dict)


@dataclass(frozen=True)
class Reader:
    """One format. If it ``selects``, it has applied ``Request.select`` to the points it gives."""

    recognises: Callable[[Request], bool]
    read: Callable[[Request], Points]
    selects: bool = False


@dataclass(frozen=True)
class Points:
    """Points as a file gives them.

    Attributes
    ----------
    table
        ``track_id, frame, x, y`` and perhaps ``z``, unchecked and in any order.
    stated
        What the file says of its calibration, with the unit as the file spells it.
    extras
        The file's other columns, for the same rows.
    counts_slices
        The frame numbers are ImageJ's stack indices, which count channels and depths too.
    timed_by_hand
        No known program wrote the times, so even 1 s per frame is meant.
    doubtful_ids
        Where the ids come from, if nothing vouches that they follow cells.
    pixel_aspect, pauses
        As in `Calibration`.
    """

    table: pd.DataFrame
    source: Source
    stated: Stated = field(default_factory=Stated)
    first_frame: int = 0
    extras: pd.DataFrame | None = None
    counts_slices: bool = False
    timed_by_hand: bool = False
    doubtful_ids: DoubtfulIds | None = None
    pixel_aspect: float = 1.0
    pauses: Pauses = ()

    def noting(self, *notes: str, routine: bool = False) -> Points:
        return replace(self, source=self.source.noting(*notes, routine=routine))

    def stating(self, **facts: object) -> Points:
        return replace(self, stated=replace(self.stated, **facts))  # type: ignore[arg-type]

    def without_placeholders(self, unit: Unit | None) -> Points:
        """Without the scales that stand for "unknown". Positions made with one become pixels."""
        points, stated = self, self.stated
        is_guess = stated.time_step is not None
        if is_placeholder_interval(stated.frame_interval) and not (is_guess or self.timed_by_hand):
            points = points.stating(frame_interval=None, default_interval=True)
        if stated.pixel_size is None or not is_placeholder_size(stated.pixel_size):
            return points
        if stated.unit in MICROMETRES and unit != "µm":
            width = stated.pixel_size / MICROMETRES[stated.unit]
            table = self.table.assign(x=self.table["x"] / width, y=self.table["y"] / width)
            points = replace(points, table=table).stating(unit="px")
        return points.stating(pixel_size=None, default_pixel_size=stated.pixel_size)

    def to_tracks(self, unit: Unit | None) -> Tracks:
        """Checked tracks, calibrated as the file states. A given ``unit`` wins over the file's."""
        points = self.stating(unit=length_unit(self.stated.unit) or self.stated.unit)
        points = points.without_placeholders(unit)
        stated, table = points.stated, points.table
        source = replace(self.source, stated=stated)
        if unit is None and stated.unit and stated.unit != "px":
            unit, factor = "µm", _to_micrometres(stated.unit, source.name)
            if factor != 1:
                table = table.assign(x=table["x"] * factor, y=table["y"] * factor)
                note = f"Positions were converted from {stated.unit} to µm."
                source = source.noting(note, routine=True)
        elif unit == "µm" and stated.unit not in (None, "px", "µm"):
            source = source.noting(
                f"The file states positions in {stated.unit}; they were read as µm, as asked."
            )
        if "z" in table and _varies(table["z"]):
            _refuse_depth_for_time(table, source.name)
            source = source.noting(
                "The tracks have a z, which was dropped: the analysis is in x and y."
            )
        guessed = stated.time_step is not None
        calibration = Calibration(
            unit or "px",
            stated.pixel_size,
            stated.frame_interval,
            self.first_frame,
            unit_assumed=unit is None and not stated.unit,
            interval_assumed=guessed,
            source_pixel_size=stated.pixel_size,
            pixel_aspect=self.pixel_aspect,
            pauses=self.pauses,
        )
        if guessed:  # so the file does not state it
            source = replace(source, stated=replace(stated, frame_interval=None))
        source = source.describing(calibration)
        tracks = build_tracks(table, calibration, source, self.extras, until_division=True)
        if self.counts_slices and len(tracks.frame_steps) and np.median(tracks.frame_steps) >= 2:
            tracks = tracks.recalibrated(stride_assumed=True)
        if self.doubtful_ids:
            tracks = _checked_for_tracking(tracks, refuse=self.doubtful_ids == "labels")
        return _with_typed_attributes(tracks)


def _to_micrometres(unit: str, name: str) -> float:
    if unit in MICROMETRES:
        return MICROMETRES[unit]
    cause = f"{name} gives positions in {unit!r}, which is not a unit of microscopy."
    raise ChoiceNeededError(
        f"{cause} Calibrate the movie and export again, or say what the numbers are with "
        "--unit px or --unit um (in Python, unit=).",
        option="unit",
        choices=("px", "µm"),
        cause=cause,
    )


def _varies(column: pd.Series) -> bool:
    values = column.to_numpy(dtype=float)
    values = values[np.isfinite(values)]
    return bool(len(values)) and bool(values.min() != values.max())


def _refuse_depth_for_time(table: pd.DataFrame, name: str) -> None:
    if not _varies(table["frame"]) and (table.groupby("track_id")["z"].nunique() > 1).any():
        raise InputError(
            f"{name} has all its points in one frame, while its tracks run along z: z and time "
            "look swapped. In ImageJ, exchange slices and frames under Image > Properties, and "
            "track again."
        )


def _checked_for_tracking(tracks: Tracks, refuse: bool) -> Tracks:
    """``tracks``, with a caution if their ids seem not to follow cells.

    With ``refuse``, ids that are also numbered 1, 2, 3… in every frame are an error.
    """
    name, cure = tracks.source.name, "Track the cells first, for instance with TrackMate."
    if refuse and not tracks.starts_step.any() and np.ptp(tracks.frames) > 0:
        raise InputError(f"The labels in {name} are not tracked: none is in two frames. {cure}")
    own, nearest = _steps(tracks)
    jumps = float(np.mean(own > nearest)) if len(own) else 0.0
    too_far = jumps > _SOME_JUMPS and own.mean() > 2 * nearest.mean()
    if not too_far and jumps <= _MANY_JUMPS:
        return tracks
    evidence = (
        f"in {jumps:.0%} of steps a label jumps past a nearer cell. Labels move "
        f"{rounded(own.mean())} {tracks.calibration.unit} a frame, and the cells only about "
        f"{rounded(nearest.mean())}."
    )
    if refuse and too_far and _count_from_one(tracks):
        raise InputError(
            f"The labels in {name} are not tracked, but numbered afresh in every frame: {evidence} "
            + cure
        )
    return tracks.noting(
        f"The labels may not be tracked, but numbered afresh in every frame: {evidence}"
    )


def _steps(tracks: Tracks) -> tuple[np.ndarray, np.ndarray]:
    """The lengths of some steps, and how far each one's end is from the nearest cell before it."""
    from scipy.spatial import KDTree

    frames = np.unique(tracks.frames[tracks.starts_step])
    own, nearest = [np.empty(0)], [np.empty(0)]
    for frame in frames[:: len(frames) // _MOST_FRAMES + 1]:
        present = np.flatnonzero(tracks.frames == frame)
        starts = present[tracks.starts_step[present]]
        ends = tracks.xy[starts + 1]
        closest = present[KDTree(tracks.xy[present]).query(ends)[1]]
        own.append(np.hypot(*(ends - tracks.xy[starts]).T))
        nearest.append(np.hypot(*(ends - tracks.xy[closest]).T))
    return np.concatenate(own), np.concatenate(nearest)


def _count_from_one(tracks: Tracks) -> bool:
    labels = tracks.table.groupby("frame")["track_id"]
    return bool((labels.max() == labels.size()).all())


def _with_typed_attributes(tracks: Tracks) -> Tracks:
    if tracks.attributes_by_id is None:
        return tracks
    texts = tracks.attributes.select_dtypes("category")
    return tracks.with_attributes(
        tracks.attributes.assign(**{name: to_values(texts[name]) for name in texts})
    )


def check_point_count(count: int, name: str) -> None:
    if count > MAX_POINTS:
        raise InputError(
            f"{name} has more than {MAX_POINTS:,} points, which is the limit. Split it by movie."
        )
