"""Opening and saving from the dock. All reading and writing happens in the background."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from napari.layers import Layer

from ...analysis import Results, finish
from ...errors import ChoiceNeededError, InputError
from ...io.images.movie import read_movie, save_projection
from ...io.inputs import sample_inputs, sample_movie
from ...io.regions.read import read_domain, read_wound
from ...io.saved.analysis_file import is_analysis, save_analysis
from ...io.saved.settings_file import load_settings, save_settings
from ...io.tracks.formats.geff_store import find_geff
from ...io.tracks.formats.label_movie import LINEAGE_FILES
from ...io.tracks.read import read_tracks
from ...progress import Progress
from ...report.folder import FIGURE_FORMATS, export_results
from ...sample import edge_wound as sample
from ...settings import Settings
from ..background.runner import Step
from ..layers.conversion import (
    CARGO,
    LayerData,
    analysis_layers,
    bundle,
    cargo_of,
    movie_layer_data,
    tracks_layer_data,
)
from .saved_view import capture_view
from .session import Session

_ORDER = ("analysis", "movie", "tracks", "settings", "domain", "wound")


def kind_of(path: Path) -> str:
    """What a dropped file is taken for, by its type and then by the last word of its name."""
    suffix, words = path.suffix.lower(), re.split(r"[\W_]+", path.stem.lower())
    if path.is_dir():
        has_lineage = any((path / name).exists() for name in LINEAGE_FILES)
        return "tracks" if has_lineage or find_geff(path) else "movie"
    if is_analysis(path):
        return "analysis"
    if suffix == ".json" and path.name != "zarr.json":
        return "settings"
    if suffix in (".roi", ".zip"):
        return "wound" if "wound" in words else "domain"
    if suffix in (".tif", ".tiff", ".btf", ".tf8", ".png"):
        if words[-1] in ("labels", "tracks"):
            return "tracks"
        return (
            "domain"
            if suffix == ".png" or {"mask", "domain", "tissue"} & {words[0], words[-1]}
            else "movie"
        )
    return (
        "wound"
        if words[-1] == "wound" or words[-2:] in (["wound", "polygon"], ["wound", "outline"])
        else "tracks"
    )


def open_paths(
    session: Session, paths: Sequence[Path], then: Callable[[], None] | None = None
) -> None:
    """Open files of any kind, each after those that it needs."""
    if not paths:
        return then() if then else None
    first, *rest = sorted(paths, key=lambda path: _ORDER.index(kind_of(path)))
    open_file(session, first, kind_of(first), partial(open_paths, session, rest, then))


def open_file(
    session: Session, path: Path, kind: str, then: Callable[[], None] | None = None, **answers: Any
) -> None:
    """Open one file. If it is ambiguous, ``session.question`` asks, and goes on with the answer."""
    session.question = None
    session.say("")
    read = _reader(session, path, kind, answers)

    def ask(error: ChoiceNeededError) -> None:
        session.question = error, partial(open_file, session, path, kind, then, **answers)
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


def open_sample(session: Session) -> None:
    """Open the simulated wound, and analyse it."""

    def job(progress: Progress) -> Iterator[Step]:
        progress.report("Simulating the sample", 0.0)
        yield partial(
            _add_layers, session, bundle(Results(sample_inputs(), Settings()), sample_movie())
        )
        yield session.analyse

    session.tasks.submit(job)


def save(session: Session, path: Path) -> None:
    results, view = session.current(), capture_view(session)

    def done() -> None:
        session.marks.mark_saved(results.inputs)

    _write(session, path, lambda _: save_analysis(results, path, view=view), done)


def export(session: Session, folder: Path) -> None:
    """Finish the analysis if need be, and write everything, replacing earlier results."""
    results, movie, view = session.current(), session.sources.movie, capture_view(session)

    def write(progress: Progress) -> None:
        whole = finish(results, progress)
        export_results(
            whole,
            folder,
            movie=movie,
            figures=FIGURE_FORMATS,
            overwrite=True,
            progress=progress,
            view=view,
        )

    _write(
        session, folder / "report.html", write, partial(session.marks.mark_saved, results.inputs)
    )


def save_current_settings(session: Session, path: Path) -> None:
    unit, settings = session.sources.unit, session.settings
    _write(session, path, lambda _: save_settings(settings, path, unit))


def save_movie(session: Session, path: Path) -> None:
    if (movie := session.sources.movie) is None:
        raise InputError("There is no movie to save. Open one first.")
    _write(session, path, lambda progress: save_projection(movie, path, progress))


def _write(
    session: Session, path: Path, write: Callable[[Progress], Any], done: Step = lambda: None
) -> None:
    def job(progress: Progress) -> Iterator[Step]:
        progress.report(f"Writing {path.name}", 0.0)
        write(progress)
        yield done
        yield partial(session.say, f"Saved {path}")

    session.tasks.submit(job)


def _reader(session: Session, path: Path, kind: str, answers: dict[str, Any]) -> Callable[[], Step]:
    """Gathers what reading needs from the window, and returns the part that a thread can do."""
    if kind == "analysis":
        return lambda: partial(_add_layers, session, analysis_layers(path))
    if kind == "movie":
        return lambda: partial(
            _add_layers, session, [movie_layer_data(read_movie(path, **answers))]
        )
    if kind == "tracks":
        return lambda: partial(
            _add_layers, session, [tracks_layer_data(read_tracks(path, **answers))]
        )
    if kind == "settings":
        unit = session.sources.unit
        return lambda: partial(session.set_settings, load_settings(path, unit))
    tracks, movie = session.tracks(), session.sources.movie_reference
    if kind == "domain":
        return lambda: partial(
            session.marks.set_domain, read_domain(path, tracks, movie.shape[1:] if movie else None)
        )
    return lambda: partial(session.marks.set_wound, read_wound(path, tracks))


def _add_layers(session: Session, layers: list[LayerData]) -> Iterator[None]:
    """A new file replaces the one that the plugin opened before; the user's layers stay."""
    viewer, sources = session.viewer, session.sources
    session.marks.keep_unsaved()
    start_afresh = any(keywords["metadata"][CARGO].start for _, keywords, _ in layers)
    # Real tracks must never take the sample's calibration, nor a real movie the sample's cells.
    if sources.tracks is not None and sources.tracks.source.name == sample.NAME:
        start_afresh, session.started = True, False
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
        layer, images = Layer.create(data, keywords, kind), sources.candidates("movie")
        above_images = viewer.layers.index(images[-1]) + 1 if images else 0
        viewer.layers.insert(above_images if kind == "image" else len(viewer.layers), layer)
        sources.follow_layer_list()
        for replaced in () if start_afresh else old:
            viewer.layers.remove(replaced)
            layer.name = keywords["name"]  # it was numbered while the old one was there
    session.sync()
    viewer.reset_view()
