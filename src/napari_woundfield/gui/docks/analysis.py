"""The main dock: data, wound, finding and the views, with Analyse always in reach."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from qtpy.QtCore import QEvent, QPoint, QSignalBlocker, QSize, Qt, QTimer
from qtpy.QtWidgets import (
    QAbstractSlider,
    QAbstractSpinBox,
    QCheckBox,
    QComboBox,
    QLabel,
    QWidget,
)

from ...analysis.results import Results
from ...report import style
from ...work.carrying import describe_settings
from ...work.value import Work
from ..layers.tag import PreparedWork
from ..state import opening
from ..state.controller import Controller
from ..widgets.basics import (
    FoldButton,
    ProgressRow,
    Text,
    WheelOnlyWhenFocused,
    button,
    column,
    row,
    scrolling,
    tooltip,
)
from . import sections
from .data_section import DataSection
from .file_menu import FileMenu
from .finding_box import FindingBox
from .mark_sections import DomainSection, WoundSection
from .results import remove_results_dock, show_results_dock
from .view_bar import ViewBar

# The Plugins menu knows a dock by the first name, and `add_plugin_dock_widget` by the second.
_DOCK_NAMES = ("Analysis (Wound field)", "Analysis (napari-woundfield)")


def main_docks(viewer: Any) -> list[Any]:
    """Oldest first."""
    return [dock for name, dock in viewer.window.dock_widgets.items() if name in _DOCK_NAMES]


def show_main_dock(viewer: Any) -> AnalysisDock:
    """The one that is open or, if none is, a new one that the Plugins menu knows as its own."""
    if not main_docks(viewer):
        viewer.window.add_dock_widget(AnalysisDock(viewer), name=_DOCK_NAMES[0], tabify=True)
    dock = main_docks(viewer)[-1]
    dock.parentWidget().show()
    dock.parentWidget().raise_()
    return dock


class AnalysisDock(QWidget):
    """The plugin's main widget."""

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__()
        self.controller = controller = Controller.of(napari_viewer)
        self._attached = [False]  # a list, so that it can be read once this widget is gone
        self._attach()
        self._results_shown = False
        self.setAcceptDrops(True)
        data, wound = DataSection(controller), WoundSection(controller)
        pages = [
            sections.SmoothingSection(controller),
            sections.MotionSection(controller),
            DomainSection(controller),
            sections.FieldSection(controller),
        ]
        self._data, self._sections = data, [data, wound, *pages]
        self._kept_in_sight: QWidget = data  # the dock never scrolls past it by itself
        self._question: QWidget | None = None
        self._finding, self._view_bar = FindingBox(controller), ViewBar(controller, pages)
        self.scroll_area = scrolling(data, wound, self._finding, self._view_bar)
        self.scroll_area.widget().layout().setSpacing(4)
        # A bar that came and went would move every control sideways.
        self.scroll_area.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self._message = Text("message")
        self._unsaved = QLabel(objectName="unsaved")
        self._progress = ProgressRow(self._cancel, idle=self._unsaved)
        self._files = FileMenu(controller, self)
        column(
            self,
            self.scroll_area,
            self._message,
            self._history_row(),
            self._action_row(),
            margin=2,
        )
        self.setMinimumWidth(340)
        self._wheel = WheelOnlyWhenFocused(self)
        for kind in (QAbstractSlider, QAbstractSpinBox, QComboBox):
            for widget in self.scroll_area.widget().findChildren(kind):
                self._wheel.watch(widget)
        self.scroll_area.verticalScrollBar().rangeChanged.connect(self._scroll_to_what_matters)
        controller.changed.connect(self._refresh)
        controller.progressed.connect(self._show_progress)
        self.destroyed.connect(partial(_detach, controller, self._attached, True))
        self._refresh()
        self._show_progress()
        QTimer(self, singleShot=True, timeout=self._once_docked).start()

    def open_paths(self, paths: Sequence[Path]) -> None:
        """Open tracks, movies, masks, outlines, settings or a saved analysis."""
        self.controller.attempt(opening.open_paths, self.controller, [Path(path) for path in paths])

    def show_work(self, work: Work, results: Results | None = None) -> None:
        """Replace what is shown by ``work``, which is kept elsewhere, with any results of it."""
        opening.show_work(self.controller, PreparedWork(work, results))

    def reset_choices(self, *_: Any) -> None:
        """napari calls this when a layer is renamed or moved."""
        self._sections[0].refresh()

    def sizeHint(self) -> QSize:
        return QSize(350, 900)

    def dragEnterEvent(self, event: Any) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: Any) -> None:
        self.open_paths([url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()])
        event.acceptProposedAction()

    def changeEvent(self, event: QEvent) -> None:
        # napari closes a dock by taking its widget out of it.
        if event.type() == QEvent.Type.ParentChange and self.parent() is None:
            _detach(self.controller, self._attached, False)
        super().changeEvent(event)

    def _once_docked(self) -> None:
        self.window().destroyed.connect(self.controller.owner.leave_copies)
        if self in (docks := main_docks(self.controller.viewer)):
            for other in docks[: docks.index(self)]:
                self.controller.viewer.window.remove_dock_widget(other)

    def _attach(self) -> None:
        self._attached[0] = True
        self.controller.docks += 1

    def _action_row(self) -> QWidget:
        controller, act = self.controller, self._sections[0].act
        analyse = button(
            "Analyse",
            "analyse",
            "Smooth the tracks, find their random parts and solve the field.",
            act(controller.analyse),
        )
        looks = f"background: {style.DIRECTED_ON_WHITE}; color: white; font-weight: bold"
        analyse.setStyleSheet(f"QPushButton {{ {looks}; padding: 5px; }}")
        self._live = QCheckBox(
            "Live",
            objectName="live",
            toolTip=tooltip("Update the results whenever anything changes."),
        )
        self._live.toggled.connect(controller.set_live)
        plots = button(
            "Plots",
            "show_plots",
            "Show the plots, and the table of tracks.",
            act(show_results_dock, controller),
        )
        return row(analyse, self._live, plots, self._files.button, stretch=0)

    def _history_row(self) -> QWidget:
        controller, act = self.controller, self._sections[0].act
        self._undo = button(
            "Undo", "undo", "Take back the last change (Ctrl+Z).", act(controller.undo)
        )
        self._redo = button("Redo", "redo", "Make it again (Ctrl+Shift+Z).", act(controller.redo))
        save = button("Save", "save", "Save the analysis (Ctrl+S).", act(self._files.save))
        return row(self._progress, self._undo, self._redo, save, stretch=0)

    def _cancel(self) -> None:
        controller = self.controller
        was_analysing = controller.memory.started and controller.reruns.runner.activity
        controller.cancel()
        controller.say("Cancelled. Press Analyse to finish." if was_analysing else "Cancelled.")

    def _refresh(self) -> None:
        controller, owner = self.controller, self.controller.owner
        if controller.closed:
            return
        for section in self._sections:
            section.refresh()
        self._finding.refresh()
        self._view_bar.refresh()
        question = self._data.first_question()
        top = (question or self._finding) if controller.results else self._data
        if question not in (None, self._question):  # wherever the user has scrolled to
            self.scroll_area.verticalScrollBar().setValue(0)
        if (top, question) != (self._kept_in_sight, self._question):
            self._kept_in_sight, self._question = top, question
            self._scroll_to_what_matters()
        text, problem = controller.message
        if owner.copy and owner.copy.problem and not problem:
            text = f"Your work has no safety copy, so save it soon. {owner.copy.problem}"
            problem = True
        elif cost := controller.reruns.cost:
            text = text if problem else f"{cost} It waits for Analyse."
        elif not text and controller.reruns.is_waiting:
            text = "Something has changed. Press Analyse to update."
        if not problem:
            text = f"{text} {describe_settings(controller.work)}".strip()
        self._message.show_text(text, style.RANDOM if problem else style.DIRECTED)
        with QSignalBlocker(self._live):
            self._live.setChecked(controller.memory.live)
        self._unsaved.setText("● Not saved" if owner.has_unsaved_work else "")
        self._undo.setEnabled(bool(owner.history.past))
        self._redo.setEnabled(bool(owner.history.undone))
        if (
            not self._results_shown
            and controller.results is not None
            and not controller.reruns.runner.activity
        ):
            self._results_shown = True
            show_results_dock(controller, only_if_roomy=True)

    def _scroll_to_what_matters(self, *_: int) -> None:
        """Where not all fits: down to the views once there are results, but past no question.

        Nothing moves under the pointer, or while the user has unfolded something.
        """
        area = self.scroll_area
        if not (area.underMouse() or any(f.isChecked() for f in area.findChildren(FoldButton))):
            area.verticalScrollBar().setValue(
                self._kept_in_sight.mapTo(area.widget(), QPoint()).y()
            )

    def _show_progress(self) -> None:
        self._progress.show_activity(self.controller.activity)


def _detach(controller: Controller, attached: list[bool], window_is_gone: bool, *_: Any) -> None:
    if attached[0]:
        attached[0] = False
        controller.docks -= 1
        if not controller.docks and window_is_gone:
            with suppress(RuntimeError):  # at exit, Qt may have deleted its timers first
                controller.abandon()
        elif not controller.docks:
            controller.close()
            remove_results_dock(controller)
