"""The one validated track table, with its calibration."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .calibration import Calibration, Unit
from .errors import InputError
from .limits import MAX_COORDINATE, MAX_FRAME, MAX_POINTS

COLUMNS = ("track_id", "frame", "x", "y")


@dataclass(frozen=True)
class Source:
    """Where tracks came from, and everything that was decided or dropped on the way in.

    Attributes
    ----------
    name
        The file or layer, as messages name it.
    format
        What it was recognised as.
    notes
        Whole sentences on what was assumed or converted.
    left_out
        Counts by reason, which read as ``"{count} {reason}"``: ``{"rows with no position": 3}``.
    """

    name: str = "The table"
    format: str = "table"
    notes: tuple[str, ...] = ()
    left_out: Mapping[str, int] = field(default_factory=dict)

    def noting(self, *notes: str, left_out: Mapping[str, int] | None = None) -> Source:
        """A copy with more notes and counts. Counts of zero are dropped."""
        counts = dict(self.left_out)
        for reason, count in (left_out or {}).items():
            if count:
                counts[reason] = counts.get(reason, 0) + int(count)
        return replace(self, notes=tuple(dict.fromkeys(self.notes + notes)), left_out=counts)


@dataclass(frozen=True, eq=False)
class Tracks:
    """Cell positions over time. Build it with `from_table` or ``read_tracks``.

    Attributes
    ----------
    table
        ``track_id, frame, x, y``, sorted by track and frame, in ``calibration.unit``. Ids and
        frame numbers are the user's own. A missing frame is a gap.
    """

    table: pd.DataFrame
    calibration: Calibration = field(default_factory=Calibration)
    source: Source = field(default_factory=Source)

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
        one frame; ``source.left_out`` counts them. Positions in pixels become µm when
        ``pixel_size`` (µm) is given. ``frame_interval`` is in seconds.
        """
        return build_tracks(frame, Calibration(unit, pixel_size, frame_interval), Source())

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<Tracks: {self.describe()}>"

    def describe(self) -> str:
        counts = ((len(self), "track"), (len(self.table), "point"))
        sizes = ", ".join(f"{count:,} {noun}{'s' * (count != 1)}" for count, noun in counts)
        return f"{sizes}; {self.calibration.describe()}"

    @cached_property
    def offsets(self) -> np.ndarray:
        """Track ``k`` has the rows ``offsets[k]:offsets[k + 1]``."""
        codes = pd.factorize(self.table["track_id"])[0]
        return np.append(np.flatnonzero(np.diff(codes, prepend=-1)), len(codes))

    @cached_property
    def ids(self) -> np.ndarray:
        return self.table["track_id"].iloc[self.offsets[:-1]].to_numpy()

    @cached_property
    def track_index(self) -> np.ndarray:
        """For each row, its track's position in `ids`."""
        return np.repeat(np.arange(len(self)), np.diff(self.offsets))

    @cached_property
    def xy(self) -> np.ndarray:
        return np.array(self.table[["x", "y"]], dtype=np.float64, order="C")

    @cached_property
    def frames(self) -> np.ndarray:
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
    def durations(self) -> np.ndarray:
        """For each track, the frames from its first point to its last."""
        return self.frames[self.offsets[1:] - 1] - self.frames[self.offsets[:-1]]

    def same_as(self, other: Tracks) -> bool:
        same_table = self.table is other.table or self.table.equals(other.table)
        return same_table and self.calibration == other.calibration

    def moved_to(self, xy: np.ndarray) -> Tracks:
        """The same rows at other positions."""
        moved = replace(self, table=self.table.assign(x=xy[:, 0], y=xy[:, 1]))
        # Spares each shuffled copy from finding these again.
        kept = ("offsets", "frames", "ids", "track_index", "starts_step")
        vars(moved).update({name: getattr(self, name) for name in kept}, xy=xy)
        return moved

    def rows(self, index: int) -> slice:
        return slice(int(self.offsets[index]), int(self.offsets[index + 1]))

    def subset(self, keep: np.ndarray) -> Tracks:
        """The rows where ``keep`` is true."""
        return replace(self, table=self.table[keep].reset_index(drop=True))

    def has_id(self, ids: Iterable[Any]) -> np.ndarray:
        """For each track, whether its id is among ``ids``, compared as text."""
        wanted = {str(track_id) for track_id in ids}
        return np.array([str(track_id) in wanted for track_id in self.ids], dtype=bool)

    def recalibrated(self, **changes: Any) -> Tracks:
        """The same source positions under a `Calibration` with ``changes``."""
        calibration = replace(self.calibration, **changes)
        ratio = calibration.scale_from(self.calibration)
        table = self.table
        if ratio != 1:
            table = table.assign(x=table["x"] * ratio, y=table["y"] * ratio)
        return Tracks(table, calibration, self.source)

    def noting(self, *notes: str) -> Tracks:
        return replace(self, source=self.source.noting(*notes))


def build_tracks(raw: pd.DataFrame, calibration: Calibration, source: Source) -> Tracks:
    """Validate and sort ``raw``, whose positions are in ``calibration.source_unit``."""
    _check_layout(raw, source.name)
    frame, x, y = (_numbers(raw[column], source.name) for column in COLUMNS[1:])
    codes, ids = _id_codes(raw["track_id"])
    linked, placed, timed = codes >= 0, np.isfinite(x) & np.isfinite(y), ~np.isnan(frame)
    left_out = {
        "rows that belong to no track": int((~linked).sum()),
        "rows with no position": int((linked & ~placed).sum()),
        "rows with no frame": int((linked & placed & ~timed).sum()),
    }
    if not (usable := linked & placed & timed).all():
        codes, frame, x, y = codes[usable], frame[usable], x[usable], y[usable]
    _check_ranges(frame, x, y, source.name)
    frame = frame.astype(np.int64)
    if (order := _sorting(codes, frame)) is not None:
        codes, frame, x, y = codes[order], frame[order], x[order], y[order]

    repeats = np.flatnonzero((codes[1:] == codes[:-1]) & (frame[1:] == frame[:-1])) + 1
    if len(repeats):
        moved = (x[repeats] != x[repeats - 1]) | (y[repeats] != y[repeats - 1])
        clashing = np.unique(codes[repeats[moved]])
        keep = ~np.isin(codes, clashing)
        left_out["repeated rows"] = int(keep[repeats].sum())
        left_out["points of tracks that are in two places in one frame"] = int((~keep).sum())
        if len(clashing):
            source = source.noting(
                f"Tracks that are in two places in one frame were set aside, {len(clashing)} in "
                f"all ({_first_few(ids[clashing])}). Give each branch its own id, or open a file "
                "that holds the links."
            )
        keep[repeats] = False
        codes, frame, x, y = codes[keep], frame[keep], x[keep], y[keep]

    source = source.noting(left_out=left_out)
    if not len(codes):
        dropped = ", ".join(f"{count} {reason}" for reason, count in source.left_out.items())
        raise InputError(
            f"{source.name} has no usable point (left out: {dropped}). Each row needs a track id, "
            "a frame and a position, and a track can be in only one place in a frame."
        )
    scale = calibration.source_scale
    columns = (ids[codes], frame, x * scale, y * scale)
    table = pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)), copy=False)
    return Tracks(table, calibration, source)


def _sorting(codes: np.ndarray, frame: np.ndarray) -> np.ndarray | None:
    """The order of the rows by track and frame, or None if they are in it already."""
    if not len(codes):
        return None
    first = frame.min()
    key = codes * (frame.max() - first + 1)
    key += frame
    key -= first
    if (key[1:] >= key[:-1]).all():
        return None
    # Sorting keys that carry their row number is several times faster than argsort.
    bits = len(key).bit_length()
    if int(key.max()).bit_length() + bits > 62:
        return np.argsort(key)
    key <<= bits
    key |= np.arange(len(key))
    key.sort()
    key &= (1 << bits) - 1
    return key


def _check_layout(raw: pd.DataFrame, name: str) -> None:
    if not isinstance(raw, pd.DataFrame):
        raise InputError(f"{name} must be a pandas DataFrame, not {type(raw).__name__}.")
    for column in COLUMNS:
        count = list(raw.columns).count(column)
        if count != 1:
            raise InputError(
                f"{name} has {count or 'no'} column{'s' * (count > 1)} named {column!r}. "
                f"It needs one each of {', '.join(COLUMNS)}."
            )
    if raw.empty:
        raise InputError(f"{name} is empty: it has no rows. Export the tracks again.")
    if len(raw) > MAX_POINTS:
        raise InputError(
            f"{name} has {len(raw):,} rows; the limit is {MAX_POINTS:,}. Split it by movie."
        )


def _numbers(column: pd.Series, name: str) -> np.ndarray:
    if column.dtype.kind in "iuf":
        return column.to_numpy(dtype=np.float64, na_value=np.nan)
    if column.dtype.kind in "mMc":
        raise InputError(f"{name}: column {column.name!r} must hold plain numbers.")
    values = pd.to_numeric(column, errors="coerce")
    text = column[values.isna() & column.notna()]
    text = text[~text.astype(str).str.strip().str.lower().isin(["", "nan"])]
    if len(text):
        raise InputError(
            f"{name}: column {column.name!r} holds {text.iloc[0]!r}, which is not a number. "
            "Correct or empty that cell."
        )
    return values.to_numpy(dtype=np.float64, na_value=np.nan)


def _id_codes(column: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Each row's place in a sorted array of ids (-1 for none), and that array: int64 or text."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind == "i":
        low, high = int(column.min()), int(column.max())
        if high - low <= len(column):  # numbered closely, as most are, so no hashing is needed
            return column.to_numpy(np.int64) - low, low + np.arange(high - low + 1, dtype=np.int64)
    codes, distinct = pd.factorize(column)
    if distinct.dtype.kind == "i" or (distinct.dtype.kind == "f" and _are_exact(distinct)):
        names = np.asarray(distinct, dtype=np.int64)
    else:
        texts = [_id_text(value) for value in distinct]
        whole = all(_is_int64(text) for text in texts if text)
        codes = np.where(np.array([*map(bool, texts), False])[codes], codes, -1)
        names = np.array([int(text or 0) for text in texts] if whole else texts, dtype=object)
        names = names.astype(np.int64) if whole else names
    ids, rank = np.unique(names, return_inverse=True)
    return np.append(rank, -1).astype(np.int64)[codes], ids


def _are_exact(ids: pd.Index) -> bool:
    values = ids.to_numpy(dtype=np.float64)
    return bool(((np.abs(values) < 2**53) & (values == np.round(values))).all())


def _id_text(value: object) -> str:
    text = str(value).strip()
    whole, point, decimals = text.partition(".")
    return whole if point and not decimals.strip("0") and _is_int64(whole) else text


def _is_int64(text: str) -> bool:
    # "007" stays text, so that exports show the id as the user wrote it.
    digits = text.removeprefix("-")
    plain = digits.isascii() and digits.isdigit() and len(digits) < 20
    return plain and str(int(text)) == text and int(digits) < 2**63


def _check_ranges(frame: np.ndarray, x: np.ndarray, y: np.ndarray, name: str) -> None:
    if (far := frame[np.abs(frame) > MAX_FRAME]).size:
        raise InputError(
            f"{name}: frame {far[0]:g} is past the limit of {MAX_FRAME:,}. If the column holds "
            "times, give frame numbers instead."
        )
    if (broken := frame[frame != np.round(frame)]).size:
        raise InputError(
            f"{name}: frame {broken[0]:g} is not a whole number. If the column holds times, "
            "give frame numbers instead."
        )
    if len(x) and max(np.abs(x).max(), np.abs(y).max()) > MAX_COORDINATE:
        raise InputError(
            f"{name}: a position is past the limit of {MAX_COORDINATE:g}. "
            "Check the x and y columns."
        )


def _first_few(ids: np.ndarray) -> str:
    return ", ".join(map(str, ids[:5])) + (", …" if len(ids) > 5 else "")
