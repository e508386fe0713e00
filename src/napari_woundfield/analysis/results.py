"""Inputs and settings to results. The dock, the command and scripts all come through here."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from ..common.errors import InputError
from ..common.progress import Progress
from ..tracks import Tracks
from .inputs import Inputs, same_value
from .outdated import outdated_stages
from .settings import Settings
from .stage_values import StageValues
from .stages import STAGES, Stage


@dataclass(frozen=True, eq=False, repr=False)
class Results(StageValues):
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
    shown, not_shown
        The field that every picture shows, with its ``score``; and the other kind. The first is
        ``field``, unless that is exact and gives way to the consensus: see ``consensus_if_noisy``.
    field_problem
        Why there is no field, if the domain allows none.
    finding
        Whether the cells are attracted, in the words and numbers that every output shows.
    attraction
        Part of its evidence: whether the cells converge, flow one way, or share no direction.
    wound, approach
        Motion toward the marked wound, and how fast and from how far.
    persistence
        Turning angles, the autocorrelation of direction, and the durations of directed runs and
        random parts.
    """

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

        def is_touched(stage: Stage) -> bool:
            before, now = stage.reads(self.inputs, self.settings), stage.reads(inputs, settings)
            return not all(map(same_value, before, now))

        return replace(self, inputs=inputs, settings=settings)._without(is_touched)

    def renewed(self) -> Results:
        """These results, less those that an earlier version saved and this one would correct."""
        outdated = outdated_stages(self)
        return self._without(lambda stage: stage.name in outdated)

    def _without(self, is_touched: Callable[[Stage], bool]) -> Results:
        dropped: set[str] = set()
        for stage in STAGES:
            if dropped.intersection(stage.after) or is_touched(stage):
                dropped.update((stage.name, *stage.also_gives))
        not_run = Results(self.inputs, self.settings)
        return replace(self, **{name: getattr(not_run, name) for name in dropped})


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
        is_due = stage.is_due(results) if stage.is_due else getattr(results, stage.name) is None
        if is_due:
            progress.check()
            found = stage.run(results, progress)
            results = replace(results, **(found if stage.also_gives else {stage.name: found}))
            yield results


def after_stages(stages: tuple[Stage, ...], results: Results, progress: Progress) -> Results:
    """``results`` once those of the ``stages`` that are due have run."""
    return [results, *run_stages(results, progress, stages)][-1]
