"""A run and a study whose output every release must still give, and a list of that output."""

import json

import numpy as np
import pandas as pd

from napari_woundfield.cli import main


def write_gathering_cells(path):
    """Simulated cells that head for (100, 100)."""
    rng = np.random.default_rng(0)
    places = [rng.uniform(0, 200, (40, 2))]
    for _ in range(24):
        way = 100 - places[-1]
        pull = way / np.hypot(*way.T)[:, None]
        places.append(places[-1] + 1.5 * pull + rng.normal(0, 2, way.shape))
    index = pd.MultiIndex.from_product([range(25), range(40)], names=["frame", "track_id"])
    pd.DataFrame(np.concatenate(places), index, ["x_um", "y_um"]).round(2).to_csv(path)


def run_all(folder):
    """A run with no wound into ``run``, and a study of one movie with a wound into ``batch``."""
    write_gathering_cells(folder / "cells.csv")
    (folder / "given.json").write_text('{"grid_nodes": 300, "compare_methods": true}')
    (folder / "study.csv").write_text('name,tracks,condition,wound\nmovie,cells.csv,a,"100,100"')
    for command, source, *flags in (("run", "cells.csv"), ("batch", "study.csv", "--jobs", 1)):
        flags += ["--frame-interval", 30, "--settings", folder / "given.json"]
        words = [command, folder / source, "--out", folder / command, *flags]
        assert main([str(word) for word in words]) == 0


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
