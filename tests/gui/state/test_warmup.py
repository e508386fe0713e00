"""The processes that compile on first use."""

from threading import Event

from napari_woundfield.gui.background.warmup import _fill_disk_cache
from napari_woundfield.io.state_folder import state_folder


def test_they_import_nothing_from_the_working_folder(tmp_path, monkeypatch):
    (tmp_path / "random.py").write_text("raise SystemExit(1)")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WOUNDFIELD_STATE_DIR", str(tmp_path / "state"))
    monkeypatch.setattr("napari_woundfield.gui.background.warmup._compiling", Event())
    _fill_disk_cache(["curves"])
    assert len(list(state_folder().glob("compiled-*"))) == 1
