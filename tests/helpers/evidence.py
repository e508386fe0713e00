"""Measurements that the tests and the benchmarks share, and the yardsticks they are set beside."""

import hashlib
import os
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import shapely

from helpers.simulations import tracks_of
from napari_woundfield.io.tracks.read import read_tracks
from napari_woundfield.smoothing import fast, mesh, paper
from napari_woundfield.smoothing.polyline import arc_lengths
from napari_woundfield.smoothing.settings import PRESETS, Parameters, SmoothingSettings
from napari_woundfield.smoothing.smooth import automatic_reference_length, smooth

IMMUNE_CELLS = {
    "swarming": "sarris-neutrophil-swarming/derived_tracks.csv",
    "receptor traffic": "sarris-receptor-traffic/derived_tracks.csv",
    "ear neutrophils": "celltrackR/derived_Neutrophils.csv",
    "lymph node T cells": "celltrackR/derived_TCells.csv",
    "BEHAV3D T cells": "behav3d/DemoDataset1_20190523_CD8green_Position.csv",
}
PUBLIC_TRACKS = {**IMMUNE_CELLS, "btrack": "btrack-examples/tracks.csv"}
ATTRACTED = ("swarming", "receptor traffic", "ear neutrophils")  # filmed at a wound or infection
# The slow paper scheme gets every n-th track, which is up to a thousand points of each set.
PAPER_GETS_EVERY = {
    "simulated": 12,
    "swarming": 4,
    "receptor traffic": 3,
    "ear neutrophils": 5,
    "lymph node T cells": 4,
    "BEHAV3D T cells": 30,
    "btrack": 60,
}


def public_folder():
    """The folder of public example files, or None where it is absent."""
    named = os.environ.get("WOUNDFIELD_TEST_DATA")
    return Path(named).resolve() if named and Path(named).is_dir() else None


@cache
def public_tracks(folder, name):
    return read_tracks(folder / PUBLIC_TRACKS[name])


def mean_step(tracks):
    return tracks.step_lengths[tracks.starts_step].mean()


def distances(points, path):
    """From each point to the polyline ``path``."""
    return shapely.distance(shapely.points(points[:, :2]), shapely.LineString(path[:, :2]))


def crosses_itself(curve):
    line = shapely.LineString(curve[:, :2])
    return line.length > 0 and not line.is_simple


def both_schemes(tracks, every, keep_in=None, **settings):
    """Every n-th track by the fast and by the paper scheme, with the ℓ of all tracks.

    The paper scheme's curves are kept in the folder ``keep_in`` until its source changes.
    """
    chosen = tracks.subset(tracks.track_index % every == 0)
    shared = SmoothingSettings(reference_length=automatic_reference_length(tracks), **settings)
    by_fast, as_paper = smooth(chosen, shared), shared.but(scheme="paper")
    if keep_in is None:
        return by_fast, smooth(chosen, as_paper)
    sources = [path.read_bytes() for path in sorted(Path(paper.__file__).parent.glob("*.py"))]
    given = [chosen.table.to_csv().encode(), as_paper.model_dump_json().encode()]
    kept = keep_in / f"{hashlib.sha256(b''.join(sources + given)).hexdigest()[:16]}.npz"
    if not kept.exists():
        made = smooth(chosen, as_paper)
        np.savez(kept, columns=made.columns, outcomes=made.outcomes, vanished=made.vanished)
    return by_fast, replace(by_fast, settings=as_paper, **np.load(kept))


def differences(first, second):
    """Distances in h̄ from first's points to second's curves and back, and agreement on which
    segments disappear, over the tracks on which both converged."""
    finished = (first.status["converged"] & second.status["converged"]).to_numpy()
    there, back = (
        np.concatenate([distances(a.curve(k), b.curve(k)) for k in np.flatnonzero(finished)])
        for a, b in ((first, second), (second, first))
    )
    steps = first.tracks.starts_step & finished[first.tracks.track_index]
    agreement = (first.vanished == second.vanished)[steps].mean()
    return there / first.spacing, back / first.spacing, agreement


def evolved(path, duration, **settings):
    """The curve of one path after a fixed evolution time, with h̄ = 1 and constant parameters."""
    never_still = PRESETS["Until still, λ = 10"].but(
        reference_length=1000, hausdorff_tolerance=1e-7, max_steps=round(duration / 1e-5)
    )
    return smooth(tracks_of(path), never_still.but(**settings)).curve(0)


def circle_error(scheme, points_per_turn):
    """Error in the radius of a unit circle under curvature flow, where r² = 1 - 2δt and τ ~ h².

    The circle is wound five times and measured in the middle, which its fixed ends do not reach.
    """
    angle = np.arange(5 * points_per_turn + 1) * 2 * np.pi / points_per_turn
    start = np.column_stack([np.cos(angle), np.sin(angle)])
    duration, steps = 0.2, points_per_turn**2 // 16
    parameters = Parameters.of(SmoothingSettings(lambda_max=0, omega=1))
    if scheme == "paper":
        points, everywhere, no_pull = start, np.ones(len(start)), np.zeros(len(start))
        for _ in range(steps):
            arc = arc_lengths(points)
            paper.advance(points, arc, everywhere, no_pull, 1.0, parameters, duration / steps)
    else:
        track_arc = arc_lengths(start)
        points = mesh.start_points(start, track_arc)
        points[:, mesh.DIFFUSION] = duration / steps
        for _ in range(steps):
            fast.advance(points, start, track_arc, 1.0, 0.0)
    middle = points[2 * points_per_turn : 3 * points_per_turn, :2]
    return np.abs(np.hypot(*middle.T) - np.sqrt(1 - 2 * duration)).max()


def orders(errors):
    """Orders of convergence from the errors of successive halvings."""
    return -np.diff(np.log2(errors))


def f1_score(found, truth):
    found, truth = np.asarray(found), np.asarray(truth)
    return 2 * (found & truth).sum() / (found.sum() + truth.sum())


def window_straightness(tracks, half_width):
    """For each step, chord over path of the steps within ``half_width`` of it."""
    rows = np.flatnonzero(tracks.starts_step)
    owner = tracks.track_index[rows]
    first = np.maximum(rows - half_width, tracks.offsets[owner])
    last = np.minimum(rows + 1 + half_width, tracks.offsets[owner + 1] - 1)
    travelled = np.append(0, np.cumsum(tracks.step_lengths))
    chord = np.hypot(*(tracks.xy[last] - tracks.xy[first]).T)
    return chord / np.maximum(travelled[last] - travelled[first], 1e-12)


def velocity_error(smoothed, true_velocity):
    """Root mean square error of the curves' velocity in the middle of each one-frame step, and of
    the steps themselves. ``true_velocity`` has a row for each row of the tracks."""
    tracks = smoothed.tracks
    rows = np.flatnonzero(tracks.starts_step & (np.diff(tracks.frames, append=0) == 1))
    later = np.ptp(tracks.frames) + 1  # puts the tracks one after another in time
    clock = smoothed.frames + later * smoothed.track_index
    middles = tracks.frames[rows] + 0.5 + later * tracks.track_index[rows]
    raw = np.diff(tracks.xy, axis=0)[rows] / tracks.calibration.time_per_frame
    return tuple(
        np.sqrt(((found - true_velocity[rows]) ** 2).sum(axis=1).mean())
        for found in (smoothed.velocity[np.searchsorted(clock, middles)], raw)
    )
