"""From smoothed tracks on a domain to their field, in full or as a quick preview."""

from __future__ import annotations

import numpy as np

from ..common.errors import InputError
from ..common.progress import Progress
from ..smoothing.smooth import Smoothed
from .domain import Domain
from .folds import ROUGH_NODES, UNTUNED_STRENGTH, Folds, StrengthTrials
from .grid import COARSE_NODES, Grids
from .laplace import solve_field
from .over_time import FieldOverTime, movie_nodes, windows_of
from .samples import LENGTH, Samples
from .settings import FieldSettings
from .solved import Field
from .windows import Windows

__all__ = ["Field", "preview_field", "reconstruct_field"]


def reconstruct_field(
    smoothed: Smoothed,
    domain: Domain | np.ndarray | None = None,
    settings: FieldSettings | None = None,
    *,
    seed: int = 0,
    progress: Progress | None = None,
    previous: Field | None = None,
) -> Field:
    """Fill a domain with the velocities of the smoothed tracks.

    Parameters
    ----------
    smoothed
        The curves and their velocities.
    domain
        A `Domain`, or a 2D mask on the movie's pixels. By default, the tracks' bounding box with
        a margin. Nothing flows across its edges, and samples outside it are dropped and counted.
    settings
        The kind of field, its grid and its time window. By default, the paper's field.
    seed
        Decides which tracks are left out while the consensus strength is chosen.
    progress
        Receives reports, and can cancel.
    previous
        An earlier field, whose grids are reused if the domain is the same. It changes no result.

    Returns
    -------
    Field
        The field of the whole movie and, with a ``time_window``, of every frame.

    Raises
    ------
    InputError
        If the domain is empty, or no track passes through it.

    References
    ----------
    Lupi et al., arXiv:2503.10552, section 4, "Vector field reconstruction". The consensus and the
    time window are not the paper's.
    """
    settings, progress = settings or FieldSettings(), progress or Progress()
    progress.report("Solving the field", 0.0)
    grids = _grids(smoothed, domain, settings, previous)
    strength = movie_strength = _given_strength(settings)
    windows = windows_of(smoothed.tracks, settings)
    if settings.method == "consensus" and strength is None:
        rough = Samples(smoothed, grids[ROUGH_NODES])
        folds = Folds.of(rough, seed)
        strength = StrengthTrials(rough, folds, None, progress).best()
        if windows:  # a pattern that reverses shows in each window, but not in the whole movie
            movie_strength = StrengthTrials(rough, folds, windows, progress).best()
    return _solve(smoothed, grids, settings, windows, (strength, movie_strength), progress)


def preview_field(
    smoothed: Smoothed,
    domain: Domain | np.ndarray | None = None,
    settings: FieldSettings | None = None,
    *,
    previous: Field | None = None,
    frame: float | None = None,
    progress: Progress | None = None,
) -> Field:
    """A field on at most 4,000 nodes, to draw while a slider or a brush moves. It is not a result.

    An automatic consensus strength is taken from the ``previous`` field. With a time window, only
    the window around ``frame`` is solved.
    """
    settings = settings or FieldSettings()
    grids = _grids(smoothed, domain, settings, previous)
    strength = movie_strength = _given_strength(settings)
    if settings.method == "consensus" and strength is None:
        strength = (previous and previous.strength) or UNTUNED_STRENGTH
        movie_strength = (previous and previous.movie and previous.movie.strength) or strength
    windows = None
    if frame is not None and (whole := windows_of(smoothed.tracks, settings)):
        windows = Windows.over(frame, frame, whole.width)
    coarse = settings.but(grid_nodes=min(settings.grid_nodes, COARSE_NODES))
    strengths = strength, movie_strength
    return _solve(smoothed, grids, coarse, windows, strengths, progress or Progress())


def _given_strength(settings: FieldSettings) -> float | None:
    return settings.consensus_strength if settings.method == "consensus" else None


def _grids(
    smoothed: Smoothed,
    domain: Domain | np.ndarray | None,
    settings: FieldSettings,
    previous: Field | None,
) -> Grids:
    if domain is None:
        domain = Domain.bounding_box(smoothed.tracks)
    elif not isinstance(domain, Domain):
        domain = Domain.on_image(domain, smoothed.tracks)
    return previous.grids.reused_for(domain, settings.grid_nodes) if previous else Grids(domain)


def _solve(
    smoothed: Smoothed,
    grids: Grids,
    settings: FieldSettings,
    windows: Windows | None,
    strengths: tuple[float | None, float | None],
    progress: Progress,
) -> Field:
    """``strengths`` are those of the whole movie and of the windows."""
    grid, (strength, movie_strength) = grids[settings.grid_nodes], strengths
    totals = Samples(smoothed, grid).totals()
    if not totals[LENGTH].any():
        raise InputError(
            "No track passes through the domain, so there is no field. Paint the tissue where the "
            "cells are, or check that the pixel size puts the tracks on the image."
        )
    progress.report("Solving the field", 0.3)
    values, movie = solve_field(grid, totals, strength, progress), None
    if windows:
        samples = Samples(smoothed, grids[movie_nodes(settings, windows)])
        movie = FieldOverTime.solve(samples, windows, movie_strength, progress)
    field = Field(smoothed, settings, grid, values, strength, strength is not None, movie)
    vars(field)["grids"] = grids  # fills the cached property
    return field
