"""What the calibration leaves open, asked once for all the rows that share the doubt."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..io.tracks.doubts import Answer, Doubt
from .row_work import COLUMN_OF, cells_of


@dataclass(frozen=True)
class SharedDoubt:
    """One question, and each row's own form of it."""

    rows: Mapping[str, Doubt]

    @property
    def column(self) -> str:
        """The column that the answer fills."""
        return COLUMN_OF.get(self._first.field, self._first.field)

    @property
    def asked(self) -> Doubt:
        """The question, with the first row as the example of what follows."""
        if len(self.rows) == 1:
            return self._first
        scope = f"The answer goes for all {len(self.rows)} rows with this doubt"
        example = f"the figures are those of {next(iter(self.rows))}"
        return replace(self._first, question=f"{self._first.question} {scope}; {example}.")

    def cells(self, answer: Answer) -> dict[str, dict[str, str]]:
        """What an answer to `asked` puts in each row. Rows with times 1 and 2 apart differ."""
        place = self._first.answers.index(answer)
        return {name: cells_of(doubt.answers[place].overrides) for name, doubt in self.rows.items()}

    @property
    def _first(self) -> Doubt:
        return next(iter(self.rows.values()))


def shared_doubts(doubts: Mapping[str, tuple[Doubt, ...]]) -> list[SharedDoubt]:
    """Group the doubts of the named rows by what is asked and which answers there are."""
    groups: dict[tuple[str, ...], dict[str, Doubt]] = {}
    for name, own in doubts.items():
        for doubt in own:
            key = doubt.field, *(answer.label for answer in doubt.answers)
            groups.setdefault(key, {})[name] = doubt
    return list(map(SharedDoubt, groups.values()))
