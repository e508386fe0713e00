"""Smooth every track of a table."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..common.errors import InputError
from ..common.limits import MAX_CURVE_POINTS
from ..common.progress import Progress, core_count, map_in_threads
from ..tracks import Tracks
from . import batch
from .settings import SPACINGS_PER_REFERENCE, Parameters, SmoothingSettings, reference_length_for
from .smoothed import Smoothed
from .sweep import sweep_curves

_POINTS_PER_SHARE = 20_000  # of the tracks; a share's curves are briefly held twice


def require_steps(tracks: Tracks) -> None:
    if not tracks.starts_step.any():
        raise _nothing_to_smooth(tracks, "every track has only one point")


def automatic_reference_length(tracks: Tracks) -> float:
    require_steps(tracks)
    if tracks.mean_step == 0:
        raise _nothing_to_smooth(tracks, "no cell ever moves")
    return reference_length_for(tracks.mean_step)


def _nothing_to_smooth(tracks: Tracks, cause: str) -> InputError:
    return InputError(
        f"{tracks.source.name}: {cause}, so there is nothing to smooth. Check that the "
        "track id and position columns are the right ones."
    )


def smooth(
    tracks: Tracks,
    settings: SmoothingSettings | None = None,
    *,
    progress: Progress | None = None,
    threads: int | None = None,
) -> Smoothed:
    """Remove the loops of each track by curve evolution, and give velocities along the result.

    End points stay fixed, and a gap is one long step with its real duration.

    Parameters
    ----------
    tracks
        From ``read_tracks`` or ``Tracks.from_table``.
    settings
        By default the paper's for macrophages, with the fast scheme.
    progress
        Receives reports, and can cancel the work.
    threads
        All cores by default. The result does not depend on it.

    Returns
    -------
    Smoothed
        A curve for each track of two or more points.

    References
    ----------
    Lupi et al., arXiv:2503.10552, section 2, "Trajectories smoothing", and section 4.1,
    "Velocity vectors on smooth trajectories".
    """
    if not isinstance(tracks, Tracks):
        raise InputError("Smoothing needs Tracks: use read_tracks or Tracks.from_table first.")
    settings, progress = settings or SmoothingSettings(), progress or Progress()
    require_steps(tracks)
    reference_length = settings.reference_length or automatic_reference_length(tracks)
    spacing = reference_length / SPACINGS_PER_REFERENCE
    if (grid_points := tracks.step_lengths.sum() / spacing) > MAX_CURVE_POINTS:
        raise InputError(
            f"{tracks.source.name}: a reference length of {reference_length:g} "
            f"{tracks.calibration.unit} needs {grid_points:.2g} curve points; the limit is "
            f"{MAX_CURVE_POINTS:,}. Raise the reference length, or analyse fewer tracks at once."
        )
    parameters, paper = Parameters.of(settings, spacing), settings.scheme == "paper"
    vanished = np.zeros(len(tracks.table), dtype=bool)
    outcomes = np.zeros((len(tracks), 4), dtype=np.int64)
    xy, frames, offsets = tracks.xy, tracks.frames, tracks.offsets

    def work(share: tuple[int, int]) -> np.ndarray:
        first, stop = share
        columns = batch.smooth_tracks(
            xy,
            frames,
            offsets[first : stop + 1],
            spacing,
            parameters,
            paper or None,
            progress.flag,
            vanished,
            outcomes[first:stop],
        )
        if paper and np.isnan(columns[0]).any():
            raise InputError(
                f"{tracks.source.name}: the paper scheme is unstable with a time step of "
                f"{parameters.tau:g} and these settings. Lower the time step, or use the fast "
                "scheme."
            )
        columns[2:4] /= tracks.calibration.time_per_frame
        return columns

    shares = _shares(tracks, 100 if paper else 6 * (threads or core_count()))
    columns = _joined(map_in_threads(work, shares, "Smoothing", progress, threads))
    loops_only = Smoothed(
        tracks, settings.but(smooth_over=0.0), reference_length, columns, outcomes, vanished
    )
    return smooth_further(loops_only, settings.smooth_over, progress=progress, threads=threads)


def smooth_further(
    smoothed: Smoothed,
    smooth_over: float,
    *,
    progress: Progress | None = None,
    threads: int | None = None,
) -> Smoothed:
    """The last phase of `smooth` alone, for curves that were made with ``smooth_over=0``.

    Each whole curve evolves on by its curvature, with no tether, until a wave of that length keeps
    a twentieth of its height. The cell's pace is evened out over the same length. Ends stay fixed,
    time is conserved, and a curve that does not cross itself never comes to. Curves that did not
    converge are kept as they are.
    """
    if smoothed.settings.smooth_over:
        raise InputError("These curves are evened out already. Start from smooth_over=0.")
    settings = smoothed.settings.but(smooth_over=smooth_over)
    if not settings.smooth_over:
        return smoothed
    tracks, offsets, converged = smoothed.tracks, smoothed.offsets, smoothed.converged
    before, counts = np.ascontiguousarray(smoothed.columns), np.empty(len(tracks), dtype=np.int64)

    def work(share: tuple[int, int]) -> np.ndarray:
        first, stop = share
        return sweep_curves(
            before,
            offsets[first : stop + 1],
            converged[first:stop],
            settings.smooth_over,
            smoothed.spacing,
            float(tracks.calibration.time_per_frame),
            counts[first:stop],
        )

    shares = _shares(tracks, threads or core_count())
    columns = _joined(map_in_threads(work, shares, "Evening out", progress or Progress(), threads))
    outcomes = smoothed.outcomes.copy()
    outcomes[:, batch.POINTS] = counts
    return replace(smoothed, settings=settings, columns=columns, outcomes=outcomes)


def _shares(tracks: Tracks, fewest: int) -> list[tuple[int, int]]:
    """Ranges of tracks with equal points, to keep the cores level and the progress bar moving."""
    points = tracks.offsets[-1]
    count = max(fewest, points // _POINTS_PER_SHARE)
    cuts = np.searchsorted(tracks.offsets, np.linspace(0, points, count + 1))
    return list(pairwise(np.unique(cuts)))


def _joined(parts: list[np.ndarray]) -> np.ndarray:
    """Like ``hstack``, but it empties ``parts`` as it goes, so the curves are never held twice."""
    end = sum(part.shape[1] for part in parts)
    columns = np.empty((5, end))
    while parts:
        part = parts.pop()
        columns[:, end - part.shape[1] : end] = part
        end -= part.shape[1]
    return columns
