"""How often attraction, its place, the approach and drift are right, and what they cost.

A row with no target is a measurement to read, and cannot be missed. Times are CPU times.
"""

import time
import tracemalloc
from collections import Counter
from functools import partial

import numpy as np
import pandas as pd
import tifffile

import napari_woundfield as wf
from helpers import evidence, macrophages, real_wounds
from helpers.macrophages import STILL, following, holds
from helpers.simulations import aimless, brownian
from helpers.wound_shapes import SHAPES, animal, mock_wounds
from napari_woundfield.drift.measured import Drift, measure_drift
from napari_woundfield.motion.parts import find_parts
from napari_woundfield.motion.settings import MotionSettings
from napari_woundfield.response.judge import judge
from napari_woundfield.response.shared_motion.attraction import attraction
from napari_woundfield.response.shared_motion.focus import find_focus
from napari_woundfield.sample.point_wound import PIXEL_SIZE, default_sample, simulate_macrophages

MOVIES = range(200)
SOME = MOVIES[:100]


def unjudged(work, measured):
    return work, measured, "", True


def tally(work, hits, at_most=None, at_least=None):
    measured, share = f"{sum(hits)} of {len(hits)}", np.mean(hits)
    if at_most:
        return work, measured, f"at most {at_most:.0%}", share <= at_most
    if at_least:
        return work, measured, f"at least {at_least:.0%}", share >= at_least
    return unjudged(work, measured)


def seconds(work):
    work()
    start = time.process_time()
    work()
    return time.process_time() - start


def likeness():
    figures = pd.DataFrame(macrophages.figures_of(simulate_macrophages(k)) for k in range(20))
    for name, mean in figures.mean().items():
        yield unjudged(f"Simulated macrophages, {name} (µm, frames)", f"{mean:.3g}")
    for pull in (0.5, 0):
        sets = [wf.smooth(simulate_macrophages(seed, pull=pull).tracks) for seed in range(3)]
        for method in ("exact", "consensus"):
            settings = wf.FieldSettings(method=method)
            fields = [wf.reconstruct_field(smoothed, None, settings) for smoothed in sets]
            scores = ", ".join(f"{field.prediction().cosine:.2f}" for field in fields)
            yield unjudged(f"Prediction score, pull {pull}, {method}", scores)


def regions(name, found, wounds):
    pairs = [(each.focus, wound) for each, wound in zip(found, wounds, strict=True) if each.focus]
    pairs = [(focus, wound) for focus, wound in pairs if focus.is_located]
    if pairs:
        yield tally(f"Region is offered and holds the wound, {name}", [holds(*p) for p in pairs])
        sizes = [(focus.radius, np.hypot(*np.subtract(focus.point, xy))) for focus, xy in pairs]
        measured = "{:.0f} and {:.0f} µm".format(*np.median(sizes, axis=0))
        yield unjudged("… median radius, and error of the best point", measured)


def shapes():
    def verdicts(found):
        counts = Counter(each.verdict for each in found)
        return f"{counts['attracted']} attracted, {counts['attracted or drifting']} or drifting"

    for name, shape in SHAPES.items():
        for pull in (0, 0.2, 0.4):
            marked, unmarked, corrected = [], [], []
            for seed in MOVIES if pull == 0 else SOME:
                tracks, true_drift = animal(shape, seed, pull, creep=0.1)
                shared = attraction(tracks)
                marked.append(judge(shared, shape.wound, False))
                unmarked.append(judge(shared, None, False))
                if name == "edge wound":
                    tracks = wf.Inputs(tracks, drift=true_drift).corrected
                    corrected.append(wf.judge_attraction(tracks, shape.wound, True))
            work = f"{name}, pull {pull}"
            if pull == 0:
                called = [each.verdict == "attracted" for each in marked]
                yield tally(f"{work}: called attracted", called, at_most=0.02)
            yield unjudged(f"{work}: marked", verdicts(marked))
            if corrected:
                yield unjudged("… with drift removed", verdicts(corrected))
            asked = sum("gather" in each.headline for each in unmarked)
            yield unjudged("… unmarked", f"{verdicts(unmarked)}, {asked} seem to gather")
            yield tally("… the mark is said to be off", [each.wound_is_off for each in marked])
            if shape.wound.kind == "point":
                yield from regions(work, unmarked, [shape.wound.vertices[0]] * len(unmarked))


def wounded():
    for name, changes, seeds in (
        ("drift", {}, MOVIES),
        ("no drift", {"drift": STILL}, SOME),
        ("drift, wound off centre", {"wound": (50, 60)}, SOME),
        ("no drift, wound off centre", {"wound": (50, 60), "drift": STILL}, SOME),
        ("drift of 0.25 µm a frame", {"drift": (0.2, 0.15)}, SOME),
        ("drift, pull of 0.3", {"pull": 0.3}, SOME),
    ):
        samples = (simulate_macrophages(seed, **changes) for seed in seeds)
        found, wounds = zip(
            *((attraction(s.tracks), s.wound.vertices[0]) for s in samples), strict=True
        )
        yield tally(f"Converge, {name}", [a.verdict == "converge" for a in found], at_least=0.95)
        rates = np.percentile([a.convergence * 3600 for a in found], [2.5, 97.5])
        yield unjudged("… weaker rate per hour, middle 95%", "{:.2f} to {:.2f}".format(*rates))
        yield from regions(name, found, wounds)
    for name, field in macrophages.OTHER_PULLS.items():
        found = [attraction(following(field, seed)) for seed in SOME]
        yield from regions(f"pull {name}", found, np.zeros((len(found), 2)))


def unwounded():
    def cells(seed, **changes):
        return simulate_macrophages(seed, pull=0, **changes).tracks

    found = [attraction(cells(seed, drift=(0.14, 0))) for seed in MOVIES]
    yield tally("Converge, drift and no wound", [a.verdict == "converge" for a in found], 0.05)
    yield tally("Flow, drift and no wound", [a.verdict == "flow" for a in found])
    for name, simulate in {
        "macrophages": partial(cells, drift=STILL),
        "macrophages, stage jitter of 1 µm": partial(cells, drift=STILL, jitter=1),
        "still cells on a shaking stage": macrophages.on_a_shaking_stage,
        "straight cells in four fragments": lambda k: macrophages.in_pieces(aimless(k, 30, 40), 10),
        "ten straight cells": partial(aimless, cells=10),
        "Brownian": partial(brownian, drift=0),
    }.items():
        found = [attraction(simulate(seed)) for seed in MOVIES]
        verdicts = [a.verdict for a in found]
        gather = sum(a.gathering is not None for a in found)
        counts = f"{verdicts.count('converge')}, {verdicts.count('flow')}, {gather}"
        yield unjudged(f"False convergence, flow, gathering; {name}", f"{counts} of {len(found)}")


def approaches():
    def found(**changes):
        samples = (simulate_macrophages(seed, **changes) for seed in SOME)
        return [wf.judge_attraction(sample.tracks, sample.wound).approach for sample in samples]

    none = found(pull=0, wound=(60, 70), drift=(-0.1, -0.1))
    yield tally("Approach found, drift toward no wound", [a.reach > 0 for a in none], 0.05)
    covers = [a.overall_interval[0] < 0 < a.overall_interval[1] for a in none]
    yield tally("… its interval holds 0", covers)
    yield tally(
        "Reach is a lower bound, pull everywhere", [a.reach_is_lower_bound for a in found()]
    )
    reach = np.percentile([np.nan_to_num(a.reach) for a in found(reach=90)], [5, 50, 95])
    work = "Reach of a pull that ends from 72 to 90 µm: 5th, 50th, 95th percentile"
    yield unjudged(work, "{:.0f}, {:.0f}, {:.0f} µm".format(*reach))


def real_data():
    if (folder := evidence.public_folder()) is None:
        return
    for name, (_, movies) in real_wounds.SETS.items():
        for movie in movies:
            marked, unmarked = real_wounds.findings(folder, movie)
            yield unjudged(name, f"{marked.headline} ({marked.speed:.3g}); {unmarked.headline}")
    shifts = np.random.default_rng(0).normal(0, 5, (20, 2)).cumsum(axis=0)
    shifts -= shifts[0]
    for name in macrophages.REAL_FRAMES:
        movie = macrophages.shifted_copies(tifffile.imread(folder / name)[0], shifts)
        error = np.abs(measure_drift(movie) - shifts).max()
        yield f"Largest error of known shifts, {name}", f"{error:.2f} px", "0.5 px", error <= 0.5


def false_alarms(name, found):
    for what, hits in {
        "called attracted": [each.verdict == "attracted" for each in found],
        "said to move away": [each.verdict == "repelled" for each in found],
        "given a peak": [np.isfinite(each.peak_time) for each in found],
    }.items():
        yield tally(f"Mock wounds, {name}: {what}", hits, at_most=0.02)
    weak = [each.headline.endswith("weak") for each in found]
    yield tally(f"Mock wounds, {name}: weak evidence", weak)


def mocks():
    """Points on a grid over each control, and lines across it."""

    def judged(tracks, drift_removed=False):
        shared = attraction(tracks)
        return [judge(shared, wound, drift_removed) for wound in mock_wounds(shared.steps.view)]

    shape = SHAPES["central point"]
    for creep in (0.1, 0.2):
        movies = [animal(shape, k, 0, 240, creep=creep, pauses=k % 2)[0] for k in range(40)]
        yield from false_alarms(f"creep {creep}", [f for each in movies for f in judged(each)])
        called = [wf.judge_attraction(each).verdict == "attracted" for each in movies]
        yield tally(f"None marked, creep {creep}: called attracted", called, at_most=0.02)
        steady = (animal(shape, k, creep=creep, halving=np.inf)[0] for k in SOME)
        peaks = [np.isfinite(wf.judge_attraction(each, shape.wound).peak_time) for each in steady]
        yield tally(f"A steady pull is given a peak, creep {creep}", peaks, at_most=0.02)
    if (folder := evidence.public_folder()) is None:
        return
    for name, (has_attractant, movies) in real_wounds.SETS.items():
        if not has_attractant:
            read = [(real_wounds.read(folder, each)[0], each.still_cells) for each in movies]
            yield from false_alarms(name, [found for each in read for found in judged(*each)])


def pauses():
    shape = SHAPES["edge wound"]
    for pull, seeds in ((0, MOVIES), (0.2, SOME), (0.4, SOME)):
        movies = (animal(shape, seed, pull, creep=0.1, pauses=True)[0] for seed in seeds)
        called = [wf.judge_attraction(each, shape.wound).verdict == "attracted" for each in movies]
        yield tally(f"Edge wound, cells that pause, drift left in, pull {pull}: attracted", called)


def drift():
    sample = simulate_macrophages(frames=300, jitter=0.3)
    for name, channel in (("tissue", sample.tissue), ("cell", sample.movie)):
        found = Drift.from_channel(channel, sample.tracks)
        error = np.abs(found.offsets - sample.drift).max() / PIXEL_SIZE
        measured = f"{error:.2f} px; {len(found.warnings)} warnings"
        yield unjudged(f"Largest error of drift over 300 frames, {name} channel", measured)
    larva = wf.simulate_wound(frames=30)
    movie = np.asarray(larva.movie)
    each = seconds(lambda: measure_drift(movie)) / len(movie)
    tracemalloc.start()
    error = np.abs(measure_drift(movie)).max()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    measured = f"{each * 1e3:.0f} ms a frame, {peak / 1e6:.0f} MB, false drift {error:.2f} px"
    yield unjudged("Drift on 2048 x 1024, bright cells over faint still tissue", measured)


def times():
    sample, many = default_sample(), simulate_macrophages(cells=2300).tracks
    found, larva = attraction(sample.tracks), wf.simulate_wound()
    smoothed = wf.smooth(larva.tracks)
    parts = find_parts(smoothed, MotionSettings())
    for name, work in {
        "Simulating macrophages": simulate_macrophages,
        f"Attraction, {len(sample.tracks)} tracks": lambda: attraction(sample.tracks),
        f"Attraction, {len(many):,} tracks": lambda: attraction(many),
        "Where they converge": lambda: find_focus(found.steps),
        "The finding for a wound": lambda: judge(found, sample.wound, False),
        "Wound metrics, one larva": lambda: wf.wound_metrics(smoothed, larva.wound, parts=parts),
    }.items():
        yield unjudged(name, f"{seconds(work) * 1e3:.0f} ms")


def measure():
    for part in (
        likeness,
        shapes,
        wounded,
        unwounded,
        approaches,
        real_data,
        mocks,
        pauses,
        drift,
        times,
    ):
        yield from part()
