"""Checking, cleaning and sorting the rows of a track table."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..common.errors import InputError
from ..common.limits import MAX_COORDINATE, MAX_FRAME, MAX_POINTS
from ..common.words import counted, first_few
from .source import Source

COLUMNS = ("track_id", "frame", "x", "y")


class Rows(NamedTuple):
    """Points as arrays: each one's place in the sorted ids, and its row in the raw table."""

    track: np.ndarray
    frame: np.ndarray
    x: np.ndarray
    y: np.ndarray
    raw_row: np.ndarray

    def at(self, index: np.ndarray) -> Rows:
        return Rows(*(column[index] for column in self))


def checked_rows(
    raw: pd.DataFrame, source: Source, until_division: bool
) -> tuple[Rows, np.ndarray, Source]:
    """The usable rows by track and frame, the sorted ids, and ``source`` with what was left out."""
    _check_layout(raw, source.name)
    frame, x, y = (_numbers(raw[column], source.name) for column in COLUMNS[1:])
    codes, ids = _id_codes(raw["track_id"])
    rows = Rows(codes, frame, x, y, np.arange(len(raw), dtype=np.int32))
    linked, placed, timed = codes >= 0, np.isfinite(x) & np.isfinite(y), ~np.isnan(frame)
    source = source.noting(
        left_out={
            "rows that belong to no track": int((~linked).sum()),
            "rows with no position": int((linked & ~placed).sum()),
            "rows with no frame": int((linked & placed & ~timed).sum()),
        }
    )
    if not (usable := linked & placed & timed).all():
        rows = rows.at(usable)
    _check_ranges(rows.frame, rows.x, rows.y, source.name)
    rows = rows._replace(frame=rows.frame.astype(np.int64))
    if (order := _sorting(rows.track, rows.frame)) is not None:
        rows = rows.at(order)
    rows, source = _one_place_in_a_frame(rows, ids, source, until_division)
    if not len(rows.track):
        dropped = ", ".join(f"{count} {reason}" for reason, count in source.left_out.items())
        raise InputError(
            f"{source.name} has no usable point (left out: {dropped}). Each row needs a track id, "
            "a frame and a position, and a track can be in only one place in a frame."
        )
    return rows, ids, source


def _one_place_in_a_frame(
    rows: Rows, ids: np.ndarray, source: Source, until_division: bool
) -> tuple[Rows, Source]:
    track, frame, x, y, _ = rows
    repeats = np.flatnonzero((track[1:] == track[:-1]) & (frame[1:] == frame[:-1])) + 1
    if not len(repeats):
        return rows, source
    clashes = repeats[(x[repeats] != x[repeats - 1]) | (y[repeats] != y[repeats - 1])]
    clashing, first = np.unique(track[clashes], return_index=True)
    end = np.full(len(ids), np.inf)
    end[clashing] = frame[clashes[first]] if until_division else -np.inf
    keep = frame < end[track]
    # One point before a division is no track.
    keep &= np.isinf(end[track]) | (np.bincount(track[keep], minlength=len(ids))[track] > 1)
    if len(clashing):
        fate = "were left out from there on" if until_division else "were set aside"
        source = source.noting(
            f"Tracks that are in two places in one frame {fate}, {len(clashing)} in all "
            f"({first_few(ids[clashing], 5)}). Give each branch its own id, or open a file that "
            "holds the links."
        )
    source = source.noting(
        left_out={
            "repeated rows": int(keep[repeats].sum()),
            "points of tracks that are in two places in one frame": int((~keep).sum()),
        }
    )
    keep[repeats] = False
    return rows.at(keep), source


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
            found = counted(count, "column") if count else "no column"
            raise InputError(
                f"{name} has {found} named {column!r}. It needs one each of {', '.join(COLUMNS)}."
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
        has_id = np.array([text != "" for text in texts] + [False])  # the code -1 takes the last
        codes = np.where(has_id[codes], codes, -1)
        if all(_is_int64(text) for text in texts if text):
            names = np.array([int(text or 0) for text in texts], dtype=np.int64)
        else:
            names = np.array(texts, dtype=object)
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
