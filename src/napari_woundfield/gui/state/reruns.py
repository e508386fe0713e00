"""When and how the analysis runs: a quick preview while input moves, and the rest when it stops."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib import import_module
from itertools import chain

from qtpy.QtCore import QObject, Signal

from ...analysis.results import Results, run_stages
from ...analysis.stages import CURVE_STAGES
from ...common.errors import InputError
from ...common.progress import Progress
from ...field.cost import describe_cost
from ...field.reconstruct import Field, preview_field
from ..background import warmup
from ..background.runner import Runner, Step, after_pause, at_most_every, until_drawn
from .marks import Marks
from .picture import Picture
from .workspace import Workspace

_REST_MILLISECONDS = 60  # without input, before a preview gives way to the exact field
_SLOW_PREVIEW_MILLISECONDS = 300  # after that long without input, an older preview is abandoned


class Reruns(QObject):
    """
    Parameters
    ----------
    current
        Gives the present inputs and settings, with the results that still hold for them. It gives
        None if there are no tracks.
    """

    changed = Signal()
    began = Signal()
    failed = Signal(Exception)

    def __init__(
        self,
        work: Workspace,
        picture: Picture,
        marks: Marks,
        current: Callable[[], Results | None],
        parent: QObject,
    ) -> None:
        super().__init__(parent)
        self._work, self._picture, self._marks, self._current = work, picture, marks, current
        self.runner = Runner(self)
        self.runner.failed.connect(self._on_failed)
        self.out_of_date = self._previewing = False
        self._soon = at_most_every(0, self.catch_up, self)
        self._after_rest = after_pause(_SLOW_PREVIEW_MILLISECONDS, self.catch_up, self)

    @property
    def cost(self) -> str:
        """What the field would take, if that is so much that it waits for Analyse."""
        return describe_cost(self._marks.domain, self._work.settings.field)

    @property
    def is_live(self) -> bool:
        return self._work.live and not self.cost

    @property
    def is_waiting(self) -> bool:
        """Whether something has changed, and nothing will happen until Analyse is pressed."""
        return self.out_of_date and self._work.started and not self.is_live

    def invalidate(self) -> None:
        """Something that the results depend on has changed."""
        was, self.out_of_date = self.out_of_date, True
        (self._after_rest if self._previewing else self._soon).throttle()
        if not was and self.is_waiting:
            self.changed.emit()

    def catch_up(self) -> None:
        if not self.out_of_date or self.is_waiting:
            return
        try:
            results = self._current()
        except InputError as error:
            results = None
            self.failed.emit(error)
        self.out_of_date = False
        if results is not None:
            self.run(results) if self._work.started else self._outline(results)

    def redraw(self) -> None:
        """Follow a change that concerns only the looks, even while nothing else is followed."""
        if self.is_live or (results := self._work.results) is None:
            return self.invalidate()
        waiting, shown = self.out_of_date, results.settings.but(display=self._work.settings.display)
        self.run(replace(results, settings=shown))
        self.out_of_date = waiting

    def run(self, start: Results, once_drawn: Step | None = None) -> None:
        self.cancel()
        self._work.started = self._previewing = True
        picture, keep = self._picture, partial(setattr, self._work, "results")
        scene, shown, frame = picture.scene(), dict(picture.layers.shown), picture.layers.frame
        earlier = picture.readout.field
        urgent = picture.views.urgent_roles() if earlier is not None else []

        def job(progress: Progress) -> Iterator[Step]:
            warmup.wait(progress)
            results = [start, *run_stages(start, progress, CURVE_STAGES)][-1]
            yield partial(keep, results)
            for role in urgent:
                lacks_field = role == "field" and results.field is None
                drawn = (
                    _with_rough_field(results, earlier, frame, progress) if lacks_field else results
                )
                yield from picture.steps(drawn, scene, shown, [role])
                if role == urgent[0]:
                    yield from until_drawn(progress)
            yield picture.show_scale_bar
            yield partial(self._end_preview, results)
            yield from until_drawn(progress, _REST_MILLISECONDS if urgent else 0)
            # The field's stage is next, and the first picture waits for it.
            solved = [results] if results.field or results.field_problem else []
            for results in chain(solved, run_stages(results, progress)):  # noqa: B020
                yield partial(keep, results)
                yield from picture.steps(results, scene, shown)
                yield partial(self._accept, results)
                yield self._make_other_layers
                yield from until_drawn(progress)
            import_module("...report.plots", __package__)  # so that the plots' dock need not
            if once_drawn is not None:
                yield once_drawn
            yield partial(self._bring_back, set(shown))

        self.runner.submit(job)
        self.began.emit()

    def cancel(self) -> None:
        self.out_of_date = self._previewing = False
        self.runner.cancel()

    def drop_results(self) -> None:
        self.cancel()
        self._work.results = None
        self._picture.follow(None)

    def _outline(self, results: Results) -> None:
        """Before the first analysis, there are only the marks to draw."""
        picture, scene = self._picture, self._picture.scene()
        if self._marks.history.now.is_blank and picture.owned.get("outlines") is None:
            return

        def job(progress: Progress) -> Iterator[Step]:
            warmup.wait(progress)
            yield self._marks.show
            yield from picture.steps(results, scene, {})

        self.runner.cancel()
        self.runner.submit(job)

    def _make_other_layers(self) -> Iterator[None]:
        """They wait until the field is on screen, because each takes a moment to make."""
        yield from self._marks.show()
        self._picture.playback.show_phases()

    def _bring_back(self, drawn: set[str]) -> None:
        """A run ends with all its layers there, even if one was deleted while it ran."""
        if drawn - self._picture.layers.shown.keys():
            self.redraw()

    def _end_preview(self, results: Results) -> None:
        self._previewing = False
        self._soon.throttle()
        if self._picture.inspector.results is not None:  # else the first picture is yet to come
            self._accept(results)

    def _accept(self, results: Results) -> None:
        self._picture.follow(results, is_latest=not self.out_of_date)
        self.changed.emit()

    def _on_failed(self, error: Exception) -> None:
        waiting, self._previewing = self.out_of_date, False
        if isinstance(error, InputError):  # what is on screen belongs to other settings
            self.drop_results()
        self.failed.emit(error)
        if waiting:
            self.invalidate()


def _with_rough_field(
    results: Results, earlier: Field | None, frame: int, progress: Progress
) -> Results:
    assert results.smoothed is not None
    parts = results.smoothed, results.inputs.cut_domain, results.settings.field
    with suppress(InputError):  # the exact field will say what is wrong
        rough = preview_field(*parts, previous=earlier, frame=frame, progress=progress)
        return replace(results, field=rough)
    return results
