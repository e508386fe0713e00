"""Writes that leave the previous file whole if they fail, on any drive that a lab has."""

from __future__ import annotations

import errno
import itertools
import os
import platform
import re
import secrets
import shutil
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from ..common.errors import InputError

Result = TypeVar("Result")

_WINDOWS_PATH_LIMIT = 260  # with the character that ends it
_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5)  # seconds between tries on a file that is held
_DAY = 24 * 3600
_SHORT_WRITE = re.compile(r"\d+ requested and \d+ written")  # all that NumPy says of a full disk
_UNSUPPORTED = (errno.ENOTSUP, errno.EOPNOTSUPP)

# Unfinished work is named for its computer and process, and briefly, since paths have a limit.
_PARTIAL = re.compile(
    r"\.wf(?P<computer>[0-9a-f]{3})[0-9a-f]{3}(?P<process>[0-9a-f]{1,8})(~|\.\w+)?"
)
_PARTIAL_OF_0_1 = re.compile(r"\.(?:(?P<process>\d{1,9})-)?[0-9a-f]{12}\.partial(\.\w+)?")
_COMPUTER = f"{zlib.crc32(platform.node().encode(errors='replace')) % 0x1000:03x}"
_serial_numbers = itertools.count(secrets.randbelow(0x1000))


class WriteError(InputError):
    """An error in writing a file, with the way out that suits its cause."""

    def __init__(self, path: Path, cause: OSError) -> None:
        super().__init__(path, cause)
        self.path, self.cause = path, cause

    def __str__(self) -> str:
        reason, way_out = diagnose(self.cause)
        return (
            f"{self.path} could not be written: {reason}. Any earlier file is unchanged. {way_out}"
        )


def diagnose(error: OSError) -> tuple[str, str]:
    """Why a write failed, and a sentence on what to do."""
    reason = error.strerror or str(error)
    names = filter(None, (error.filename, error.filename2))
    longest = max((len(str(Path(str(name)).absolute())) for name in names), default=0)
    # Windows reports a path over its limit as one that does not exist.
    over_limit = error.errno == errno.ENOENT and longest >= _WINDOWS_PATH_LIMIT
    if over_limit or error.errno == errno.ENAMETOOLONG or getattr(error, "winerror", 0) == 206:
        return "its path is too long", "Choose a shorter name, or a folder nearer the drive's top."
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return reason, "Free some space, or choose another folder."
    if _SHORT_WRITE.search(reason):
        return "the disk seems to be full", "Free some space, or choose another folder."
    if _is_held(error):
        return reason, "Close programs that have it open, or choose a folder that you may write to."
    return reason, "Check the folder and its drive, or choose another."


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces ``path`` once it is on disk."""
    path = Path(path)
    clear_stale_partials(path.parent)
    temporary = partial_path(path.parent, path.suffix)
    try:
        yield temporary
        flush(temporary)
        move(temporary, path)
    except OSError as error:
        raise WriteError(path, error) from error
    finally:
        remove(temporary)


def write_bytes(path: str | Path, content: bytes) -> None:
    with atomic_path(path) as temporary:
        temporary.write_bytes(content)


def write_text(path: str | Path, text: str) -> None:
    write_bytes(path, text.encode("utf-8", errors="replace"))


def patiently(action: Callable[[], Result]) -> Result:
    """Do ``action``, and try again for three seconds while its file is held.

    Virus scanners, search indexers and OneDrive each hold a new file for a moment.
    """
    for pause in _PAUSES:
        try:
            return action()
        except OSError as error:
            if not _is_held(error):
                raise
        time.sleep(pause)
    return action()


def _is_held(error: OSError) -> bool:
    return isinstance(error, PermissionError) or error.errno == errno.EBUSY


def flush(path: Path) -> None:
    with _where_supported(), patiently(lambda: path.open("rb+")) as written:
        os.fsync(written.fileno())


def require_writable(path: Path) -> None:
    """Raise `OSError` if the file is protected, or open in Excel."""
    with _where_supported():
        patiently(lambda: path.open("rb+")).close()


@contextmanager
def _where_supported() -> Iterator[None]:
    """A share that was opened through GNOME Files cannot open a file to both read and write."""
    try:
        yield
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise


def move(source: Path, target: Path) -> None:
    patiently(lambda: source.replace(target))


def remove(path: Path) -> None:
    """Delete a file or a folder, if it is there and can be deleted."""
    with suppress(OSError):
        if path.is_dir():
            patiently(lambda: shutil.rmtree(path))
        elif os.path.lexists(path):
            patiently(path.unlink)


def same_file(one: Path, other: Path) -> bool:
    """Whether two paths lead to one file or folder. False if either leads nowhere."""
    try:
        first, second = one.stat(), other.stat()
    except OSError:
        return False
    if first.st_ino and second.st_ino:
        return os.path.samestat(first, second)
    # WebDAV and sshfs give every file the number 0. They may or may not tell capitals apart.
    return os.path.realpath(one).casefold() == os.path.realpath(other).casefold()


def partial_path(folder: Path, suffix: str = "") -> Path:
    """A hidden, unused name for unfinished work."""
    while True:
        serial = next(_serial_numbers) % 0x1000
        path = folder / f".wf{_COMPUTER}{serial:03x}{os.getpid():x}{suffix}"
        if not os.path.lexists(path):
            return path


def partials_in(folder: Path) -> list[Path]:
    """The unfinished work in a folder, whoever it belongs to."""
    try:
        hidden = list(folder.glob(".*"))
    except OSError:
        return []
    patterns = _PARTIAL, _PARTIAL_OF_0_1
    return [path for path in hidden if any(each.fullmatch(path.name) for each in patterns)]


def clear_stale_partials(folder: Path) -> None:
    """Remove the unfinished work of processes that were killed."""
    for path in partials_in(folder):
        if is_abandoned(path):
            remove(path)


def is_abandoned(partial: Path, patience: float = _DAY) -> bool:
    """Whether its process has ended.

    That cannot be seen of another computer on a shared drive, which gets ``patience`` seconds.
    """
    import psutil

    if found := _PARTIAL_OF_0_1.fullmatch(partial.name):
        return not (found["process"] and psutil.pid_exists(int(found["process"])))
    if (found := _PARTIAL.fullmatch(partial.name)) and found["computer"] == _COMPUTER:
        return not psutil.pid_exists(int(found["process"], 16))
    try:
        return time.time() - partial.stat().st_mtime > patience
    except OSError:  # it has just been finished
        return False


def unused_path(path: Path) -> Path:
    """``path``, numbered if need be so that nothing is overwritten."""
    free, number = path, 1
    while os.path.lexists(free):
        number += 1
        free = path.with_stem(f"{path.stem}_{number}")
    return free
