"""The finding, in a box whose size does not depend on its words."""

from __future__ import annotations

from qtpy.QtCore import QSignalBlocker
from qtpy.QtWidgets import QCheckBox, QWidget

from ...analysis.outdated import outdated
from ...analysis.summary import describe_arrivals
from ...work.value import Work
from ..state.controller import Controller
from ..widgets.basics import Text, column, scrolling, tooltip, warning_text

_FEWEST_LINES, _MOST_LINES = 7, 20


class FindingBox(QWidget):
    """The headline and its evidence. What does not fit is scrolled to, so nothing below moves."""

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self._headline, self._evidence = Text("headline"), Text("evidence")
        self._headline.setStyleSheet("QLabel { font-weight: bold; font-size: 11pt; }")
        self._outdated = warning_text("outdated")
        self._still = QCheckBox(
            "I have checked that the tissue is still", objectName="tissue_is_still"
        )
        self._still.setToolTip(
            tooltip(
                "Tick this if you have played the movie and the tissue does not slide, or if the "
                "movie was registered before tracking. The report says that the answer rests on it."
            )
        )
        self._still.toggled.connect(self._on_still)
        column(self, scrolling(self._headline, self._outdated, self._evidence), self._still)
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
        self._show_content()

    def _show_content(self) -> None:
        """The box is offered only where ticking it would settle the answer."""
        work, results = self._controller.work, self._controller.results
        hedged = bool(results and results.finding and results.finding.drift_could_explain_it)
        with QSignalBlocker(self._still):
            self._still.setChecked(work.tissue_is_still)
        if results is None or results.finding is not None:  # not while a new finding is awaited
            self._still.setVisible(work.tissue_is_still or hedged)

    def _on_still(self, is_still: bool) -> None:
        self._controller.attempt(self._controller.apply, Work.but, tissue_is_still=is_still)
