"""Tracks from a GEFF store, a graph of points kept in Zarr."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ....errors import InputError
from ....tracks import Source
from ...tables.column_names import candidates, describe_columns
from ...units import in_micrometres, time_unit
from ..branches import connected, lineage_ids, split_branches
from ..raw_points import Points, check_point_count
from ..timing import timing_of

ZARR_FILES = (".zattrs", ".zgroup", "zarr.json")


def find_geff(folder: Path) -> Path | None:
    """The folder itself, or the one graph in it: trackers keep it beside the segmentation."""

    def is_graph(path: Path) -> bool:
        return (path / "nodes").is_dir() and any((path / name).is_file() for name in ZARR_FILES)

    if is_graph(folder):
        return folder
    graphs = sorted(filter(is_graph, folder.iterdir()))
    if len(graphs) > 1:
        names = ", ".join(graph.name for graph in graphs)
        raise InputError(f"{folder.name} holds several GEFF stores ({names}). Choose one of them.")
    return graphs[0] if graphs else None


def read_geff(path: Path) -> Points:
    from geff import GeffReader

    reader = GeffReader(path)
    check_point_count(max(reader.nodes.shape[0], reader.edges.shape[0] // 2), path.name)
    axes = _axes(reader.metadata, path.name)
    names = {role: axis.name for role, axis in axes.items()}
    described = describe_columns(reader.node_prop_names)
    declared = reader.metadata.track_node_props or {}
    for role in ("frame", "track_id"):
        for rank, column in candidates(described, role)[:1]:
            if rank == 0:
                names[role] = reader.node_prop_names[column.position]
    if track_name := declared.get("tracklet") or declared.get("lineage"):
        names["track_id"] = track_name
    reader.read_node_props(set(names.values()))
    graph = reader.build()
    table = pd.DataFrame({role: _values(graph["node_props"][name]) for role, name in names.items()})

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
    times, unit = table["time"].to_numpy(), time_unit(units["time"])
    frames = table["frame"].to_numpy(dtype=float) if "frame" in table else None
    if axes["time"].scale is not None:
        if frames is None and unit in (None, "frame") and (times == np.round(times)).all():
            frames = times
        times = times * axes["time"].scale
        unit = time_unit(axes["time"].scaled_unit) or unit
    timing = timing_of(path.name, connected(len(table), links), frames, times, unit)
    source = Source(path.name, "GEFF").noting(
        *timing.notes, left_out={"links to points that the file lacks": int((~whole).sum())}
    )
    in_pixels = axes["x"].unit in (None, "pixel")
    points = Points(
        table.assign(frame=timing.frames),
        source,
        units["x"],
        in_micrometres(axes["x"].scale, axes["x"].scaled_unit) if in_pixels else None,
        timing.interval,
    )
    return split_branches(points, links) if len(links) else points


def _values(prop: Any) -> pd.Series:
    values = pd.Series(prop["values"])
    return values if prop["missing"] is None else values.astype(object).mask(prop["missing"])


def _axes(metadata: Any, name: str) -> dict[str, Any]:
    """The axis of each role, by the store's display hints or else by the axes' names."""
    axes = list(metadata.axes or [])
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
        if matches:
            found[role] = matches[0]
        elif role != "z":
            raise InputError(
                f"{name} has no axis recognised as {role} (it has: "
                f"{', '.join(axis.name for axis in axes) or 'none'}). Export it with axes named "
                "t, y and x, or as CSV."
            )
    return found
