"""Frame numbers and the frame interval, from whichever of frames and times a file has."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...common.errors import InputError
from ...common.limits import MAX_FRAME
from ...tracks import Source
from ...tracks.pauses import JITTER, Pauses, find_pauses, on_clock, usual_short_step
from ..units import SECONDS


@dataclass(frozen=True)
class Timing:
    """Frame numbers, and what the times say about them.

    Attributes
    ----------
    interval
        In seconds; a guess if there is a ``unitless_step``.
    notes, cautions
        What was done, and what is wrong with the times.
    unitless_step
        The step from frame to frame of times that have no unit.
    from_times
        The frames were worked out from the times, and so count from the time 0.
    pauses
        By the file's own frames. ``frames`` count on through them.
    """

    frames: np.ndarray
    interval: float | None = None
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    starts_at_one: bool = False
    unitless_step: float | None = None
    from_times: bool = False
    pauses: Pauses = ()

    def noted_in(self, source: Source) -> Source:
        return source.noting(*self.notes, routine=True).noting(*self.cautions)


def clock_seconds(column: pd.Series) -> np.ndarray | None:
    """Seconds for a column of ``h:mm:ss`` or of ISO dates with times; None for any other."""
    if column.dtype.kind != "O" or not column.notna().any():
        return None
    first = str(column.dropna().iloc[0]).strip()
    if re.fullmatch(r"(\d+ days?,? )?\d+:\d\d:\d\d([.,]\d+)?", first):
        text = column.str.strip().str.replace(r",(?=\d)", ".", regex=True)
        return pd.to_timedelta(text, errors="coerce").dt.total_seconds().to_numpy()
    if re.match(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d", first):
        moments = pd.to_datetime(column.str.strip(), errors="coerce", format="ISO8601", utc=True)
        return (moments - moments.min()).dt.total_seconds().to_numpy()
    return None


def are_fractional(frames: np.ndarray) -> bool:
    """Whether so many are not whole that they must be times. A single one may be a slip."""
    distinct = pd.unique(frames[np.isfinite(frames)])
    broken = np.count_nonzero(distinct != np.round(distinct))
    return bool(broken >= max(2, len(distinct) / 3))


def timing_of(
    name: str,
    tracks: np.ndarray | pd.Series,
    frames: np.ndarray | None,
    times: np.ndarray | None,
    unit: str | None,
    keep_frames: bool = False,
) -> Timing:
    """Settle the frames. ``tracks`` has an id for each row, and ``unit`` is that of ``times``.

    Frames are renumbered through pauses, unless told to ``keep_frames``.
    """
    if times is None:
        assert frames is not None
        return Timing(frames)
    times = np.where(np.isfinite(times), times, np.nan)
    if frames is not None:
        known = np.isfinite(frames) & ~np.isnan(times)
        by_frame = pd.Series(times[known]).groupby(frames[known]).mean()
        if len(by_frame) < 2 or unit == "frame":
            return Timing(frames)
        numbers, moments = by_frame.index.to_numpy(), by_frame.to_numpy()
        pauses = () if keep_frames else find_pauses(numbers, moments)
        timing = _beside_frames(on_clock(frames, pauses), on_clock(numbers, pauses), moments, unit)
        return replace(timing, pauses=pauses)
    distinct = np.sort(pd.unique(times))
    distinct = distinct[~np.isnan(distinct)]
    whole = bool((distinct == np.round(distinct)).all())
    if unit == "frame" or (unit not in SECONDS and whole and _counts_by_one(distinct)):
        return Timing(times)
    frames, step, cautions = _frames_from_times(name, pd.factorize(tracks)[0], times, distinct)
    if unit not in SECONDS and whole and step == 1:
        return Timing(times)
    if step is None:
        return Timing(frames)
    apart = f"{step:.6g} {unit}" if unit in SECONDS else f"{step:.6g}"
    note = f"Frames were worked out from the times, which are {apart} apart."
    interval = _tidy(step * SECONDS.get(unit or "s", 1.0))
    return Timing(
        frames,
        interval,
        (note, *_conversion(unit)),
        tuple(cautions),
        unitless_step=None if unit in SECONDS else interval,
        from_times=True,
    )


def _counts_by_one(distinct: np.ndarray) -> bool:
    """Whether whole numbers are frames, as opposed to times that were rounded to seconds."""
    return len(distinct) < 2 or bool(np.mean(np.diff(distinct) == 1) >= 1 / 3)


def _tidy(value: float) -> float:
    return float(f"{value:.10g}")


def _conversion(unit: str | None) -> tuple[str, ...]:
    return (f"Times were converted from {unit} to s.",) if unit in SECONDS and unit != "s" else ()


def _beside_frames(
    frames: np.ndarray, numbers: np.ndarray, moments: np.ndarray, unit: str | None
) -> Timing:
    """The file's own frames, with the interval that the mean time of each of ``numbers`` gives."""
    steps = np.diff(moments) / np.diff(numbers)
    typical = float(np.median(steps))
    if typical <= 0 or (unit not in SECONDS and typical == 1):
        return Timing(frames)
    if unit not in SECONDS:
        return Timing(frames, unitless_step=_tidy(typical))
    cautions: tuple[str, ...] = ()
    if np.abs(steps / typical - 1).max() > JITTER:
        step, cautions = typical, (_uneven(steps),)
    else:  # over the whole movie, rounding in the file averages out
        step = (moments[-1] - moments[0]) / (numbers[-1] - numbers[0])
    frame_at_time_zero = numbers[0] - moments[0] / step
    starts_at_one = bool(numbers[0] >= 1 and abs(frame_at_time_zero - 1) < JITTER)
    return Timing(frames, _tidy(step * SECONDS[unit]), _conversion(unit), cautions, starts_at_one)


def _uneven(steps: np.ndarray) -> str:
    return (
        f"The frames are unevenly spaced in time (from {steps.min():.4g} to {steps.max():.4g} "
        "apart), but the analysis uses one interval for all."
    )


def _frames_from_times(
    name: str, tracks: np.ndarray, times: np.ndarray, distinct: np.ndarray
) -> tuple[np.ndarray, float | None, list[str]]:
    if len(distinct) < 2:
        return times * 0, None, []
    codes, values = pd.factorize(times, use_na_sentinel=False)
    place = np.searchsorted(distinct, values)[codes]
    known = ~np.isnan(times) & (tracks >= 0)
    track, moment = np.divmod(
        np.sort((tracks * np.int64(len(distinct)) + place)[known]), len(distinct)
    )
    moves = (track[1:] == track[:-1]) & (moment[1:] > moment[:-1])
    before, after = moment[:-1][moves], moment[1:][moves]
    steps = distinct[after] - distinct[before] if moves.any() else np.diff(distinct)
    step = usual_short_step(steps)

    # Rounding each step on its own keeps a drifting clock from adding up to a skipped frame.
    # Where every cell has its own timestamp the steps are too fine for that, so use a grid.
    elapsed = distinct - distinct[0]
    for numbers in (
        np.append(0, np.cumsum(np.round(np.diff(distinct) / step))),
        np.round(elapsed / step),
        np.floor(elapsed / step + 1e-6),
    ):
        spans = numbers[after] - numbers[before]
        if numbers[-1] > 0 and (spans > 0).all():
            break
    else:
        raise InputError(
            f"{name}: the times are too uneven to be turned into frames (most are {step:.6g} "
            f"apart, but some only {steps.min():.6g}). Add a column of frame numbers."
        )
    notes = []
    if moves.any():
        each = steps / spans
        if np.abs(each / step - 1).max() > JITTER:
            notes.append(_uneven(each))
        else:
            step = float(steps.sum() / spans.sum())
    first = np.round(distinct[0] / step)
    if abs(first) + numbers[-1] > MAX_FRAME / 100:  # a clock, not the time since the movie began
        first = 0
    return np.append(numbers + first, np.nan)[place], step, notes
