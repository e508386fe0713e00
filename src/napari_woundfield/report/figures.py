"""Which figures a movie's results have."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from matplotlib.figure import Figure

from ..io.images.movie import Movie
from . import maps, plots, response_plots
from .overview import Overview
from .overview_figure import overview_figure
from .plane import Plane


def report_figures(overview: Overview, movie: Movie | None) -> dict[str, Callable[[], Figure]]:
    """By the name of its file, a function that draws each figure."""
    results = overview.results
    plane, calibration = Plane(results), results.inputs.tracks.calibration
    found: dict[str, Callable[[], Figure]] = {}
    if (smoothed := results.smoothed) and (motion := results.motion):
        overlay = maps.Overlay(plane, smoothed, motion.parts)
        found["summary"] = partial(overview_figure, overview, plane, motion)
        found["overlay"] = partial(overlay.figure, on_dark=True, movie=movie)
        found["overlay_print"] = partial(overlay.figure, on_dark=False)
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
    if (field := results.field) and (both := overview.fields):
        drawn = maps.FieldMaps(plane, field, results.settings.display)
        found["field"] = partial(drawn.arrows_figure, on_dark=True)
        found["field_print"] = partial(drawn.arrows_figure, on_dark=False)
        found["samples"] = drawn.samples_figure
        found["field_x"] = partial(drawn.component_figure, 0)
        found["field_y"] = partial(drawn.component_figure, 1)
        found["field_kinds"] = partial(maps.both_fields_figure, plane, both, drawn.display)
        if field.movie:
            found["field_moments"] = drawn.moments_figure
    return found
