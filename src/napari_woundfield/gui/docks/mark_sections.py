"""The sections of the main dock in which the user marks the picture: the domain and the wound."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from napari.layers import Labels, Shapes
from qtpy.QtWidgets import QLineEdit, QPushButton

from ...analysis.results import Results
from ...common.errors import InputError
from ...field.tissue import bright_over_time
from ...io.file_roles import Role
from ...response.wound import Wound, WoundKind
from ...work.opening import as_point
from ...work.value import Work
from ..layers.domain_editor import CoveredArea
from ..layers.tag import tag_of
from ..state import opening, slow_actions
from ..state.controller import Controller
from ..state.tools import Tool
from ..widgets.basics import button, heading, menu_button, row, toggle_button, tooltip
from ..widgets.dialogs import Dialogs
from .settings_section import SettingsSection, settings_in

_MOST_TYPED_POINTS = 8


class _MarkSection(SettingsSection):
    """A section with drawing tools, which look pressed while they are in hand."""

    def __init__(self, controller: Controller, title: str, part: Role, files: str) -> None:
        super().__init__(controller, title)
        self.toggle.hide()
        self._tools: dict[Tool, QPushButton] = {}
        self.open = self.act(
            Dialogs.choose,
            self,
            f"Open a {part}",
            partial(opening.open_file, controller, kind=part),
            files,
        )

    def tool_button(self, tool: Tool, text: str, name: str, help: str) -> QPushButton:
        help += " Press this again, or Esc, to put it down."
        self._tools[tool] = toggle_button(
            text, name, help, self.act(self.controller.take_tool, tool)
        )
        return self._tools[tool]

    def show_tools(self) -> None:
        for tool, each in self._tools.items():
            each.setChecked(tool == self.controller.tools.held)


class DomainSection(_MarkSection):
    """The section in which the tissue is painted."""

    view = "domain"

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller, "Domain", "domain", "Masks (*.tif *.tiff *.png *.roi *.zip)")
        starts = {
            "Whole image": self.act(controller.apply, Work.with_domain, None),
            "Area around the tracks": self.act(self._around_tracks),
            "Where the movie is bright": self.act(self._from_movie),
            "Mask or ROI file…": self.open,
        }
        start = menu_button(
            "Start from", "domain_from", "Replace the domain. Undo brings the old one back.", starts
        )
        self._layer_menu = start.menu().addMenu("Layer")
        start.menu().aboutToShow.connect(self._list_layers)
        add = self.tool_button(
            "paint", "Add tissue", "add_tissue", "Paint where cells can go, in all frames."
        )
        cut = self.tool_button(
            "erase", "Cut out", "cut_out", "Erase where cells, and so the field, cannot go."
        )
        self.main.addRow(row(start, add, cut))

    def refresh(self) -> None:
        super().refresh()
        self.show_tools()

    def describe(self, results: Results) -> tuple[str, str] | None:
        if results.field_problem:
            return "", results.field_problem
        return (results.field.describe_domain() + ".", "") if results.field else None

    def _around_tracks(self) -> None:
        tracks = self.controller.current().inputs.corrected
        slow_actions.start_domain(self.controller, lambda blank, _: blank.near_tracks(tracks).mask)

    def _from_movie(self) -> None:
        if (movie := self.controller.chosen.movie) is None:
            raise InputError(
                "There is no movie to find the tissue in. Open one, or start from the tracks."
            )
        slow_actions.start_domain(
            self.controller, lambda _, progress: bright_over_time(movie.data, progress)
        )

    def _list_layers(self) -> None:
        self._layer_menu.clear()
        for layer in self.controller.viewer.layers:
            if isinstance(layer, Labels | Shapes) and not tag_of(layer).role:
                entry = self._layer_menu.addAction(layer.name.replace("&", "&&"))
                entry.triggered.connect(self.act(self._from_layer, layer))
        self._layer_menu.setEnabled(not self._layer_menu.isEmpty())

    def _from_layer(self, layer: Any) -> None:
        self.controller.work_with_tracks()
        cover = CoveredArea.of(
            layer, self.controller.chosen.placement, self.controller.chosen.whole_image
        )
        slow_actions.start_domain(self.controller, lambda *_: cover.mask())


class WoundSection(_MarkSection):
    """The section in which the wound is marked."""

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller, "Wound", "wound", "Outlines (*.roi *.zip *.csv *.txt)")
        finish = ", and double-click to finish."
        self.main.addRow(
            row(
                heading("Wound"),
                self.tool_button("point", "Point", "wound_point", "Click the wound's centre."),
                self.tool_button("line", "Line", "wound_line", f"Click along its edge{finish}"),
                self.tool_button("polygon", "Polygon", "wound_polygon", f"Click around it{finish}"),
                button("Open…", "wound_open", "An ImageJ ROI, or a table of vertices.", self.open),
            )
        )
        self._typed, self._shown_text = QLineEdit(objectName="wound_coordinates"), ""
        self._typed.setToolTip(
            tooltip(
                "Type x, y for a point, and press Enter. Put ; between the two ends of a line, or "
                "the corners of a polygon."
            )
        )
        self._typed.editingFinished.connect(self.act(self._on_typed))
        self._offer = button(
            "Where cells gather",
            "wound_at_focus",
            "Take the likeliest place in the green outline as the wound. Grey while there is none.",
            self.act(self._take_place),
        )
        self.main.addRow(row(self._typed, self._offer, stretch=0))
        self.add_settings(settings_in("wound"))

    def refresh(self) -> None:
        controller = self.controller
        results, wound = controller.results, controller.work.wound
        place = results.finding.place if results and results.finding else None
        self._offer.setEnabled(place is not None and wound is None)
        self.controls["arrival_distance"].set_relevant(wound is not None)
        self._shown_text, hint = "", f"or type x, y in {controller.work.length_unit or 'px'}"
        if wound is not None and wound.piece_starts:
            hint = wound.description
        elif wound is not None and len(wound.vertices) > _MOST_TYPED_POINTS:
            hint = f"{wound.description} of {len(wound.vertices)} points"
        elif wound is not None:
            self._shown_text = "; ".join(f"{x:g}, {y:g}" for x, y in wound.vertices.round(2))
        self._typed.setPlaceholderText(controller.worded(hint))
        if not self._typed.isModified() and self._typed.text() != self._shown_text:
            self._typed.setText(self._shown_text)
            self._typed.setCursorPosition(0)
        self.show_tools()
        self.show_settings()

    def automatic_values(self, results: Results) -> dict[str, float | None]:
        return {"arrival_distance": results.wound.arrival_distance} if results.wound else {}

    def _take_place(self) -> None:
        results = self.controller.results
        if results and results.finding and (wound := results.finding.as_wound()):
            self.controller.apply(Work.with_wound, wound)

    def _on_typed(self) -> None:
        self._typed.setModified(False)
        if (text := self._typed.text().strip()) != self._shown_text:
            wound = _typed_wound(text, self.controller.work.wound) if text else None
            self.controller.apply(Work.with_wound, wound)
            self.controller.say("")


def _typed_wound(text: str, before: Wound | None) -> Wound:
    """Three or more points are a polygon, unless they correct a line."""
    points = [as_point(pair) for pair in text.strip(";").split(";")]
    if any(point is None for point in points):
        raise InputError(
            f"The wound cannot be at {text!r}. Type x, y for a point, such as 120.5, 80, and put "
            "; between the points of a line or polygon."
        )
    kind: WoundKind = "polygon"
    if len(points) == 1:
        kind = "point"
    elif len(points) == 2 or (before and before.kind == "line" and len(before.vertices) > 2):
        kind = "line"
    return Wound(kind, np.array(points))
