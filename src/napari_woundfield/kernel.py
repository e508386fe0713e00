"""How numerical kernels are compiled."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import numba

_OPTIONS = {"cache": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and run without the interpreter lock.

    numba's cache watches only a kernel's own file. After editing a kernel that another file
    calls, delete the package's ``__pycache__`` folders.
    """
    return numba.njit(**_OPTIONS)(function)


def leaf_kernel(function: Function) -> Function:
    """A `kernel` that allocates nothing, so its arrays need no reference counting.

    Counting is atomic, and would cost more than the arithmetic in the innermost calls.
    """
    return numba.njit(**_OPTIONS, _nrt=False)(function)


def inlined(function: Function) -> Function:
    """A helper of a few lines, compiled as part of each kernel that calls it."""
    return numba.njit(**_OPTIONS, inline="always")(function)
