"""Reading small studies, and running them without what would take most of the time."""

from concurrent.futures import ThreadPoolExecutor

from helpers import scenes
from helpers.figures import draw_no_figures
from napari_woundfield.field import prediction
from napari_woundfield.study.movies.workers import Workers
from napari_woundfield.study.output import page
from napari_woundfield.study.table.rows import read_cells, rows_of


def read_rows(table):
    return rows_of(read_cells(table), table)[0]


def write_small_study(folder):
    """Two movies of three cells, one in each condition. Returns the table's path."""
    for seed, name in enumerate("ab"):
        scenes.write_tracks(folder / f"{name}.csv", scenes.drifting_cells(seed, 3, 1 + 2 * seed))
    (folder / "study.csv").write_text("tracks,condition\na.csv,wt\nb.csv,ko\n")
    return folder / "study.csv"


class OneThread(ThreadPoolExecutor):
    def shutdown(self, kill_workers):
        super().shutdown()


def run_quickly(monkeypatch):
    """No worker process is started, and each figure is a file with a word in it."""
    monkeypatch.setattr(Workers, "_new_pool", lambda _: OneThread(1))
    draw_no_figures(monkeypatch)
    monkeypatch.setattr(prediction, "_TURNS", 19)  # no study reads the score's chance level
    monkeypatch.setattr(page, "_saved", _undrawn)


def _undrawn(draw, path):
    path.with_suffix(".png").write_bytes(b"figure")
    return b"figure"
