"""The main dock: the steps from top to bottom, with Analyse always in view."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from qtpy.QtCore import QEvent, QSignalBlocker, QSize, Qt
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

from ...io.saved.results_folder import ResultsFolder
from ...report import style
from ...report.folder import ANALYSIS_NAME, MAIN_FILES
from ..state import files
from ..state.session import Session
from ..widgets.basics import (
    Dialogs,
    ProgressRow,
    Text,
    WheelOnlyWhenFocused,
    button,
    column,
    menu_button,
    row,
    tooltip,
)
from . import sections
from .data_section import DataSection
from .results import show_results_dock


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
            sections.DomainSection(session),
            sections.FieldSection(session),
            sections.WoundSection(session),
        ]
        content = QWidget()
        column(content, *self._sections, margin=2).addStretch()
        self.scroll_area = QScrollArea(widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
        self.scroll_area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.scroll_area.setWidget(content)
        self._message = Text("message")
        self._progress = ProgressRow(self._cancel)
        column(self, self.scroll_area, self._message, self._progress, self._action_row(), margin=4)
        self.setMinimumWidth(340)
        self._wheel = WheelOnlyWhenFocused(self)
        for kind in (QAbstractSlider, QAbstractSpinBox, QComboBox):
            for widget in content.findChildren(kind):
                self._wheel.watch(widget)
        session.changed.connect(self._refresh)
        session.progressed.connect(self._show_progress)
        self.destroyed.connect(partial(_detach, session, self._attached))
        self._refresh()
        self._show_progress()

    def open_paths(self, paths: Sequence[Path]) -> None:
        """Open tracks, movies, masks, outlines, settings or a saved analysis."""
        self.session.attempt(files.open_paths, self.session, [Path(path) for path in paths])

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
            _detach(self.session, self._attached)
        super().changeEvent(event)

    def hideEvent(self, event: Any) -> None:
        if not self.session.closed:
            self.session.marks.keep_unsaved()
        super().hideEvent(event)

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
            "Save analysis…": ask(
                "Save the analysis", partial(files.save, session), analyses, ANALYSIS_NAME
            ),
            "Open analysis…": ask(
                "Open an analysis",
                lambda path: files.open_file(session, path, "analysis"),
                analyses,
            ),
            "Export report, tables and figures…": ask(
                "Choose a folder for the results", self._export
            ),
            "Save settings…": ask(
                "Save the settings",
                partial(files.save_current_settings, session),
                settings,
                "settings.json",
            ),
            "Load settings…": ask(
                "Load settings", lambda path: files.open_file(session, path, "settings"), settings
            ),
            "Save the movie's projection…": ask(
                "Save the projection",
                partial(files.save_movie, session),
                "TIFF (*.tif)",
                "projection.tif",
            ),
            "Open the simulated sample": act(files.open_sample, session),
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

    def _export(self, folder: Path) -> None:
        if ResultsFolder(folder).occupied(MAIN_FILES):
            box = QMessageBox(
                QMessageBox.Icon.Question,
                "Export",
                f"Replace the earlier results in {folder}?",
                parent=self,
            )
            box.setTextFormat(Qt.TextFormat.PlainText)
            box.setStandardButtons(
                QMessageBox.StandardButton.Yes | QMessageBox.StandardButton.Cancel
            )
            if box.exec() != QMessageBox.StandardButton.Yes:
                return
        files.export(self.session, folder)

    def _cancel(self) -> None:
        self.session.cancel()
        self.session.say(
            "Cancelled. Press Analyse to finish." if self.session.started else "Cancelled."
        )

    def _refresh(self) -> None:
        session = self.session
        if session.closed:
            return
        for section in self._sections:
            section.refresh()
        text, problem = session.message
        if not text and session.out_of_date and not session.live:
            text = "Something has changed. Press Analyse to update."
        self._message.show_text(text, style.RANDOM if problem else style.DIRECTED)
        with QSignalBlocker(self._live):
            self._live.setChecked(session.live)
        if (
            not self._results_shown
            and session.results is not None
            and session.results.field is not None
        ):
            self._results_shown = True
            show_results_dock(session, only_first=True)

    def _show_progress(self) -> None:
        self._progress.show_activity(self.session.activity)


def _detach(session: Session, attached: list[bool], *_: Any) -> None:
    if attached[0]:
        attached[0] = False
        session.docks -= 1
        if not session.docks:
            with suppress(RuntimeError):  # at exit, Qt may have deleted the session's timers first
                session.close()
