"""What could make a study show a difference that is not in the animals."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from ...common.words import counted, rounded
from ...io.tracks.doubts import OVERLAY_DOUBT
from ...tracks.calibration import Calibration, disagree
from ..movies.facts import MovieFacts
from ..table.marks import shared_doubts
from ..table.names import name_key, short_names, some_names
from ..table.rows import Row
from .design import Design, is_free_of_drift
from .differences import shared_pairs

_FAR = 2.0  # times the usual speed; a pixel size applied twice or not at all is seldom less
_FEWEST_TO_JUDGE = 3
_LONGER = 1.1  # times the shortest movie; tracks seldom span every frame


def study_warnings(movies: pd.DataFrame, facts: Mapping[str, MovieFacts]) -> list[str]:
    """Whole sentences about the analysed ``movies``."""
    if movies.empty:
        return []
    movies, short = _with_short_names(movies)
    facts = {shown: facts[name] for name, shown in short.items()}
    calibrations = {name: facts[name].calibration for name in movies["name"]}
    return [
        *_assumptions(facts),
        *(f"{name}: {remark}" for name in calibrations for remark in facts[name].remarks),
        *_calibrations(calibrations),
        *_odd_speeds(movies, next(iter(calibrations.values()))),
        *_treatments(movies),
        *_lengths(movies, calibrations),
        *_empty_wounds(movies),
    ]


def pairing_warnings(rows: Sequence[Row], movies: pd.DataFrame, design: Design) -> Iterator[str]:
    """What was not compared within pairs, although the table suggests it."""
    movies, alike = _with_short_names(movies)[0], dict[str, list[Row]]()
    for row in rows:
        if row.called and not row.pair:
            alike.setdefault(name_key(row.called), []).append(row)
    shared = (each for each in alike.values() if len({row.condition for row in each}) > 1)
    if recurring := [each[0].called for each in shared]:
        yield (
            f"Names recur across conditions ({some_names(recurring)}), and were treated as "
            "different animals. If they are the same animal or donor, say so in the column pair."
        )
    for condition in design.conditions[1:]:
        both = movies[movies["condition"].isin([condition, design.reference])]
        pairs = shared_pairs(both, condition, design.reference)
        alone = list(both["name"][~both["pair"].isin(pairs)])
        if pairs and alone:
            yield (
                f"The paired comparison of “{condition}” with “{design.reference}” leaves out "
                f"{counted(len(alone), 'movie')} with no partner: {some_names(alone)}."
            )
        elif not pairs and (both["pair"] != "").any():
            yield (
                f"No pair has movies of both “{condition}” and “{design.reference}”, so they were "
                "compared as different animals."
            )


def pooling_warnings(movies: pd.DataFrame, further: Sequence[str]) -> Iterator[str]:
    """A warning for each ``further`` column, such as a dose, that divides a condition."""
    for column in further:
        levels = movies[movies[column] != ""].groupby("condition", sort=False)[column].unique()
        divided = [f"“{name}” ({some_names(own)})" for name, own in levels.items() if len(own) > 1]
        if divided:
            yield (
                f"The column {column} divides {' and '.join(divided)}, and its levels are pooled. "
                "If they may differ, make each a condition, or analyse animals.csv by that column."
            )


def _with_short_names(movies: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, str]]:
    short = short_names(list(movies["name"]))
    return movies.assign(name=movies["name"].map(short)), short


def _empty_wounds(movies: pd.DataFrame) -> Iterator[str]:
    if "recruitment" in movies and (empty := list(movies["name"][movies["recruitment"] == 0])):
        yield (
            f"No cell is within the wound radius in {some_names(empty)}. If cells are not tracked "
            "that near to the wound, counts and arrivals there mean nothing: raise Wound radius."
        )


def _assumptions(facts: Mapping[str, MovieFacts]) -> Iterator[str]:
    scaling = {
        name: tuple(doubt for doubt in each.doubts if doubt.warning) for name, each in facts.items()
    }
    for doubt in shared_doubts(scaling):
        what = "reading" if doubt.asked.field == OVERLAY_DOUBT else "scale"
        yield (
            f"The {what} of {some_names(list(doubt.rows))} rests on an assumption, until the "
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


def _lengths(movies: pd.DataFrame, calibrations: Mapping[str, Calibration]) -> Iterator[str]:
    first, last = (movies.set_index("name")[column] for column in ("first_frame", "last_frame"))
    per_frame = pd.Series({name: each.time_per_frame for name, each in calibrations.items()})
    shown = next(iter(calibrations.values()))
    length = (last - first) * per_frame / shown.shown_time_step
    if length.max() <= _LONGER * length.min():
        return
    frames = "the frames that they share"
    if not disagree(per_frame.min(), per_frame.max()) and first.max() < last.min():
        frames += f", {first.max():.0f} to {last.min():.0f}"
    yield (
        f"The movies last from {rounded(length.min(), 3)} ({length.idxmin()}) to "
        f"{rounded(length.max(), 3)} {shown.shown_time_unit} ({length.idxmax()}), and each is "
        "measured whole. A response that fades looks weaker in a longer movie. To compare like "
        f"with like, set From frame and To frame (from_frame, to_frame) to {frames}."
    )


def _treatments(movies: pd.DataFrame) -> Iterator[str]:
    free = is_free_of_drift(movies)
    if 0 < free.sum() < len(movies):
        yield (
            f"Drift was removed or ruled out in {some_names(list(movies['name'][free]))} but not "
            f"in {some_names(list(movies['name'][~free]))}. That alone can make their flow, "
            "directness and mean fields differ."
        )
    if placed := list(movies["name"][movies["wound_from_tracks"]]):
        yield (
            f"The wound of {some_names(placed)} was placed from the tracks, so motion toward it "
            "is no evidence, and is left out of the comparison and the curves. Mark it on the "
            "movie instead."
        )
    if len(kinds := sorted(set(movies["wound"]) - {""})) > 1:
        yield (
            f"Wounds are marked in different ways ({', '.join(kinds)}), so distances from them "
            "and the shared wound radius do not mean the same in every movie."
        )
