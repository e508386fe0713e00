"""Which figures a movie's results have, and their files."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from matplotlib.figure import Figure

from ..common.progress import Progress
from ..io.images.lazy_movie import Movie
from . import maps, plots, response_plots, style
from .overview import Overview
from .overview_figure import overview_figure
from .plane import Plane

Drawers = dict[str, Callable[[], Figure]]


def overlay_figures(plane: Plane, movie: Movie | None) -> Drawers:
    """The maps of the tracks. No other figure needs the movie."""
    smoothed, motion = plane.results.smoothed, plane.results.motion
    if not (smoothed and motion):
        return {}
    overlay = maps.Overlay(plane, smoothed, motion.parts)
    return {
        "overlay": partial(overlay.figure, on_dark=True, movie=movie),
        "overlay_print": partial(overlay.figure, on_dark=False),
    }


def other_figures(overview: Overview, plane: Plane) -> Drawers:
    results, calibration, found = overview.results, plane.calibration, Drawers()
    if results.smoothed and results.motion:
        found["summary"] = partial(overview_figure, overview, plane, results.motion)
        found["msd"] = partial(plots.msd_figure, results.motions)
    if results.persistence:
        found["persistence"] = partial(plots.persistence_figure, results.persistence)
    if results.wound:
        found["wound"] = partial(response_plots.wound_figure, results.wound, calibration)
        found["recruitment"] = partial(
            response_plots.recruitment_figure, results.wound, calibration
        )
    if drift := results.inputs.drift:
        found["drift"] = partial(response_plots.drift_figure, drift, calibration)
    if field := results.field:
        display = results.settings.display
        drawn = maps.FieldMaps(plane, results.shown or field, display)
        found["field"] = partial(drawn.arrows_figure, on_dark=True)
        found["field_print"] = partial(drawn.arrows_figure, on_dark=False)
        found["samples"] = partial(maps.samples_figure, plane, field, display)
        found["field_x"] = partial(drawn.component_figure, 0)
        found["field_y"] = partial(drawn.component_figure, 1)
        if both := results.both_kinds:
            found["field_kinds"] = partial(maps.both_fields_figure, plane, both, display)
        if field.movie:
            found["field_moments"] = drawn.moments_figure
    return found


def figure_files(drawers: Drawers, formats: Sequence[str], progress: Progress) -> dict[str, bytes]:
    """By file name, each figure in ``formats``, and always as PNG, which the report needs."""
    files, pictures = {}, {}
    with ThreadPoolExecutor(1) as pool:  # drawing holds the interpreter, but compressing does not
        for done, (name, draw) in enumerate(drawers.items()):
            progress.report("Drawing figures", 0.8 * done / len(drawers))
            figure = draw()
            pictures[name] = pool.submit(style.as_png, style.pixels_of(figure), small=True)
            for kind in set(formats) - {"png"}:
                files[f"{name}.{kind}"] = style.rendered(figure, kind)
    return files | {f"{name}.png": picture.result() for name, picture in pictures.items()}
