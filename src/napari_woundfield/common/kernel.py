"""How numerical kernels are compiled and cached."""

from __future__ import annotations

import hashlib
import inspect
import pickle
import shutil
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.extending import is_jitted
from platformdirs import user_cache_path

_LEAST_FREE_BYTES = 50_000_000  # the kernels take far less

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk if possible, and run without the interpreter lock."""
    return _compiled(function)


def inlined(function: Function) -> Function:
    """Compiled as part of each kernel that calls it.

    For the upper links in a chain of calls: numba optimises all that lies below a kernel once more
    for each kernel above it. A helper with many callers compiles sooner as a `kernel`.
    """
    return _compiled(function, inline="always")


def _compiled(function: Function, **options: Any) -> Function:
    folder, usual = _cache_folder(function.__module__), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or usual)  # which numba reads when it decorates
    try:
        return numba.njit(nogil=True, error_model="numpy", cache=bool(folder), **options)(function)
    finally:
        numba.config.CACHE_DIR = usual


@cache
def _cache_folder(module_name: str) -> Path | None:
    """Where a module's kernels can be kept; None if nowhere, since numba would fail in saving.

    numba watches only a kernel's own file, but what it calls is compiled into it. So the folder is
    named after all those sources.
    """
    beside = Path(inspect.getfile(sys.modules[module_name])).parent / "__pycache__"
    for root in (numba.config.CACHE_DIR or beside, user_cache_path("napari-woundfield", False)):
        folder = Path(root, _digest(module_name)[:12])
        with suppress(OSError):
            if any(map(_is_cut_short, folder.glob("*/*.nb[ic]"))):
                shutil.rmtree(folder)
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
                probe.write(bytes(8192))  # a full quota shows only in writing
            if shutil.disk_usage(folder).free > _LEAST_FREE_BYTES:
                return folder
    return None


def _is_cut_short(path: Path) -> bool:
    """Whether a cached file lacks its end, as after a power cut. numba would fail in loading it."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 1, 0))
        return file.read() != pickle.STOP


@cache
def _digest(module_name: str) -> str:
    """Of a module's source, and that of the modules whose kernels it can call."""
    module, called = sys.modules[module_name], set()
    for value in list(vars(module).values()):
        ours = inspect.ismodule(value) and value.__package__ == module.__package__
        members = list(vars(value).values()) if ours else [value]
        called |= {member.py_func.__module__ for member in members if is_jitted(member)}
    source = Path(inspect.getfile(module)).read_bytes()
    others = "".join(map(_digest, sorted(called - {module_name})))
    return hashlib.sha256(source + others.encode()).hexdigest()
