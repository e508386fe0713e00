"""Copies of unsaved work on disk, so that neither a crash nor a closed window loses any of it."""

from __future__ import annotations

import secrets
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import psutil

from ..common.errors import InputError, explain
from ..io.atomic import remove, write_text
from ..io.failures import reading
from ..io.saved.analysis_file import saved_domain
from ..io.saved.archive import read_manifest, with_arrays
from ..io.state_folder import state_folder
from ..response.wound import Wound
from ..sample import SAMPLE_NAMES
from .carrying import carried_to
from .mark_placement import Move, moved
from .value import Work
from .work_file import load_work, save_work

# One thread, so that copies are written and deleted in order. Python waits for it at exit.
_writer = ThreadPoolExecutor(1, thread_name_prefix="safety copy")


class SafetyCopy:
    """One window's copy of its work on one set of tracks. It is written in the background.

    Each has a file of its own, so new work never replaces a copy that is still on offer. Until
    `leave`, a second file names this process, and no window is offered the copy while that runs.

    Attributes
    ----------
    problem
        Why the last write failed, if it did.
    """

    def __init__(self, key: str) -> None:
        self.path = _folder() / f"{key}-{secrets.token_hex(4)}.zip"
        self.problem = ""
        self._last: Future[None] | None = None

    @property
    def is_writing(self) -> bool:
        return self._last is not None and not self._last.done()

    def keep(self, work: Work | None) -> None:
        """Write ``work`` in place of any value that is still waiting. None deletes the copy."""
        if self._last is not None:
            self._last.cancel()
        elif work is None:
            return
        self._last = _writer.submit(self._write, work)

    def leave(self) -> None:
        """The window no longer holds this work, so the copy may be offered."""
        if self._last is not None:
            with suppress(RuntimeError):  # Python is ending, which has the same effect
                _writer.submit(remove, _process_file(self.path))

    def _write(self, work: Work | None) -> None:
        try:
            if work is None:
                _delete(self.path)
            else:
                self.path.parent.mkdir(parents=True, exist_ok=True)
                if not _process_file(self.path).exists():
                    own = psutil.Process()
                    write_text(_process_file(self.path), f"{own.pid} {own.create_time()}")
                save_work(work, self.path)
            self.problem = ""
        except Exception as error:  # whatever the cause, the user has to hear of it
            self.problem = explain(error)


@dataclass(frozen=True)
class Offer:
    """A copy that was left behind, which the user can restore or discard.

    Attributes
    ----------
    tracks_name
        Empty for a copy of release 0.1, which holds only marks and corrections.
    """

    path: Path
    when: datetime
    tracks_name: str

    def is_about(self, work: Work) -> bool:
        return work.opened is not None and self.path.name.startswith(f"{work.opened.key}-")

    def restored(self, present: Work | None) -> Work:
        """The copy's work, on the files of ``present`` if its tracks are open again."""
        if not self.tracks_name:
            if present is None:
                raise InputError("That copy does not hold its tracks. Open them, then restore it.")
            return _with_old_copy(present, self.path)
        work = load_work(self.path)
        if present is None:
            return work
        recording = replace(present.recording, answers=work.recording.answers)
        if recording.movie is None:
            copied = work.recording
            recording = replace(recording, movie=copied.movie, absent_movie=copied.absent_movie)
        return carried_to(work, recording)

    def discard(self) -> None:
        """Delete the copy, after any that are still being written: one may be its successor."""
        _writer.submit(_delete, self.path).result()


def find_offer(key: str | None) -> Offer | None:
    """The newest readable copy that was left of work on the tracks with this ``key``.

    With None it may be on any tracks, and real ones come before a sample.
    """
    wait_for_copies()
    found = []
    for path in _folder().glob(f"{key or '[!.]*'}-*.zip"):
        with suppress(OSError):  # another window may have deleted it just now
            found.append((path.stat().st_mtime, path))
    on_a_sample = None
    for written, path in sorted(found, reverse=True):
        if _is_in_use(path):
            continue
        with suppress(InputError), reading(path, "unsaved work"):
            view = read_manifest(path).get("view")
            name = view["recording"]["name"] if view else ""
            offer = Offer(path, datetime.fromtimestamp(written), name)
            if name in SAMPLE_NAMES:
                on_a_sample = on_a_sample or offer
            elif name or key:
                return offer
    return on_a_sample


def wait_for_copies() -> None:
    _writer.submit(lambda: None).result()


def _folder() -> Path:
    return state_folder() / "unsaved"


def _process_file(copy: Path) -> Path:
    return copy.with_suffix(".process")


def _is_in_use(copy: Path) -> bool:
    """Whether its window is still open. A process's number is used again, so its start counts."""
    try:
        number, started = _process_file(copy).read_text(encoding="utf-8").split()
        process = psutil.Process(int(number))
        is_same = abs(process.create_time() - float(started)) < 2  # the clock may be adjusted
        return is_same and process.status() != psutil.STATUS_ZOMBIE
    except (OSError, ValueError, psutil.Error):
        return False


def _delete(copy: Path) -> None:
    remove(copy)
    remove(_process_file(copy))


def _with_old_copy(work: Work, path: Path) -> Work:
    """Add what a copy of release 0.1 holds. Its marks are in the track file's own coordinates."""
    now = work.tracks.calibration
    into_table = Move(now.source_scale, now.shift)
    with reading(path, "unsaved work"):
        content = with_arrays(path, read_manifest(path))
        if content["domain"]:
            work = work.with_domain(moved(saved_domain(**content["domain"]), into_table))
        if content["wound"]:
            work = work.with_wound(moved(Wound(**content["wound"]), into_table))
        then = replace(now, frame_stride=content.get("frame_stride", 1))
        splits = {
            (track, int(now.frames_from(then, at))) for track, at in content.get("splits", ())
        }
        return work.but(
            excluded=work.excluded.union(content.get("excluded", ())),
            checked=work.checked.union(content.get("checked", ())),
            splits=work.splits | splits,
        )
