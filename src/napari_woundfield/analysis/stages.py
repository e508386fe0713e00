"""The stages of the analysis, in order, each with all that it depends on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from ..common.errors import InputError
from ..common.progress import Progress
from ..field.kinds import field_not_shown, field_to_show, may_give_way
from ..field.prediction import Prediction
from ..field.reconstruct import Field, reconstruct_field
from ..motion.chance import RandomMotion, measure, with_chance
from ..motion.parts import find_parts
from ..motion.persistence import Persistence
from ..motion.settings import MotionSettings, motion_key
from ..response.judge import judge
from ..response.measures.wound_metrics import WoundMetrics, wound_metrics
from ..response.shared_motion.attraction import attraction
from ..smoothing.smooth import Smoothed, smooth, smooth_further
from .inputs import Inputs, points_to_analyse, smoothing_of
from .settings import Settings
from .stage_values import StageValues

Value = TypeVar("Value")


@dataclass(frozen=True)
class Stage:
    """One part of the analysis, which gives one result.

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
        Otherwise it is so quick that it is run when a file that lacks it is opened.
    """

    name: str
    run: Callable[[StageValues, Progress], Any]
    after: tuple[str, ...] = ()
    reads: Callable[[Inputs, Settings], tuple[Any, ...]] = lambda *_: ()
    is_due: Callable[[StageValues], bool] | None = None
    also_gives: tuple[str, ...] = ()
    is_saved: bool = True


def other_method(motion: MotionSettings) -> MotionSettings:
    crossing = motion.random_method == "self_intersection"
    return motion.but(random_method="disappearing" if crossing else "self_intersection")


def _ran(value: Value | None) -> Value:
    """The value of an earlier stage, which the order of `STAGES` guarantees."""
    assert value is not None, "a stage is listed before one that it needs"
    return value


def _unloop(results: StageValues, progress: Progress) -> Smoothed:
    settings = smoothing_of(results.inputs, results.settings).but(smooth_over=0.0)
    return smooth(_ran(results.points), settings, progress=progress)


def _even_out(results: StageValues, progress: Progress) -> Smoothed:
    length = results.settings.smoothing.smooth_over
    return smooth_further(_ran(results.unlooped), length, progress=progress)


def _solve_field(results: StageValues, progress: Progress) -> dict[str, Any]:
    smoothed, settings = _ran(results.smoothed), results.settings
    try:
        domain, seed = results.inputs.cut_domain, settings.motion.seed
        field = reconstruct_field(smoothed, domain, settings.field, seed=seed, progress=progress)
    except InputError as problem:
        return {"field_problem": str(problem)}
    return {"field": field}


def _test_field(results: StageValues, progress: Progress) -> Prediction:
    return _ran(results.field).prediction(results.settings.motion.seed, progress=progress)


def _choose_field(results: StageValues, progress: Progress) -> Field:
    seed = results.settings.motion.seed
    return field_to_show(_ran(results.field), results.prediction, seed, progress)


def _can_choose_field(results: StageValues) -> bool:
    is_decided = results.prediction is not None or not may_give_way(results.settings.field)
    return results.shown is None and results.field is not None and is_decided


def _score_shown_field(results: StageValues, progress: Progress) -> Field:
    shown, score = _ran(results.shown), _ran(results.prediction)
    if results.consensus_stands_in:
        score = shown.prediction(results.settings.motion.seed, progress=progress)
    return shown.with_score(score)


def _solve_other_kind(results: StageValues, progress: Progress) -> Field:
    seed = results.settings.motion.seed
    return field_not_shown(_ran(results.field), _ran(results.shown), seed, progress)


def _judge(results: StageValues, _: Progress) -> dict[str, Any]:
    inputs = results.inputs
    drift_removed = inputs.drift is not None
    found = judge(_ran(results.attraction), inputs.wound, drift_removed, inputs.tissue_is_still)
    return {"finding": found, "approach": found.approach if inputs.wound else None}


def _measure_wound(results: StageValues, _: Progress) -> WoundMetrics:
    return wound_metrics(
        _ran(results.smoothed),
        _ran(results.inputs.wound),
        results.settings.wound,
        parts=_ran(results.motion).parts,
        finding=_ran(results.finding),
    )


def _motion_stages(
    name: str, method: Callable[[Settings], MotionSettings | None]
) -> tuple[Stage, Stage]:
    """The stage that finds the random parts, and the later one that gives their chance level.

    ``method`` picks their settings, or gives None if they are not wanted.
    """

    def find(results: StageValues, progress: Progress) -> RandomMotion:
        settings = _ran(method(results.settings))
        return measure(find_parts(_ran(results.smoothed), settings, progress=progress), settings)

    def shuffle(results: StageValues, progress: Progress) -> RandomMotion:
        settings = _ran(method(results.settings))
        return with_chance(getattr(results, name), _ran(results.smoothed), settings, progress)

    def reads(_: Inputs, settings: Settings) -> tuple[Any, ...]:
        motion = method(settings)
        return (None if motion is None else motion_key(motion, settings.smoothing),)

    def is_missing(results: StageValues) -> bool:
        return method(results.settings) is not None and getattr(results, name) is None

    def lacks_chance(results: StageValues) -> bool:
        return (motion := getattr(results, name)) is not None and motion.chance is None

    return (
        Stage(name, find, ("points",), reads, is_missing),
        Stage(name, shuffle, is_due=lacks_chance),
    )


_MOTION, _CHANCE = _motion_stages("motion", lambda settings: settings.motion)

# Which kind of field every picture shows is decided here, as soon as it can be.
_SHOWN = Stage("shown", _choose_field, after=("field",), is_due=_can_choose_field, is_saved=False)
_POINTS = Stage(
    "points",
    lambda results, _: points_to_analyse(results.inputs, results.settings),
    reads=lambda inputs, settings: (
        inputs.tracks,
        inputs.select,
        inputs.drift,
        inputs.splits,
        inputs.excluded,
        settings.selection,
        settings.motion.position_error if settings.selection.skip_still_cells else None,
    ),
)
# The finding rests on the raw steps, so it need not wait for any kernel to be compiled.
FINDING_STAGES = (
    _POINTS,
    Stage(
        "attraction",
        lambda results, _: attraction(_ran(results.points), results.settings.motion.seed),
        after=("points",),
        reads=lambda _, settings: (settings.motion.seed,),
        is_saved=False,
    ),
    Stage(
        "finding",
        _judge,
        after=("attraction",),
        reads=lambda inputs, _: (inputs.wound, inputs.tissue_is_still),
        also_gives=("approach",),
        is_saved=False,
    ),
)
# What follows a slider at once.
CURVE_STAGES = (
    _POINTS,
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
    *FINDING_STAGES,
    *CURVE_STAGES[1:],
    Stage(
        "field",
        _solve_field,
        after=("smoothed",),
        reads=lambda inputs, settings: (inputs.cut_domain, settings.field, settings.motion.seed),
        is_due=lambda results: results.field is None and not results.field_problem,
        also_gives=("field_problem",),
    ),
    _SHOWN,
    Stage(
        "prediction",
        _test_field,
        after=("field",),
        is_due=lambda results: results.prediction is None and results.field is not None,
    ),
    _SHOWN,
    Stage(
        "shown",
        _score_shown_field,
        is_due=lambda results: bool(
            results.prediction and results.shown and not results.shown.score
        ),
        is_saved=False,
    ),
    Stage(
        "wound",
        _measure_wound,
        after=("smoothed", "motion", "finding"),
        reads=lambda inputs, settings: (inputs.wound, settings.wound),
        is_due=lambda results: bool(results.inputs.wound and results.motion and not results.wound),
        is_saved=False,
    ),
    Stage(
        "persistence",
        lambda results, _: Persistence.of(_ran(results.motion).parts),
        after=("motion",),
        is_due=lambda results: results.persistence is None and results.motion is not None,
        is_saved=False,
    ),
    _CHANCE,
    *_motion_stages(
        "other_motion",
        lambda settings: other_method(settings.motion) if settings.motion.compare_methods else None,
    ),
    Stage(
        "not_shown",
        _solve_other_kind,
        after=("shown",),
        is_due=lambda results: results.not_shown is None and results.shown is not None,
    ),
)
SHOWN_STAGES = tuple(stage for stage in STAGES if stage.name == "shown")
# Only a report sets the two kinds of field side by side.
WINDOW_STAGES, REPORT_STAGES = STAGES[:-1], (*SHOWN_STAGES, STAGES[-1])
