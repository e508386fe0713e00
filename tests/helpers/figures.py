"""The figures of a report, for tests that look at them, and a way round them for the rest."""

from napari_woundfield.report import figures
from napari_woundfield.report.figures import other_figures, overlay_figures
from napari_woundfield.report.plane import Plane


def report_figures(overview, movie):
    """By the name of its file, a function that draws each figure."""
    plane = Plane(overview.results)
    return overlay_figures(plane, movie) | other_figures(overview, plane)


def draw_no_figures(monkeypatch):
    """Each export then has one figure, which is a file with a word in it."""
    monkeypatch.setattr(figures, "figure_files", lambda *_: {"undrawn.png": b"figure"})
