"""The one model of time for a movie with pauses or slower phases.

The analysis numbers frames by an even clock, so a pause is a gap in every track, and speeds and
lags stay true. The frames that were filmed keep their order, and these functions convert between
the two numberings wherever tracks meet the movie.
"""

from __future__ import annotations

import numpy as np

from ..common.limits import MAX_FRAME

# For each pause: the filmed frame that it follows, and how many frame intervals it adds.
Pauses = tuple[tuple[int, int], ...]

# How far a time may lie from its frame, in frames, before the spacing is called uneven.
JITTER = 0.25
# A late frame or two is not worth other frame numbers than the user's own.
_SHORTEST_PAUSE = 3  # intervals
_MOST_LENGTH_ERROR = 0.1


def find_pauses(frames: np.ndarray, times: np.ndarray) -> Pauses:
    """The pauses among ascending ``frames``, if their ``times`` then lie on an even clock."""
    spans, elapsed = np.diff(frames), np.diff(times)
    if not len(spans) or (steps := elapsed / spans).min() <= 0:
        return ()
    interval = usual_short_step(steps)
    intervals = np.round(elapsed / interval)
    added = intervals - spans
    if added.min() < 0 or np.abs(elapsed / intervals / interval - 1).max() > JITTER:
        return ()
    if added.sum() > MAX_FRAME / 100:  # a clock that was set anew, or is damaged
        return ()
    length_error = abs(elapsed.sum() / spans.sum() / np.median(steps) - 1)
    if added.max() < _SHORTEST_PAUSE and length_error <= _MOST_LENGTH_ERROR:
        return ()
    return tuple((int(frames[at]), int(added[at])) for at in np.flatnonzero(added))


def usual_short_step(steps: np.ndarray) -> float:
    """The usual one among the short steps in time: longer ones are gaps or pauses."""
    return float(np.median(steps[steps < 1.5 * np.quantile(steps, 0.1, method="lower")]))


def on_clock(filmed: np.ndarray, pauses: Pauses) -> np.ndarray:
    """The numbers that the even clock gives to filmed frames."""
    if not pauses:
        return filmed
    after, added = np.transpose(pauses)
    return filmed + np.append(0, added.cumsum())[np.searchsorted(after, filmed)]


def as_filmed(frames: np.ndarray, pauses: Pauses) -> np.ndarray:
    """The reverse of `on_clock`. A time within a pause gets the last frame before it."""
    if not pauses:
        return frames
    after, added = np.transpose(pauses)
    ended = np.searchsorted(after + added.cumsum(), frames)
    filmed = frames - np.append(0, added.cumsum())[ended]
    return np.minimum(filmed, np.append(after, np.iinfo(np.int64).max)[ended])


def shifted(pauses: Pauses, frames: int) -> Pauses:
    """The same pauses, for frames whose numbers are higher by ``frames``."""
    return tuple((after + frames, added) for after, added in pauses)
