"""What napari's File menu calls: the sample, and readers for files that only hold tracks."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from ..io.saved.analysis_file import is_analysis
from ..io.tracks.read import looks_like_tracks_xml, read_tracks
from .layers import conversion
from .layers.conversion import LayerData
from .layers.tag import LayerTag


def sample_layers() -> list[LayerData]:
    """The simulated movie and its tracks. The dock adds its tissue and wound."""
    return conversion.sample_layers("wound")


def macrophage_layers() -> list[LayerData]:
    return conversion.sample_layers("macrophages")


def get_reader(path: str | list[str]) -> Callable[[str], list[LayerData]] | None:
    if not isinstance(path, str):
        return None
    suffix = Path(path).suffix.lower()
    if is_analysis(path):
        return _read_analysis
    if suffix == ".mdf" or (suffix == ".xml" and looks_like_tracks_xml(path)):
        return _read_tracks
    return None


def _read_tracks(path: str) -> list[LayerData]:
    tracks = read_tracks(path)
    return [conversion.tracks_layer_data(tracks, LayerTag(tracks, path=Path(path)))]


def _read_analysis(path: str) -> list[LayerData]:
    import napari

    from .docks.analysis import show_main_dock

    layers = conversion.analysis_layers(Path(path))
    if (viewer := napari.current_viewer()) is not None:  # the dock is what shows the results
        show_main_dock(viewer)
    return layers
