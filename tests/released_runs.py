"""Two runs and a study whose output every release must still give, and a list of that output."""

import json

import numpy as np
import pandas as pd

from napari_woundfield.cli import main

SETTINGS = {"grid_nodes": 300, "compare_methods": True}


def write_gathering_cells(path, seed):
    """Simulated cells that head for (100, 100)."""
    rng = np.random.default_rng(seed)
    places = [rng.uniform(0, 200, (40, 2))]
    for _ in range(24):
        way = 100 - places[-1]
        pull = way / np.hypot(*way.T)[:, None]
        places.append(places[-1] + 1.5 * pull + rng.normal(0, 2, way.shape))
    index = pd.MultiIndex.from_product([range(25), range(40)], names=["frame", "track_id"])
    pd.DataFrame(np.concatenate(places), index, ["x_um", "y_um"]).round(2).to_csv(path)


def run(folder, name="run", wound=("--wound", "100,100")):
    write_gathering_cells(folder / "cells.csv", 0)
    (folder / "given.json").write_text(json.dumps(SETTINGS))
    flags = [*wound, "--frame-interval", "30", "--settings", folder / "given.json"]
    assert main([*map(str, ["run", folder / "cells.csv", "--out", folder / name, *flags])]) == 0


def run_all(folder):
    run(folder)
    run(folder, "unmarked", wound=())
    batch(folder)


def batch(folder):
    rows = ["name,tracks,condition,wound,frame_interval"]
    for seed, condition in enumerate(("control", "treated")):
        write_gathering_cells(folder / f"{condition}.csv", seed)
        rows.append(f'{condition},{condition}.csv,{condition},"100,100",30')
    (folder / "study.csv").write_text("\n".join(rows))
    (folder / "given.json").write_text('{"grid_nodes": 300}')
    flags = ["--out", folder / "batch", "--jobs", "1", "--settings", folder / "given.json"]
    assert main([*map(str, ["batch", folder / "study.csv", *flags])]) == 0


def output_of(folder):
    """Each file's path, with a table's columns or the keys of the summary."""
    found = {}
    for path in sorted(folder.rglob("[!.]*.*")):
        names = []
        if path.suffix == ".csv":
            names = list(pd.read_csv(path, nrows=0).columns)
        elif path.name == "summary.json":
            names = list(pd.json_normalize(json.loads(path.read_bytes()), max_level=1).columns)
        found[path.relative_to(folder).as_posix()] = names
    return found
