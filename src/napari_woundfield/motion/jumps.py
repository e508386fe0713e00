"""Steps so long that the tracker probably changed cells, and splitting tracks there."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from ..tracks import Tracks
from .knocks import knocked_rows

_TIMES_THE_FASTEST = 4.0  # real steps reach three times their 99th percentile
_TIMES_ITS_OWN = 3.0
_MOST_JUMPS = 0.05  # of all steps
_FEWEST_STEPS = 20
_FEWEST_OWN_STEPS = 5
_NAMED = 5
_PIECE = "_from_"

_found: WeakKeyDictionary[Tracks, np.ndarray] = WeakKeyDictionary()  # many stages ask


def find_jumps(tracks: Tracks) -> pd.DataFrame:
    """Steps that are too long to be a cell's own.

    A jump covers, per frame, over four times the 99th percentile of the other steps, and over three
    times its own track's median, so that one fast cell among still ones is not taken for a fault.

    Parameters
    ----------
    tracks
        With fewer than twenty steps in all, nothing is judged.

    Returns
    -------
    pandas.DataFrame
        ``track_id, frame, length``, a row per jump. ``frame`` is the first one after the jump, as
        `split_tracks` takes it, and ``length`` is in the tracks' unit.
    """
    rows = jump_rows(tracks)
    return pd.DataFrame(
        {
            "track_id": tracks.ids[tracks.track_index[rows]],
            "frame": tracks.frames[rows + 1],
            "length": tracks.step_lengths[rows],
        }
    )


def jump_rows(tracks: Tracks) -> np.ndarray:
    """The rows from which a jump starts."""
    if tracks not in _found:
        _found[tracks] = _search(tracks)
    return _found[tracks]


def _search(tracks: Tracks) -> np.ndarray:
    speed = tracks.step_lengths / np.maximum(np.diff(tracks.frames, append=0), 1)
    speed[knocked_rows(tracks)] = 0  # those are named as knocks
    if np.count_nonzero(speed) < _FEWEST_STEPS:
        return np.empty(0, dtype=np.int64)
    rows = np.flatnonzero(speed > _fastest_own_speed(tracks, speed))
    owners, owner = np.unique(tracks.track_index[rows], return_inverse=True)
    own_steps = (speed[tracks.rows(index)][:-1] for index in owners.tolist())
    usual = np.array([np.median(own) * (len(own) >= _FEWEST_OWN_STEPS) for own in own_steps])
    return rows[speed[rows] > _TIMES_ITS_OWN * usual[owner]]


def _fastest_own_speed(tracks: Tracks, speed: np.ndarray) -> float:
    """The lowest limit that lies well above the steps below it, and that only lone steps exceed.

    It is raised from the median, since many jumps would set a percentile of all steps themselves.
    """
    ordered = np.sort(speed[speed > 0])

    def above_the_slowest(count: int) -> float:
        # In a small set the percentile would be a jump itself, or the way back from it.
        return _TIMES_THE_FASTEST * float(ordered[min(int(0.99 * count), count - 3)])

    limit, highest = _TIMES_THE_FASTEST * float(np.median(ordered)), above_the_slowest(len(ordered))
    while limit < highest:
        raised = above_the_slowest(int(np.searchsorted(ordered, limit, side="right")))
        if raised <= limit:
            if not _come_in_runs(tracks, speed > limit):
                return limit
            raised = _TIMES_THE_FASTEST * float(np.median(speed[speed > limit]))
        limit = raised
    return highest


def _come_in_runs(tracks: Tracks, is_long: np.ndarray) -> bool:
    """Whether most long steps adjoin another, as those of cells that dash between rests do.

    Steps out to a wrong point and back again are no run.
    """
    first = np.flatnonzero(is_long[:-1] & is_long[1:])
    both = np.hypot(*(tracks.xy[first + 2] - tracks.xy[first]).T)
    first = first[both > tracks.step_lengths[first] / 2]
    return len(np.union1d(first, first + 1)) > is_long.sum() / 2


def unbroken_stretches(tracks: Tracks) -> Tracks:
    """The same rows, with a new track after every jump and knock; ``tracks`` if there is none."""
    breaks = knocked_rows(tracks)
    breaks[jump_rows(tracks)] = True
    if not breaks.any():
        return tracks
    ends = breaks | ~tracks.starts_step
    table = tracks.table.assign(track_id=np.cumsum(ends) - ends)
    return Tracks(table, tracks.calibration, tracks.source)


def describe_jumps(jumps: pd.DataFrame, unit: str) -> str:
    """A warning that names the longest rows of `find_jumps`; empty if there is none."""
    if jumps.empty:
        return ""
    named = ", ".join(
        f"track {jump.track_id} at frame {jump.frame} ({float(f'{jump.length:.3g}'):g} {unit})"
        for jump in jumps.nlargest(_NAMED, "length").itertuples()
    )
    if len(jumps) > _NAMED:
        named += f", and {len(jumps) - _NAMED:,} more"
    count = "One step is" if len(jumps) == 1 else f"{len(jumps):,} steps are"
    return (
        f"{count} far longer than the rest, so the tracker may have jumped to another cell: "
        f"{named}. Such steps count neither as attraction nor as random motion. Split the track "
        "there to take them out of the smoothed tracks and the field too."
    )


def describe_many_jumps(jumps: pd.DataFrame, tracks: Tracks) -> str:
    """A warning if so many of the steps are rows of `find_jumps` that others may be missed."""
    share = len(jumps) / max(len(tracks.frame_steps), 1)
    if share <= _MOST_JUMPS or len(jumps) <= _NAMED:
        return ""
    return (
        f"{share:.1%} of all steps are jumps. With so many, shorter false links are likely to be "
        "missed, so track the cells again with a smaller linking distance."
    )


def split_tracks(tracks: Tracks, cuts: Iterable[tuple[str, int]]) -> Tracks:
    """Split tracks into pieces, leaving out the steps between them.

    A cut is the id of a track or a piece, as text, and the first frame of the new piece. Cuts that
    fit no step are counted in ``source.notes``. The first piece of track 12 keeps that id, and one
    that starts in frame 57 is ``12_from_57``, whatever other cuts there are. Once a cut is made,
    all ids are text. Pieces inherit their track's attributes.
    """
    names = [str(track_id) for track_id in tracks.ids]
    index_of = {name: index for index, name in enumerate(names)}
    new_names, unfit = {}, 0
    for name, frame in {(str(name), frame) for name, frame in cuts}:
        whole = name if name in index_of else name.rpartition(_PIECE)[0]
        rows = tracks.rows(index_of[whole]) if whole in index_of else slice(0, 0)
        row = rows.start + int(np.searchsorted(tracks.frames[rows], frame))
        if rows.start < row < rows.stop:
            new_names[row] = f"{whole}{_PIECE}{tracks.frames[row]}"
            while new_names[row] in index_of:  # the file has such an id of its own
                new_names[row] += "b"
        else:
            unfit += 1
    if unfit:
        tracks = tracks.noting(f"Splits that fit no step of these tracks were not made: {unfit}.")
    if not new_names:
        return tracks
    name_from_row = dict(zip(tracks.offsets[:-1], names, strict=True)) | new_names
    starts = np.array(sorted(name_from_row))
    ids = np.array([name_from_row[row] for row in starts], dtype=object)
    piece = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(tracks.table)))
    order = np.argsort(ids.argsort().argsort()[piece], kind="stable")
    table = tracks.table.assign(track_id=ids[piece]).iloc[order].reset_index(drop=True)
    attributes = tracks.attributes.iloc[tracks.track_index[starts]].assign(track_id=ids)
    return replace(tracks, table=table).with_attributes(attributes)


def whole_track_of(name: str, tracks: Tracks) -> str:
    """The id, among those of the unsplit ``tracks``, of the track that ``name`` is a piece of."""
    return name if tracks.has_id([name]).any() else name.rpartition(_PIECE)[0]
