"""Actions on the work that have to read the movie or the tracks first, in the background."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ...common.errors import InputError
from ...common.progress import Progress
from ...drift.measured import Drift
from ...field.domain import Domain
from ...tracks import Tracks
from ...work.value import Work
from ..background.runner import Callback
from .controller import Controller


def measure_drift(controller: Controller, channel: int) -> None:
    if (movie := controller.work_with_tracks().movie) is None:
        raise InputError("There is no movie to measure drift on. Open it, or mark landmarks.")
    _remove_drift(controller, partial(Drift.from_channel, movie.with_channel(channel)))


def use_still_cells(controller: Controller) -> None:
    _remove_drift(controller, lambda tracks, _: Drift.from_still_cells(tracks))


def _remove_drift(controller: Controller, find: Callable[[Tracks, Progress], Drift]) -> None:
    before = controller.work_with_tracks()

    def with_drift(work: Work, drift: Drift) -> Work:
        if not work.tracks.same_as(before.tracks) or work.movie is not before.movie:
            raise InputError("The tracks or the movie changed while drift was measured. Try again.")
        return work.with_drift(drift)

    def job(progress: Progress) -> Iterator[Callback]:
        yield partial(controller.apply, with_drift, find(before.tracks, progress))

    controller.tasks.submit(job)


def start_domain(controller: Controller, make: Callable[[Domain, Progress], np.ndarray]) -> None:
    """Replace the domain by a mask that ``make`` works out on the whole image."""
    controller.work_with_tracks()
    blank = controller.chosen.whole_image

    def use(domain: Domain) -> None:
        if controller.chosen.whole_image is blank:  # else it is another movie's
            controller.apply(Work.with_domain, domain)
            controller.view_switch.reveal("domain")

    def job(progress: Progress) -> Iterator[Callback]:
        progress.report("Making the domain", 0.0)
        yield partial(use, replace(blank, mask=make(blank, progress)))

    controller.tasks.submit(job)
