"""The unit and the pixel size that a table's columns state, or show between them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...common.errors import InputError
from ...tracks.calibration import disagree
from ..tables.column_names import Column, candidates
from ..tables.read_table import Table
from ..units import length_unit
from .reader import Points
from .row_values import RowValues

# The pixels of light microscopes, in µm. Another ratio says that the unit is something else.
_SMALLEST_PIXEL, _LARGEST_PIXEL = 0.01, 20.0


def second_x(columns: Sequence[Column], x: Column) -> Column | None:
    """A column that has ``x`` again: in pixels if that is not, and else in µm."""
    wanted = {"px": "µm", "µm": "px", None: "px"}.get(x.unit)
    others = [column for _, column in candidates(columns, "x") if wanted and column.unit == wanted]
    return others[0] if others else None


def with_stated_scale(
    points: Points,
    table: Table,
    roles: dict[str, Column],
    rows: RowValues,
    usual_unit: str | None,
    given_unit: str | None,
) -> Points:
    """``points`` with the table's unit and pixel size. ``usual_unit`` is that of its program."""
    units = _units(roles, rows)
    if len(units) > 1 and given_unit is None:
        raise InputError(
            f"{table.name} gives positions in several units ({', '.join(sorted(units))}). Export "
            "them in one, or choose columns that agree with --columns."
        )
    unit = units.pop() if len(units) == 1 else None
    size = _pixel_size(roles, rows) if "other_x" in roles else None
    if size is None or roles["x"].unit is not None or unit == "µm":
        return points.stating(unit=unit or usual_unit, pixel_size=size)
    if unit is not None or not _SMALLEST_PIXEL <= size <= _LARGEST_PIXEL:
        return points.stating(unit=unit or usual_unit)
    if not disagree(size, 1.0):
        return points.stating(unit="px")
    x, pixels = (table.labels[roles[role].position] for role in ("x", "other_x"))
    return points.stating(unit="µm", pixel_size=size).noting(
        f"{x!r} states no unit, but is always {size:.6g} times {pixels!r}, so it is in µm and that "
        "is the pixel size."
    )


def _units(roles: dict[str, Column], rows: RowValues) -> set[str]:
    """Those that the header, the positions' own cells or a column of units name."""
    units = {unit for axis in "xy" if (unit := length_unit(rows.units.get(axis)))}
    if units or "unit" not in roles:
        return units
    return {length_unit(text) or text for text in rows.values["unit"].dropna().unique()}


def _pixel_size(roles: dict[str, Column], rows: RowValues) -> float | None:
    """The ratio of the other x to that in pixels, if it is the same in every row."""
    both = rows.values[["x", "other_x"]].to_numpy()
    both = both[np.isfinite(both).all(axis=1)].T
    pixels, lengths = both if roles["x"].unit == "px" else both[::-1]
    if not pixels.any():
        return None
    size = float(lengths @ pixels / (pixels @ pixels))
    # Pixels may be rounded, or cut, to whole numbers.
    fits = size > 1e-9 and np.abs(lengths - size * pixels).max() <= size
    return float(f"{size:.6g}") if fits else None
