"""Plots of motion relative to the wound, and of drift."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ..calibration import Calibration
from ..response.drift import Drift
from ..response.toward_wound import WoundMetrics
from . import style


def draw_drift(figure: Figure, drift: Drift, calibration: Calibration) -> None:
    """How far the tissue has moved along x and y, over time."""
    axes = figure.subplots()
    time = np.arange(len(drift.offsets)) * calibration.time_per_frame / calibration.shown_time_step
    axes.axhline(0, color=style.NEUTRAL, lw=0.8)
    axes.plot(time, drift.offsets[:, 0], color=style.DIRECTED, label="x, to the right")
    axes.plot(time, drift.offsets[:, 1], color=style.RANDOM, label="y, downward")
    axes.set(xlabel=f"time ({calibration.shown_time_unit})", ylabel=f"drift ({calibration.unit})")
    axes.legend(frameon=False)


def wound_figure(metrics: WoundMetrics, calibration: Calibration) -> Figure:
    figure = style.new_figure(9, 7)
    draw_wound(figure, metrics, calibration)
    return figure


def draw_wound(
    figure: Figure, metrics: WoundMetrics, calibration: Calibration, rows: int = 2
) -> None:
    """Speed toward the wound by distance and by time, the rose, and tracks from one origin."""
    shown = calibration.shown_time_step
    profiles: Mapping[str, tuple[pd.DataFrame, float]] = {
        f"distance from wound ({calibration.unit})": (metrics.by_distance, 1.0),
        f"time ({calibration.shown_time_unit})": (metrics.by_time, shown),
    }
    layout = rows, 4 // rows
    for place, (label, (table, divisor)) in enumerate(profiles.items(), start=1):
        axes = figure.add_subplot(*layout, place)
        axes.axhline(0, color=style.NEUTRAL, lw=0.8)
        speed, error = (table[name].to_numpy(dtype=float) * shown for name in ("speed", "sem"))
        axes.errorbar(
            table["centre"] / divisor, speed, error, fmt="o-", ms=4, color=style.DIRECTED_ON_WHITE
        )
        axes.set(xlabel=label, ylabel=f"toward wound ({calibration.shown_speed_unit})")

    rose: Any = figure.add_subplot(*layout, 3, projection="polar")
    width = 2 * np.pi / len(metrics.rose)
    # Area, not radius, follows the count: a wedge twice as long looks four times as large.
    rose.bar(
        np.radians(metrics.rose["angle"]),
        np.sqrt(metrics.rose["cells"]),
        width,
        color=style.DIRECTED,
        edgecolor=style.DIRECTED_ON_WHITE,
    )
    rose.set_theta_zero_location("N")
    rose.set_theta_direction(-1)
    rose.set_thetagrids([0, 90, 180, 270], ["toward wound", "", "away", ""])
    most = max(int(metrics.rose["cells"].max()), 1)
    rose.set_rgrids([np.sqrt(most)], [f"{most} cells"], angle=130, fontsize="small")
    rose.set_rmax(np.sqrt(most))

    axes = figure.add_subplot(*layout, 4)
    paths = [
        path.to_numpy()
        for _, path in metrics.common_origin.groupby("track_id")[["across", "toward"]]
    ]
    ends = np.reshape([path[-1] for path in paths], (-1, 2))
    colours = np.where(ends[:, 1] > 0, style.DIRECTED_ON_WHITE, style.RANDOM).tolist()
    axes.add_collection(LineCollection(paths, colors=colours, linewidths=0.5, alpha=0.6))
    axes.scatter(ends[:, 0], ends[:, 1], s=6, c=colours or None, zorder=3)
    axes.axhline(0, color=style.NEUTRAL, lw=0.8)
    axes.set(xlabel=f"across ({calibration.unit})", ylabel=f"toward wound ({calibration.unit})")
    axes.set_aspect("equal", adjustable="datalim")
    axes.autoscale_view()
