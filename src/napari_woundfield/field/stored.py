"""A field as plain numbers and arrays for a file, and back."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from ..smoothing.smooth import Smoothed
from .domain import Domain
from .grid import Grid
from .over_time import FieldOverTime, movie_nodes
from .settings import FieldSettings
from .solved import Field
from .windows import Windows


def field_content(field: Field) -> dict[str, Any]:
    """All that `restore_field` needs beside the curves, the domain and the settings."""
    movie = field.movie and {
        "windows": asdict(field.movie.windows),
        "nodes": movie_nodes(field.settings, field.movie.windows),
        "values": field.movie.values,
        "strength": field.movie.strength,
    }
    return {
        "values": field.values,
        "strength": field.strength,
        "net_velocity": field.net_velocity,
        "movie": movie,
    }


def restore_field(
    content: Mapping[str, Any], smoothed: Smoothed, domain: Domain, settings: FieldSettings
) -> Field:
    """The field of `field_content`, or of format 1, which has only ``values`` and ``strength``.

    Raises
    ------
    ValueError
        If the arrays do not fit the domain and the settings.
    """
    grid, movie = Grid(domain, settings.grid_nodes), None
    _require(_fits(content["values"], grid))
    _require(bool(content.get("movie")) == (settings.time_window is not None))
    if saved := content.get("movie"):
        windows = Windows(**saved["windows"])
        _require(
            windows.step > 0 and windows.count > 0 and 0 < saved["nodes"] <= settings.grid_nodes
        )
        movie = FieldOverTime(
            windows, Grid(domain, saved["nodes"]), saved["values"], saved["strength"]
        )
        _require(_fits(movie.values, movie.grid, windows.count))
    net_velocity = bool(content.get("net_velocity"))
    return Field(
        smoothed, settings, grid, content["values"], content["strength"], net_velocity, movie
    )


def _fits(values: np.ndarray, grid: Grid, *key_frames: int) -> bool:
    return values.shape == (*key_frames, grid.node_count, 3) and values.dtype.kind == "f"


def _require(holds: bool) -> None:
    if not holds:
        raise ValueError("its field does not fit the rest of it")
