"""The finding: its headline and its main sentence, with the rest one click away."""

from __future__ import annotations

from qtpy.QtCore import QSignalBlocker, Qt
from qtpy.QtWidgets import QCheckBox, QSizePolicy, QWidget

from ...analysis.outdated import outdated
from ...analysis.results import Results
from ...analysis.summary import describe_arrivals
from ...response.wording import IF_IT_SLID
from ...work.value import Work
from ..state.controller import Controller
from ..widgets.basics import FoldButton, Text, column, keep_room, row, tooltip, warning_text

_RESERVED_LINES = 7.6  # enough for a finding that drift could explain


class FindingBox(QWidget):
    """It keeps room for the usual findings, so that the views below it stay where they are."""

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self._headline, self._evidence = Text("headline"), Text("evidence")
        self._headline.setStyleSheet("QLabel { font-weight: bold; font-size: 11pt; }")
        self._slide, self._rest = Text("slide"), Text("more_evidence")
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
        self._still.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        keep_room(self._still)
        self._still.toggled.connect(self._on_still)
        self._words, folded = QWidget(), QWidget()
        words = column(self._words, self._headline, self._evidence, self._slide)
        words.setSpacing(0)
        words.setAlignment(Qt.AlignmentFlag.AlignTop)
        column(folded, self._rest)
        self._more = FoldButton("More", "finding_more", "The rest of the evidence.", folded)
        column(self, self._words, row(self._still, self._more, stretch=0), folded, self._outdated)

    def refresh(self) -> None:
        controller, results = self._controller, self._controller.results
        if results is None:
            waiting = "Press Analyse." if controller.chosen.tracks else "Open their tracks first."
            is_working = controller.reruns.runner.activity is not None
            self._show_words("Are the cells attracted?", "Working…" if is_working else waiting)
        elif results.finding is not None:
            self._show_finding(results)
        self._outdated.show_text("\n".join(outdated(results)) if results else "")
        for text in (self._words, self._rest):  # one that is being replaced is dimmed
            text.setEnabled(results is not None and results.finding is not None)
        self._show_still()

    def _show_finding(self, results: Results) -> None:
        finding = results.finding
        assert finding is not None
        first, *others = finding.sentences or ("",)
        slide = next((each for each in others if IF_IT_SLID in each), "")
        rest = [each for each in (*others, describe_arrivals(results)) if each and each != slide]
        self._show_words(finding.headline, first, slide, "\n".join(rest))

    def _show_words(self, headline: str, first: str, slide: str = "", rest: str = "") -> None:
        labels = self._headline, self._evidence, self._slide, self._rest
        for label, text in zip(labels, (headline, first, slide, rest), strict=True):
            label.show_text(self._controller.worded(text))
        self._more.setEnabled(bool(rest))
        self._words.setMinimumHeight(round(_RESERVED_LINES * self.fontMetrics().lineSpacing()))

    def _show_still(self) -> None:
        """The box is offered only where ticking it would settle the answer."""
        work, results = self._controller.work, self._controller.results
        hedged = bool(results and results.finding and results.finding.drift_could_explain_it)
        with QSignalBlocker(self._still):
            self._still.setChecked(work.tissue_is_still)
        if results is None or results.finding is not None:  # not while a new finding is awaited
            self._still.setVisible(work.tissue_is_still or hedged)

    def _on_still(self, is_still: bool) -> None:
        self._controller.attempt(self._controller.apply, Work.but, tissue_is_still=is_still)
