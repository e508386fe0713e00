"""The one way in which a folder of results is written.

Everything is first written to a hidden folder inside it. Then all earlier results move out, and
only then do the new ones move in, so that not even a kill leaves a mixture of two runs.
"""

from __future__ import annotations

import os
import random
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from ...common.errors import InputError
from ..atomic import (
    WriteError,
    clear_stale_partials,
    diagnose,
    flush,
    is_abandoned,
    move,
    partial_path,
    partials_in,
    patiently,
    remove,
    require_writable,
    same_file,
    unused_path,
)
from .ledger import Kind, Ledger, digest, read_record

EARLIER_RESULTS = "earlier results"  # the folder for those that it is not safe to delete
LONGEST_NAME = 36  # no result's path from the folder has more characters

# These are made to be opened again, so a run may well start from the very one it would replace.
_REOPENED = ("settings.json", "analysis.woundfield")
# First to go and last to arrive, so that a folder which has one of them is whole.
_LAST_TO_ARRIVE = ("summary.json", "report.html", "movie.json", "study.json")
_LEAVING = "~"  # ends the name of the hidden folder that earlier results move out to
_LONGEST_WAIT, _LONGEST_SWAP = 30, 600  # seconds
_AS_THEY_WERE = "Any earlier results there are as they were."

Move = tuple[Path, Path]


@dataclass
class ResultsFolder:
    """A folder, and what may happen to the files that are in it.

    Attributes
    ----------
    inputs
        Files and folders that the results come from. They are never touched.
    resume
        Earlier results may be replaced.
    overwrite
        As ``resume``; and any other file that is in the way is kept under a new name.
    notes
        What the last `writing` did that the user would not expect.
    """

    path: Path
    kind: Kind = "movie"
    inputs: Collection[Path] = ()
    overwrite: bool = False
    resume: bool = False
    notes: list[str] = field(default_factory=list)

    @property
    def ledger(self) -> Ledger:
        return Ledger.of(self.path, self.kind)

    def occupied(self, names: Iterable[str]) -> list[str]:
        """Earlier results, and those of ``names`` that are taken."""
        return [
            name
            for name in dict.fromkeys([*names, *self.ledger.names])
            if os.path.lexists(self.path / name)
        ]

    def whose_results(self) -> str:
        """The name of the track file whose results are in the folder; empty if it holds none."""
        if not self.occupied(()):
            return ""
        return str(read_record(self.path / "summary.json").get("source") or "an earlier run")

    def check(self, names: Collection[str], create: bool = True) -> None:
        """Refuse, before any work is done, a folder that cannot take files of these names."""
        try:
            self._try_writing()
            self._refuse_conflicts(names)
            if create:
                self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            reason, way_out = diagnose(error)
            raise InputError(
                f"{self.path} cannot be used as a folder for results: {reason}. {way_out}"
            ) from error

    @contextmanager
    def writing(self, if_it_fails: str = _AS_THEY_WERE) -> Iterator[Path]:
        """Yield an empty folder to fill. Its files then replace the results, all or none.

        ``if_it_fails`` is the sentence with which an error says what is still there.
        """
        self.check(())
        for place in (self.path, self.path / "figures"):
            clear_stale_partials(place)
        stage, at_first = partial_path(self.path), self.ledger
        try:
            stage.mkdir()
            yield stage
            self._swap(stage, at_first)
        except (OSError, WriteError) as error:
            raise self._not_written(error, if_it_fails) from error
        finally:
            remove(stage)

    def _try_writing(self) -> None:
        """Write, and remove, a file whose path is as long as any that `writing` will use."""
        folder = Path(os.path.abspath(self.path))  # noqa: PTH100 (resolving changes its length)
        if self._is_input(folder):
            raise InputError(
                f"{self.path} is itself an input, which results would spoil. Choose another folder."
            )
        existing = next((each for each in (folder, *folder.parents) if each.exists()), folder)
        trial = partial_path(existing)
        try:
            trial.mkdir()
            inner = trial / folder.relative_to(existing)
            inner.mkdir(parents=True, exist_ok=True)
            (inner / ("x" * (LONGEST_NAME + len(_LEAVING)))).write_bytes(b"x")
        finally:
            remove(trial)

    def _refuse_conflicts(self, names: Collection[str]) -> None:
        occupied, own = self.occupied(names), self.ledger.names
        for name in occupied:
            path = self.path / name
            if name in names and name not in _REOPENED and self._is_input(path):
                raise InputError(
                    f"This run would replace its own input, {path}. Choose another folder, "
                    "or rename that file."
                )
            if name in names and path.is_dir():
                raise InputError(f"The folder {path} is in the way of a result. Rename it.")
        for name in occupied:
            if not (self.overwrite or (self.resume and name in own)):
                whose = f" from {self.whose_results()}" if name in own else ""
                raise InputError(
                    f"{self.path} already holds {name}{whose}, which would be overwritten. Choose "
                    "another folder, or give --overwrite (in Python, overwrite=True)."
                )

    def _swap(self, stage: Path, at_first: Ledger) -> None:
        notes = []
        for name in _REOPENED:
            if (stage / name).exists() and self._is_input(self.path / name):
                notes += self._write_beside(stage / name)
        staged = {
            path.relative_to(stage).as_posix(): digest(path)
            for path in sorted(stage.rglob("*"), key=lambda path: path.name in _LAST_TO_ARRIVE)
            if path.is_file()
        }
        for name in staged:
            flush(stage / name)
        with self._turn() as leaving:
            if (ledger := self.ledger) != at_first:
                raise InputError(
                    f"Another run has just written its results to {self.path}, and they were left "
                    "as they are. Choose another folder for these."
                )
            self._refuse_conflicts(staged)
            earlier = ledger.unchanged()
            moves, kept = self._clearing(staged, earlier, leaving)
            for path, _ in moves:
                if path.is_file():
                    require_writable(path)
            moves += [(stage / name, self.path / name) for name in staged]
            try:
                with ledger.extended(earlier, staged):
                    for source, target in moves:
                        target.parent.mkdir(parents=True, exist_ok=True)
                        move(source, target)
            except BaseException:
                self._move_back(moves, leaving)
                raise
        self.notes = notes + kept

    @contextmanager
    def _turn(self) -> Iterator[Path]:
        """Wait until no other writer is swapping, and yield a folder for the files that leave.

        That folder is also the sign that a writer is swapping. Each makes its own and then looks
        for others, so of two at least one steps back. Unlike a lock, this works on every drive.
        """
        leaving, give_up = partial_path(self.path, _LEAVING), time.monotonic() + _LONGEST_WAIT
        try:
            leaving.mkdir()
            while others := self._other_swaps(leaving):
                remove(leaving)
                if time.monotonic() > give_up:
                    raise InputError(
                        f"Another run is writing to {self.path}. Choose another folder or, if "
                        f"none is, delete the hidden folder {others[0].name} there."
                    )
                time.sleep(random.SystemRandom().uniform(0.01, 0.2))
                leaving.mkdir(exist_ok=True)
            yield leaving
        finally:
            remove(leaving)

    def _other_swaps(self, own: Path) -> list[Path]:
        signs = (path for path in partials_in(self.path) if path.name.endswith(_LEAVING))
        return [path for path in signs if path != own and not is_abandoned(path, _LONGEST_SWAP)]

    def _clearing(
        self, staged: Collection[str], earlier: Collection[str], leaving: Path
    ) -> tuple[list[Move], list[str]]:
        """The moves that make way for the ``staged`` files, and notes on those that are kept."""
        unverifiable, archive = self.ledger.unverifiable, unused_path(self.path / EARLIER_RESULTS)
        moves, notes = [], []
        for name in sorted(self.occupied(staged), key=lambda name: name not in _LAST_TO_ARRIVE):
            path = self.path / name
            if name not in staged and self._is_input(path):
                continue
            if name in earlier:
                moves.append((path, leaving / name))
            elif name in unverifiable:
                moves.append((path, archive / name))
            elif name in staged:
                why = "edited" if name == "analysis.woundfield" else "kept"
                aside = unused_path(path.with_name(f"{why}-{path.name}"))
                moves.append((path, aside))
                notes.append(f"Your own {name} was in the way, and is now {aside.name}.")
        if any(target.is_relative_to(archive) for _, target in moves):
            notes.append(
                "The results that were here do not show whether you have edited them, so they are "
                f"kept in the folder “{archive.name}”."
            )
        return moves, notes

    def _write_beside(self, staged: Path) -> list[str]:
        """Give a result that would replace an input another name, and a note that says so."""
        if digest(staged) == digest(self.path / staged.name):
            patiently(staged.unlink)
            return []
        names = (staged.with_stem(f"{staged.stem}_{number}").name for number in count(2))
        name = next(name for name in names if not self._is_input(self.path / name))
        move(staged, staged.with_name(name))
        return [f"{staged.name} is an input and stays as it was. This run's is {name}."]

    def _move_back(self, moves: list[Move], leaving: Path) -> None:
        stuck = []
        for source, target in reversed(moves):
            if os.path.lexists(target) and not os.path.lexists(source):
                try:
                    move(target, source)
                except OSError:
                    stuck.append(source.name)
        if stuck:
            rescue = unused_path(self.path / EARLIER_RESULTS)
            with suppress(OSError):
                move(leaving, rescue)
            raise InputError(
                f"The results could not be written to {self.path}, and {', '.join(stuck)} could "
                f"not be put back, so that folder is incomplete; look in {rescue.name}. Check the "
                "drive, close programs that have its files open, and run again."
            )

    def _is_input(self, path: Path) -> bool:
        return os.path.lexists(path) and any(same_file(path, other) for other in self.inputs)

    def _not_written(self, error: OSError | WriteError, still_there: str) -> InputError:
        if isinstance(error, WriteError):
            name, error = error.path.name, error.cause
        else:
            name = Path(error.filename or "").name
        what = name if name and not name.startswith(".") else "The results"
        reason, way_out = diagnose(error)
        return InputError(
            f"{what} could not be written to {self.path}: {reason}. {still_there} {way_out}"
        )
