"""The one way in which a folder of results is written.

Everything is first written to a hidden folder inside it. Then all earlier results move out, and
only then do the new ones move in, so that not even a kill leaves a mixture of two runs.
"""

from __future__ import annotations

import os
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from ...common.errors import InputError
from ..atomic import WriteError, clear_stale_partials, flush, partial_path, unused_path
from .ledger import Kind, Ledger, digest

# These are made to be opened again, so a run may well start from the very one it would replace.
_REOPENED = ("settings.json", "analysis.woundfield")
# First to go and last to arrive, so that a folder which has one of them is whole.
_LAST_TO_ARRIVE = ("summary.json", "report.html", "movie.json", "study.json")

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

    def check(self, names: Collection[str], create: bool = True) -> None:
        """Refuse, before any work is done, a folder that cannot take files of these names."""
        if self._is_input(self.path):
            raise InputError(
                f"{self.path} is itself an input, which results would spoil. Choose another folder."
            )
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
                raise InputError(
                    f"{self.path} already holds {name}, which would be overwritten. Choose "
                    "another folder, or give --overwrite (in Python, overwrite=True)."
                )
        try:
            if create:
                self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{self.path} cannot be used as a folder: {error.strerror}. Choose another."
            ) from error

    @contextmanager
    def writing(self) -> Iterator[Path]:
        """Yield an empty folder to fill. Its files then replace the results, all or none."""
        self.check(())
        for place in (self.path, self.path / "figures"):
            clear_stale_partials(place)
        stage = partial_path(self.path)
        try:
            (stage / "new").mkdir(parents=True)
            yield stage / "new"
            self._swap(stage)
        except (OSError, WriteError) as error:
            raise self._not_written(error, stage) from error
        finally:
            shutil.rmtree(stage, ignore_errors=True)

    def _swap(self, stage: Path) -> None:
        new, notes = stage / "new", []
        for name in _REOPENED:
            if (new / name).exists() and self._is_input(self.path / name):
                notes += self._write_beside(new / name)
        staged = {
            path.relative_to(new).as_posix(): digest(path)
            for path in sorted(new.rglob("*"), key=lambda path: path.name in _LAST_TO_ARRIVE)
            if path.is_file()
        }
        self.check(staged)
        ledger = self.ledger
        earlier, moves = ledger.unchanged(), list[Move]()
        for name in sorted(self.occupied(staged), key=lambda name: name not in _LAST_TO_ARRIVE):
            path = self.path / name
            if name in earlier and not self._is_input(path):
                moves.append((path, stage / "old" / name))
            elif name in staged:
                why = "edited" if name == "analysis.woundfield" else "kept"
                moves.append((path, aside := unused_path(path.with_name(f"{why}-{path.name}"))))
                notes.append(f"Your own {name} was in the way, and is now {aside.name}.")
        for path, _ in moves:
            if path.is_file():
                path.open("rb+").close()  # fails if it is protected, or open in Excel
        for name in staged:
            flush(new / name)
            moves.append((new / name, self.path / name))
        with ledger.extended(earlier, staged):
            self._move_all(moves, stage)
        self.notes = notes

    def _write_beside(self, staged: Path) -> list[str]:
        if digest(staged) == digest(self.path / staged.name):
            staged.unlink()
            return []
        names = (staged.with_stem(f"{staged.stem}_{number}").name for number in count(2))
        name = next(name for name in names if not self._is_input(self.path / name))
        staged.replace(staged.with_name(name))
        return [f"{staged.name} is an input and stays as it was. This run's is {name}."]

    def _move_all(self, moves: list[Move], stage: Path) -> None:
        try:
            for source, target in moves:
                target.parent.mkdir(parents=True, exist_ok=True)
                source.replace(target)
        except BaseException:
            self._move_back(moves, stage)
            raise

    def _move_back(self, moves: list[Move], stage: Path) -> None:
        stuck = []
        for source, target in reversed(moves):
            if os.path.lexists(target) and not os.path.lexists(source):
                try:
                    target.replace(source)
                except OSError:
                    stuck.append(source.name)
        if stuck:
            rescue = unused_path(self.path / "earlier results")
            with suppress(OSError):
                (stage / "old").replace(rescue)
            raise InputError(
                f"The results could not be written to {self.path}, and {', '.join(stuck)} could "
                f"not be put back, so that folder is incomplete; look in {rescue.name}. Check the "
                "drive, close programs that have its files open, and run again."
            )

    def _is_input(self, path: Path) -> bool:
        for other in self.inputs if os.path.lexists(path) else ():
            with suppress(OSError):  # an input that is missing is reported by its reader
                if path.samefile(other):
                    return True
        return False

    def _not_written(self, error: OSError | WriteError, stage: Path) -> InputError:
        if isinstance(error, WriteError):
            name, reason = error.path.name, error.reason
        else:
            name, reason = Path(error.filename or stage).name, error.strerror or str(error)
        what = "The results" if ".partial" in name or name == "new" else name
        return InputError(
            f"{what} could not be written to {self.path}: {reason}. The files in that folder are "
            "as they were. Free some space, close programs that have them open, or choose "
            "another folder."
        )
