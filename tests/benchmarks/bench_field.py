"""How right and how fast the field is. Needs 6 GB of memory for SuperLU.

A row with no target is a measurement to read, and cannot be missed.
"""

import subprocess
import sys
import time
from pathlib import Path
from unittest import mock

import numpy as np
from scipy.sparse.linalg import spsolve

import napari_woundfield as wf
from napari_woundfield.field import laplace
from napari_woundfield.sample.edge_wound import SHAPE

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
import evidence
import field_evidence
import simulations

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


def unjudged(work, measured):
    return work, measured, "", True


def public_sets(names):
    folder = evidence.public_folder()
    return {name: evidence.public_tracks(folder, name) for name in names} if folder else {}


def both_fields(tracks, domain):
    smoothed = wf.smooth(tracks)
    return [
        wf.reconstruct_field(smoothed, domain, wf.FieldSettings(method=method, grid_nodes=8000))
        for method in ("exact", "consensus")
    ]


def prediction():
    cases = {name: (tracks, None) for name, tracks in public_sets(evidence.ATTRACTED).items()}
    cases["simulated wall"] = simulations.opposite_flows(0)
    for name, case in cases.items():
        fields, seeds = both_fields(*case), range(3)
        results = [[field.prediction(seed) for seed in seeds] for field in fields]
        exact, consensus = (np.mean([p.cosine for p in found]) for found in results)
        chance = np.mean([p.chance_level for p in results[1]])
        gaussian = np.mean([field_evidence.best_gaussian_cosine(fields[1], seed) for seed in seeds])
        tuned = np.mean([field_evidence.best_consensus_cosine(fields[1], seed) for seed in seeds])
        measured = f"exact {exact:.3f}, consensus {consensus:.3f} (chance {chance:.3f})"
        yield unjudged(f"Left-out cosine as reported, {name}", measured)
        measured = f"consensus {tuned:.3f}, Gaussian {gaussian:.3f}"
        yield f"Left-out cosine, best tuned, {name}", measured, "no lower", tuned >= gaussian
    settings = wf.FieldSettings(grid_nodes=8000)
    fields = (
        wf.reconstruct_field(wf.smooth(simulations.aimless(seed)), settings=settings)
        for seed in range(100)
    )
    count = sum(field.prediction(seed).p_value <= 0.05 for seed, field in enumerate(fields))
    yield unjudged("Exact field of aimless cells called predictive", f"{count} of 100")


def sample_field():
    sample = wf.simulate_wound()
    smoothed = wf.smooth(sample.tracks)
    for method in ("exact", "consensus"):
        field = wf.reconstruct_field(smoothed, sample.domain, wf.FieldSettings(method=method))
        error, support = field_evidence.angular_errors(field, sample)
        measured = (
            f"mean {error.mean():.1f}°, p95 {np.percentile(error, 95):.1f}°; "
            f"mean {error[support >= 3].mean():.1f}° where support is 3 or more"
        )
        yield unjudged(f"Angle to the sample's true field, {method}", measured)


def convergence():
    for place, expected in (("edge", 2), ("centre", 1)):
        order = evidence.orders([field_evidence.harmonic_error(n, place) for n in (128, 256)])[0]
        work = f"Order on a harmonic function, values from the cell's {place}"
        yield work, f"{order:.2f}", str(expected), abs(order - expected) < 0.1


def fastest(work, repeats=5, clock=time.perf_counter):
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def default_field():
    sample = wf.simulate_wound()
    smoothed, rows = wf.smooth(sample.tracks), []
    for name, domain in (("whole image", np.ones(SHAPE, bool)), ("tissue", sample.domain)):
        took = fastest(lambda domain=domain: wf.reconstruct_field(smoothed, domain).raster, 9)
        rows.append((f"Field on the default grid, {name}", f"{took:.2f} s", "0.4 s", took <= 0.4))
    return rows


def full_field():
    sample = wf.simulate_wound()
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


SECTIONS = (convergence, prediction, sample_field, default_field, full_field)


def measure() -> list[tuple[str, str, str, bool]]:
    """Rows of (work, measured, target, met)."""
    return [(*row, bool(met)) for section in SECTIONS for *row, met in section()]


if __name__ == "__main__":
    for section in SECTIONS:
        if section.__name__ in sys.argv[1:] or not sys.argv[1:]:
            for work, measured, target, met in section():
                verdict = f" ({target}: {'met' if met else 'missed'})" if target else ""
                print(f"{work}: {measured}{verdict}", flush=True)
