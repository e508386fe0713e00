"""How fast the real window answers, on the simulated standard workload. Needs a display.

Each time runs from the input event until the layer holds the new data ("updated"), and until the
canvas has then finished a frame ("drawn"). Without a graphics card the frame itself is slow, so the
cost of one that changes nothing is given too.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from qtpy.QtCore import Qt, QTimer

sys.path.insert(0, str(Path(__file__).parents[1]))

from window import Window, pause, wait_until

REPEATS = 5


class Stopwatch:
    def __init__(self, window):
        self.window, self.frames, self.ticks = window, [], []
        window.canvas.frameSwapped.connect(lambda: self.frames.append(time.perf_counter()))
        self.heartbeat = QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
        self.heartbeat.timeout.connect(lambda: self.ticks.append(time.perf_counter()))
        self.heartbeat.start()

    def time(self, action, *names):
        """Seconds until each named layer is updated, and drawn. ``action`` may return its start."""
        changes = {name: [] for name in names}
        listeners = {
            name: lambda _, name=name: changes[name].append(time.perf_counter()) for name in names
        }
        for name, listener in listeners.items():
            self.window.layers[name].events.data.connect(listener)
        start = time.perf_counter()
        start = action() or start
        self.window.settle()
        pause(0.6)
        found = {}
        for name, listener in listeners.items():
            self.window.layers[name].events.data.disconnect(listener)
            # The selected track is set once more, to the same points, when all curves arrive.
            updated = changes[name][1 if name == "selected track" else -1]
            found[name] = updated - start, min(t for t in self.frames if t > updated) - start
        return found

    def idle_frame(self):
        count, start = len(self.frames), time.perf_counter()
        self.window.canvas.update()
        wait_until(lambda: len(self.frames) > count)
        return self.frames[-1] - start

    def longest_stall(self):
        longest, self.ticks[:] = np.diff(self.ticks).max(), []
        return longest


def measure():
    from napari_woundfield.gui.launch import open_window

    os.environ["WOUNDFIELD_STATE_DIR"] = (state := tempfile.TemporaryDirectory()).name
    window = Window(*open_window(sample=True), small_grid=False)
    window.viewer.window.resize(1366, 730)
    wait_until(lambda: "tracks" in window.layers and window.text("activity") != "Loading…")
    watch = Stopwatch(window)
    window.settle()
    pause(1)
    opening = watch.longest_stall()
    window.session.inspector.select("7", centre=False)
    window.click("cut_out")
    pause(2)
    watch.longest_stall()
    domain, samples = window.layers["domain"], {}

    def record(work, target, found):
        samples.setdefault((work, target), []).append(found)

    def stroke(y):
        window.mouse((y, 300), (y, 330))
        return time.perf_counter()

    for repeat in range(REPEATS):
        value = 0.012 + 0.002 * repeat
        found = watch.time(
            lambda value=value: window.set("delta_max", value),
            "selected track",
            "smoothed tracks",
            "field",
        )
        record("slider: selected track", 0.06, found["selected track"])
        record("slider: all curves", 0.6, found["smoothed tracks"])
        record("slider: field", 1.3, found["field"])
        text = "" if repeat % 2 else "400"
        found = watch.time(lambda text=text: window.set("reference_length", text), "random parts")
        record("reference length: curves and random parts", 0.6, found["random parts"])
        record("brush stroke: field", 0.7, watch.time(lambda: stroke(90), "field")["field"])
        record("undo: field", 0.7, watch.time(domain.undo, "field")["field"])
        record("redo: field", 0.7, watch.time(domain.redo, "field")["field"])
        domain.undo()
        window.settle()
        record(
            "fill: field", 0.7, watch.time(lambda: domain.fill((512, 1500), 1), "field")["field"]
        )
        domain.undo()
        window.settle()

    rows = []
    for (work, target), found in samples.items():
        updated, drawn = np.median(found, axis=0)
        rows.append(
            (
                work,
                f"updated {updated:.3f} s, drawn {drawn:.3f} s",
                f"drawn in {target} s",
                drawn <= target,
            )
        )
    stall, frame = watch.longest_stall(), np.median([watch.idle_frame() for _ in range(REPEATS)])
    rows.append(("longest stall during all of that", f"{stall:.2f} s", "0.3 s", stall <= 0.3))
    rows.append(
        (
            "longest stall while the layers are first made",
            f"{opening:.2f} s",
            "0.3 s",
            opening <= 0.3,
        )
    )
    rows.append(("one frame with nothing changed", f"{frame:.3f} s", "", True))
    window.viewer.close()
    state.cleanup()
    return rows
