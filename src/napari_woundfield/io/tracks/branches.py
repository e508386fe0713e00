"""Cutting tracks that split or merge into branches that do neither."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from .reader import Points


def connected(count: int, links: np.ndarray) -> np.ndarray:
    """For each of ``count`` points, the number of the group that ``(n, 2)`` links join it to."""
    graph = coo_array((np.ones(len(links), dtype=bool), tuple(links.T)), shape=(count, count))
    return connected_components(graph, directed=False)[1]


def lineage_ids(count: int, links: np.ndarray) -> pd.Series:
    """Track ids from 1 for a file that has only links. A point with no link gets none."""
    groups = connected(count, links)
    linked = np.bincount(groups)[groups] > 1
    ids = pd.Series(pd.NA, index=range(count), dtype="Int64")
    ids[linked] = pd.factorize(groups[linked])[0] + 1
    return ids


def split_branches(points: Points, links: np.ndarray) -> Points:
    """Give each unbranched stretch of a branching track an id of its own: ``7_1``, ``7_2``, ….

    ``links`` are ``(n, 2)`` row numbers, in either direction. A point before a split ends its
    branch, and a point after a merge starts one, so every point is in exactly one branch.
    """
    table = points.table.reset_index(drop=True)
    track, names = pd.factorize(table["track_id"])
    frame = table["frame"].to_numpy(dtype=float)
    backwards = frame[links[:, 0]] > frame[links[:, 1]]
    links = np.unique(np.where(backwards[:, None], links[:, ::-1], links), axis=0)
    earlier, later = links.T
    links = links[(track[earlier] == track[later]) & (frame[earlier] < frame[later])]
    earlier, later = links.T
    plain = (np.bincount(earlier)[earlier] == 1) & (np.bincount(later)[later] == 1)
    branch = connected(len(table), links[plain])

    # Number the branches by where they start, so that the order of the rows does not matter.
    order = np.lexsort((table["y"], table["x"], frame))
    starts = pd.DataFrame({"track": track[order], "branch": branch[order]})
    starts = starts[starts["track"] >= 0].drop_duplicates("branch")
    by_track = starts.groupby("track")["branch"]
    starts = starts.assign(number=by_track.cumcount() + 1, count=by_track.transform("size"))
    branching = starts[starts["count"] > 1]
    if branching.empty:
        return points
    ids = np.full(branch.max() + 1, None, dtype=object)
    texts = [str(name).removesuffix(".0") for name in names]
    for code, index, number, count in starts.itertuples(index=False):
        ids[index] = f"{texts[code]}_{number}" if count > 1 else texts[code]
    return replace(points, table=table.assign(track_id=ids[branch])).noting(
        f"Tracks that split or merge ({branching['track'].nunique()} in all) were cut into "
        f"{len(branching)} branches, with ids such as {ids[branching['branch'].iloc[0]]}."
    )
