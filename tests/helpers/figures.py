"""The figures of a report, for tests that look at them."""

from napari_woundfield.report.figures import other_figures, overlay_figures
from napari_woundfield.report.plane import Plane


def report_figures(overview, movie):
    """By the name of its file, a function that draws each figure."""
    plane = Plane(overview.results)
    return overlay_figures(plane, movie) | other_figures(overview, plane)
