"""How often the check of the overlay asks for the right change, and how often for a wrong one."""

import numpy as np

from helpers.overlays import MISTAKES, in_transmitted_light, spoiled
from napari_woundfield.io.images.fit import fit_to_movie
from napari_woundfield.io.images.lazy_movie import Movie
from napari_woundfield.io.tracks.overlay import better_overlay
from napari_woundfield.sample import edge_wound, point_wound


def simulated():
    """Tracks, their movie, and the movies in which no cell is bright."""
    for seed in range(60):
        sample = point_wound.simulate_macrophages(seed, cells=(75, 25, 8)[seed % 3])
        cells, tissue = (Movie(each, "a", None, point_wound.PIXEL_SIZE) for each in sample.channels)
        yield sample.tracks, cells, (tissue, in_transmitted_light(cells))
    for seed in range(10):
        sample = edge_wound.simulate_wound(seed, cells=(100, 10)[seed % 2])
        cells = Movie(sample.frames, "a", None, edge_wound.PIXEL_SIZE)
        yield sample.tracks, cells, (in_transmitted_light(cells),)


def asked(tracks, movie, mistake):
    better = better_overlay(fit_to_movie(spoiled(tracks, movie, **mistake), movie), movie)
    return better and better.changes


def measure() -> list[tuple[str, str, str, bool]]:
    """Rows of (work, measured, target, met)."""
    right, blind, answers = [], [], []
    for tracks, cells, others in simulated():
        late = tracks.subset(tracks.frames > 0)  # they could count from 1
        right += [asked(each, cells, {}) for each in (tracks, late)]
        blind += [asked(tracks, other, each) for other in others for each in ({}, *MISTAKES)]
        answers.append([asked(tracks, cells, mistake) for mistake in MISTAKES])
    rows = [
        (f"Questions {where}", f"{sum(map(bool, each))} of {len(each)}", "none", not any(each))
        for where, each in (
            ("on correct tracks", right),
            ("on a tissue channel or in transmitted light", blind),
        )
    ]
    for mistake, found in zip(MISTAKES, np.transpose(answers), strict=True):
        wrong = sum(not each.items() <= mistake.items() for each in found if each)
        measured = f"{sum(each == mistake for each in found)} of {len(found)}; {wrong} wrong"
        rows.append((f"Found: {', '.join(mistake)}", measured, "none wrong", not wrong))
    return rows
