"""Keeps the domain and the wound with the cells, and safe, whatever else changes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from qtpy.QtCore import QObject

from ...analysis import Inputs
from ...errors import InputError
from ...field.domain import Domain
from ...io.saved.recovery import Recovery, Unsaved, discard
from ...progress import Progress
from ...response.wound import Wound, WoundKind
from ..background import warmup
from ..background.runner import Step, after_pause
from ..layers.drawing import line_width
from ..layers.editors import DomainEditor, WoundEditor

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
        self._tracks: Any = None  # those whose unit the marks are in
        self._image_shape: tuple[int, int] | None = None
        self._made_on = ("", "")
        self._seen: tuple[Domain | None, Wound | None] = (self.domain.value, None)
        self._kept: tuple[Domain | None, Wound | None] = self._seen

    def domain_or_image(self) -> Domain:
        if (domain := self.domain.value) is None:
            self.domain.put(domain := self._session.sources.whole_image(self._session.tracks()))
            self._seen, self._kept = (domain, self._seen[1]), (domain, self._kept[1])
        return domain

    def show(self) -> Iterator[None]:
        """Make whichever layers are missing."""
        if self._session.sources.tracks_layer is None:
            return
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
        domain, wound = self.domain.value, self.wound.value
        old_pixel, old_shape = sources.placement.pixel[0], self._image_shape
        yield
        if (tracks := sources.tracks) is None:
            return
        self._tracks, recovery = tracks, Recovery(tracks)
        self._image_shape = sources.movie.data.shape[1:] if sources.movie else None
        if self._recovery is None or self._recovery.key != recovery.key:
            self._recovery, self.offer = recovery, recovery.offer(tracks)
        if saved is not None:
            self.domain.put(saved.domain)
            self.wound.put(saved.wound)
            self._made_on = self._subject()
        elif old is None:  # any marks are a closed dock's
            self._made_on = self._subject()
        else:
            blank, (cells, movie) = sources.whole_image(tracks), self._subject()
            factor = tracks.calibration.scale_from(old.calibration)
            # Marks stay with the same cells or the same movie. If both are new, so is the animal.
            made_on_cells, made_on_movie = self._made_on
            belongs = cells == made_on_cells or movie == made_on_movie != ""
            self._made_on = made_on_cells, made_on_movie or movie * belongs
            if old_shape and sources.movie is not None:
                factor = sources.placement.pixel[0] / old_pixel
                belongs = belongs and old_shape == blank.mask.shape
            if factor != 1:
                self.domain.rescale(factor)
            if domain is not None and (domain.mask.all() or not belongs):
                self.domain.put(blank)
            self.wound.put(wound.scaled(factor) if wound and belongs else None)
        self._seen = self._kept = self.domain.value, self.wound.value
        self._when_warm(self.show, at_once=saved is None)

    def on_removed(self, layer: Any) -> None:
        if layer is self.domain.layer or layer is self.wound.layer:
            self.keep_unsaved()
            self.domain.on_removed() if layer is self.domain.layer else self.wound.put(None)
            # napari deletes the layers one by one as it closes, which must not empty the copy.
            self._kept = self.domain.value, self.wound.value
            self._edited.throttle()

    def close(self) -> None:
        self._edited.cancel()
        self.keep_unsaved()
        self.domain.close()
        self.wound.close()

    def _subject(self) -> tuple[str, str]:
        """Which cells and which movie are shown."""
        movie = self._session.sources.movie_reference
        return self._recovery.key if self._recovery else "", str(
            movie.path or movie.name
        ) if movie else ""

    def _after_change(self) -> None:
        self._when_warm(self.show)
        self._on_edited()

    def _on_edited(self) -> None:
        self.wound.drop_replaced()
        if (
            not self._session.closed
            and (marks := (self.domain.value, self.wound.value)) != self._seen
        ):
            self._seen, self._made_on = marks, self._subject()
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
