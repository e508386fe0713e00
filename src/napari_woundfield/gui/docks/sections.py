"""The sections of the main dock that tune the analysis: smoothing, random motion and the field."""

from __future__ import annotations

from qtpy.QtCore import QSignalBlocker, Qt
from qtpy.QtWidgets import QComboBox

from ...analysis.results import Results
from ...analysis.settings import Settings
from ...analysis.summary import describe_parts, describe_smoothing
from ...field.kinds import WHY_CONSENSUS, may_give_way
from ...field.solved import Field
from ...motion.jumps import describe_jumps
from ...smoothing.settings import PRESETS
from ...work.value import Work
from ..state.controller import Controller
from ..widgets.basics import Text, button, tooltip
from ..widgets.setting_control import add_labelled, narrow
from .settings_section import SettingsSection, settings_in

_KINDS = {
    "exact": "The paper's field, which follows every single cell at its own speed.",
    "consensus": "The average velocity of the cells around each place.",
}


class SmoothingSection(SettingsSection):
    """The section that tunes the smoothing, and tells of the tracker's jumps."""

    view = "tracks"

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller, "Smoothing")
        self._preset = QComboBox(objectName="preset")
        narrow(self._preset)
        self._preset.addItems(list(PRESETS))
        self._preset.setPlaceholderText("your own")
        self._preset.currentTextChanged.connect(self._on_preset)
        add_labelled(
            self.advanced, "Preset", "The parameter sets that the paper uses.", self._preset
        )
        self.add_settings(name for name in settings_in("smoothing") if name != "widest_loop")
        self.add_reset("smoothing")
        self._split = button(
            "Split all at their jumps",
            "split_all",
            "Split every track that is not ticked as checked. Join, under the picture, undoes one.",
            self.act(controller.apply, Work.split_at_jumps),
        )
        self.add_below_warning(self._split)

    def refresh(self) -> None:
        super().refresh()
        self._split.setHidden(self.warning.isHidden())

    def describe(self, results: Results) -> tuple[str, str] | None:
        if results.smoothed is None:
            return None
        excluded = f"; {count} excluded" if (count := len(results.inputs.excluded)) else ""
        jumps = describe_jumps(results.jumps, results.inputs.tracks.calibration.unit)
        return f"{describe_smoothing(results)}{excluded}.", jumps

    def automatic_values(self, results: Results) -> dict[str, float | None]:
        return {"reference_length": results.smoothed.reference_length} if results.smoothed else {}

    def show_settings(self) -> None:
        super().show_settings()
        used = self.controller.work.settings.smoothing
        for name in ("delta_max", "delta_min"):
            self.controls[name].set_relevant(used.mode == "adaptive")
        self.controls["hausdorff_tolerance"].set_relevant(used.stop == "hausdorff")
        self.controls["omega"].set_relevant(used.scheme == "paper")
        matches = [
            index for index, name in enumerate(PRESETS) if self._with_preset(name).smoothing == used
        ]
        with QSignalBlocker(self._preset):
            self._preset.setCurrentIndex(matches[0] if matches else -1)

    def _with_preset(self, name: str) -> Settings:
        used = self.controller.work.settings.smoothing
        kept = ("scheme", "reference_length", "smooth_over", "widest_loop")
        preset = PRESETS[name].but(**{setting: getattr(used, setting) for setting in kept})
        return self.controller.work.settings.but(smoothing=preset)

    def _on_preset(self, name: str) -> None:
        if name:
            self.controller.tune(Work.with_settings, self._with_preset(name))


class MotionSection(SettingsSection):
    """The section that tunes the random parts, and gives the verdict on them."""

    view = "random"

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller, "Random motion")
        self.add_settings(["widest_loop", *settings_in("motion")])
        self.add_reset("motion")
        self._skip = button(
            "Skip still cells",
            "skip_still",
            "Leave them out. The same setting, under Data › Advanced, takes them back.",
            self.act(self._change, "skip_still_cells", True),
        )
        self.add_below_warning(self._skip)

    def refresh(self) -> None:
        super().refresh()
        self._skip.setHidden(self.warning.isHidden())

    def describe(self, results: Results) -> tuple[str, str] | None:
        if (motion := results.motion) is None:
            return None
        self.result.setToolTip(tooltip(motion.sentence))
        verdict = motion.said if motion.chance else "comparing with chance…"
        if motion.doubt:
            verdict += f", because {motion.doubt}"
        if motion.chance:
            verdict += "."
        slope = f"Slope {motion.alpha:.2f}" if motion.msd.lags_fitted > 1 else "No slope"
        still = int(results.never_moves.sum())
        return (
            f"{describe_parts(motion, short=True)}.\n{slope}: {verdict}",
            f"Cells that never move: {still:,}. They lower the slope." if still else "",
        )

    def automatic_values(self, results: Results) -> dict[str, float | None]:
        chance = results.motion and results.motion.chance
        return {"position_error": chance.position_error} if chance else {}


class FieldSection(SettingsSection):
    """The section that tunes the field and its arrows."""

    view = "field"

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller, "Field")
        self.add_settings(settings_in("field", "display"))
        self.add_reset("field")
        self.move_toggle_to_last_row()
        self._kind = Text("field_kind")
        self._kind.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.main.insertRow(1, self._kind)

    def describe(self, results: Results) -> tuple[str, str] | None:
        if results.field_problem:
            return "Waiting for a domain with tracks in it.", ""
        if results.shown is None:
            return None
        if (prediction := results.shown.score) is None:
            return "Testing how closely cells follow the arrows…", ""
        self.result.setToolTip(tooltip(f"{results.shown.describe()}. {prediction.sentence}"))
        return prediction.brief, ""

    def automatic_values(self, results: Results) -> dict[str, float | None]:
        if (field := results.shown or self._drawn_field) is None:
            return {}
        strength = (field.movie or field).strength
        return {"consensus_strength": strength, "show_streamlines": field.net_velocity}

    @property
    def _drawn_field(self) -> Field | None:
        drawn = self.controller.memory.results.with_field
        return drawn.shown if drawn else None

    def show_settings(self) -> None:
        super().show_settings()
        settings, drawn = self.controller.work.settings.field, self._drawn_field
        kind = drawn.settings.method if drawn and may_give_way(settings) else settings.method
        is_automatic = kind != settings.method
        self.controls["method"].show(kind)  # a click on either button is then the user's choice
        self.controls["consensus_if_noisy"].set_relevant(settings.method == "exact")
        self._kind.show_text(WHY_CONSENSUS if is_automatic else _KINDS[kind])
        self._kind.setFixedHeight(2 * self._kind.fontMetrics().lineSpacing() + 8)
        self.controls["consensus_strength"].set_relevant(kind == "consensus")
