"""Opening files from the dock, and whatever else takes reading. It happens in the background."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from napari.layers import Layer

from ...common.errors import ChoiceNeededError, InputError
from ...common.progress import Progress
from ...io.file_roles import ROLES, Role, is_frame, role_of
from ...io.images.frame_folder import are_numbered_alike, series_of
from ...io.images.lazy_movie import Movie, read_movie
from ...io.regions.domain import domain_notes
from ...io.regions.wound import wound_notes
from ...io.saved.settings_file import check_length_unit, load_with_unit
from ...io.tracks.read import read_tracks
from ...sample import is_sample
from ...work.opening import with_domain_file, with_wound_file
from ...work.safety_copy import wait_for_copies
from ...work.value import Work
from ..background.runner import Turns, in_thread
from ..layers.conversion import (
    LayerData,
    analysis_layers,
    movie_layer_data,
    prepared_layers,
    sample_layers,
    tracks_layer_data,
)
from ..layers.tag import TAG, LayerTag, PreparedWork, tag_of
from .controller import Controller, UnreadFile

_ONE_IMAGE = "Only this image"


def open_paths(controller: Controller, paths: Sequence[Path]) -> None:
    """Open files of any kind, each after those that it needs."""
    if paths:
        roles: dict[Path, Role] = {path: role_of(path) or "tracks" for path in paths}
        if frame := next(filter(is_frame, paths), None):  # it stands for the rest of its series
            roles = {path: roles[path] for path in paths if not are_numbered_alike(path, frame)}
            roles[frame] = "movie"
        first, *rest = sorted(roles, key=lambda path: ROLES.index(roles[path]))
        open_file(controller, first, roles[first], rest)


def open_file(
    controller: Controller, path: Path, kind: Role, rest: Sequence[Path] = (), **choices: Any
) -> None:
    """Open one file, and then the ``rest``. If it can be read in several ways, the dock asks."""
    if kind == "study":
        raise InputError(f"{path.name} is a study table. Open it in Plugins › Wound field › Study.")
    controller.unread_file = None
    controller.say("")
    controller.memory.opened_files.add(path)
    work = controller.work_with_tracks() if kind in ("domain", "wound") else controller.work

    def task(progress: Progress) -> Turns:
        progress.report(f"Reading {path.name}", 0.0)
        try:
            yield from _read(controller, work, path, kind, choices)
        except ChoiceNeededError as error:
            again = partial(open_file, controller, path, kind, rest, **choices)
            controller.unread_file = UnreadFile(error, again)
        else:
            open_paths(controller, rest)

    controller.tasks.add(task)


def open_sample(controller: Controller, name: str = "wound") -> None:
    """Open a simulated movie, and analyse it."""

    def task(progress: Progress) -> Turns:
        progress.report("Simulating the sample", 0.0)
        yield from _add_layers(controller, (yield from in_thread(sample_layers, name)))
        controller.analyse()

    controller.tasks.add(task)


def show_work(controller: Controller, prepared: PreparedWork) -> None:
    """Replace the plugin's layers by those of other work."""

    def task(progress: Progress) -> Turns:
        progress.report(f"Opening {prepared.work.tracks.source.name}", 0.0)
        yield from _add_layers(controller, (yield from in_thread(prepared_layers, prepared)))

    controller.tasks.add(task)


def restore_offer(controller: Controller) -> None:
    """Take up the unsaved work that is on offer. On its own tracks, that is an edit to undo."""
    owner = controller.owner
    if (offer := owner.offer) is None:
        return
    controller.catch_up()
    is_open = controller.chosen.tracks is not None and offer.is_about(owner.work)
    present = owner.work if is_open else None

    def task(progress: Progress) -> Turns:
        progress.report("Restoring", 0.0)
        work = yield from in_thread(offer.restored, present)
        if present is None:
            layers = yield from in_thread(prepared_layers, PreparedWork(work, is_saved=False))
            yield from _add_layers(controller, layers)
        else:
            controller.apply(_replaced_by, work)
            if work.movie is not None and present.movie is None:
                layer = yield from in_thread(movie_layer_data, work.movie)
                yield from _add_layers(controller, [layer])
        wait_for_copies()
        if owner.copy is not None and not owner.copy.problem:
            offer.discard()
        owner.offer = None

    controller.tasks.add(task)


def show_channel(controller: Controller, channel: int) -> None:
    if (movie := controller.chosen.movie) is not None:

        def task(_: Progress) -> Turns:
            other = yield from in_thread(movie.with_channel, channel)
            layer = yield from in_thread(movie_layer_data, other)
            yield from _add_layers(controller, [layer], is_other_channel=True)

        controller.tasks.add(task)


def _read(
    controller: Controller, work: Work, path: Path, kind: Role, choices: dict[str, Any]
) -> Turns:
    if kind == "settings":
        settings, unit = yield from in_thread(load_with_unit, path)
        check_length_unit(path.name, settings, unit, work.length_unit if work.opened else None)
        controller.catch_up()
        controller.owner.change(controller.work.with_settings(settings, unit))
    elif kind == "domain":
        marked = yield from in_thread(with_domain_file, work, path)
        notes = yield from in_thread(domain_notes, path)
        controller.apply(Work.with_domain, marked.domain)
        controller.say("\n".join(notes))
    elif kind == "wound":
        marked = yield from in_thread(with_wound_file, work, path, **choices)
        notes = yield from in_thread(wound_notes, path, marked.wound)
        controller.apply(Work.with_wound, marked.wound, marked.unitless_wound)
        controller.say("\n".join(notes))
    else:
        yield from _add_layers(controller, (yield from in_thread(_layers_of, path, kind, choices)))


def _layers_of(path: Path, kind: Role, choices: dict[str, Any]) -> list[LayerData]:
    if kind == "analysis":
        return analysis_layers(path)
    if kind == "movie":
        return [movie_layer_data(_read_movie(path, **choices))]
    tracks = read_tracks(path, **choices)
    part = " ".join(map(str, choices.get("select", {}).values()))
    return [tracks_layer_data(tracks, LayerTag(tracks, path=path, part=part))]


def _read_movie(path: Path, frames: str | None = None, **choices: Any) -> Movie:
    """``frames`` is the answer to whether one image stands for its whole series."""
    if frames not in (None, _ONE_IMAGE):
        path = path.parent
    movie = read_movie(path, **choices)
    if (
        not frames
        and len(movie.data) == 1
        and (series := series_of(path))
        and series.opens_as_folder
    ):
        whole = f"All {series.length:,} images"
        raise ChoiceNeededError(series.cause, "frames", (whole, _ONE_IMAGE))
    return movie.without_channel_note()


def _replaced_by(present: Work, restored: Work) -> Work:
    if not present.has_same_cells(restored):
        raise InputError("Other tracks were opened meanwhile, so nothing was restored.")
    return restored


def _add_layers(
    controller: Controller, layers: list[LayerData], is_other_channel: bool = False
) -> Iterator[None]:
    """A new file replaces the one that the plugin opened before; the user's layers stay."""
    viewer, chosen = controller.viewer, controller.chosen
    controller.sync()
    prepared = layers[-1][1]["metadata"][TAG].prepared
    start_afresh = prepared is not None
    # Real tracks must never take the sample's calibration, nor a real movie the sample's cells.
    if chosen.tracks is not None and is_sample(chosen.tracks) and not is_other_channel:
        start_afresh, controller.memory.started = True, False
    kinds = {"tracks", "image"} if start_afresh else {kind for _, _, kind in layers}
    old = [
        layer
        for kind, layer in (("tracks", chosen.tracks_layer), ("image", chosen.movie_layer))
        if kind in kinds and (tag_of(layer).tracks or tag_of(layer).movie)
    ]
    while start_afresh and old:  # first, so that the new movie never meets the old tracks
        viewer.layers.remove(old.pop(0))
    for data, keywords, kind in layers:
        yield
        # napari draws while it adds a layer, and complains if two units are on screen then.
        units = keywords["units"]
        meanwhile = (*units[:-2], *viewer.layers[0].units[-2:]) if viewer.layers else units
        layer = Layer.create(data, keywords | {"units": meanwhile}, kind)
        viewer.layers.append(layer)
        chosen.check_layer_list()  # which puts a movie under the tracks
        for replaced in old:
            viewer.layers.remove(replaced)
            layer.name = keywords["name"]  # it was numbered while the old one was there
        if chosen.tracks_layer is None:
            for each in (layer, *controller.display.owned):
                each.units = units[-each.ndim :]
        elif kind == "image" and tag_of(chosen.tracks_layer).tracks is None:
            layer.units = units  # beside the user's own tracks, nothing else will place it
    controller.sync()
    if not is_other_channel:
        controller.display.fit()
    if chosen.movie_layer is None and not (prepared and prepared.view):
        controller.display.leave_first_frame()
