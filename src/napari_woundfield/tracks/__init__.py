"""The one validated track table, with its calibration, its source and its attributes."""

from .attributes import Selection
from .checks import COLUMNS
from .source import Source, Stated
from .track_table import Tracks, build_tracks

__all__ = ["COLUMNS", "Selection", "Source", "Stated", "Tracks", "build_tracks"]
