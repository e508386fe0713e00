"""How long cells keep going: their turns, their memory of direction, and their runs and rests."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..common.words import rounded
from ..tracks import Tracks
from ..tracks.calibration import Calibration
from .jumps import unbroken_stretches
from .parts import RandomParts

DIRECTED, RANDOM = "directed", "random"

_ANGLE_EDGES = np.linspace(0, 180, 13)
_LONGEST_LAG = 30  # steps
_SHARE_OF_TRACKS = 0.25  # that a lag needs; longer lags would describe a few long tracks
_FEWEST_EPISODES = 5


@dataclass(frozen=True, eq=False)
class Persistence:
    """Measures of how straight the cells' raw tracks are. Jumps and knocks are left out.

    Attributes
    ----------
    turns
        ``angle, directed, random``: how many turns of each kind of motion lie in each bin of 15°,
        by its middle. 0° is straight on. A turn between the two kinds counts as random.
    autocorrelation
        ``lag, time, cosine, sem, tracks``: the mean cosine between steps that are ``lag`` frames
        apart. Each track counts once.
    episodes
        ``track_id, kind, first_frame, last_frame, duration, path_length, net_displacement,
        start_seen, end_seen``: a row for each directed run and each random part. Where a track
        begins or ends, the episode's own start or end is not seen.
    mean_turn
        In degrees; NaN with no turn.
    """

    turns: pd.DataFrame
    autocorrelation: pd.DataFrame
    episodes: pd.DataFrame
    mean_turn: float
    calibration: Calibration

    @classmethod
    def of(cls, parts: RandomParts) -> Persistence:
        tracks, stretches = parts.tracks, unbroken_stretches(parts.tracks)
        headings = _headings(stretches)
        angles = _angles_between(headings)
        turned = np.isfinite(angles)
        is_random = parts.random | np.roll(parts.random, 1)
        turns = pd.DataFrame({"angle": (_ANGLE_EDGES[:-1] + _ANGLE_EDGES[1:]) / 2})
        for kind, chosen in ((DIRECTED, ~is_random), (RANDOM, is_random)):
            turns[kind] = np.histogram(angles[turned & chosen], _ANGLE_EDGES)[0]
        mean_turn = float(angles[turned].mean()) if turned.any() else np.nan
        memory, episodes = _autocorrelation(tracks, headings), _episodes(parts, stretches)
        return cls(turns, memory, episodes, mean_turn, tracks.calibration)

    def survival(self, kind: str) -> pd.Series:
        """By duration, the share of episodes that last longer: Kaplan and Meier's estimate.

        It allows for episodes that a track's end cuts short, and leaves out those whose start
        was not seen. It is empty with fewer than five.
        """
        episodes = self.episodes[(self.episodes["kind"] == kind) & self.episodes["start_seen"]]
        if len(episodes) < _FEWEST_EPISODES:
            return pd.Series([], dtype=float)
        by_duration = episodes.groupby("duration")["end_seen"].agg(["sum", "size"])
        # It takes one more step to see whether an episode has ended. So one that is cut off after
        # some duration tells only of the shorter ones.
        cut_off = by_duration["size"] - by_duration["sum"]
        at_risk = by_duration["size"][::-1].cumsum()[::-1] - cut_off
        return (1 - by_duration["sum"] / at_risk)[at_risk > 0].cumprod()

    def median_duration(self, kind: str) -> float:
        """In the tracks' ``time_unit``; NaN unless half of the episodes are seen to end."""
        survival = self.survival(kind)
        over = survival.index[survival <= 0.5 + 1e-12]
        return float(over[0]) if len(over) else np.nan

    @property
    def sentence(self) -> str:
        """The mean turn and the median durations, as far as they are known."""
        calibration, said = self.calibration, []
        if np.isfinite(self.mean_turn):
            said.append(
                f"From one step to the next, cells turn by {self.mean_turn:.0f}° on average "
                "(90° for a random walk)."
            )
        unit = "frames" if calibration.frame_interval is None else calibration.shown_time_unit
        for kind, name in ((DIRECTED, "directed runs"), (RANDOM, "random parts")):
            if np.isfinite(median := self.median_duration(kind)):
                shown = rounded(median / calibration.shown_time_step)
                said.append(f"The median duration of {name} is {shown} {unit}.")
        return " ".join(said)


def turning_angles(tracks: Tracks) -> np.ndarray:
    """For each row, the angle in degrees between the step to it and the step from it.

    It is NaN unless both steps have a length, and are neither gaps nor jumps.
    """
    return _angles_between(_headings(unbroken_stretches(tracks)))


def _angles_between(headings: np.ndarray) -> np.ndarray:
    return np.abs(np.angle(headings * np.roll(headings, 1).conj(), deg=True))


def _headings(tracks: Tracks) -> np.ndarray:
    """For each row, its step's direction as a complex number of length 1, or NaN."""
    has_heading = tracks.starts_usual_step & (tracks.step_lengths > 0)
    steps = np.diff(tracks.xy @ [1, 1j], append=0)
    headings = np.full(len(steps), complex(np.nan, np.nan))
    headings[has_heading] = steps[has_heading] / tracks.step_lengths[has_heading]
    return headings


def _autocorrelation(tracks: Tracks, headings: np.ndarray) -> pd.DataFrame:
    """Steps are paired by their frames, never by their rows, so gaps do no harm."""
    known = np.isfinite(headings)
    headings, track, frames = headings[known], tracks.track_index[known], tracks.frames[known]
    # One clock for all tracks, on which no lag leads from one track into the next.
    lags = tracks.usual_frame_step * np.arange(1, _LONGEST_LAG + 1)
    clock = frames + track * (int(np.ptp(tracks.frames)) + lags[-1] + 1)
    rows, needed = [], 1.0
    for lag in lags.tolist():
        later = np.minimum(np.searchsorted(clock, clock + lag), len(clock) - 1)
        paired = clock[later] == clock + lag
        cosines = (headings[later[paired]] * headings[paired].conj()).real
        pairs = np.bincount(track[paired])
        means = np.bincount(track[paired], cosines)[pairs > 0] / pairs[pairs > 0]
        if len(means) < needed:
            break
        needed = max(needed, _SHARE_OF_TRACKS * len(means))
        sem = means.std(ddof=1) / np.sqrt(len(means)) if len(means) > 1 else np.nan
        rows.append((lag, lag * tracks.calibration.time_per_frame, means.mean(), sem, len(means)))
    return pd.DataFrame(rows, columns=["lag", "time", "cosine", "sem", "tracks"])


def _episodes(parts: RandomParts, stretches: Tracks) -> pd.DataFrame:
    tracks, is_step = parts.tracks, stretches.starts_step
    # For each row: 0 if no step starts there, 1 for a directed step and 2 for a random one.
    state = is_step * (1 + parts.random)
    changes = np.flatnonzero(np.diff(state, prepend=0))
    is_episode = state[changes[:-1]] > 0
    first, last = changes[:-1][is_episode], changes[1:][is_episode]
    travelled = np.append(0, np.cumsum(tracks.step_lengths))
    frames = tracks.frames
    return pd.DataFrame(
        {
            "track_id": tracks.ids[tracks.track_index[first]],
            "kind": np.where(parts.random[first], RANDOM, DIRECTED),
            "first_frame": frames[first],
            "last_frame": frames[last],
            "duration": (frames[last] - frames[first]) * tracks.calibration.time_per_frame,
            "path_length": travelled[last] - travelled[first],
            "net_displacement": np.hypot(*(tracks.xy[last] - tracks.xy[first]).T),
            "start_seen": is_step[first - 1],
            "end_seen": is_step[last],
        }
    )
