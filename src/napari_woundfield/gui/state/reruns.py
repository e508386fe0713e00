"""When and how the analysis runs: a quick preview while input moves, and the rest when it stops."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib import import_module
from itertools import chain

from qtpy.QtCore import QObject, Signal

from ...analysis.results import Results, finish, run_stages
from ...analysis.stages import CURVE_STAGES, FINDING_STAGES, Stage
from ...common.errors import InputError
from ...common.progress import Progress
from ...field.cost import describe_cost
from ...field.first_picture import opens_on_consensus
from ...field.reconstruct import Field, preview_field
from ...motion.parts import RandomParts, preview_parts
from ...work.value import Work
from ..background import warmup
from ..background.runner import Callback, Runner, after_pause, at_most_every, until_drawn
from ..layers.content import parts_update
from .display import Display
from .mark_layers import MarkLayers
from .memory import ViewerMemory

_REST_MILLISECONDS = 60  # without input, before a preview gives way to the exact field
_SLOW_PREVIEW_MILLISECONDS = 300  # after that long without input, an older preview is abandoned


class Reruns(QObject):
    """Starts the analysis when the work has changed, and shows its results as they come.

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
        memory: ViewerMemory,
        display: Display,
        marks: MarkLayers,
        current: Callable[[], Results | None],
        parent: QObject,
    ) -> None:
        super().__init__(parent)
        self._memory, self._display, self._marks, self._current = memory, display, marks, current
        self.runner = Runner(self)
        self.runner.failed.connect(self._on_failed)
        self.out_of_date = self._previewing = False
        self._soon = at_most_every(0, self.run_if_due, self)
        self._after_rest = after_pause(_SLOW_PREVIEW_MILLISECONDS, self.run_if_due, self)

    @property
    def cost(self) -> str:
        """What the field would take, if that is so much that it waits for Analyse."""
        return describe_cost(self._marks.domain, self._memory.owner.work.settings.field)

    @property
    def is_live(self) -> bool:
        return self._memory.live and not self.cost

    @property
    def is_waiting(self) -> bool:
        """Whether something has changed, and nothing will happen until Analyse is pressed."""
        return self.out_of_date and self._memory.started and not self.is_live

    def invalidate(self) -> None:
        """Something that the results depend on has changed."""
        was, self.out_of_date = self.out_of_date, True
        timer = self._after_rest if self._previewing else self._soon
        timer.throttle()
        if not was and self.is_waiting:
            self.changed.emit()

    def run_if_due(self) -> None:
        if not self.out_of_date or self.is_waiting:
            return
        try:
            results = self._current()
        except InputError as error:
            results = None
            self.failed.emit(error)
        self.out_of_date = False
        if results is not None and self._memory.started:
            self.run(results)
        elif results is not None:
            self._outline(results)

    def redraw(self) -> None:
        """Show a change that concerns only the looks, even while other changes wait."""
        if self.is_live or (results := self._memory.results.newest) is None:
            self.invalidate()
            return
        waiting = self.out_of_date
        wanted = self._memory.owner.work.shown_settings(self._memory.results.needs_consensus)
        self.run(replace(results, settings=results.settings.but(display=wanted.display)))
        self.out_of_date = waiting

    def run(self, start: Results, once_drawn: Callback | None = None) -> None:
        self.cancel()
        self._memory.started = self._previewing = True
        display = self._display
        backdrop = display.backdrop()
        shown = dict(display.layers.shown)
        frame = display.layers.frame
        work, latest = self._memory.owner.work, self._memory.results
        earlier = latest.with_field.field if latest.with_field else None
        with_curves = latest.with_curves
        urgent = display.view_switch.urgent_roles() if earlier is not None else []

        def job(progress: Progress) -> Iterator[Callback]:
            # The finding needs no kernel, so on first use it is shown while they compile.
            warmup.wait(progress, unless_compiling=True)
            results = _after(FINDING_STAGES, start, progress)
            if results is not start:
                yield partial(self._announce, results)
            warmup.wait(progress)
            parts = _parts_ahead(results, with_curves) if "random parts" in urgent else None
            if parts is not None:
                yield partial(display.layers.show, parts_update(parts, backdrop))
                yield self._allow_next_change
                yield from until_drawn(progress, _REST_MILLISECONDS)
            results = _after(CURVE_STAGES, results, progress)
            yield partial(self._keep, results)
            for role in urgent:
                lacks_field = role == "field" and results.field is None
                drawn = (
                    _with_rough_field(results, earlier, frame, progress) if lacks_field else results
                )
                yield from display.drawing_callbacks(drawn, backdrop, shown, [role])
                if role == urgent[0]:
                    yield from until_drawn(progress)
            yield display.show_scale_bar
            yield partial(self._end_preview, results)
            yield from until_drawn(progress, _REST_MILLISECONDS if urgent else 0)
            if (needed := _needs_consensus(results, work, progress)) is not None:
                results = results.changed_to(results.inputs, work.shown_settings(needed))
                yield partial(self._note_kind, needed)
            # The field's stage is next, and the first picture waits for it.
            solved = [results] if results.field or results.field_problem else []
            for results in chain(solved, run_stages(results, progress)):  # noqa: B020
                yield partial(self._keep, results)
                yield from display.drawing_callbacks(results, backdrop, shown)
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
        self._memory.results.newest = None
        self._display.clear_results()

    def _keep(self, results: Results) -> None:
        self._memory.results.newest = results

    def _note_kind(self, needs_consensus: bool) -> None:
        self._memory.results.needs_consensus = needs_consensus

    def _announce(self, results: Results) -> None:
        self._keep(results)
        self.changed.emit()

    def _outline(self, results: Results) -> None:
        """Before the first analysis, there are only the marks to draw."""
        display, backdrop = self._display, self._display.backdrop()
        work = self._memory.owner.work
        if work.domain is None and work.wound is None and display.owned.get("outlines") is None:
            return

        def job(progress: Progress) -> Iterator[Callback]:
            warmup.wait(progress)
            yield self._marks.show
            yield from display.drawing_callbacks(results, backdrop, {})

        self.runner.cancel()
        self.runner.submit(job)

    def _make_other_layers(self) -> Iterator[None]:
        """They wait until the field is on screen, because each takes a moment to make."""
        yield from self._marks.show()
        self._display.playback.show_phases()

    def _bring_back(self, drawn: set[str]) -> None:
        """A run ends with all its layers there, even if one was deleted while it ran."""
        if drawn - self._display.layers.shown.keys():
            self.redraw()

    def _allow_next_change(self) -> None:
        self._previewing = False
        self._soon.throttle()

    def _end_preview(self, results: Results) -> None:
        self._allow_next_change()
        if self._display.inspector.results is not None:  # else the first picture is yet to come
            self._accept(results)

    def _accept(self, results: Results) -> None:
        self._display.note_drawn(results, is_latest=not self.out_of_date)
        self.changed.emit()

    def _on_failed(self, error: Exception) -> None:
        waiting, self._previewing = self.out_of_date, False
        if isinstance(error, InputError):  # what is on screen belongs to other settings
            self.drop_results()
        self.failed.emit(error)
        if waiting:
            self.invalidate()


def _needs_consensus(results: Results, work: Work, progress: Progress) -> bool | None:
    """For a worker: test the exact field, if a field is due and the user has chosen no kind."""
    if results.field is not None or not work.leaves_kind_open:
        return None
    assert results.smoothed is not None
    settings, domain = results.settings, results.inputs.cut_domain
    try:
        return opens_on_consensus(
            results.smoothed, domain, settings.field, settings.motion.seed, progress
        )
    except InputError:  # the field's own stage will say what is wrong
        return None


def finished(results: Results, work: Work, progress: Progress) -> Results:
    """For a worker: ``results`` as the dock shows them once every stage has run."""
    results = _after(CURVE_STAGES, results, progress)
    if (needed := _needs_consensus(results, work, progress)) is not None:
        results = results.changed_to(results.inputs, work.shown_settings(needed))
    return finish(results, progress)


def _after(stages: tuple[Stage, ...], results: Results, progress: Progress) -> Results:
    return [results, *run_stages(results, progress, stages)][-1]


def _parts_ahead(results: Results, drawn: Results | None) -> RandomParts | None:
    """The new random parts without the new curves, if only the widest loop has changed."""
    if drawn is None or drawn.smoothed is None or drawn.points is not results.points:
        return None
    settings, widest = results.settings, results.settings.smoothing.widest_loop
    if results.motion or drawn.settings.smoothing.but(widest_loop=widest) != settings.smoothing:
        return None
    return preview_parts(drawn.smoothed, widest, settings.motion)


def _with_rough_field(
    results: Results, earlier: Field | None, frame: int, progress: Progress
) -> Results:
    assert results.smoothed is not None
    parts = results.smoothed, results.inputs.cut_domain, results.settings.field
    with suppress(InputError):  # the exact field will say what is wrong
        rough = preview_field(*parts, previous=earlier, frame=frame, progress=progress)
        return replace(results, field=rough)
    return results
