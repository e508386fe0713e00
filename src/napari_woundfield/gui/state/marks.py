"""Keeps the domain and the wound with the cells, and safe, whatever else changes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from qtpy.QtCore import QObject, Signal

from ...analysis.inputs import Inputs
from ...common.errors import InputError
from ...field.domain import Domain
from ...io.saved.recovery import Curation, Unsaved
from ...response.wound import Wound, WoundKind
from ..background import warmup
from ..background.runner import at_most_every
from ..layers.domain_editor import DomainEditor
from ..layers.owned import OwnedLayers
from ..layers.wound_editor import WoundEditor
from .carry_over import Subject, marks_carried
from .mark_history import MarkHistory, MarkSet, Part
from .safety_copy import SafetyCopy
from .sources import Sources

_ROOM_TO_PAINT = 0.3  # beyond the tracks' box, as a share of its longer side


@dataclass
class MarkMemory:
    """What outlives a closed dock.

    Attributes
    ----------
    made_on, shown_on
        What the marks were last edited on, and what they now lie on.
    curation
        Of the tracks that are shown; it shares the marks' safety copy.
    """

    history: MarkHistory = field(default_factory=MarkHistory)
    made_on: Subject | None = None
    shown_on: Subject | None = None
    safety: SafetyCopy | None = None
    curation: Curation = field(default_factory=Curation)


class Marks(QObject):
    """
    Attributes
    ----------
    drawing
        The kind of wound that the user is about to mark.
    """

    changed = Signal()
    wound_finished = Signal()
    unsafe = Signal(str)

    def __init__(
        self, owned: OwnedLayers, sources: Sources, memory: MarkMemory, parent: QObject
    ) -> None:
        super().__init__(parent)
        self._sources, self._memory = sources, memory
        # napari announces some edits before it makes them, so they are read a moment later.
        self._edited = at_most_every(5, self.catch_up, self)
        self.domain_editor = DomainEditor(owned, self._edited.throttle, self.catch_up)
        self.wound_editor = WoundEditor(owned, self._edited.throttle)
        self.drawing: WoundKind | None = None
        self._stroke_begun = False

    @property
    def history(self) -> MarkHistory:
        return self._memory.history

    @property
    def domain(self) -> Domain:
        return self.history.now.domain or self._sources.whole_image

    @property
    def wound(self) -> Wound | None:
        return self.history.now.wound

    @property
    def offer(self) -> Unsaved | None:
        """Work on these tracks that was left unsaved earlier."""
        return self._memory.safety.offer if self._memory.safety else None

    def catch_up(self) -> None:
        """Take over whatever the user has done in the two layers."""
        domain, marking = self.domain_editor.read(), self.wound_editor.read()
        if domain is not None:
            self.history.change("domain", domain, amend=self._stroke_begun)
        if marking is not None:
            self.history.change("wound", marking.wound)
        painted = self._stroke_begun or domain is not None
        self._stroke_begun = painted and self.domain_editor.in_stroke
        if marking is not None:
            self.wound_finished.emit()
        if self._stroke_begun:
            self.changed.emit()
        elif painted or marking is not None:
            self._on_edit()

    def show(self) -> Iterator[None]:
        """Bring both layers up to date, making whichever is missing."""
        if self._sources.tracks is not None and self.domain_editor.layer is None:
            self.domain_editor.show(self.domain, self._margin)
            yield
        self.update_layers()
        yield

    def update_layers(self, make_wound: bool = True) -> None:
        # napari compiles code for its first Shapes layer; the next `show` makes up for it.
        if self._sources.tracks is not None and warmup.is_ready():
            self.domain_editor.show(self.domain, self._margin, create=False)
            if make_wound or self.wound_editor.layer is not None:
                self.wound_editor.show(self.wound, self._sources.line_width, self.drawing)

    def set_domain(self, domain: Domain | None) -> None:
        self._set("domain", domain)

    def set_wound(self, wound: Wound | None) -> None:
        self._set("wound", wound)

    def undo(self, part: Part | None = None) -> None:
        self.catch_up()
        self.history.undo(part)
        self._on_edit()

    def redo(self) -> None:
        self.catch_up()
        self.history.redo()
        self._on_edit()

    def answer_offer(self, restore: bool) -> None:
        if (safety := self._memory.safety) is None or (offer := safety.offer) is None:
            return
        if restore:
            self.set_domain(offer.domain or self.history.now.domain)
            self.set_wound(offer.wound or self.wound)
        if not restore or self._keep_copy():
            safety.drop_offer(look_further=not restore)
        self.changed.emit()

    def mark_saved(self, inputs: Inputs) -> None:
        memory, saved = self._memory, (inputs.domain, inputs.wound, Curation.of(inputs))
        if memory.safety and saved == (self.domain, self.wound, memory.curation):
            memory.safety.forget()

    def keep_curation(self, curation: Curation) -> None:
        if curation != self._memory.curation:
            self._memory.curation = curation
            self._keep_copy()

    def follow_sources(self, saved: Inputs | None, curation: Curation) -> None:
        """After a change of tracks, movie or calibration. ``saved`` brings marks of its own."""
        memory, tracks, now = self._memory, self._sources.tracks, self._sources.subject
        if tracks is None or now is None:
            return
        before, memory.shown_on = memory.shown_on, now
        other_cells = before is None or before.key != now.key
        if saved is not None or memory.made_on is None or before is None:
            memory.made_on = now
            memory.history = MarkHistory(MarkSet(saved.domain, saved.wound) if saved else MarkSet())
        else:
            borrowed = memory.made_on.cells != before.cells
            memory.made_on, move = marks_carried(memory.made_on, before, now)
            if move is None and borrowed and memory.safety:
                memory.safety.forget()  # those marks never belonged to these cells
                self._keep_copy(MarkSet())
            memory.history = MarkHistory() if move is None else self.history.moved(move)
            if self.domain.mask.all():  # the whole image may now be another size
                self.history.change("domain", None, amend=True)
        memory.curation = curation
        if other_cells or saved is not None or memory.safety is None:
            memory.safety = SafetyCopy(tracks, now.key)
            if saved is None:
                self._keep_copy()
        else:
            memory.safety.recalibrated(tracks)
        self.update_layers(make_wound=False)

    def on_removed(self, layer: Any) -> None:
        editors: dict[Part, Any] = {"domain": self.domain_editor, "wound": self.wound_editor}
        for part, editor in editors.items():
            if layer is editor.layer:
                self.catch_up()
                editor.let_go()
                # No copy is made: napari deletes the layers one by one as it closes.
                self.history.change(part, None)
                self.changed.emit()

    def close(self) -> None:
        self._edited.cancel()
        self.catch_up()
        self.domain_editor.let_go()
        self.wound_editor.let_go()

    @property
    def _margin(self) -> float:
        return _ROOM_TO_PAINT if self._sources.movie_reference is None else 0.0

    def _set(self, part: Part, value: Domain | Wound | None) -> None:
        self.catch_up()
        self.history.change(part, value)
        self._on_edit()

    def _on_edit(self) -> None:
        self._memory.made_on = self._memory.shown_on
        self.update_layers()
        self.changed.emit()
        self._keep_copy()

    def _keep_copy(self, marks: MarkSet | None = None) -> bool:
        try:
            if self._memory.safety is not None:
                self._memory.safety.keep(marks or self.history.now, self._memory.curation)
        except InputError as error:
            self.unsafe.emit(f"Your work has no safety copy, so save it soon. {error}")
            return False
        return True
