"""Time and memory of studies of 10 and of 100 simulated standard larvae. Needs 4 GB of disk."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

import napari_woundfield as wf


def batch(table, out):
    """Seconds, and the peak memory in GB of the command with all its workers."""
    command = [sys.executable, "-m", "napari_woundfield", "batch", table, "--out", out]
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(
                peak,
                sum(
                    each.memory_info().rss for each in [process, *process.children(recursive=True)]
                ),
            )
        time.sleep(0.2)
    assert process.returncode == 0
    return time.perf_counter() - start, peak / 1e9


def measure():
    wf.analyse(wf.simulate_wound(cells=5).tracks)  # so that nothing is compiled while timed
    rows, peaks = [], []
    with tempfile.TemporaryDirectory() as temporary:
        folder, lines = Path(temporary), ["tracks,condition,wound,frame_interval"]
        for seed in range(100):
            table = wf.simulate_wound(seed).tracks.table
            table.rename(columns={"x": "x_um", "y": "y_um"}).to_csv(
                folder / f"{seed}.csv", index=False
            )
            lines.append(f'{seed}.csv,{"ab"[seed % 2]},"29,164",150')
        for count in (10, 100):
            (table := folder / f"study{count}.csv").write_text("\n".join(lines[: count + 1]))
            seconds, peak = batch(table, folder / f"out{count}")
            peaks.append(peak)
            rows.append((f"{count} larvae", f"{seconds:.0f} s, {peak:.2f} GB", "", True))
        rows.append(
            (
                "100 larvae again, nothing changed",
                f"{batch(table, folder / 'out100')[0]:.0f} s",
                "",
                True,
            )
        )
    growth = peaks[1] / peaks[0]
    return [
        *rows,
        ("memory, 100 larvae over 10", f"{growth:.2f}x", "no growth (1.1x)", growth <= 1.1),
    ]
