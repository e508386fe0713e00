"""Keeps a copy on disk of marks and curation that are not saved, and finds those left earlier."""

from __future__ import annotations

from ...io.saved.recovery import Curation, Recovery, Unsaved, discard
from ...tracks import Tracks
from .mark_history import MarkSet


class SafetyCopy:
    """For one set of tracks.

    Attributes
    ----------
    offer
        Work on these tracks that was left unsaved earlier.
    """

    def __init__(self, tracks: Tracks, key: str) -> None:
        self._tracks, self._recovery = tracks, Recovery(key)
        self.offer: Unsaved | None = self._recovery.offer(tracks)
        self._holds_marks = False

    def recalibrated(self, tracks: Tracks) -> None:
        self._tracks = tracks
        self.offer = self.offer and self._recovery.offer(tracks)

    def keep(self, marks: MarkSet, curation: Curation) -> None:
        """Raises `InputError` if the disk refuses. Clearing the marks leaves their last copy."""
        if not marks.is_blank or any(curation):
            self._recovery.keep(self._tracks, marks.domain, marks.wound, curation)
            self._holds_marks = not marks.is_blank
        elif not self._holds_marks:
            self.forget()

    def forget(self) -> None:
        self._recovery.forget()

    def drop_offer(self, look_further: bool) -> None:
        if self.offer is not None:
            discard(self.offer.path)
        self.offer = self._recovery.offer(self._tracks) if look_further else None
