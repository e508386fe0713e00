"""For studies of movies so small that starting worker processes would take most of the time."""

from concurrent.futures import ThreadPoolExecutor

from napari_woundfield.study.processes import Workers


class OneThread(ThreadPoolExecutor):
    def shutdown(self, kill_workers):
        super().shutdown()


def keep_in_this_process(monkeypatch):
    monkeypatch.setattr(Workers, "_new_pool", lambda _: OneThread(1))
