"""Columns that describe whole tracks, and picking rows by them."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..common.errors import InputError
from ..common.words import listed

# For each column, the value to keep or a list of them.
Selection = Mapping[str, Any]

NOT_SELECTED = "points that were not selected"


def constant_columns(extras: pd.DataFrame, track: np.ndarray) -> tuple[pd.DataFrame, np.ndarray]:
    """The columns that never change along a track, with a row for each, and those rows' tracks."""
    codes, tracks = pd.factorize(track)
    one_row = np.empty(len(tracks), dtype=np.intp)
    one_row[codes] = np.arange(len(codes))
    same_track = one_row[codes]

    def is_constant(column: pd.Series) -> bool:
        values = pd.factorize(column)[0]
        return bool(values.max() >= 0 and (values == values[same_track]).all())

    names = [name for name in extras if is_constant(extras[name])]
    return extras[names].iloc[one_row].reset_index(drop=True), tracks


def as_text(value: object) -> str:
    """A value as a user would type it: ``2`` for 2.0, and nothing for a missing one."""
    if pd.isna(value):
        return ""
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value).strip()


def describe_selection(select: Selection) -> str:
    """``animal=larva a, cell type=macrophage or neutrophil``."""
    return ", ".join(f"{name}={' or '.join(_wanted(value))}" for name, value in select.items())


def check_selection(select: Selection) -> None:
    if not isinstance(select, Mapping):
        raise InputError("The selection must map columns to values, such as {'animal': 'larva a'}.")


def column_named(table: pd.DataFrame, wanted: str, name: str) -> str:
    """The column of ``table`` that is called ``wanted``, in any case if need be."""
    for fold in (str, str.casefold):
        for column in table:
            if fold(str(column)) == fold(str(wanted).strip()):
                return column
    raise InputError(
        f"{name} has no column {wanted!r} to select by. It has {listed(table.columns)}."
    )


def selected_rows(table: pd.DataFrame, select: Selection, name: str) -> np.ndarray:
    """Which rows have the values of ``select``. ``name`` is the file's, for messages."""
    check_selection(select)
    keep = np.ones(len(table), dtype=bool)
    for wanted_column, value in select.items():
        column = column_named(table, wanted_column, name)
        codes, distinct = pd.factorize(table[column], use_na_sentinel=False)
        texts = [as_text(each) for each in distinct]
        places = []
        for text in _wanted(value):
            if not (found := _places(text, texts)):
                raise InputError(
                    f"{name} has no track whose {column!r} is {text!r}. Select one of "
                    f"{listed(texts)}."
                )
            places += found
        keep &= np.isin(codes, places)
    if not keep.any():
        raise InputError(
            f"{name} has no track with {describe_selection(select)}. Select another combination."
        )
    return keep


def _wanted(value: Any) -> list[str]:
    several = isinstance(value, Collection) and not isinstance(value, str)
    return [as_text(each) for each in (value if several else [value])]


def _places(wanted: str, texts: list[str]) -> list[int]:
    """Where a value is: as it is written or, failing that, in another case or as a number."""
    for form in (str, str.casefold, _number):
        if places := [place for place, text in enumerate(texts) if form(text) == form(wanted)]:
            return places
    return []


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan
