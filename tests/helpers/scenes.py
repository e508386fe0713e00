"""A small simulated movie, as tables and files, for tests of the dock and the commands."""

import numpy as np
import pandas as pd
import tifffile

SHAPE = (40, 120, 300)  # frames, rows, columns
DRIFT = np.array([4.0, 1.0])  # pixels per frame: right, and a little down


def drifting_cells(seed=0, cells=8, speed=1.0):
    """Cells that run along DRIFT, with one rest halfway. Positions are in pixels."""
    rng = np.random.default_rng(seed)
    tables = []
    for cell in range(cells):
        steps = speed * DRIFT + rng.normal(0, 0.5, (SHAPE[0], 2))
        steps[14:28] = 0
        xy = np.array([20 + 18 * (cell % 8), 12 + 70 * cell / cells]) + np.cumsum(steps, axis=0)
        xy[14:28] += rng.normal(0, 2.5, (14, 2))
        tables.append(
            pd.DataFrame(
                {"track_id": cell + 1, "frame": range(SHAPE[0]), "x": xy[:, 0], "y": xy[:, 1]}
            )
        )
    return pd.concat(tables, ignore_index=True)


def napari_rows(table):
    return table[["track_id", "frame", "y", "x"]].to_numpy()


def write_tracks(path, table=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    (drifting_cells() if table is None else table).to_csv(path, index=False)
    return path


def write_movie(path, pixel_size=0.5, interval=30.0, channels=1):
    """Bright where y is below 100, and each channel brighter than the one before."""
    path.parent.mkdir(parents=True, exist_ok=True)
    movie = np.random.default_rng(0).integers(
        0, 6, (SHAPE[0], channels, *SHAPE[1:]), dtype=np.uint8
    )
    movie[..., :100, :] += (60 * np.arange(1, channels + 1, dtype=np.uint8))[:, None, None]
    metadata = {"axes": "TCYX", "unit": "um", "finterval": interval}
    tifffile.imwrite(path, movie, imagej=True, resolution=(1 / pixel_size,) * 2, metadata=metadata)
    return path


def wandering_cells(pull=0.0, cells=40):
    """Random walks, which lean to the right by ``pull`` pixels a frame."""
    rng = np.random.default_rng(0)
    steps = rng.normal(0, 3, (cells, 25, 2)) + np.array([pull, 0])
    x, y = (rng.uniform([40, 30], [220, 90], (cells, 1, 2)) + steps.cumsum(axis=1)).reshape(-1, 2).T
    cell, frame = np.divmod(np.arange(len(x)), 25)
    return pd.DataFrame({"track_id": cell + 1, "frame": frame, "x": x, "y": y})
