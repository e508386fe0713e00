"""Results as tidy tables and as a TIFF, for other programs."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ...analysis import Results
from ...calibration import Calibration
from ...field.display import field_arrows
from ...field.reconstruct import Field
from ..atomic import atomic_path, write_bytes

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def spreadsheet_safe(table: pd.DataFrame) -> pd.DataFrame:
    """``table`` with an apostrophe before any text that a spreadsheet would run as a formula."""
    safe = table.copy(deep=False)
    for name in table.select_dtypes(exclude=["number", "bool"]):
        risky = [
            text for text in table[name].unique() if isinstance(text, str) and _FORMULA.match(text)
        ]
        if risky:
            safe[name] = table[name].replace({text: f"'{text}" for text in risky})
    return safe


def write_csv(table: pd.DataFrame, path: Path) -> None:
    text = spreadsheet_safe(table).to_csv(index=False, lineterminator="\n")
    # Excel reads UTF-8 only after a byte-order mark, which plain ASCII can do without.
    write_bytes(path, text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def with_units(table: pd.DataFrame, calibration: Calibration) -> pd.DataFrame:
    """Every length in ``table`` is in ``length_unit``, and every time in ``time_unit``."""
    return table.assign(
        length_unit=calibration.unit.replace("µ", "u"), time_unit=calibration.time_unit
    )


def tables(results: Results) -> dict[str, pd.DataFrame]:
    """The numbers behind every result and plot, by file name."""
    calibration = results.inputs.tracks.calibration
    found: dict[str, pd.DataFrame] = {}
    if results.smoothed:
        found["smoothed.csv"] = results.smoothed.curves
    if motion := results.motion:
        found["track_measures.csv"] = results.per_track
        tracks = motion.parts.tracks
        found["analysed_points.csv"] = tracks.table
        found["steps.csv"] = motion.parts.steps
    for suffix, each in zip(("", "_other_method"), results.motions, strict=False):
        found[f"msd{suffix}.csv"] = each.table.assign(
            time=each.table["lag"] * calibration.time_per_frame
        )
        found[f"msd_parts{suffix}.csv"] = each.msd.per_part
        if each.chance:
            found[f"msd_shuffled{suffix}.csv"] = pd.DataFrame({"alpha": each.chance.null_slopes})
    if field := results.field:
        arrows = field_arrows(field, results.settings.display)
        found["field_arrows.csv"] = _vectors(arrows.position, arrows.velocity).assign(
            support=arrows.support
        )
        found["field_samples.csv"] = _vectors(*field.samples.means())
    if wound := results.wound:
        found["wound_by_distance.csv"] = wound.by_distance.rename(columns={"centre": "distance"})
        found["wound_by_time.csv"] = wound.by_time.rename(columns={"centre": "time"})
        found["wound_rose.csv"] = wound.rose
        found["wound_common_origin.csv"] = wound.common_origin
    unitless = ("steps", "msd_shuffled", "wound_rose")
    return {
        name: table if name.startswith(unitless) else with_units(table, calibration)
        for name, table in found.items()
    }


def write_field_tiff(field: Field, path: Path) -> None:
    """vx, vy, speed and support as a calibrated ImageJ image; NaN outside the domain."""
    import tifffile

    calibration, size = field.smoothed.tracks.calibration, field.grid.cell_size
    vx, vy = field.raster.transpose(2, 0, 1)
    support = field.support_at(field.centres.reshape(-1, 2)).reshape(vx.shape)
    unit = calibration.speed_unit.replace("µ", "u")
    x_origin, y_origin = -field.centres[0, 0] / size
    metadata = {
        "axes": "CYX",
        "mode": "grayscale",
        "unit": "micron" if calibration.unit == "µm" else "pixel",
        "xorigin": float(x_origin),
        "yorigin": float(y_origin),
        "min": -field.top_speed,
        "max": field.top_speed,
        "Labels": [f"vx ({unit})", f"vy ({unit})", f"speed ({unit})", "support (tracks)"],
    }
    channels = np.stack([vx, vy, np.hypot(vx, vy), support]).astype(np.float32)
    with atomic_path(path) as temporary:
        tifffile.imwrite(
            temporary, channels, imagej=True, resolution=(1 / size,) * 2, metadata=metadata
        )


def _vectors(position: np.ndarray, velocity: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(np.hstack([position, velocity]), columns=["x", "y", "vx", "vy"])
