"""The two layers that show the work's domain and wound, and whose edits become its next value."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qtpy.QtCore import QObject, Signal

from ...field.domain import Domain
from ...response.wound import WoundKind
from ..background import warmup
from ..background.runner import at_most_every
from ..layers.domain_editor import DomainEditor
from ..layers.owned import OwnedLayers
from ..layers.wound_editor import WoundEditor
from .chosen_layers import ChosenLayers
from .owner import WorkOwner

_ROOM_TO_PAINT = 0.3  # beyond the tracks' box, as a share of its longer side


class MarkLayers(QObject):
    """Shows the work's domain and wound in layers, and takes the user's edits back into it.

    Attributes
    ----------
    wound_kind_in_hand
        The kind of wound that the user is about to mark.
    deleted
        Which of the two layers the user has just deleted, by the name of the work's field.
    """

    wound_finished = Signal()

    def __init__(
        self, owner: WorkOwner, owned: OwnedLayers, chosen: ChosenLayers, parent: QObject
    ) -> None:
        super().__init__(parent)
        self._owner, self._chosen = owner, chosen
        # napari announces some edits before it makes them, so they are read a moment later.
        self._edited = at_most_every(5, self.read_edits, self)
        self.domain_editor = DomainEditor(owned, self._edited.throttle, self.read_edits)
        self.wound_editor = WoundEditor(owned, self._edited.throttle)
        self.wound_kind_in_hand: WoundKind | None = None
        self.deleted: set[str] = set()
        self._in_stroke = False

    @property
    def domain(self) -> Domain:
        return self._owner.work.domain or self._chosen.whole_image

    def read_edits(self) -> None:
        """Hand the owner whatever the user has done in the two layers."""
        owner, domain, shown_wound = (
            self._owner,
            self.domain_editor.read(),
            self.wound_editor.read(),
        )
        if self.domain_editor.in_stroke and not self._in_stroke:
            self._in_stroke = True
            owner.set_gesture(True)
        work = owner.work
        if domain is not None:
            work = work.with_domain(domain)
        if shown_wound is not None:
            work = work.with_wound(shown_wound.wound)
        if work is not owner.work:
            owner.change(work)
        if self._in_stroke and not self.domain_editor.in_stroke:
            self._in_stroke = False
            owner.set_gesture(False)
        if shown_wound is not None:
            self.wound_finished.emit()

    def show(self) -> Iterator[None]:
        """Bring both layers up to date, making whichever is missing."""
        if self._chosen.tracks is not None and self.domain_editor.layer is None:
            self.domain_editor.show(self.domain, self._margin)
            yield
        self.update_layers()
        yield

    def update_layers(self, make_wound: bool = True) -> None:
        # napari compiles code for its first Shapes layer; the next `show` makes up for it.
        if self._chosen.tracks is None or self._in_stroke or not warmup.is_ready():
            return
        self.domain_editor.show(self.domain, self._margin, create=False)
        if make_wound or self.wound_editor.layer is not None:
            wound, width = self._owner.work.wound, self._chosen.line_width
            self.wound_editor.show(wound, width, self.wound_kind_in_hand)

    def on_removed(self, layer: Any) -> None:
        for name, editor in (("domain", self.domain_editor), ("wound", self.wound_editor)):
            if layer is editor.layer:
                self.read_edits()
                editor.let_go()
                self.deleted.add(name)

    def remove_deleted_marks(self) -> None:
        """A mark goes with its layer, unless the tracks went too, as they do when napari closes."""
        deleted, self.deleted = self.deleted, set()
        if deleted and self._chosen.tracks is not None:
            self._owner.change(self._owner.work.but(**dict.fromkeys(deleted)))

    def close(self) -> None:
        self._edited.cancel()
        self.domain_editor.in_stroke = False
        self.read_edits()
        self.domain_editor.let_go()
        self.wound_editor.let_go()

    @property
    def _margin(self) -> float:
        return _ROOM_TO_PAINT if self._owner.work.recording.movie_reference is None else 0.0
