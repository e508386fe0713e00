"""The tracks one by one: their table, what can be said about one, and its plots."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from qtpy.QtCore import QSignalBlocker, Qt
from qtpy.QtWidgets import QAbstractItemView, QComboBox, QSpinBox, QSplitter, QTableView, QWidget

from ...motion.jumps import whole_track_of
from ...motion.parts import RandomParts, find_parts
from ...motion.settings import METHOD_NAMES
from ...smoothing.progression import shrinking_loops
from ...smoothing.smoothed import Smoothed
from ...work.value import Work
from ..background.runner import after_pause
from ..state.controller import Controller
from ..widgets.basics import button, column, row, toggle_button, tooltip, warning_text
from ..widgets.setting_control import narrow
from ..widgets.track_table import TrackModel, track_rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..widgets.plot_canvas import PlotCanvas


class TracksTab(QSplitter):
    """The tab with the table of tracks, and the buttons and the plot of the selected one."""

    def __init__(self, controller: Controller, plot: PlotCanvas) -> None:
        super().__init__()
        self._controller, self._inspector, self._plot = controller, controller.inspector, plot
        self._listed: Any = None
        self._model = TrackModel(self)
        self._table = self._make_table()
        # Later, because a table that is only now shown does not know its height yet.
        self._scroll = after_pause(50, self._scroll_to_selection, self)
        self._next = button(
            "Next to check",
            "next_doubtful",
            "Go to the next track that needs a look.",
            self._inspector.select_next_doubtful,
        )
        self._checked = toggle_button(
            "Checked",
            "checked",
            "This track is right, and needs no further look.",
            self._on(Work.with_checked_toggled),
        )
        self._split = button(
            "Split at",
            "split",
            "Start a new track in this frame, if the tracker went over to another cell there.",
            self._on(self._split_at_frame),
        )
        self._frame = QSpinBox(objectName="split_frame", prefix="frame ", keyboardTracking=False)
        self._frame.setToolTip(tooltip("It follows the movie, and starts at the track's jump."))
        self._frame.valueChanged.connect(self._show_frame)
        self._frame_set_for: tuple[Any, ...] = ()
        controller.display.playback.frame_changed.connect(self._follow_movie)
        self._join = button("Join", "join", "Undo all splits of this track.", self._join_pieces)
        self._exclude = button(
            "Exclude",
            "exclude",
            "Leave the track out, or take it back in.",
            self._on(Work.with_excluded_toggled),
        )
        self._landmark = toggle_button(
            "Landmark",
            "landmark",
            "This is fixed in the tissue: its motion is drift, and is removed from the cells.",
            self._on(Work.with_landmark_toggled),
        )
        self._method = QComboBox(objectName="inspect_method")
        self._method.setToolTip(tooltip("The method whose random parts are drawn for this track."))
        narrow(self._method)
        for value, label in METHOD_NAMES.items():
            self._method.addItem(label, value)
        self._method.currentIndexChanged.connect(self._show_track)
        actions = row(self._checked, self._exclude, self._landmark)
        column(left := QWidget(), self._table, row(self._next, self._method), actions)
        self.addWidget(left)
        self._note = warning_text("track_note")
        splitting = row(self._split, self._frame, self._join)
        column(right := QWidget(), plot, self._note, splitting).setStretch(0, 1)
        self.addWidget(right)
        self.setSizes([400, 600])

    def refresh(self) -> None:
        results = self._inspector.results
        inputs = results and results.inputs
        key = (
            results
            and inputs
            and (results.smoothed, results.motions[0].parts, results.wound, inputs.checked)
        )
        if key != self._listed and self.isVisible():
            self._listed, columns = key, self._model.columnCount()
            rows = track_rows(results) if results else TrackModel.EMPTY
            self._model.set_table(rows.rename(columns=self._controller.worded))
            if columns != self._model.columnCount():
                self._table.resizeColumnsToContents()
            self._table.resizeColumnToContents(0)  # other tracks may have longer names
        self._show_track()

    def show_selection(self) -> None:
        if (row_number := self._model.row_of(self._inspector.selected)) is None:
            with QSignalBlocker(self._table):
                self._table.clearSelection()
        else:
            self._table.selectRow(row_number)
            self._scroll.throttle()
        self._show_track()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self.refresh()

    def _scroll_to_selection(self) -> None:
        self._table.scrollTo(self._table.currentIndex())

    def _make_table(self) -> QTableView:
        view = QTableView(objectName="track_table")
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
        self._model.modelReset.connect(self.show_selection)
        return view

    def _on(self, action: Callable[[Work, str], Work]) -> Callable[..., None]:
        """A slot that does ``action`` to the selected track."""

        def slot(*_: Any) -> None:
            if (track := self._inspector.selected) is not None:
                self._controller.attempt(self._controller.apply, action, track)

        return slot

    def _split_at_frame(self, work: Work, track: str) -> Work:
        frames = self._later_frames()
        start = frames[np.searchsorted(frames, self._frame.value())]  # past any gap in the track
        return work.with_splits(frozenset({(whole_track_of(track, work.tracks), int(start))}))

    def _join_pieces(self, *_: Any) -> None:
        controller, track = self._controller, self._inspector.selected
        if track is None:
            return
        before, whole = controller.work, whole_track_of(track, controller.work.tracks)
        controller.attempt(controller.apply, Work.joined, track)
        self._inspector.select(whole, centre=False)
        if controller.work.excluded != before.excluded:
            controller.say(f"Track {whole} is whole again, and no part of it is excluded.")

    def _later_frames(self) -> np.ndarray:
        """Those of the selected track in which a new piece could start."""
        smoothed, index = self._inspector.smoothed, self._inspector.index
        if smoothed is None or index is None:
            return np.empty(0, dtype=int)
        return smoothed.tracks.frames[smoothed.tracks.rows(index)][1:]

    def _offer_frames(self) -> None:
        results, track = self._inspector.results, self._inspector.selected
        frames = self._later_frames()
        for each in (self._split, self._frame):
            each.setEnabled(len(frames) > 0)
        if results is None or not len(frames):
            return
        if self._frame_set_for != (key := (track, frames[0], frames[-1])):
            self._frame_set_for, jumps = key, results.jumps
            own = jumps.loc[jumps["track_id"].astype(str) == track, "frame"]
            with QSignalBlocker(self._frame):
                self._frame.setRange(int(frames[0]), int(frames[-1]))
                self._frame.setValue(int(next(iter(own), self._controller.display.layers.frame)))

    def _follow_movie(self) -> None:
        with QSignalBlocker(self._frame):
            self._frame.setValue(self._controller.display.layers.frame)

    def _show_frame(self, frame: int) -> None:
        controller = self._controller
        from_zero = frame - controller.work.tracks.calibration.first_frame
        controller.chosen.placement.show_frame(controller.viewer.dims, from_zero)

    def _show_buttons(self) -> None:
        results, track = self._inspector.results, self._inspector.selected
        work = self._controller.work
        is_split = track is not None and bool(work.splits_of(track))
        self._next.setEnabled(results is not None and bool(results.needs_a_look.any()))
        for each in (self._checked, self._exclude, self._landmark):
            each.setEnabled(track is not None)
        self._checked.setChecked(track in work.checked)
        self._landmark.setChecked(track in work.landmarks)
        self._exclude.setText("Include" if track in work.excluded else "Exclude")
        # What the user has settled is shown by its button, and is no warning.
        is_settled = track in work.checked | work.excluded | work.landmarks
        self._note.show_text("" if is_settled else self._model.note_of(track).capitalize())
        self._join.setEnabled(is_split)
        self._offer_frames()

    def _show_track(self) -> None:
        self._show_buttons()
        results = self._inspector.results
        index = self._inspector.index
        method = self._method.currentData()
        if results is None or (smoothed := results.smoothed) is None or index is None:
            chosen = self._inspector.selected is not None
            text = (
                "This track is not analysed." if chosen else "Click a track, or a row of the table."
            )
            self._plot.show_plot(text, text)
            return

        from ...report.plots import draw_track, track_figure

        def track_and_parts() -> tuple[Smoothed, RandomParts]:
            one = smoothed.only(index)
            # Smoothing it again by the paper scheme would stall the window.
            quick = one.with_fast_settings() if method == "disappearing" else one
            return one, find_parts(quick, results.settings.motion.but(random_method=method))

        def paint(figure: Figure) -> None:
            one, parts = track_and_parts()
            draw_track(figure, one, parts, shrinking_loops(one))

        key = smoothed, results.motions[0].parts, index, method
        self._plot.show_plot(key, paint, lambda: track_figure(*track_and_parts()))

    def _on_row(self, current: Any) -> None:
        if (
            current.isValid()
            and (track := self._model.track_at(current.row())) != self._inspector.selected
        ):
            self._inspector.select(track, close_up=True)
