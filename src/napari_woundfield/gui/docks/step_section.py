"""What the sections of the main dock have in common."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from ...analysis.results import Results
from ...analysis.settings import DECLARED, GROUP_OF, Settings
from ...common.errors import InputError
from ..state.controller import Controller
from ..state.memory import View
from ..widgets.basics import Section, button
from ..widgets.setting_control import Control

# Where the effect of a group of settings, or of a single one, can be seen; best first.
_SEEN_IN: dict[str, tuple[View, ...]] = {
    "smoothing": ("tracks", "random", "field"),
    "smooth_over": ("tracks",),
    "widest_loop": ("random",),
    "random_method": ("random",),
    "field": ("field",),
    "display": ("field",),
}


class StepSection(Section):
    """A section with the controls of some groups of settings."""

    def __init__(self, controller: Controller, title: str) -> None:
        super().__init__(title)
        self.controller = controller
        self.controls: dict[str, Control] = {}
        controller.settings_changed.connect(self.show_settings)

    def act(
        self, action: Callable[..., Any], *arguments: Any, **keywords: Any
    ) -> Callable[..., None]:
        """A slot for ``action`` that shows bad input in the dock and drops the signal's values."""
        return lambda *_: self.controller.attempt(action, *arguments, **keywords)

    def add_settings(self, *groups: str, resettable: bool = True) -> None:
        for name, declared in DECLARED.items():
            if GROUP_OF[name] in groups:
                layout = self.advanced if declared.advanced else self.main
                self.controls[name] = Control(
                    name,
                    declared,
                    layout,
                    partial(self._change, name),
                    self.controller.owner.set_gesture,
                )
        reset = button(
            "Reset",
            f"reset_{groups[0]}",
            "Put this step's settings back to their defaults.",
            self.act(self._reset, groups),
        )
        if resettable:
            self.advanced.addRow("", reset)

    def show_settings(self) -> None:
        controller, tracks = self.controller, self.controller.chosen.tracks
        values = controller.work.settings.flat()
        unit = controller.worded(controller.work.length_unit or "px")
        mean_step = (tracks.mean_step if tracks else 0.0) or 1.0
        automatic = self.automatic_values(controller.results) if controller.results else {}
        for name, control in self.controls.items():
            control.show(values[name], unit, automatic.get(name), mean_step)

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
        # A result that is being replaced stays, dimmed, so that the controls below do not jump.
        self.result.setEnabled(said is not None)
        self.show_settings()

    def describe(self, results: Results) -> tuple[str, str] | None:
        """The result and any warning; None while it is being computed."""
        raise NotImplementedError

    def _change(self, name: str, value: Any) -> None:
        try:
            self.controller.set_settings(self.controller.work.settings.but(**{name: value}))
            if views := _SEEN_IN.get(name, _SEEN_IN.get(GROUP_OF[name])):
                self.controller.view_switch.reveal(*views)
        except InputError as error:
            self.controller.say(str(error).replace(f"Setting {name!r}", DECLARED[name].label), True)

    def _reset(self, groups: tuple[str, ...]) -> None:
        self.controller.set_settings(
            self.controller.work.settings.but(
                **{group: getattr(Settings(), group) for group in groups}
            )
        )
