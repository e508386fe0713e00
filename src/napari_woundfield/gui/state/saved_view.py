"""What is on screen, as plain values that an analysis file can keep."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, Any

from ..layers.owned import ROLES

if TYPE_CHECKING:
    from .session import Session


def _layers(session: Session) -> dict[str, Any]:
    layers = {role: session.owned.get(role) for role in ROLES}
    layers |= {"tracks": session.sources.tracks_layer, "movie": session.sources.movie_layer}
    return {role: layer for role, layer in layers.items() if layer is not None}


def capture_view(session: Session) -> dict[str, Any]:
    viewer, placement, movie = (
        session.viewer,
        session.sources.placement,
        session.sources.movie_layer,
    )
    camera = viewer.scene.camera
    view = {
        # In the tracks' coordinates, because the movie may be placed differently next time.
        "centre": placement.from_world(camera.center[-2:]).tolist(),
        "zoom": float(camera.zoom * placement.world_per_unit),
        "frame": placement.frame_at(viewer.dims.point),
        "selected": session.inspector.selected,
        "layers": {
            role: [bool(layer.visible), float(layer.opacity)]
            for role, layer in _layers(session).items()
        },
    }
    if movie is not None:
        view["contrast"] = [float(limit) for limit in movie.contrast_limits]
    return view


def restore_view(session: Session, view: dict[str, Any]) -> None:
    viewer, placement, movie = (
        session.viewer,
        session.sources.placement,
        session.sources.movie_layer,
    )
    with suppress(KeyError, TypeError, ValueError):  # a script's file has no view, and needs none
        session.inspector.select(view["selected"], centre=False)
        for role, layer in _layers(session).items():
            layer.visible, layer.opacity = view["layers"].get(role, (layer.visible, layer.opacity))
        if viewer.dims.ndim >= placement.ndim:
            viewer.dims.set_point(
                viewer.dims.ndim - placement.ndim,
                placement.time[0] * view["frame"] + placement.time[1],
            )
        viewer.scene.camera.center = tuple(placement.to_world(view["centre"]))
        viewer.scene.camera.zoom = view["zoom"] / placement.world_per_unit
        if movie is not None:
            movie.contrast_limits = view["contrast"]
