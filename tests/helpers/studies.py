"""Reading small studies, and running them without what would take most of the time."""

from concurrent.futures import ThreadPoolExecutor

from napari_woundfield.study.movies.workers import Workers
from napari_woundfield.study.table.rows import read_cells, rows_of


def read_rows(table):
    return rows_of(read_cells(table), table)[0]


class OneThread(ThreadPoolExecutor):
    def shutdown(self, kill_workers):
        super().shutdown()


def keep_in_this_process(monkeypatch):
    monkeypatch.setattr(Workers, "_new_pool", lambda _: OneThread(1))
