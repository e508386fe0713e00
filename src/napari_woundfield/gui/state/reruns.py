"""When and how the analysis runs: a quick preview while input moves, and the rest when it stops."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any

from qtpy.QtCore import QObject, Signal

from ...analysis.results import Results, after_stages, run_stages
from ...analysis.stages import CURVE_STAGES, FINDING_STAGES, WINDOW_STAGES
from ...common.errors import InputError
from ...common.progress import Progress
from ...field.cost import describe_cost
from ...field.kinds import may_give_way
from ...field.reconstruct import Field, preview_field
from ...motion.parts import preview_parts
from ..background import warmup
from ..background.runner import Runner, Turns, after_pause, at_most_every, in_thread, until_drawn
from ..layers.content import Backdrop, LayerUpdate, parts_update
from .display import Display
from .mark_layers import MarkLayers
from .memory import ViewerMemory

_REST_MILLISECONDS = 60  # without input, before a preview gives way to the finished field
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
        elif results is not None and self._has_marks_to_draw:
            self.runner.cancel()
            self.runner.add(partial(self._show_marks, results, self._display.backdrop()))

    def redraw(self) -> None:
        """Show a change that concerns only the looks, even while other changes wait."""
        if self.is_live or (results := self._memory.results.newest) is None:
            self.invalidate()
            return
        waiting = self.out_of_date
        wanted = self._memory.owner.work.settings
        self.run(replace(results, settings=results.settings.but(display=wanted.display)))
        self.out_of_date = waiting

    def run(self, start: Results, view: dict[str, Any] | None = None) -> None:
        """Finish and show ``start``, and then restore a saved analysis's ``view``."""
        self.cancel()
        self._memory.started = self._previewing = True
        self.runner.add(partial(self._run, start, self._display.backdrop(), view or {}))
        self.began.emit()

    def cancel(self) -> None:
        self.out_of_date = self._previewing = False
        self.runner.cancel()

    def drop_results(self) -> None:
        self.cancel()
        self._memory.results.newest = None
        self._display.clear_results()

    def _run(
        self,
        results: Results,
        backdrop: Backdrop,
        view: dict[str, Any],
        progress: Progress,
    ) -> Turns:
        """The order of a run. What the user is waiting for comes first."""
        display, latest = self._display, self._memory.results
        earlier_field = latest.with_field.shown if latest.with_field else None
        previewed = display.view_switch.urgent_roles() if earlier_field is not None else []

        # 1. The finding needs no kernel, so on first use it is shown while they compile.
        yield from in_thread(warmup.wait, progress, unless_compiling=True)
        results = latest.newest = yield from in_thread(
            after_stages, FINDING_STAGES, results, progress
        )
        self.changed.emit()
        yield from in_thread(warmup.wait, progress)

        # 2. The curves, and a preview in the layers that the present view is about.
        if "random parts" in previewed:
            yield from self._preview_parts(results, backdrop)
        results = latest.newest = yield from in_thread(
            after_stages, CURVE_STAGES, results, progress
        )
        for role in previewed:
            rough = results
            if role == "field" and results.shown is None and earlier_field:
                frame = display.layers.frame
                rough = yield from in_thread(_rough, results, earlier_field, frame, progress)
            yield from display.draw(rough, backdrop, [role])
            if role == previewed[0]:
                yield from until_drawn()
        display.show_scale_bar()
        self._allow_next_change()
        if display.inspector.results is not None:  # else the first picture is yet to come
            self._accept(results)
        yield from until_drawn(_REST_MILLISECONDS if previewed else 0)

        # 3. The field and the later stages, each shown as soon as it is there.
        if results.shown or results.field_problem:
            yield from self._show(results, backdrop)
        stages = run_stages(results, progress, WINDOW_STAGES)
        while following := (yield from in_thread(next, stages, None)):
            results = latest.newest = following
            if results.shown or results.field_problem:  # else other layers would delay the field
                yield from self._show(results, backdrop)

        yield from in_thread(import_module, "...report.plots", __package__)  # for the plots' dock
        yield from display.draw(results, backdrop)  # any layer that was deleted meanwhile
        display.screen_state.restore(view)

    def _preview_parts(self, results: Results, backdrop: Backdrop) -> Turns:
        drawn = self._memory.results.with_curves
        if update := (yield from in_thread(_parts_ahead, results, drawn, backdrop)):
            yield from self._display.layers.show(update)
            self._allow_next_change()
            yield from until_drawn(_REST_MILLISECONDS)

    def _show(self, results: Results, backdrop: Backdrop) -> Turns:
        self._memory.results.newest = results
        yield from self._display.draw(results, backdrop)
        self._accept(results)
        yield from self._marks.show()  # these wait for the field, since each takes a moment to make
        self._display.playback.show_phases()
        yield from until_drawn()

    @property
    def _has_marks_to_draw(self) -> bool:
        work = self._memory.owner.work
        return bool(work.domain or work.wound) or self._display.owned.get("outlines") is not None

    def _show_marks(self, results: Results, backdrop: Backdrop, progress: Progress) -> Turns:
        """Before the first analysis, there is nothing else to draw."""
        yield from in_thread(warmup.wait, progress)
        yield from self._marks.show()
        yield from self._display.draw(results, backdrop)

    def _allow_next_change(self) -> None:
        self._previewing = False
        self._soon.throttle()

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


def _parts_ahead(results: Results, drawn: Results | None, backdrop: Backdrop) -> LayerUpdate | None:
    """The new random parts without the new curves, if only the widest loop has changed."""
    if drawn is None or drawn.smoothed is None or drawn.points is not results.points:
        return None
    settings, widest = results.settings, results.settings.smoothing.widest_loop
    if results.motion or drawn.settings.smoothing.but(widest_loop=widest) != settings.smoothing:
        return None
    parts = preview_parts(drawn.smoothed, widest, settings.motion)
    return None if parts is None else parts_update(parts, backdrop)


def _rough(results: Results, earlier: Field, frame: int, progress: Progress) -> Results:
    """``results`` with a field that is quick to solve, and good only for a preview."""
    assert results.smoothed is not None
    settings = results.settings.field
    if may_give_way(settings):  # it is likely to be shown as the same kind again
        settings = settings.but(method=earlier.settings.method)
    parts = results.smoothed, results.inputs.cut_domain, settings
    with suppress(InputError):  # the field's own stage will say what is wrong
        rough = preview_field(*parts, previous=earlier, frame=frame, progress=progress)
        return replace(results, shown=rough)
    return results
