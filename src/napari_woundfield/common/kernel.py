"""How numerical kernels are compiled and cached."""

from __future__ import annotations

import gc
import hashlib
import inspect
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache
from numba.core.compiler import Flags
from numba.extending import is_jitted

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk if possible, and run without the interpreter lock."""
    return _compiled(function)


def leaf_kernel(function: Function) -> Function:
    """A `kernel` that allocates nothing, so its arrays need no reference counting.

    Counting is atomic, and would cost more than the arithmetic in the innermost calls.
    """
    return _compiled(function, _nrt=False)


def inlined(function: Function) -> Function:
    """Compiled as part of each kernel that calls it.

    For the upper links in a chain of calls: numba optimises all that lies below a kernel once more
    for each kernel above it. A helper with many callers compiles sooner as a `leaf_kernel`.
    """
    return _compiled(function, inline="always")


def hasten_compiling() -> None:
    """For a process that only fills the cache, because it changes Python and numba for good."""
    gc.disable()  # compiling makes millions of objects
    # numba spends an eighth of its time in listing its own options, one property at a time.
    defaults = {name: option.default for name, option in Flags.options.items()}
    Flags.values = lambda flags: defaults | flags._values


def _compiled(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    # Or numba would compile a kernel once more for each whole number that it is called with.
    template_for = dispatcher.get_call_template
    dispatcher.get_call_template = lambda given, named: template_for(
        tuple(map(numba.types.unliteral, given)), named
    )
    with suppress(RuntimeError, OSError):  # no folder can be written to
        dispatcher._cache = _OptionalCache(function)
    return dispatcher


class _OptionalCache(FunctionCache):
    """numba's disk cache, but a full disk or a damaged file costs only the time to compile."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            self._forget()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception:  # saving reads the index too
            self._forget()

    def _forget(self) -> None:
        """The index is written first, so it may now point at an older version's code."""
        with suppress(OSError):
            Path(self._cache_file._index_path).unlink()

    def _index_key(self, sig: Any, codegen: Any) -> tuple[Any, ...]:
        # numba watches only a kernel's own file, but what it calls is compiled into it.
        return *super()._index_key(sig, codegen), _digest(self._py_func.__module__)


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
