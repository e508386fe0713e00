"""Asking for a file or a folder."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qtpy.QtWidgets import QFileDialog, QWidget


class Dialogs:
    """File dialogs that start where the last one ended."""

    folder = ""

    @classmethod
    def choose(
        cls,
        parent: QWidget,
        title: str,
        then: Callable[[Path], Any],
        kinds: str | None = None,
        save_as: str | Path = "",
    ) -> None:
        """Ask for a file of ``kinds``, or with None for a folder, and go on unless cancelled."""
        if save_as:
            chosen = QFileDialog.getSaveFileName(
                parent, title, str(Path(cls.folder) / save_as), kinds
            )[0]
            suffix = Path(save_as).suffix
            # Qt's own dialog adds no suffix, and has then not asked about the file that has it.
            while chosen and not chosen.lower().endswith(suffix):
                chosen += suffix
                if Path(chosen).exists():
                    chosen = QFileDialog.getSaveFileName(parent, title, chosen, kinds)[0]
        elif kinds is None:
            chosen = QFileDialog.getExistingDirectory(parent, title, cls.folder)
        else:
            chosen = QFileDialog.getOpenFileName(
                parent, title, cls.folder, f"{kinds};;All files (*)"
            )[0]
        if chosen:
            cls.folder = str(Path(chosen).parent)
            then(Path(chosen))

    @classmethod
    def choose_folder(cls, parent: QWidget, title: str, suggested: Path) -> Path | None:
        chosen = QFileDialog.getExistingDirectory(parent, title, str(suggested))
        return Path(chosen) if chosen else None
