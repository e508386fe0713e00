"""Simulated animals that each drift in their own way, as tracks and as a study's files."""

import numpy as np

import napari_woundfield as wf

WOUND = "100,117"


def animal(seed, pull, **size):
    """Its drift has any direction, and is up to as fast as that of real movies."""
    rng = np.random.default_rng([seed, 1])
    drift = rng.uniform(0.05, 0.14) * np.exp(2j * np.pi * rng.random())
    strength = pull * rng.lognormal(0, 0.2)
    return wf.simulate_macrophages(seed, pull=strength, drift=(drift.real, drift.imag), **size)


def write_study(folder, each=4, **size):
    """Wounded animals, and unwounded ones with a mock wound. Returns the table's path."""
    lines = ["tracks,condition,wound,frame_interval"]
    for seed in range(2 * each):
        condition, pull = ("wounded", 0.5) if seed < each else ("unwounded", 0.0)
        table = animal(seed, pull, **size).tracks.table.rename(columns={"x": "x_um", "y": "y_um"})
        table.to_csv(folder / f"pupa{seed + 1}.csv", index=False)
        lines.append(f'pupa{seed + 1}.csv,{condition},"{WOUND}",30')
    (folder / "study.csv").write_text("\n".join(lines))
    return folder / "study.csv"
