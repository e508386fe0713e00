"""The first section of the main dock: tracks, movie and calibration."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from qtpy.QtWidgets import QComboBox, QLabel, QWidget

from ...analysis.summary import describe_source
from ...common.words import counted
from ...io.file_roles import Role
from ...io.images.formats import MOVIE_SUFFIXES
from ...io.saved.analysis_file import is_analysis
from ...io.tracks.reader import HOW_TO_GET_TRACKS
from ..state import opening
from ..state.controller import Controller
from ..widgets.basics import Text, button, column, row, show_choices, tooltip, warning_text
from ..widgets.dialogs import Dialogs
from ..widgets.doubt_box import DoubtBox
from ..widgets.reading_form import ReadingForm
from ..widgets.setting_control import narrow
from .calibration_panel import CalibrationPanel
from .cells_panel import CellsPanel
from .settings_section import SettingsSection, settings_in

_FILE_KINDS = {
    "tracks": "Tracks (*.csv *.tsv *.txt *.xls *.xlsx *.xml *.mdf *.mat *.tif *.tiff *.woundfield)",
    "movie": f"Movies ({' '.join(f'*{suffix}' for suffix in MOVIE_SUFFIXES)})",
}
_PICKER_HELP: dict[Role, str] = {
    "tracks": "The Tracks layer to analyse.",
    "movie": "The Image layer that results are drawn on. It is optional.",
}


class DataSection(SettingsSection):
    """The section in which files are opened, and questions about them are asked."""

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller, "Data", has_heading=True)
        self._pickers: dict[str, QComboBox] = {}
        self._listed: dict[str, list[Any]] = {}
        self._channel = QComboBox(objectName="channel", maximumWidth=80)
        self._channel.setToolTip(tooltip("Which channel to show, counted from 0."))
        self._channel.currentIndexChanged.connect(partial(opening.show_channel, controller))
        for kind, help in _PICKER_HELP.items():
            box = self._pickers[kind] = QComboBox(objectName=f"{kind}_layer", toolTip=tooltip(help))
            narrow(box)
            box.setMinimumWidth(60)
            box.currentIndexChanged.connect(partial(self._on_picked, kind))
            ask = self.act(
                Dialogs.choose,
                self,
                f"Open the {kind}",
                partial(self._open, kind),
                _FILE_KINDS[kind],
            )
            label = QLabel(kind.capitalize(), minimumWidth=48)
            choose = button("Open…", f"open_{kind}", "Or drop files anywhere on this dock.", ask)
            channel = [self._channel] if kind == "movie" else []
            self.main.addRow(row(label, box, *channel, choose, stretch=1))

        self._details = Text("data_details")
        self.advanced.addRow(self._details)
        self._panels = CalibrationPanel(self), CellsPanel(self)
        self._asking = QWidget()
        self._question: ReadingForm | None = None
        column(self._asking)
        self.main.addRow(self._asking)
        self._offer_text = warning_text("offer")
        self._offer = QWidget()
        restore = button(
            "Restore",
            "restore_painting",
            "Bring back that work: its calibration, marks, corrections and settings.",
            self.act(opening.restore_offer, controller),
        )
        discard = button(
            "Discard",
            "discard_painting",
            "Delete that copy for good.",
            self.act(self._discard_offer),
        )
        column(self._offer, self._offer_text, row(restore, discard))
        self.main.addRow(self._offer)
        self._add_advanced()

    def refresh(self) -> None:
        controller, tracks = self.controller, self.controller.chosen.tracks
        self._list_layers()
        for panel in self._panels:
            panel.refresh()
        self._describe()
        movie = controller.chosen.movie
        self._channel.setVisible(movie is not None and movie.channel_count > 1)
        if movie is not None:
            channels = [f"ch. {number}" for number in range(movie.channel_count)]
            if movie.colours is not None:
                channels = ["red", "green", "blue", "RGB"]
            show_choices(self._channel, channels, movie.channel)
        self._show_question()
        if (offer := controller.owner.offer) is not None:
            is_open = tracks is not None and offer.is_about(controller.work)
            name = "these tracks" if is_open else offer.tracks_name or "those tracks"
            when = f"{offer.when:%d %b, %H:%M}"
            self._offer_text.show_text(f"Work on {name} from {when} was never saved.")
        self.main.setRowVisible(self._offer, offer is not None)
        self.show_settings()

    def first_question(self) -> QWidget | None:
        """The highest row that waits for an answer."""
        rows = self.findChild(DoubtBox), self._asking, self._offer
        return next((each for each in rows if not each.isHidden()), None)

    def _describe(self) -> None:
        if (tracks := self.controller.chosen.tracks) is None:
            has_movie = self.controller.chosen.movie_layer is not None
            self.result.show_text(
                f"Open the movie's tracks too. {HOW_TO_GET_TRACKS}"
                if has_movie
                else "Open a track file, or drop files here."
            )
            self.warning.show_text("")
            self.subtitle.show_text("")
            self._details.show_text("")
            return
        controller, source = self.controller, tracks.source
        work, unit = controller.work, tracks.calibration.unit
        points = counted(len(tracks.table), "point")
        if not work.scale_is_in_doubt:
            points += f" in {unit}"
        noun = "simulated track" if source.is_simulated else "track"
        said = f"{counted(len(tracks), noun)}, {points}."
        self.subtitle.show_text(source.name)
        self.subtitle.setToolTip(tooltip(f"{source.name}: {source.format}"))
        if work.scale_is_in_doubt:
            said += " Their scale is a guess until the question above is answered."
        cautions = [*work.misfits, *source.cautions]
        details = [*describe_source(tracks)]
        if work.drift is not None:
            details.append(f"{work.drift.describe(unit)}.")
            cautions += work.drift.warnings
        if source.left_out:
            dropped = ", ".join(f"{count:,} {why}" for why, count in source.left_out.items())
            cautions.append(f"Left out: {dropped}.")
        self.result.show_text(said)
        self.warning.show_text("\n".join(cautions))
        self._details.show_text(controller.worded("\n".join(details)))

    def _add_advanced(self) -> None:
        kinds: dict[Role, str] = {
            "tracks": "A GEFF store, or a folder of label images.",
            "movie": "An OME-Zarr store, or a folder with an image for each frame.",
        }
        folders = [
            button(
                f"{kind.capitalize()} folder…",
                f"open_{kind}_folder",
                help,
                self.act(Dialogs.choose, self, f"Open the {kind}", partial(self._open, kind)),
            )
            for kind, help in kinds.items()
        ]
        self.advanced.addRow(row(*folders))
        self.add_settings(settings_in("selection"))
        self.add_reset("selection")

    def _open(self, kind: Role, path: Path) -> None:
        opening.open_file(self.controller, path, "analysis" if is_analysis(path) else kind)

    def _list_layers(self) -> None:
        chosen = self.controller.chosen
        for kind, box in self._pickers.items():
            layers = self._listed[kind] = [None, *chosen.candidates(kind)]
            names = ["none" if layer is None else layer.name for layer in layers]
            layer = chosen.tracks_layer if kind == "tracks" else chosen.movie_layer
            show_choices(box, names, layers.index(layer) if layer in layers else 0)

    def _on_picked(self, kind: str, index: int) -> None:
        self.controller.chosen.choose(kind, self._listed[kind][index])
        self.controller.sync()
        self.controller.refresh_docks()

    def _show_question(self) -> None:
        asked = self.controller.unread_file
        if self._question is not None and (
            asked is None or asked.error is not self._question.error
        ):
            self._question.setParent(None)
            self._question.deleteLater()
            self._question = None
        if asked is not None and self._question is None:
            self._question = ReadingForm(
                asked.error, partial(self.controller.attempt, asked.read_with), self._dismiss
            )
            self._asking.layout().addWidget(self._question)
        self.main.setRowVisible(self._asking, asked is not None)

    def _dismiss(self) -> None:
        self.controller.unread_file = None
        self.controller.refresh_docks()

    def _discard_offer(self) -> None:
        self.controller.owner.discard_offer()
        self.controller.refresh_docks()
