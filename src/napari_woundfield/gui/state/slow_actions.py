"""Actions on the work that have to read the movie or the tracks first, in the background."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ...common.errors import InputError
from ...common.progress import Progress
from ...drift.measured import Drift
from ...field.domain import Domain
from ...tracks import Tracks
from ...work.value import Work
from ..background.runner import Turns, in_thread
from .controller import Controller


def measure_drift(controller: Controller, channel: int) -> None:
    if (movie := controller.work_with_tracks().movie) is None:
        raise InputError("There is no movie to measure drift on. Open it, or mark landmarks.")
    _remove_drift(controller, partial(Drift.from_channel, movie.with_channel(channel)))


def use_still_cells(controller: Controller) -> None:
    _remove_drift(controller, lambda tracks, _: Drift.from_still_cells(tracks))


def _remove_drift(controller: Controller, find: Callable[[Tracks, Progress], Drift]) -> None:
    before = controller.work_with_tracks()

    def task(progress: Progress) -> Turns:
        drift = yield from in_thread(find, before.tracks, progress)
        work = controller.work_with_tracks()
        if not work.tracks.same_as(before.tracks) or work.movie is not before.movie:
            raise InputError("The tracks or the movie changed while drift was measured. Try again.")
        controller.apply(Work.with_drift, drift)

    controller.tasks.add(task)


def start_domain(controller: Controller, make: Callable[[Domain, Progress], np.ndarray]) -> None:
    """Replace the domain by a mask that ``make`` works out on the whole image."""
    controller.work_with_tracks()
    blank = controller.chosen.whole_image

    def task(progress: Progress) -> Turns:
        progress.report("Making the domain", 0.0)
        mask = yield from in_thread(make, blank, progress)
        if controller.chosen.whole_image is blank:  # else it is another movie's
            controller.apply(Work.with_domain, replace(blank, mask=mask))
            controller.view_switch.reveal("domain")

    controller.tasks.add(task)
