"""``woundfield view``: napari with the dock open."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..errors import InputError


def launch(paths: Sequence[Path], sample: bool) -> None:
    try:
        import qtpy  # noqa: F401
    except ImportError as error:
        raise InputError(
            f"No window can be opened, because Qt is missing ({error}). Install the package with "
            "its extra `all`, or use `woundfield run`, which needs no window."
        ) from error
    import napari

    open_window(paths, sample)
    napari.run()


def open_window(paths: Sequence[Path] = (), sample: bool = False) -> tuple[Any, Any]:
    """The viewer and the main dock, with ``paths`` or the sample being opened."""
    import napari

    from .plugin import MAIN_DOCK, PLUGIN
    from .state import files

    viewer = napari.Viewer(title="Wound field")
    _, dock = viewer.window.add_plugin_dock_widget(PLUGIN, MAIN_DOCK)
    if sample:
        files.open_sample(dock.session)
    dock.open_paths(paths)
    return viewer, dock
