"""How fast smoothing, the MSD and its chance level are.

The standard workload is ``simulate_wound()``: 100 simulated tracks of 130 frames.
"""

import sys
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import trackpy
from timing import fastest

import napari_woundfield as wf
from napari_woundfield.common.progress import core_count
from napari_woundfield.smoothing.smooth import smooth_further

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from helpers.evidence import mean_step, public_folder, public_tracks
from helpers.simulations import walks
from napari_woundfield.io.samples import open_sample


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
        ("Slope, interval and 199 shuffles", f"{chance:.2f} s", "0.3 s", chance <= 0.3),
    ]


def evening_out(tracks):
    smoothed, step = wf.smooth(tracks), mean_step(tracks)
    took = max(fastest(lambda n=n: smooth_further(smoothed, n * step)) for n in (1, 3, 10))
    return [("Smooth over, its last phase alone", f"{took * 1000:.0f} ms", "50 ms", took <= 0.05)]


def many_tracks():
    smoothed = wf.smooth(wf.simulate_wound(cells=10_000).tracks)
    took = fastest(lambda: wf.random_motion(smoothed), 1, time.process_time)
    return [("Chance level of 10,000 tracks", f"{took:.0f} CPU s", "25 CPU s", took <= 25)]


def whole_analysis():
    inputs = open_sample()[0].inputs
    for method, target in (("exact", 0.8), ("consensus", 1.5)):
        seconds = fastest(partial(wf.analyse, inputs, wf.Settings(method=method)))
        yield f"whole analysis, {method}", f"{seconds:.2f} s", f"{target} s", seconds <= target


def measure() -> list[tuple[str, str, str, bool]]:
    """Rows of (work, measured, target, met)."""
    tracks = wf.simulate_wound().tracks
    return [
        *against_paper(tracks),
        *long_loops(tracks),
        *scaling(tracks),
        *motion(tracks),
        *evening_out(tracks),
        *whole_analysis(),
        *many_tracks(),
    ]


if __name__ == "__main__":
    for work, measured, target, met in measure():
        print(f"{work}: {measured} ({target}: {'met' if met else 'missed'})")
