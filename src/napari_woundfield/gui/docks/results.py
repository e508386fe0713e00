"""The dock under the canvas: the plots, and the tracks one by one."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from qtpy.QtCore import QSize, Qt, QTimer
from qtpy.QtGui import QImage
from qtpy.QtWidgets import QApplication, QTabWidget

from ...analysis.results import Results
from ...report import style
from ..state import saving
from ..state.controller import Controller
from ..widgets.basics import Text, button, menu_button, row, scrolling, tooltip
from ..widgets.dialogs import Dialogs
from .tracks_tab import TracksTab

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NAME = "Wound field plots"
_WAITING = "No results yet."
_ROOMY_HEIGHT = 850  # of the window; in a lower one the plots wait until they are asked for


def show_results_dock(controller: Controller, only_if_roomy: bool = False) -> None:
    window, fitted = controller.viewer.window, controller.display.shows_everything()
    zoom = controller.viewer.scene.camera.zoom
    if (dock := window.dock_widgets.get(NAME)) is None:
        frame = window.add_dock_widget(ResultsDock(controller), name=NAME, area="bottom")
        main_window = frame.parentWidget()
        # Under the canvas only: on a small screen the docks at the sides need their height.
        main_window.setCorner(Qt.Corner.BottomLeftCorner, Qt.DockWidgetArea.LeftDockWidgetArea)
        main_window.setCorner(Qt.Corner.BottomRightCorner, Qt.DockWidgetArea.RightDockWidgetArea)
        if only_if_roomy and main_window.isVisible() and main_window.height() < _ROOMY_HEIGHT:
            frame.hide()
            return
    elif only_if_roomy or not dock.parentWidget().isHidden():
        return
    else:
        dock.parentWidget().show()

    def fit_again() -> None:
        if (
            not controller.closed and controller.viewer.scene.camera.zoom <= zoom
        ):  # else the user zoomed
            controller.display.fit()

    if fitted:  # once the canvas has shrunk
        QTimer(controller, singleShot=True, timeout=fit_again).start(50)


def remove_results_dock(controller: Controller) -> None:
    with suppress(RuntimeError, AttributeError):  # the whole window may be closing
        if (dock := controller.viewer.window.dock_widgets.get(NAME)) is not None:
            controller.viewer.window.remove_dock_widget(dock)


class ResultsDock(QTabWidget):
    """The dock of plots, with a tab for each, and buttons that save or copy the one on show."""

    def __init__(self, controller: Controller) -> None:
        from ..widgets.plot_canvas import PlotCanvas

        super().__init__()
        self.controller = controller
        self._plots = [
            PlotCanvas(controller.viewer, f"{name}_plot", controller.worded)
            for name in ("msd", "track", "wound", "persistence", "drift")
        ]
        self._msd, track, self._wound, self._persistence, self._drift = self._plots
        self._sentence = Text("msd_sentence")
        plot_and_words = row(self._msd, scrolling(self._sentence, margin=6))
        plot_and_words.layout().setStretch(0, 3)
        plot_and_words.layout().setStretch(1, 2)
        self._tracks = TracksTab(controller, track)
        self.addTab(plot_and_words, "Random motion")
        self.addTab(self._tracks, "Tracks")
        self.addTab(self._wound, "Wound")
        self.addTab(self._persistence, "Persistence")
        self.addTab(self._drift, "Drift")
        kinds = {f"{kind.upper()}…": self._slot(self._save, kind) for kind in style.FIGURE_FORMATS}
        save = menu_button("Save", "save_plot", "Save this plot, on white.", kinds)
        copy = button("Copy", "copy_plot", "Copy this plot as a picture.", self._slot(self._copy))
        self.setCornerWidget(row(save, copy))
        controller.changed.connect(self._refresh)
        controller.inspector.selection_changed.connect(self._on_selected)
        self._refresh()

    def sizeHint(self) -> QSize:
        return QSize(600, 250)

    def _slot(self, action: Callable[..., None], *arguments: str) -> Callable[..., None]:
        return lambda *_: self.controller.attempt(action, *arguments)

    def _save(self, kind: str) -> None:
        figure = self._plots[self.currentIndex()].printable()
        beside = saving.suggested_path(self.controller)
        name = f"{beside.stem} {self.tabText(self.currentIndex()).lower()}.{kind}"
        save = partial(saving.save_plot, self.controller, figure)
        Dialogs.choose(
            self, "Save the plot", save, f"{kind.upper()} (*.{kind})", beside.parent / name
        )

    def _copy(self) -> None:
        picture = style.rendered(self._plots[self.currentIndex()].printable(), "png")
        QApplication.clipboard().setImage(QImage.fromData(picture))
        self.controller.say("The plot is copied. Paste it into a slide.")

    def _refresh(self) -> None:
        if (results := self.controller.results) is None:
            self._sentence.show_text("")
            for plot in (self._msd, self._wound, self._persistence, self._drift):
                plot.show_plot(None, _WAITING)
        elif results.smoothed is not None and results.motion is not None:
            self._show_motion(results)
            self._show_response(results)
        has_drift = results is not None and results.inputs.drift is not None
        if has_drift != self.isTabVisible(place := self.indexOf(self._drift)):
            self.setTabVisible(place, has_drift)
        self._tracks.refresh()

    def _show_motion(self, results: Results) -> None:
        from ...report.plots import draw_msd, draw_persistence, msd_figure, persistence_figure

        motions = results.motions

        def paint(figure: Figure) -> None:
            (all_axes,) = figure.subplots(1, len(motions), squeeze=False)
            for axes, motion in zip(all_axes, motions, strict=True):
                draw_msd(axes, motion, style.DIRECTED)

        self._msd.show_plot(tuple(motions), paint, partial(msd_figure, motions))
        lines = [f"By {motion.parts.found_by}. {motion.sentence}" for motion in motions]
        self._sentence.show_text(self.controller.worded("\n\n".join(lines)))
        if (persistence := results.persistence) is not None:

            def paint_persistence(figure: Figure) -> None:
                draw_persistence(figure, persistence, style.DIRECTED)
                self._persistence.setToolTip(tooltip(persistence.sentence))

            for_print = partial(persistence_figure, persistence)
            self._persistence.show_plot(persistence, paint_persistence, for_print)

    def _show_response(self, results: Results) -> None:
        from ...report.response_plots import draw_drift, draw_wound, drift_figure

        calibration, drift = results.inputs.tracks.calibration, results.inputs.drift
        if (metrics := results.wound) is not None:

            def paint(figure: Figure) -> None:
                draw_wound(figure, metrics, calibration, rows=1)
                recruitment = figure.axes[0]
                recruitment.set_ylim(top=1.5 * recruitment.get_ylim()[1])  # room for its legend

            self._wound.show_plot(metrics, paint)
        elif results.inputs.wound is None:
            self._wound.show_plot("none", "Mark the wound to see how cells move toward it.")
        if drift is not None:
            self._drift.show_plot(
                (drift, calibration),
                lambda figure: draw_drift(figure, drift, calibration),
                partial(drift_figure, drift, calibration),
            )

    def _on_selected(self) -> None:
        if self.controller.inspector.selected is not None:
            self.setCurrentWidget(self._tracks)
            show_results_dock(self.controller)
        self._tracks.show_selection()
