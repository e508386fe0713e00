"""Measurements that the tests and the benchmarks share, and the yardsticks they are set beside."""

import os
from functools import cache
from pathlib import Path

import numpy as np
import shapely

from napari_woundfield.field.domain import Domain
from napari_woundfield.field.grid import Grid
from napari_woundfield.field.laplace import solve_pinned
from napari_woundfield.field.prediction import track_folds
from napari_woundfield.field.reconstruct import reconstruct_field
from napari_woundfield.io.tracks.read import read_tracks
from napari_woundfield.progress import Progress
from napari_woundfield.smoothing import fast, mesh, paper
from napari_woundfield.smoothing.polyline import arc_lengths
from napari_woundfield.smoothing.settings import PRESETS, Parameters, SmoothingSettings
from napari_woundfield.smoothing.smooth import automatic_reference_length, smooth
from simulations import tracks_of

IMMUNE_CELLS = {
    "swarming": "sarris-neutrophil-swarming/derived_tracks.csv",
    "receptor traffic": "sarris-receptor-traffic/derived_tracks.csv",
    "ear neutrophils": "celltrackR/derived_Neutrophils.csv",
    "lymph node T cells": "celltrackR/derived_TCells.csv",
    "BEHAV3D T cells": "behav3d/DemoDataset1_20190523_CD8green_Position.csv",
}
PUBLIC_TRACKS = {**IMMUNE_CELLS, "btrack": "btrack-examples/tracks.csv"}
ATTRACTED = ("swarming", "receptor traffic", "ear neutrophils")  # filmed at a wound or infection


def public_folder():
    """The folder of public example files, or None where it is absent."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("WOUNDFIELD_TEST_DATA", default))
    return folder if folder.is_dir() else None


@cache
def public_tracks(folder, name):
    return read_tracks(folder / PUBLIC_TRACKS[name])


def distances(points, path):
    """From each point to the polyline ``path``."""
    return shapely.distance(shapely.points(points[:, :2]), shapely.LineString(path[:, :2]))


def crosses_itself(curve):
    line = shapely.LineString(curve[:, :2])
    return line.length > 0 and not line.is_simple


def both_schemes(tracks, every, **settings):
    """Every n-th track by the fast and by the paper scheme, with the ℓ of all tracks."""
    chosen = tracks.subset(tracks.track_index % every == 0)
    shared = SmoothingSettings(reference_length=automatic_reference_length(tracks), **settings)
    return smooth(chosen, shared), smooth(chosen, shared.but(scheme="paper"))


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


def harmonic_error(cells, sampled_at):
    """Largest error for cos(πy) cosh(πx) on the unit square, given in the outer columns of cells.

    It has no flux through y = 0 and y = 1. ``sampled_at`` is "centre", or "edge" for the value on
    the side of the cell where the Dirichlet condition acts.
    """
    width = 1 / cells
    grid = Grid(Domain(np.ones((cells, cells)), (width, width), (width / 2,) * 2), cells**2)

    def harmonic(xy):
        return np.cos(np.pi * xy[:, 1]) * np.cosh(np.pi * xy[:, 0]) / np.cosh(np.pi)

    xy = grid.centres(np.arange(len(grid)))
    weight = np.isin(grid.cells[:, 0], (0, cells - 1)).astype(float)
    if sampled_at == "edge":
        xy[:, 0] = np.clip(xy[:, 0], width, 1 - width)
    solved = solve_pinned(grid, weight, (weight * harmonic(xy))[:, None], Progress())
    probes = np.mgrid[2:15, 1:16].reshape(2, -1).T / 16  # nodes, so nothing is interpolated
    return np.abs(grid.interpolate(solved, probes)[:, 0] - harmonic(probes)).max()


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


def curve_elements(smoothed):
    """Middle, length, velocity (x + iy) and track index of each moving element of the curves."""
    x, y, vx, vy, _ = smoothed.columns
    xy, velocity, owner = np.column_stack([x, y]), (vx + 1j * vy)[1:], smoothed.track_index
    keep = (np.diff(owner) == 0) & (np.abs(velocity) > 0)
    middle, length = (xy[1:] + xy[:-1]) / 2, np.hypot(*np.diff(xy, axis=0).T)
    return middle[keep], length[keep], velocity[keep], owner[1:][keep]


def best_gaussian_cosine(field, seed=0, bins=128):
    """The prediction score of a Gaussian average of the field's samples, on the same folds.

    Its width, and whether it averages velocities or directions, are chosen with hindsight on the
    very folds that it is scored on. `best_consensus_cosine` has the same advantage.
    """
    middle, length, velocity, owner = curve_elements(field.smoothed)
    inside = field.domain.contains(middle)
    middle, length, velocity, owner = (a[inside] for a in (middle, length, velocity, owner))
    heading = velocity / np.abs(velocity)
    column, row = ((middle - field.domain.corner) / field.domain.extent.max() * bins).astype(int).T
    apart = np.subtract.outer(np.arange(bins), np.arange(bins)) / bins
    kernels = [np.exp(-((apart / width) ** 2) / 2) for width in np.geomspace(0.01, 2.56, 17)]
    scores = np.zeros((2, len(kernels)))
    for _, left_out in track_folds(field.samples.tracks_inside, seed):
        unseen = np.isin(owner, left_out)
        for kind, vectors in enumerate((velocity, heading)):
            raster = np.zeros((bins, bins), dtype=complex)
            np.add.at(raster, (row[~unseen], column[~unseen]), (length * vectors)[~unseen])
            for index, kernel in enumerate(kernels):
                blurred = kernel @ raster.real @ kernel + 1j * (kernel @ raster.imag @ kernel)
                direction = np.exp(1j * np.angle(blurred[row[unseen], column[unseen]]))
                scores[kind, index] += length[unseen] @ (direction / heading[unseen]).real
    return scores.max() / length.sum()


def best_consensus_cosine(field, seed=0):
    """The consensus's prediction score at the reach that it chooses from these same folds."""
    settings = field.settings.but(method="consensus")
    reach = reconstruct_field(field.smoothed, field.domain, settings, seed=seed).strength
    fixed = reconstruct_field(field.smoothed, field.domain, settings.but(consensus_strength=reach))
    return fixed.prediction(seed).cosine


def angular_errors(field, sample):
    """Degrees between a field and the sample's true one on a lattice, and the support there."""
    xy = field.centres[::4, ::4].reshape(-1, 2)
    xy = xy[sample.domain.contains(xy)]
    found, truth = field.at(xy) @ [1, 1j], sample.true_field(xy) @ [1, 1j]
    return np.abs(np.angle(found / truth, deg=True)), field.support_at(xy)
