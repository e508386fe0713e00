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
from napari_woundfield.motion.jumps import find_jumps
from napari_woundfield.motion.parts import find_parts
from napari_woundfield.motion.position_error import estimate_position_error, still_cells
from napari_woundfield.motion.settings import MotionSettings
from napari_woundfield.sample.edge_wound import PIXEL_SIZE
from napari_woundfield.sample.point_wound import simulate_macrophages
from napari_woundfield.smoothing.smooth import smooth_further

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from helpers import evidence, simulations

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


def described(there, back, agreement):
    spreads = (f"mean {d.mean():.2f}, p99 {np.percentile(d, 99):.1f}" for d in (there, back))
    return "{}; back {}; labels {:.0%}".format(*spreads, agreement)


def fast_against_paper():
    sets = {"simulated": wf.simulate_wound().tracks, **public_sets(evidence.IMMUNE_CELLS)}
    for (name, tracks), mode in product(sets.items(), ("adaptive", "constant")):
        fast, paper = evidence.both_schemes(tracks, evidence.PAPER_GETS_EVERY[name], mode=mode)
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
            columns = np.vstack([turn @ turned.xy.T, turned.velocity.T, turned.frames])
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


def called_confined(data_sets, **options):
    motions = [
        wf.random_motion(wf.smooth(t), seed=seed, **options) for seed, t in enumerate(data_sets)
    ]
    count = sum(motion.verdict == CONFINED for motion in motions)
    slope = np.nanmedian([motion.alpha for motion in motions])
    return count / len(motions), f"{count} of {len(motions)}, median slope {slope:.2f}"


def chance_levels():
    share, text = called_confined(simulations.brownian(seed, 20, 60) for seed in range(200))
    yield "Brownian drift called confined", text, "at most 5%", share <= 0.05
    for spread in (0.25, 0.5, 1.0):
        noisy = [
            simulations.with_noise(simulations.brownian(seed, 20, 60), spread, seed)
            for seed in range(200)
        ]
        work = f"Brownian drift called confined, position error {spread} step SD"
        share, text = called_confined(noisy)
        yield work, text, "at most 5%", share <= 0.05
        yield unjudged(f"{work}, plain shuffle", called_confined(noisy[:20], position_error=0)[1])
    for spread in (0, 3, 6):
        share, text = called_confined(
            simulations.with_noise(wf.simulate_wound(s, cells=20).tracks, spread * PIXEL_SIZE, s)
            for s in range(40)
        )
        work = f"Simulated rests called confined, 20 cells, position error {spread} px"
        yield work, text, "at least 90%", share >= 0.9


def tracking_faults():
    for name, tracks in public_sets(evidence.PUBLIC_TRACKS).items():
        measured = f"{len(find_jumps(tracks))} jumps, {still_cells(tracks).sum()} still cells"
        yield unjudged(f"Found in {name}", measured)
    movies = [simulate_macrophages(seed).tracks for seed in range(40)]
    steps = sum(tracks.starts_step.sum() for tracks in movies)
    jumps, still = (
        sum(len(find_jumps(t)) for t in movies),
        sum(still_cells(t).sum() for t in movies),
    )
    measured = f"{jumps} jumps in {steps} steps, {still} still cells in {sum(map(len, movies))}"
    yield unjudged("False alarms in 40 simulated macrophage movies", measured)
    estimate = np.mean([estimate_position_error(tracks) for tracks in movies])
    yield unjudged("Their position error of 0.12 µm is estimated as", f"{estimate:.2f}")


def evening_out():
    """The error of the velocities, as a share of that of the raw steps, by ``smooth_over``."""
    gliding, truth = simulations.gliding(0, cells=200)
    cases = {
        f"gliding cells, position error {error} steps": (
            simulations.with_noise(gliding, error, 0),
            truth,
        )
        for error in (0.1, 0.25, 0.5)
    }
    for error in (0.12, 0.5, 1.0):
        sample = simulate_macrophages(position_error=error)
        velocity = sample.truth[["vx", "vy"]].to_numpy()
        cases[f"macrophages, position error {error} µm"] = sample.tracks, velocity
    for name, (tracks, velocity) in cases.items():
        smoothed, shares = wf.smooth(tracks), []
        for steps in (0, 1, 2, 3, 5, 10):
            further = smooth_further(smoothed, steps * evidence.mean_step(tracks))
            shares.append(f"{steps}: {np.divide(*evidence.velocity_error(further, velocity)):.2f}")
        yield unjudged(
            f"Velocity error over raw, by mean steps, simulated {name}", ", ".join(shares)
        )


def widest_loop():
    sets = public_sets(("swarming", "BEHAV3D T cells"))
    for name, tracks in {**sets, "simulated macrophages": simulate_macrophages().tracks}.items():
        shares = []
        for steps in (0.25, 1, 2, 6, None):
            settings = wf.SmoothingSettings(
                widest_loop=steps and steps * evidence.mean_step(tracks)
            )
            parts = find_parts(wf.smooth(tracks, settings), MotionSettings())
            shares.append(f"{steps or 'any'}: {parts.share_of_time:.0%}")
        yield unjudged(
            f"Time in random parts by widest loop in mean steps, {name}", ", ".join(shares)
        )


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


SECTIONS = (
    convergence,
    fast_against_paper,
    long_evolution,
    hausdorff_stop,
    real_tracks_converge,
    chance_levels,
    tracking_faults,
    evening_out,
    widest_loop,
    random_part_methods,
)


def measure() -> list[tuple[str, str, str, bool]]:
    """Rows of (work, measured, target, met)."""
    return [(*row, bool(met)) for section in SECTIONS for *row, met in section()]


if __name__ == "__main__":
    for work, measured, target, met in measure():
        verdict = f" ({target}: {'met' if met else 'missed'})" if target else ""
        print(f"{work}: {measured}{verdict}")
