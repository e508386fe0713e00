"""The names in a study's table: when two are the same, and how they name folders and are shown."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from itertools import takewhile

from ...common.words import first_few

OUT_OF_DATE = "out of date"  # the folder in which an earlier comparison is kept

_INVISIBLE = re.compile("[\u00ad\u200b\u2060\ufeff]")
_UNSAFE_IN_NAMES = re.compile(r'[<>:"/\\|?*\x00-\x1f]|^\.|[. ]$')
_RESERVED = re.compile(
    rf"(con|prn|aux|nul|com\d|lpt\d)(\..*)?|.*\.(csv|json|html|png|svg|pdf)|{OUT_OF_DATE}", re.I
)
_LONGEST_NAME_BYTES = 250
_SHORT_ENOUGH = 16  # letters; “larva 1” says more than “1”
_MOST_NAMES = 4


def name_key(name: str) -> str:
    """Equal for names that differ only in letter case, spacing or the encoding of an accent."""
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", name).casefold()).split())


def folder_name(wanted: str, taken: Collection[str]) -> str:
    """A name that every system allows for a folder, and whose `name_key` is not ``taken``."""
    # Linux and macOS count a name's length in bytes, of which a Chinese character takes three.
    shortened = wanted[:100].encode(errors="replace")[:_LONGEST_NAME_BYTES].decode(errors="ignore")
    base = _UNSAFE_IN_NAMES.sub("_", shortened)
    base = base.replace(".", "_") + "_" if _RESERVED.fullmatch(base) else base
    name, copy = base, 1
    while name_key(name) in taken:
        copy += 1
        name = f"{base}_{copy}"
    return name


def short_names(names: Collection[str]) -> dict[str, str]:
    """Each of some long names, without the words with which all of them begin and end."""
    if len(set(names)) < 2 or max(map(len, names)) <= _SHORT_ENOUGH:
        return {name: name for name in names}
    # Words and the signs between them take turns. A point may be part of a number.
    parts = {name: re.split(r"([\s_-]+)", name) for name in names}
    spare = min(map(len, parts.values())) - 1  # at least one word stays
    head = min(_shared_start(parts.values()), spare) // 2 * 2
    tail = min(_shared_start(each[::-1] for each in parts.values()), spare - head) // 2 * 2
    return {name: "".join(each[head : len(each) - tail]) or name for name, each in parts.items()}


def some_names(names: Sequence[str]) -> str:
    shown = first_few(names, _MOST_NAMES)
    return f"{shown} ({len(names)} in all)" if len(names) > _MOST_NAMES else shown


def _shared_start(lists: Iterable[list[str]]) -> int:
    return len(list(takewhile(lambda parts: len(set(parts)) == 1, zip(*lists, strict=False))))
