"""How right and how fast the field is. Needs 6 GB of memory for SuperLU.

A row with no target is a measurement to read, and cannot be missed.
"""

import subprocess
import sys
import time
import tracemalloc
from contextlib import nullcontext
from functools import partial
from itertools import product
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np
from scipy.sparse.linalg import spsolve
from timing import fastest

import napari_woundfield as wf
from napari_woundfield.field import laplace
from napari_woundfield.field.cost import estimate_cost
from napari_woundfield.field.display import DisplaySettings, arrow_player, field_arrows, field_image
from napari_woundfield.field.folds import Folds
from napari_woundfield.field.reconstruct import preview_field
from napari_woundfield.sample.edge_wound import SHAPE
from napari_woundfield.sample.point_wound import FRAME_INTERVAL, simulate_macrophages

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from helpers import evidence, field_evidence, simulations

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
    cases["simulated macrophages"] = simulate_macrophages().tracks, None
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
        ours = fastest(lambda: wf.reconstruct_field(smoothed, mask, settings), 1, time.process_time)
    matrix, right, _ = solve.call_args.args
    matrix = matrix.tocsc()
    theirs = fastest(lambda: spsolve(matrix, right), 1, time.process_time)
    command = [sys.executable, "-c", FULL_FIELD_PEAK]
    peak = float(subprocess.run(command, check=True, capture_output=True, text=True).stdout)
    gigabytes, seconds = estimate_cost(wf.Domain(mask), settings)
    measured = f"{ours:.1f} CPU s from curves, {theirs / ours:.1f}x spsolve on its system alone"
    return [
        ("Field at 2048 x 1024", measured, "at least 1.5x", theirs >= 1.5 * ours),
        ("Peak memory of that process", f"{peak / 1e9:.2f} GB", "under 1.5 GB", peak < 1.5e9),
        (
            "Its stated cost",
            f"{gigabytes:.2f} GB, {seconds:.1f} s",
            "memory within 25%",
            abs(gigabytes * 1e9 / peak - 1) < 0.25,
        ),
    ]


def consensus_of(tracks, **settings):
    chosen = wf.FieldSettings(method="consensus", grid_nodes=4000, **settings)
    return wf.reconstruct_field(wf.smooth(tracks), None, chosen)


def net_velocity():
    """Each movie's error is its mean over the view. All cells have a mean step near 1."""
    xy, heading = field_evidence.view_lattice(), np.array([0.8, -0.6])
    for drift, among in ((1.0, ""), (0.14, ""), (0.14, "resting"), (0.14, "looping")):
        crowds = (field_evidence.drifting_crowd(seed, drift * heading, among) for seed in range(10))
        errors = [np.hypot(*(consensus_of(c).at(xy) / drift - heading).T).mean() for c in crowds]
        measured = f"mean {np.mean(errors):.0%}, worst of 10 {max(errors):.0%}"
        yield (
            f"Error on a drift of {drift}, {among or 'Brownian'} cells",
            measured,
            "25%",
            max(errors) <= 0.25,
        )
    for drift in (0.5, 0.14, 0.0):
        samples = (simulate_macrophages(s, pull=0, drift=drift * heading) for s in range(20))
        found = np.array([consensus_of(s.tracks).at(xy) * FRAME_INTERVAL for s in samples])
        errors = np.linalg.norm(found - drift * heading, axis=2).mean(axis=1)
        work = f"Error in µm a frame, unwounded macrophages drifting by {drift}"
        measured, allowed = (
            f"mean {errors.mean():.3f}, worst of 20 {errors.max():.3f}",
            0.25 * drift or 0.05,
        )
        yield work, measured, f"mean {allowed:.3f}", errors.mean() <= allowed


def leaks():
    """The same movies with folds by track, by linked fragments, and by the true cells."""
    rows = {}
    for seed in range(3):
        sample = simulate_macrophages(seed)
        field, truth = consensus_of(sample.tracks, time_window=24), sample.cell_of_track
        for name, grouping in (
            ("track", field_evidence.folds_by_track()),
            ("linked fragments", nullcontext()),
            ("true cell", field_evidence.fragments_linked_by(lambda _, truth=truth: truth)),
        ):
            with grouping:
                share = field_evidence.leaking_share(truth, Folds.of(field.samples, seed).fold)
                score = field.prediction(seed)
            rows.setdefault(name, []).append((share, score.cosine, score.varying_cosine))
    for name, row in rows.items():
        measured = "{:.0%} of tracks leak; fixed {:.3f}, varying {:.3f}".format(*np.mean(row, 0))
        yield unjudged(f"Folds by {name}, simulated macrophages", measured)


def turning():
    sample = simulate_macrophages(turn_away=60)
    smoothed = wf.smooth(sample.tracks)
    truth = SimpleNamespace(at=sample.true_field)
    expected = [field_evidence.approach(truth, sample, frame) for frame in (20, 100)]
    for method in ("exact", "consensus"):
        field = wf.reconstruct_field(
            smoothed, None, wf.FieldSettings(method=method, time_window=24)
        )
        early, late = (field_evidence.approach(field, sample, frame) for frame in (20, 100))
        score = field.prediction()
        measured = (
            f"{early:.2f} then {late:.2f} µm a frame (truly {expected[0]:.2f}, {expected[1]:.2f}); "
            f"score fixed {score.cosine:.2f}, varying {score.varying_cosine:.2f}"
        )
        yield f"Approach of cells that turn back, {method}", measured, "reverses", early > 0 > late


def processor_time(work, repeats=3):
    return fastest(work, repeats, time.process_time)


def interactive():
    sample, display = wf.simulate_wound(), DisplaySettings()
    curves, whole = wf.smooth(sample.tracks), np.ones(SHAPE, bool)
    for method, allowed in (("exact", 0.4), ("consensus", 1.1)):
        settings = wf.FieldSettings(method=method)
        for name, domain in (("tissue", sample.domain), ("whole image", whole)):
            solve = partial(wf.reconstruct_field, curves, domain, settings)
            took = processor_time(lambda solve=solve: solve().prediction())
            yield (
                f"Field and score, {method}, {name}",
                f"{took:.2f} CPU s",
                f"{allowed} s",
                took <= allowed,
            )
        preview = partial(preview_field, curves, sample.domain, settings)
        took = 1000 * processor_time(lambda preview=preview: field_arrows(preview(), display))
        yield f"Preview and its arrows, {method}", f"{took:.0f} CPU ms", "40 ms", took <= 40


def timed(smoothed, **settings):
    """A field, and the processor time of solving and of scoring it."""
    start = time.process_time()
    field = wf.reconstruct_field(smoothed, None, wf.FieldSettings(**settings))
    solved = time.process_time()
    field.prediction()
    return field, solved - start, time.process_time() - solved


def long_movie():
    smoothed = wf.smooth(simulate_macrophages(frames=600, drift=(0, 0)).tracks)
    for method, window in product(("exact", "consensus"), (24, 4)):
        field, solving, scoring = timed(smoothed, method=method, time_window=window)
        megabytes = field.movie.values.nbytes / 1e6
        play = partial(arrow_player(field, DisplaySettings()), 301)
        arrows, image = (1000 * processor_time(f) for f in (play, partial(field_image, field, 301)))
        measured = (
            f"{solving:.1f} CPU s, score {scoring:.1f} s, {megabytes:.0f} MB; "
            f"a frame's arrows {arrows:.1f} ms, image {image:.1f} ms"
        )
        yield f"600 frames, {method}, window {window}", measured, "arrows in 5 ms", arrows <= 5


def many_tracks():
    smoothed = wf.smooth(wf.simulate_wound(cells=10_000).tracks)
    for method in ("exact", "consensus"):
        tracemalloc.start()
        took = sum(timed(smoothed, method=method)[1:])
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        measured = f"{took:.1f} CPU s, {peak / 1e9:.2f} GB of arrays"
        yield f"Field and score of 10,000 tracks, {method}", measured, "15 s", took <= 15


SECTIONS = (
    convergence,
    prediction,
    sample_field,
    net_velocity,
    leaks,
    turning,
    default_field,
    interactive,
    long_movie,
    many_tracks,
    full_field,
)


def measure() -> list[tuple[str, str, str, bool]]:
    """Rows of (work, measured, target, met)."""
    return [(*row, bool(met)) for section in SECTIONS for *row, met in section()]


if __name__ == "__main__":
    for section in SECTIONS:
        if section.__name__ in sys.argv[1:] or not sys.argv[1:]:
            for work, measured, target, met in section():
                verdict = f" ({target}: {'met' if met else 'missed'})" if target else ""
                print(f"{work}: {measured}{verdict}", flush=True)
