"""The finding, in a box whose size does not depend on its words."""

from __future__ import annotations

from qtpy.QtWidgets import QWidget

from ...analysis.outdated import outdated
from ...analysis.summary import describe_arrivals
from ..state.controller import Controller
from ..widgets.basics import Text, column, scrolling, warning_text

_FEWEST_LINES, _MOST_LINES = 7, 20


class FindingBox(QWidget):
    """The headline and its evidence. What does not fit is scrolled to, so nothing below moves."""

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self._headline, self._evidence = Text("headline"), Text("evidence")
        self._headline.setStyleSheet("QLabel { font-weight: bold; font-size: 11pt; }")
        self._outdated = warning_text("outdated")
        column(self, scrolling(self._headline, self._outdated, self._evidence))
        self.take_room(0)

    def take_room(self, height: int) -> None:
        line = self.fontMetrics().lineSpacing()
        self.setFixedHeight(min(max(height, _FEWEST_LINES * line), _MOST_LINES * line))

    def refresh(self) -> None:
        controller, results = self._controller, self._controller.results
        if results is None:
            self._headline.show_text("Are the cells attracted?")
            waiting = "Press Analyse." if controller.chosen.tracks else "Open their tracks first."
            self._evidence.show_text("Working…" if controller.reruns.runner.activity else waiting)
        elif (finding := results.finding) is not None:
            evidence = "\n".join([*finding.sentences, describe_arrivals(results)]).strip()
            self._headline.show_text(controller.worded(finding.headline))
            self._evidence.show_text(controller.worded(evidence))
        self._outdated.show_text("\n".join(outdated(results)) if results else "")
        for text in (self._headline, self._evidence):  # one that is being replaced is dimmed
            text.setEnabled(results is not None and results.finding is not None)
