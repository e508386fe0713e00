"""Keeps a copy on disk of marks that are not saved, and finds those that were left earlier."""

from __future__ import annotations

from ...io.saved.recovery import Recovery, Unsaved, discard
from ...tracks import Tracks
from .mark_history import MarkSet


class SafetyCopy:
    """For one set of tracks.

    Attributes
    ----------
    offer
        Marks on these tracks that were left unsaved earlier.
    """

    def __init__(self, tracks: Tracks, key: str) -> None:
        self._tracks, self._recovery = tracks, Recovery(key)
        self.offer: Unsaved | None = self._recovery.offer(tracks)

    def recalibrated(self, tracks: Tracks) -> None:
        self._tracks = tracks
        self.offer = self.offer and self._recovery.offer(tracks)

    def keep(self, marks: MarkSet) -> None:
        """Raises `InputError` if the disk refuses. Clearing the marks leaves the last copy."""
        if not marks.is_blank:
            self._recovery.keep(self._tracks, marks.domain, marks.wound)

    def forget(self) -> None:
        self._recovery.forget()

    def drop_offer(self, look_further: bool) -> None:
        if self.offer is not None:
            discard(self.offer.path)
        self.offer = self._recovery.offer(self._tracks) if look_further else None
