"""What the sections of the main dock have in common."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from ...analysis.results import Results
from ...analysis.settings import DECLARED, GROUP_OF
from ...common.errors import InputError
from ...work.value import Work
from ..state.controller import Controller
from ..state.memory import View
from ..widgets.basics import Section, button
from ..widgets.setting_control import Control


def settings_in(*groups: str) -> list[str]:
    return [name for name in DECLARED if GROUP_OF[name] in groups]


class SettingsSection(Section):
    """A section with the controls of some settings.

    Attributes
    ----------
    view
        The one that shows their effect, if the section belongs to a view.
    """

    view: View | None = None

    def __init__(self, controller: Controller, title: str, has_heading: bool = False) -> None:
        super().__init__(title, has_heading)
        self.controller = controller
        self.controls: dict[str, Control] = {}
        controller.settings_changed.connect(self.show_settings)

    def act(
        self, action: Callable[..., Any], *arguments: Any, **keywords: Any
    ) -> Callable[..., None]:
        """A slot for ``action`` that shows bad input in the dock and drops the signal's values."""
        return lambda *_: self.controller.attempt(action, *arguments, **keywords)

    def add_settings(self, names: Iterable[str]) -> None:
        for name in names:
            declared, change = DECLARED[name], partial(self._change, name)
            layout = self.advanced if declared.advanced else self.main
            on_drag = self.controller.owner.set_gesture
            self.controls[name] = Control(name, declared, layout, change, on_drag)

    def add_reset(self, name: str) -> None:
        help = "Put this section's settings back to their defaults."
        self.advanced.addRow("", button("Reset", f"reset_{name}", help, self.act(self._reset)))

    def show_settings(self) -> None:
        controller, tracks = self.controller, self.controller.chosen.tracks
        values = controller.work.settings.flat()
        unit = controller.worded(controller.work.length_unit or "px")
        mean_step = (tracks.mean_step if tracks else 0.0) or 1.0
        automatic = self.automatic_values(controller.results) if controller.results else {}
        results = controller.results
        size = results.inputs.cut_domain.size if results else controller.marks.domain.size
        for name, control in self.controls.items():
            control.show(values[name], unit, automatic.get(name), mean_step, size or 1.0)

    def automatic_values(self, results: Results) -> dict[str, float | None]:
        return {}

    def refresh(self) -> None:
        """Show the latest result, or what it is waiting for."""
        controller = self.controller
        said = self.describe(controller.results) if controller.results else None
        if controller.results is None:
            waiting = "Waiting for Analyse." if controller.chosen.tracks else "Waiting for tracks."
            self.result.show_text("Working…" if controller.reruns.runner.activity else waiting)
            self.warning.show_text("")
        elif said is not None:
            self.result.show_text(controller.worded(said[0]))
            self.warning.show_text(controller.worded(said[1]))
        # A result that is being replaced stays, dimmed.
        self.result.setEnabled(said is not None)
        self.show_settings()

    def describe(self, results: Results) -> tuple[str, str] | None:
        """The result and any warning; None while it is being computed."""
        raise NotImplementedError

    def _change(self, name: str, value: Any) -> None:
        try:
            self.controller.tune(Work.with_chosen, **{name: value})
            if self.view and not DECLARED[name].advanced:
                self.controller.view_switch.reveal(self.view)
        except InputError as error:
            self.controller.say(str(error).replace(f"Setting {name!r}", DECLARED[name].label), True)

    def _reset(self) -> None:
        defaults = {name: DECLARED[name].default for name in self.controls}
        self.controller.tune(Work.with_chosen, **defaults)
