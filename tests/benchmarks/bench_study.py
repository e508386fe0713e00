"""How often simulated studies find a difference, and what real and simulated studies cost.

Needs 4 GB of disk.
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from scipy import stats

import napari_woundfield as wf
from helpers.drifting_animals import animal
from helpers.evidence import public_folder
from helpers.real_studies import galvanotaxis, tumouroid
from napari_woundfield.study.comparison.differences import difference

EACH = 5
PAIRS = 8


def responses(seeds, pull):
    """Both main measures of simulated animals that each drift in their own way."""
    samples = (animal(seed, pull) for seed in seeds)
    return pd.DataFrame(
        {
            "convergence": wf.attraction(sample.tracks).convergence,
            "speed toward the wound": wf.judge_attraction(sample.tracks, sample.wound).speed,
        }
        for sample in samples
    )


def error_rates(studies=200):
    """No animal is in two studies of one comparison."""
    count = 2 * EACH * studies
    wounded, unwounded = responses(range(count), 0.5), responses(range(count, 2 * count), 0.0)
    low, high = stats.binom.interval(0.99, studies, 0.05)
    for name in wounded:
        a, b = (each[name].to_numpy().reshape(2, studies, EACH) for each in (wounded, unwounded))
        for label, groups, least, most in (
            ("wounded against wounded", a, low, high),
            ("unwounded against unwounded", b, low, high),
            ("wounded against unwounded", (a[0], b[0]), 0.95 * studies, studies),
        ):
            found = sum(difference(*pair).p_value <= 0.05 for pair in zip(*groups, strict=True))
            target = f"{least:.0f} to {most:.0f}"
            yield f"{name}, {label}", f"{found} of {studies} differ", target, least <= found <= most


def paired_error_rates(studies=200):
    """Equal conditions of simulated movies, where each donor pulls with its own strength."""
    pulls = 0.5 * np.random.default_rng(0).lognormal(0, 0.5, studies * PAIRS).repeat(2)
    samples = (animal(seed, pull, frames=20, cells=20) for seed, pull in enumerate(pulls))
    speeds = np.array([wf.judge_attraction(each.tracks, each.wound).speed for each in samples])
    found = [difference(*study.T, paired=True) for study in speeds.reshape(studies, PAIRS, 2)]
    low, high = stats.binom.interval(0.99, studies, 0.05)
    for name, count in (
        ("test", sum(each.p_value <= 0.05 for each in found)),
        ("interval", sum(not each.low < 0 < each.high for each in found)),
    ):
        label, target = f"{PAIRS} equal pairs, by the {name}", f"{low:.0f} to {high:.0f}"
        yield label, f"{count} of {studies} differ", target, low <= count <= high


def real_studies(folder):
    """One job, so that the workers' CPU time is that of one process."""
    if (public := public_folder()) is None:
        return
    for make in (galvanotaxis, tumouroid):
        out, before = folder / make.__name__, sum(os.times()[:4])
        study = wf.run_study(make(public, folder), out, jobs=1)
        seconds, count = sum(os.times()[:4]) - before, len(study.movies)
        size = sum(path.stat().st_size for path in out.rglob("*") if path.is_file()) / 1e6
        cost = f"{seconds / count:.1f} CPU s and {size / count:.1f} MB a movie"
        yield f"{make.__name__}, {count} movies", cost, "", True
        yield f"{make.__name__}, headline", study.headline, "", True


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
    rows, peaks = [*error_rates(), *paired_error_rates()], []
    with tempfile.TemporaryDirectory() as temporary:
        folder, lines = Path(temporary), ["tracks,condition,wound,frame_interval"]
        rows += real_studies(folder)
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
