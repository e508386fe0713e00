"""Turning whatever goes wrong with a user's file into one clear error."""

from __future__ import annotations

import logging
import os
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..common.errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def reading(path: Path, kind: str) -> Iterator[None]:
    """Report any failure inside the block as an `InputError` about ``path``.

    Parsers of binary formats raise nearly every built-in exception on damaged input, so no
    shorter list would do. The original stays attached as the cause.
    """
    try:
        yield
    except (InputError, MemoryError):
        raise
    except FileNotFoundError as error:
        raise InputError(
            f"{error.filename or path} was not found. Check its name, and that its drive is "
            "connected."
        ) from error
    except PermissionError as error:
        raise InputError(
            f"{path.name} cannot be opened: permission was denied. Close it in other programs, "
            "or copy it to a folder of your own."
        ) from error
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"{path.name} cannot be read as {kind} ({cause}). It may be damaged or incomplete: "
            "copy or export it again."
        ) from error


def how_to_install(package: str) -> str:
    """Names this very Python, since a bare ``pip`` may belong to another."""
    return f'Install it with: "{sys.executable}" -m pip install {package}.'


def quiet_file_libraries() -> None:
    """They log about damage that `reading` reports better. For commands, which own their log."""
    for name in ("tifffile", "roifile", "czifile", "liffile"):
        logging.getLogger(name).setLevel(logging.CRITICAL)


def first_bytes(path: Path, count: int = 4096) -> bytes:
    """The start of a file, by which its format is told whatever its extension says."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path.name} is not a file. Choose a file instead.")
    with path.open("rb") as file:
        start = file.read(count)
    if not start:
        raise InputError(f"{path.name} is empty. Copy or export it again.")
    return start


def check_unpacked_size(path: Path, limit: int) -> None:
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
    if size > limit:
        raise InputError(
            f"{path.name} unpacks to {size:,} bytes; the limit is {limit:,}. Save only the part "
            "that is needed."
        )
