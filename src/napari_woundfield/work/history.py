"""The values that the work has had, for undo and redo."""

from __future__ import annotations

from .carrying import with_files_of
from .value import Work

MOST_EDITS = 100
MOST_BYTES = 300_000_000


class History:
    """A row of `Work` values, one of which is the present. The oldest go when it grows too big."""

    def __init__(self, now: Work) -> None:
        self.now = now
        self.past: list[Work] = []
        self.undone: list[Work] = []

    def add(self, work: Work) -> None:
        """Make ``work`` the present, as an edit that can be undone."""
        self.past.append(self.now)
        self.now, self.undone = work, []
        del self.past[:-MOST_EDITS]
        while len(self.past) > 1 and _bytes_held(self.past) > MOST_BYTES:
            del self.past[0]

    def undo(self) -> None:
        if self.past:
            self.undone.append(self.now)
            self.now = self._on_present_files(self.past.pop())

    def redo(self) -> None:
        if self.undone:
            self.past.append(self.now)
            self.now = self._on_present_files(self.undone.pop())

    def _on_present_files(self, work: Work) -> Work:
        """Opening a movie is no edit, so undoing what came before it does not close it again."""
        then, now = work.opened, self.now.opened
        if then is None or now is None or then.has_same_files(now):
            return work
        return with_files_of(work, now)


def _bytes_held(values: list[Work]) -> int:
    """The memory that their masks and calibrated tracks take. What values share counts once."""
    arrays = [work.domain.mask for work in values if work.domain is not None]
    masks = {id(mask): mask.nbytes for mask in arrays}
    tables = [work.tracks.table for work in values if work.opened is not None]
    # A table has four columns of eight bytes, and its tracks keep about as much again.
    return sum(masks.values()) + sum({id(table): 64 * len(table) for table in tables}.values())
