"""How fast the real window answers, on the simulated standard workload. Needs a display.

Each time runs from the input event until the canvas has finished a frame with the new data. Without
a graphics card the frame itself is slow, so the cost of one that changes nothing is given too.
"""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from qtpy.QtCore import Qt, QTimer

sys.path.insert(0, str(Path(__file__).parents[1]))

from helpers.window import Window, pause, wait_until
from napari_woundfield.common.garbage import collect_garbage_rarely

REPEATS = 5
LAUNCH = """
import os, sys, time
if sys.argv[1] == "bare":
    import napari
    viewer = napari.Viewer()
    awaited = [lambda: True]
else:
    from napari_woundfield.common.garbage import collect_garbage_rarely
    collect_garbage_rarely()  # as `woundfield view` does
    from napari_woundfield.gui.launch import open_window
    from qtpy.QtWidgets import QLabel
    viewer, dock = open_window(sample="wound")
    headline = dock.findChild(QLabel, "headline")
    awaited = [
        lambda: "tracks" in viewer.layers and headline.text().startswith("Cells"),
        lambda: "field" in viewer.layers and len(viewer.layers["field"].data),
    ]
import napari
from qtpy.QtCore import QTimer
window = next(each for each in napari.qt.get_qapp().allWidgets() if each.inherits("QOpenGLWidget"))

def note_time():
    while awaited[0]():
        print(time.time(), flush=True)
        if len(awaited) == 1:
            os._exit(0)
        awaited.pop(0)

window.frameSwapped.connect(note_time)
# The headline is no part of the canvas, and so causes no frame by itself.
nudge = QTimer(interval=50, timeout=lambda: len(awaited) > 1 and awaited[0]() and window.update())
nudge.start()
napari.run()
"""


class Stopwatch:
    def __init__(self, window):
        self.window, self.frames, self.ticks = window, [], []
        window.canvas.frameSwapped.connect(lambda: self.frames.append(time.perf_counter()))
        self.heartbeat = QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
        self.heartbeat.timeout.connect(lambda: self.ticks.append(time.perf_counter()))
        self.heartbeat.start()

    def time(self, action, name):
        """Seconds until a layer's first and last new data are drawn. ``action`` may say when."""
        changes, layer = [], self.window.layers[name]

        def listen(_):
            if len(layer.data):
                changes.append(time.perf_counter())

        layer.events.data.connect(listen)
        start = time.perf_counter()
        start = action() or start
        self.window.settle()
        pause(0.4)
        layer.events.data.disconnect(listen)
        return [min(t for t in self.frames if t > changes[end]) - start for end in (0, -1)]

    def next_frame(self, action):
        count, start = len(self.frames), time.perf_counter()
        action()
        wait_until(lambda: len(self.frames) > count)
        return self.frames[-1] - start

    def longest_stall(self):
        longest, self.ticks[:] = np.diff(self.ticks).max(), []
        return longest


def launch(kind, **environment):
    """Seconds until napari's first frame or, with the sample, until the finding and the field."""
    start, command = time.time(), [sys.executable, "-c", LAUNCH, kind]
    done = subprocess.run(command, env=os.environ | environment, check=True, stdout=subprocess.PIPE)
    return np.array(done.stdout.split(), dtype=float) - start


def launches():
    with tempfile.TemporaryDirectory() as folder:
        fresh = {"NUMBA_CACHE_DIR": f"{folder}/numba", "WOUNDFIELD_STATE_DIR": f"{folder}/state"}
        bare = min(launch("bare")[0] for _ in range(3))
        finding, field = launch("sample", **fresh) - bare
        subprocess.run(
            [sys.executable, "-m", "napari_woundfield.gui.background.warmup"],
            env=os.environ | fresh,
        )
        warm = min(launch("sample", **fresh)[1] for _ in range(3)) - bare
    return [
        ("bare napari", f"{bare:.1f} s", "", True),
        ("launch to the sample's field, beyond that", f"{warm:.1f} s", "4 s", warm <= 4),
        ("the same on first use, with nothing compiled", f"{field:.1f} s", "15 s", field <= 15),
        ("the tracks and the finding on first use", f"{finding:.1f} s", "5 s", finding <= 5),
    ]


def playing(window, watch):
    """A frame of the movie with a time window, against the movie alone."""

    def seconds_per_frame():
        window.settle()
        pause(0.5)
        dims = window.viewer.dims
        steps = range(40, 40 + 4 * REPEATS)
        return np.median([watch.next_frame(partial(dims.set_point, 0, step)) for step in steps])

    seconds_per_frame()  # the sample's frames are simulated when they are first shown
    still = seconds_per_frame()
    window.set("time_window", 24)
    changing = seconds_per_frame()
    window.set("method", "consensus")
    window.set("show_streamlines", True)
    streaming = seconds_per_frame()
    for layer in window.layers:
        layer.visible = layer is window.controller.chosen.movie_layer
    alone = seconds_per_frame()
    most = 1.3 * alone
    return [
        ("next frame of the movie alone", f"{alone:.3f} s", "", True),
        ("with the tracks and a fixed field", f"{still:.3f} s", "", True),
        ("with a time window", f"{changing:.3f} s", f"{most:.3f} s", changing <= most),
        ("and with streamlines", f"{streaming:.3f} s", f"{most:.3f} s", streaming <= most),
    ]


def interaction():
    from napari_woundfield.gui.launch import open_window

    window = Window(*open_window(sample="wound"), small_grid=False)
    window.dock.window().showNormal()
    window.viewer.window.resize(1366, 730)
    wait_until(lambda: "tracks" in window.layers)
    watch = Stopwatch(window)
    window.settle()
    pause(1)
    opening, samples = watch.longest_stall(), {}
    frame = np.median([watch.next_frame(window.canvas.update) for _ in range(2 * REPEATS)])

    def record(work, frames, action, name, settles=False):
        first, last = watch.time(action, name)
        samples.setdefault((work, frames * frame), []).append(first)
        if settles:
            samples.setdefault((f"{work}, settled", 1.0), []).append(last)

    def slide(name, value):
        return lambda: window.set(name, value)

    def stroke(y):
        window.mouse((y, 300))

    def look_at(view):
        window.click(f"view_{view}")
        pause(0.5)

    for repeat in range(REPEATS):
        look_at("tracks")
        record("Smooth over: all curves", 3, slide("smooth_over", 5.0 + repeat), "smoothed tracks")
        look_at("random")
        record("Widest loop: random parts", 3, slide("widest_loop", 5.0 + repeat), "random parts")
        window.find("widest_loop").dragging.emit(True)  # no safety copy is written meanwhile
        record("the same during a drag", 3, slide("widest_loop", 4.5 + repeat), "random parts")
        window.find("widest_loop").dragging.emit(False)
        look_at("field")
        delta = slide("delta_max", 0.012 + 0.002 * repeat)
        record("δ: first arrows", 4, delta, "field", settles=True)
        window.click("cut_out")
        pause(0.5)
        record("stroke: first arrows", 4, lambda: stroke(90), "field", settles=True)
        record("undo: first arrows", 4, window.undo, "field")
        window.click("cut_out")
    stall = watch.longest_stall()
    played = playing(window, watch)
    window.viewer.close()

    rows = [("one frame with nothing changed", f"{frame:.3f} s", "", True)]
    for (work, target), found in samples.items():
        drawn = np.median(found)
        rows.append((work, f"{drawn:.3f} s", f"{target:.2f} s", drawn <= target))
    for when, seconds in (("during all of that", stall), ("while layers are first made", opening)):
        rows.append((f"longest stall {when}", f"{seconds:.2f} s", "0.25 s", seconds <= 0.25))
    return rows + played


def measure():
    collect_garbage_rarely()
    with tempfile.TemporaryDirectory() as state:
        os.environ["WOUNDFIELD_STATE_DIR"] = state
        subprocess.run([sys.executable, "-m", "napari_woundfield.gui.background.warmup"])
        return interaction() + launches()
