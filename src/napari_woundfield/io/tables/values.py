"""Numbers and ids as people and spreadsheets write them."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from decimal import Decimal
from statistics import mode

import numpy as np
import pandas as pd

MISSING = frozenset(
    {"", "nan", "na", "n/a", "#n/a", "<na>", "none", "null", "\\n", "-", "--", "–", "—", "?", "."}
    | {"nd", "n.d.", "n.a.", "missing", "#div/0!", "#value!", "#num!", "#ref!", "#nv"}
)

# What TrackMate writes for the track of a spot that has none, and that in the wrong code page.
_NO_TRACK = ("ø", "Ã¸")

_PLAIN_SIGNS = str.maketrans("−－＋．，", "--+.,")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_SPACED_THOUSANDS = re.compile(r"[+-]?\d{1,3}([\s'’]\d{3})+([.,]\d*)?")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+") for mark in ",."}
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d_]+)\.?")
_FLOAT_ID = re.compile(r"-?\d+([.,]\d+)?[eE]\+\d{1,2}|-?\d+,0+")


def parse_number(text: str) -> float:
    """A finite number, with a decimal point or comma. Raises `ValueError` for anything else."""
    # Spreadsheets mark numbers that they hold as text with 'x or ="x".
    plain = text.strip().lstrip("'=").strip('"')
    if not _PLAIN.fullmatch(plain):
        plain = plain.translate(_PLAIN_SIGNS)
        if _SPACED_THOUSANDS.fullmatch(plain):
            plain = re.sub(r"[\s'’]", "", plain)
        for thousands, decimal in (",.", ".,"):
            whole, found, fraction = plain.partition(decimal)
            if (found or plain.count(thousands) > 1) and _GROUPED[thousands].fullmatch(whole):
                plain = f"{whole.replace(thousands, '')}.{fraction}"
                break
        plain = plain.replace(",", ".")
    if not _PLAIN.fullmatch(plain) or not math.isfinite(value := float(plain)):
        raise ValueError(f"{text!r} is not a number")
    return value


def is_number(text: str) -> bool:
    try:
        parse_number(text)
    except ValueError:
        return False
    return True


def to_numbers(column: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """A column as floats, NaN where it has none, and which of those cells hold other text."""
    if column.dtype.kind in "iuf":
        return column.to_numpy(dtype=np.float64), np.zeros(len(column), dtype=bool)
    codes, distinct = pd.factorize(column)
    texts = [str(cell).strip() for cell in distinct.tolist()]
    values = np.full(len(texts) + 1, np.nan)
    wordy = np.zeros(len(texts) + 1, dtype=bool)
    for index, text in enumerate(without_thousands_marks(texts)):
        try:
            values[index] = parse_number(text)
        except ValueError:
            wordy[index] = text.lower() not in MISSING and text.lower().strip("+-") != "inf"
    return values[codes], wordy[codes]


def to_quantities(
    column: pd.Series,
    stated: str | None,
    unit_of: Callable[[str], str | None],
    worth: Mapping[str, float],
) -> tuple[np.ndarray, np.ndarray, str] | None:
    """As `to_numbers` for cells such as ``90 s``, with their unit; None if few cells have one.

    They are converted to the ``stated`` unit, or else the commonest, by what each is ``worth``.
    """
    if column.dtype.kind in "iuf":
        return None
    codes, distinct = pd.factorize(column)
    texts = [str(cell).strip() for cell in distinct.tolist()]
    units: dict[int, str] = {}
    for index, text in enumerate(texts):
        match = _WITH_UNIT.fullmatch(text)
        if match and (unit := unit_of(match[2])) and is_number(match[1]):
            texts[index], units[index] = match[1], unit
    if not units or (stated is None and len(units) < len(texts) / 2):
        return None
    usual = stated or mode(units.values())
    values, wordy = to_numbers(pd.Series([*texts, ""], dtype=object))
    for index, unit in units.items():
        if unit != usual:
            values[index] *= worth.get(unit, np.nan) / worth.get(usual, np.nan)
            wordy[index] = np.isnan(values[index])
    return values[codes], wordy[codes], usual


def without_thousands_marks(texts: list[str]) -> list[str]:
    """A column's cells, with ``1,234`` as ``1234`` if the others show that this is meant."""
    if not (mark := _thousands_mark(texts)):
        return texts
    return [text.replace(mark, "") if _GROUPED[mark].fullmatch(text) else text for text in texts]


def _thousands_mark(texts: list[str]) -> str:
    """The mark in ``1,234``, if other cells of the column show that it is not the decimal one."""
    marked = [text for text in texts if "," in text]
    if not marked:
        return ""
    decimals = set()
    for text in texts:
        last = max(text.rfind(","), text.rfind("."))
        if last >= 0 and not _GROUPED[text[last]].fullmatch(text) and is_number(text):
            decimals.add(text[last])
    return {".": ",", ",": "."}[decimals.pop()] if len(decimals) == 1 else ""


def are_whole_numbers(column: pd.Series) -> bool:
    """Whether parsing a column of ids as numbers has lost nothing."""
    if column.dtype.kind != "f":
        return column.dtype.kind == "i"
    values = column.to_numpy()
    return bool((np.isnan(values) | ((np.abs(values) < 2**53) & (values == values.round()))).all())


def to_ids(column: pd.Series) -> pd.Series:
    """A column of ids with padding and float notation removed, and missing where there is none.

    It must be text, or pass `are_whole_numbers`.
    """
    # Trackers give -1 to detections that they could not link. Icy's ids can be any integer.
    if column.dtype.kind in "if":
        return column.astype("Int64").mask(column == -1) if column.min() == -1 else column
    written, cells = pd.factorize(column)
    names = [_id_name(str(cell)) for cell in cells.tolist()]
    negative = {name for name in names if name and name[0] == "-"}
    if negative <= {"-1", "-1.0"}:
        names = [None if name in negative else name for name in names]
    return _categories(written, names, column.index)


def _categories(written: np.ndarray, names: list[str | None], index: pd.Index) -> pd.Series:
    codes, distinct = pd.factorize(np.array([*names, None], dtype=object))
    return pd.Series(pd.Categorical.from_codes(codes[written], pd.Index(distinct)), index=index)


def _tidy_text(cell: str) -> str:
    """Names that look the same are the same, whichever kind of space or accent was typed."""
    return unicodedata.normalize("NFC", " ".join(cell.split()))


def _id_name(cell: str) -> str | None:
    if cell.isdigit():
        return cell
    text = _tidy_text(cell)
    if _FLOAT_ID.fullmatch(text):
        value = Decimal(text.replace(",", "."))
        return str(int(value)) if value == int(value) else text
    return None if text.lower() in MISSING or text in _NO_TRACK else text


def to_labels(column: pd.Series) -> pd.Series:
    """A column of text as categories, missing only where it is blank: "none" may be a treatment."""
    written, cells = pd.factorize(column)
    names = [_tidy_text(str(cell)) or None for cell in cells.tolist()]
    return _categories(written, names, column.index)


def in_one_spelling(labels: pd.Series) -> pd.Series:
    """Categories, with ``Control`` and ``control.`` both spelled as the commoner of them is."""

    def word(name: str) -> str:
        # A single letter may well be told apart by its case.
        return unicodedata.normalize("NFKC", name).casefold().rstrip(".") if name[2:] else name

    spellings: dict[str, str] = {}
    for name in labels.value_counts().index:
        spellings.setdefault(word(name), name)
    names: list[str | None] = [spellings[word(name)] for name in labels.cat.categories]
    return _categories(labels.cat.codes.to_numpy(), names, labels.index)


def to_values(column: pd.Series) -> pd.Series:
    """Text as numbers, if that loses nothing: ``007`` stays text, as do ``1.1`` beside ``1.10``."""
    texts = column.astype(object)
    numbers, wordy = to_numbers(texts)
    values = pd.Series(numbers, index=column.index)
    written = texts[values.notna()].astype(str)
    exact = values.nunique() == written.nunique() and not (values.abs() >= 2**53).any()
    if wordy.any() or written.empty or not exact or written.str.match(r"0\d").any():
        return texts.infer_objects()
    return values.astype(np.int64) if (values % 1 == 0).all() else values
