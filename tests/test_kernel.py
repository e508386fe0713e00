"""Kernels run whatever the state of their disk cache."""

import importlib
import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest
from numba import config

from napari_woundfield.common import kernel

CALLED = (
    "from napari_woundfield.common.kernel import kernel\n@kernel\ndef number():\n    return {}\n"
)
CALLER = (
    "from napari_woundfield.common.kernel import kernel\nfrom called import number\n"
    "@kernel\ndef doubled():\n    return 2 * number()\n"
)


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Imports a kernel as a new process would. It calls one in another file."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(config, "CACHE_DIR", "")
    monkeypatch.setattr(kernel, "user_cache_path", lambda *_: tmp_path / "user")

    def forget():
        kernel._digest.cache_clear()
        kernel._cache_folder.cache_clear()
        for name in ("called", "caller"):
            sys.modules.pop(name, None)

    def load(number=21):
        forget()
        for name, text in (("called.py", CALLED.format(number)), ("caller.py", CALLER)):
            if not (path := tmp_path / name).exists() or path.read_text() != text:
                path.write_text(text)
        importlib.invalidate_caches()
        return importlib.import_module("caller").doubled

    yield load
    forget()


def came_from_the_cache(doubled, expected=42):
    assert doubled() == expected
    return bool(doubled.stats.cache_hits)


def test_the_second_use_comes_from_the_cache(fresh):
    assert [came_from_the_cache(fresh()) for _ in range(2)] == [False, True]


def test_a_change_to_a_called_file_is_seen(fresh):
    assert (fresh(21)(), fresh(100)()) == (42, 200)


def test_an_installation_that_cannot_be_written_to_uses_the_users_cache_or_none(fresh, tmp_path):
    (tmp_path / "__pycache__").touch()  # a file stops an administrator too
    assert [came_from_the_cache(fresh()) for _ in range(2)] == [False, True]
    shutil.rmtree(tmp_path / "user")
    (tmp_path / "user").touch()
    assert not came_from_the_cache(doubled := fresh())
    assert doubled.stats.cache_path is None


def test_a_full_disk_is_not_written_to_and_leaves_no_older_code_in_use(fresh, monkeypatch):
    fresh(1)()
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=4096))
        doubled = fresh(21)
        assert (doubled(), doubled.stats.cache_path) == (42, None)
    assert not came_from_the_cache(fresh(21))


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_damaged_cache_is_written_anew(fresh, tmp_path, suffix, kept):
    fresh()()
    for path in tmp_path.rglob(f"*.{suffix}"):
        path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    assert [came_from_the_cache(fresh()) for _ in range(2)] == [False, True]


def test_the_analysis_runs_with_compiling_switched_off():
    script = (
        "import napari_woundfield as wf; tracks = wf.simulate_wound(cells=3, frames=20).tracks;"
        "print(wf.analyse(tracks, wf.Settings().but(grid_nodes=300)).smoothed.converged.sum())"
    )
    without = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    assert subprocess.check_output([sys.executable, "-c", script], env=without).strip() == b"3"
