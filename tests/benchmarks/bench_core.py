"""How fast smoothing, MSD, the chance level and the field are. Needs 6 GB of memory for SuperLU.

The standard workload is ``simulate_wound()``: 100 simulated tracks of 130 frames.
"""

import subprocess
import sys
import time
import tracemalloc
from pathlib import Path
from unittest import mock

import numpy as np
import trackpy
from scipy.sparse.linalg import spsolve

import napari_woundfield as wf
from napari_woundfield.field import laplace
from napari_woundfield.progress import core_count
from napari_woundfield.sample.edge_wound import SHAPE

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from evidence import public_folder, public_tracks
from simulations import walks

# In a process of its own, so that nothing else counts towards its memory.
FULL_FIELD_PEAK = """
import sys
import numpy as np
import napari_woundfield as wf
settings = wf.FieldSettings(grid_nodes=2048 * 1024)
wf.reconstruct_field(wf.smooth(wf.simulate_wound().tracks), np.ones((1024, 2048), bool), settings)
if sys.platform == "win32":
    import psutil
    print(psutil.Process().memory_info().peak_wset)
elif sys.platform == "linux":  # getrusage would include the parent's peak
    print(1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]))
else:
    import resource
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def fastest(work, repeats=5, clock=time.perf_counter):
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def one_core(tracks, repeats=5, **settings):
    """Processor time of smoothing on one thread, which other programs disturb least."""
    chosen = wf.SmoothingSettings(**settings)
    return fastest(lambda: wf.smooth(tracks, chosen, threads=1), repeats, time.process_time)


def peak_bytes(tracks):
    tracemalloc.start()  # numba allocates through Python, so its arrays are counted
    wf.smooth(tracks, threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def against_paper(tracks):
    wf.smooth(tracks.subset(tracks.frames < 3), wf.SmoothingSettings(scheme="paper"))  # compiles
    before = fastest(lambda: wf.smooth(tracks), 30)
    paper = one_core(tracks, 1, scheme="paper")
    fast, single = min(before, fastest(lambda: wf.smooth(tracks), 30)), one_core(tracks)
    measured = (
        f"{paper / fast:.0f}x on {core_count()} cores, {paper / single:.0f}x on one "
        f"(paper {paper:.0f} s)"
    )
    return [
        ("Smooth the standard workload", f"{fast:.3f} s", "about 0.2 s", fast <= 0.2),
        ("Fast against one core of paper", measured, "at least 1000x", paper / fast >= 1000),
    ]


def long_loops(standard):
    if (folder := public_folder()) is None:
        return []
    rows = []
    for name in ("BEHAV3D T cells", "btrack", "swarming", "receptor traffic"):
        per_point = [one_core(t) / len(t.table) for t in (public_tracks(folder, name), standard)]
        ratio = per_point[0] / per_point[1]
        rows.append((f"Smooth {name}, per point", f"{ratio:.1f}x", "at most 4x", ratio <= 4))
    return rows


def scaling(standard):
    many = wf.simulate_wound(cells=1000).tracks
    joined = walks(np.diff(many.xy.reshape(1000, -1, 2), axis=1).reshape(100, -1, 2))
    rows = []
    for work, tracks in (
        ("Ten times the tracks", many),
        ("Tracks ten times as long, joined end to end", joined),
        ("Tracks ten times as long, resting at the wound", wf.simulate_wound(frames=1300).tracks),
    ):
        slower = one_core(tracks, 3) / one_core(standard)
        larger = peak_bytes(tracks) / peak_bytes(standard)
        measured = f"{slower:.1f}x the time, {larger:.1f}x the memory"
        rows.append((work, measured, "at most 13x", max(slower, larger) <= 13))
    return rows


def motion(tracks):
    table = tracks.table.rename(columns={"track_id": "particle"})
    lags = int(wf.msd(tracks).table["lag"].max())
    ours = fastest(lambda: wf.msd(tracks).table)
    ratio = fastest(lambda: trackpy.emsd(table, 1, 1, max_lagtime=lags)) / ours
    smoothed = wf.smooth(tracks)
    chance = fastest(lambda: wf.random_motion(smoothed), 3)
    return [
        ("MSD", f"{ours * 1000:.1f} ms, {ratio:.0f}x trackpy.emsd", "at least 10x", ratio >= 10),
        ("Slope, interval and 199 shuffles", f"{chance:.2f} s", "at most 3 s", chance <= 3),
    ]


def default_field(sample):
    smoothed, rows = wf.smooth(sample.tracks), []
    for name, domain in (("whole image", np.ones(SHAPE, bool)), ("tissue", sample.domain)):
        took = fastest(lambda domain=domain: wf.reconstruct_field(smoothed, domain).raster, 9)
        rows.append((f"Field on the default grid, {name}", f"{took:.2f} s", "0.4 s", took <= 0.4))
    return rows


def full_field(sample):
    smoothed, mask = wf.smooth(sample.tracks), np.ones(SHAPE, bool)
    settings = wf.FieldSettings(grid_nodes=mask.size)
    with mock.patch.object(laplace, "solve", wraps=laplace.solve) as solve:
        ours = fastest(lambda: wf.reconstruct_field(smoothed, mask, settings), 1)
    matrix, right, _ = solve.call_args.args
    matrix = matrix.tocsc()
    theirs = fastest(lambda: spsolve(matrix, right), 1)
    command = [sys.executable, "-c", FULL_FIELD_PEAK]
    peak = float(subprocess.run(command, check=True, capture_output=True, text=True).stdout)
    measured = f"{ours:.1f} s from curves, {theirs / ours:.1f}x spsolve on its system alone"
    return [
        ("Field at 2048 x 1024", measured, "at least 1.5x", theirs >= 1.5 * ours),
        ("Peak memory of that process", f"{peak / 1e9:.2f} GB", "under 1.5 GB", peak < 1.5e9),
    ]


def measure() -> list[tuple[str, str, str, bool]]:
    """Rows of (work, measured, target, met)."""
    sample = wf.simulate_wound()
    tracks = sample.tracks
    return [
        *against_paper(tracks),
        *long_loops(tracks),
        *scaling(tracks),
        *motion(tracks),
        *default_field(sample),
        *full_field(sample),
    ]


if __name__ == "__main__":
    for work, measured, target, met in measure():
        print(f"{work}: {measured} ({target}: {'met' if met else 'missed'})")
