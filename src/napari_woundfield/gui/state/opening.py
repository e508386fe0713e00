"""Opening files from the dock, and whatever else takes reading. It happens in the background."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from napari.layers import Layer

from ...common.errors import ChoiceNeededError, InputError
from ...common.progress import Progress
from ...io.file_roles import ROLES, Role, role_of
from ...io.images.movie import read_movie
from ...io.regions.read import domain_notes, read_domain, read_wound, wound_unit_question
from ...io.samples import is_sample
from ...io.samples import open_sample as simulated
from ...io.saved.settings_file import check_length_unit, load_with_unit
from ...io.tracks.read import read_tracks
from ...tracks import Tracks
from ..background.runner import Step
from ..layers.cargo import CARGO, cargo_of
from ..layers.conversion import (
    LayerData,
    analysis_layers,
    bundle,
    movie_layer_data,
    tracks_layer_data,
)
from .session import Asked, Session


def open_paths(
    session: Session, paths: Sequence[Path], then: Callable[[], None] | None = None
) -> None:
    """Open files of any kind, each after those that it needs."""
    if not paths:
        return then() if then else None
    roles: dict[Path, Role] = {path: role_of(path) or "tracks" for path in paths}
    first, *rest = sorted(roles, key=lambda path: ROLES.index(roles[path]))
    open_file(session, first, roles[first], partial(open_paths, session, rest, then))


def open_file(
    session: Session, path: Path, kind: Role, then: Callable[[], None] | None = None, **answers: Any
) -> None:
    """Open one file. If it is ambiguous, ``session.question`` asks, and goes on with the answer."""
    session.question = None
    session.say("")
    read = _reader(session, path, kind, answers)
    session.work.opened.add(path)

    def ask(error: ChoiceNeededError) -> None:
        session.question = Asked(error, partial(open_file, session, path, kind, then, **answers))
        session.changed.emit()

    def job(progress: Progress) -> Iterator[Step]:
        progress.report(f"Reading {path.name}", 0.0)
        try:
            yield read()
        except ChoiceNeededError as error:
            yield partial(ask, error)
        else:
            yield then or (lambda: None)

    session.tasks.submit(job)


def open_sample(session: Session, name: str = "wound") -> None:
    """Open a simulated movie, and analyse it."""

    def job(progress: Progress) -> Iterator[Step]:
        progress.report("Simulating the sample", 0.0)
        yield partial(_add_layers, session, bundle(*simulated(name)))
        yield session.analyse

    session.tasks.submit(job)


def show_channel(session: Session, channel: int) -> None:
    if (movie := session.sources.movie) is not None:

        def job(_: Progress) -> Iterator[Step]:
            layer = movie_layer_data(movie.with_channel(channel))
            yield partial(_add_layers, session, [layer], same_subject=True)

        session.tasks.submit(job)


def _reader(
    session: Session, path: Path, kind: Role, answers: dict[str, Any]
) -> Callable[[], Step]:
    """Gathers what reading needs from the window, and returns the part that a thread can do."""
    add = partial(partial, _add_layers, session)
    if kind == "study":
        raise InputError(f"{path.name} is a study table. Open it in Plugins › Wound field › Study.")
    if kind == "analysis":
        return lambda: add(analysis_layers(path))
    if kind == "movie":
        return lambda: add([movie_layer_data(read_movie(path, channel=0, **answers))])
    if kind == "tracks":
        part = " ".join(map(str, answers.get("select", {}).values()))
        return lambda: add([tracks_layer_data(read_tracks(path, **answers), path=path, part=part)])
    if kind == "settings":
        return partial(_read_settings, session, path, session.sources.unit)
    tracks, movie = session.tracks(), session.sources.movie_reference
    if kind == "domain":
        return partial(_read_domain, session, path, tracks, movie.shape[1:] if movie else None)
    return partial(_read_wound, session, path, tracks, answers.get("unit"))


def _read_settings(session: Session, path: Path, unit: str | None) -> Step:
    settings, own_unit = load_with_unit(path)
    check_length_unit(path.name, settings, own_unit, unit)
    return partial(session.set_settings, settings, own_unit)


def _read_domain(
    session: Session, path: Path, tracks: Tracks, shape: tuple[int, int] | None
) -> Step:
    domain, notes = read_domain(path, tracks, shape), domain_notes(path)

    def use() -> None:
        session.marks.set_domain(domain)
        session.say("\n".join(notes))

    return use


def _read_wound(session: Session, path: Path, tracks: Tracks, unit: str | None) -> Step:
    if unit is None and (question := wound_unit_question(path, tracks)):
        raise question
    return partial(session.marks.set_wound, read_wound(path, tracks, unit=unit))


def _add_layers(
    session: Session, layers: list[LayerData], same_subject: bool = False
) -> Iterator[None]:
    """A new file replaces the one that the plugin opened before; the user's layers stay."""
    viewer, sources = session.viewer, session.sources
    session.sync()
    brings_its_view = any(keywords["metadata"][CARGO].start for _, keywords, _ in layers)
    start_afresh = brings_its_view
    # Real tracks must never take the sample's calibration, nor a real movie the sample's cells.
    if sources.tracks is not None and is_sample(sources.tracks) and not same_subject:
        start_afresh, session.work.started = True, False
    kinds = {"tracks", "image"} if start_afresh else {kind for _, _, kind in layers}
    old = [
        layer
        for kind, layer in (("tracks", sources.tracks_layer), ("image", sources.movie_layer))
        if kind in kinds and (cargo_of(layer).tracks or cargo_of(layer).movie)
    ]
    for layer in old if start_afresh else ():  # so that its movie never meets the old tracks
        viewer.layers.remove(layer)
    for data, keywords, kind in layers:
        yield
        # napari draws while it adds a layer, and complains if two units are on screen then.
        units = keywords["units"]
        meanwhile = (*units[:-2], *viewer.layers[0].units[-2:]) if viewer.layers else units
        layer, images = (
            Layer.create(data, keywords | {"units": meanwhile}, kind),
            sources.candidates("movie"),
        )
        above_images = viewer.layers.index(images[-1]) + 1 if images else 0
        viewer.layers.insert(above_images if kind == "image" else len(viewer.layers), layer)
        sources.follow_layer_list()
        for replaced in () if start_afresh else old:
            viewer.layers.remove(replaced)
            layer.name = keywords["name"]  # it was numbered while the old one was there
        if sources.tracks_layer is None:
            for each in (layer, *session.picture.owned):
                each.units = units[-each.ndim :]
        elif kind == "image" and cargo_of(sources.tracks_layer).tracks is None:
            layer.units = units  # beside the user's own tracks, nothing else will place it
    session.sync()
    if not same_subject:
        session.picture.fit()
    if sources.movie_layer is None and not brings_its_view:
        session.picture.leave_first_frame()
