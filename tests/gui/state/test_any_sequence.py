"""After any sequence of actions nothing has raised, and what is shown is a fresh analysis.

``WOUNDFIELD_LONG_RUN=60`` tries that many longer sequences, in napari's whole window.
"""

import os
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)
from qtpy.QtWidgets import QMessageBox

import napari_woundfield as wf
from helpers import scenes
from helpers.window import Window, pause
from napari_woundfield.analysis.summary import summarise
from napari_woundfield.field.display import field_arrows
from napari_woundfield.io.state_folder import state_folder
from napari_woundfield.smoothing.simplify import simplified_curves
from napari_woundfield.work.safety_copy import wait_for_copies

LONG_RUN = int(os.environ.get("WOUNDFIELD_LONG_RUN", "0"))
TUNING = {
    "smooth_over": (0.0, 9.0),
    "widest_loop": (3.0, 20.0),
    "lambda_max": (20.0, 90.0),
    "method": ("exact", "consensus"),
    "time_window": (10.0, 30.0),
    "arrow_spacing": (3.5, 7.0),
    "show_streamlines": (True, False),
    "to_frame": ("", "30"),
}
PIXELS = st.tuples(st.integers(10, 90), st.integers(30, 270))


class User(RuleBasedStateMachine):
    """Keeps its own account of what it has opened and done, which the dock must agree with."""

    def __init__(self, make_viewer, pick, errors):
        super().__init__()
        self.pick, self.errors, self.folder = pick, errors, Path(tempfile.mkdtemp())
        self.make_viewer, self.window = make_viewer, Window(make_viewer())
        self.animal = self.saved = self.fresh = None
        self.exported = self.analysed = self.restarted = False

    def teardown(self):
        self.window.close_dock()
        wait_for_copies()
        self.window.layers.clear()
        shutil.rmtree(self.folder)
        shutil.rmtree(state_folder() / "unsaved", ignore_errors=True)

    def marks(self):
        """The painted pixels that are outside, and the wound's pixels, as the layers show them."""
        layers, controller = self.window.layers, self.window.controller
        wound = np.vstack(layers["wound"].data) if "wound" in layers else None
        holes = int((~controller.marks.domain.mask).sum())
        return holes, None if wound is None else wound.round(2).tolist()

    def said(self):
        """All that undo, a saved analysis and the safety copy have to bring back."""
        work = self.window.controller.work
        settings = work.settings
        return self.marks(), settings, self.pixel_size, frozenset(self.excluded)

    def expect(self, said):
        self.window.settle()
        self.pixel_size, self.excluded = said[2], set(said[3])
        assert self.said() == said

    @contextmanager
    def one_edit(self, unseen=False):
        before = self.said()
        yield
        if unseen or self.said() != before:
            self.history.append(before)
            self.undone = []

    def start_history(self):
        self.history, self.undone, self.kept = [], [], self.said()

    @initialize(with_movie=st.booleans(), analyse=st.booleans())
    def start(self, with_movie, analyse):
        self.open(0, with_movie)
        if analyse:
            self.analyse()

    @rule(animal=st.integers(0, 2), with_movie=st.booleans())
    def open(self, animal, with_movie):
        if animal == self.animal:
            return
        paths = [
            scenes.write_tracks(self.folder / f"{animal}.csv", scenes.drifting_cells(animal, 5))
        ]
        if with_movie:
            paths.append(scenes.write_movie(self.folder / f"{animal}.tif", 0.5 + animal))
        elif self.window.controller.chosen.movie_layer is not None:
            self.window.layers.remove(self.window.controller.chosen.movie_layer)
        self.window.open(*paths)
        self.animal, self.excluded = animal, set()
        self.pixel_size = 0.5 + animal if with_movie else None
        self.start_history()
        assert self.marks() == (0, None) and not self.window.find("undo").isEnabled()

    @rule(size=st.sampled_from([0.25, 2.0]))
    def calibrate(self, size):
        before = self.marks()
        with self.one_edit():
            self.window.set("pixel_size", size)
            self.window.settle()
            self.pixel_size = size
        assert self.marks() == before

    @rule()
    def analyse(self):
        self.window.click("analyse")
        self.analysed = True

    @rule(data=st.data(), names=st.lists(st.sampled_from(sorted(TUNING)), min_size=1, max_size=3))
    def tune(self, data, names):
        for name in names:
            with self.one_edit():
                self.window.set(name, data.draw(st.sampled_from(TUNING[name])))
            pause(0.01)  # so that the next change meets a run

    @rule(view=st.sampled_from(["tracks", "random", "domain", "field"]), frame=st.integers(0, 39))
    def look(self, view, frame):
        self.window.click(f"view_{view}")
        self.window.viewer.dims.set_point(0, frame)

    def editing(self, tool, edit):
        with self.one_edit():
            self.window.click(tool)
            self.window.settle()
            edit(self.window.layers.selection.active)
            self.window.settle()
            self.window.controller.tools.put_down()

    @rule(pixel=PIXELS)
    def paint(self, pixel):
        def erase(layer):
            size = self.pixel_size or 1
            layer.paint(layer.world_to_data(np.multiply(pixel, size)), 0)

        self.editing("cut_out", erase)

    @rule(pixel=PIXELS, is_point=st.booleans())
    def mark(self, pixel, is_point):
        if is_point:
            self.editing("wound_point", lambda layer: layer.add(pixel))
        else:
            self.editing("wound_line", lambda layer: layer.add_paths(np.array([pixel, (5, 290)])))
        assert self.marks()[1][0] == list(pixel)

    @precondition(lambda self: self.history)
    @rule()
    def undo(self):
        self.undone.append(self.said())
        self.window.undo()
        self.expect(self.history.pop())

    @precondition(lambda self: self.undone)
    @rule()
    def redo(self):
        self.history.append(self.said())
        self.window.undo(redo=True)
        self.expect(self.undone.pop())

    @precondition(lambda self: not self.restarted and self.said() != self.kept)
    @rule()
    def restart_from_the_safety_copy(self):
        said, left = self.said(), self.window
        left.controller.owner.leave_copies()  # as the end of its process does
        self.window = Window(self.make_viewer(), small_grid=False)
        assert f"{self.animal}.csv" in self.window.text("offer")
        self.window.click("restore_painting")
        self.expect(said)
        left.close_dock()
        left.layers.clear()
        self.start_history()
        self.kept, self.analysed, self.restarted = None, False, True

    @precondition(lambda self: self.analysed)
    @rule(track=st.sampled_from("123"))
    def exclude(self, track):
        self.window.controller.inspector.select(track)
        with self.one_edit():
            self.window.click("exclude")
            self.excluded ^= {track}

    @rule(name=st.sampled_from(["domain", "wound", "field", "smoothed tracks", "outlines"]))
    def delete_a_layer(self, name):
        if name in self.window.layers:
            domain = self.window.controller.work.domain
            with self.one_edit(unseen=name == "domain" and domain is not None):
                self.window.layers.remove(name)
                self.window.settle()
            if self.analysed:
                self.window.click("analyse")

    @rule()
    def close_and_reopen_the_dock(self):
        before, values = self.marks(), self.window.controller.work.settings
        self.window.close_dock()
        pause(0.02)
        self.window = Window(self.window.viewer, small_grid=False)
        self.window.settle()
        assert (self.marks(), self.window.controller.work.settings) == (before, values)

    @rule()
    def save(self):
        self.pick(self.folder / "saved.woundfield")
        self.window.choose("file_menu", "Save analysis…")
        self.window.settle()
        self.kept = self.said()
        self.saved = self.animal, self.kept
        assert self.window.text("unsaved") == ""

    @precondition(lambda self: self.saved)
    @rule()
    def reopen(self):
        self.window.open(self.folder / "saved.woundfield")
        self.animal, self.analysed = self.saved[0], True
        self.expect(self.saved[1])
        self.start_history()

    @precondition(lambda self: self.analysed and not self.exported)
    @rule()
    def export(self):
        self.pick(self.folder / "results")
        self.window.choose("file_menu", "Export report, tables and figures…")
        shown, self.exported = self.window.settle(), True
        if self.window.controller.owner.saved_path is None:
            self.kept = self.said()
        written = wf.load_analysis(self.folder / "results" / "analysis.woundfield")
        assert summarise(written) == summarise(shown)

    @invariant()
    def shows_a_fresh_analysis(self):
        if self.animal is None:
            return
        window, results = self.window, self.window.settle()
        assert not self.errors() and not window.controller.message[1], window.controller.message
        assert window.find("undo").isEnabled() == bool(self.history)
        assert window.text("unsaved") or self.said() == self.kept
        assert (results is not None) == self.analysed
        if results is None:
            return
        inputs, size = results.inputs, self.pixel_size or 1
        tracks = wf.Tracks.from_table(
            scenes.drifting_cells(self.animal, 5),
            pixel_size=self.pixel_size,
            frame_interval=inputs.tracks.calibration.frame_interval,
        )
        np.testing.assert_allclose(inputs.tracks.xy, tracks.xy)
        layer, wound = window.layers["domain"], self.marks()[1]
        corner, spacing = layer.data_to_world((0, 0))[::-1], layer.scale[::-1]
        painted = wf.Domain(layer.data, tuple(spacing), tuple(corner))
        np.testing.assert_array_equal(
            painted.contains(tracks.xy), inputs.domain.contains(tracks.xy)
        )
        assert (wound is None) == (inputs.wound is None) and inputs.excluded == self.excluded
        if wound:
            np.testing.assert_allclose(inputs.wound.vertices[:, ::-1] / size, wound, atol=0.01)

        asked = inputs, window.controller.work.settings
        if self.fresh is None or (self.fresh.inputs, self.fresh.settings) != asked:
            self.fresh = wf.analyse(*asked)
        fresh = self.fresh
        assert summarise(results) == summarise(fresh)
        layer = window.layers["smoothed tracks"]
        drawn = np.vstack(layer.data) * layer.scale
        np.testing.assert_allclose(
            drawn[:, ::-1], np.vstack(simplified_curves(fresh.smoothed)), atol=1e-3
        )
        layer, frame = window.layers["field"], window.viewer.dims.current_step[0]
        arrows = field_arrows(fresh.field, fresh.settings.display, frame)
        if layer.visible or not fresh.field.movie:  # a hidden field does not follow the frame
            is_drawn = layer.data[:, 1].any(axis=1)
            dy, dx = (layer.data[is_drawn, 1] * layer.scale).T
            speed = layer.features["speed"][is_drawn].to_numpy()
            speed = speed / tracks.calibration.shown_time_step
            velocity = np.column_stack([dx, dy]) * (speed / np.hypot(dx, dy))[:, None]
            np.testing.assert_allclose(velocity, arrows.velocity, atol=1e-6)


def test_any_sequence(request, make_viewer, qtbot, pick, monkeypatch, caplog, undrawn_figures):
    monkeypatch.setattr(QMessageBox, "exec", lambda _: QMessageBox.StandardButton.Yes)
    if LONG_RUN:
        make_viewer = request.getfixturevalue("make_napari_viewer")
    with qtbot.capture_exceptions() as raised:

        def errors():
            return raised + [record for record in caplog.records if record.levelname == "ERROR"]

        run_state_machine_as_test(
            lambda: User(make_viewer, pick, errors),
            settings=settings(
                max_examples=LONG_RUN or 5,
                stateful_step_count=25 if LONG_RUN else 12,
                phases=[Phase.generate],  # each try takes seconds, so none is shrunk
                report_multiple_bugs=False,
            ),
        )


@pytest.mark.canvas
def test_undo_redo_and_a_restart_in_one_sequence(make_viewer, pick):
    """A short run of random actions need not reach these rules."""
    user = User(make_viewer, pick, lambda: [])
    user.open(0, with_movie=True)
    user.mark((50, 200), is_point=True)
    user.calibrate(2.0)
    user.paint((20, 100))
    for action in (user.undo, user.undo, user.redo, user.redo, user.restart_from_the_safety_copy):
        action()
        user.shows_a_fresh_analysis()
    assert user.marks()[0] > 0 and user.window.find("pixel_size").value() == 2
    user.teardown()
