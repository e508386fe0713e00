"""Simulated movies, with their truth."""

from __future__ import annotations

from ..tracks import Tracks
from . import edge_wound, point_wound

SAMPLE_NAMES = {edge_wound.NAME: "wound", point_wound.NAME: "macrophages"}


def is_sample(tracks: Tracks) -> bool:
    return tracks.source.name in SAMPLE_NAMES
