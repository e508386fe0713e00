"""How fast large files open, on simulated data. Needs 4.3 GB of free space for a minute."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import tifffile

from napari_woundfield.io.tracks.read import read_tracks

STACK_SHAPE = (50, 20, 1024, 2048)  # 4.2 GB of 16-bit pixels

# In a process of its own, so that nothing else counts towards its memory. The imports are timed
# apart, because napari has made them before a movie can be chosen.
FIRST_FRAME = """
import sys, time
start = time.perf_counter()
import dask.array, pandas, scipy.ndimage, skimage.filters.thresholding, tifffile
from napari_woundfield import Tracks, read_movie
from napari_woundfield.io.tracks.settle import settle
imports, start = time.perf_counter() - start, time.perf_counter()
movie = read_movie(sys.argv[1])
frame, limits = movie.data[0].compute(), movie.contrast_limits()
points = {"track_id": 1, "frame": range(50), "x": range(50), "y": 500}
settle(Tracks.from_table(pandas.DataFrame(points)), movie)
seconds = time.perf_counter() - start
if sys.platform == "win32":
    import psutil
    peak = psutil.Process().memory_info().peak_wset
elif sys.platform == "linux":  # getrusage would include the parent's peak
    peak = 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
else:
    import resource
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(imports, seconds, peak)
"""


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def million_rows(folder):
    rng = np.random.default_rng(0)
    track, frame = np.divmod(np.arange(1_000_000), 100)
    x, y = rng.uniform(0, 2048, (2, len(track)))
    table = pd.DataFrame({"track_id": track, "frame": frame, "x": x, "y": y})
    path = folder / "tracks.csv"
    rows = []
    for label, written in (
        ("by track", table),
        ("shuffled, 3 decimals", table.sample(frac=1, random_state=0).round(3)),
        ("with two attributes", table.assign(type=np.where(track % 2, "a", "b"), size=track % 7)),
    ):
        written.to_csv(path, index=False)
        # Alternating, so that a busy machine slows both alike.
        runs = [
            (seconds(lambda: read_tracks(path)), seconds(lambda: pd.read_csv(path)))
            for _ in range(5)
        ]
        ours, theirs = np.min(runs, axis=0)
        rows.append(
            (
                f"Read a million-row CSV ({label})",
                f"{ours:.2f} s, {ours / theirs:.1f}x pandas.read_csv",
                "at most 3x",
                bool(ours <= 3 * theirs),
            )
        )
    return rows


def large_stack(folder):
    path = folder / "stack.ome.tif"
    plane = np.random.default_rng(0).integers(0, 4096, STACK_SHAPE[2:], dtype=np.uint16)
    planes = (plane for _ in range(STACK_SHAPE[0] * STACK_SHAPE[1]))
    tifffile.imwrite(
        path, planes, shape=STACK_SHAPE, dtype=np.uint16, bigtiff=True, metadata={"axes": "TZYX"}
    )
    command = [sys.executable, "-c", FIRST_FRAME, str(path)]
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    imports, took, peak = map(float, output.split())
    timing = f"{took:.2f} s, after {imports:.1f} s of imports"
    return [
        ("A 4 GB stack's first frame, contrast and overlay", timing, "within 3 s", took <= 3),
        ("Peak memory for that", f"{peak / 1e9:.2f} GB", "under 1 GB", peak < 1e9),
    ]


def measure() -> list[tuple[str, str, str, bool]]:
    """Rows of (work, measured, target, met)."""
    with tempfile.TemporaryDirectory() as folder:
        return million_rows(Path(folder)) + large_stack(Path(folder))


if __name__ == "__main__":
    for work, measured, target, met in measure():
        print(f"{work}: {measured} ({target}: {'met' if met else 'missed'})")
