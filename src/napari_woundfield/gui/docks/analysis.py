"""The main dock: the steps from top to bottom, with Analyse always in view."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from qtpy.QtCore import QEvent, QSignalBlocker, QSize, Qt, QTimer
from qtpy.QtWidgets import (
    QAbstractSlider,
    QAbstractSpinBox,
    QCheckBox,
    QComboBox,
    QFrame,
    QMessageBox,
    QScrollArea,
    QWidget,
)

from ...report import style
from ...report.folder import MAIN_FILES
from ..state import opening, saving
from ..state.session import Session
from ..widgets.basics import (
    ProgressRow,
    Text,
    WheelOnlyWhenFocused,
    button,
    column,
    menu_button,
    row,
    tooltip,
)
from ..widgets.dialogs import Dialogs
from . import sections
from .data_section import DataSection
from .mark_sections import DomainSection, WoundSection
from .placing import MAIN_DOCK_NAMES, main_docks
from .results import remove_results_dock, show_results_dock
from .view_bar import ViewBar


def show_main_dock(viewer: Any) -> AnalysisDock:
    """The one that is open or, if none is, a new one that the Plugins menu knows as its own."""
    if not main_docks(viewer):
        viewer.window.add_dock_widget(AnalysisDock(viewer), name=MAIN_DOCK_NAMES[0], tabify=True)
    dock = main_docks(viewer)[-1]
    dock.parentWidget().show()
    dock.parentWidget().raise_()
    return dock


class AnalysisDock(QWidget):
    """The plugin's main widget."""

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__()
        self.session = session = Session.of(napari_viewer)
        self._attached = [False]  # a list, so that it can be read once this widget is gone
        self._attach()
        self._results_shown = False
        self.setAcceptDrops(True)
        self._sections = [
            DataSection(session),
            sections.SmoothingSection(session),
            sections.MotionSection(session),
            DomainSection(session),
            sections.FieldSection(session),
            WoundSection(session),
        ]
        content = QWidget()
        column(content, *self._sections, margin=2).addStretch()
        self.scroll_area = QScrollArea(widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
        self.scroll_area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.scroll_area.setWidget(content)
        self._message = Text("message")
        self._progress = ProgressRow(self._cancel)
        self._view_bar = ViewBar(session)
        column(
            self,
            self._view_bar,
            self.scroll_area,
            self._message,
            self._progress,
            self._action_row(),
            margin=4,
        )
        self.setMinimumWidth(340)
        self._wheel = WheelOnlyWhenFocused(self)
        for kind in (QAbstractSlider, QAbstractSpinBox, QComboBox):
            for widget in content.findChildren(kind):
                self._wheel.watch(widget)
        session.changed.connect(self._refresh)
        session.progressed.connect(self._show_progress)
        self.destroyed.connect(partial(_detach, session, self._attached, True))
        self._refresh()
        self._show_progress()
        QTimer(self, singleShot=True, timeout=self._replace_older_dock).start()

    def open_paths(self, paths: Sequence[Path]) -> None:
        """Open tracks, movies, masks, outlines, settings or a saved analysis."""
        self.session.attempt(opening.open_paths, self.session, [Path(path) for path in paths])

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
            _detach(self.session, self._attached, False)
        super().changeEvent(event)

    def _replace_older_dock(self) -> None:
        if self in (docks := main_docks(self.session.viewer)):
            for other in docks[: docks.index(self)]:
                self.session.viewer.window.remove_dock_widget(other)

    def _attach(self) -> None:
        self._attached[0] = True
        self.session.docks += 1

    def _action_row(self) -> QWidget:
        session, act = self.session, self._sections[0].act
        analyse = button(
            "Analyse",
            "analyse",
            "Smooth the tracks, find their random parts and solve the field.",
            act(session.analyse),
        )
        looks = f"background: {style.DIRECTED_ON_WHITE}; color: white; font-weight: bold"
        analyse.setStyleSheet(f"QPushButton {{ {looks}; padding: 5px; }}")
        self._live = QCheckBox(
            "Live",
            objectName="live",
            toolTip=tooltip("Update the results whenever anything changes."),
        )
        self._live.toggled.connect(session.set_live)
        ask = partial(act, Dialogs.choose, self)
        analyses, settings = "Analyses (*.woundfield)", "Settings (*.json)"
        entries = {
            "Save analysis…": act(self._save),
            "Open analysis…": ask(
                "Open an analysis",
                lambda path: opening.open_file(session, path, "analysis"),
                analyses,
            ),
            "Export report, tables and figures…": ask(
                "Choose a folder for the results", self._export
            ),
            "Save settings…": ask(
                "Save the settings",
                partial(saving.save_current_settings, session),
                settings,
                "settings.json",
            ),
            "Load settings…": ask(
                "Load settings", lambda path: opening.open_file(session, path, "settings"), settings
            ),
            "Save the movie's projection…": ask(
                "Save the projection",
                partial(saving.save_movie, session),
                "TIFF (*.tif)",
                "projection.tif",
            ),
            "Open the simulated sample": act(opening.open_sample, session),
            "Open simulated macrophages": act(opening.open_sample, session, "macrophages"),
        }
        plots = button(
            "Plots",
            "show_plots",
            "Show the MSD plot, the table of tracks and the wound plots.",
            act(show_results_dock, session),
        )
        return row(
            analyse,
            self._live,
            plots,
            menu_button("File", "file_menu", "Save, open and export.", entries),
            stretch=0,
        )

    def _save(self) -> None:
        save = partial(saving.save, self.session)
        suggested = saving.suggested_path(self.session)
        Dialogs.choose(self, "Save the analysis", save, "Analyses (*.woundfield)", suggested)

    def _export(self, folder: Path) -> None:
        target = saving.results_folder(self.session, folder)
        if target.occupied(MAIN_FILES):
            box = QMessageBox(
                QMessageBox.Icon.Question,
                "Export",
                f"Replace the earlier results in {folder}? Files of your own are kept.",
                parent=self,
            )
            box.setTextFormat(Qt.TextFormat.PlainText)
            box.setStandardButtons(
                QMessageBox.StandardButton.Yes | QMessageBox.StandardButton.Cancel
            )
            if box.exec() != QMessageBox.StandardButton.Yes:
                return
        saving.export(self.session, target)

    def _cancel(self) -> None:
        self.session.cancel()
        self.session.say(
            "Cancelled. Press Analyse to finish." if self.session.work.started else "Cancelled."
        )

    def _refresh(self) -> None:
        session = self.session
        if session.closed:
            return
        self._view_bar.refresh()
        for section in self._sections:
            section.refresh()
        text, problem = session.message
        if cost := session.reruns.cost:
            text = text if problem else f"{cost} It waits for Analyse."
        elif not text and session.reruns.is_waiting:
            text = "Something has changed. Press Analyse to update."
        self._message.show_text(text, style.RANDOM if problem else style.DIRECTED)
        with QSignalBlocker(self._live):
            self._live.setChecked(session.work.live)
        if (
            not self._results_shown
            and session.results is not None
            and not session.reruns.runner.activity
        ):
            self._results_shown = True
            show_results_dock(session, only_if_roomy=True)

    def _show_progress(self) -> None:
        self._progress.show_activity(self.session.activity)
        if self.session.activity is None:
            self._refresh()


def _detach(session: Session, attached: list[bool], window_is_gone: bool, *_: Any) -> None:
    if attached[0]:
        attached[0] = False
        session.docks -= 1
        if not session.docks and window_is_gone:
            with suppress(RuntimeError):  # at exit, Qt may have deleted the session's timers first
                session.abandon()
        elif not session.docks:
            session.close()
            remove_results_dock(session)
