"""The top of the main dock: the finding, a button for each view, and that view's legend."""

from __future__ import annotations

from functools import partial

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QLabel, QSizePolicy, QWidget

from ...analysis.summary import approaches_all_the_same, describe_attraction, headline
from ...report import style
from ..state.session import Session
from ..state.views import View
from ..widgets.basics import Text, column, row, toggle_button, tooltip

_VIEWS: dict[View, tuple[str, str]] = {
    "tracks": ("Tracks", "Where does each cell go?"),
    "random": ("Random parts", "Where and when do cells move at random?"),
    "domain": ("Domain", "Where can cells go?"),
    "field": ("Field", "Which way do cells move at each place, and how fast?"),
}


class ViewBar(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._headline = Text("headline")
        self._headline.setStyleSheet("QLabel { font-weight: bold; font-size: 11pt; }")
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
        column(self, self._headline, row(*self._buttons.values()), self._legend, margin=2)
        session.views.changed.connect(self.refresh)

    def refresh(self) -> None:
        results, view = self._session.results, self._session.views.memory.name
        self.setHidden(results is None)
        if results is None:
            self._headline.show_text("…")
            return
        if results.attraction is not None:
            nearby = "; they do approach the wound" * approaches_all_the_same(results)
            self._headline.show_text(headline(results) + nearby)
            self._headline.setToolTip(tooltip(describe_attraction(results)))
        self._headline.setEnabled(results.attraction is not None)
        for name, each in self._buttons.items():
            each.setChecked(name == view)
        entries = self._entries(view)
        self._legend.setText(" &nbsp; ".join(f"{mark}&nbsp;{text}" for mark, text in entries))

    def _entries(self, view: View) -> list[tuple[str, str]]:
        session, on_dark = self._session, self._session.picture.scene().on_dark
        smoothed = _mark("━", style.directed(on_dark))
        results, around = session.results, []
        if session.marks.wound is not None:
            around = [(_mark("○", style.WOUND), "wound")]
        elif results and results.attraction and results.attraction.focus:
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
        memory = self._session.views.memory
        if view == memory.name and not memory.by_hand:
            self._session.picture.fit()
        self._session.tools.put_down()
        self._session.views.choose(view)


def _mark(sign: str, colour: str) -> str:
    return f'<span style="color: {colour}">{sign}</span>'
