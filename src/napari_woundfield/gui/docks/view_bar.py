"""The top of the main dock: the finding, a button for each view, and that view's legend."""

from __future__ import annotations

from functools import partial

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QLabel, QSizePolicy, QWidget

from ...analysis.outdated import outdated
from ...report import style
from ..state.controller import Controller
from ..state.memory import View
from ..widgets.basics import Text, column, row, toggle_button, tooltip, warning_text

_VIEWS: dict[View, tuple[str, str]] = {
    "tracks": ("Tracks", "Where does each cell go?"),
    "random": ("Random parts", "Where and when do cells move at random?"),
    "domain": ("Domain", "Where can cells go?"),
    "field": ("Field", "Which way do cells move at each place, and how fast?"),
}


class ViewBar(QWidget):
    """The bar with the headline and the views. It is hidden until there are results."""

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self._headline = Text("headline")
        self._headline.setStyleSheet("QLabel { font-weight: bold; font-size: 11pt; }")
        self._outdated = warning_text("outdated")
        self._buttons = {
            view: toggle_button(
                label,
                f"view_{view}",
                f"{question} Press it again to see the whole picture.",
                partial(self._choose, view),
            )
            for view, (label, question) in _VIEWS.items()
        }
        self._legend = QLabel(objectName="legend", textFormat=Qt.TextFormat.RichText)
        self._legend.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        column(
            self,
            self._headline,
            self._outdated,
            row(*self._buttons.values()),
            self._legend,
            margin=2,
        )
        controller.view_switch.changed.connect(self.refresh)

    def refresh(self) -> None:
        results, view = self._controller.results, self._controller.memory.view
        self.setHidden(results is None)
        if results is None:
            self._headline.show_text("…")
            return
        if (finding := results.finding) is not None:
            self._headline.show_text(self._controller.worded(finding.headline))
            self._headline.setToolTip(tooltip(self._controller.worded(" ".join(finding.sentences))))
        self._headline.setEnabled(finding is not None)
        self._outdated.show_text("\n".join(outdated(results)))
        for name, each in self._buttons.items():
            each.setChecked(name == view)
        entries = self._entries(view)
        self._legend.setText(" &nbsp; ".join(f"{mark}&nbsp;{text}" for mark, text in entries))

    def _entries(self, view: View) -> list[tuple[str, str]]:
        controller, on_dark = self._controller, self._controller.display.backdrop().on_dark
        smoothed = _mark("━", style.directed(on_dark))
        results, around = controller.results, []
        if controller.work.wound is not None:
            around = [(_mark("○", style.WOUND), "wound")]
        elif results and results.finding and results.finding.place is not None:
            around = [(_mark("○", style.WOUND), "target")]
        if view == "tracks":
            return [(smoothed, "smoothed"), (_mark("━", style.RAW), "raw tails"), *around]
        if view == "random":
            now = _mark("□", style.RANDOM) + _mark("○", style.DIRECTED)
            return [
                (_mark("━", style.RANDOM), "random"),
                (smoothed, "directed"),
                (now, "now"),
                *around,
            ]
        if view == "domain":
            return [(_mark("■", style.TISSUE), "tissue"), (smoothed, "tracks"), *around]
        ramp = style.speed_colours(on_dark)[[0, 128, 255], :3] * 255
        darts = "".join(_mark("▶", "#{:02x}{:02x}{:02x}".format(*map(round, rgb))) for rgb in ramp)
        return [(darts, "slow to fast"), (smoothed, "tracks"), *around]

    def _choose(self, view: View, *_: object) -> None:
        memory = self._controller.memory
        if view == memory.view and not memory.view_by_hand:
            self._controller.display.fit()
        self._controller.tools.put_down()
        self._controller.view_switch.choose(view)


def _mark(sign: str, colour: str) -> str:
    return f'<span style="color: {colour}">{sign}</span>'
