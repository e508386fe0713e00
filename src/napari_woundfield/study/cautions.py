"""What could make a study show a difference that is not in the animals."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from ..common.words import rounded
from ..tracks.calibration import Calibration, disagree
from .questions import shared_doubts
from .survey import Survey

_FAR = 2.0  # times the usual speed; a pixel size applied twice or not at all is seldom less
_FEWEST_TO_JUDGE = 3
_MOST_NAMES = 4


def study_warnings(movies: pd.DataFrame, surveys: Mapping[str, Survey]) -> list[str]:
    """Whole sentences about the analysed ``movies``."""
    if movies.empty:
        return []
    calibrations = {name: surveys[name].calibration for name in movies["name"]}
    return [
        *_assumptions({name: surveys[name] for name in calibrations}),
        *_calibrations(calibrations),
        *_odd_speeds(movies, next(iter(calibrations.values()))),
        *_treatments(movies),
    ]


def some_names(names: Sequence[str]) -> str:
    shown, more = ", ".join(names[:_MOST_NAMES]), len(names) - _MOST_NAMES
    return f"{shown} and {more} more" if more > 0 else shown


def _assumptions(surveys: Mapping[str, Survey]) -> Iterator[str]:
    scaling = {
        name: tuple(doubt for doubt in each.doubts if doubt.warning)
        for name, each in surveys.items()
    }
    for doubt in shared_doubts(scaling):
        yield (
            f"The scale of {some_names(list(doubt.rows))} rests on an assumption, until the "
            f"table's column {doubt.column} settles it. {doubt.asked.warning}"
        )


def _calibrations(calibrations: Mapping[str, Calibration]) -> Iterator[str]:
    # The pixel size does not scale positions that are in µm already.
    scales = {
        name: each.pixel_size if each.source_unit == "px" else None
        for name, each in calibrations.items()
    }
    if len(groups := _grouped(scales)) > 1:
        ways = "; ".join(
            f"in pixels of {size:.4g} µm ({names})" if size else f"in µm ({names})"
            for size, names in groups.items()
        )
        yield (
            f"The movies were calibrated differently. Their positions were read {ways}. Check "
            "that each is right: a wrong scale looks like a difference in speed."
        )
    intervals = {name: each.frame_interval for name, each in calibrations.items()}
    if len(groups := _grouped(intervals)) > 1:
        ways = "; ".join(f"{seconds:g} s ({names})" for seconds, names in groups.items())
        yield (
            f"The movies have different frame intervals: {ways}. Speed, directness and random "
            "parts all depend on the interval, so compare with care."
        )


def _grouped(values: Mapping[str, float | None]) -> dict[float | None, str]:
    """The names that share each value, give or take its rounding."""
    groups: dict[float | None, list[str]] = {}
    for name, value in values.items():
        alike = (each for each in groups if each and value and not disagree(each, value))
        groups.setdefault(next(alike, value), []).append(name)
    return {value: some_names(names) for value, names in groups.items()}


def _odd_speeds(movies: pd.DataFrame, calibration: Calibration) -> Iterator[str]:
    """Each movie is set beside its own condition, so that a real effect is not called a fault."""
    scale, unit = calibration.shown_time_step, calibration.shown_speed_unit
    for condition, own in movies.groupby("condition", sort=False):
        rest, where = (own, condition) if len(own) >= _FEWEST_TO_JUDGE else (movies, "the study")
        usual = rest["speed"].median()
        for movie in own.itertuples():
            if len(rest) >= _FEWEST_TO_JUDGE and not usual / _FAR <= movie.speed <= usual * _FAR:
                yield (
                    f"The speed of {movie.name}, {rounded(movie.speed * scale)} {unit}, is far "
                    f"from the {rounded(usual * scale)} that is usual in {where}. Check its unit, "
                    "pixel size and frame interval."
                )


def _treatments(movies: pd.DataFrame) -> Iterator[str]:
    removed = movies["drift"] == "removed"
    if 0 < removed.sum() < len(movies):
        yield (
            f"Drift was removed from {some_names(list(movies['name'][removed]))} but not from "
            f"{some_names(list(movies['name'][~removed]))}. That alone can make their flow, "
            "directness and mean fields differ."
        )
    if len(kinds := sorted(set(movies["wound"]) - {""})) > 1:
        yield (
            f"Wounds are marked in different ways ({', '.join(kinds)}), so distances from them "
            "and the shared wound radius do not mean the same in every movie."
        )
