"""Time and memory of `woundfield run`, on the sample and on 10,000 tracks. Needs 3 GB of disk."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import napari_woundfield as wf


def run(out, *arguments):
    """Wall seconds, CPU seconds and peak memory in GB. Windows has no `os.wait4`."""
    command = [sys.executable, "-m", "napari_woundfield", "run", *arguments, "--overwrite"]
    start = time.perf_counter()
    with subprocess.Popen([*command, "--out", out], stdout=subprocess.DEVNULL) as process:
        _, status, used = os.wait4(process.pid, 0)
    assert status == 0
    memory = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    return time.perf_counter() - start, used.ru_utime + used.ru_stime, memory


def sample(folder):
    # The first run compiles whatever is not yet cached.
    wall, cpu, _ = min(run(folder / "sample", "--sample") for _ in range(4))
    size = sum(path.stat().st_size for path in (folder / "sample").rglob("*.*")) / 1e6
    filmed, _, _ = run(folder / "video", "--sample", "--video")
    return [
        ("`run --sample`", f"{wall:.1f} s ({cpu:.1f} CPU s)", "3.5 s", wall <= 3.5),
        ("its files", f"{size:.1f} MB", "20 MB", size <= 20),
        ("what `--video` adds", f"{filmed - wall:.0f} s", "", True),
    ]


def many_tracks(folder):
    table = wf.simulate_wound(cells=10_000).tracks.table
    table.rename(columns={"x": "x_um", "y": "y_um"}).to_csv(folder / "many.csv", index=False)
    flags = "--wound", "29,164", "--frame-interval", "150"
    _, cpu, memory = run(folder / "many", folder / "many.csv", *flags)
    return [
        ("`run` on 10,000 tracks", f"{cpu:.0f} CPU s", "80 CPU s", cpu <= 80),
        ("its peak memory", f"{memory:.2f} GB", "2 GB", memory <= 2),
    ]


def measure():
    if not hasattr(os, "wait4"):
        return [("`run`", "not measured on Windows", "", True)]
    with tempfile.TemporaryDirectory() as folder:
        return [*sample(Path(folder)), *many_tracks(Path(folder))]
