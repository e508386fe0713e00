"""What becomes of the work when other layers are chosen, or the chosen ones change."""

from __future__ import annotations

from typing import Any

from ...work.carrying import carried_to, with_settings_of
from ...work.recording import Recording
from ...work.value import Work
from ..layers.tag import PreparedWork, tag_of
from .chosen_layers import ChosenLayers
from .memory import ViewerMemory
from .reruns import Reruns


def take_chosen_layers(memory: ViewerMemory, chosen: ChosenLayers, reruns: Reruns) -> None:
    """Give the owner its next value. With no tracks chosen, the work stays as it is."""
    owner, layer = memory.owner, chosen.tracks_layer
    prepared, tag_of(layer).prepared = tag_of(layer).prepared, None
    if prepared is not None:
        chosen.drop_movie_unless(prepared.work.recording.movie_reference)
    if (files := chosen.read()) is None:
        return
    earlier_id, memory.tracks_layer_id = memory.tracks_layer_id, layer.unique_id
    if layer.unique_id != earlier_id:
        reruns.drop_results()
    has_same_cells = owner.work.opened is not None and owner.work.opened.key == files.key
    if prepared is None and (layer.unique_id == earlier_id or has_same_cells):
        owner.take_files(files)
        return
    if earlier_id in tracks_layer_ids(chosen):
        owner.set_aside(earlier_id)
    if prepared is None:
        owner.start_on_layer(layer.unique_id, files)
        return
    work = _start_on_prepared(memory, prepared, files)
    if prepared.results is not None:
        on_image = work.but(domain=work.domain or chosen.whole_image)
        reruns.run(on_image.results(memory.results.newest), prepared.view)


def tracks_layer_ids(chosen: ChosenLayers) -> set[Any]:
    return {layer.unique_id for layer in chosen.candidates("tracks")}


def _start_on_prepared(memory: ViewerMemory, prepared: PreparedWork, files: Recording) -> Work:
    work, present = prepared.work, memory.owner.work
    if files.movie is not work.movie:  # it is a layer of the user's own
        work = carried_to(work, work.recording.with_movie_at_same_scale(files.movie))
    if prepared.is_sample:
        work = with_settings_of(work, present)
    memory.results.newest = prepared.results
    memory.owner.start(work, work if prepared.is_saved else Work(), prepared.saved_path)
    return work
