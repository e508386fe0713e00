"""Results as tidy tables, for other programs."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...analysis.results import Results
from ...field.display import Arrows, DisplaySettings, field_arrows, sparser
from ...field.solved import Field
from ...motion.displacement import track_msd
from ...smoothing.smoothed import CURVE_COLUMNS, Smoothed
from ...tracks.calibration import Calibration
from .csv_file import ROWS_AT_ONCE, shortened

_UNITLESS = ("steps", "msd_shuffled", "wound_rose", "turning_angles")
# These long tables are written with six digits, and all others with every digit.
_SHORTENED = ("field_samples", "wound_common_origin", "track_msd", "msd_parts", "episodes")
_PLACE_ERROR = 0.002  # of the distance between the points of a curve
# Columns that earlier versions did not write come last, even after the units.
_NEWER_COLUMNS = {
    "track_measures": [
        "path_length",
        "smoothed_path_length",
        "net_displacement",
        "mean_turning_angle",
    ],
    "analysed_points": ["time"],
    "field_arrows": ["grey", "kind"],
    "field_moments": ["grey", "kind"],
}
_MOMENTS = 4


def with_units(table: pd.DataFrame, calibration: Calibration) -> pd.DataFrame:
    """Every length in ``table`` is in ``length_unit``, and every time in ``time_unit``.

    A column of the user's that has one of those names is kept under another.
    """
    units = {"length_unit": calibration.unit.replace("µ", "u"), "time_unit": calibration.time_unit}
    for name in units.keys() & set(table.columns):
        free = name
        while free in table:
            free += " in the file"
        table = table.rename(columns={name: free})
    same = np.zeros(len(table), dtype=np.int8)  # a category is much cheaper than a text in each row
    return table.assign(
        **{name: pd.Categorical.from_codes(same, [unit]) for name, unit in units.items()}
    )


def tables(results: Results) -> dict[str, pd.DataFrame]:
    """The numbers behind the results and plots by file name, but for `curve_pieces`."""
    found: dict[str, pd.DataFrame] = {}
    for tables_of in (_track_tables, _msd_tables, _field_tables, _response_tables):
        found.update(tables_of(results))
    calibration = results.inputs.tracks.calibration
    finished = {}
    for name, table in found.items():
        if results.smoothed and name.startswith(_SHORTENED):
            table = shortened(table, _PLACE_ERROR * results.smoothed.spacing)
        if not name.startswith(_UNITLESS):
            table = with_units(table, calibration)
        if newer := _NEWER_COLUMNS.get(name):
            table = table[[*table.columns.drop(newer), *newer]]
        finished[f"{name}.csv"] = table
    return finished


def curve_pieces(smoothed: Smoothed) -> Iterator[pd.DataFrame]:
    """``smoothed.curves`` with its units, in pieces: the whole can take gigabytes."""
    total = len(smoothed.frames)
    for start in range(0, max(total, 1), ROWS_AT_ONCE):
        rows = slice(start, start + ROWS_AT_ONCE)
        piece = pd.DataFrame(smoothed.columns[:, rows].T, columns=CURVE_COLUMNS)
        piece = shortened(piece, _PLACE_ERROR * smoothed.spacing)
        points = np.diff(smoothed.offsets.clip(rows.start, rows.stop))
        piece.insert(0, "track_id", np.repeat(smoothed.tracks.ids, points))
        yield with_units(piece, smoothed.tracks.calibration)


def field_moments(field: Field, display: DisplaySettings) -> dict[float, Arrows]:
    """By frame, the arrows of a few windows that share no step. They are fewer, for small maps."""
    if field.movie is None:
        return {}
    windows = field.movie.windows
    fewer = display.but(arrow_spacing=min(2 * display.arrow_spacing, 20.0))
    frames = np.minimum(windows.first + windows.step * windows.apart(_MOMENTS), field.frames[-1])
    return {frame: field_arrows(field, fewer, frame) for frame in frames.tolist()}


def _track_tables(results: Results) -> Iterator[tuple[str, pd.DataFrame]]:
    if motion := results.motion:
        yield "track_measures", results.per_track
        tracks = motion.parts.tracks
        yield "analysed_points", tracks.table.assign(time=tracks.calibration.time_of(tracks.frames))
        yield "steps", motion.parts.steps
        yield "track_msd", track_msd(tracks)
        yield "jumps", results.jumps
    if persistence := results.persistence:
        yield "turning_angles", persistence.turns
        yield "direction_autocorrelation", persistence.autocorrelation
        yield "episodes", persistence.episodes
    if drift := results.inputs.drift:
        calibration = results.inputs.tracks.calibration
        frames, (x, y) = np.arange(len(drift.offsets)) + calibration.first_frame, drift.offsets.T
        time = calibration.time_of(frames)
        yield "drift", pd.DataFrame({"frame": frames, "time": time, "x": x, "y": y})


def _msd_tables(results: Results) -> Iterator[tuple[str, pd.DataFrame]]:
    per_frame = results.inputs.tracks.calibration.time_per_frame
    for suffix, each in zip(("", "_other_method"), results.motions, strict=False):
        yield f"msd{suffix}", each.table.assign(time=each.table["lag"] * per_frame)
        yield f"msd_parts{suffix}", each.msd.per_part
        if each.chance:
            yield f"msd_shuffled{suffix}", pd.DataFrame({"alpha": each.chance.null_slopes})


def _field_tables(results: Results) -> Iterator[tuple[str, pd.DataFrame]]:
    if field := results.field:
        display, shown = results.settings.display, results.shown or field
        yield "field_arrows", _arrow_table(field_arrows(shown, display), shown)
        yield "field_samples", _vectors(*field.samples.means)
        if moments := field_moments(shown, display):
            each = (_arrow_table(moments[frame], shown).assign(frame=frame) for frame in moments)
            yield "field_moments", pd.concat(each)
        if both := results.both_kinds:
            each = (_arrow_table(field_arrows(kind, sparser(display)), kind) for kind in both)
            yield "field_kinds", pd.concat(each)


def _response_tables(results: Results) -> Iterator[tuple[str, pd.DataFrame]]:
    if results.finding and (region := results.finding.region) is not None:
        yield "convergence_region", pd.DataFrame(region, columns=["x", "y"])
    if wound := results.wound:
        yield "wound_by_distance", wound.by_distance.rename(columns={"centre": "distance"})
        yield "wound_by_time", wound.by_time.rename(columns={"centre": "time"})
        yield "wound_by_distance_and_time", wound.by_distance_and_time
        yield "wound_recruitment", wound.recruitment
        yield "wound_rose", wound.rose
        yield "wound_common_origin", wound.common_origin


def _arrow_table(arrows: Arrows, field: Field) -> pd.DataFrame:
    table = _vectors(arrows.position, arrows.velocity)
    return table.assign(support=arrows.support, grey=~arrows.is_clear, kind=field.settings.method)


def _vectors(position: np.ndarray, velocity: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(np.hstack([position, velocity]), columns=["x", "y", "vx", "vy"])
