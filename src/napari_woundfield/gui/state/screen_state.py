"""What is on screen, as plain values that an analysis file can keep."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import Any, get_args

from ..layers import camera
from ..layers.owned import OwnedLayers
from ..layers.tag import tag_of
from .chosen_layers import ChosenLayers
from .inspector import Inspector
from .memory import View
from .view_switch import ViewSwitch


@dataclass(frozen=True)
class ScreenState:
    """The reader and restorer of the camera, the frame, the selection and the layers' looks."""

    viewer: Any
    owned: OwnedLayers
    chosen: ChosenLayers
    view_switch: ViewSwitch
    inspector: Inspector

    def capture(self) -> dict[str, Any]:
        placement, movie, lens = (
            self.owned.placement,
            self.chosen.movie_layer,
            self.viewer.scene.camera,
        )
        view = {
            # In the tracks' coordinates, because the movie may be placed differently next time.
            "centre": placement.from_world(lens.center).tolist(),
            "zoom": float(lens.zoom * placement.world_per_unit),
            "frame": placement.frame_at(self.viewer.dims.point),
            "selected": self.inspector.selected,
            "name": self.view_switch.memory.view,
            "by_hand": self.view_switch.memory.view_by_hand,
            "layers": {
                role: [bool(layer.visible), float(layer.opacity)]
                for role, layer in self._layers().items()
            },
        }
        if movie is not None:
            view["contrast"] = [float(limit) for limit in movie.contrast_limits]
        return view

    def restore(self, view: dict[str, Any]) -> None:
        placement, movie = self.owned.placement, self.chosen.movie_layer
        # A script's file has no view, and needs none.
        with suppress(KeyError, TypeError, ValueError):
            self.inspector.select(view["selected"], centre=False)
            if view.get("name") in get_args(View):
                self.view_switch.choose(view["name"])
            with self.view_switch.applying():
                for role, layer in self._layers().items():
                    looks = view["layers"].get(role, (layer.visible, layer.opacity))
                    layer.visible, layer.opacity = looks
            self.view_switch.memory.view_by_hand = bool(view.get("by_hand", True))
            placement.show_frame(self.viewer.dims, view["frame"])
            camera.centre_on(self.viewer, placement, view["centre"])
            self.viewer.scene.camera.zoom = view["zoom"] / placement.world_per_unit
            if movie is not None:
                movie.contrast_limits = view["contrast"]

    def _layers(self) -> dict[str, Any]:
        layers = {tag_of(layer).role: layer for layer in self.owned}
        layers |= {"tracks": self.chosen.tracks_layer, "movie": self.chosen.movie_layer}
        return {role: layer for role, layer in layers.items() if layer is not None}
