"""How fast the real window answers, on the simulated standard workload. Needs a display.

Each time runs from the input event until the canvas has finished a frame with the new data. Without
a graphics card the frame itself is slow, so the cost of one that changes nothing is given too.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from qtpy.QtCore import Qt, QTimer

sys.path.insert(0, str(Path(__file__).parents[1]))

from napari_woundfield.common.garbage import collect_garbage_rarely
from window import Window, pause, wait_until

REPEATS = 5
LAUNCH = """
import os, sys
if sys.argv[1] != "bare":
    from napari_woundfield.common.garbage import collect_garbage_rarely
    collect_garbage_rarely()  # as `woundfield view` does

if sys.argv[1] == "bare":
    import napari
    viewer = napari.Viewer()
    is_done = lambda: True
else:
    from napari_woundfield.gui.launch import open_window
    viewer, _ = open_window(sample="wound")
    is_done = lambda: "field" in viewer.layers and len(viewer.layers["field"].data)
import napari
window = next(each for each in napari.qt.get_qapp().allWidgets() if each.inherits("QOpenGLWidget"))
window.frameSwapped.connect(lambda: is_done() and os._exit(0))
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

    def idle_frame(self):
        count, start = len(self.frames), time.perf_counter()
        self.window.canvas.update()
        wait_until(lambda: len(self.frames) > count)
        return self.frames[-1] - start

    def longest_stall(self):
        longest, self.ticks[:] = np.diff(self.ticks).max(), []
        return longest


def launch(kind, **environment):
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", LAUNCH, kind], env=os.environ | environment, check=True)
    return time.perf_counter() - start


def launches():
    with tempfile.TemporaryDirectory() as folder:
        fresh = {"NUMBA_CACHE_DIR": f"{folder}/numba", "WOUNDFIELD_STATE_DIR": f"{folder}/state"}
        bare = min(launch("bare") for _ in range(3))
        first = launch("sample", **fresh) - bare
        subprocess.run(
            [sys.executable, "-m", "napari_woundfield.gui.background.warmup"],
            env=os.environ | fresh,
        )
        warm = min(launch("sample", **fresh) for _ in range(3)) - bare
    return [
        ("bare napari", f"{bare:.1f} s", "", True),
        ("launch to the sample's field, beyond that", f"{warm:.1f} s", "4 s", warm <= 4),
        ("the same on first use, with nothing compiled", f"{first:.1f} s", "10 s", first <= 10),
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
    frame = np.median([watch.idle_frame() for _ in range(2 * REPEATS)])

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
        record("Widest loop: random parts", 3, slide("widest_loop", 12.0 + repeat), "random parts")
        look_at("field")
        delta = slide("delta_max", 0.012 + 0.002 * repeat)
        record("δ: first arrows", 4, delta, "field", settles=True)
        window.click("cut_out")
        pause(0.5)
        record("stroke: first arrows", 4, lambda: stroke(90), "field", settles=True)
        record("undo: first arrows", 4, window.undo, "field")
        window.click("cut_out")
    stall = watch.longest_stall()
    window.set("time_window", 24)
    window.settle()
    for number in range(3 * REPEATS):
        play = lambda number=number: window.viewer.dims.set_point(0, number)  # noqa: E731
        record("next frame of the movie and its field", 0, play, "field")
    window.viewer.close()

    rows = [("one frame with nothing changed", f"{frame:.3f} s", "", True)]
    for (work, target), found in samples.items():
        drawn = np.median(found)
        rows.append((work, f"{drawn:.3f} s", f"{target:.2f} s" * bool(target), drawn <= target))
    for when, seconds in (("during all of that", stall), ("while layers are first made", opening)):
        rows.append((f"longest stall {when}", f"{seconds:.2f} s", "0.25 s", seconds <= 0.25))
    return rows


def measure():
    collect_garbage_rarely()
    with tempfile.TemporaryDirectory() as state:
        os.environ["WOUNDFIELD_STATE_DIR"] = state
        subprocess.run([sys.executable, "-m", "napari_woundfield.gui.background.warmup"])
        return interaction() + launches()
