"""What a viewer keeps while no dock is open. It holds no layer, and so keeps no viewer alive."""

from __future__ import annotations

import weakref
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from ...analysis.results import Results
from ..layers.placement import Placement
from .owner import WorkOwner

View = Literal["tracks", "random", "domain", "field"]


@dataclass
class LatestResults:
    """The one place where results are held.

    Attributes
    ----------
    newest
        Its later stages may still be running.
    with_curves, with_field
        The last ones whose curves, and whose field, were drawn. They stand in during a run.
    """

    newest: Results | None = None
    with_curves: Results | None = None
    with_field: Results | None = None


@dataclass
class ViewerMemory:
    """The owner of the user's work, its results, and how the window was showing them.

    Attributes
    ----------
    started
        Analyse has been pressed, so the results are kept up to date while ``live``.
    view_by_hand
        The user has shown or hidden a layer, so the view no longer changes by itself.
    seen_layers, chosen_layers
        The ids of all layers met so far; the id and data of the chosen ones when the dock closed.
    tracks_layer_id
        The layer that the work is about.
    opened_files
        Every file that has been read, so that an export replaces none of them.
    """

    owner: WorkOwner = field(default_factory=WorkOwner)
    results: LatestResults = field(default_factory=LatestResults)
    started: bool = False
    live: bool = True
    view: View = "field"
    view_by_hand: bool = False
    placement: Placement = field(default_factory=lambda: Placement.upright((1.0, 1.0), "px"))
    seen_layers: set[Any] = field(default_factory=set)
    chosen_layers: dict[str, tuple[Any, Any]] = field(default_factory=dict)
    tracks_layer_id: Any = None
    opened_files: set[Path] = field(default_factory=set)


_memories: dict[int, ViewerMemory] = {}


def memory_of(viewer: Any) -> ViewerMemory:
    viewer = unwrapped(viewer)
    if id(viewer) not in _memories:
        _memories[id(viewer)] = ViewerMemory()
        weakref.finalize(viewer, _memories.pop, id(viewer))
    return _memories[id(viewer)]


def owner_of(viewer: Any) -> WorkOwner:
    return memory_of(viewer).owner


def unwrapped(viewer: Any) -> Any:
    """napari may hand a widget a proxy of the viewer, whose layers have no stable identity."""
    return getattr(viewer, "__wrapped__", viewer)
