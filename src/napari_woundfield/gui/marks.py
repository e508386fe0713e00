"""Keeps the domain and the wound with the cells, and safe, whatever else changes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from qtpy.QtCore import QObject

from ..analysis import Inputs
from ..errors import InputError
from ..field.domain import Domain
from ..io.recovery import Recovery, Unsaved, discard
from ..motion.wound import Wound, WoundKind
from ..progress import Progress
from . import warmup
from .drawing import line_width
from .marking import DomainEditor, WoundEditor
from .runner import Step, after_pause

if TYPE_CHECKING:
    from .session import Session

_DRAWING_MODE = {"point": "add", "line": "add_polyline", "polygon": "add_polygon"}


class Marks(QObject):
    """
    Attributes
    ----------
    offer
        Painting on these tracks that an earlier window left unsaved.
    """

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        # napari announces some edits before it makes them, so they are read a moment later.
        self._edited = after_pause(15, self._on_edited, self)
        self.domain = DomainEditor(session.owned, session.sources, self._edited.throttle)
        self.wound = WoundEditor(session.owned, session.sources, self._edited.throttle)
        self.offer: Unsaved | None = None
        self._recovery: Recovery | None = None
        self._tracks: Any = None  # those that the marks were made on
        self._seen: tuple[Domain | None, Wound | None] = (self.domain.value, None)
        self._kept: tuple[Domain | None, Wound | None] = self._seen

    def domain_or_image(self) -> Domain:
        if (domain := self.domain.value) is None:
            self.domain.put(domain := self._session.sources.whole_image(self._session.tracks()))
            self._seen = domain, self._seen[1]
        return domain

    def show(self) -> Iterator[None]:
        """Make whichever layers are missing."""
        domain, owned = self.domain.value, self._session.owned
        is_new = owned.get("domain") is None
        self.domain.show()
        if is_new:
            yield
        if domain is not None:
            self.wound.show(line_width(domain, self._session.sources.placement))

    def set_domain(self, domain: Domain) -> None:
        self.domain.put(domain)
        self._after_change()

    def set_wound(self, wound: Wound | None) -> None:
        self.domain_or_image()
        self.wound.put(wound)
        self._after_change()

    def compute_domain(self, make: Callable[[Domain, Progress], Any]) -> None:
        """Replace the domain by a mask that ``make`` works out, in the background, on the image."""
        blank = self._session.sources.whole_image(self._session.tracks())

        def job(progress: Progress) -> Iterator[Step]:
            progress.report("Making the domain", 0.0)
            domain = replace(blank, mask=make(blank, progress))
            yield lambda: self.set_domain(domain)

        self._session.tasks.submit(job)

    def restore_previous(self) -> None:
        self.domain.restore_previous()
        self._after_change()

    def take_brush(self, adding: bool) -> None:
        self.domain_or_image()

        def take() -> None:
            if (layer := self.domain.show()) is not None:
                layer.selected_label = 1
                self._activate(layer, "paint" if adding else "erase")

        self._when_warm(take)

    def draw_wound(self, kind: WoundKind) -> None:
        width = line_width(self.domain_or_image(), self._session.sources.placement)
        self._when_warm(lambda: self._activate(self.wound.show(width, kind), _DRAWING_MODE[kind]))

    def answer_offer(self, restore: bool) -> None:
        if self.offer is None or self._recovery is None:
            return
        offer, self.offer = (
            self._recovery.offer(self._tracks),
            None,
        )  # anew: the unit may have changed
        if offer is not None:
            if restore:
                self.domain.put(offer.domain)
                self.wound.put(offer.wound or self.wound.value)
                self._after_change()
            if self.keep_unsaved():
                discard(offer.path)
        self.offer = None if restore else self._recovery.offer(self._tracks)
        self._session.changed.emit()

    def keep_unsaved(self) -> bool:
        """Copy the marks to disk if they have changed. Returns whether they are safe."""
        domain, wound = marks = self.domain.value, self.wound.value
        painted = wound is not None or (domain is not None and not domain.mask.all())
        if self._recovery is not None and painted and marks != self._kept:
            try:
                self._recovery.keep(self._tracks, domain, wound)
            except InputError as error:
                self._session.say(
                    f"Your painting has no safety copy, so save it soon. {error}", True
                )
                return False
            self._kept = marks
        return True

    def mark_saved(self, inputs: Inputs) -> None:
        if self._recovery is not None and (inputs.domain, inputs.wound) == (
            self.domain.value,
            self.wound.value,
        ):
            self._recovery.forget()
            self._kept = inputs.domain, inputs.wound

    @contextmanager
    def following_sources(self, saved: Inputs | None) -> Iterator[None]:
        """Around a change of tracks, movie or calibration. ``saved`` brings marks of its own."""
        sources, old = self._session.sources, self._tracks
        self.keep_unsaved()
        domain, wound, was_on_image = self.domain.value, self.wound.value, sources.movie is not None
        old_pixel = sources.placement.pixel[0]
        yield
        if (tracks := sources.tracks) is None:
            return
        self._tracks, recovery = tracks, Recovery(tracks)
        same_cells = self._recovery is not None and self._recovery.key == recovery.key
        if not same_cells:
            self._recovery, self.offer = recovery, recovery.offer(tracks)
        if saved is not None:
            self.domain.put(saved.domain)
            self.wound.put(saved.wound)
        elif old is not None:
            blank = sources.whole_image(tracks)
            on_image = was_on_image and sources.movie is not None
            if on_image:
                factor = sources.placement.pixel[0] / old_pixel
            else:
                factor = tracks.calibration.source_scale / old.calibration.source_scale
            if factor != 1:
                self.domain.rescale(factor)
            belongs = domain is not None and (
                domain.mask.shape == blank.mask.shape if on_image else same_cells
            )
            if domain is not None and (domain.mask.all() or not belongs):
                self.domain.put(blank)
            self.wound.put(wound.scaled(factor) if wound and (belongs or same_cells) else None)
        self._seen = self._kept = self.domain.value, self.wound.value
        self._when_warm(self.show, at_once=saved is None)

    def on_removed(self, layer: Any) -> None:
        if layer is self.domain.layer or layer is self.wound.layer:
            self.keep_unsaved()
            self.domain.on_removed() if layer is self.domain.layer else self.wound.put(None)
            self._edited.throttle()

    def close(self) -> None:
        self._edited.cancel()
        self.keep_unsaved()
        self.domain.close()
        self.wound.close()

    def _after_change(self) -> None:
        self._when_warm(self.show)
        self._on_edited()

    def _on_edited(self) -> None:
        if (
            not self._session.closed
            and (marks := (self.domain.value, self.wound.value)) != self._seen
        ):
            self._seen = marks
            self._session.invalidate(at_once=True)
            self.keep_unsaved()
            self._session.changed.emit()

    def _activate(self, layer: Any, mode: str) -> None:
        layer.visible = True
        self._session.viewer.layers.selection.active = layer
        layer.mode = mode

    def _when_warm(self, step: Step, at_once: bool = True) -> None:
        """napari compiles code for its first Labels or Shapes layer, so wait for the warm-up."""

        def job(progress: Progress) -> Iterator[Step]:
            warmup.wait(progress)
            yield step

        if at_once and warmup.is_ready():
            list(step() or ())
        else:
            self._session.tasks.submit(job)
