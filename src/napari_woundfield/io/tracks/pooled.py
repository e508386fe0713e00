"""Noticing that one table pools several movies, and asking which is meant."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...common.errors import ChoiceNeededError
from ...common.words import listed
from ...tracks import Selection
from ...tracks.attributes import as_text, describe_selection
from ..tables.column_names import describe_columns

_SUFFIX = "(name|id|n|no|nr|num|number|index|idx|label|path)?"
_MOVIE = re.compile(
    "(metadata|original|source|input)?(imagename|imagefile|file|movie|video|timelapse|recording"
    "|animal|larvae?|(zebra)?fish|embryo|pupa|mouse|donor|well|plate|dish|site|series|scene|fov"
    f"|fieldofview|(stage|xy)?position|experiment|exp|dataset|sample|replicate|repeat){_SUFFIX}"
)
_CONDITION = re.compile(f"(metadata)?(condition|treatment|drug|dose|date){_SUFFIX}")
_FRACTION = re.compile(r"[-+]?\d*[.,]\d*[1-9]\d*([eE][-+]?\d+)?")
_MOST_MOVIES = 2000


class WhichMovieError(ChoiceNeededError):
    """The error that asks which movie is meant, of several that one table pools.

    Attributes
    ----------
    selections
        For each of the ``choices``, the ``select`` that reads that movie.
    columns
        The columns that tell the movies apart.
    """

    selections: dict[str, dict[str, Any]]
    columns: tuple[str, ...]


def names_movies(label: str) -> bool:
    return _MOVIE.fullmatch(describe_columns([label])[0].key) is not None


def names_conditions(label: str) -> bool:
    return _CONDITION.fullmatch(describe_columns([label])[0].key) is not None


class Pool:
    """The linked points of a table, beside the columns that might sort them into movies.

    ``points`` has ``track_id``, ``moment`` (the frame or time), ``x`` and ``y``. ``extras`` has the
    other columns, as categories.
    """

    def __init__(self, points: pd.DataFrame, extras: pd.DataFrame) -> None:
        usable = (points["track_id"].notna() & points["moment"].notna()).to_numpy()
        if not usable.all():
            points, extras = points[usable], extras[usable]
        self._points, self._extras = points, extras
        self._track = pd.factorize(self._points["track_id"])[0]
        self._codes: dict[str, np.ndarray] = {}
        for name, column in self._extras.items():
            codes, values = pd.factorize(column, use_na_sentinel=False)
            if 1 < len(values) <= _MOST_MOVIES and self._sorts_tracks(name, codes, values):
                self._codes[name] = codes

    @property
    def conditions(self) -> list[str]:
        """Columns with several conditions. These are seldom, but sometimes, in one movie."""
        return [name for name in self._codes if names_conditions(name)]

    def movie_columns(self, selected: Collection[str], has_links: bool) -> list[str]:
        """The fewest columns that tell the movies apart; none if there is one movie.

        A column that is ``selected`` by is not asked about for its name alone. Links explain
        why a track is in two places at once.
        """
        free = [name for name in self._codes if name not in selected]
        named = [name for name in free if names_movies(name)]
        if named or any(map(names_movies, selected)):
            # Larva 1 of one condition is not larva 1 of another.
            named += [name for name in free if names_conditions(name)]
        restarting = [] if has_links else self._where_ids_restart(named)
        columns = [*named, *restarting]
        count = _count(self._groups(columns))
        for name in columns[::-1]:
            fewer = [other for other in columns if other != name]
            if _count(self._groups(fewer)) == count:
                columns = fewer
        return columns

    def combinations(self, columns: Sequence[str]) -> pd.DataFrame:
        """The distinct rows of ``columns``, as text."""
        distinct = self._extras[list(columns)].drop_duplicates().astype(object)
        return distinct.map(as_text).reset_index(drop=True)

    def which_movie(self, name: str, columns: list[str], select: Selection) -> WhichMovieError:
        movies: list[Mapping[str, str]] = self.combinations(columns).to_dict("records")
        selections = {}
        for movie in movies:
            only_value = movie[columns[0]] if len(columns) == 1 else ""
            selections[only_value or describe_selection(movie)] = {**select, **movie}
        flags = " ".join(f'--select "{column}={value}"' for column, value in movies[0].items())
        cause = f"{name} holds {len(movies)} movies or groups of cells, by {listed(columns)}."
        error = WhichMovieError(
            f"{cause} Choose one of {listed(list(selections))}, as in {flags} (in Python, "
            "select=).",
            option="select",
            choices=list(selections),
            cause=cause,
        )
        error.selections, error.columns = selections, tuple(columns)
        return error

    def _sorts_tracks(self, name: str, codes: np.ndarray, values: pd.Index) -> bool:
        """Whether a column groups tracks. A measurement does not, nor the file of each frame."""
        measured = any(_FRACTION.fullmatch(str(value)) for value in values)
        if measured and not (names_movies(name) or names_conditions(name)):
            return False
        return _count(_paired(self._track, codes)) < 0.9 * len(codes)

    def _groups(self, columns: Sequence[str], within: np.ndarray | None = None) -> np.ndarray:
        groups = np.zeros_like(self._track) if within is None else within
        for name in columns:
            groups = _paired(groups, self._codes[name])
        return groups

    @cached_property
    def _moment(self) -> np.ndarray:
        return pd.factorize(self._points["moment"], sort=True)[0]

    def _where_ids_restart(self, named: list[str]) -> list[str]:
        """Further columns without which a track would be in two places at once."""
        others = [name for name in self._codes if name not in named]
        if not others:
            return []
        visits = self._groups(named, _paired(self._track, self._moment))
        if _count(visits) == len(visits):
            return []
        # A row that is given twice, as for each channel, is in one place.
        distinct = ~self._points[["x", "y"]].assign(visit=visits).duplicated().to_numpy()

        def clashes(columns: list[str]) -> int:
            return int(distinct.sum()) - len(pd.unique(self._groups(columns, visits)[distinct]))

        columns = [name for name in others if self._could_name_movies(name)]
        if (left := clashes(columns)) >= clashes([]) / 2:
            return []
        for name in sorted(columns, key=lambda c: (names_conditions(c), -_count(self._codes[c]))):
            fewer = [other for other in columns if other != name]
            if clashes(fewer) == left:
                columns = fewer
        return columns

    def _could_name_movies(self, name: str) -> bool:
        """Whether several tracks share each value and keep it, as they do the name of a movie."""
        codes = self._codes[name]
        pieces = _paired(self._track, codes)
        if _count(pieces) == _count(codes) and _count(self._track) > 1:
            return False
        if np.count_nonzero(np.diff(codes)) + 1 == _count(codes):  # a block of rows for each
            return True
        return self._steps(pieces) >= 0.7 * max(self._steps(self._track), 1)

    def _steps(self, groups: np.ndarray) -> int:
        """How many rows are followed, at the next moment, by one of their own group."""
        visits = groups * np.int64(self._moment.max() + 2) + self._moment
        return int(np.isin(visits + 1, visits).sum())


def _paired(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A number from 0 for each distinct pair of two such numbers."""
    pairs = first * np.int64(_count(second)) + second
    if _count(pairs) > 4 * len(pairs):
        return pd.factorize(pairs)[0]
    present = np.zeros(_count(pairs), dtype=bool)  # several times faster than hashing
    present[pairs] = True
    return (np.cumsum(present) - 1)[pairs]


def _count(codes: np.ndarray) -> int:
    return int(codes.max(initial=-1)) + 1
