"""The container of an analysis file: a zip of one JSON manifest and plain arrays, never pickles."""

from __future__ import annotations

import json
import math
import zipfile
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.lib import format as npy

from ...common.limits import MAX_UNPACKED_BYTES
from ..atomic import atomic_path
from ..failures import check_unpacked_size

Value = TypeVar("Value")

_MANIFEST = "manifest.json"
_ARRAY = "$array"
_MOST_DEFLATED_FLOATS = 50_000_000  # bytes; beyond this it takes many seconds, and saves little


def to_entry(value: Any) -> dict[str, Any] | None:
    """A dataclass, or None, as a manifest holds it."""
    return None if value is None else asdict(value)


def from_entry(kind: Callable[..., Value], entry: dict[str, Any] | None) -> Value | None:
    return kind(**entry) if entry else None


def write_archive(path: Path, content: dict[str, Any]) -> None:
    """Write nested JSON values. Each numpy array among them becomes a member of its own."""
    with (
        atomic_path(path) as temporary,
        zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):

        def store(value: Any) -> Any:
            if isinstance(value, np.generic):
                return value.item()
            name = f"arrays/{len(archive.namelist())}.npy"
            entry: str | zipfile.ZipInfo = name
            if value.dtype.kind == "f" and value.nbytes > _MOST_DEFLATED_FLOATS:
                entry = zipfile.ZipInfo(name)  # which is stored as it is
            with archive.open(entry, "w", force_zip64=True) as member:
                npy.write_array(member, np.ascontiguousarray(value), (1, 0), allow_pickle=False)
            return {_ARRAY: name}

        archive.writestr(_MANIFEST, json.dumps(content, default=store, indent=1, allow_nan=False))


def read_manifest(path: Path) -> dict[str, Any]:
    """The manifest alone, without its arrays."""
    check_unpacked_size(path, MAX_UNPACKED_BYTES)
    with zipfile.ZipFile(path) as archive:
        return dict(json.loads(archive.read(_MANIFEST)))


def with_arrays(path: Path, manifest: dict[str, Any]) -> dict[str, Any]:
    """``manifest`` with its arrays read in."""
    with zipfile.ZipFile(path) as archive:
        loaded: dict[str, np.ndarray] = {}

        def resolve(value: Any) -> Any:
            if not isinstance(value, dict):
                return value
            if _ARRAY not in value:
                return {key: resolve(item) for key, item in value.items()}
            if value[_ARRAY] not in loaded:
                loaded[value[_ARRAY]] = _read_array(archive, value[_ARRAY])
            return loaded[value[_ARRAY]]

        return dict(resolve(manifest))


def _read_array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    with archive.open(name) as member:
        npy.read_magic(member)
        shape, _, dtype = npy.read_array_header_1_0(member)
        # The header alone decides what numpy allocates, so it must agree with the member's size.
        if (
            dtype.kind not in "biuf"
            or math.prod(shape) * dtype.itemsize > archive.getinfo(name).file_size
        ):
            raise ValueError(f"{name} is not a plain array of its stated size")
        member.seek(0)
        return npy.read_array(member, allow_pickle=False)
