"""Inputs and settings to results. The dock, the command and scripts all come through here."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from .errors import InputError
from .field.prediction import Prediction
from .field.reconstruct import Field, reconstruct_field
from .inputs import Inputs, points_to_analyse, smoothing_of
from .motion.chance import RandomMotion, measure, with_chance
from .motion.jumps import find_jumps, whole_track_of
from .motion.parts import find_parts
from .motion.position_error import still_cells
from .motion.settings import MotionSettings, motion_key
from .progress import Progress
from .response.approach import Approach, approach
from .response.attraction import Attraction, attraction
from .response.per_track import automatic_arrival_distance, track_metrics
from .response.toward_wound import WoundMetrics, wound_metrics
from .settings import Settings
from .smoothing.smooth import Smoothed, smooth, smooth_further
from .tracks import Tracks

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Results:
    """An analysis at any point of its progress: a stage that has not been run is None.

    Attributes
    ----------
    inputs, settings
        What it is an analysis of.
    points
        The tracks that are analysed, after every correction and selection.
    unlooped, smoothed
        Their curves before and after the phase that ``smooth_over`` sets.
    motion, other_motion
        Random motion by the chosen method, and by the other one if ``compare_methods`` is set.
    field, prediction
        The field, and how well it describes cells that it has not seen.
    field_problem
        Why there is no field, if the domain allows none.
    attraction
        Whether the cells converge, flow one way, or share no direction.
    wound, approach
        Motion toward the marked wound, and how fast and from how far.
    """

    inputs: Inputs
    settings: Settings
    smoothed: Smoothed | None = None
    motion: RandomMotion | None = None
    field: Field | None = None
    field_problem: str = ""
    wound: WoundMetrics | None = None
    prediction: Prediction | None = None
    other_motion: RandomMotion | None = None
    points: Tracks | None = None
    unlooped: Smoothed | None = None
    attraction: Attraction | None = None
    approach: Approach | None = None

    def __repr__(self) -> str:
        return f"<Results: {self.smoothed.describe() if self.smoothed else 'not yet analysed'}>"

    @property
    def motions(self) -> list[RandomMotion]:
        """``motion`` and ``other_motion``, as far as they exist."""
        return [motion for motion in (self.motion, self.other_motion) if motion is not None]

    @property
    def wound_radius(self) -> float | None:
        """How near to the wound a cell must come to have arrived; None with no wound."""
        wound, given = self.inputs.wound, self.settings.wound.arrival_distance
        if wound is None or given is not None:
            return given if wound else None
        return automatic_arrival_distance(self._tracks, wound)

    @cached_property
    def jumps(self) -> pd.DataFrame:
        """``track_id, frame, length`` of the tracker's jumps, in tracks that are not checked."""
        jumps = find_jumps(self._tracks)
        return jumps[~jumps["track_id"].astype(str).isin(self.inputs.checked)]

    @cached_property
    def never_moves(self) -> np.ndarray:
        """For each analysed track, whether it stays within the error of its positions."""
        return still_cells(self._tracks, self.settings.motion.position_error)

    @cached_property
    def needs_a_look(self) -> np.ndarray:
        """For each analysed track, whether it jumps or smoothed badly, and is not checked."""
        tracks, badly = self._tracks, self.smoothed is not None and self.smoothed.needs_a_look
        return (tracks.has_id(self.jumps["track_id"]) | badly) & ~tracks.has_id(self.inputs.checked)

    @cached_property
    def per_track(self) -> pd.DataFrame:
        """A row per analysed track: its measures, how its smoothing went, and its attributes."""
        if self.smoothed is None or self.motion is None:
            return pd.DataFrame({"track_id": []})
        tracks = self.smoothed.tracks
        table = (
            self.wound.per_track if self.wound else track_metrics(self.smoothed, self.motion.parts)
        )
        table = table.join(self.smoothed.status[["converged", "reason"]]).assign(
            needs_a_look=self.needs_a_look,
            checked=tracks.has_id(self.inputs.checked),
            never_moves=self.never_moves,
        )
        # The tracks of an earlier stage may be the same points with other attributes.
        known = self.inputs.corrected.attributes.set_index("track_id").reindex(tracks.ids)
        known = known.rename(columns={name: f"{name} in the file" for name in table})
        return table.join(known.reset_index(drop=True))

    def cuts_at_jumps(self, track: str | None = None) -> frozenset[tuple[str, int]]:
        """The ``Inputs.splits`` that take out the `jumps`.

        Parameters
        ----------
        track
            Only those of the track with this id, as text.

        Returns
        -------
        frozenset
        """
        named = zip(self.jumps["track_id"].astype(str), self.jumps["frame"], strict=True)
        tracks = self.inputs.tracks
        return frozenset(
            (whole_track_of(name, tracks), int(frame))
            for name, frame in named
            if track in (None, name)
        )

    def changed_to(self, inputs: Inputs, settings: Settings) -> Results:
        """These results for other inputs or settings, less the stages that the change touches.

        Parameters
        ----------
        inputs, settings
            The new ones.

        Returns
        -------
        Results
            `analyse`'s remaining stages can be run on it.
        """
        before = self.inputs, self.settings
        return replace(self, inputs=inputs, settings=settings)._without(
            lambda stage: not all(map(_same, stage.reads(*before), stage.reads(inputs, settings)))
        )

    def renewed(self) -> Results:
        """These results, less those that an earlier version saved and this one would correct."""
        return self._without(lambda stage: stage.is_outdated(self))

    @property
    def _tracks(self) -> Tracks:
        if self.smoothed is not None:
            return self.smoothed.tracks
        return self.points or points_to_analyse(self.inputs, self.settings)

    def _without(self, is_touched: Callable[[Stage], bool]) -> Results:
        dropped: set[str] = set()
        for stage in STAGES:
            if dropped.intersection(stage.after) or is_touched(stage):
                dropped.update((stage.name, *stage.also_gives))
        return replace(self, **{name: getattr(Results, name) for name in dropped})


@dataclass(frozen=True)
class Stage:
    """One step of the analysis.

    Attributes
    ----------
    name, also_gives
        The attributes of `Results` that it fills.
    run
        Gives its value, or a dictionary of several.
    after, reads
        All that it depends on: earlier stages, and parts of the inputs and settings.
    is_due
        By default, it runs whenever its value is missing.
    is_saved
        Otherwise it is so quick that it is run again when a file is opened.
    """

    name: str
    run: Callable[[Results, Progress], Any]
    after: tuple[str, ...] = ()
    reads: Callable[[Inputs, Settings], tuple[Any, ...]] = lambda *_: ()
    is_due: Callable[[Results], bool] | None = None
    also_gives: tuple[str, ...] = ()
    is_saved: bool = True
    is_outdated: Callable[[Results], bool] = lambda _: False


def analyse(
    inputs: Inputs | Tracks, settings: Settings | None = None, *, progress: Progress | None = None
) -> Results:
    """Run every stage: smoothing, random motion, the field, attraction and the chance levels.

    Parameters
    ----------
    inputs
        The tracks, alone or with a domain, a wound and corrections.
    settings
        By default, the paper's.
    progress
        Receives reports, and can cancel.

    Returns
    -------
    Results

    References
    ----------
    Lupi et al., arXiv:2503.10552, sections 2 to 4.
    """
    inputs = Inputs(inputs) if isinstance(inputs, Tracks) else inputs
    return finish(Results(inputs, settings or Settings()), progress or Progress())


def finish(results: Results, progress: Progress) -> Results:
    """``results`` with every missing stage run. A domain that allows no field is an error."""
    for results in run_stages(results, progress):  # noqa: B020
        if results.field_problem:
            break
    if results.field_problem:
        raise InputError(f"{results.inputs.tracks.source.name}: {results.field_problem}")
    return results


def run_stages(
    results: Results, progress: Progress, stages: tuple[Stage, ...] | None = None
) -> Iterator[Results]:
    """Run those of the stages that are due, and yield after each."""
    for stage in STAGES if stages is None else stages:
        if stage.is_due(results) if stage.is_due else getattr(results, stage.name) is None:
            progress.check()
            found = stage.run(results, progress)
            results = replace(results, **(found if stage.also_gives else {stage.name: found}))
            yield results


def other_method(motion: MotionSettings) -> MotionSettings:
    crossing = motion.random_method == "self_intersection"
    return motion.but(random_method="disappearing" if crossing else "self_intersection")


def _same(before: Any, now: Any) -> bool:
    if before is now or before is None or now is None:
        return before is now
    return bool(before.same_as(now) if hasattr(before, "same_as") else before == now)


def _ran(value: Value | None) -> Value:
    assert value is not None, "a stage is listed before one that it needs"
    return value


def _unloop(results: Results, progress: Progress) -> Smoothed:
    settings = smoothing_of(results.inputs, results.settings).but(smooth_over=0.0)
    return smooth(_ran(results.points), settings, progress=progress)


def _even_out(results: Results, progress: Progress) -> Smoothed:
    length = results.settings.smoothing.smooth_over
    return smooth_further(_ran(results.unlooped), length, progress=progress)


def _solve_field(results: Results, progress: Progress) -> dict[str, Any]:
    smoothed, settings = _ran(results.smoothed), results.settings
    try:
        domain, seed = results.inputs.cut_domain, settings.motion.seed
        field = reconstruct_field(smoothed, domain, settings.field, seed=seed, progress=progress)
    except InputError as problem:
        return {"field_problem": str(problem)}
    return {"field": field}


def _attract(results: Results, _: Progress) -> Attraction:
    found = attraction(_ran(results.points), results.settings.motion.seed)
    found.focus  # noqa: B018 (so that the window's thread need not work it out)
    return found


def _measure_wound(results: Results, _: Progress) -> WoundMetrics:
    smoothed, wound = _ran(results.smoothed), _ran(results.inputs.wound)
    return wound_metrics(smoothed, wound, results.settings.wound, parts=_ran(results.motion).parts)


def _approach(results: Results, _: Progress) -> Approach:
    inputs = results.inputs
    return approach(_ran(results.points), _ran(inputs.wound), inputs.drift is not None)


def _motion_stages(
    name: str, method: Callable[[Settings], MotionSettings | None]
) -> tuple[Stage, Stage]:
    """Finding the random parts, and later their chance level. No ``method`` means not wanted."""

    def find(results: Results, progress: Progress) -> RandomMotion:
        settings = _ran(method(results.settings))
        return measure(find_parts(_ran(results.smoothed), settings, progress=progress), settings)

    def shuffle(results: Results, progress: Progress) -> RandomMotion:
        settings = _ran(method(results.settings))
        return with_chance(getattr(results, name), _ran(results.smoothed), settings, progress)

    def reads(_: Inputs, settings: Settings) -> tuple[Any, ...]:
        return ((motion := method(settings)) and motion_key(motion, settings.smoothing),)

    def is_missing(results: Results) -> bool:
        return method(results.settings) is not None and getattr(results, name) is None

    def lacks_chance(results: Results) -> bool:
        return (motion := getattr(results, name)) is not None and motion.chance is None

    def ignores_error(results: Results) -> bool:
        chance = getattr(getattr(results, name), "chance", None)
        estimate = results.settings.motion.position_error is None
        return chance is not None and estimate and not chance.error_estimated

    return (
        Stage(name, find, ("points",), reads, is_missing, is_outdated=ignores_error),
        Stage(name, shuffle, is_due=lacks_chance),
    )


_MOTION, _CHANCE = _motion_stages("motion", lambda settings: settings.motion)

# What a user sees first, and what follows a slider at once.
CURVE_STAGES = (
    Stage(
        "points",
        lambda results, _: points_to_analyse(results.inputs, results.settings),
        reads=lambda inputs, settings: (
            *(inputs.tracks, inputs.select, inputs.drift, inputs.splits, inputs.excluded),
            settings.selection,
            (settings.motion.position_error,) * settings.selection.skip_still_cells,
        ),
    ),
    Stage(
        "unlooped",
        _unloop,
        after=("points",),
        reads=lambda _, settings: (settings.smoothing.but(smooth_over=0.0),),
        is_due=lambda results: results.unlooped is None and results.smoothed is None,
    ),
    Stage(
        "smoothed",
        _even_out,
        after=("unlooped",),
        reads=lambda _, settings: (settings.smoothing.smooth_over,),
    ),
    _MOTION,
)
STAGES = (
    *CURVE_STAGES,
    Stage(
        "field",
        _solve_field,
        after=("smoothed",),
        reads=lambda inputs, settings: (inputs.cut_domain, settings.field, settings.motion.seed),
        is_due=lambda results: results.field is None and not results.field_problem,
        also_gives=("field_problem",),
        is_outdated=lambda results: results.field is not None and results.field.has_old_speeds,
    ),
    Stage(
        "attraction",
        _attract,
        after=("points",),
        reads=lambda _, settings: (settings.motion.seed,),
        is_saved=False,
    ),
    Stage(
        "wound",
        _measure_wound,
        after=("smoothed", "motion"),
        reads=lambda inputs, settings: (inputs.wound, settings.wound),
        is_due=lambda r: bool(r.wound is None and r.inputs.wound and r.motion),
        is_saved=False,
    ),
    Stage(
        "approach",
        _approach,
        after=("points",),
        reads=lambda inputs, _: (inputs.wound,),
        is_due=lambda results: results.approach is None and results.inputs.wound is not None,
        is_saved=False,
    ),
    # The field's test is the quicker of the two chance levels when every copy must be smoothed.
    Stage(
        "prediction",
        lambda r, progress: _ran(r.field).prediction(r.settings.motion.seed, progress=progress),
        after=("field",),
        is_due=lambda results: results.prediction is None and results.field is not None,
    ),
    _CHANCE,
    *_motion_stages(
        "other_motion",
        lambda settings: other_method(settings.motion) if settings.motion.compare_methods else None,
    ),
)
