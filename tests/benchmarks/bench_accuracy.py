"""How right the results are: against the paper scheme, closed forms and simulated truth.

A row with no target is a measurement to read, and cannot be missed.
"""

import sys
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

import napari_woundfield as wf
from napari_woundfield.motion.chance import CONFINED
from napari_woundfield.motion.chance import measure as measure_parts
from napari_woundfield.motion.parts import find_parts
from napari_woundfield.motion.settings import MotionSettings
from napari_woundfield.sample.edge_wound import PIXEL_SIZE

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
import evidence
import simulations

# The paper scheme gets every n-th track, which is about a thousand points of each set.
EVERY = {
    "simulated": 12,
    "swarming": 4,
    "receptor traffic": 3,
    "ear neutrophils": 5,
    "lymph node T cells": 4,
    "BEHAV3D T cells": 30,
}
METHODS = ("self_intersection", "disappearing")
WINDOWS = list(product((1, 2, 3, 5), np.arange(0.3, 0.96, 0.05)))  # half widths and thresholds


def unjudged(work, measured):
    return work, measured, "", True


def public_sets(names):
    folder = evidence.public_folder()
    return {name: evidence.public_tracks(folder, name) for name in names} if folder else {}


def convergence():
    for scheme in ("paper", "fast"):
        order = evidence.orders([evidence.circle_error(scheme, n) for n in (64, 128)])[0]
        yield f"Order on a shrinking circle, {scheme}", f"{order:.2f}", "2", abs(order - 2) < 0.1
    for place, expected in (("edge", 2), ("centre", 1)):
        order = evidence.orders([evidence.harmonic_error(n, place) for n in (128, 256)])[0]
        work = f"Order on a harmonic function, values from the cell's {place}"
        yield work, f"{order:.2f}", str(expected), abs(order - expected) < 0.1


def described(there, back, agreement):
    spreads = (f"mean {d.mean():.2f}, p99 {np.percentile(d, 99):.1f}" for d in (there, back))
    return "{}; back {}; labels {:.0%}".format(*spreads, agreement)


def fast_against_paper():
    sets = {"simulated": wf.simulate_wound().tracks, **public_sets(evidence.IMMUNE_CELLS)}
    for (name, tracks), mode in product(sets.items(), ("adaptive", "constant")):
        fast, paper = evidence.both_schemes(tracks, EVERY[name], mode=mode)
        *both_ways, agreement = found = evidence.differences(fast, paper)
        met = all(d.mean() <= 0.5 and np.percentile(d, 99) <= 5 for d in both_ways)
        finished = f"{paper.status['converged'].sum()} of {len(paper.tracks)} tracks"
        work = f"Fast to paper in h̄, {name}, {mode} ({finished})"
        yield work, described(*found), "0.5 and 5 both ways; 80%", met and agreement >= 0.8
        if mode == "constant":
            settings = MotionSettings(random_method="disappearing")
            slopes = (measure_parts(find_parts(s, settings), settings).alpha for s in (fast, paper))
            measured = "fast {:.2f}, paper {:.2f}".format(*slopes)
            yield unjudged(f"Slope of disappearing segments, {name}", measured)
        else:
            turn = simulations.rotation(30)
            turned = wf.smooth(paper.tracks.moved_to(paper.tracks.xy @ turn), paper.settings)
            columns = np.vstack([turn @ turned.columns[:2], turned.columns[2:]])
            found = evidence.differences(replace(turned, columns=columns), paper)
            yield unjudged(f"Paper turned by 30° to paper, {name}, {mode}", described(*found))


def long_evolution():
    """A symmetric zigzag must stay symmetric, so any difference from its mirror image is error."""
    for attraction, duration in product((50, 200), (0.01, 0.1)):
        errors = []
        for scheme in ("fast", "paper"):
            settings = {"scheme": scheme, "lambda_max": attraction, "omega": 50}
            curve = evidence.evolved(simulations.ZIGZAG, duration, **settings)
            mirrored = np.column_stack([curve[-1, 0] - curve[:, 0], curve[:, 1]])
            errors.append(evidence.distances(curve, mirrored).max())
        work = f"Asymmetry of a zigzag in h̄, λ = {attraction}, time {duration}"
        yield unjudged(work, "fast {:.2f}, paper {:.2f}".format(*errors))


def hausdorff_stop():
    tracks = wf.simulate_wound().tracks
    for name, preset in wf.PRESETS.items():
        if preset.stop == "hausdorff":
            settings = preset.model_dump(exclude_defaults=True)
            found = evidence.differences(*evidence.both_schemes(tracks, 25, **settings))
            yield unjudged(f"Fast to paper in h̄, simulated, {name}", described(*found))


def real_tracks_converge():
    for name, tracks in public_sets(evidence.PUBLIC_TRACKS).items():
        smoothed = wf.smooth(tracks)
        status = smoothed.status[np.diff(tracks.offsets) > 1]
        done = status.index[status["converged"]]
        crossing = sum(evidence.crosses_itself(smoothed.curve(k)) for k in done)
        measured = (
            f"{len(done)} of {len(status)}, {status['released'].sum()} released, "
            f"{crossing} still cross"
        )
        met = len(done) >= 0.99 * len(status) and not crossing
        yield f"Converged, {name}", measured, "99%, none crossing", met


def called_confined(data_sets, method="self_intersection"):
    motions = [wf.random_motion(wf.smooth(t), method, seed) for seed, t in enumerate(data_sets)]
    count = sum(motion.verdict == CONFINED for motion in motions)
    slope = np.nanmedian([motion.alpha for motion in motions])
    return count / len(motions), f"{count} of {len(motions)}, median slope {slope:.2f}"


def chance_levels():
    share, text = called_confined(simulations.brownian(seed, 20, 60) for seed in range(200))
    yield "Brownian drift called confined", text, "at most 5%", share <= 0.05
    share, text = called_confined(wf.simulate_wound(s, cells=20).tracks for s in range(20))
    yield "Simulated rests called confined, 20 cells", text, "at least 90%", share >= 0.9
    for spread in (0.25, 0.5, 1.0):
        _, text = called_confined(
            simulations.with_noise(simulations.brownian(seed, 20, 60), spread, seed)
            for seed in range(20)
        )
        yield unjudged(f"Brownian drift called confined, position error {spread} step SD", text)


def filmed(seed, noise, every):
    tracks, truth = simulations.filmed_less_often(wf.simulate_wound(seed), every)
    return simulations.with_noise(tracks, noise * PIXEL_SIZE, seed), truth


def window_score(tracks, truth, window):
    half_width, threshold = window
    return evidence.f1_score(evidence.window_straightness(tracks, half_width) < threshold, truth)


def best_window(tracks, truth):
    return max(WINDOWS, key=lambda window: window_score(tracks, truth, window))


def random_part_methods():
    """The baseline is tuned against the truth of another seed: once, and anew for each case."""
    tuned_once = best_window(*filmed(1, 0, 1))
    for every, noise in product((1, 3, 5), (0, 3, 6, 12)):
        tracks, truth = filmed(0, noise, every)
        smoothed = wf.smooth(tracks)
        scores = [evidence.f1_score(wf.random_steps(smoothed, m)["random"], truth) for m in METHODS]
        for window in (tuned_once, best_window(*filmed(1, noise, every))):
            scores.append(window_score(tracks, truth, window))
        work = f"F1 of random steps, every {every} frames, position error {noise} px"
        measured = (
            "self-intersections {:.2f}, disappearing {:.2f}, window {:.2f}, retuned window {:.2f}"
        ).format(*scores)
        if (every, noise) == (1, 0):
            yield work, measured, "self-intersections 0.85", scores[0] >= 0.85
        else:
            yield unjudged(work, measured)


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
        gaussian = np.mean([evidence.best_gaussian_cosine(fields[1], seed) for seed in seeds])
        tuned = np.mean([evidence.best_consensus_cosine(fields[1], seed) for seed in seeds])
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
        error, support = evidence.angular_errors(field, sample)
        measured = (
            f"mean {error.mean():.1f}°, p95 {np.percentile(error, 95):.1f}°; "
            f"mean {error[support >= 3].mean():.1f}° where support is 3 or more"
        )
        yield unjudged(f"Angle to the sample's true field, {method}", measured)


SECTIONS = (
    convergence,
    fast_against_paper,
    long_evolution,
    hausdorff_stop,
    real_tracks_converge,
    chance_levels,
    random_part_methods,
    prediction,
    sample_field,
)


def measure() -> list[tuple[str, str, str, bool]]:
    """Rows of (work, measured, target, met)."""
    return [(*row, bool(met)) for section in SECTIONS for *row, met in section()]


if __name__ == "__main__":
    for work, measured, target, met in measure():
        verdict = f" ({target}: {'met' if met else 'missed'})" if target else ""
        print(f"{work}: {measured}{verdict}")
