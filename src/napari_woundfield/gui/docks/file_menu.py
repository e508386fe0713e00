"""The File menu of the main dock, the questions that an export asks, and Ctrl+S."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from qtpy.QtCore import QEvent, QObject, Qt, QTimer
from qtpy.QtGui import QKeySequence
from qtpy.QtWidgets import QApplication, QMessageBox, QWidget

from ...io.atomic import unused_path
from ...report.folder import MAIN_FILES
from ..background.runner import after_pause
from ..layers.tag import tag_of
from ..state import opening, saving
from ..state.controller import Controller
from ..widgets.basics import menu_button
from ..widgets.dialogs import Dialogs

_ANALYSES, _SETTINGS = "Analyses (*.woundfield)", "Settings (*.json)"


class FileMenu(QObject):
    """The menu's ``button``, and the dialogs behind its entries."""

    def __init__(self, controller: Controller, dock: QWidget) -> None:
        super().__init__(dock)
        self._controller, self._dock = controller, dock
        open_as = partial(opening.open_file, controller)
        entries: dict[str, Callable[[], None]] = {
            "Save analysis…": self.save_as,
            "Open analysis…": lambda: Dialogs.choose(
                dock, "Open an analysis", partial(open_as, kind="analysis"), _ANALYSES
            ),
            "Export report, tables and figures…": self._export,
            "Export video…": self._export_video,
            "Save settings…": self._save_settings,
            "Load settings…": lambda: Dialogs.choose(
                dock, "Load settings", partial(open_as, kind="settings"), _SETTINGS
            ),
            "Save the movie's projection…": self._save_projection,
            "Open the simulated sample": lambda: opening.open_sample(controller),
            "Open simulated macrophages": lambda: opening.open_sample(controller, "macrophages"),
        }
        slots = {label: self._slot(action) for label, action in entries.items()}
        self.button = menu_button("File", "file_menu", "Save, open and export.", slots)
        # Later, because no dialog may open in the middle of Qt's search for a shortcut.
        self._save_soon = after_pause(0, self._slot(self.save), self)
        dock.installEventFilter(self)
        QTimer(self, singleShot=True, timeout=self._watch_window).start()

    def save(self) -> None:
        """To the file that it was last saved in, if there is one."""
        self._controller.catch_up()
        if (path := self._controller.owner.saved_path) is None:
            self.save_as()
        else:
            saving.save(self._controller, path)

    def save_as(self) -> None:
        suggested, save = saving.suggested_path(self._controller), saving.save
        Dialogs.choose(
            self._dock, "Save the analysis", partial(save, self._controller), _ANALYSES, suggested
        )

    def eventFilter(self, _: QObject, event: Any) -> bool:
        """Take Ctrl+S from napari, for which it means saving the selected layers."""
        if event.type() != QEvent.Type.ShortcutOverride:
            return False
        if not (event.matches(QKeySequence.StandardKey.Save) and self._is_in_use()):
            return False
        event.accept()
        self._save_soon.throttle()
        return True

    def _watch_window(self) -> None:
        self._dock.window().installEventFilter(self)

    def _is_in_use(self) -> bool:
        """Whether the dock has the focus, or no layer is selected that is none of its business."""
        controller, focused = self._controller, QApplication.focusWidget()
        if controller.closed:
            return False
        if focused is not None and self._dock.isAncestorOf(focused):
            return True
        analysed = controller.chosen.tracks_layer, controller.chosen.movie_layer
        selected = controller.viewer.layers.selection
        ours = all(tag_of(layer).role or layer in analysed for layer in selected)
        return ours and controller.chosen.tracks is not None

    def _slot(self, action: Callable[[], None]) -> Callable[..., None]:
        return lambda *_: self._controller.attempt(action)

    def _save_settings(self) -> None:
        save = partial(saving.save_current_settings, self._controller)
        Dialogs.choose(self._dock, "Save the settings", save, _SETTINGS, "settings.json")

    def _save_projection(self) -> None:
        save = partial(saving.save_movie, self._controller)
        Dialogs.choose(self._dock, "Save the projection", save, "TIFF (*.tif)", "projection.tif")

    def _may_export(self) -> bool:
        work = self._controller.work_with_tracks()
        if not (questions := [doubt.question for doubt in work.doubts if doubt.warning]):
            return True
        text = "The results rest on a guess until you have answered, under Data:"
        return self._agrees("\n\n".join([text, *questions]), "Export anyway", "Answer first")

    def _export_video(self) -> None:
        if self._may_export():
            suggested = saving.suggested_path(self._controller).with_suffix(".mp4")
            save = partial(saving.save_video, self._controller)
            Dialogs.choose(self._dock, "Export a video", save, "Videos (*.mp4)", suggested)

    def _export(self) -> None:
        if not self._may_export():
            return
        beside = Path(Dialogs.folder) / saving.suggested_path(self._controller)
        suggested = unused_path(beside.with_name(saving.results_name(self._controller)))
        with suppress(OSError):  # a dialog can only suggest a folder that is there
            suggested.mkdir()
        folder = Dialogs.choose_folder(self._dock, "Choose a folder for the results", suggested)
        with suppress(OSError):
            suggested.rmdir()
        if folder is not None:
            self._export_to(folder)

    def _export_to(self, folder: Path) -> None:
        controller = self._controller
        target = saving.results_folder(controller, folder)
        if target.occupied(MAIN_FILES):
            text = (
                f"{folder} holds the results of {target.whose_results() or 'an earlier run'}. "
                f"Replace them with those of {controller.work.tracks.source.name}? Files of your "
                "own are kept."
            )
            if not self._agrees(text, "Replace", "Cancel"):
                return
        elif any(not path.name.startswith(".") for path in folder.glob("*")):
            inside = unused_path(folder / saving.results_name(controller))  # not among raw data
            target = saving.results_folder(controller, inside)
        saving.export(controller, target)

    def _agrees(self, text: str, yes: str, no: str) -> bool:
        buttons = QMessageBox.StandardButton
        box = QMessageBox(QMessageBox.Icon.Question, "Export", text, parent=self._dock)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setStandardButtons(buttons.Yes | buttons.Cancel)
        box.button(buttons.Yes).setText(yes)
        box.button(buttons.Cancel).setText(no)
        box.setDefaultButton(buttons.Cancel)
        return bool(box.exec() == buttons.Yes)
