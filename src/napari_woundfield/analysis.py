"""Inputs and settings to results. The dock, the command and scripts all come through here."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .errors import InputError
from .field.domain import Domain
from .field.prediction import Prediction
from .field.reconstruct import Field, reconstruct_field
from .motion.chance import RandomMotion, measure, with_chance
from .motion.parts import find_parts
from .motion.settings import MotionSettings
from .progress import Progress
from .response.toward_wound import WoundMetrics, track_metrics, wound_metrics
from .response.wound import Wound
from .settings import Settings
from .smoothing.settings import SmoothingSettings
from .smoothing.smooth import Smoothed, automatic_reference_length, require_steps, smooth
from .tracks import Tracks


@dataclass(frozen=True)
class MovieReference:
    """Which movie the tracks belong to. The analysis itself needs only its size.

    Attributes
    ----------
    shape
        Frames, rows and columns.
    """

    name: str
    shape: tuple[int, int, int]
    path: Path | None = None
    channel: int = 0
    axes: str | None = None


@dataclass(frozen=True, eq=False)
class Inputs:
    """What is analysed. Lengths are in the tracks' unit.

    Attributes
    ----------
    domain
        By default the whole movie or, with no movie, the tracks' bounding box.
    excluded
        Ids, as text, of tracks that the user has set aside.
    warnings
        Doubts raised while the inputs were put together.
    """

    tracks: Tracks
    domain: Domain | None = None
    wound: Wound | None = None
    movie: MovieReference | None = None
    excluded: frozenset[str] = frozenset()
    warnings: tuple[str, ...] = ()

    @cached_property
    def cut_domain(self) -> Domain:
        if self.domain is not None:
            return self.domain
        if self.movie is not None:
            return Domain.on_image(np.ones(self.movie.shape[1:], dtype=bool), self.tracks)
        return Domain.bounding_box(self.tracks)


@dataclass(frozen=True, eq=False)
class Results:
    """An analysis at any point of its progress: a stage that has not been run is None.

    Attributes
    ----------
    motion, other_motion
        By the chosen method, and by the other one if ``compare_methods`` is set.
    field_problem
        Why there is no field, if the domain allows none.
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

    def __repr__(self) -> str:
        return f"<Results: {self.smoothed.describe() if self.smoothed else 'not yet analysed'}>"

    @property
    def motions(self) -> list[RandomMotion]:
        return [motion for motion in (self.motion, self.other_motion) if motion is not None]

    @cached_property
    def per_track(self) -> pd.DataFrame:
        """A row per analysed track: its measures, and how its smoothing went."""
        if self.smoothed is None or self.motion is None:
            return pd.DataFrame({"track_id": []})
        table = (
            self.wound.per_track if self.wound else track_metrics(self.smoothed, self.motion.parts)
        )
        return pd.concat([table, self.smoothed.status[["converged", "reason"]]], axis=1)

    def changed_to(self, inputs: Inputs, settings: Settings) -> Results:
        """These results for other inputs or settings, less the stages that the change touches."""
        old, was = self.inputs, self.settings
        same_points = (
            inputs.tracks.same_as(old.tracks)
            and inputs.excluded == old.excluded
            and settings.selection == was.selection
        )
        same_curves = same_points and settings.smoothing == was.smoothing
        same_field = (
            same_curves
            and inputs.cut_domain.same_as(old.cut_domain)
            and settings.field == was.field
            and settings.motion.seed == was.motion.seed
        )

        def same_motion(before: MotionSettings, now: MotionSettings) -> bool:
            return same_points and _motion_key(before, was) == _motion_key(now, settings)

        same_parts = same_motion(was.motion, settings.motion)
        same_other = settings.motion.compare_methods and same_motion(
            other_method(was.motion), other_method(settings.motion)
        )
        same_wound = (
            same_curves
            and same_parts
            and settings.wound == was.wound
            and (inputs.wound is not None and old.wound is not None)
            and inputs.wound.same_as(old.wound)
        )
        return Results(
            inputs,
            settings,
            smoothed=self.smoothed if same_curves else None,
            motion=self.motion if same_parts else None,
            field=self.field if same_field else None,
            field_problem=self.field_problem if same_field else "",
            wound=self.wound if same_wound else None,
            prediction=self.prediction if same_field else None,
            other_motion=self.other_motion if same_other else None,
        )


def analyse(
    inputs: Inputs | Tracks, settings: Settings | None = None, *, progress: Progress | None = None
) -> Results:
    """Run every stage: smoothing, random motion, the field, the wound and the chance levels."""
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


def run_stages(results: Results, progress: Progress) -> Iterator[Results]:
    """Run the missing stages, those a user is waiting to see first, and yield after each."""
    inputs, settings = results.inputs, results.settings
    smoothed, motion = results.smoothed, results.motion
    if smoothed is None or motion is None:
        if smoothed is None:
            chosen = select(inputs, settings)
            smoothed = smooth(chosen, smoothing_of(inputs, settings), progress=progress)
        if motion is None:
            motion = measure(
                find_parts(smoothed, settings.motion, progress=progress), settings.motion
            )
        yield (results := replace(results, smoothed=smoothed, motion=motion))

    if results.field is None and not results.field_problem:
        try:
            field = reconstruct_field(
                smoothed,
                inputs.cut_domain,
                settings.field,
                seed=settings.motion.seed,
                progress=progress,
            )
            results = replace(results, field=field)
        except InputError as problem:
            results = replace(results, field_problem=str(problem))
        yield results

    if results.wound is None and inputs.wound is not None:
        metrics = wound_metrics(smoothed, inputs.wound, settings.wound, parts=motion.parts)
        yield (results := replace(results, wound=metrics))

    # The field's test is the quicker of the two chance levels when every copy must be smoothed.
    if results.prediction is None and results.field is not None:
        prediction = results.field.prediction(settings.motion.seed, progress=progress)
        yield (results := replace(results, prediction=prediction))

    if motion.chance is None:
        motion = with_chance(motion, smoothed, settings.motion, progress)
        yield (results := replace(results, motion=motion))

    if settings.motion.compare_methods:
        method, other = other_method(settings.motion), results.other_motion
        if other is None:
            other = measure(find_parts(smoothed, method, progress=progress), method)
            yield (results := replace(results, other_motion=other))
        if other.chance is None:
            yield replace(results, other_motion=with_chance(other, smoothed, method, progress))


def smoothing_of(inputs: Inputs, settings: Settings) -> SmoothingSettings:
    """The smoothing settings with ℓ filled in.

    It comes from all tracks, so excluding a cell or choosing frames changes no other curve.
    """
    length = settings.smoothing.reference_length or automatic_reference_length(inputs.tracks)
    return settings.smoothing.but(reference_length=length)


def select(inputs: Inputs, settings: Settings) -> Tracks:
    """The points to analyse, with the others counted in ``source.left_out``."""
    tracks, selection = inputs.tracks, settings.selection
    require_steps(tracks)
    excluded = tracks.has_id(inputs.excluded)
    first = -np.inf if selection.from_frame is None else selection.from_frame
    last = np.inf if selection.to_frame is None else selection.to_frame
    in_range = (tracks.frames >= first) & (tracks.frames <= last)
    keep = in_range & ~excluded[tracks.track_index]
    points = np.bincount(tracks.track_index[keep], minlength=len(tracks))
    short = (points > 0) & (points < selection.min_points)
    left_out = {
        "tracks excluded by the user": int(excluded.sum()),
        "points outside the chosen frames": int((~in_range & ~excluded[tracks.track_index]).sum()),
        f"tracks with fewer than {selection.min_points} points": int(short.sum()),
    }
    keep &= ~short[tracks.track_index]
    if not keep.any():
        causes = ", ".join(f"{count:,} {why}" for why, count in left_out.items() if count)
        raise InputError(
            f"{tracks.source.name}: no track is left to analyse ({causes}). Its frames run from "
            f"{tracks.frames.min()} to {tracks.frames.max()}. Widen the range of frames, lower "
            "the shortest track, or include tracks again."
        )
    return replace(tracks.subset(keep), source=tracks.source.noting(left_out=left_out))


def other_method(motion: MotionSettings) -> MotionSettings:
    crossing = motion.random_method == "self_intersection"
    return motion.but(random_method="disappearing" if crossing else "self_intersection")


def _motion_key(motion: MotionSettings, settings: Settings) -> tuple[Any, ...]:
    """All that the random motion depends on, apart from the points."""
    smoothing, motion = settings.smoothing, motion.but(compare_methods=False)
    if motion.random_method == "self_intersection":
        return motion, smoothing.scheme, smoothing.reference_length
    if motion.disappearing_mode == "constant":
        return motion, smoothing.but(mode="constant", delta_max=1.0, delta_min=0.0)
    return motion, smoothing.but(mode="adaptive", delta=1.0)
