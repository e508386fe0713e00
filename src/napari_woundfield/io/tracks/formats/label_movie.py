"""Tracks from a label movie, in which each cell keeps its label from frame to frame."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ....common.errors import InputError
from ....tracks import Source, Stated
from ...images.frame_folder import image_files, open_folder
from ...images.stack import UNNAMED, Stack, is_tiff, open_image
from ..reader import HOW_TO_GET_TRACKS, DoubtfulIds, Points, Reader, Request, check_point_count

# The Cell Tracking Challenge lists each label's frames and parent beside the images. A label
# ends where its cell divides, so the images alone already hold the branches.
LINEAGE_FILES = ("man_track.txt", "res_track.txt")

# A real label is seldom in several pieces, whereas a grey level is scattered over the image.
_MOST_PIECES_PER_LABEL = 5


def has_lineage(path: Path) -> bool:
    return any((_label_folder(path) / name).is_file() for name in LINEAGE_FILES)


def _label_folder(path: Path) -> Path:
    return path / "TRA" if (path / "TRA").is_dir() else path


def read_label_tracks(request: Request) -> Points:
    """The centroid of every label in every frame."""
    path, folder = request.path, _label_folder(request.path)
    if path.is_dir() and not image_files(folder):
        raise InputError(
            f"{path.name} is a folder with neither label images nor a GEFF store. Choose the file "
            "that holds the tracks."
        )
    stack = _as_time_lapse(open_folder(folder) if path.is_dir() else open_image(path), path.name)
    frames = stack.frame_numbers or tuple(range(stack.size("T")))
    parts: list[pd.DataFrame] = []
    count = 0
    for index, frame in enumerate(frames):
        sums: list[pd.DataFrame] = []
        for depth in range(stack.size("Z")):
            plane = stack.plane(T=index, Z=depth)
            if plane.any():
                if not parts and not sums:
                    _check_labels(plane, path.name)
                sums.append(_sums(plane))
        if sums:
            total = pd.concat(sums).groupby(level=0).sum()
            parts.append(total[["x", "y"]].div(total["area"], axis=0).assign(frame=frame))
            count += len(total)
            check_point_count(count, path.name)
    if not parts:
        raise InputError(f"{path.name} has no labels: every pixel is 0. Choose the label movie.")
    table = pd.concat(parts).rename_axis("track_id").reset_index()

    notes = [*stack.notes, *stack.scale.notes]
    if stack.size("Z") > 1:
        notes.append("The labels have a z, which was dropped: the analysis is in x and y.")
    challenge = has_lineage(path)
    source = Source(path.name, "Cell Tracking Challenge folder" if challenge else "label movie")
    first_frame = 0 if challenge else frames[0]
    scale = stack.scale
    stated = Stated("px", scale.width, scale.interval, other_interval=scale.other_interval)
    doubtful_ids: DoubtfulIds | None = None if challenge else "labels"
    return Points(
        table,
        source.noting(*notes),
        stated,
        first_frame,
        doubtful_ids=doubtful_ids,
        pixel_aspect=scale.aspect,
    )


READER = Reader(lambda request: request.path.is_dir() or is_tiff(request.start), read_label_tracks)


def _as_time_lapse(stack: Stack, name: str) -> Stack:
    """The stack with a time axis. If none is named so, the first is taken for it."""
    axes = stack.axes
    long = [k for k, axis in enumerate(axes) if axis not in "YX" and stack.shape[k] > 1]
    names = [axes[k] for k in long]
    colour = "C" in names and (len(names) > 1 or axes.endswith("C"))
    if not long or len(long) > 2 or colour:
        raise InputError(
            f"{name} is not a label movie: that has several frames and one channel, and this has "
            f"the shape {stack.shape}. If it is the movie itself, open it as the movie."
        )
    time = long[names.index("T")] if "T" in names else long[0]
    letters = [axis if axis in "YX" else UNNAMED for axis in axes]
    for k in long:
        letters[k] = "T" if k == time else "Z"
    notes = () if "T" in names else ("No axis is named time, so the first was taken for it.",)
    return replace(stack, axes="".join(letters), notes=stack.notes + notes)


def _check_labels(plane: np.ndarray, name: str) -> None:
    from skimage.measure import label

    values = np.unique(plane[plane != 0])
    if (values == np.round(values)).all():
        pieces = label(plane.astype(np.int64), return_num=True)[1]
        binary = len(values) == 1 and values[0] in (1, 255, 65535) and pieces > 1
        if not binary and pieces <= _MOST_PIECES_PER_LABEL * len(values):
            return
    raise InputError(
        f"{name} is not a label movie, in which each cell has a number of its own: it looks like "
        f"a plain image or mask. {HOW_TO_GET_TRACKS}"
    )


def _sums(plane: np.ndarray) -> pd.DataFrame:
    rows, columns = np.nonzero(plane > 0)
    codes, labels = pd.factorize(plane[rows, columns])
    sums = {"area": None, "x": columns, "y": rows}
    return pd.DataFrame(
        {name: np.bincount(codes, weights) for name, weights in sums.items()},
        index=labels.astype(np.int64),
    )
