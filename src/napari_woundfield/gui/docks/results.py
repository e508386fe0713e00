"""The dock under the canvas: the MSD plot, the tracks one by one, and the wound plots."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qtpy.QtCore import QSignalBlocker, QSize, Qt
from qtpy.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QFrame,
    QScrollArea,
    QSplitter,
    QTableView,
    QTabWidget,
    QWidget,
)

from ...analysis import Results
from ...motion.chance import CONFINED, NOISE_CAVEAT
from ...motion.parts import RandomParts, find_parts
from ...motion.settings import METHOD_NAMES
from ...report import style
from ..widgets.basics import Text, button, column, row, tooltip
from ..widgets.setting_control import narrow
from ..widgets.track_table import TrackModel, track_rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..state.session import Session

NAME = "Wound field plots"
_WAITING = "No results yet."


def show_results_dock(session: Session, only_first: bool = False) -> None:
    window = session.viewer.window
    old = window.dock_widgets.get(NAME)
    if old is not None and old.session is not session:
        window.remove_dock_widget(old)
    elif old is not None:
        if not only_first:
            old.parentWidget().show()
        return
    before = session.viewer.canvas.size
    main_window = window.add_dock_widget(
        ResultsDock(session), name=NAME, area="bottom"
    ).parentWidget()
    # Under the canvas only: on a small screen the layer list and the main dock need their height.
    main_window.setCorner(Qt.Corner.BottomLeftCorner, Qt.DockWidgetArea.LeftDockWidgetArea)
    main_window.setCorner(Qt.Corner.BottomRightCorner, Qt.DockWidgetArea.RightDockWidgetArea)
    session.inspector.keep_in_view(before)


class ResultsDock(QTabWidget):
    def __init__(self, session: Session) -> None:
        from ..widgets.plot_canvas import PlotCanvas

        super().__init__()
        self.session = session
        self._msd, self._track, self._wound = (
            PlotCanvas(session.viewer, f"{name}_plot") for name in ("msd", "track", "wound")
        )
        self._sentence = Text("msd_sentence")
        self._sentence.setAlignment(Qt.AlignmentFlag.AlignTop)
        words = QScrollArea(widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
        words.setWidget(holder := QWidget())
        column(holder, self._sentence, margin=6)
        plot_and_words = row(self._msd, words)
        plot_and_words.layout().setStretch(0, 3)
        plot_and_words.layout().setStretch(1, 2)
        self.addTab(plot_and_words, "Random motion")
        self.addTab(self._tracks_tab(), "Tracks")
        self.addTab(self._wound, "Wound")
        self._listed: Any = None
        session.changed.connect(self._refresh)
        session.inspector.selection_changed.connect(self._on_selected)
        self._refresh()

    def sizeHint(self) -> QSize:
        return QSize(600, 250)

    def _tracks_tab(self) -> QWidget:
        self._model = TrackModel(self)
        view = self._table = QTableView(objectName="track_table")
        view.setModel(self._model)
        view.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        view.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        view.verticalHeader().hide()
        view.verticalHeader().setDefaultSectionSize(18)
        view.horizontalHeader().setStretchLastSection(True)
        view.horizontalHeader().setResizeContentsPrecision(20)
        view.sortByColumn(0, Qt.SortOrder.AscendingOrder)
        view.setSortingEnabled(True)
        view.selectionModel().currentRowChanged.connect(self._on_row)
        self._model.modelReset.connect(self._follow_selection)
        self._next = button(
            "Next to check",
            "next_doubtful",
            "Go to the next track that needs a look.",
            self.session.inspector.select_next_doubtful,
        )
        self._exclude = button(
            "Exclude",
            "exclude",
            "Leave the selected track out of the analysis, or take it back in.",
            self._toggle_excluded,
        )
        self._method = QComboBox(
            objectName="inspect_method",
            toolTip=tooltip("The method whose random parts are drawn for this track."),
        )
        narrow(self._method)
        for value, label in METHOD_NAMES.items():
            self._method.addItem(label, value)
        self._method.currentIndexChanged.connect(self._show_track)
        left = QWidget()
        column(left, view, row(self._next, self._exclude, self._method, stretch=2))
        both = QSplitter()
        both.addWidget(left)
        both.addWidget(self._track)
        both.setSizes([400, 600])
        return both

    def _refresh(self) -> None:
        results = self.session.results
        if results is None:
            self._sentence.show_text("")
            self._msd.show_plot(None, _WAITING)
            self._wound.show_plot(None, _WAITING)
        elif results.smoothed is not None and results.motion is not None:
            self._show_motion(results)
            if (metrics := results.wound) is not None:
                from ...report.plots import draw_wound

                calibration = results.inputs.tracks.calibration
                self._wound.show_plot(
                    metrics, lambda figure: draw_wound(figure, metrics, calibration, rows=1)
                )
            elif results.inputs.wound is None:
                self._wound.show_plot("none", "Mark the wound to see how cells move toward it.")
        else:
            return
        key = results and (results.smoothed, results.motions[0].parts, results.wound)
        if key != self._listed:
            self._listed, columns = key, self._model.columnCount()
            self._model.set_table(track_rows(results) if results else TrackModel.EMPTY)
            if columns != self._model.columnCount():
                self._table.resizeColumnsToContents()
        self._show_track()

    def _show_motion(self, results: Results) -> None:
        from ...report.plots import draw_msd

        motions = results.motions

        def paint(figure: Figure) -> None:
            for axes, motion in zip(
                figure.subplots(1, len(motions), squeeze=False)[0], motions, strict=True
            ):
                draw_msd(axes, motion, style.DIRECTED)

        self._msd.show_plot(tuple(motions), paint)
        lines = [f"By {motion.parts.found_by}. {motion.sentence}" for motion in motions]
        self._sentence.show_text(
            "\n\n".join(lines + [NOISE_CAVEAT] * (motions[0].verdict == CONFINED))
        )

    def _show_track(self) -> None:
        from ...report.plots import draw_track_path, draw_track_speed

        session, inspector = self.session, self.session.inspector
        smoothed, index, method = inspector.smoothed, inspector.index, self._method.currentData()
        self._next.setEnabled(smoothed is not None and bool(smoothed.needs_a_look.any()))
        self._exclude.setEnabled(inspector.selected is not None)
        self._exclude.setText("Include" if inspector.selected in session.excluded else "Exclude")
        if smoothed is None or index is None:
            text = (
                "This track is excluded."
                if inspector.selected in session.excluded
                else "Click a track, on the canvas or in the table."
            )
            return self._track.show_plot(text, text)

        def paint(figure: Figure) -> None:
            parts, (left, right) = self._parts_of_one(index, method), figure.subplots(1, 2)
            own = smoothed.only(index)
            draw_track_path(left, own, parts)
            draw_track_speed(right, own, parts)
            if note := own.status["reason"].iloc[0]:
                figure.supxlabel(note.capitalize())
            figure.legend(
                loc="outside upper center",
                ncols=4,
                frameon=False,
                handlelength=1,
                columnspacing=1,
                borderpad=0,
            )

        self._track.show_plot((smoothed, inspector.parts, index, method), paint)

    def _parts_of_one(self, index: int, method: str) -> RandomParts:
        smoothed, shown = self.session.inspector.smoothed, self.session.results
        assert smoothed is not None and shown is not None
        one = smoothed.only(index)
        if (
            method == "disappearing"
        ):  # smoothing it again by the paper scheme would stall the window
            one = one.with_fast_settings()
        return find_parts(one, shown.settings.motion.but(random_method=method))

    def _on_row(self, current: Any) -> None:
        if (
            current.isValid()
            and (track := self._model.track_at(current.row())) != self.session.inspector.selected
        ):
            self.session.inspector.select(track)

    def _on_selected(self) -> None:
        if self.session.inspector.selected is not None:
            self.setCurrentIndex(1)
        self._follow_selection()
        self._show_track()

    def _follow_selection(self) -> None:
        if (row_number := self._model.row_of(self.session.inspector.selected)) is None:
            with QSignalBlocker(self._table):
                self._table.clearSelection()
        else:
            self._table.selectRow(row_number)

    def _toggle_excluded(self) -> None:
        if (track := self.session.inspector.selected) is not None:
            self.session.set_excluded(self.session.excluded ^ {track})
