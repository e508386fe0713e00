"""Which cells are analysed, and which drift is removed from them."""

from __future__ import annotations

from typing import Any

from qtpy.QtWidgets import QComboBox

from ...tracks import Tracks
from ...tracks.attributes import describe_selection
from ...work.value import Work
from ..state import slow_actions
from ..widgets.basics import show_choices
from ..widgets.setting_control import add_labelled, narrow
from .settings_section import SettingsSection


class CellsPanel:
    """The rows of the Data section that choose the cells and the drift."""

    def __init__(self, section: SettingsSection) -> None:
        self._controller, self._main = section.controller, section.main
        self._cells, self._drift = QComboBox(objectName="select"), QComboBox(objectName="drift")
        self._kinds: tuple[Tracks | None, dict[str, Any]] = None, {}
        for label, help, box in (
            (
                "Cells",
                "Analyse only the tracks that have this value in the track file.",
                self._cells,
            ),
            (
                "Remove drift",
                "Measure how the tissue or the stage moved, and take that out of the tracks. Use a "
                "channel that shows the tissue, the cells that stay still, or tracks that you have "
                "marked as landmarks.",
                self._drift,
            ),
        ):
            narrow(box)
            add_labelled(section.main, label, help, box)
        self._cells.currentIndexChanged.connect(section.act(self._on_cells))
        self._drift.currentIndexChanged.connect(section.act(self._on_drift))

    def refresh(self) -> None:
        controller = self._controller
        tracks, work = controller.chosen.tracks, controller.work
        if tracks is not self._kinds[0]:
            kinds = tracks.kinds() if tracks else {}
            found = [{name: value} for name, values in kinds.items() for value in values]
            self._kinds = tracks, {describe_selection(each): each for each in found}
        chosen = describe_selection(work.select) or "all"
        show_choices(self._cells, list({"all": {}, **self._kinds[1], chosen: {}}), chosen)
        self._main.setRowVisible(self._cells, self._cells.count() > 1)

        sources = self._drift_sources()
        drift = work.drift
        used = drift and ("landmarks" if drift.method == "landmarks" else drift.channel or 0)
        if controller.tasks.activity is None or self._drift.count() != len(sources):
            show_choices(self._drift, list(sources.values()), sources[used])
        self._drift.setEnabled(tracks is not None)

    def _drift_sources(self) -> dict[Any, str]:
        movie, drift = self._controller.chosen.movie, self._controller.work.drift
        channels = {*range(movie.channel_count if movie else 0)}
        channels |= {drift.channel or 0} if drift and drift.method == "channel" else set()
        names = {
            channel: f"by channel {channel}" if channels != {0} else "by the movie"
            for channel in sorted(channels)
        }
        return {None: "no", **names, "still": "by still cells", "landmarks": "by landmark tracks"}

    def _on_cells(self) -> None:
        self._controller.apply(Work.but, select=self._kinds[1].get(self._cells.currentText(), {}))

    def _on_drift(self) -> None:
        source = list(self._drift_sources())[self._drift.currentIndex()]
        if source is None:
            self._controller.apply(Work.with_drift, None)
        elif source == "landmarks":
            self._controller.apply(Work.with_landmark_drift)
        elif source == "still":
            slow_actions.use_still_cells(self._controller)
        else:
            slow_actions.measure_drift(self._controller, source)
