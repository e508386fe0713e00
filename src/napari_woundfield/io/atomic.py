"""Writes that leave the previous file whole if they fail."""

from __future__ import annotations

import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..common.errors import InputError

_PARTIAL = re.compile(r"\.(?:(?P<process>\d{1,9})-)?[0-9a-f]{12}\.partial(\.\w+)?")


class WriteError(InputError):
    """A file could not be written."""

    def __init__(self, path: Path, reason: str) -> None:
        super().__init__(path, reason)
        self.path, self.reason = path, reason

    def __str__(self) -> str:
        return (
            f"{self.path} could not be written: {self.reason}. Any earlier file is unchanged. "
            "Free some space, close programs that have it open, or choose another folder."
        )


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces ``path`` once it is on disk."""
    path = Path(path)
    clear_stale_partials(path.parent)
    temporary = partial_path(path.parent, path.suffix)
    try:
        yield temporary
        flush(temporary)
        temporary.replace(path)
    except OSError as error:
        raise WriteError(path, error.strerror or str(error)) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_bytes(path: str | Path, content: bytes) -> None:
    with atomic_path(path) as temporary:
        temporary.write_bytes(content)


def write_text(path: str | Path, text: str) -> None:
    write_bytes(path, text.encode("utf-8", errors="replace"))


def flush(path: Path) -> None:
    with path.open("rb+") as written:
        os.fsync(written.fileno())


def partial_path(folder: Path, suffix: str = "") -> Path:
    """A hidden name for unfinished work, which tells the process that it belongs to."""
    return folder / f".{os.getpid()}-{secrets.token_hex(6)}.partial{suffix}"


def clear_stale_partials(folder: Path) -> None:
    """Remove the unfinished work of processes that were killed."""
    import psutil

    with suppress(OSError):
        for path in folder.glob(".*.partial*"):
            found = _PARTIAL.fullmatch(path.name)
            if found and not (found["process"] and psutil.pid_exists(int(found["process"]))):
                shutil.rmtree(path) if path.is_dir() else path.unlink()


def unused_path(path: Path) -> Path:
    """``path``, numbered if need be so that nothing is overwritten."""
    free, number = path, 1
    while os.path.lexists(free):
        number += 1
        free = path.with_stem(f"{path.stem}_{number}")
    return free
