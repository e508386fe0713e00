"""Finding cells that are fixed in the tissue, without knowing how the tissue drifts.

What marks them is that they keep their distances from one another.
"""

from __future__ import annotations

import numpy as np

from ..common.errors import InputError
from ..motion.position_error import FEWEST_STILL_POINTS, still_cells
from ..tracks import Tracks
from .landmarks import follow_landmarks

_FEWEST = 5
_FEWEST_TOGETHER, _SHARE_OF_FRAMES = 3, 0.8
_LONG_ENOUGH = 20  # points, or half the frames of a short movie
_MOST_COMPARED, _MOST_FRAMES = 1500, 300
_STILL = 0.1  # of how far apart cells wander: the upper quartile over all pairs
_ROUNDS = 4


def find_still_cells(tracks: Tracks) -> np.ndarray:
    """The ids of the tracks that can serve as landmarks. It is an error if they are too few."""
    frames = np.unique(tracks.frames)
    fewest_points = int(np.clip(len(frames) // 2, FEWEST_STILL_POINTS, _LONG_ENOUGH))
    long_enough = np.diff(tracks.offsets) >= fewest_points
    if long_enough.sum() < _FEWEST:
        raise _too_few(tracks, f"fewer than {_FEWEST} tracks have {fewest_points} points or more")
    candidates = tracks.subset(long_enough[tracks.track_index])

    still, limit = _tightest_group(candidates, fewest_points)
    for _ in range(_ROUNDS):  # each round reaches further along the movie
        if still.sum() >= _FEWEST:
            still = _following(candidates, still, limit)
    if still.sum() < _FEWEST:
        raise _too_few(tracks, f"no {_FEWEST} cells keep their distances from one another")
    seen = np.unique(candidates.frames[still[candidates.track_index]], return_counts=True)[1]
    if (covered := int((seen >= _FEWEST_TOGETHER).sum())) < _SHARE_OF_FRAMES * len(frames):
        together = f"{_FEWEST_TOGETHER} of them are seen together"
        raise _too_few(tracks, f"{together} in only {covered} of {len(frames)} frames")
    return candidates.ids[still]


def _tightest_group(tracks: Tracks, fewest_points: int) -> tuple[np.ndarray, float]:
    """Which few tracks keep their distances best, and how far a still cell may stray."""
    longest = np.argsort(-np.diff(tracks.offsets), kind="stable")[:_MOST_COMPARED]
    apart = _wandering_apart(tracks, longest, fewest_points)
    group = np.zeros(len(tracks), dtype=bool)
    fifth_nearest = np.sort(apart, axis=1)[:, _FEWEST - 1]  # each is its own nearest
    if np.isinf(fifth_nearest.min()):
        return group, 0.0
    group[longest[np.argsort(apart[fifth_nearest.argmin()])[:_FEWEST]]] = True
    pairs = apart[np.triu_indices(len(apart), 1)]
    return group, _STILL * float(np.percentile(pairs[np.isfinite(pairs)], 75))


def _wandering_apart(tracks: Tracks, chosen: np.ndarray, fewest_points: int) -> np.ndarray:
    """For each two ``chosen`` tracks, the SD of the vector between them; inf if seldom together."""
    frames, when = np.unique(tracks.frames, return_inverse=True)
    every = -(-len(frames) // _MOST_FRAMES)
    number = np.full(len(tracks), -1)
    number[chosen] = np.arange(len(chosen))
    rows = np.flatnonzero((number[tracks.track_index] >= 0) & (when % every == 0))
    at = number[tracks.track_index[rows]], when[rows] // every
    seen = np.zeros((len(chosen), -(-len(frames) // every)))
    place = np.zeros_like(seen, dtype=complex)
    seen[at] = 1
    place[at] = (tracks.xy - tracks.xy[tracks.offsets[tracks.track_index]])[rows] @ [1, 1j]

    together = seen @ seen.T
    sums, squares = place @ seen.T, np.abs(place) ** 2 @ seen.T
    mean = (sums - sums.T) / np.maximum(together, 1)
    mean_square = (squares + squares.T - 2 * (place @ place.conj().T).real) / np.maximum(
        together, 1
    )
    spread = np.sqrt(np.maximum(mean_square - np.abs(mean) ** 2, 0))
    return np.where(together >= max(fewest_points / every, _FEWEST), spread, np.inf)


def _following(tracks: Tracks, landmarks: np.ndarray, limit: float) -> np.ndarray:
    """Which tracks move with ``landmarks``: within ``limit``, or within their position error."""
    course, _ = follow_landmarks(tracks.subset(landmarks[tracks.track_index]))
    frame = tracks.frames - tracks.calibration.first_frame
    known = np.isin(frame, course.measured)
    seen = tracks.subset(known)
    seen = seen.moved_to(seen.xy - course.offsets[frame[known]])
    points = np.diff(seen.offsets)
    centres = np.add.reduceat(seen.xy, seen.offsets[:-1]) / points[:, None]
    squares = ((seen.xy - centres[seen.track_index]) ** 2).sum(axis=1)
    straying = np.sqrt(np.bincount(seen.track_index, squares) / points)
    still = (straying <= limit) & (points >= FEWEST_STILL_POINTS)
    still |= still_cells(seen) & (points >= _LONG_ENOUGH)  # shorter walks pass it too often
    return tracks.has_id(seen.ids[still])


def _too_few(tracks: Tracks, cause: str) -> InputError:
    return InputError(
        f"{tracks.source.name} has too few still cells to show the drift: {cause}. Measure drift "
        "on a channel that shows the tissue, or mark tracks of fixed things as landmarks."
    )
