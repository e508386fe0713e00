"""Measurements of the field that its tests and benchmarks share, and their yardsticks."""

import numpy as np

from napari_woundfield.field.domain import Domain
from napari_woundfield.field.grid import Grid
from napari_woundfield.field.laplace import solve_pinned
from napari_woundfield.field.prediction import track_folds
from napari_woundfield.field.reconstruct import reconstruct_field
from napari_woundfield.progress import Progress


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
