"""Joins a study's settings and question to the Analysis dock and to the study's own boxes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from napari.utils.notifications import show_info

from ....study.choices import Choices, save_choices
from ....work.carrying import labels_of, with_settings_of
from ...state.owner import WorkOwner
from .choice_boxes import ComparisonChoice
from .study_sheet import StudySheet


class StudyChoices:
    """Reads the `Choices` from the window, puts saved ones back there, and saves them."""

    def __init__(self, table: StudySheet, comparison: ComparisonChoice, owner: WorkOwner) -> None:
        self._table, self._comparison, self._owner = table, comparison, owner
        self._saved = Choices()

    @property
    def now(self) -> Choices:
        work = self._owner.work
        # The movie in the viewer may have another unit than the study's lengths.
        settings = work.settings.but(**work.unused_lengths)
        unit = work.given_lengths.unit if work.unused_lengths else work.length_unit
        return Choices(settings, unit if settings.lengths else None, **self._comparison.question)

    def restore(self, saved: Choices | None) -> None:
        """A study that has no choices yet starts from the settings that the window has."""
        own = saved or Choices()
        self._comparison.show_question(self._table.conditions(), own.measure, own.reference)
        if saved is not None:
            self._owner.change(self._owner.work.with_settings(saved.settings, saved.length_unit))
        elif tried := self._owner.only_tried:
            self._owner.change(with_settings_of(self._owner.work, self._owner.tuned))
            show_info(f"Only tried on the sample, so not used for the study: {labels_of(tried)}.")
        self._saved = self.now if saved else own

    def go_back_to(self, earlier_settings: Mapping[str, Any]) -> None:
        work, now = self._owner.work, self.now
        self._owner.change(work.with_settings(now.settings.but(**earlier_settings)))
        self.save()

    def save(self) -> None:
        if self._table.draft.file is not None and self._table.rows():
            self._saved = self.now
            if not self._table.draft.on_disk:
                self._table.save()
            save_choices(self._saved, self._table.file.results)

    def save_if_changed(self) -> None:
        if not self._owner.in_gesture and self.now != self._saved:
            self.save()
