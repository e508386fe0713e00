"""What becomes of the work when other layers are chosen, or the chosen ones change."""

from __future__ import annotations

from ...work.carrying import carried_to, with_files_of, with_other_tracks, with_settings_of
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
    is_same_layer = layer.unique_id == memory.tracks_layer_id
    if not is_same_layer:
        reruns.drop_results()
        _set_aside(memory, chosen)
        memory.tracks_layer_id = layer.unique_id

    if prepared is not None:
        work = _start_on_prepared(memory, prepared, files)
        if prepared.results is not None:
            memory.results.needs_consensus = prepared.results.settings != work.settings
            on_image = work.but(domain=work.domain or chosen.whole_image)
            start = memory.results.still_holding_for(on_image)
            reruns.run(start, prepared.view)
    elif is_same_layer or (owner.work.opened and owner.work.opened.key == files.key):
        owner.take_files(files)
    elif (earlier := memory.set_aside.pop(layer.unique_id, None)) is not None:
        earlier = with_files_of(earlier, files)
        work = with_other_tracks(owner.work, earlier.recording)
        owner.start(work.with_corrections_of(earlier), saved=work.without_marks())
    else:
        work = with_other_tracks(owner.work, files)
        owner.start(work, saved=work.without_marks())


def _start_on_prepared(memory: ViewerMemory, prepared: PreparedWork, files: Recording) -> Work:
    work, present = prepared.work, memory.owner.work
    if files.movie is not work.movie:  # it is a layer of the user's own
        work = carried_to(work, work.recording.with_movie_at_same_scale(files.movie))
    if prepared.is_sample:
        work = with_settings_of(work, present)
    memory.results.newest = prepared.results
    memory.owner.start(work, work if prepared.is_saved else Work(), prepared.saved_path)
    return work


def _set_aside(memory: ViewerMemory, chosen: ChosenLayers) -> None:
    """Keep the work on a layer that is still there, for when it is chosen again."""
    present = {layer.unique_id for layer in chosen.candidates("tracks")}
    kept = memory.set_aside | {memory.tracks_layer_id: memory.owner.work}
    memory.set_aside = {layer_id: work for layer_id, work in kept.items() if layer_id in present}
