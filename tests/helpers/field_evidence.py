"""Measurements of the field that its tests and benchmarks share, and their yardsticks."""

from unittest import mock

import numpy as np

from helpers.simulations import walks
from napari_woundfield.common.progress import Progress
from napari_woundfield.field.domain import Domain
from napari_woundfield.field.folds import Folds, Split, agreement
from napari_woundfield.field.grid import Grid
from napari_woundfield.field.laplace import solve_field, solve_pinned
from napari_woundfield.sample.point_wound import FRAME_INTERVAL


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


def curve_elements(smoothed):
    """Middle, length, velocity (x + iy) and track index of each moving element of the curves."""
    xy, velocity, owner = smoothed.xy, smoothed.velocity[1:] @ [1, 1j], smoothed.track_index
    keep = (np.diff(owner) == 0) & (np.abs(velocity) > 0)
    middle, length = (xy[1:] + xy[:-1]) / 2, np.hypot(*np.diff(xy, axis=0).T)
    return middle[keep], length[keep], velocity[keep], owner[1:][keep]


def fragments_linked_by(link):
    """A context in which folds keep together the tracks to which ``link`` gives one number."""
    return mock.patch("napari_woundfield.field.folds.link_fragments", link)


def folds_by_track():
    return fragments_linked_by(lambda tracks: np.arange(len(tracks)))


def leaking_share(cell, fold):
    """The share of tracks whose cell has another fragment in another fold."""
    return np.mean([(fold[cell == own] != its).any() for own, its in zip(cell, fold, strict=True)])


def view_lattice():
    """Positions in µm across the simulated macrophages' view, clear of its edges."""
    return np.mgrid[20:181:10, 20:216:10].reshape(2, -1).T.astype(float)


def drifting_crowd(seed, velocity, among="", cells=200, frames=60):
    """Brownian cells with a mean step of 1 that all drift; a third may rest or run in circles."""
    rng = np.random.default_rng(seed)
    steps = rng.normal(0, 0.8, (cells, frames, 2))
    if among == "resting":
        steps[::3] *= 0.02
    elif among == "looping":
        angle = rng.uniform(0, 2 * np.pi, (len(steps[::3]), 1)) + np.arange(frames) * np.pi / 6
        steps[::3] = 3 * np.stack([np.cos(angle), np.sin(angle)], axis=-1)
    steps += velocity
    return walks(steps, rng.uniform(0, (200, 235), (cells, 2)) - steps.sum(axis=1) / 2)


def approach(field, sample, frame):
    """The field's mean speed toward the macrophages' wound from beyond 45 µm, in µm per frame."""
    xy = view_lattice()
    toward = (sample.wound.outline[0] + sample.drift[frame] - xy) @ [1, 1j]
    far = np.abs(toward) > 45
    along = field.at(xy[far], frame) @ [1, 1j] * np.exp(-1j * np.angle(toward[far]))
    return along.real.mean() * FRAME_INTERVAL


def cell_folds(field, seed):
    """The known and the left-out tracks of each fold of the field's prediction score."""
    folds = Folds.of(field.samples, seed)
    for fold in range(folds.count):
        yield np.flatnonzero(folds.fold != fold), np.flatnonzero(folds.fold == fold)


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
    for _, left_out in cell_folds(field, seed):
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
    """The consensus's prediction score at the reach that is best on these same folds."""
    grid, visits = field.grid, field.samples.visits()
    folds = Folds.of(field.samples, seed)
    split = Split(grid, visits, folds)

    def score(fold, reach):
        values = solve_field(grid, split.totals_without(fold), reach, Progress())
        return agreement(grid, values, split.visits_of(fold)).sum()

    reaches = np.geomspace(0.04, 2.56, 13)
    best = max(sum(score(fold, reach) for fold in range(folds.count)) for reach in reaches)
    return best / field.samples.length.sum()


def angular_errors(field, sample):
    """Degrees between a field and the sample's true one on a lattice, and the support there."""
    xy = field.centres[::4, ::4].reshape(-1, 2)
    xy = xy[sample.domain.contains(xy)]
    found, truth = field.at(xy) @ [1, 1j], sample.true_field(xy) @ [1, 1j]
    return np.abs(np.angle(found / truth, deg=True)), field.support_at(xy)
