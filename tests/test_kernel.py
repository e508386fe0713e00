"""Kernels run whatever the state of their disk cache."""

import errno
import importlib
import sys

import pytest
from numba.core import caching, config
from numba.core.compiler import Flags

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

    def forget():
        kernel._digest.cache_clear()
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


def test_no_folder_can_be_written_to(fresh, tmp_path, monkeypatch):
    (blocked := tmp_path / "__pycache__").touch()  # a file stops an administrator too
    monkeypatch.setattr(caching.UserWideCacheLocator, "get_cache_path", lambda _: str(blocked))
    assert not came_from_the_cache(doubled := fresh())
    assert doubled.stats.cache_path is None


@pytest.mark.parametrize("failing", ["_save_index", "_save_data"])
def test_a_full_disk_leaves_no_older_code_in_use(fresh, monkeypatch, failing):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    fresh(1)()
    with monkeypatch.context() as patch:
        patch.setattr(caching.IndexDataCacheFile, failing, full)
        assert fresh(21)() == 42
    assert not came_from_the_cache(fresh(21))


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_damaged_cache_is_written_anew(fresh, tmp_path, suffix, kept):
    fresh()()
    for path in tmp_path.rglob(f"*.{suffix}"):
        path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    assert [came_from_the_cache(fresh()) for _ in range(2)] == [False, True]


def test_a_kernel_is_compiled_once_whatever_numbers_it_is_called_with(monkeypatch, tmp_path):
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path))
    inner = kernel.leaf_kernel(lambda number: number + 1)
    outer = kernel.kernel(lambda number: inner(0) + inner(1) + inner(number))
    assert (outer(5), len(inner.signatures)) == (9, 1)


def test_hastened_compiling_sees_the_same_options(monkeypatch):
    flags = Flags()
    flags.nrt, flags.error_model = True, "numpy"
    usual = flags.values()
    monkeypatch.setattr(Flags, "values", Flags.values)  # so that it is put back
    monkeypatch.setattr("gc.disable", lambda: None)
    kernel.hasten_compiling()
    assert flags.values() == usual != Flags().values()
