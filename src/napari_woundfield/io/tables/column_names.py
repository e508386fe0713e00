"""What the name of a column says about its role and its unit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from ..units import length_unit, time_unit

_NUMBER = "(id|ids|n|no|nr|num|number|index|idx)"
_PLACE = "(position|pos|coordinates?|coord|location|loc|cent(er|re)|centroid|spot|cell|point)"
# Unlike napari and scikit-image, ilastik numbers its axes from x.
_ILASTIK_CENTRE = "(objectcenter|centeroftheobject|regioncenter)"


def _axis(letter: str, *others: str) -> tuple[str, ...]:
    return (
        f"{letter}|position{letter}|{letter}position|.*locationcenter{letter}",
        f"{_PLACE}{{1,2}}{letter}|{letter}{_PLACE}{{1,2}}|.*areashapecenter{letter}"
        f"|{letter}axis|axis{letter}",
        f"{letter}m|{letter}c|c{letter}|(cent(er|re)ofmass|com){letter}",
        f"position{letter}reference(frame)?",
        *others,
        f"pixel{letter}",
    )


# For each role, patterns of names from the surest to the least sure. Names are compared in lower
# case with only their ASCII letters and digits, so "Track n°" is "trackn" in every code page.
_NAMES = {
    "track_id": (
        "(spot)?trackid|idoftrack|idtrack|tid|.*trackobjectslabel\\d*",
        f"(track|tracking|tracklet|trajectory|traj|particle){_NUMBER}?",
        f"trackname|tracklabel|uniqueid|(cell|neutrophil|macrophage)({_NUMBER}|name|label)?",
        # Not ObjectNumber: CellProfiler numbers its objects afresh in every image.
        "object|objectid|objid|lineageid",
        "id",
        "label|labelid|name",
    ),
    "frame": (
        f"(spot)?frames?{_NUMBER}?|(t|time)(index|idx|frame)|slicen|imagenumber",
        f"slice{_NUMBER}?|(image)?plane{_NUMBER}?",
    ),
    "time": (
        "t|time|positiont|post|tposition",
        f"(timepoint|timestep){_NUMBER}?|tp|times|timestamp|(elapsed|rel|relative)time|timeelapsed",
        "birth",
    ),
    "x": _axis("x", f"{_ILASTIK_CENTRE}0", "(cell|centroid)?col(umn)?"),
    "y": _axis("y", f"{_ILASTIK_CENTRE}1", "(cell|centroid)?row"),
    "z": _axis("z", f"{_ILASTIK_CENTRE}2"),
    "visible": ("trackvisib(le|ility)",),
    "unit": ("lengthunits?", "units?"),
    "time_unit": ("timeunits?",),
    "cluster": ("cid",),
    "node": ("id|nodeid|spotid|objectnumber",),
    "parent": ("parentid|parent|.*trackobjectsparentobjectnumber\\d*",),
    "parent_frame": (".*trackobjectsparentimagenumber\\d*",),
}
_PATTERNS = {role: [re.compile(form) for form in forms] for role, forms in _NAMES.items()}

# Ids from this rank on may just as well number the spots.
DOUBTFUL_ID_RANK = 2


@dataclass(frozen=True)
class Column:
    """A column's place, its name reduced to letters and digits, and the unit that it states."""

    position: int
    key: str
    unit: str | None = None


def describe_columns(
    header: Sequence[str], subheaders: Sequence[Sequence[str]] = ()
) -> list[Column]:
    columns = []
    for position, name in enumerate(header):
        key, unit = _split_name(name)
        # Mastodon writes one name over three columns, with X, Y and Z in the row below.
        below = "".join(subheaders[0][position : position + 1]).lower() if subheaders else ""
        if below in ("x", "y", "z") and not _ranks(key):
            key += below
        for row in subheaders:
            if unit is None and position < len(row):
                unit = _unit(row[position]) or _split_name(row[position])[1]
        columns.append(Column(position, key, unit))
    return _with_array_axes(columns)


def candidates(columns: Sequence[Column], role: str) -> list[tuple[int, Column]]:
    """The columns that could have ``role``, each with its rank, the surest first."""
    ranked = [(_ranks(column.key).get(role), column) for column in columns]
    return sorted(((r, c) for r, c in ranked if r is not None), key=lambda pair: pair[0])


def roles_in(header: Sequence[str]) -> set[str]:
    names = [cell for cell in header if not cell[:1].isdigit()]
    return {role for column in describe_columns(names) for role in _ranks(column.key)}


@lru_cache(maxsize=4096)
def _ranks(key: str) -> dict[str, int]:
    ranks: dict[str, int] = {}
    for role, patterns in _PATTERNS.items():
        for rank, pattern in enumerate(patterns):
            if pattern.fullmatch(key):
                ranks.setdefault(role, rank)
    return ranks


def _unit(text: str) -> str | None:
    return length_unit(text) or time_unit(text)


def _key(text: str) -> str:
    return re.sub("[^a-z0-9]", "", text.lower())


@lru_cache(maxsize=4096)
def _split_name(name: str) -> tuple[str, str | None]:
    """``x (µm)``, ``x_um``, ``x in microns`` and ``xMicron`` all give ``("x", "µm")``."""
    name = unicodedata.normalize("NFKC", name[:200]).strip(" '\"")
    name = re.sub(r"[(\[]h*:?m+:s+[.\w]*[)\]]", "", name, flags=re.IGNORECASE)
    # PIXELS_X mostly stands beside a finer position, so it gets a name that ranks below the others.
    if match := re.fullmatch(r"(?i)(?:px|pix|pixels?)[ _.-]?([xyz])", name):
        return f"pixel{match[1].lower()}", "px"
    for form in (
        r"(.+?)[(\[](?:in )?([^()\[\]]+)[)\]]",
        r"(.+?)(?:[ _]in)?[ _.,/-]+([^ _.,/-]+)\.?",
        r"(.*[a-zXYZT])([A-Z][a-z]+)",
        r"(?i)([xyz])(px|[uμ]m)",
    ):
        match = re.fullmatch(form, name)
        # "Time index" is a name of its own, not a time with a unit.
        if not match or match[2].lower() == "index" or not (unit := _unit(match[2])):
            continue
        # Nor is "Spot frame" a spot in frames.
        if unit != "frame" or _ranks(_key(match[1])):
            return _key(match[1]), unit
    return _key(name), None


def _with_array_axes(columns: list[Column]) -> list[Column]:
    """napari and scikit-image number their axes, in an order that ends with y and x."""
    for stem, leading in (("axis", "tz"), ("centroid", "z")):
        axes = sorted(
            (column for column in columns if re.fullmatch(rf"{stem}\d", column.key)),
            key=lambda column: column.key,
        )
        if 2 <= len(axes) <= 2 + len(leading):
            keys = leading[: len(axes) - 2] + "yx"
            renamed = {column.position: key for column, key in zip(axes, keys, strict=True)}
            columns = [replace(c, key=renamed.get(c.position, c.key)) for c in columns]
    return columns
