"""The domain and the wound, and every change to them, so that each can be undone."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, Literal

from ...field.domain import Domain
from ...response.wound import Wound
from .carry_over import Carrier

Part = Literal["domain", "wound"]
_STEPS = 40


@dataclass(frozen=True)
class MarkSet:
    """No ``domain`` means the whole image."""

    domain: Domain | None = None
    wound: Wound | None = None

    @property
    def is_blank(self) -> bool:
        return self.wound is None and (self.domain is None or bool(self.domain.mask.all()))


@dataclass(frozen=True)
class _Change:
    part: Part
    other_value: Domain | Wound | None


@dataclass
class MarkHistory:
    now: MarkSet = field(default_factory=MarkSet)
    _done: list[_Change] = field(default_factory=list)
    _undone: list[_Change] = field(default_factory=list)

    def change(self, part: Part, value: Domain | Wound | None, amend: bool = False) -> None:
        """``amend`` makes it one step with the change before, as the parts of a stroke are."""
        if value is not getattr(self.now, part):
            earlier = self._swap(_Change(part, value))
            if not amend:
                self._done = [*self._done, earlier][-_STEPS:]
            self._undone = [change for change in self._undone if change.part != part]

    def can_undo(self, part: Part) -> bool:
        return any(change.part == part for change in self._done)

    def undo(self, part: Part | None = None) -> None:
        """Take back the latest change, or the latest of one part."""
        for index in reversed(range(len(self._done))):
            if part in (None, self._done[index].part):
                return self._undone.append(self._swap(self._done.pop(index)))

    def redo(self) -> None:
        if self._undone:
            self._done.append(self._swap(self._undone.pop()))

    def moved(self, carry: Carrier) -> MarkHistory:
        def moved(mark: Any) -> Any:
            return mark and carry(mark)

        done, undone = (
            [_Change(change.part, moved(change.other_value)) for change in changes]
            for changes in (self._done, self._undone)
        )
        return MarkHistory(MarkSet(moved(self.now.domain), moved(self.now.wound)), done, undone)

    def _swap(self, change: _Change) -> _Change:
        reverse = _Change(change.part, getattr(self.now, change.part))
        values: dict[str, Any] = {change.part: change.other_value}
        self.now = replace(self.now, **values)
        return reverse
