"""Asks what the calibration leaves open, and shows what follows from each answer."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from qtpy.QtWidgets import QWidget

from ...io.tracks.doubts import Answer, Doubt
from .basics import Text, button, column, row, warning_text


class DoubtBox(QWidget):
    """A box that asks one question at a time. It takes no room while there is none."""

    def __init__(self, on_answer: Callable[[Answer], None], name: str = "doubt") -> None:
        super().__init__()
        self._on_answer, self._name = on_answer, name
        self._doubt: Doubt | None = None
        self._question, self._rows = warning_text(name), list[QWidget]()
        column(self, self._question)
        self.hide()

    def ask(self, doubt: Doubt | None) -> None:
        if doubt == self._doubt:
            return
        self._doubt = doubt
        while self._rows:
            (old := self._rows.pop()).setParent(None)
            old.deleteLater()
        self._question.show_text(doubt.question if doubt else "")
        for number, answer in enumerate(doubt.answers if doubt else ()):
            outcome = Text(f"{self._name}_follows_{number}")
            outcome.show_text(answer.consequence + (" (used for now)" if answer.in_use else ""))
            choose = partial(self._choose, answer)
            answering = button(
                answer.label, f"{self._name}_answer_{number}", answer.consequence, choose
            )
            answering.setMinimumWidth(70)
            self._rows.append(row(answering, outcome, stretch=1))
            self.layout().addWidget(self._rows[-1])
        self.setHidden(doubt is None)

    def _choose(self, answer: Answer, *_: object) -> None:
        self._on_answer(answer)
