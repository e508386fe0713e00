"""A matplotlib picture in a dock, in the viewer's theme, drawn without holding up the window."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from napari.utils.theme import get_theme
from qtpy.QtCore import QTimer

from ...common.errors import InputError
from ...report import style

_SETTLE_MILLISECONDS = 250
_FONT_POINTS = 8
_PRINT_INCHES = 13, 3.3


class PlotCanvas(FigureCanvasQTAgg):
    """A plot that is drawn only while it can be seen, and once what it shows has stopped changing.

    All its text passes through ``worded``.
    """

    def __init__(self, viewer: Any, name: str, worded: Callable[[str], str]) -> None:
        super().__init__(Figure(layout="constrained"))
        self.setObjectName(name)
        self.setMinimumSize(120, 120)
        self._viewer, self._worded = viewer, worded
        self._key: Any = ()
        self._paint: Callable[[Figure], None] | str = ""
        self._for_print: Callable[[], Figure] | None = None
        self._stale = False
        self._timer = QTimer(self, singleShot=True, interval=_SETTLE_MILLISECONDS)
        self._timer.timeout.connect(self._redraw)
        viewer.events.theme.connect(self._on_theme)

    def show_plot(
        self,
        key: Any,
        paint: Callable[[Figure], None] | str,
        for_print: Callable[[], Figure] | None = None,
    ) -> None:
        """Show what ``paint`` draws, or that text, unless ``key`` is what is shown already."""
        if key != self._key:
            self._key, self._paint, self._for_print, self._stale = key, paint, for_print, True
            self._timer.start()

    def printable(self) -> Figure:
        """The plot on white, in a size that does not depend on the window."""
        if isinstance(self._paint, str):
            raise InputError(f"There is no plot to save or copy. {self._paint}".strip())
        if self._for_print is None:
            self._paint(figure := style.new_figure(*_PRINT_INCHES))
        else:
            figure = self._for_print()
        for text in figure.findobj(Text):
            text.set_text(self._worded(text.get_text()))
        return figure

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._redraw()

    def _on_theme(self) -> None:
        self._stale = True
        with suppress(RuntimeError):  # its dock has been closed
            self._timer.start()

    def _redraw(self) -> None:
        if not (self._stale and self.isVisible()):
            return
        self._stale, figure = False, self.figure
        figure.clear()
        if isinstance(self._paint, str):
            figure.text(0.5, 0.5, self._paint, ha="center", va="center", wrap=True)
        else:
            self._paint(figure)
        theme = get_theme(self._viewer.theme)
        paper, ink = theme.background.as_hex(), theme.text.as_hex()
        figure.set_facecolor(paper)
        for axes in figure.axes:
            axes.set_facecolor(paper)
            if legend := axes.get_legend():  # or a wide one would squeeze its own plot
                legend.set_in_layout(False)
            axes.tick_params(
                which="both", color=style.NEUTRAL, labelcolor=ink, labelsize=_FONT_POINTS
            )
            for side, spine in axes.spines.items():
                spine.set(color=style.NEUTRAL, visible=side not in ("top", "right"))
        for text in figure.findobj(Text):
            text.set(text=self._worded(text.get_text()), color=ink, fontsize=_FONT_POINTS)
        self.draw_idle()
