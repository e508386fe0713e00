"""``woundfield view``: napari with the dock open."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..common.errors import InputError

_LEAST_WIDTH = 1500


def launch(paths: Sequence[Path], sample: str | None) -> None:
    try:
        import qtpy  # noqa: F401
    except ImportError as error:
        raise InputError(
            f"No window can be opened, because Qt is missing ({error}). Install the package with "
            "its extra `all`, or use `woundfield run`, which needs no window."
        ) from error
    open_window(paths, sample)
    import napari

    napari.run()


def open_window(paths: Sequence[Path] = (), sample: str | None = None) -> tuple[Any, Any]:
    """The viewer and the main dock, with ``paths`` or the sample being opened."""
    from .background import warmup

    warmup.start()  # on first use, other processes compile while napari loads
    import napari

    viewer = napari.Viewer(title="Wound field")
    from .docks.analysis import show_main_dock
    from .state import opening

    dock = show_main_dock(viewer)
    room = dock.screen().availableGeometry()
    # napari's usual size leaves little for the canvas, and one that it remembers from a larger
    # screen would put the dock beyond this one's edge.
    if not _LEAST_WIDTH <= dock.window().width() <= room.width():
        viewer.window.set_geometry(
            room.x(), room.y(), min(room.width(), 1680), min(room.height(), 1000)
        )
        if room.width() <= 1680:
            dock.window().showMaximized()
    if sample:
        opening.open_sample(dock.controller, sample)
    dock.open_paths(paths)
    return viewer, dock
