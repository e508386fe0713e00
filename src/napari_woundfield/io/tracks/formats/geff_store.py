"""Tracks from a GEFF store, a graph of points kept in Zarr."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ....common.errors import InputError
from ....tracks import Source, Stated
from ...tables.column_names import candidates, describe_columns
from ...units import in_micrometres, time_unit
from ..branches import connected, lineage_ids, split_branches
from ..reader import Points, Reader, Request, check_point_count
from ..timing import timing_of

ZARR_FILES = (".zattrs", ".zgroup", "zarr.json")


@dataclass(frozen=True)
class _BareAxis:
    """A property that stands in for an axis, with nothing known of it but its name."""

    name: str
    type = unit = scale = scaled_unit = offset = None


def stores_in(folder: Path) -> list[Path]:
    """The folder itself, or the graphs in it: trackers keep one beside the segmentation."""

    def is_graph(path: Path) -> bool:
        return (path / "nodes").is_dir() and any((path / name).is_file() for name in ZARR_FILES)

    if not folder.is_dir():
        return []
    return [folder] if is_graph(folder) else sorted(filter(is_graph, folder.iterdir()))


def read_geff(request: Request) -> Points:
    from geff import GeffReader

    path, *others = stores_in(request.path)
    if others:
        raise InputError(
            f"{request.path.name} holds several GEFF stores "
            f"({', '.join(store.name for store in (path, *others))}). Choose one of them."
        )
    reader = GeffReader(path)
    check_point_count(max(reader.nodes.shape[0], reader.edges.shape[0] // 2), path.name)
    axes = _axes(reader.metadata, reader.node_prop_names, path.name)
    names = {role: axis.name for role, axis in axes.items()}
    described = describe_columns(reader.node_prop_names)
    declared = reader.metadata.track_node_props or {}
    for role in ("frame", "track_id"):
        for rank, column in candidates(described, role)[:1]:
            if rank == 0:
                names[role] = reader.node_prop_names[column.position]
    if track_name := declared.get("tracklet") or declared.get("lineage"):
        names["track_id"] = track_name
    listed = reader.metadata.node_props_metadata
    further = [n for n in sorted(listed) if not listed[n].varlength and n not in names.values()]
    reader.read_node_props({*names.values(), *further} & set(reader.node_prop_names))
    graph = reader.build()
    table = pd.DataFrame({role: _values(graph["node_props"][name]) for role, name in names.items()})
    extras = {
        name: _values(prop)
        for name, prop in sorted(graph["node_props"].items())
        if name in further and prop["values"].ndim == 1
    }

    links = pd.Index(graph["node_ids"]).get_indexer(graph["edge_ids"].ravel()).reshape(-1, 2)
    whole = (links >= 0).all(axis=1)
    links = links[whole]
    if "track_id" not in table:
        table["track_id"] = lineage_ids(len(table), links)
    units = {}
    for role, axis in axes.items():
        # With a scale, the stored numbers are pixels or frames, and the scale calibrates them.
        scaled = axis.scale is not None and role != "time"
        table[role] = table[role].astype(float) * (axis.scale if scaled else 1.0)
        units[role] = (axis.scaled_unit or axis.unit) if scaled else axis.unit
        if role != "time":
            table[role] += axis.offset or 0.0
    times, unit = table["time"].to_numpy(), time_unit(units["time"])
    frames = table["frame"].to_numpy(dtype=float) if "frame" in table else None
    if axes["time"].scale is not None:
        if frames is None and unit in (None, "frame") and (times == np.round(times)).all():
            frames = times
        times = times * axes["time"].scale
        unit = time_unit(axes["time"].scaled_unit) or unit
    # The frames count from the movie's start, so an offset in time would only move its zero.
    timing = timing_of(path.name, connected(len(table), links), frames, times, unit)
    source = timing.noted_in(Source(path.name, "GEFF")).noting(
        left_out={"links to points that the file lacks": int((~whole).sum())}
    )
    x, y = axes["x"], axes["y"]
    if x.offset or y.offset:
        note = f"The store's offset, {x.offset or 0:g} in x and {y.offset or 0:g} in y, was added."
        source = source.noting(note, routine=True)
    pixel_size = in_micrometres(x.scale, x.scaled_unit) if x.unit in (None, "pixel") else None
    stated = Stated(units["x"], pixel_size, timing.interval, timing.unitless_step)
    points = Points(
        table.assign(frame=timing.frames),
        source,
        stated,
        extras=pd.DataFrame(extras),
        pauses=timing.pauses,
    )
    return split_branches(points, links) if len(links) else points


READER = Reader(lambda request: bool(stores_in(request.path)), read_geff)


def _values(prop: Any) -> pd.Series:
    values = pd.Series(prop["values"])
    return values if prop["missing"] is None else values.astype(object).mask(prop["missing"])


def _axes(metadata: Any, properties: list[str], name: str) -> dict[str, Any]:
    """The axis of each role, by the store's display hints or else by the axes' names."""
    # Axes are optional, and without them any property may be one.
    axes = list(metadata.axes or map(_BareAxis, sorted(properties)))
    described = describe_columns([axis.name for axis in axes])
    found = {}
    for role, hint in (
        ("time", "display_time"),
        ("x", "display_horizontal"),
        ("y", "display_vertical"),
        ("z", "display_depth"),
    ):
        matches = [axis for axis in axes if axis.name == getattr(metadata.display_hints, hint, "")]
        matches += [axis for axis in axes if role == "time" and axis.type == "time"]
        matches += [axes[column.position] for _, column in candidates(described, role)]
        if role == "time":
            matches += [axes[column.position] for _, column in candidates(described, "frame")]
        if matches:
            found[role] = matches[0]
        elif role != "z":
            raise InputError(
                f"{name} has no axis recognised as {role} (it has: "
                f"{', '.join(axis.name for axis in axes) or 'none'}). Export it with axes named "
                "t, y and x, or as CSV."
            )
    return found
