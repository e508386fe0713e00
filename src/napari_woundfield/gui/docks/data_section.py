"""The first section of the main dock: tracks, movie and calibration."""

from __future__ import annotations

from functools import partial
from typing import Any

from qtpy.QtCore import QSignalBlocker, QTimer
from qtpy.QtWidgets import QComboBox, QDoubleSpinBox, QLabel, QSpinBox, QWidget

from ...summary import describe_source
from ..layers.conversion import cargo_of
from ..state import files
from ..state.session import Session
from ..widgets.basics import Dialogs, Text, button, column, row, tooltip, warning_text
from ..widgets.question import Question
from ..widgets.setting_control import add_labelled, narrow
from .sections import StepSection

_FILE_KINDS = {
    "tracks": "Tracks (*.csv *.tsv *.txt *.xls *.xlsx *.xml *.mdf *.tif *.tiff *.woundfield)",
    "movie": "Movies (*.tif *.tiff *.btf *.png)",
}
_PICKER_HELP = {
    "tracks": "The Tracks layer to analyse.",
    "movie": "The Image layer that results are drawn on. It is optional.",
}


class DataSection(StepSection):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Data")
        self._pickers: dict[str, QComboBox] = {}
        self._listed: dict[str, list[Any]] = {}
        for kind, help in _PICKER_HELP.items():
            box = self._pickers[kind] = QComboBox(objectName=f"{kind}_layer", toolTip=tooltip(help))
            narrow(box)
            box.currentIndexChanged.connect(partial(self._on_picked, kind))
            ask = self.act(
                Dialogs.choose,
                self,
                f"Open the {kind}",
                partial(self._open, kind),
                _FILE_KINDS[kind],
            )
            label = QLabel(kind.capitalize(), minimumWidth=48)
            self.main.addRow(
                row(
                    label,
                    box,
                    button("Open…", f"open_{kind}", "Or drop files anywhere on this dock.", ask),
                    stretch=1,
                )
            )

        self._numbers = {
            "pixel_size": self._number(
                "pixel_size",
                " µm/px",
                "pixel size?",
                "Pixel size: micrometres per pixel of the movie.",
            ),
            "frame_interval": self._number(
                "frame_interval",
                " s/frame",
                "frame interval?",
                "Frame interval: seconds from one frame to the next.",
            ),
        }
        self.main.addRow(row(*self._numbers.values()))
        self._asking = QWidget()
        self._question: Question | None = None
        column(self._asking)
        self.main.addRow(self._asking)
        self._offer_text = warning_text("offer")
        self._offer = QWidget()
        restore = button(
            "Restore",
            "restore_painting",
            "Bring that domain and wound back.",
            self.act(session.marks.answer_offer, True),
        )
        discard = button(
            "Discard",
            "discard_painting",
            "Delete that copy for good.",
            self.act(session.marks.answer_offer, False),
        )
        column(self._offer, self._offer_text, row(restore, discard))
        self.main.addRow(self._offer)
        self._add_advanced()

    def refresh(self) -> None:
        session, tracks = self.session, self.session.sources.tracks
        self._list_layers()
        for name, box in self._numbers.items():
            box.setEnabled(tracks is not None)
            if not box.hasFocus():
                with QSignalBlocker(box):
                    box.setValue((tracks and getattr(tracks.calibration, name)) or 0)
        if tracks is None:
            self.result.show_text("Open a track file, or drop files here.")
            self.warning.show_text("")
            self._details.show_text("")
        else:
            source = tracks.source
            self.result.show_text(
                f"{len(tracks):,} tracks, {len(tracks.table):,} points in "
                f"{tracks.calibration.unit} from {source.name} ({source.format})."
            )
            dropped = ", ".join(f"{count:,} {reason}" for reason, count in source.left_out.items())
            notes = [
                note
                for note in source.notes
                if not note.startswith(("Took ", "The pixel size,", "The frame interval,"))
            ]
            self.warning.show_text(
                "\n".join(
                    [
                        *session.sources.warnings,
                        *notes,
                        *([f"Left out: {dropped}."] if dropped else []),
                    ]
                )
            )
            self._details.show_text("\n".join(describe_source(tracks)))
            for box, value in (
                (self._unit, tracks.calibration.source_unit),
                (self._first, str(tracks.calibration.first_frame)),
            ):
                with QSignalBlocker(box):
                    box.setCurrentText(value)
        self._unit.setEnabled(cargo_of(session.sources.tracks_layer).tracks is not None)
        movie = session.sources.movie
        self.main.setRowVisible(self._channel, movie is not None and movie.channel_count > 1)
        if movie is not None:
            with QSignalBlocker(self._channel):
                self._channel.setRange(0, movie.channel_count - 1)
                self._channel.setValue(movie.channel)
        self._show_question()
        if (offer := session.marks.offer) is not None:
            self._offer_text.show_text(
                f"Painting on these tracks from {offer.when:%d %b, %H:%M} was never saved."
            )
        self.main.setRowVisible(self._offer, offer is not None and tracks is not None)
        self.show_settings()

    def _add_advanced(self) -> None:
        self._channel = QSpinBox(objectName="channel", keyboardTracking=False)
        self._channel.valueChanged.connect(self.act(self._change_channel))
        add_labelled(
            self.main,
            "Channel",
            "Which of the movie's channels to show, counted from 0.",
            self._channel,
        )
        self._details = Text("data_details")
        self.advanced.addRow(self._details)
        self._unit, self._first = QComboBox(objectName="unit"), QComboBox(objectName="first_frame")
        self._unit.addItems(["px", "µm"])
        self._first.addItems(["0", "1"])
        self._unit.currentTextChanged.connect(
            lambda unit: self.session.attempt(
                self.session.calibrate, source_unit=unit, unit_assumed=False
            )
        )
        self._first.currentIndexChanged.connect(
            lambda first: self.session.attempt(self.session.calibrate, first_frame=first)
        )
        add_labelled(
            self.advanced,
            "File's positions in",
            "The unit of x and y in the track file.",
            self._unit,
        )
        add_labelled(
            self.advanced,
            "Frames count from",
            "The number that the tracks give to the movie's first frame.",
            self._first,
        )
        folders = [
            button(
                f"{kind.capitalize()} folder…",
                f"open_{kind}_folder",
                help,
                self.act(Dialogs.choose, self, f"Open the {kind}", partial(self._open, kind)),
            )
            for kind, help in (
                ("tracks", "A GEFF store, or a folder of label images."),
                ("movie", "A folder with an image for each frame."),
            )
        ]
        self.advanced.addRow(row(*folders))
        self.add_settings("selection")

    def _number(self, name: str, suffix: str, unknown: str, help: str) -> QDoubleSpinBox:
        box = _ShortSpinBox(
            objectName=name,
            suffix=suffix,
            specialValueText=unknown,
            keyboardTracking=False,
            toolTip=tooltip(help),
        )
        box.setDecimals(6)
        box.setRange(0, 1e6)
        box.setButtonSymbols(QDoubleSpinBox.ButtonSymbols.NoButtons)
        box.setMinimumWidth(60)
        box.valueChanged.connect(
            lambda value: self.session.attempt(self.session.calibrate, **{name: value or None})
        )
        return box

    def _open(self, kind: str, path: Any) -> None:
        files.open_file(
            self.session, path, "analysis" if files.kind_of(path) == "analysis" else kind
        )

    def _change_channel(self) -> None:
        if (movie := self.session.sources.movie) is not None and movie.path is not None:
            files.open_file(
                self.session, movie.path, "movie", channel=self._channel.value(), axes=movie.axes
            )

    def _list_layers(self) -> None:
        sources = self.session.sources
        for kind, box in self._pickers.items():
            layers = self._listed[kind] = [None, *sources.candidates(kind)]
            names = ["none" if layer is None else layer.name for layer in layers]
            chosen = sources.tracks_layer if kind == "tracks" else sources.movie_layer
            with QSignalBlocker(box):
                if names != [box.itemText(index) for index in range(box.count())]:
                    box.clear()
                    box.addItems(names)
                box.setCurrentIndex(layers.index(chosen) if chosen in layers else 0)

    def _on_picked(self, kind: str, index: int) -> None:
        self.session.marks.keep_unsaved()
        self.session.sources.choose(kind, self._listed[kind][index])
        self.session.sync()

    def _show_question(self) -> None:
        asked = self.session.question
        if self._question is not None and (asked is None or asked[0] is not self._question.error):
            self._question.setParent(None)
            self._question.deleteLater()
            self._question = None
        if asked is not None and self._question is None:
            self._question = Question(
                asked[0], partial(self.session.attempt, asked[1]), self._dismiss
            )
            self._asking.layout().addWidget(self._question)
        self.main.setRowVisible(self._asking, asked is not None)

    def _dismiss(self) -> None:
        self.session.question = None
        self.session.changed.emit()


class _ShortSpinBox(QDoubleSpinBox):
    """Shows 150, not 150.000000, and takes a decimal comma or point in any locale."""

    def textFromValue(self, value: float) -> str:
        return f"{value:.6f}".rstrip("0").rstrip(".").replace(".", self.locale().decimalPoint())

    def validate(self, text: str, position: int) -> Any:
        point = self.locale().decimalPoint()
        return super().validate(text.replace(",", point).replace(".", point), position)

    def focusInEvent(self, event: Any) -> None:
        super().focusInEvent(event)
        QTimer.singleShot(0, self.selectAll)  # so that typing replaces the prompt
