"""The sections of the main dock, from Smoothing down."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from napari.layers import Labels, Shapes
from qtpy.QtWidgets import QComboBox

from ...analysis import Results
from ...errors import InputError
from ...field.tissue import bright_over_time
from ...motion.chance import CONFINED, NOISE_CAVEAT
from ...settings import DECLARED, GROUP_OF, Settings
from ...smoothing.settings import PRESETS
from ...summary import describe_parts
from ..layers.conversion import cargo_of
from ..layers.editors import mask_of_layer
from ..state import files
from ..state.session import Session
from ..widgets.basics import Dialogs, Section, button, menu_button, row
from ..widgets.setting_control import Control, add_labelled, narrow


class StepSection(Section):
    """A section with the controls of some groups of settings."""

    def __init__(self, session: Session, title: str) -> None:
        super().__init__(title)
        self.session = session
        self.controls: dict[str, Control] = {}
        session.settings_changed.connect(self.show_settings)

    def act(
        self, action: Callable[..., Any], *arguments: Any, **keywords: Any
    ) -> Callable[..., None]:
        """A slot for ``action`` that shows bad input in the dock and drops the signal's values."""
        return lambda *_: self.session.attempt(action, *arguments, **keywords)

    def add_settings(self, *groups: str) -> None:
        for name, declared in DECLARED.items():
            if GROUP_OF[name] in groups:
                layout = self.advanced if declared.advanced else self.main
                self.controls[name] = Control(name, declared, layout, partial(self._change, name))
        reset = button(
            "Reset",
            f"reset_{groups[0]}",
            "Put this step's settings back to their defaults.",
            self.act(self._reset, groups),
        )
        self.advanced.addRow("", reset)

    def show_settings(self) -> None:
        values, unit = self.session.settings.flat(), self.session.sources.unit or "px"
        automatic = self.automatic_values(self.session.results) if self.session.results else {}
        for name, control in self.controls.items():
            control.show(values[name], unit, automatic.get(name))

    def automatic_values(self, results: Results) -> dict[str, float | None]:
        return {}

    def refresh(self) -> None:
        """Show the latest result, or what it is waiting for."""
        session = self.session
        if session.results is None:
            waiting = "Waiting for Analyse." if session.sources.tracks else "Waiting for tracks."
            self.result.show_text("Working…" if session.analysis.activity else waiting)
            self.warning.show_text("")
        elif (said := self.describe(session.results)) is not None:
            self.result.show_text(said[0])
            self.warning.show_text(said[1])
        # A result that is being replaced stays, dimmed, so that the controls below do not jump.
        self.result.setEnabled(
            session.results is not None and self.describe(session.results) is not None
        )
        self.show_settings()

    def describe(self, results: Results) -> tuple[str, str] | None:
        """The result and any warning; None while it is being computed."""
        raise NotImplementedError

    def _change(self, name: str, value: Any) -> None:
        try:
            self.session.set_settings(self.session.settings.but(**{name: value}))
        except InputError as error:
            self.session.say(str(error).replace(f"Setting {name!r}", DECLARED[name].label), True)

    def _reset(self, groups: tuple[str, ...]) -> None:
        self.session.set_settings(
            self.session.settings.but(**{group: getattr(Settings(), group) for group in groups})
        )


class SmoothingSection(StepSection):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Smoothing")
        self._preset = QComboBox(objectName="preset")
        narrow(self._preset)
        self._preset.addItems(list(PRESETS))
        self._preset.setPlaceholderText("your own")
        self._preset.currentTextChanged.connect(self._on_preset)
        add_labelled(
            self.advanced, "Preset", "The parameter sets that the paper uses.", self._preset
        )
        self.add_settings("smoothing")

    def describe(self, results: Results) -> tuple[str, str] | None:
        excluded = f"; {count} excluded" if (count := len(results.inputs.excluded)) else ""
        return (f"{results.smoothed.describe()}{excluded}.", "") if results.smoothed else None

    def automatic_values(self, results: Results) -> dict[str, float | None]:
        return {"reference_length": results.smoothed.reference_length} if results.smoothed else {}

    def show_settings(self) -> None:
        super().show_settings()
        used = self.session.settings.smoothing
        for name in ("delta_max", "delta_min"):
            self.controls[name].set_relevant(used.mode == "adaptive")
        self.controls["hausdorff_tolerance"].set_relevant(used.stop == "hausdorff")
        self.controls["omega"].set_relevant(used.scheme == "paper")
        matches = [
            index for index, name in enumerate(PRESETS) if self._with_preset(name).smoothing == used
        ]
        self._preset.setCurrentIndex(matches[0] if matches else -1)

    def _with_preset(self, name: str) -> Settings:
        used = self.session.settings.smoothing
        preset = PRESETS[name].but(scheme=used.scheme, reference_length=used.reference_length)
        return self.session.settings.but(smoothing=preset)

    def _on_preset(self, name: str) -> None:
        if name:
            self.session.set_settings(self._with_preset(name))


class MotionSection(StepSection):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Random motion")
        self.add_settings("motion")

    def describe(self, results: Results) -> tuple[str, str] | None:
        if (motion := results.motion) is None:
            return None
        self.result.setToolTip(motion.sentence + f" {NOISE_CAVEAT}" * (motion.verdict == CONFINED))
        verdict = motion.verdict if motion.chance else "comparing with chance…"
        slope = f"Slope {motion.alpha:.2f}" if motion.msd.lags_fitted > 1 else "No slope"
        return (
            f"{describe_parts(motion, short=True)}.\n{slope}: {verdict}{'.' * bool(motion.chance)}",
            "",
        )


class DomainSection(StepSection):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Domain")
        self.toggle.hide()
        marks = session.marks
        starts = {
            "Whole image": self.act(marks.compute_domain, lambda blank, _: blank.mask),
            "Area around the tracks": self.act(self._around_tracks),
            "Where the movie is bright": self.act(self._from_movie),
            "Mask or ROI file…": self.act(
                Dialogs.choose,
                self,
                "Open a domain",
                lambda path: files.open_file(session, path, "domain"),
                "Masks (*.tif *.tiff *.png *.roi *.zip)",
            ),
        }
        start = menu_button(
            "Start from", "domain_from", "Replace the domain. Back brings the old one back.", starts
        )
        self._layer_menu = start.menu().addMenu("Layer")
        start.menu().aboutToShow.connect(self._list_layers)
        self._back = button(
            "Back",
            "domain_back",
            "Go back to the domain that was last replaced or deleted. Ctrl+Z undoes a stroke.",
            self.act(marks.restore_previous),
        )
        add = button(
            "Add tissue",
            "add_tissue",
            "Paint where cells can go. It holds for all frames.",
            self.act(marks.take_brush, True),
        )
        cut = button(
            "Cut out",
            "cut_out",
            "Erase where cells cannot go. The field does not pass through it.",
            self.act(marks.take_brush, False),
        )
        self.main.addRow(row(start, add, cut, self._back))

    def refresh(self) -> None:
        super().refresh()
        self._back.setEnabled(bool(self.session.marks.domain.history))

    def describe(self, results: Results) -> tuple[str, str] | None:
        if results.field_problem:
            return "", results.field_problem
        return (results.field.describe_domain() + ".", "") if results.field else None

    def _around_tracks(self) -> None:
        tracks = self.session.tracks()
        self.session.marks.compute_domain(lambda blank, _: blank.near_tracks(tracks).mask)

    def _from_movie(self) -> None:
        if (movie := self.session.sources.movie) is None:
            raise InputError(
                "There is no movie to find the tissue in. Open one, or start from the tracks."
            )
        self.session.marks.compute_domain(
            lambda _, progress: bright_over_time(movie.data, progress)
        )

    def _list_layers(self) -> None:
        self._layer_menu.clear()
        for layer in self.session.viewer.layers:
            if isinstance(layer, Labels | Shapes) and not cargo_of(layer).role:
                entry = self._layer_menu.addAction(layer.name.replace("&", "&&"))
                entry.triggered.connect(self.act(self._from_layer, layer))
        self._layer_menu.setEnabled(not self._layer_menu.isEmpty())

    def _from_layer(self, layer: Any) -> None:
        placement = self.session.sources.placement
        self.session.marks.compute_domain(lambda blank, _: mask_of_layer(layer, placement, blank))


class FieldSection(StepSection):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Field")
        self.add_settings("field", "display")

    def describe(self, results: Results) -> tuple[str, str] | None:
        if results.field_problem:
            return "Waiting for a domain with tracks in it.", ""
        if results.field is None:
            return None
        if (prediction := results.prediction) is None:
            return f"{results.field.describe()}.\nTesting it on left-out tracks…", ""
        self.result.setToolTip(f"{results.field.describe()}. {prediction.sentence}")
        return prediction.brief, ""

    def automatic_values(self, results: Results) -> dict[str, float | None]:
        return {"consensus_strength": results.field.strength} if results.field else {}

    def show_settings(self) -> None:
        super().show_settings()
        self.controls["consensus_strength"].set_relevant(
            self.session.settings.field.method == "consensus", hide=True
        )


class WoundSection(StepSection):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Wound")
        draw = session.marks.draw_wound
        load = self.act(
            Dialogs.choose,
            self,
            "Open a wound",
            lambda path: files.open_file(session, path, "wound"),
            "Outlines (*.roi *.zip *.csv *.txt)",
        )
        self.main.addRow(
            row(
                button(
                    "Point", "wound_point", "Click the wound's centre.", self.act(draw, "point")
                ),
                button(
                    "Line",
                    "wound_line",
                    "Click along the wound's edge, and double-click to finish.",
                    self.act(draw, "line"),
                ),
                button(
                    "Polygon",
                    "wound_polygon",
                    "Click around the wound, and double-click to finish.",
                    self.act(draw, "polygon"),
                ),
                button("Open…", "wound_open", "An ImageJ ROI, or a table of vertices.", load),
            )
        )
        self.add_settings("wound")

    def describe(self, results: Results) -> tuple[str, str] | None:
        if results.inputs.wound is None:
            return "Optional: mark it to measure motion toward it.", ""
        return (results.wound.rayleigh.sentence, "") if results.wound else None

    def automatic_values(self, results: Results) -> dict[str, float | None]:
        return {"arrival_distance": results.wound.arrival_distance} if results.wound else {}
