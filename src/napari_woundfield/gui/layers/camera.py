"""Pointing the camera at places that are given in the tracks' coordinates."""

from __future__ import annotations

from typing import Any

import numpy as np

from .placement import Placement, transformed

_FILL = 0.96


def centre_on(viewer: Any, placement: Placement, xy: Any) -> None:
    viewer.scene.camera.center = tuple(placement.to_world(xy))


def fit(viewer: Any, placement: Placement, low: np.ndarray, high: np.ndarray) -> None:
    """Fill the canvas with the rectangle between two corners."""
    centre_on(viewer, placement, (low + high) / 2)
    viewer.scene.camera.zoom = _FILL * zoom_to_fit(viewer, placement, low, high)


def zoom_to_fit(viewer: Any, placement: Placement, low: np.ndarray, high: np.ndarray) -> float:
    corners = np.array([low, high, [low[0], high[1]], [high[0], low[1]]])
    return float((viewer.canvas.size / np.ptp(placement.to_world(corners), axis=0)).min())


def keep_view(viewer: Any, centre: Any, zoom: float, world_map: np.ndarray) -> None:
    """Show what ``centre`` and ``zoom`` did before the world changed by ``world_map``."""
    viewer.scene.camera.center = tuple(transformed(world_map, centre[-2:]))
    viewer.scene.camera.zoom = zoom / float(np.hypot(*world_map[:2, 1]))
